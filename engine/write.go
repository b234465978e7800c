package engine

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/records"
)

// Put stores records under their own ids, all or none. Each replaces any record
// with the same ID, and any with the same Key. It refuses records that have
// different keys and all the id 0, which is what leaving ID unset gives: use Add.
// If no id is set, a stored record 0 counts among them; delete it first to give it another key.
func (c *Collection) Put(ctx context.Context, batch ...Record) error {
	return c.write(ctx, func(d *draft) error {
		if err := cmp.Or(checkUnmerged(&d.version.Settings), checkRecords(&d.version.Settings, batch), d.checkIDsSet(batch)); err != nil {
			return err
		}
		for i := range batch {
			if err := d.changes().Vacate(batch[i].Key, batch[i].ID); err != nil {
				return d.tx.fail(err)
			} else if err := d.put(batch[i].ID, &batch[i]); err != nil {
				return err
			}
		}
		return nil
	})
}

// Add stores records, all or none, and returns the ids that it gave them in place
// of their own. A record whose Key is known replaces that record and keeps its
// id. Others get ids from 0 up, above the highest that the collection ever used.
func (c *Collection) Add(ctx context.Context, batch ...Record) ([]uint64, error) {
	ids := make([]uint64, len(batch))
	err := c.write(ctx, func(d *draft) error {
		if err := cmp.Or(checkUnmerged(&d.version.Settings), checkRecords(&d.version.Settings, batch)); err != nil {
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

// Delete removes records, all or none, and returns how many of them existed.
func (c *Collection) Delete(ctx context.Context, ids ...uint64) (int, error) {
	return c.remove(ctx, len(ids), func(d *draft, i int) (bool, error) { return d.changes().Delete(ids[i]) })
}

// DeleteByKey is [Collection.Delete] for the records that have the given keys.
func (c *Collection) DeleteByKey(ctx context.Context, keys ...string) (int, error) {
	return c.remove(ctx, len(keys), func(d *draft, i int) (bool, error) {
		id, found, err := d.changes().IDOf(keys[i])
		if !found {
			return false, err
		}
		return d.changes().Delete(id)
	})
}

func (c *Collection) remove(ctx context.Context, count int, one func(d *draft, i int) (found bool, err error)) (int, error) {
	deleted := 0
	err := c.write(ctx, func(d *draft) error {
		if err := checkUnmerged(&d.version.Settings); err != nil {
			return err
		}
		for i := range count {
			found, err := one(d, i)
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

// Move gives a record new coordinates, and keeps its key and attributes. Without
// such a record it gives [ErrNoRecord]. Of bodies, only a box can be moved.
func (c *Collection) Move(ctx context.Context, id uint64, coords []float64) error {
	return c.move(ctx, coords, func(in finder) (records.Entry, error) { return findID(in, id) })
}

// MoveByKey is [Collection.Move] for the record that has the given key, and keeps its id.
func (c *Collection) MoveByKey(ctx context.Context, key string, coords []float64) error {
	return c.move(ctx, coords, func(in finder) (records.Entry, error) { return findKey(in, key) })
}

func (c *Collection) move(ctx context.Context, coords []float64, find func(finder) (records.Entry, error)) error {
	return c.write(ctx, func(d *draft) error {
		if err := cmp.Or(checkUnmerged(&d.version.Settings), checkRecord(&d.version.Settings, &Record{Coords: coords})); err != nil {
			return err
		}
		entry, err := find(d.changes())
		switch {
		case err != nil:
			return err
		case d.version.Kind == builder.Bodies:
			return d.moveBox(entry, coords)
		}
		d.changes().Move(entry, coords)
		return nil
	})
}

// SetEps changes the collection's tolerance, and rebuilds only what depends on it.
func (c *Collection) SetEps(ctx context.Context, eps float64) error {
	return c.write(ctx, func(d *draft) error {
		if err := checkNewEps(&d.version.Settings, eps); err != nil {
			return err
		}
		d.eps = eps
		return nil
	})
}

// SetCRS notes the coordinate system of the records, such as "EPSG:26910". It is
// a label only: nothing is reprojected, and no answer depends on it.
func (c *Collection) SetCRS(ctx context.Context, name string) error {
	return c.write(ctx, func(d *draft) error {
		if len(name) > MaxCRSBytes {
			return fmt.Errorf("%w: a coordinate system's name of %d bytes, but the most is %d", ErrLimit, len(name), MaxCRSBytes)
		}
		labelled := *d.version
		labelled.CRS = name
		d.version, d.changed = &labelled, true
		return nil
	})
}

// BuildOptions adjust [Collection.Build].
type BuildOptions struct {
	// Eps is the collection's new tolerance. Zero keeps the present one.
	Eps float64
	// Space is the memory to spend on indexes that speed up Nearest far from the
	// points, as a multiple of the tree's own. Zero means none; [Collection.Space]
	// has the present value. They serve 1,024 or more points of up to 8 dimensions, for
	// one neighbour at about the collection's tolerance. It also buys exact lists for a
	// round hull or polytope, if no more than that share of the records are its vertices.
	Space float64
}

// Build makes every index anew from the records, which repairs any damage to the
// indexes. Writes keep indexes current, so it is needed only for what a write
// would not pay for: Space, and a convex index of a large or round set in 5 to 8 dimensions.
func (c *Collection) Build(ctx context.Context, options BuildOptions) error {
	return c.write(ctx, func(d *draft) error {
		settings := d.version.Settings
		settings.Eps, settings.Space = cmp.Or(options.Eps, d.eps), options.Space
		if !(options.Space >= 0) || math.IsInf(options.Space, 0) {
			return fmt.Errorf("%w: the space %g must be finite and not negative", ErrInvalid, options.Space)
		}
		if err := checkNewEps(&settings, settings.Eps); err != nil {
			return err
		}
		d.eps = settings.Eps
		return d.index(ctx, "reading", func(ctx context.Context) (*builder.Version, error) {
			return d.job.Rebuild(ctx, d.version, d.changes(), settings)
		})
	})
}

// write runs change in the collection's transaction, or in one of its own.
func (c *Collection) write(ctx context.Context, change func(*draft) error) error {
	in := func(tx *Tx) error {
		d, err := tx.draft(c.name)
		if err = cmp.Or(err, ctx.Err()); err == nil {
			err = change(d)
		}
		if err == nil {
			err = d.keepWithinMemory(ctx)
		}
		return inCollection(c.name, err)
	}
	switch {
	case c.selection != nil:
		return inCollection(c.name, reworded{ErrReadOnly, "a selection cannot be changed"})
	case c.member != nil:
		return inCollection(c.name, reworded{ErrReadOnly, "a body is changed by putting it again"})
	case c.snapshot != nil:
		return inCollection(c.name, reworded{ErrReadOnly, "a snapshot cannot be changed"})
	case c.tx != nil:
		return in(c.tx)
	}
	return c.db.Update(ctx, in)
}

func checkRecords(s *builder.Settings, batch []Record) error {
	for i := range batch {
		if err := checkRecord(s, &batch[i]); err != nil {
			return fmt.Errorf("record %d of %d: %w", i+1, len(batch), err)
		}
	}
	return nil
}

// checkIDsSet refuses a batch in which keyed records would replace each other as record 0.
// If the batch sets no id at all, the stored record counts as one of them.
func (d *draft) checkIDsSet(batch []Record) error {
	first := ""
	if !slices.ContainsFunc(batch, func(r Record) bool { return r.ID != 0 }) {
		stored, found, err := d.changes().Get(0)
		if err != nil {
			return err
		} else if found {
			first = stored.Key()
		}
	}
	for i := range batch {
		if r := &batch[i]; r.ID == 0 && r.Key != "" {
			if first = cmp.Or(first, r.Key); r.Key != first {
				return fmt.Errorf("%w: the records with the keys %.40q and %.40q both have the id 0, so one would replace the other; set their ids, or use Add", ErrInvalid, first, r.Key)
			}
		}
	}
	return nil
}

// put requires that no record of another id has the key.
func (d *draft) put(id uint64, r *Record) error {
	coords, body := r.Coords, r.Body
	if d.version.Kind == builder.Bodies {
		coords, body = storedBody(&d.version.Settings, r)
	}
	records.PutShaped(d.changes(), id, coords, r.Key, r.Attrs, body.shape())
	if d.buffer.Len()%64 != 0 && len(r.Attrs) == 0 && body == nil {
		return nil
	}
	return d.keepWithinMemory(d.tx.ctx)
}

// assignIDs fills ids without changing the draft.
func (d *draft) assignIDs(ids []uint64, batch []Record) error {
	counter := d.changes().IDs()
	var fresh map[string]uint64 // keys that first appear in this batch
	for i := range batch {
		key, known := batch[i].Key, false
		if key != "" {
			var err error
			if ids[i], known = fresh[key]; !known {
				if ids[i], known, err = d.changes().IDOf(key); err != nil {
					return err
				}
			}
		}
		if known {
			continue
		}
		if ids[i], known = counter.Take(); !known {
			return ErrNoIDs
		}
		if key != "" {
			if fresh == nil {
				fresh = make(map[string]uint64, len(batch)-i)
			}
			fresh[key] = ids[i]
		}
	}
	return nil
}
