package formats

import (
	"context"
	"errors"
	"io"
	"os"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/internal/scratch"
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
	if options.Stdin == nil {
		options.Stdin = os.Stdin
	}
	options.Stdin = &interruptible{ctx: ctx, source: options.Stdin}

	var report FileReport
	err := db.Update(ctx, func(tx *engine.Tx) error {
		collection, err := tx.Collection(name)
		if err != nil {
			return err
		}
		options.Expect = new(collection.Schema())
		reader, err := openPatches(ctx, path, options)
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

func openPatches(ctx context.Context, path string, options Options) (*Reader, error) {
	r := &Reader{readsPatches: true}
	if copied := scratch.CopyOf(ctx, path); copied != nil {
		return r.start(copied, path, options)
	}
	return r.open(path, options)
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

	err := r.patches.Apply(func(p engine.Patch) error {
		if p.Key != "" {
			return collection.PatchByKey(ctx, p)
		}
		return collection.Patch(ctx, p)
	})
	if err == nil && r.input.unpacked != nil {
		_, err = io.Copy(io.Discard, r.input.unpacked) // which verifies gzip's checksum
	}
	if err != nil {
		return r.named(err)
	}
	return nil
}
