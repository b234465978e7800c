// Package region says which boxes and rows of the point tree lie in a part of space.
// Borders are inside. Boxes and rows come in the layouts of package simd, and masks name them by bit.
package region

import (
	"math/bits"
	"unsafe"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/simd"
)

// Region is a part of space, for one goroutine.
type Region interface {
	// Boxes returns those of the live boxes that may hold a point of the region, and of
	// them the ones that surely hold no other. If it is unsure, it says only the first.
	Boxes(boxes Boxes, live uint32) (meet, inside uint32, err error)
	// Rows returns the live rows that are in the region, exactly.
	Rows(b Bucket, live uint32) (uint32, error)
}

// Boxes is a simd box set.
type Boxes []float64

// Width returns the count of numbers in a corner.
func (b Boxes) Width() int { return len(b) / simd.Column }

// Side returns the extent of a box along one axis.
func (b Boxes) Side(lane, j int) (lo, hi float64) {
	return b[j*simd.Column+lane], b[j*simd.Column+simd.BoxLanes+lane]
}

// Bucket is some rows, whose box is one of a set.
type Bucket struct {
	Boxes Boxes
	Lane  int
	// Values is a simd bucket and then a column of ids.
	Values []float64
}

// IDs returns the column of ids.
func (b Bucket) IDs() *[simd.RowLanes]uint64 {
	return (*[simd.RowLanes]uint64)(unsafe.Pointer((*[simd.RowLanes]float64)(b.Values[len(b.Boxes):])))
}

// Row fills dst with the first numbers of row i, and returns it.
func (b Bucket) Row(dst []float64, i int) []float64 {
	for j := range dst {
		dst[j] = b.Values[j*simd.Column+i]
	}
	return dst
}

// First returns the lowest lane of a mask that is not empty.
func First(mask uint32) int { return bits.TrailingZeros32(mask) % simd.RowLanes }

// cell is one box.
type cell struct {
	lo, hi [geom.MaxDim]float64
	width  int
}

// around makes c the box of the live ones, of which there is at least one.
func (c *cell) around(boxes Boxes, live uint32) {
	c.width = boxes.Width()
	for j := range c.width {
		lo, hi := boxes.Side(First(live), j)
		for rest := live & (live - 1); rest != 0; rest &= rest - 1 {
			from, to := boxes.Side(First(rest), j)
			lo, hi = min(lo, from), max(hi, to)
		}
		c.lo[j], c.hi[j] = lo, hi
	}
}

func (c *cell) holds(other *cell) bool {
	for j := range c.width {
		if other.lo[j] < c.lo[j] || other.hi[j] > c.hi[j] {
			return false
		}
	}
	return true
}

// Side says where a box lies. Crossing is always safe to say.
type Side = polygon.Side

// The sides of a box.
const (
	Outside  = polygon.Outside
	Crossing = polygon.Crossing
	Inside   = polygon.Inside
)

// Shape is a region that takes one box or row at a time. It keeps no slice.
type Shape interface {
	Classify(lo, hi []float64) (Side, error)
	Holds(id uint64, row []float64) (bool, error)
}

// OneByOne returns the Region of a Shape.
func OneByOne(s Shape) Region { return &oneByOne{shape: s} }

type oneByOne struct {
	shape Shape
	cell
}

func (o *oneByOne) Boxes(boxes Boxes, live uint32) (meet, inside uint32, err error) {
	for ; live != 0 && err == nil; live &= live - 1 {
		lane := live & -live
		o.around(boxes, lane)
		var side Side
		if side, err = o.shape.Classify(o.lo[:o.width], o.hi[:o.width]); side != Outside {
			meet |= lane
		}
		if side == Inside {
			inside |= lane
		}
	}
	return meet, inside, err
}

func (o *oneByOne) Rows(b Bucket, live uint32) (uint32, error) {
	row, ids := o.lo[:b.Boxes.Width()], b.IDs()
	for rest := live; rest != 0; rest &= rest - 1 {
		i := First(rest)
		if held, err := o.shape.Holds(ids[i], b.Row(row, i)); err != nil {
			return 0, err
		} else if !held {
			live &^= 1 << i
		}
	}
	return live, nil
}

// All is what several regions have in common. The cheapest should come first.
type All []Region

// Boxes implements Region.
func (all All) Boxes(boxes Boxes, live uint32) (meet, inside uint32, err error) {
	meet, inside = live, live
	for i := 0; i < len(all) && meet != 0 && err == nil; i++ {
		var within uint32
		meet, within, err = all[i].Boxes(boxes, meet)
		inside &= within
	}
	return meet, inside, err
}

// Rows implements Region.
func (all All) Rows(b Bucket, live uint32) (_ uint32, err error) {
	for i := 0; i < len(all) && live != 0 && err == nil; i++ {
		var inside uint32
		if _, inside, err = all[i].Boxes(b.Boxes, 1<<b.Lane); inside == 0 && err == nil {
			live, err = all[i].Rows(b, live)
		}
	}
	return live, err
}

// Beyond is all of space but for the boxes that lie wholly in a region. It only prunes.
type Beyond struct{ Region Region }

// Boxes implements Region.
func (b Beyond) Boxes(boxes Boxes, live uint32) (meet, inside uint32, err error) {
	meet, inside, err = b.Region.Boxes(boxes, live)
	return live &^ inside, live &^ meet, err
}

// Rows implements Region.
func (Beyond) Rows(_ Bucket, live uint32) (uint32, error) { return live, nil }

// nest remembers which of many items matter within each of some nested boxes, so that
// a walk down the tree looks at ever fewer. The order of the walk changes only the cost.
type nest struct {
	count  int
	levels []level
	items  []int32
}

type level struct {
	cell
	start, end int
}

// narrow returns the items that matter within the box of the live ones, and that box.
func (n *nest) narrow(boxes Boxes, live uint32, matters func(c *cell, item int32) bool) (*cell, []int32) {
	if len(n.levels) == 0 {
		n.levels, n.items = make([]level, 1, 8), make([]int32, n.count, 2*n.count+16)
		for i := range n.items {
			n.items[i] = int32(i)
		}
		n.levels[0].end = n.count
	}
	var c cell
	c.around(boxes, live)
	top := len(n.levels) - 1
	for top > 0 && (!n.levels[top].holds(&c) || c.holds(&n.levels[top].cell)) {
		top--
	}
	start, end := n.levels[top].start, n.levels[top].end
	n.levels, n.items = append(n.levels[:top+1], level{cell: c, start: end}), n.items[:end]
	added := &n.levels[top+1]
	for _, item := range n.items[start:end] {
		if matters(&added.cell, item) {
			n.items = append(n.items, item)
		}
	}
	added.end = len(n.items)
	return &added.cell, n.items[end:]
}
