package geobeam

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/manifest"
)

const summaryFile = "summary.kernel"

// shardFn builds a shard on the worker's own disk, and then publishes it. Every
// attempt starts from nothing and stores the same records, so any may win.
type shardFn struct{ Options Options }

func (f *shardFn) ProcessElement(ctx context.Context, number int, chunks func(*[]byte) bool, p plan) (manifest.Shard, error) {
	shard := manifest.Shard{File: fmt.Sprintf("shard-%05d.geodb", number)}
	scratch, err := os.MkdirTemp("", "geodb-shard-")
	if err != nil {
		return shard, err
	}
	defer os.RemoveAll(scratch)
	path := filepath.Join(scratch, shard.File)
	db, err := engine.Open(path, nil)
	if err != nil {
		return shard, err
	}
	err = db.Update(ctx, func(tx *engine.Tx) error { return f.fill(ctx, tx, &shard, chunks, &p) })
	if err = errors.Join(err, db.Close()); err != nil {
		return shard, fmt.Errorf("%s: %w", shard.File, err)
	}
	file, err := os.Open(path)
	if err != nil {
		return shard, err
	}
	defer file.Close()
	return shard, publish(ctx, f.Options.path(shard.File), file)
}

func (f *shardFn) fill(ctx context.Context, tx *engine.Tx, shard *manifest.Shard, chunks func(*[]byte) bool, p *plan) error {
	schema := p.manifest().Schema()
	schema.Eps = f.Options.Eps
	points, err := tx.Create(manifest.Collection, schema)
	if err != nil {
		return err
	}
	if err := points.DefineCRS(ctx, p.CRS, p.CRSDefinition); err != nil {
		return err
	}
	for chunk := []byte(nil); chunks(&chunk); {
		records, err := decodeChunk(chunk, p.Dim)
		if err != nil {
			return err
		}
		for _, r := range records {
			shard.Add(manifest.Position(p.Geo, r.Coords))
		}
		if err := points.Put(ctx, records...); err != nil {
			return err
		}
	}
	// A chunk that came twice has only replaced its own records.
	n, err := points.Len()
	shard.Count = int64(n)
	return err
}

func (p *plan) manifest() *manifest.Manifest {
	return &manifest.Manifest{Geo: p.Geo, Dim: p.Dim, Tiles: p.Tiles}
}

// finishFn writes the summary and then the manifest, if the shards hold as many
// records as the tiles and are all in the output. Until then a reader sees no survey.
type finishFn struct{ Options Options }

func (f *finishFn) ProcessElement(ctx context.Context, p plan, shards func(*manifest.Shard) bool, summary engine.Summary) error {
	m := p.manifest()
	m.Shards = collect(shards)
	slices.SortFunc(m.Shards, func(a, b manifest.Shard) int { return cmp.Compare(a.File, b.File) })
	for _, shard := range m.Shards {
		path := f.Options.path(shard.File)
		if err := checkExists(ctx, path); err != nil {
			return fmt.Errorf("a shard is not in the output, which must be one place that every worker reaches: %s: %w", path, err)
		}
	}
	if summary.Len() > 0 {
		m.Summary = summaryFile
		data, err := summary.MarshalBinary()
		if err == nil {
			err = publish(ctx, f.Options.path(summaryFile), bytes.NewReader(data))
		}
		if err != nil {
			return err
		}
	}
	data, err := m.Encode()
	if err != nil {
		return err
	}
	return publish(ctx, f.Options.path(manifest.File), bytes.NewReader(data))
}
