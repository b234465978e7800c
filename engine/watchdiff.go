package engine

import (
	"context"
	"iter"
	"math"
	"slices"
	"unsafe"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom/shape"
	"github.com/geodb-go/geodb/internal/records"
	"github.com/geodb-go/geodb/query"
)

// changeBatch has the changes to the first of some ids. They have no commit numbers yet.
type changeBatch struct {
	changes []Change
	idsRead int
	bytes   int64
}

// readChanges compares the records with the given ids in two versions. It stops early once the changes
// take more than maxBytes.
func readChanges(before, after *builder.Version, ids []uint64, maxBytes int64) (changeBatch, error) {
	var batch changeBatch
	for _, id := range ids {
		if batch.bytes > maxBytes {
			break
		}
		old, err := recordIn(before, id)
		if err != nil {
			return changeBatch{}, err
		}
		current, err := recordIn(after, id)
		if err != nil {
			return changeBatch{}, err
		}

		batch.idsRead++
		if sameRecord(old, current) {
			continue
		}
		batch.changes = append(batch.changes, Change{Before: old, After: current})
		batch.bytes += int64(unsafe.Sizeof(Change{}))
		for _, r := range []*Record{old, current} {
			if r != nil {
				r.detach()
				batch.bytes += r.bytes()
			}
		}
	}
	return batch, nil
}

// recordIn returns a copy of a version's record, or nil if it has none with that id.
func recordIn(v *builder.Version, id uint64) (*Record, error) {
	entry, found, err := v.Records.Get(id)
	if err != nil || !found {
		return nil, err
	}
	return new(recordOf(entry)), nil
}

// sameRecord reports whether two states of one record are alike, bit for bit. Nil stands for no record.
func sameRecord(a, b *Record) bool {
	if a == nil || b == nil {
		return a == b
	}
	sameBits := func(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) }
	if a.Key != b.Key || !slices.EqualFunc(a.Coords, b.Coords, sameBits) || !slices.Equal(a.Attrs, b.Attrs) {
		return false
	}
	if a.Body == nil || b.Body == nil {
		return a.Body == b.Body
	}
	return shape.Equal(a.Body.shape(), b.Body.shape())
}

// recordCursor steps through the selected records of a scope, in the order of ids.
type recordCursor struct {
	// record is nil after the last one. The next step overwrites it.
	record *Record
	// err is set if the records ended early.
	err error

	next func() (*Record, bool)
	stop func()
}

// newRecordCursor returns a cursor at the first record, which the caller must stop. A scope with no
// version has no records.
func newRecordCursor(ctx context.Context, in scope) *recordCursor {
	c := new(recordCursor)
	c.next, c.stop = iter.Pull(func(yield func(*Record) bool) {
		var record Record
		visit := func(entry records.Entry) bool {
			record.setEntry(entry)
			return yield(&record)
		}
		switch {
		case in.Version == nil:
		case in.selection == nil:
			c.err = in.Records.Scan(ctx, visit)
		default:
			how := query.ListOptions{ByID: true, Entries: true}
			c.err = in.list(ctx, nil, how, func(found *query.Found) bool { return visit(found.Entry) })
		}
	})
	c.step()
	return c
}

func (c *recordCursor) step() { c.record, _ = c.next() }

// compareAll shows visit each selected record that differs between two scopes, in the order of ids,
// until visit returns an error. The records are valid until visit returns.
func compareAll(ctx context.Context, before, after scope, visit func(Change) error) error {
	if before.Version == after.Version && slices.Equal(before.others, after.others) {
		return nil
	}
	old := newRecordCursor(ctx, before)
	defer old.stop()
	current := newRecordCursor(ctx, after)
	defer current.stop()

	for {
		if old.err != nil {
			return old.err
		}
		if current.err != nil {
			return current.err
		}
		change := firstByID(old.record, current.record)
		if change.Before == nil && change.After == nil {
			return nil
		}

		if !sameRecord(change.Before, change.After) {
			if err := visit(change); err != nil {
				return err
			}
		}
		if change.Before != nil {
			old.step()
		}
		if change.After != nil {
			current.step()
		}
	}
}

// firstByID pairs two records that have the same id, and otherwise keeps only the one with the lower id.
// Either may be nil.
func firstByID(old, current *Record) Change {
	switch {
	case old == nil || current == nil || old.ID == current.ID:
		return Change{Before: old, After: current}
	case old.ID < current.ID:
		return Change{Before: old}
	}
	return Change{After: current}
}
