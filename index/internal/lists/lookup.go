package lists

import (
	"math"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
)

// How a direction finds its list.
//
// The direction is mapped into the round frame. Its longest coordinate names a face of the cube, and
// each of the others, divided by that one, says where on the face it points. That offset is a number
// in fixed point: the upper 32 bits count leaves along the axis, and the lower 32 are the fraction of
// a leaf, which times the leaf's own side counts its parts.
//
// In three dimensions, a simd.Cube does all that in assembly, provided that the leaf is cached and
// subdivided. The code here serves the other dimensions, and loads and subdivides leaves.

const (
	// fractionBits is the count of an offset's bits that lie within a leaf.
	fractionBits = 32
	// shortOfEdge scales a coordinate so that rounding takes no ray past the edge of its face. It is
	// far more than a few roundoffs below one, and far less than overlap.
	shortOfEdge = 1 - 0x1p-40
	// noFace is the face of a direction that no cone can be trusted with.
	noFace = -1
)

// grid is that of the leaves on the cube. It is all zero if no leaf has a cone.
type grid struct {
	// cube is set if the rows and the frame both have three dimensions.
	cube       *simd.Cube
	rank, side int
}

func newGrid(space *Space, side int) grid {
	g := grid{rank: space.Frame.Rank, side: side}
	if space.Frame.Dim != 3 || g.rank != 3 {
		return g
	}

	// Column j of the frame's map of directions is the image of axis j.
	var toRound [3][3]float64
	for j := range 3 {
		var axis [3]float64
		axis[j] = 1
		toRound[0][j], toRound[1][j], toRound[2][j] = space.Frame.Direction3(axis[0], axis[1], axis[2])
	}
	var origin [3]float64
	copy(origin[:], space.Origin)
	g.cube = simd.NewCube(side, origin, toRound)
	return g
}

// Find sets a list for each of some queries, which lie end to end. Among points a query is a
// direction, and its list has every vertex with the greatest product. If there are twice as many lists
// as queries, every second one is for the opposite direction. Among halfspaces a query is a point,
// which violates a halfspace of its list if it violates any.
//
// The lists must lie on the stack, as assembly sets their pointers unseen by the garbage collector.
// Find allocates only to load and subdivide a leaf. After an error it sets a list with no Table, and
// leaves the error for a slower search to meet.
func (l *Lists) Find(lists []List, queries []float64) {
	directory := l.directory.Cached()
	if l.cube != nil && directory != nil && l.cube.Locate(lists, directory.handles(), queries) {
		return
	}
	l.findEach(lists, queries)
}

// WithoutSubdividing returns the same lists, but they scan a leaf whole rather than subdivide it. That suits a
// change, which asks little of a leaf before it replaces it. l may be nil.
func (l *Lists) WithoutSubdividing() *Lists {
	if l == nil {
		return nil
	}
	clone := *l
	clone.neverSubdivide = true
	return &clone
}

// Prefetch starts to load what Find has found for a group of queries, unless the lists are so small
// that they are in the processor's cache anyway.
func (l *Lists) Prefetch(lists []List) {
	if l.header.Listed > cachedRows {
		simd.PrefetchSlots(lists)
	}
}

// findEach is Find in any dimension, and for leaves in any state.
func (l *Lists) findEach(lists []List, queries []float64) {
	dim := l.space.RowWidth
	if l.space.Kind == geom.Halfspaces {
		dim--
	}
	listsPerQuery := len(lists) * dim / len(queries)
	for len(lists) > 0 {
		var dir vecset.Vec
		copy(dir[:], queries[:dim])
		geom.Sub(dir[:len(l.space.Origin)], dir[:], l.space.Origin)
		l.findOne(lists[:listsPerQuery], dir[:dim])

		lists = lists[listsPerQuery:]
		queries = queries[dim:]
	}
}

// findOne sets the list of dir and, if there are two lists, that of −dir.
func (l *Lists) findOne(lists []List, dir []float64) {
	var offsetsBuf [MaxRank - 1]uint64
	face := l.locate(&offsetsBuf, dir)
	if face == noFace {
		var catchAll List
		if l.hasCatchAll() {
			catchAll = l.listInLeaf(l.coneLeaves(), nil)
		}
		for i := range lists {
			lists[i] = catchAll
		}
		return
	}

	offsets := offsetsBuf[:l.rank-1]
	lists[0] = l.listInLeaf(l.leafAt(face, offsets), offsets)
	if len(lists) == 1 {
		return
	}

	// The opposite direction meets the opposite face, as far from the other end of each axis.
	lastOffset := uint64(l.side)<<fractionBits - 1
	for j := range offsets {
		offsets[j] = lastOffset - offsets[j]
	}
	lists[1] = l.listInLeaf(l.leafAt(face^1, offsets), offsets)
}

// locate returns the face that dir points at, and sets its offsets there. It may return noFace.
func (l *Lists) locate(offsets *[MaxRank - 1]uint64, dir []float64) (face int) {
	if l.side == 0 {
		return noFace
	}
	var buf vecset.Vec
	round := l.space.Frame.Direction(&buf, dir)

	// Comparing bits needs no branch, which random directions would mispredict.
	var longest uint64
	for j, x := range round {
		longest = max(longest, simd.Tagged(x, uint64(j)))
	}
	if !simd.CanDivideBy(longest) {
		return noFace
	}
	axis := int(longest & 3)
	size := math.Float64frombits(longest)

	// Near the normal of a flat frame, the margin does not cover the error of the products.
	isFlat := len(round) < len(dir)
	if isFlat && !(size*l.margin > marginFactor*l.space.Frame.ErrorBound(dir)) {
		return noFace
	}

	// The coordinates come again in buf, so that those after any axis follow it.
	copy(buf[len(round):], round)
	middle := float64(l.side) * (1 << (fractionBits - 1))
	scale := middle * shortOfEdge / size
	for j := range len(round) - 1 {
		offsets[j] = uint64(int64(buf[axis+1+j]*scale + middle))
	}
	return 2*axis + int(math.Float64bits(round[axis])>>63)
}

// leafAt returns the index of the leaf at some offsets on a face.
func (l *Lists) leafAt(face int, offsets []uint64) int {
	index := face
	for _, offset := range offsets {
		index = index*l.side + int(offset>>fractionBits)
	}
	return index
}

// listInLeaf returns the list of the part of a leaf at some offsets. The catch-all takes no offsets.
func (l *Lists) listInLeaf(index int, offsets []uint64) List {
	leaf, err := l.leaf(index)
	if err != nil {
		return List{}
	}
	if leaf.Side.Load() == 0 {
		hasCone := leaf.vectors != nil
		if hasCone && (l.neverSubdivide || !leaf.countLookup()) {
			return leaf.wholeList()
		}
		leaf.subdivideOnce.Do(func() { l.subdivide(leaf, index) })
	}

	side := uint64(leaf.Side.Load())
	if side == 0 {
		// The leaf is too long to be laid out.
		return List{}
	}
	var part uint64
	for _, offset := range offsets {
		fraction := uint64(uint32(offset))
		part = part*side + (fraction*side)>>fractionBits
	}
	return leaf.Part(part)
}

// wholeList returns the list of all the leaf's rows, if they can be laid out.
func (lf *leaf) wholeList() List {
	if !lf.layOutWhole() {
		return List{}
	}
	return lf.whole.Part(0)
}
