package engine

import (
	"cmp"
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/records"
	"github.com/geodb-go/geodb/internal/spill"
	"github.com/geodb-go/geodb/query"
)

// A search of the tree finds an id and a row. For plain points that is the whole record.
// Anything more comes from the record's entry in the table of records, which costs another
// read. The functions here copy either form into a Record, and reuse the slices that it has.

// needsEntry reports whether a row of the tree lacks something that the caller wants of its record.
func needsEntry(v *builder.Version, noAttrs bool) bool {
	switch v.Kind {
	case builder.Points:
		return !noAttrs && !v.Records.Bare()
	case builder.Bodies:
		return !v.Records.Bare() // a shape is wanted even if attributes are not
	}
	return true // the row of a place or a halfspace is not the coordinates that were given
}

func recordOf(entry records.Entry) Record {
	var r Record
	r.setEntry(entry)
	return r
}

// detach keeps r from holding the page that it was read from.
func (r *Record) detach() { records.Detach(&r.Key, r.Attrs) }

// bytes returns about the memory that r takes once it is detached.
func (r *Record) bytes() int64 { return records.CopyBytes(r.Key, r.Coords, r.Attrs, r.Body.shape()) }

// setEntry makes r a copy of a whole stored record.
func (r *Record) setEntry(entry records.Entry) {
	r.ID = entry.ID()
	r.Key = entry.Key()
	r.Body = (*Body)(entry.Shape())
	r.Coords = append(r.Coords[:0], entry.Coords()...)
	r.Attrs = records.AppendAttrs(r.Attrs[:0], entry)
}

// setFound makes r a copy of what a search found: of its entry if it has one, or else of its row.
func (r *Record) setFound(found *query.Found, noAttrs bool) {
	coords := found.Row
	var body *Body
	if found.Entry.Valid() {
		if !noAttrs {
			r.setEntry(found.Entry)
			return
		}
		coords = found.Entry.Coords()
		body = (*Body)(found.Entry.Shape())
	}

	// A reused record usually has the right form, and testing for that beats writing three fields.
	if r.Key != "" || len(r.Attrs) > 0 || len(r.Coords) != len(coords) {
		r.Key = ""
		r.Attrs = r.Attrs[:0]
		r.Coords = sized(r.Coords, len(coords))
	}
	r.ID = found.ID
	r.Body = body
	for j, x := range coords { //nolint:staticcheck // for so few numbers a loop beats a call
		r.Coords[j] = x
	}
}

// load makes r the record of a row of the tree. It reads the entry only if that is needed.
func (r *Record) load(v *builder.Version, id uint64, row []float64, noAttrs bool) error {
	var found query.Found
	found.ID = id
	found.Row = row
	if needsEntry(v, noAttrs) {
		entry, err := v.Records.Indexed(id)
		if err != nil {
			return err
		}
		found.Entry = entry
	}
	r.setFound(&found, noAttrs || v.Records.Bare())
	return nil
}

// loadRecords loads the record of each hit, in the order of the hits.
func loadRecords(v *builder.Version, hits []Hit, found []query.Hit, noAttrs bool) error {
	for i := range found {
		if err := hits[i].load(v, found[i].ID, found[i].Row, noAttrs); err != nil {
			return err
		}
	}
	return nil
}

// loadRecordsByID loads the records of hits that have only their ids so far, and that need
// their entries. It goes in the order of ids, in which the entries are stored, so it reads
// each page once however small the cache is. If the cache is too small, the caller asks for the
// records to be detached, as they would otherwise hold all those pages. The limit may be nil.
func loadRecordsByID(v *builder.Version, lists [][]Hit, noAttrs, detach bool, limit *spill.Limit) error {
	// The id is copied so that sorting follows no pointers.
	type unloaded struct {
		id  uint64
		hit *Hit
	}
	count := 0
	for _, hits := range lists {
		count += len(hits)
	}
	queue := make([]unloaded, 0, count)
	for _, hits := range lists {
		for i := range hits {
			queue = append(queue, unloaded{id: hits[i].ID, hit: &hits[i]})
		}
	}
	slices.SortFunc(queue, func(a, b unloaded) int { return cmp.Compare(a.id, b.id) })

	for _, next := range queue {
		if err := next.hit.load(v, next.id, nil, noAttrs); err != nil {
			return err
		}
		if detach {
			next.hit.detach()
		}
		if limit == nil {
			continue
		}
		if err := limit.Take(next.hit.bytes()); err != nil {
			return err
		}
	}
	return nil
}

// sized returns a slice of n numbers, in the memory of dst if that is large enough.
func sized(dst []float64, n int) []float64 { return slices.Grow(dst[:0], n)[:n] }

// extended returns dst with n more elements, which keep whatever its spare capacity held.
func extended[T any](dst []T, n int) []T { return slices.Grow(dst, n)[:len(dst)+n] }
