package engine

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/query"
)

// ScanOptions adjust [Collection.Scan]. The zero value yields every record, in the order that is fastest.
type ScanOptions struct {
	// ByID yields the records in the order of ids.
	ByID bool
	// From, if set, yields the records in order of distance from that point, and then of id.
	From []float64
	// After, if set, starts the scan after a hit, of which only the ID and the Distance count.
	// It needs ByID or From. To get the next page, pass a copy of the last hit.
	After *Hit
	// Limit is the most records to yield. Zero means all.
	Limit int
	// NoAttrs leaves out keys and attributes. For points, that saves reading the records.
	NoAttrs bool
}

// listing returns the options in the form that package query takes. It shares no memory with
// them, as the caller may change them before the loop runs.
func (o *ScanOptions) listing() query.ListOptions {
	how := query.ListOptions{ByID: o.ByID, From: slices.Clone(o.From), Limit: o.Limit}
	if o.After != nil {
		how.After = &query.Hit{ID: o.After.ID, Distance: o.After.Distance}
	}
	return how
}

func checkListing(s *builder.Settings, how *query.ListOptions) error {
	byDistance := how.From != nil
	switch {
	case how.Limit < 0:
		return fmt.Errorf("%w: the limit is %d", ErrInvalid, how.Limit)
	case how.ByID && byDistance:
		return fmt.Errorf("%w: a scan goes by id or by distance, not both", ErrInvalid)
	case how.After != nil && !how.ByID && !byDistance:
		return fmt.Errorf("%w: After needs an order, by id or by distance", ErrInvalid)
	case !byDistance:
		return nil
	case how.After != nil && !(how.After.Distance >= 0):
		return fmt.Errorf("%w: the distance of After is %g", ErrInvalid, how.After.Distance)
	}

	if err := checkPointsOrBodies(s); err != nil {
		return err
	}
	return checkQueryPoint(s, how.From)
}

// Scan yields the records as they were when the loop began, and stays within the memory budget
// however many there are. The loop's body may write. Scan yields the same Hit each time and
// overwrites it, slices and all, so use [Record.Clone] to keep a record. An error is yielded
// last, with nil.
func (c *Collection) Scan(ctx context.Context, options ScanOptions) iter.Seq2[*Hit, error] {
	return c.scan(ctx, options.listing(), nil, options.NoAttrs)
}

// scan does without streamOf, which would cost one more call for each hit.
func (c *Collection) scan(
	ctx context.Context, how query.ListOptions, filter *Filter, noAttrs bool,
) iter.Seq2[*Hit, error] {
	return func(yield func(*Hit, error) bool) {
		more := true
		err := c.read(forSearch, func(in scope) error {
			listing := how // several loops may run at once
			if err := checkListing(&in.Settings, &listing); err != nil {
				return err
			}
			if err := ctx.Err(); err != nil {
				return err
			}

			listing.Entries = needsEntry(in.Version, noAttrs)
			if in.Kind == builder.Bodies && listing.From != nil {
				return in.listBodiesByDistance(ctx, filter, listing, noAttrs, func(hit *Hit) bool {
					more = yield(hit, nil)
					return more
				})
			}
			hit := new(Hit)
			return in.list(ctx, filter, listing, func(found *query.Found) bool {
				hit.Distance = found.Distance
				hit.setFound(found, noAttrs)
				more = yield(hit, nil)
				return more
			})
		})
		if err != nil && more {
			yield(nil, err)
		}
	}
}

// listBodiesByDistance shows visit each hit of a listing from a point, with its closest point.
func (in *scope) listBodiesByDistance(
	ctx context.Context, filter *Filter, how query.ListOptions, noAttrs bool, visit func(*Hit) bool,
) error {
	measurer := new(search)
	hits := make([]Hit, 1)
	var failure error
	err := in.list(ctx, filter, how, func(found *query.Found) bool {
		hits[0].Distance = found.Distance
		hits[0].setFound(found, noAttrs)
		failure = measurer.setClosest(in.Version, hits, how.From)
		return failure == nil && visit(&hits[0])
	})
	return cmp.Or(err, failure)
}

// Neighbors yields the records in order of distance from a point and then of id, exactly. It
// does little more work than is needed for the records that the loop takes, and sees them as
// they were when the loop began. The filter may be nil. An error is yielded last, with a zero Hit.
func (c *Collection) Neighbors(at []float64, filter *Filter) iter.Seq2[Hit, error] {
	// Even a nil point must ask for the order of distance, so that the check refuses it.
	from := append([]float64{}, at...)
	hits := c.scan(context.Background(), query.ListOptions{From: from}, filter, false)
	return copiesOf(hits, (*Hit).Clone)
}

// copiesOf turns a scan, which reuses its hit, into a sequence of values that the caller may keep.
func copiesOf[T any](hits iter.Seq2[*Hit, error], clone func(*Hit) T) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		for hit, err := range hits {
			if err != nil {
				var zero T
				yield(zero, err)
				return
			}
			if !yield(clone(hit), nil) {
				return
			}
		}
	}
}

// InBox appends to dst the records in the region that the function [InBox] describes, in
// the order of ids. The filter may be nil. After an error it returns dst as it was.
func (c *Collection) InBox(dst []Record, minCorner, maxCorner []float64, filter *Filter) ([]Record, error) {
	found, err := ask(c, forSearch, func(in scope) ([]Record, error) {
		if err := checkPointsOrBodies(&in.Settings); err != nil {
			return nil, err
		}
		if err := checkBox(&in.Settings, minCorner, maxCorner); err != nil {
			return nil, err
		}

		s := newSearch()
		if in.Kind == builder.Bodies && !in.Geo && filter == nil && in.selection == nil {
			found, err := s.appendMeetingBox(dst, in.Version, minCorner, maxCorner)
			s.release()
			return found, err
		}
		s.addBox(minCorner, maxCorner)
		found, err := s.appendSelected(dst, &in, filter)
		s.release()
		return found, err
	})
	if err != nil {
		return dst, err
	}
	return found, nil
}

// addBox narrows the selector to a box. It copies the corners, so that the caller's do not
// escape to the heap.
func (s *search) addBox(minCorner, maxCorner []float64) {
	s.selector.Areas = append(s.selector.Areas, query.Area{
		Form: region.InBox,
		Lo:   append(s.corners[0][:0], minCorner...),
		Hi:   append(s.corners[1][:0], maxCorner...),
	})
}

// appendSelected appends to dst the records that the selector picks, in the order of ids.
func (s *search) appendSelected(dst []Record, in *scope, filter *Filter) ([]Record, error) {
	if err := s.bind(context.Background(), in, filter); err != nil {
		return nil, err
	}

	s.collected = dst
	how := query.ListOptions{ByID: true, Entries: needsEntry(in.Version, false)}
	err := s.selector.List(how, s.collectFunc)
	found := s.collected
	s.collected = nil
	return found, err
}

// collect appends a record to s.collected, and reuses the slices of the one that lay there.
func (s *search) collect(found *query.Found) bool {
	n := len(s.collected)
	if n == cap(s.collected) {
		s.collected = slices.Grow(s.collected, n+1)
	}
	s.collected = s.collected[:n+1]
	s.collected[n].setFound(found, false)
	return true
}
