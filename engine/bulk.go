package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/geodb-go/geodb/internal/backdoor"
	"github.com/geodb-go/geodb/internal/records"
	"github.com/geodb-go/geodb/query"
)

// This file has what package formats needs to pass numbers between files and columns.

func init() {
	backdoor.PutBulk = func(ctx context.Context, c backdoor.Collection, bulk *records.Bulk) error {
		return c.(*Collection).putBulk(ctx, bulk)
	}
	backdoor.ReadBulk = func(ctx context.Context, c backdoor.Collection, use func(*records.Subset) error) error {
		return c.(*Collection).readBulk(ctx, use)
	}
}

// putBulk implements backdoor.PutBulk.
func (c *Collection) putBulk(ctx context.Context, bulk *records.Bulk) error {
	return c.write(ctx, func(d *draft) error {
		settings := &d.version.Settings
		if err := checkUnmerged(settings); err != nil {
			return err
		}
		if err := checkPoints(settings); err != nil {
			return err
		}
		for point := range slices.Chunk(bulk.Coords, settings.Dim) {
			if err := checkPoint(settings, point); err != nil {
				return err
			}
		}

		if bulk.Keys != nil {
			return d.putKeyed(bulk)
		}

		count := len(bulk.Coords) / settings.Dim
		ids := bulk.IDs
		if ids == nil {
			var err error
			ids, err = d.unusedIDs(count)
			if err != nil {
				return err
			}
		}
		if len(ids) != count {
			return fmt.Errorf("%w: %d ids for %d records", ErrInvalid, len(ids), count)
		}
		d.changes().PutBulk(bulk, ids)

		// Records with new ids go after all others, and a collection that is being filled is indexed
		// whole at the end. So nothing is gained by buffering them for long.
		isFilling := d.version.Records.Len() == 0 || !d.version.Indexed()
		if isFilling && bulk.IDs == nil && d.changes().TextBytes() > bulkPartBytes {
			return d.storePart(ctx)
		}
		return nil
	})
}

// storePart stores the buffered records of a load, and reserves as much memory for the next part.
func (d *draft) storePart(ctx context.Context) error {
	part := d.changes()
	if err := d.storeUnindexed(ctx); err != nil {
		return err
	}
	d.changes().Reserve(part.Len(), part.TextBytes())
	return nil
}

// bulkPartBytes is how much text a load gathers before it stores its records. A larger buffer would
// cost fresh pages of memory, and a smaller one would have too few groups to share among the workers.
const bulkPartBytes = 4 << 20

// putKeyed puts the records of a bulk one at a time, since each may replace the holder of its key.
// A failure may leave some of them behind, and so fails the transaction.
func (d *draft) putKeyed(bulk *records.Bulk) error {
	changes := d.changes()
	for i, key := range bulk.Keys {
		var id uint64
		var err error
		if bulk.IDs == nil {
			id, err = d.idToAdd(key)
		} else {
			id = bulk.IDs[i]
			err = changes.Vacate(key, id)
		}
		if err != nil {
			return d.tx.fail(err)
		}
		changes.PutKeyed(bulk, i, id)
	}
	return nil
}

// idToAdd returns the id of the record with a key, or else the one that a new record would get.
func (d *draft) idToAdd(key string) (uint64, error) {
	if key != "" {
		id, found, err := d.changes().IDOf(key)
		if found || err != nil {
			return id, err
		}
	}
	unused := d.changes().IDs() // a copy of the counter
	id, ok := unused.Take()
	if !ok {
		return 0, ErrNoIDs
	}
	return id, nil
}

// unusedIDs returns the ids that so many new records would get. It does not change the draft.
func (d *draft) unusedIDs(count int) ([]uint64, error) {
	unused := d.changes().IDs() // a copy of the counter
	ids := make([]uint64, count)
	for i := range ids {
		id, ok := unused.Take()
		if !ok {
			return nil, ErrNoIDs
		}
		ids[i] = id
	}
	return ids, nil
}

// readBulk implements backdoor.ReadBulk.
func (c *Collection) readBulk(ctx context.Context, use func(*records.Subset) error) error {
	var failure error
	err := c.read(forRecords, func(in scope) error {
		subset := in.Records.All()
		if _, selection := c.splitView(); selection != nil {
			err := in.withSelector(ctx, nil, func(selector *query.Selector) (err error) {
				subset, err = selector.Records()
				return err
			})
			if err != nil {
				return err
			}
		}

		// An error of the writer is not about the collection, but damage is.
		failure = use(subset)
		if errors.Is(failure, ErrCorrupt) {
			return failure
		}
		return nil
	})
	return cmp.Or(err, failure)
}
