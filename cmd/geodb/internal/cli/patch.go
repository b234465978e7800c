package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/geodb-go/geodb/engine"
)

// patch returns the change that the flags describe.
func (o *updateOptions) patch() (engine.Patch, error) {
	patch := engine.Patch{Coords: o.at, Pose: o.bodyPose, Unset: o.unset}
	for _, text := range o.set {
		name, value, found := strings.Cut(text, "=")
		if !found || name == "" {
			return engine.Patch{}, usageError(fmt.Sprintf("--set takes K=V, and not %q", clip(text, 60)))
		}
		if slices.Contains(o.unset, name) {
			return engine.Patch{}, usageError(fmt.Sprintf("--set and --unset both name %q", clip(name, 60)))
		}
		patch.Set = append(patch.Set, engine.Attr{Name: name, Value: value})
	}
	return patch, nil
}

// patchRecords is the form of update that has --set, --unset, --at or --pose.
func (o *updateOptions) patchRecords(ctx context.Context, a *app, args []string) error {
	patch, err := o.patch()
	if err != nil {
		return err
	}
	var ids []uint64
	named := o.namedOptions.given(args[2:])
	if named {
		ids, err = o.ids(a, args[2:])
	}
	if err != nil {
		return err
	}

	updated := 0
	err = a.change(args[0], func(db *engine.DB) error {
		if err := o.checkBodyIsRegion(a, db, "to change a body, give --key"); err != nil {
			return err
		}
		c, err := findCollection(db, args[1])
		if err != nil {
			return err
		}
		selection, err := o.selection(ctx, a, db, c)
		if err != nil {
			return err
		}
		warnIfSettingCoordinates(a, c, patch.Set)
		return db.Update(ctx, func(tx *engine.Tx) error {
			c, err := tx.Collection(args[1])
			if err != nil {
				return err
			}
			if named {
				updated, err = o.patchNamed(ctx, c, ids, selection, patch)
			} else {
				updated, err = c.PatchSelected(ctx, selection, patch)
			}
			if err == nil && o.at != nil && updated > 1 {
				return fmt.Errorf("--at moves one record, and not %d", updated)
			}
			if err == nil && o.bodyPose != nil && updated > 1 {
				return fmt.Errorf("--pose moves one body, and not %d", updated)
			}
			return err
		})
	})
	if err != nil {
		return err
	}
	return a.report(func(s *sheet) { s.integer("updated", int64(updated)) }, "updated "+plural(updated, "record"))
}

func warnIfSettingCoordinates(a *app, c *engine.Collection, set engine.Attrs) {
	for _, attr := range set {
		if axisNamed(attr.Name, c.Schema()) >= 0 {
			a.warn(fmt.Sprintf("--set gives the attribute %s a value, and moves no record; to move one, give --at", attr.Name))
		}
	}
}

// patchNamed patches those of the named records that are selected, and returns how many.
func (o *updateOptions) patchNamed(
	ctx context.Context, c *engine.Collection, ids []uint64, selection engine.Selection, patch engine.Patch,
) (int, error) {
	for _, key := range o.keys {
		record, err := c.GetByKey(key)
		if err != nil {
			return 0, err
		}
		ids = append(ids, record.ID)
	}
	slices.Sort(ids)
	ids = slices.Compact(ids)

	ids, err := selectedAmong(c, ids, selection)
	if err != nil {
		return 0, err
	}
	for _, id := range ids {
		patch.ID = id
		if err := c.Patch(ctx, patch); err != nil {
			return 0, err
		}
	}
	return len(ids), nil
}

// selectedAmong returns the ids that a selection passes. All the records must exist.
func selectedAmong(c *engine.Collection, ids []uint64, selection engine.Selection) ([]uint64, error) {
	view, err := c.Select(selection)
	if err != nil || view == c {
		return ids, err
	}

	var selected []uint64
	for _, id := range ids {
		if _, err := c.Get(id); err != nil {
			return nil, err
		}
		_, err := view.Get(id)
		if err == nil {
			selected = append(selected, id)
		} else if !errors.Is(err, engine.ErrNoRecord) {
			return nil, err
		}
	}
	return selected, nil
}
