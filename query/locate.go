package query

import (
	"cmp"
	"math"
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/globe"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/records"
	"github.com/geodb-go/geodb/internal/simd"
)

// Locator is the reusable memory of one goroutine's searches for the bodies that hold a point.
//
// A search has two steps. A walk of the tree collects the candidates, whose boxes hold the point.
// Then their records are read together, so that the waits for memory overlap, and each shape is tested.
type Locator struct {
	overlap  region.Overlap
	selector *Selector
	// The point is copied to atBuf, so that the caller's need not escape to the heap.
	atBuf [geom.MaxConvexDim]float64

	// ids are those of the candidates. If the records are bare, every body is a box, so no record
	// need be read, and rows has those boxes end to end.
	ids     []uint64
	rows    []float64
	bare    bool
	entries []records.Entry
	found   []Found

	// visit is the method collect, bound once so that no search allocates it. It fails into err.
	visit func(region.Bucket, uint32) bool
	err   error
}

// Locate returns the bodies that hold a point, in the order of ids. They are valid until the next
// Locate or Release. The selector may be nil.
func (l *Locator) Locate(v *builder.Version, at []float64, selector *Selector) ([]Found, error) {
	if l.visit == nil {
		l.visit = l.collect
	}
	l.selector = selector
	l.bare = v.Records.Bare()
	l.ids = l.ids[:0]
	l.rows = l.rows[:0]
	l.found = l.found[:0]
	l.err = nil
	point := l.atBuf[:len(at)]
	copy(point, at)
	if v.Geo {
		point[longitude] = globe.Wrap(point[longitude])
	}

	if err := walkOverlapping(v, &l.overlap, point, point, l.visit); err != nil {
		return nil, err
	}
	if l.err != nil {
		return nil, l.err
	}

	if l.bare {
		width := 2 * v.Dim
		for i, id := range l.ids {
			hit := Hit{ID: id, Row: l.rows[i*width:][:width]}
			l.found = append(l.found, Found{Hit: hit})
		}
	} else if err := l.testShapes(v, point); err != nil {
		return nil, err
	}

	// On the map, the walk may have met a body twice.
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

// collect adds the selected rows of a bucket to the candidates.
func (l *Locator) collect(bucket region.Bucket, rows uint32) bool {
	ids := bucket.IDs()
	for ; rows != 0; rows &= rows - 1 {
		lane := region.First(rows)
		if l.selector != nil {
			selected, err := l.selector.selectsRow(bucket, lane)
			if err != nil {
				l.err = err
				return false
			}
			if !selected {
				continue
			}
		}

		l.ids = append(l.ids, ids[lane])
		if l.bare {
			for j := range 2 * l.overlap.Dim {
				l.rows = append(l.rows, bucket.Values[j*simd.Column+lane])
			}
		}
	}
	return true
}

// testShapes finds the candidates whose shapes hold the point.
func (l *Locator) testShapes(v *builder.Version, point []float64) error {
	var err error
	l.entries, err = v.Records.AppendIndexed(l.entries[:0], l.ids)
	if err != nil {
		return err
	}

	// The caller will read the records of the hits. Among few candidates each is likely to be one,
	// so all are prefetched before the tests. Among more, only the hits are.
	const fewCandidates = 3
	prefetchAll := len(l.entries) <= fewCandidates
	if prefetchAll {
		for _, entry := range l.entries {
			entry.Prefetch()
		}
	}

	for i, entry := range l.entries {
		held, err := bodyHolds(v, entry, point)
		if err != nil {
			return err
		}
		if !held {
			continue
		}
		if !prefetchAll {
			entry.Prefetch()
		}
		l.found = append(l.found, Found{Hit: Hit{ID: l.ids[i]}, Entry: entry})
	}
	return nil
}

// bodyHolds reports whether a body holds a point that lies in the body's box.
func bodyHolds(v *builder.Version, entry records.Entry, point []float64) (bool, error) {
	s := entry.Shape()
	if s == nil {
		return true, nil
	}
	UseBody(v, s)
	return s.Holds(point, v.Geo)
}

// walkOverlapping shows visit the bodies whose boxes meet the box from lo to hi, until visit returns
// false. On the map it may show a body more than once. It uses overlap as scratch memory.
func walkOverlapping(
	v *builder.Version, overlap *region.Overlap, lo, hi []float64, visit func(region.Bucket, uint32) bool,
) error {
	overlap.Set(lo[:v.Dim], hi[:v.Dim])
	part := ann.Part{Tree: v.Tree, Sieve: ann.Sieve{Region: overlap}}
	if !v.Geo {
		_, err := part.Walk(visit)
		return err
	}

	// A pole is one place, so a box that reaches it meets bodies at every longitude.
	if lo[latitude] <= -90 || hi[latitude] >= 90 {
		overlap.Lo[longitude], overlap.Hi[longitude] = math.Inf(-1), math.Inf(1)
		_, err := part.Walk(visit)
		return err
	}

	// A body's longitudes may be a whole turn from those of the box.
	least, greatest := v.Tree.Bounds()
	for _, turn := range polygon.LongitudeShifts[1:] {
		west, east := lo[longitude]+turn, hi[longitude]+turn
		if east < least[longitude] || west > greatest[v.Dim+longitude] {
			continue
		}
		overlap.Lo[longitude], overlap.Hi[longitude] = west, east
		finished, err := part.Walk(visit)
		if !finished {
			return err
		}
	}
	overlap.Lo[longitude], overlap.Hi[longitude] = lo[longitude], hi[longitude]
	_, err := part.Walk(visit)
	return err
}
