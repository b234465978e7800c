package formats

import (
	"context"
	"errors"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/table"
)

// Update sets attributes of the named collection's records from a file, in one transaction: for all
// rows, or on any error for none. The path "-" is standard input.
//
// Each row names a record in its column "key" or else "id", or in the one that [Options.Key] or
// [Options.ID] gives. That option is required if the collection has an attribute named like the column, as
// the table may mean either. The row's other cells set attributes of that record, and an empty one removes its
// attribute. The record keeps its coordinates, and the attributes that the row does not mention. A row
// whose record is missing is invalid. Of the other options, those about coordinates and bodies are ignored.
func Update(ctx context.Context, db *engine.DB, name string, options Options, path string) (FileReport, error) {
	options.Stdin = &interruptible{ctx: ctx, source: options.stdin()}
	var report FileReport
	err := db.Update(ctx, func(tx *engine.Tx) error {
		collection, err := tx.Collection(name)
		if err != nil {
			return err
		}
		options.Expect = new(collection.Schema())
		reader, err := (&Reader{readsPatches: true}).openOrCopy(ctx, path, options)
		if err != nil {
			return err
		}

		err = reader.applyPatches(ctx, collection)
		report = reader.Report()
		if err := errors.Join(err, reader.Close()); err != nil {
			return err
		}
		mark, known := reader.patches.DecimalMark()
		if !known {
			return nil
		}
		return addDecimalMark(ctx, collection, mark, &report)
	})
	if err != nil {
		return FileReport{}, err
	}
	return report, nil
}

func (r *Reader) findPatchColumns(t *table.Table) (err error) {
	r.patches, err = table.NewPatchStream(t, r.input.Settings)
	if err != nil {
		return table.WithHint(err, t.Hint)
	}
	r.stream = &r.patches.Stream
	return nil
}

func (r *Reader) applyPatches(ctx context.Context, collection *engine.Collection) error {
	if err := r.patches.CheckNaming(collection.AttrNames(ctx)); err != nil {
		return r.named(err)
	}

	apply := func(p engine.Patch) error {
		if p.Key != "" {
			return collection.PatchByKey(ctx, p)
		}
		return collection.Patch(ctx, p)
	}
	return r.readOnce(func() (finished bool, err error) {
		err = r.patches.Apply(apply)
		return err == nil, err
	})
}
