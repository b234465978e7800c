package dag

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/parallel"
)

// MaxTableDim is the last dimension in which a table beats the descent.
const MaxTableDim = 4

// Hint names two nodes to try for a cell's rays before the root. If they are
// the same node, its cone holds the whole cell. Zero names none.
type Hint [2]uint16

// Table skips the upper levels. It cuts each face of a cube about the origin
// into a grid, Side cells along each edge.
type Table struct {
	Dim, Side int
	Hints     []Hint
}

// Cells returns how many cells a table has.
func Cells(dim, side int) int {
	cells := 2 * dim
	for range dim - 1 {
		cells *= side
	}
	return cells
}

// Find returns the hint for r, which ToCube has put on the given face.
func (t *Table) Find(r []float64, face int) Hint {
	half := float64(t.Side) / 2
	cell, last := 2*face+int(math.Float64bits(r[face])>>63), t.Side-1
	for j := 1; j < len(r); j++ {
		cell = cell*t.Side + min(last, int(r[nextAxis[len(r)][face+j]]*half+half))
	}
	return t.Hints[cell]
}

// Find3 is ToCube and Find in three dimensions, with no loop and no branch to
// mispredict.
func (t *Table) Find3(x, y, z float64) Hint {
	r := [8]float64{x, y, z, x, y}
	longest := max(tagged(x, 0), tagged(y, 1), tagged(z, 2))
	if !moderate(longest) {
		return Hint{}
	}
	face, half, last := longest&3, float64(t.Side)/2, t.Side-1
	scale := half / math.Float64frombits(longest)
	side := int(2*face + math.Float64bits(r[face])>>63)
	return t.Hints[(side*t.Side+min(last, int(r[face+1]*scale+half)))*t.Side+min(last, int(r[face+2]*scale+half))]
}

// Find4 is Find3 in four dimensions.
func (t *Table) Find4(x, y, z, w float64) Hint {
	r := [8]float64{x, y, z, w, x, y, z}
	longest := max(tagged(x, 0), tagged(y, 1), tagged(z, 2), tagged(w, 3))
	if !moderate(longest) {
		return Hint{}
	}
	face, half, last := longest&3, float64(t.Side)/2, t.Side-1
	scale := half / math.Float64frombits(longest)
	cell := int(2*face+math.Float64bits(r[face])>>63)*t.Side + min(last, int(r[face+1]*scale+half))
	return t.Hints[(cell*t.Side+min(last, int(r[face+2]*scale+half)))*t.Side+min(last, int(r[face+3]*scale+half))]
}

// tagged returns the bits of |x| with the lowest two naming its axis. They may
// tip a near tie either way, which the cones' margin allows.
func tagged(x float64, axis uint64) uint64 { return math.Float64bits(x)&^(1<<63|3) | axis }

// moderate reports whether a size, given as bits, can be divided by safely.
func moderate(size uint64) bool { return size-32<<52 <= 1968<<52 }

// nextAxis[dim][i] is i mod dim.
var nextAxis = [MaxTableDim + 1][2 * MaxTableDim]uint8{2: {0, 1, 0}, 3: {0, 1, 2, 0, 1}, 4: {0, 1, 2, 3, 0, 1, 2}}

// ToCube scales r so that its longest coordinate is ±1, and returns that one,
// or −1 if r is too near zero or infinity.
func ToCube(r []float64) int {
	// Comparing bits needs no branch, which random rays would mispredict.
	longest, face := uint64(0), 0
	for j, x := range r {
		size := math.Float64bits(x) &^ (1 << 63)
		if size > longest {
			face = j
		}
		longest = max(longest, size)
	}
	if !moderate(longest) {
		return -1
	}
	scale := 1 / math.Float64frombits(longest)
	for j := range r {
		r[j] *= scale
	}
	return face
}

// rays returns the corners of a cell and then its centre.
func (t *Table) rays(dst []vecset.Vec, cell int) []vecset.Vec {
	var low vecset.Vec
	side := cell / (Cells(t.Dim, t.Side) / (2 * t.Dim))
	face, step := side/2, 2/float64(t.Side)
	low[face] = float64(1 - side%2*2)
	for j := t.Dim - 1; j > 0; j-- {
		low[(face+j)%t.Dim] = float64(cell%t.Side)*step - 1
		cell /= t.Side
	}
	centre := low
	dst = append(dst[:0], low)
	for j := 1; j < t.Dim; j++ {
		axis := (face + j) % t.Dim
		centre[axis] += step / 2
		for _, corner := range dst {
			corner[axis] += step
			dst = append(dst, corner)
		}
	}
	return append(dst, centre)
}

// held returns one bit for each of the rays that the cone holds.
func (t *Table) held(cone Cone, rays []vecset.Vec) (mask uint) {
	for i := range rays {
		if cone.Holds(rays[i][:t.Dim]) {
			mask |= 1 << i
		}
	}
	return mask
}

// NewTable returns the table of a graph, or nil where none would help.
func NewTable(ctx context.Context, g *Graph, dim, threads int) (*Table, error) {
	const maxCells = 1 << 19
	// So many cells put nearly all of them wholly within one cone.
	cellsPerNode := [MaxTableDim + 1]int{2: 4, 3: 8, 4: 32}
	if dim > MaxTableDim || len(g.Nodes) == 1 {
		return nil, nil
	}
	perFace := float64(min(cellsPerNode[dim]*len(g.Nodes), maxCells)) / float64(2*dim)
	t := &Table{Dim: dim, Side: int(math.Ceil(math.Pow(perFace, 1/float64(dim-1))))}
	t.Hints = make([]Hint, Cells(dim, t.Side))
	return t, parallel.For(ctx, threads, 2*dim, func(_, side int) error {
		search := holderSearch{graph: g, seen: make([]int, len(g.Nodes))}
		var rays []vecset.Vec
		perSide := len(t.Hints) / (2 * dim)
		for cell := side * perSide; cell < (side+1)*perSide; cell++ {
			rays = t.rays(rays, cell)
			t.Hints[cell] = t.choose(g, search.leaves(rays[len(rays)-1][:dim]), rays)
		}
		return nil
	})
}

// choose takes the leaves that hold the most of a cell's rays between them. A
// cone is convex, so one that holds every corner holds the cell.
func (t *Table) choose(g *Graph, leaves []uint16, rays []vecset.Vec) (hint Hint) {
	slices.SortFunc(leaves, func(a, b uint16) int { return len(g.Nodes[a].List) - len(g.Nodes[b].List) })
	missing := uint(1)<<len(rays) - 1
	for turn := range hint {
		var best uint
		for _, leaf := range leaves {
			mask := t.held(g.Nodes[leaf].Cone, rays) & missing
			if turn == 0 && mask == missing {
				return Hint{leaf, leaf}
			}
			if bits.OnesCount(mask) > bits.OnesCount(best) {
				hint[turn], best = leaf, mask
			}
		}
		missing &^= best
	}
	return hint
}

// Proves reports whether every hint names nodes, and holds its cell if it says so.
func (t *Table) Proves(nodes []Node) bool {
	var rays []vecset.Vec
	for cell, hint := range t.Hints {
		if int(max(hint[0], hint[1])) >= len(nodes) {
			return false
		}
		if hint[0] == 0 || hint[0] != hint[1] {
			continue
		}
		rays = t.rays(rays, cell)
		for i := range rays {
			if !nodes[hint[0]].Cone.holdsWithin(rays[i][:t.Dim], 1+coneMargin/2) {
				return false
			}
		}
	}
	return true
}

// holderSearch finds every leaf that a ray can reach.
type holderSearch struct {
	graph *Graph
	seen  []int
	turn  int
	found []uint16
}

func (s *holderSearch) leaves(ray []float64) []uint16 {
	s.turn, s.found = s.turn+1, s.found[:0]
	s.visit(0, ray)
	return s.found
}

func (s *holderSearch) visit(parent uint16, ray []float64) {
	for _, c := range s.graph.Nodes[parent].Children {
		if s.seen[c] == s.turn {
			continue
		}
		s.seen[c] = s.turn
		if node := &s.graph.Nodes[c]; node.Cone.Holds(ray) {
			if len(node.Children) == 0 {
				s.found = append(s.found, c)
			}
			s.visit(c, ray)
		}
	}
}
