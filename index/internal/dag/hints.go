package dag

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/geodb-go/geodb/index/internal/cube"
	"github.com/geodb-go/geodb/internal/parallel"
)

// maxCells bounds a table to about 2 MiB.
const maxCells = 1 << 19

// cellsPerNode[dim] cells for each node put nearly all of them wholly within one cone.
var cellsPerNode = [MaxTableDim + 1]int{2: 4, 3: 8, 4: 32}

// NewTable returns the table of a graph, or nil where none would help.
func NewTable(ctx context.Context, g *Graph, dim, threads int) (*Table, error) {
	if dim > MaxTableDim || len(g.Nodes) == 1 {
		return nil, nil
	}
	faces := 2 * dim
	wantedPerFace := float64(min(cellsPerNode[dim]*len(g.Nodes), maxCells)) / float64(faces)
	side := int(math.Ceil(math.Pow(wantedPerFace, 1/float64(dim-1))))
	t := &Table{Dim: dim, Side: side, Hints: make([]Hint, cube.Cells(dim, side))}

	perFace := cube.Parts(dim, side)
	err := parallel.For(ctx, threads, faces, func(_, face int) error {
		search := leafSearch{graph: g, seenBy: make([]int, len(g.Nodes))}
		var rays []cube.Vector
		for cell := face * perFace; cell < (face+1)*perFace; cell++ {
			rays = t.cornersAndCenter(rays, cell)
			center := rays[len(rays)-1][:dim]
			t.Hints[cell] = t.chooseHint(g, search.leavesHolding(center), rays)
		}
		return nil
	})
	return t, err
}

// cornersAndCenter returns the corners of a cell and then its centre, in the memory of buf. A cone is
// convex, so one that holds these rays holds the whole cell.
func (t *Table) cornersAndCenter(buf []cube.Vector, cell int) []cube.Vector {
	box := cube.Cell(t.Dim, t.Side, cell)
	return append(box.Corners(buf), box.Center)
}

// chooseHint returns a leaf that holds all of a cell's rays, or else greedily two that hold many of
// them. Of leaves that are equally good, it takes the one with the shortest list.
func (t *Table) chooseHint(g *Graph, leaves []uint16, rays []cube.Vector) Hint {
	slices.SortFunc(leaves, func(a, b uint16) int { return len(g.Nodes[a].List) - len(g.Nodes[b].List) })

	var hint Hint
	all := uint(1)<<len(rays) - 1
	missing := all
	for i := range hint {
		var best uint
		for _, leaf := range leaves {
			held := t.heldRays(g.Nodes[leaf].Cone, rays) & missing
			if held == all {
				return Hint{leaf, leaf}
			}
			if bits.OnesCount(held) > bits.OnesCount(best) {
				hint[i], best = leaf, held
			}
		}
		missing &^= best
	}
	return hint
}

// heldRays returns one bit for each of the rays that the cone holds.
func (t *Table) heldRays(cone Cone, rays []cube.Vector) uint {
	var mask uint
	for i := range rays {
		if cone.Holds(rays[i][:t.Dim]) {
			mask |= 1 << i
		}
	}
	return mask
}

// Proves reports whether every hint names nodes, and holds its cell if it says so.
func (t *Table) Proves(nodes []Node) bool {
	// Another processor may have rounded the tests differently. This stays well within the cone that
	// a list is proved for.
	const squaredRadius = 1 + coneMargin/2

	var rays []cube.Vector
	for cell, hint := range t.Hints {
		if int(max(hint[0], hint[1])) >= len(nodes) {
			return false
		}
		claimsCell := hint[0] != 0 && hint[0] == hint[1]
		if !claimsCell {
			continue
		}
		rays = t.cornersAndCenter(rays, cell)
		for i := range rays {
			if !nodes[hint[0]].Cone.holdsWithin(rays[i][:t.Dim], squaredRadius) {
				return false
			}
		}
	}
	return true
}

// leafSearch finds every leaf that a ray can reach, reusing its memory.
type leafSearch struct {
	graph *Graph
	// searches counts the rays, and seenBy has for each node the last search that tested it.
	searches int
	seenBy   []int
	found    []uint16
}

// leavesHolding returns the leaves, which last until the next call.
func (s *leafSearch) leavesHolding(ray []float64) []uint16 {
	s.searches++
	s.found = s.found[:0]
	s.visitChildren(root, ray)
	return s.found
}

func (s *leafSearch) visitChildren(parent uint16, ray []float64) {
	for _, child := range s.graph.Nodes[parent].Children {
		if s.seenBy[child] == s.searches {
			continue
		}
		s.seenBy[child] = s.searches

		node := &s.graph.Nodes[child]
		if !node.Cone.Holds(ray) {
			continue
		}
		if len(node.Children) == 0 {
			s.found = append(s.found, child)
		}
		s.visitChildren(child, ray)
	}
}
