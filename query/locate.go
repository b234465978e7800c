package query

import (
	"cmp"
	"math"
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/geom/shape"
	"github.com/geodb-go/geodb/internal/records"
	"github.com/geodb-go/geodb/internal/simd"
)

// A row of a tree of bodies is a box: its low corner and then its high one.

// overlap is the region of the rows whose boxes share a point with the box from lo to hi.
type overlap struct {
	dim    int
	lo, hi [geom.MaxConvexDim]float64
}

// Boxes looks at the least low sides and the greatest high ones.
func (o *overlap) Boxes(boxes region.Boxes, live uint32) (meet, inside uint32, _ error) {
	return live & simd.Overlaps(boxes, boxes[o.dim*simd.Column+simd.BoxLanes:], o.lo[:o.dim], o.hi[:o.dim]), 0, nil
}

func (o *overlap) Rows(b region.Bucket, live uint32) (uint32, error) {
	const half = simd.BoxLanes
	lows, highs, lo, hi := b.Values, b.Values[o.dim*simd.Column:], o.lo[:o.dim], o.hi[:o.dim]
	return live & (simd.Overlaps(lows, highs, lo, hi) | simd.Overlaps(lows[half:], highs[half:], lo, hi)<<half), nil
}

// walk shows visit the bodies whose boxes meet the box from lo to hi, until it returns false.
// On the map it may show one more than once.
func (o *overlap) walk(v *builder.Version, lo, hi []float64, visit func(region.Bucket, uint32) bool) error {
	part := ann.Part{Tree: v.Tree, Sieve: ann.Sieve{Region: o}}
	o.dim = v.Dim
	for j := range o.dim {
		o.lo[j], o.hi[j] = lo[j], hi[j]
	}
	if v.Geo && (lo[0] <= -90 || hi[0] >= 90) {
		o.lo[1], o.hi[1] = math.Inf(-1), math.Inf(1)
	} else if v.Geo {
		least, greatest := v.Tree.Bounds()
		for _, turn := range polygon.Turns[1:] {
			if o.lo[1], o.hi[1] = lo[1]+turn, hi[1]+turn; o.hi[1] < least[1] || o.lo[1] > greatest[3] {
				continue
			}
			if finished, err := part.Walk(visit); !finished {
				return err
			}
		}
		o.lo[1], o.hi[1] = lo[1], hi[1]
	}
	_, err := part.Walk(visit)
	return err
}

// Locator is the reusable space of one goroutine's searches for the bodies that hold a point.
type Locator struct {
	overlap
	selector *Selector
	at       [geom.MaxConvexDim]float64
	// ids are those of the boxes that hold the point. If the records are bare, rows has those boxes.
	ids     []uint64
	rows    []float64
	bare    bool
	entries []records.Entry
	found   []Found
	err     error
	// visit is the method collect, bound once so that no search allocates it.
	visit func(region.Bucket, uint32) bool
}

// Locate returns the bodies that hold a point, in the order of ids, until Release. The selector may be nil.
func (l *Locator) Locate(v *builder.Version, at []float64, selector *Selector) (_ []Found, err error) {
	if l.visit == nil {
		l.visit = l.collect
	}
	l.selector, l.bare, l.ids, l.rows, l.found, l.err = selector, v.Records.Bare(), l.ids[:0], l.rows[:0], l.found[:0], nil
	own := l.at[:copy(l.at[:], at)]
	if err = cmp.Or(l.walk(v, own, own, l.visit), l.err); err != nil {
		return nil, err
	}
	if l.bare {
		for i, id := range l.ids {
			l.found = append(l.found, Found{Hit: Hit{ID: id, Row: l.rows[i*2*v.Dim:][:2*v.Dim]}})
		}
	} else if err = l.test(v, own); err != nil {
		return nil, err
	}
	if len(l.found) > 1 {
		slices.SortFunc(l.found, func(a, b Found) int { return cmp.Compare(a.ID, b.ID) })
		l.found = slices.CompactFunc(l.found, func(a, b Found) bool { return a.ID == b.ID })
	}
	return l.found, nil
}

// Release lets go of the version.
func (l *Locator) Release() {
	clear(l.found)
	clear(l.entries)
	l.selector = nil
}

func (l *Locator) collect(b region.Bucket, rows uint32) bool {
	for ids := b.IDs(); rows != 0 && l.err == nil; rows &= rows - 1 {
		i, wanted := region.First(rows), true
		if l.selector != nil {
			wanted, l.err = l.selector.takes(b, i)
		}
		if !wanted {
			continue
		}
		l.ids = append(l.ids, ids[i])
		for j := 0; l.bare && j < 2*l.dim; j++ {
			l.rows = append(l.rows, b.Values[j*simd.Column+i])
		}
	}
	return l.err == nil
}

func (l *Locator) test(v *builder.Version, at []float64) (err error) {
	l.entries, err = v.Records.AppendIndexed(l.entries[:0], l.ids)
	// Of a few candidates one is likely to be a hit, whose record the caller will read.
	few := len(l.entries) <= 3
	for i := 0; i < len(l.entries) && few; i++ {
		l.entries[i].Prefetch()
	}
	for i := 0; i < len(l.entries) && err == nil; i++ {
		var held bool
		if held, err = holds(v, l.entries[i], at); held {
			if !few {
				l.entries[i].Prefetch()
			}
			l.found = append(l.found, Found{Hit: Hit{ID: l.ids[i]}, Entry: l.entries[i]})
		}
	}
	return err
}

// takes reports whether one row of a bucket is selected.
func (s *Selector) takes(b region.Bucket, i int) (bool, error) {
	passes, err := s.Passes(b.IDs()[i])
	if !passes || s.Region == nil {
		return passes, err
	}
	rows, err := s.Region.Rows(b, 1<<i)
	return rows != 0, err
}

// holds reports whether a body holds a point of its box.
func holds(v *builder.Version, e records.Entry, at []float64) (bool, error) {
	s := e.Shape()
	switch p := s.Polygon(); {
	case s == nil:
		return true, nil
	case v.Geo:
		return p.ContainsPlace(at[0], at[1]), nil
	case p != nil:
		return p.Contains(polygon.Point(at)), nil
	case s.Len() < shape.LargeRows:
		return s.Contains(at)
	}
	index, err := v.IndexOf(e.ID(), s)
	if err != nil {
		return false, err
	}
	found, err := Contains(index.Version, at, 0)
	return found.Inside, err
}
