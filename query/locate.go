package query

import (
	"cmp"
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/globe"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/geom/shape"
	"github.com/geodb-go/geodb/internal/records"
)

// Locator is the reusable memory of one goroutine's searches for the bodies that hold a point or meet a box.
//
// Without a LocateIndex, a search has two steps. A walk of the tree collects the candidates. Then their records
// are read together, so that the waits for memory overlap, and each shape is tested.
type Locator struct {
	// Index, if set, is that of the version that is searched.
	Index *LocateIndex

	overlaps overlaps
	selector *Selector
	// The query is copied to cornerBuf, so that the caller's need not escape to the heap.
	cornerBuf [2 * geom.MaxConvexDim]float64
	// point is nil in a search for a box.
	point     []float64
	box, body shape.Figure

	candidates []candidate
	// If the records are bare, every body is a box, so no record need be read, and rows has those boxes.
	rows    []float64
	bare    bool
	listed  []shape.Candidate
	ids     []uint64
	entries []records.Entry
	found   []Found

	// visit is the method collect, bound once so that no search allocates it. It fails into err.
	visit func(region.Bucket, uint32) bool
	err   error
}

// candidate is a body whose box meets the query.
type candidate struct {
	id uint64
	// rowStart is the position of its box in rows.
	rowStart int
}

// Locate returns the bodies that hold a point, in the order of ids. They are valid until the next
// search or Release. The selector may be nil.
func (l *Locator) Locate(v *builder.Version, at []float64, selector *Selector) ([]Found, error) {
	l.start(v, selector)
	l.point = l.cornerBuf[:len(at)]
	copy(l.point, at)
	if v.Geo {
		l.point[longitude] = globe.Wrap(l.point[longitude])
	}

	known, err := l.findInIndex(v)
	if known {
		return l.found, err
	}
	if err := l.collectFromTree(v, l.point, l.point); err != nil {
		return nil, err
	}
	return l.hits(v)
}

// InBox is Locate for the bodies that meet a box, which is not on the map.
func (l *Locator) InBox(v *builder.Version, minCorner, maxCorner []float64) ([]Found, error) {
	l.start(v, nil)
	l.point = nil
	corners := append(l.cornerBuf[:0], minCorner...)
	corners = append(corners, maxCorner...)
	lo, hi := corners[:v.Dim], corners[v.Dim:]
	if !l.bare {
		shape.Clamp(corners, corners)
		l.box = shape.FigureOf(lo, hi, nil, false)
	}

	if err := l.collectFromTree(v, lo, hi); err != nil {
		return nil, err
	}
	return l.hits(v)
}

func (l *Locator) start(v *builder.Version, selector *Selector) {
	l.selector = selector
	l.bare = v.Records.Bare()
	l.candidates = l.candidates[:0]
	l.rows = l.rows[:0]
	l.found = l.found[:0]
	l.entries = l.entries[:0]
}

// Release lets go of the version.
func (l *Locator) Release() {
	if !l.bare {
		clear(l.found)
		clear(l.entries)
		l.body = shape.Figure{}
	}
	l.selector = nil
	l.Index = nil
}

// collectFromTree finds the candidates whose boxes meet a box, and puts them in the order of ids.
func (l *Locator) collectFromTree(v *builder.Version, lo, hi []float64) error {
	if l.visit == nil {
		l.visit = l.collect
	}
	l.err = nil
	part := partIn(v, l.overlaps.set(v, lo, hi))
	if _, err := part.Walk(l.visit); err != nil {
		return err
	}
	sortByID(l.candidates)
	return l.err
}

func sortByID(candidates []candidate) {
	// Up to this length an insertion sort is quicker, as it calls no function to compare.
	const maxInsertionSort = 48
	if len(candidates) > maxInsertionSort {
		slices.SortFunc(candidates, func(a, b candidate) int { return cmp.Compare(a.id, b.id) })
		return
	}
	for i := 1; i < len(candidates); i++ {
		next := candidates[i]
		at := i
		for ; at > 0 && candidates[at-1].id > next.id; at-- {
			candidates[at] = candidates[at-1]
		}
		candidates[at] = next
	}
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

		l.candidates = append(l.candidates, candidate{id: ids[lane], rowStart: len(l.rows)})
		if l.bare {
			start, width := len(l.rows), bucket.Boxes.RowWidth()
			l.rows = slices.Grow(l.rows, width)[:start+width]
			bucket.Row(l.rows[start:], lane)
		}
	}
	return true
}

// hits returns the candidates that pass their tests.
func (l *Locator) hits(v *builder.Version) ([]Found, error) {
	if !l.bare {
		err := l.testShapes(v)
		return l.found, err
	}

	l.found = slices.Grow(l.found, len(l.candidates))[:len(l.candidates)]
	for i, c := range l.candidates {
		// Building a whole Found, and then copying it, would take twice as long.
		found := &l.found[i]
		found.Entry = records.Entry{}
		found.ID = c.id
		found.Row = l.rows[c.rowStart:][:2*v.Dim]
	}
	return l.found, nil
}

// testShapes finds the candidates whose shapes meet the query.
func (l *Locator) testShapes(v *builder.Version) (err error) {
	l.ids = l.ids[:0]
	for _, c := range l.candidates {
		l.ids = append(l.ids, c.id)
	}
	l.entries, err = v.Records.AppendIndexed(l.entries, l.ids)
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
		met, err := l.test(v, entry)
		if err != nil {
			return err
		}
		if !met {
			continue
		}
		if !prefetchAll {
			entry.Prefetch()
		}
		l.found = append(l.found, Found{Hit: Hit{ID: l.ids[i]}, Entry: entry})
	}
	return nil
}

// test reports whether a candidate meets the query.
func (l *Locator) test(v *builder.Version, entry records.Entry) (bool, error) {
	s := entry.Shape()
	switch {
	case s == nil:
		return true, nil
	case l.point != nil:
		UseBody(v, s)
		return s.Holds(l.point, v.Geo)
	}
	l.body = entryFigure(v, entry)
	return shape.Meet(&l.body, &l.box)
}
