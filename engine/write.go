package engine

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/records"
)

// write runs change on the collection's draft, in the collection's transaction or else in a
// new one. A change that refuses its arguments must do so before it touches the draft. One that
// fails later must fail the transaction. commit.go tells what happens next.
func (c *Collection) write(ctx context.Context, change func(*draft) error) error {
	tx, err := c.source.writeTx()
	if err != nil {
		return inCollection(c.name, err)
	}

	writeIn := func(tx *Tx) error {
		err := tx.write(ctx, c.name, change)
		return inCollection(c.name, err)
	}
	if tx != nil {
		return writeIn(tx)
	}
	return c.db.Update(ctx, writeIn)
}

func (tx *Tx) write(ctx context.Context, name string, change func(*draft) error) error {
	d, err := tx.draft(name)
	if err != nil {
		return err
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := change(d); err != nil {
		return err
	}
	return d.keepWithinMemory(ctx)
}

// Put stores records under their own ids, all or none. Each replaces any record
// with the same ID, and any record with the same Key.
//
// Put refuses records that have different keys but share the id 0, because that
// happens when ID is left unset: use [Collection.Add] for such records. If no record
// of the batch sets an id, the stored record 0 counts as one of them. To give that
// record another key, delete it first.
func (c *Collection) Put(ctx context.Context, batch ...Record) error {
	return c.write(ctx, func(d *draft) error {
		if err := d.checkBatch(batch); err != nil {
			return err
		}
		if err := d.checkIDsSet(batch); err != nil {
			return err
		}

		for i := range batch {
			r := &batch[i]
			if err := d.changes().Vacate(r.Key, r.ID); err != nil {
				return d.tx.fail(err)
			}
			if err := d.put(r.ID, r); err != nil {
				return err
			}
		}
		return nil
	})
}

// Add stores records, all or none. It ignores their IDs, and returns the ids that it
// gave them. A record whose Key is already stored replaces that record and takes its id.
// Any other record gets an id above the highest that the collection ever used, starting at 0.
func (c *Collection) Add(ctx context.Context, batch ...Record) ([]uint64, error) {
	ids := make([]uint64, len(batch))
	err := c.write(ctx, func(d *draft) error {
		if err := d.checkBatch(batch); err != nil {
			return err
		}
		if err := d.assignIDs(ids, batch); err != nil {
			return err
		}

		for i, id := range ids {
			if err := d.put(id, &batch[i]); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return ids, nil
}

// checkBatch refuses records that the collection cannot store.
func (d *draft) checkBatch(batch []Record) error {
	settings := &d.version.Settings
	if err := checkUnmerged(settings); err != nil {
		return err
	}
	for i := range batch {
		if err := checkRecord(settings, &batch[i]); err != nil {
			return fmt.Errorf("record %d of %d: %w", i+1, len(batch), err)
		}
	}
	return nil
}

// checkIDsSet refuses a batch in which records with different keys would replace each other
// as record 0. If the batch sets no id at all, the stored record 0 counts as one of them.
func (d *draft) checkIDsSet(batch []Record) error {
	firstKey := ""
	setsAnID := slices.ContainsFunc(batch, func(r Record) bool { return r.ID != 0 })
	if !setsAnID {
		stored, found, err := d.changes().Get(0)
		if err != nil {
			return err
		}
		if found {
			firstKey = stored.Key()
		}
	}

	for i := range batch {
		r := &batch[i]
		if r.ID != 0 || r.Key == "" {
			continue
		}
		if firstKey == "" {
			firstKey = r.Key
		}
		if r.Key != firstKey {
			return fmt.Errorf("%w: the records with the keys %.40q and %.40q both have the id 0, "+
				"so one would replace the other; set their ids, or use Add", ErrInvalid, firstKey, r.Key)
		}
	}
	return nil
}

// assignIDs fills ids with those that Add gives to a batch. It does not change the draft.
func (d *draft) assignIDs(ids []uint64, batch []Record) error {
	unused := d.changes().IDs()   // a copy of the counter
	var newKeys map[string]uint64 // the keys that first appear in this batch
	for i := range batch {
		key := batch[i].Key
		if key != "" {
			id, found, err := d.idOfKey(key, newKeys)
			if err != nil {
				return err
			}
			if found {
				ids[i] = id
				continue
			}
		}

		id, ok := unused.Take()
		if !ok {
			return ErrNoIDs
		}
		ids[i] = id
		if key != "" {
			if newKeys == nil {
				newKeys = make(map[string]uint64, len(batch)-i)
			}
			newKeys[key] = id
		}
	}
	return nil
}

// idOfKey looks for a key in newKeys, and then among the draft's records.
func (d *draft) idOfKey(key string, newKeys map[string]uint64) (id uint64, found bool, err error) {
	if id, ok := newKeys[key]; ok {
		return id, true, nil
	}
	return d.changes().IDOf(key)
}

// memoryCheckInterval is how many small records are buffered between checks of the memory
// budget. It is a tuning choice, which trades the cost of a check against the overshoot.
const memoryCheckInterval = 64

// put buffers a valid record under the given id. No record with another id may have its key.
func (d *draft) put(id uint64, r *Record) error {
	coords, body := d.storedForm(r)
	records.PutShaped(d.changes(), id, coords, r.Key, r.Attrs, body.shape())

	mayBeLarge := len(r.Attrs) > 0 || body != nil
	if mayBeLarge || d.buffer.Len()%memoryCheckInterval == 0 {
		return d.keepWithinMemory(d.tx.ctx)
	}
	return nil
}

// storedForm returns the coordinates and the body with which a valid record is stored.
func (d *draft) storedForm(r *Record) ([]float64, *Body) {
	if d.version.Kind == builder.Bodies {
		return storedBody(&d.version.Settings, r)
	}
	return r.Coords, r.Body
}

// changeSelected calls change for each record that is selected at the start, and returns how many
// there were.
func (d *draft) changeSelected(
	ctx context.Context, s Selection, change func(id uint64) error,
) (count int, err error) {
	whole, err := d.tx.Collection(d.name)
	if err != nil {
		return 0, err
	}
	if err := checkUnmerged(&d.version.Settings); err != nil {
		return 0, err
	}
	view, err := whole.Select(s)
	if err != nil {
		return 0, err
	}

	// Once the changes have begun, an error or a panic in a Match must fail the transaction.
	halfDone := false
	defer func() {
		if halfDone {
			_ = d.tx.fail(cmp.Or(err, errInterrupted))
		}
	}()
	for hit, err := range view.Scan(ctx, ScanOptions{ByID: true, NoAttrs: true}) {
		if err != nil {
			return 0, err
		}
		if err := change(hit.ID); err != nil {
			return 0, err
		}
		halfDone = true
		if err := d.keepWithinMemory(ctx); err != nil {
			return 0, err
		}
		count++
	}
	halfDone = false
	return count, nil
}
