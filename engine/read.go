package engine

import (
	"cmp"
	"context"
	"fmt"
	"iter"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/records"
)

// Len returns the number of records. A view counts them, and takes a subtree inside its regions at once.
func (c *Collection) Len() (int, error) {
	if c.selection != nil {
		return askScope(c, func(in scope) (count int, err error) {
			if count, known := c.selection.knownLen(in); known {
				return count, nil
			}
			err = in.selecting(context.Background(), nil, func(s *search) (err error) {
				count, err = s.selector.Count()
				return err
			})
			return count, err
		})
	}
	return askRecords(c, func(table *records.Table) (int, error) { return table.Len(), nil })
}

// askRecords is ask for a question that needs no index.
func askRecords[T any](c *Collection, query func(*records.Table) (T, error)) (answer T, err error) {
	if version := c.warm(); version != nil {
		if answer, err := query(version.Records); err == nil {
			return answer, nil
		}
	}
	err = c.readRecords(func(v *builder.Version) (err error) {
		answer, err = query(v.Records)
		return err
	})
	return answer, err
}

// Get returns the record with the given id, or [ErrNoRecord].
func (c *Collection) Get(id uint64) (Record, error) {
	return c.lookUp(func(in finder) (records.Entry, error) { return findID(in, id) })
}

// GetByKey returns the record with the given key, or [ErrNoRecord].
func (c *Collection) GetByKey(key string) (Record, error) {
	return c.lookUp(func(in finder) (records.Entry, error) { return findKey(in, key) })
}

func findID(in finder, id uint64) (records.Entry, error) {
	entry, found, err := in.Get(id)
	if err == nil && !found {
		err = fmt.Errorf("%w: id %d", ErrNoRecord, id)
	}
	return entry, err
}

func findKey(in finder, key string) (entry records.Entry, err error) {
	if len(key) > MaxKeyBytes {
		return entry, fmt.Errorf("%w: key %.40q… has %d bytes, and the most is %d", ErrNoRecord, key, len(key), MaxKeyBytes)
	}
	id, found, err := in.IDOf(key)
	if err != nil || !found {
		return entry, cmp.Or(err, fmt.Errorf("%w: key %q", ErrNoRecord, key))
	}
	if entry, found, err = in.Get(id); err == nil && (!found || entry.Key() != key) {
		err = block.Corruptf("the key %q leads to record %d, which does not have it", key, id)
	}
	return entry, err
}

// finder is a table of records, with or without pending changes.
type finder interface {
	Get(id uint64) (records.Entry, bool, error)
	IDOf(key string) (uint64, bool, error)
}

// lookUp spares a transaction from indexing its writes just to read one back.
func (c *Collection) lookUp(find func(finder) (records.Entry, error)) (Record, error) {
	var entry records.Entry
	var err error
	if c.selection != nil {
		entry, err = askScope(c, func(in scope) (records.Entry, error) { return in.findSelected(find) })
	} else if c.tx == nil || c.member != nil {
		entry, err = askRecords(c, func(table *records.Table) (records.Entry, error) { return find(table) })
	} else if d, failure := c.tx.draft(c.name); failure == nil {
		entry, err = find(d.changes())
	} else {
		err = failure
	}
	if err != nil {
		return Record{}, inCollection(c.name, err)
	}
	return recordOf(entry), nil
}

func (in scope) findSelected(find func(finder) (records.Entry, error)) (records.Entry, error) {
	entry, err := find(in.Records)
	if err != nil {
		return entry, err
	}
	return entry, in.selecting(context.Background(), nil, func(s *search) error {
		if held, err := s.selector.Holds(entry); held || err != nil {
			return err
		} else if key := entry.Key(); key != "" {
			return fmt.Errorf("%w: record %d, with the key %.40q, is not selected", ErrNoRecord, entry.ID(), key)
		}
		return fmt.Errorf("%w: record %d is not selected", ErrNoRecord, entry.ID())
	})
}

// Records yields every record in the order of ids, as they were when the loop
// began; its body may write. An error is yielded last, with a zero Record.
func (c *Collection) Records() iter.Seq2[Record, error] {
	if c.selection != nil {
		return copies(c.Scan(context.Background(), ScanOptions{ByID: true}))
	}
	return func(yield func(Record, error) bool) {
		err := c.readRecords(func(v *builder.Version) error {
			return v.Records.Scan(context.Background(), func(e records.Entry) bool { return yield(recordOf(e), nil) })
		})
		if err != nil {
			yield(Record{}, err)
		}
	}
}

func recordOf(e records.Entry) (r Record) {
	r.set(e)
	return r
}

// set makes r a copy of e, in the slices that it has.
func (r *Record) set(e records.Entry) {
	r.ID, r.Key, r.Body = e.ID(), e.Key(), (*Body)(e.Shape())
	r.Coords = append(r.Coords[:0], e.Coords()...)
	r.Attrs = records.AppendAttrs(r.Attrs[:0], e)
}
