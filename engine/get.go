package engine

import (
	"context"
	"fmt"
	"iter"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/records"
	"github.com/geodb-go/geodb/query"
)

// Len returns the number of records. A view has to count its records, but it counts a
// part of the tree that lies wholly inside its regions in one step.
func (c *Collection) Len() (int, error) {
	return ask(c, forRecords, func(in scope) (int, error) {
		if in.selection == nil {
			return in.Records.Len(), nil
		}
		return in.countSelected()
	})
}

func (in *scope) countSelected() (int, error) {
	if count, known := in.knownLen(); known {
		return count, nil
	}

	var count int
	err := in.withSelector(context.Background(), nil, func(selector *query.Selector) (err error) {
		count, err = selector.Count()
		return err
	})
	return count, err
}

// Get returns the record with the given id, or [ErrNoRecord].
func (c *Collection) Get(id uint64) (Record, error) {
	return c.get(func(table recordTable) (records.Entry, error) { return findID(table, id) })
}

// GetByKey returns the record with the given key, or [ErrNoRecord].
func (c *Collection) GetByKey(key string) (Record, error) {
	return c.get(func(table recordTable) (records.Entry, error) { return findKey(table, key) })
}

// recordTable is a version's table of records, alone or with a draft's buffered writes.
type recordTable interface {
	Get(id uint64) (records.Entry, bool, error)
	IDOf(key string) (uint64, bool, error)
}

// findFunc finds one record in a table, or returns ErrNoRecord.
type findFunc func(recordTable) (records.Entry, error)

func findID(table recordTable, id uint64) (records.Entry, error) {
	entry, found, err := table.Get(id)
	if err != nil {
		return records.Entry{}, err
	}
	if !found {
		return records.Entry{}, noSuchID(id)
	}
	return entry, nil
}

func noSuchID(id uint64) error { return fmt.Errorf("%w: id %d", ErrNoRecord, id) }

// findIDOfKey returns the id of the record that has a key, or ErrNoRecord.
func findIDOfKey(table recordTable, key string) (uint64, error) {
	if len(key) > MaxKeyBytes {
		return 0, fmt.Errorf("%w: key %.40q… has %d bytes, and the most is %d", ErrNoRecord, key, len(key), MaxKeyBytes)
	}
	id, found, err := table.IDOf(key)
	if err != nil {
		return 0, err
	}
	if !found {
		return 0, fmt.Errorf("%w: key %q", ErrNoRecord, key)
	}
	return id, nil
}

func findKey(table recordTable, key string) (records.Entry, error) {
	id, err := findIDOfKey(table, key)
	if err != nil {
		return records.Entry{}, err
	}

	entry, found, err := table.Get(id)
	if err != nil {
		return records.Entry{}, err
	}
	if !found || entry.Key() != key {
		return records.Entry{}, misleadingKey(key, id)
	}
	return entry, nil
}

func misleadingKey(key string, id uint64) error {
	return block.Corruptf("the key %q leads to record %d, which does not have it", key, id)
}

func (c *Collection) get(find findFunc) (Record, error) {
	entry, err := c.findEntry(find)
	if err != nil {
		return Record{}, inCollection(c.name, err)
	}
	return recordOf(entry), nil
}

func (c *Collection) findEntry(find findFunc) (records.Entry, error) {
	// A transaction looks in its buffer, so that reading a write back does not index it.
	if tx := c.ownTx(); tx != nil {
		d, err := tx.draft(c.name)
		if err != nil {
			return records.Entry{}, err
		}
		return find(d.changes())
	}

	return ask(c, forRecords, func(in scope) (records.Entry, error) {
		entry, err := find(in.Records)
		if err != nil || in.selection == nil {
			return entry, err
		}
		return entry, in.checkSelected(entry)
	})
}

// checkSelected returns ErrNoRecord for a record that the view leaves out.
func (in *scope) checkSelected(entry records.Entry) error {
	var selected bool
	err := in.withSelector(context.Background(), nil, func(selector *query.Selector) (err error) {
		selected, err = selector.Holds(entry)
		return err
	})
	if err != nil || selected {
		return err
	}

	if key := entry.Key(); key != "" {
		return fmt.Errorf("%w: record %d, with the key %.40q, is not selected", ErrNoRecord, entry.ID(), key)
	}
	return fmt.Errorf("%w: record %d is not selected", ErrNoRecord, entry.ID())
}

// Records yields every record in the order of ids, as the records were when the loop
// began. The loop's body may write. An error is yielded last, with a zero Record.
func (c *Collection) Records() iter.Seq2[Record, error] {
	if _, selection := c.splitView(); selection != nil {
		hits := c.Scan(context.Background(), ScanOptions{ByID: true})
		return copiesOf(hits, func(hit *Hit) Record { return hit.Record.Clone() })
	}

	return func(yield func(Record, error) bool) {
		err := c.read(forRecords, func(in scope) error {
			return in.Records.Scan(context.Background(), func(entry records.Entry) bool {
				return yield(recordOf(entry), nil)
			})
		})
		if err != nil {
			yield(Record{}, err)
		}
	}
}
