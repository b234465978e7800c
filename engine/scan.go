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
	// From, if set, yields them in order of distance from that point, and then of id.
	From []float64
	// After, if set, starts one of those orders after a hit, of which only the ID and
	// the Distance count. To get the next page, pass a copy of the last hit.
	After *Hit
	// Limit is the most to yield. Zero means all.
	Limit int
	// NoAttrs leaves out keys and attributes. For points, that saves reading the records.
	NoAttrs bool
}

func (o *ScanOptions) check(s *builder.Settings) error {
	switch {
	case o.Limit < 0:
		return fmt.Errorf("%w: the limit is %d", ErrInvalid, o.Limit)
	case o.ByID && o.From != nil:
		return fmt.Errorf("%w: a scan goes by id or by distance, not both", ErrInvalid)
	case o.After != nil && !o.ByID && o.From == nil:
		return fmt.Errorf("%w: After needs an order, by id or by distance", ErrInvalid)
	case o.From == nil:
		return nil
	case o.After != nil && !(o.After.Distance >= 0):
		return fmt.Errorf("%w: the distance of After is %g", ErrInvalid, o.After.Distance)
	}
	return cmp.Or(checkPlaced(s), checkPoint(s, o.From))
}

// Scan yields the records as they were when the loop began, within the memory budget
// however many there are. The loop's body may write. Every hit is the same one, with its
// slices, overwritten: keep one with [Record.Clone]. An error is yielded last, with nil.
func (c *Collection) Scan(ctx context.Context, options ScanOptions) iter.Seq2[*Hit, error] {
	return c.scan(ctx, options, nil)
}

func (c *Collection) scan(ctx context.Context, options ScanOptions, filter *Filter) iter.Seq2[*Hit, error] {
	how := query.Listing{ByID: options.ByID, From: slices.Clone(options.From), Limit: options.Limit}
	if options.From = how.From; options.After != nil {
		how.After = &query.Hit{ID: options.After.ID, Distance: options.After.Distance}
		options.After = &Hit{Distance: options.After.Distance}
	}
	return func(yield func(*Hit, error) bool) {
		more := true
		err := c.readScope(func(in scope) error {
			if err := cmp.Or(options.check(&in.Settings), ctx.Err()); err != nil {
				return err
			}
			how, hit, noAttrs := how, new(Hit), options.NoAttrs
			how.Entries = needsEntry(in.Version, noAttrs)
			return in.selecting(ctx, filter, func(s *search) error {
				return s.selector.List(how, func(f *query.Found) bool {
					hit.Distance = f.Distance
					hit.fill(f, noAttrs)
					more = yield(hit, nil)
					return more
				})
			})
		})
		if err != nil && more {
			yield(nil, err)
		}
	}
}

// needsEntry reports whether a row of the tree lacks something of its record.
func needsEntry(v *builder.Version, noAttrs bool) bool {
	if v.Kind == builder.Bodies {
		return !v.Records.Bare()
	}
	return v.Kind != builder.Points || !noAttrs && !v.Records.Bare()
}

// fill makes r a copy of what was found, in the slices that it has.
func (r *Record) fill(f *query.Found, noAttrs bool) {
	row, body := f.Row, (*Body)(nil)
	if f.Entry.Valid() {
		if !noAttrs {
			r.set(f.Entry)
			return
		}
		row, body = f.Entry.Coords(), (*Body)(f.Entry.Shape())
	}
	if r.Key != "" || len(r.Attrs) > 0 || len(r.Coords) != len(row) {
		r.Key, r.Attrs, r.Coords = "", r.Attrs[:0], sized(r.Coords, len(row))
	}
	r.ID, r.Body = f.ID, body
	for j, x := range row { //nolint:staticcheck // for so few numbers a loop beats a call
		r.Coords[j] = x
	}
}

// Clone returns a copy of r that shares no slice with it.
func (r Record) Clone() Record {
	r.Coords, r.Attrs = slices.Clone(r.Coords), append(Attrs(nil), r.Attrs...)
	return r
}

// Clone returns a copy of h that shares no slice with it.
func (h Hit) Clone() Hit {
	h.Record = h.Record.Clone()
	return h
}

// copies yields a record of the caller's own for each hit.
func copies(hits iter.Seq2[*Hit, error]) iter.Seq2[Record, error] {
	return func(yield func(Record, error) bool) {
		for hit, err := range hits {
			if err != nil {
				yield(Record{}, err)
			} else if !yield(hit.Record.Clone(), nil) {
				return
			}
		}
	}
}

// Neighbors yields the records in order of distance from a point and then of id, exactly,
// doing little more than the work for those that the loop takes. It sees them as they were
// when the loop began. The filter may be nil. An error is yielded last, with a zero Hit.
func (c *Collection) Neighbors(at []float64, filter *Filter) iter.Seq2[Hit, error] {
	hits := c.scan(context.Background(), ScanOptions{From: append([]float64{}, at...)}, filter)
	return func(yield func(Hit, error) bool) {
		for hit, err := range hits {
			if err != nil {
				yield(Hit{}, err)
			} else if !yield(hit.Clone(), nil) {
				return
			}
		}
	}
}

// InBox appends to dst the records in the region that the function [InBox] describes, in
// the order of ids. The filter may be nil. After an error it returns dst as it was.
func (c *Collection) InBox(dst []Record, minCorner, maxCorner []float64, filter *Filter) ([]Record, error) {
	found, err := askScope(c, func(in scope) ([]Record, error) {
		if err := cmp.Or(checkPlaced(&in.Settings), checkBox(&in.Settings, minCorner, maxCorner)); err != nil {
			return nil, err
		}
		s := searches.Get().(*search)
		lo, hi := append(s.corners[0][:0], minCorner...), append(s.corners[1][:0], maxCorner...)
		s.selector.Areas, s.listed = append(s.selector.Areas, query.Area{Form: region.InBox, Lo: lo, Hi: hi}), dst
		err := s.bind(context.Background(), in, filter)
		if err == nil {
			err = s.selector.List(query.Listing{ByID: true, Entries: needsEntry(in.Version, false)}, s.collect)
		}
		found := s.listed
		s.listed = nil
		s.release()
		return found, err
	})
	if err != nil {
		return dst, err
	}
	return found, nil
}

func (s *search) appendFound(f *query.Found) bool {
	n := len(s.listed)
	if n == cap(s.listed) {
		s.listed = slices.Grow(s.listed, n+1)
	}
	s.listed = s.listed[:n+1]
	s.listed[n].fill(f, false)
	return true
}

// DeleteSelected removes the selected records, all or none, and returns how many there were.
// A Selection with no tests selects them all.
func (c *Collection) DeleteSelected(ctx context.Context, s Selection) (deleted int, err error) {
	err = c.write(ctx, func(d *draft) error {
		own, err := d.tx.Collection(c.name)
		if err = cmp.Or(err, checkUnmerged(&d.version.Settings)); err != nil {
			return err
		}
		selected, err := own.Select(s)
		if err != nil {
			return err
		}
		whole := false
		defer func() {
			if !whole && deleted > 0 {
				_ = d.tx.fail(cmp.Or(err, errInterrupted))
			}
		}()
		for hit, failure := range selected.Scan(ctx, ScanOptions{ByID: true, NoAttrs: true}) {
			if err = failure; err == nil {
				deleted++
				_, err = own.Delete(ctx, hit.ID)
			}
			if err != nil {
				return err
			}
		}
		whole = true
		return nil
	})
	if err != nil {
		return 0, err
	}
	return deleted, nil
}
