package cli

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
)

type deleteOptions struct {
	namedOptions
	selectOptions
}

func newDeleteCommand(a *app) *cobra.Command {
	var o deleteOptions
	c := a.command(&cobra.Command{
		Use:   "delete DB NAME [ID...]",
		Short: "Delete records by id, by key or by selection",
		Long: `Delete records in one transaction, and say how many there were. A named record that is missing
gets only a warning. If you give both names and a selection, it deletes the named records that
are selected.`,
		Example: `  geodb delete site.geodb pond 0 17
  geodb delete site.geodb pond --from outliers.txt
  geodb delete site.geodb pond --where classification=7`,
	}, o.run)
	o.namedOptions.addFlags(c)
	o.selectOptions.addFlags(c)
	c.PreRunE = func(c *cobra.Command, _ []string) error { return refuseEmpty(c, "from") }
	return c
}

func (o *deleteOptions) run(ctx context.Context, a *app, args []string) (err error) {
	var ids []uint64
	named, selected := o.namedOptions.given(args[2:]), o.selectOptions.given()
	if a.body != "" && !selected {
		return usageError("--body goes with --inside or --near here; to delete a body, give --key")
	}
	if !named && !selected {
		return usageError("give ids, --key, --from or a selection such as --where")
	}
	if named {
		if ids, err = o.ids(a, args[2:]); err != nil {
			return err
		}
	}
	deleted := 0
	err = a.change(args[0], func(db *engine.DB) error {
		if err := o.checkBodyIsRegion(a, db, "to delete a body, give --key"); err != nil {
			return err
		}
		c, err := findCollection(db, args[1])
		if err != nil {
			return err
		}
		if !selected {
			deleted, err = o.deleteNamed(ctx, db, args[1], ids)
			return err
		}
		selection, err := o.selection(ctx, a, db, c)
		if err != nil {
			return err
		}
		if named {
			selection.Match = o.names(ids)
		}
		deleted, err = c.DeleteSelected(ctx, selection)
		return err
	})
	if err != nil {
		return err
	}
	if count := len(ids) + len(o.keys); deleted < count && selected {
		a.warn(fmt.Sprintf("%d of the %d named were missing, repeated or not selected", count-deleted, count))
	} else if deleted < count {
		a.warn(fmt.Sprintf("%d of the %d named were missing or repeated", count-deleted, count))
	}
	return a.report(func(s *sheet) { s.integer("deleted", int64(deleted)) }, "deleted "+plural(deleted, "record"))
}

func (o *deleteOptions) deleteNamed(ctx context.Context, db *engine.DB, name string, ids []uint64) (deleted int, err error) {
	err = db.Update(ctx, func(tx *engine.Tx) error {
		c, err := tx.Collection(name)
		if err == nil {
			deleted, err = c.Delete(ctx, ids...)
		}
		if err != nil {
			return err
		}
		more, err := c.DeleteByKey(ctx, o.keys...)
		deleted += more
		return err
	})
	return deleted, err
}

// names returns the test of whether a record has one of the ids or the keys.
func (o *deleteOptions) names(ids []uint64) func(engine.Record) bool {
	slices.Sort(ids)
	slices.Sort(o.keys)
	return func(r engine.Record) bool {
		_, byID := slices.BinarySearch(ids, r.ID)
		_, byKey := slices.BinarySearch(o.keys, r.Key)
		return byID || byKey && r.Key != ""
	}
}

func newDropCommand(a *app) *cobra.Command {
	return a.command(&cobra.Command{
		Use:     "drop DB NAME",
		Short:   "Remove a collection with all its records",
		Example: `  geodb drop site.geodb pond`,
	}, runDrop)
}

func runDrop(ctx context.Context, a *app, args []string) error {
	err := a.change(args[0], func(db *engine.DB) error {
		if err := db.Drop(ctx, args[1]); err != nil {
			return err
		}
		if info, _ := db.Info(ctx); info.CompactPays { // damage elsewhere must not fail the drop
			a.tell(fmt.Sprintf("geodb: %s of the file wait for new data; geodb compact gives them back", byteSize(info.Free)))
		}
		return nil
	})
	if err != nil {
		return err
	}
	return a.report(func(s *sheet) { s.text("dropped", args[1]) }, "dropped "+args[1])
}
