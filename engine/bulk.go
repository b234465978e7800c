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
		return nil
	})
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
