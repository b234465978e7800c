package engine

import (
	"context"
)

// Delete removes records, all or none, and returns how many of them existed.
func (c *Collection) Delete(ctx context.Context, ids ...uint64) (int, error) {
	return c.deleteEach(ctx, len(ids), func(d *draft, i int) (bool, error) {
		return d.changes().Delete(ids[i])
	})
}

// DeleteByKey is [Collection.Delete] for the records that have the given keys.
func (c *Collection) DeleteByKey(ctx context.Context, keys ...string) (int, error) {
	return c.deleteEach(ctx, len(keys), func(d *draft, i int) (bool, error) {
		id, found, err := d.changes().IDOf(keys[i])
		if !found {
			return false, err
		}
		return d.changes().Delete(id)
	})
}

// deleteEach calls deleteOne for each i below count, and returns how many records it found.
func (c *Collection) deleteEach(
	ctx context.Context, count int, deleteOne func(d *draft, i int) (found bool, err error),
) (int, error) {
	deleted := 0
	err := c.write(ctx, func(d *draft) error {
		if err := checkUnmerged(&d.version.Settings); err != nil {
			return err
		}
		for i := range count {
			found, err := deleteOne(d, i)
			if err != nil {
				return d.tx.fail(err)
			}
			if found {
				deleted++
			}
		}
		return nil
	})
	if err != nil {
		return 0, err
	}
	return deleted, nil
}

// DeleteSelected removes the selected records, all or none, and returns how many there were.
// A Selection with no tests selects every record.
func (c *Collection) DeleteSelected(ctx context.Context, s Selection) (int, error) {
	deleted := 0
	err := c.write(ctx, func(d *draft) (err error) {
		deleted, err = d.changeSelected(ctx, s, func(id uint64) error {
			_, err := d.changes().Delete(id)
			return err
		})
		return err
	})
	if err != nil {
		return 0, err
	}
	return deleted, nil
}
