package shape

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
)

// PlaneTree tells which of some figures may hold a point, where many of them are polytopes.
//
// In many dimensions a polytope fills very little of its box, so the boxes of a partition all overlap. A PlaneTree
// is a binary space partition by the polytopes' own planes. A leaf lists every figure that is not proved to miss
// its cell (piece.go). Random trials choose the planes, which decides only how short the lists are.
//
// The polytopes on both sides of a shared facet touch its plane, and would be listed on both. So each split leaves
// out a thin slab around the plane, and the tree cannot tell about a point in that slab.
type PlaneTree struct {
	root  box
	nodes []planeNode
	// planes has a unit normal and a height for each node that is split.
	planes []float64
	lists  []Candidate
}

// planeNode is a split or a leaf. The child below a split is the next node.
type planeNode struct {
	// above is the position of the child above a split, and is zero in a leaf.
	above int32
	// from and to are the range of a split's plane, or of a leaf's list.
	from, to int32
	// halfSlab is half the thickness of the slab.
	halfSlab float64
}

// These are tuning choices. Except for slabShare, they trade the time and memory of a build against short lists.
const (
	// slabShare of the size of a polytope's coordinates is far above the error with which facets are usually shared.
	slabShare = 0x1p-24
	// listedPerFigure is how many lists a figure may be in, on average.
	listedPerFigure = 64
	// leafFigures are quicker to test than to split further.
	leafFigures = 4
	// maxPlaneDepth ends the splits that cut off only a few figures each.
	maxPlaneDepth = 48

	// Of drawnPlanes, those that part the figures most evenly are tried on trialFigures each. A cell
	// gets one trial for each figuresPerTrial, up to maxTrials.
	drawnPlanes     = 24
	trialFigures    = 16
	figuresPerTrial = 32
	maxTrials       = 6
)

// NewPlaneTree returns the tree of some figures in space, of which it keeps nothing. Its lists take about maxBytes at
// most. It returns nil if no figure is a plain polytope, or once stop returns true.
func NewPlaneTree(figures []Figure, maxBytes int, stop func() bool) *PlaneTree {
	if !slices.ContainsFunc(figures, func(f Figure) bool { return isPlainPolytope(f.shape) }) {
		return nil
	}
	b := planeTreeBuilder{rng: rand.New(rand.NewPCG(1, 1)), stop: stop}
	b.root = finiteBounds(figures)
	all := make([]piece, len(figures))
	for i := range figures {
		if stop() {
			return nil
		}
		all[i] = newPiece(newEnclosure(&figures[i], i, &b.root), b.rng)
		all[i].settle(nil)
	}

	// Each entry of a list also takes about its share of a leaf, a split and a plane.
	bytesPerListed := candidateBytes + (2*planeNodeBytes+numberBytes*(len(b.root.lo)+1))/leafFigures
	b.addCell(all, nil, min(listedPerFigure*len(figures), maxBytes/bytesPerListed))
	if stop() {
		return nil
	}
	return &PlaneTree{root: b.root, nodes: slices.Clone(b.nodes), planes: slices.Clone(b.planes), lists: slices.Clone(b.lists)}
}

const planeNodeBytes = 24

// Bytes returns about the memory that t takes.
func (t *PlaneTree) Bytes() int {
	return planeNodeBytes*len(t.nodes) + numberBytes*len(t.planes) + candidateBytes*len(t.lists)
}

// AppendCandidates appends the figures that may hold a point, in the order of their positions. It reports false
// if the tree cannot tell.
func (t *PlaneTree) AppendCandidates(dst []Candidate, q []float64) (_ []Candidate, known bool) {
	if !t.root.meets(q, q, false) {
		return dst, false
	}
	at := int32(0)
	for t.nodes[at].above != 0 {
		node := &t.nodes[at]
		plane := t.planes[node.from:node.to]
		height := geom.Dot(q, plane) - plane[len(q)]
		switch {
		case height > node.halfSlab:
			at = node.above
		case height < -node.halfSlab:
			at++
		default:
			return dst, false
		}
	}
	return append(dst, t.lists[t.nodes[at].from:t.nodes[at].to]...), true
}

func isPlainPolytope(s *Shape) bool { return s.Form() == Halfspaces && s.IsPlain() }

// finiteBounds returns the box around all the finite sides of some figures. An axis that has none gets the side zero.
func finiteBounds(figures []Figure) box {
	dim := len(figures[0].around.lo)
	bounds := box{lo: make([]float64, dim), hi: make([]float64, dim)}
	for axis := range dim {
		var sides []float64
		for i := range figures {
			sides = append(sides, figures[i].around.lo[axis], figures[i].around.hi[axis])
		}
		sides = slices.DeleteFunc(sides, func(side float64) bool { return math.Abs(side) == geom.MaxMagnitude })
		if len(sides) > 0 {
			bounds.lo[axis], bounds.hi[axis] = slices.Min(sides), slices.Max(sides)
		}
	}
	return bounds
}

type planeTreeBuilder struct {
	PlaneTree
	rng  *rand.Rand
	stop func() bool
}

// split is a plane with its slab.
type split struct {
	plane    []float64
	halfSlab float64
	// imbalance counts how many more of some sampled pieces have their corners on one side than on the other.
	imbalance int
}

// addCell appends the subtree of the cell within some halfspaces. Its lists have at most budget entries in all.
func (b *planeTreeBuilder) addCell(pieces []piece, walls [][]float64, budget int) {
	at := len(b.nodes)
	b.nodes = append(b.nodes, planeNode{})

	isWorthSplitting := len(pieces) > leafFigures && len(pieces) < budget && len(walls) < maxPlaneDepth
	if isWorthSplitting && !b.stop() {
		chosen, found := b.chooseSplit(pieces, walls)
		if found && b.addChildren(at, pieces, walls, chosen, budget) {
			return
		}
	}

	b.nodes[at].from = int32(len(b.lists))
	for i := range pieces {
		b.lists = append(b.lists, Candidate(2*pieces[i].position))
	}
	b.nodes[at].to = int32(len(b.lists))
}

// addChildren makes a node a split, unless that would pass the budget or leave all the pieces on one side.
func (b *planeTreeBuilder) addChildren(at int, pieces []piece, walls [][]float64, s split, budget int) bool {
	wallsBelow, wallsAbove := s.appendWalls(walls)
	below, above := piecesWithin(pieces, wallsBelow), piecesWithin(pieces, wallsAbove)
	listed := len(below) + len(above)
	if listed > budget || max(len(below), len(above)) == len(pieces) {
		return false
	}

	from := len(b.planes)
	b.planes = append(b.planes, s.plane...)
	b.nodes[at] = planeNode{from: int32(from), to: int32(len(b.planes)), halfSlab: s.halfSlab}

	budgetBelow := int(float64(budget) * float64(len(below)) / float64(max(listed, 1)))
	b.addCell(below, wallsBelow, budgetBelow)
	b.nodes[at].above = int32(len(b.nodes))
	b.addCell(above, wallsAbove, budget-budgetBelow)
	return true
}

// appendWalls returns the halfspaces of the two cells into which s cuts a cell.
func (s *split) appendWalls(walls [][]float64) (below, above [][]float64) {
	dim := len(s.plane) - 1
	lower := slices.Clone(s.plane)
	lower[dim] -= s.halfSlab
	upper := slices.Clone(s.plane)
	upper[dim] += s.halfSlab
	geom.Scale(upper, -1)

	walls = slices.Clip(walls)
	return append(walls, lower), append(walls, upper)
}

// chooseSplit returns a plane of one of the pieces that leaves few of them on its two sides.
func (b *planeTreeBuilder) chooseSplit(pieces []piece, walls [][]float64) (best split, found bool) {
	splits := b.drawSplits(pieces)
	if len(splits) == 0 {
		return best, false
	}
	slices.SortStableFunc(splits, func(x, y split) int { return cmp.Compare(x.imbalance, y.imbalance) })
	trials := min(len(pieces)/figuresPerTrial, maxTrials, len(splits))
	if trials < 2 {
		return splits[0], true
	}

	sample := b.drawPieces(pieces, trialFigures)
	leastCost := math.MaxInt
	for _, s := range splits[:trials] {
		wallsBelow, wallsAbove := s.appendWalls(walls)
		below, above := len(piecesWithin(sample, wallsBelow)), len(piecesWithin(sample, wallsAbove))
		// A query comes to a side about as often as that has pieces, and then tests them all.
		if cost := below*below + above*above; cost < leastCost {
			best, leastCost = s, cost
		}
	}
	return best, true
}

// drawSplits returns some planes of the pieces. Each passes through the corner of its piece, and so through the cell.
func (b *planeTreeBuilder) drawSplits(pieces []piece) []split {
	const balanceFigures = 48

	sample := b.drawPieces(pieces, balanceFigures)
	var splits []split
	for range drawnPlanes {
		owner := &pieces[b.rng.IntN(len(pieces))]
		row := owner.basis[b.rng.IntN(owner.dim)]
		if row < 0 {
			continue // it is a wall of the cell
		}

		s := split{plane: owner.row(row, nil)}
		s.halfSlab = slabShare * owner.magnitude(s.plane)
		for i := range sample {
			// The owner's neighbours have corners on the plane, which tell nothing.
			height := geom.Dot(sample[i].corner(), s.plane) - s.plane[owner.dim]
			s.imbalance += int(geom.Bit(height > s.halfSlab)) - int(geom.Bit(height < -s.halfSlab))
		}
		s.imbalance = max(s.imbalance, -s.imbalance)
		splits = append(splits, s)
	}
	return splits
}

// drawPieces returns all the pieces if they are at most count, and otherwise so many random ones.
func (b *planeTreeBuilder) drawPieces(pieces []piece, count int) []piece {
	if len(pieces) <= count {
		return pieces
	}
	sample := make([]piece, count)
	for i := range sample {
		sample[i] = pieces[b.rng.IntN(len(pieces))]
	}
	return sample
}
