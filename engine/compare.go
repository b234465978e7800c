package engine

import (
	"cmp"
	"context"
	"iter"
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/progress"
	"github.com/geodb-go/geodb/query"
)

// Neighborhood is a record and its nearest, from [Collection.NearestOf].
type Neighborhood struct {
	// Of has no attributes.
	Of   Record
	Hits []Hit
}

// NearestOf yields what [Collection.Nearest] finds in c for each record of other, in the order
// of their ids. If both are the same collection, or views of it, no record is its own
// neighbour. Both are read as they were when the loop began. It answers many at a time on
// every core, within the memory budget. An error is yielded last, with a zero Neighborhood.
func (c *Collection) NearestOf(ctx context.Context, other *Collection, options NearestOptions) iter.Seq2[Neighborhood, error] {
	return func(yield func(Neighborhood, error) bool) {
		more, wider := true, options
		self := other != nil && c.sameRecords(other)
		if self && options.K >= 0 && options.K < math.MaxInt {
			wider.K = max(options.K, 1) + 1
		}
		err := c.inPages(ctx, other, ScanOptions{ByID: true}, &wider, func(b *batch, page []Record) (bool, error) {
			found, err := b.records(ctx)
			for i := 0; i < len(page) && more && err == nil; i++ {
				hits := found[i]
				if self {
					hits = slices.DeleteFunc(hits, func(hit Hit) bool { return hit.ID == page[i].ID })
					hits = hits[:min(len(hits), max(options.K, 1))]
				}
				more = yield(Neighborhood{Of: page[i], Hits: hits}, nil)
			}
			return more, err
		})
		if err != nil && more {
			yield(Neighborhood{}, err)
		}
	}
}

// inPages gives answer the records of other, a page at a time, with a batch that asks c about them.
func (c *Collection) inPages(ctx context.Context, other *Collection, order ScanOptions, options *NearestOptions,
	answer func(b *batch, page []Record) (more bool, err error),
) error {
	if other == nil {
		return errNoOther
	}
	return c.atOneCommit(other, func(c, other *Collection) error {
		return c.readScope(func(in scope) error {
			return other.readScope(func(from scope) error {
				if err := cmp.Or(checkSpatial(&from.Settings), checkAlike(&from.Settings, new(positionsIn(in.Settings))), options.check(&in.Settings)); err != nil {
					return inBoth(other, c, err)
				}
				b := &batch{scope: in, options: options, threads: c.db.options.Threads}
				return b.eachPage(ctx, from, order, answer)
			})
		})
	})
}

func (b *batch) eachPage(ctx context.Context, from scope, order ScanOptions, answer func(*batch, []Record) (bool, error)) error {
	const share, hitBytes, longest = 8, 256, 1 << 17
	each, _ := b.hitsEach()
	size := int(min(max(b.c.db.memory/share/hitBytes/(int64(each)+1), 1), longest))
	var page []Record
	var failure error
	more, answered := true, progress.Count(ctx, from.Tree.Len())
	flush := func() {
		for i := range page {
			page[i].Coords = b.points[i*b.Dim:][:b.Dim:b.Dim]
		}
		more, failure = answer(b, page)
		answered.Add(len(page))
		failure, page, b.points = inCollection(b.c.name, failure), page[:0], make([]float64, 0, len(b.points))
	}
	how := query.Listing{ByID: order.ByID, Entries: needsEntry(from.Version, order.NoAttrs)}
	err := from.selecting(ctx, nil, func(s *search) error {
		return s.selector.List(how, func(f *query.Found) bool {
			s.hit.fill(f, order.NoAttrs)
			if page, b.points = append(page, Record{ID: s.hit.ID, Key: s.hit.Key}), append(b.points, s.hit.Coords...); len(page) == size {
				flush()
			}
			return more && failure == nil
		})
	})
	if len(page) > 0 && err == nil {
		flush()
	}
	return cmp.Or(failure, err)
}

// Comparison is the answer of [Collection.Compare].
type Comparison struct {
	// Max is the greatest of the distances, which is the directed Hausdorff distance. IDs are
	// the first record that has it, and that one's nearest.
	Max float64
	IDs [2]uint64
	// Mean and RMS are those of all the distances, of which there are Count.
	Mean, RMS float64
	Count     int
}

// Compare sums up the distances from each record of c to its nearest in other. Each of them,
// and so each figure, is at most 1+eps times the true one. The two must agree in kind and
// dimension, and may be in different files. If either has no records it gives [ErrEmpty].
func (c *Collection) Compare(ctx context.Context, other *Collection, eps float64) (Comparison, error) {
	if other == nil {
		return Comparison{}, errNoOther
	}
	var sums comparing
	var found []Neighbor
	err := c.db.watch(ctx, c.name, "comparing", func(ctx context.Context) error {
		return other.inPages(ctx, c, ScanOptions{NoAttrs: true}, &NearestOptions{Eps: eps}, func(b *batch, page []Record) (_ bool, err error) {
			if found, err = b.appendNeighbors(ctx, found[:0]); err == nil && len(found) == 0 {
				err = polytope.ErrNoPoints
			}
			sums.add(page, found)
			return true, err
		})
	})
	if err == nil && sums.Count == 0 {
		err = inCollection(c.name, polytope.ErrNoPoints)
	}
	if err != nil {
		return Comparison{}, err
	}
	n := float64(sums.Count)
	sums.Mean, sums.RMS = min(sums.Mean/n, sums.Max), sums.Max*math.Sqrt(sums.RMS/n)
	return sums.Comparison, nil
}

// comparing holds sums in Mean and RMS. The squares are in units of Max, so that they neither overflow nor vanish.
type comparing struct{ Comparison }

func (c *comparing) add(page []Record, found []Neighbor) {
	for i, n := range found {
		if id := page[n.Query].ID; n.Distance > c.Max || n.Distance == c.Max && (id < c.IDs[0] || c.Count+i == 0) {
			if n.Distance > 0 {
				c.RMS *= (c.Max / n.Distance) * (c.Max / n.Distance)
			}
			c.Max, c.IDs = n.Distance, [2]uint64{id, n.ID}
		}
	}
	sum, squares := 0.0, 0.0 // summing by pages loses fewer digits
	for i := 0; i < len(found) && c.Max > 0; i++ {
		share := found[i].Distance / c.Max
		sum, squares = sum+found[i].Distance, squares+float64(share*share)
	}
	c.Mean, c.RMS, c.Count = c.Mean+sum, c.RMS+squares, c.Count+len(found)
}
