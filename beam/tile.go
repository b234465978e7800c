package geobeam

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
	"github.com/geodb-go/geodb/internal/manifest"
)

// tile is one input file.
type tile struct {
	Number int64
	Path   string
}

func (t tile) id(record uint64) uint64 { return uint64(t.Number)<<manifest.RecordBits | record }

// read visits the tile's records, with ids that count from 0. It returns the
// reader's report.
func (t tile) read(ctx context.Context, o *Options, visit func(engine.Schema, engine.Record) error) (report formats.FileReport, err error) {
	options := formats.Options{
		Format: o.Format, Encoding: o.Encoding, Delimiter: o.Delimiter, Decimal: o.Decimal, Columns: o.Columns,
		Layer: o.Layer, CRS: o.CRS, Scale: o.Scale, ExtraBytes: o.ExtraBytes, SkipWithheld: o.SkipWithheld,
		Geo: o.Geo, SkipInvalid: o.SkipInvalid, NoAttrs: o.NoAttrs, Threads: 1,
	}
	drain := func(reader *formats.Reader, err error) error {
		if err != nil {
			return err
		}
		err = t.each(ctx, reader, visit)
		report = reader.Report()
		return errors.Join(err, reader.Close())
	}
	if isLocal(t.Path) {
		err = drain(formats.Open(t.Path, options))
		return report, err
	}
	err = withFiles(ctx, t.Path, func(files filesystem.Interface) error {
		stream, err := files.OpenRead(ctx, t.Path)
		if err != nil {
			return fmt.Errorf("%s: %w", t.Path, err)
		}
		return errors.Join(drain(formats.NewReader(stream, t.Path, options)), stream.Close())
	})
	return report, err
}

func (t tile) each(ctx context.Context, reader *formats.Reader, visit func(engine.Schema, engine.Record) error) error {
	schema, hasIDs := reader.Schema(), reader.Report().ID != ""
	if schema.Kind == engine.Halfspaces || schema.Kind.HoldsBodies() {
		return fmt.Errorf("%s: %w: %v cannot be split by space", t.Path, engine.ErrKind, schema.Kind)
	}
	var count uint64
	for r, err := range reader.Records() {
		if err == nil && count%4096 == 0 {
			err = ctx.Err()
		}
		if err != nil {
			return err
		}
		if count == 1<<manifest.RecordBits {
			return fmt.Errorf("%s: %w: a tile has at most %d records", t.Path, engine.ErrLimit, count)
		}
		// The ids and keys of an exported tile may recur in another, so they become attributes.
		if hasIDs {
			r.Attrs = append(r.Attrs, engine.Attr{Name: "source_id", Value: strconv.FormatUint(r.ID, 10)})
		}
		if r.Key != "" {
			r.Attrs = append(r.Attrs, engine.Attr{Name: "source_key", Value: r.Key})
		}
		r.ID, r.Key = count, ""
		if err := visit(schema, r); err != nil {
			return err
		}
		count++
	}
	return nil
}
