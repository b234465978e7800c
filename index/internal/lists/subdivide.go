package lists

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/index/internal/cube"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
)

// How a leaf is laid out for queries.
//
// The leaf's table is a row of NaN, and then each row followed by the bits of its id. A row's place
// is where it starts in the table, in 16 bits. Place zero names the NaN, which never wins.
//
// The leaf's cone is cut into a grid of parts. Each part has a slot of slotRows places, filled up
// with zeros, which one vector scan ranks. A longer list overflows into slots after those of the
// grid. Its own slot then holds a zero, the distance to the first of those slots, and their count.

const (
	slotRows = simd.PackLanes
	// cachedRows is about how many listed rows stay in the processor's cache.
	cachedRows = 1 << 13
	// A leaf of longLeaf rows or more is scanned whole for its first lookups, up to lookupsToSubdivide.
	// To subdivide it costs as much as thousands of scans, which a process that asks little would
	// never win back.
	longLeaf, lookupsToSubdivide = 512, 256
	// subdivisionLeaders is lister.leaders for the parts of a leaf, whose lists are meant to be short.
	subdivisionLeaders = 2 * slotRows
)

// fineness says how finely leaves are subdivided. A leaf may have that many slots beyond two for each
// row, and its grid is fine enough when at most two parts in that many overflow. An overflow costs a
// mispredicted branch, and more slots cost cache misses, so lists that fit the cache are cut finer.
func (l *Lists) fineness() int {
	if l.header.Built > cachedRows {
		return 128
	}
	return 1024
}

// maxPlaces bounds the places in all the slots of a leaf.
func (l *Lists) maxPlaces(leaf *leaf) int {
	n := leaf.rows.Len()
	if leaf.vectors == nil || n <= slotRows {
		// The leaf is one part, with its own slot and an overflow.
		return n + 2*slotRows
	}
	return slotRows * min(2*n+l.fineness(), math.MaxUint16)
}

// countLookup counts a lookup, and reports whether the leaf is then worth subdividing.
func (lf *leaf) countLookup() bool {
	if lf.rows.Len() < longLeaf || lf.lookups.Load() >= lookupsToSubdivide {
		return true
	}
	return lf.lookups.Add(1) >= lookupsToSubdivide
}

// tableStride returns the count of numbers that a row takes in the table.
func (lf *leaf) tableStride() int { return lf.rows.Stride + 1 }

// layOutWhole sets whole, once. It reports false for a leaf that is too long for 16-bit places. To
// scan such a leaf would be no quicker than to search the tree.
func (lf *leaf) layOutWhole() bool {
	stride := lf.tableStride()
	tableSize := (lf.rows.Len() + 1) * stride
	if tableSize > math.MaxUint16 {
		return false
	}
	lf.wholeOnce.Do(func() {
		table := slices.Repeat([]float64{math.NaN()}, tableSize+simd.TablePadding)
		for i, id := range lf.rows.IDs {
			row := table[(i+1)*stride:]
			copy(row, lf.rows.Row(i))
			row[lf.rows.Stride] = math.Float64frombits(id)
		}
		lf.whole.Table = &table[0]
		lf.whole.Slots = lf.singlePart().firstSlot()
	})
	return true
}

// subdivide sets the Cell of a leaf and publishes it, unless the leaf is too long to be laid out. The
// catch-all has no cone, and stays a single part.
func (l *Lists) subdivide(leaf *leaf, index int) {
	if !leaf.layOutWhole() {
		return
	}
	layout := leaf.singlePart()
	if leaf.vectors != nil {
		layout = l.refineLayout(leaf, index, layout)
	} else if l.space.Kind == geom.Halfspaces {
		leaf.coarse = newCoarseHalfspaces(leaf)
	}

	leaf.Table = leaf.whole.Table
	leaf.Slots = layout.firstSlot()
	leaf.Side.Store(uint32(layout.side))
}

// refineLayout tries ever finer grids for a leaf. It returns the first in which few parts overflow,
// or else the finest that memory allows, which may be the given layout of a single part.
func (l *Lists) refineLayout(leaf *leaf, index int, best *layout) *layout {
	cone := l.leafCone(index)
	lister := newLister(leaf.vectors, l.margin)
	lister.leaders = subdivisionLeaders
	maxPlaces := l.maxPlaces(leaf)

	// The first grid has about one part for every two rows.
	side := max(2, int(math.Pow(float64(leaf.rows.Len())/2, 1/float64(l.rank-1))))
	for side > best.side {
		isFineEnough := l.fineness()/2*best.overflows <= cube.Parts(l.rank, best.side)
		parts := cube.Parts(l.rank, side)
		if isFineEnough || slotRows*parts > maxPlaces {
			break
		}

		next := newLayout(side, parts, leaf.tableStride())
		switch {
		case next.fill(lister, cone, maxPlaces):
			best = next
			side += max(1, side/3)
		case best.side == 1:
			// No grid has fitted yet.
			side /= 2
		default:
			return best
		}
	}
	return best
}

// layout is the slots of a grid of side parts each way.
type layout struct {
	side, tableStride int
	places            []uint16
	// overflows counts the parts that do not fit their own slot.
	overflows int
}

func newLayout(side, parts, tableStride int) *layout {
	return &layout{side: side, tableStride: tableStride, places: make([]uint16, slotRows*parts)}
}

// singlePart returns the layout of one part that lists every row.
func (lf *leaf) singlePart() *layout {
	layout := newLayout(1, 1, lf.tableStride())
	layout.setPart(0, geom.Positions[int32](lf.rows.Len()))
	return layout
}

func (l *layout) firstSlot() *[slotRows]uint16 { return (*[slotRows]uint16)(l.places) }

// fill lists every part of a cone, or reports that they need more than maxPlaces.
func (l *layout) fill(lister *lister, whole cone, maxPlaces int) bool {
	lister.eachPart(whole, l.side, func(part int, _ *cone, list []int32) bool {
		l.setPart(part, list)
		return len(l.places) <= maxPlaces
	})
	return len(l.places) <= maxPlaces
}

// setPart gives a part the rows at some positions. They go in order of id, so that a tie goes to the
// least.
func (l *layout) setPart(part int, list []int32) {
	start := part * slotRows
	if len(list) > slotRows {
		slots := (len(list) + slotRows - 1) / slotRows
		overflowStart := len(l.places)
		l.places = append(l.places, make([]uint16, slots*slotRows)...)
		l.places[start+1] = uint16((overflowStart - start) / slotRows)
		l.places[start+2] = uint16(slots)
		l.overflows++
		start = overflowStart
	}

	places := l.places[start : start+len(list)]
	for i, position := range list {
		places[i] = uint16((int(position) + 1) * l.tableStride)
	}
	slices.Sort(places)
}
