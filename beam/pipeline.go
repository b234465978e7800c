package geobeam

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/manifest"
)

func init() {
	for _, t := range []reflect.Type{
		reflect.TypeFor[tile](), reflect.TypeFor[tileReport](), reflect.TypeFor[plan](), reflect.TypeFor[manifest.Shard](),
		reflect.TypeFor[*surveyFn](), reflect.TypeFor[*planFn](), reflect.TypeFor[*routeFn](),
		reflect.TypeFor[*shardFn](), reflect.TypeFor[*finishFn](),
	} {
		beam.RegisterType(t)
	}
}

// Options adjust [Shard].
type Options struct {
	// Output is the directory to write, which every worker must reach. It must not
	// hold a manifest yet.
	Output string
	// Eps is the tolerance of each shard, and the most that a collection merged from
	// the summary has. Zero stands for 0.01.
	Eps float64
	// ShardPoints is about how many records a shard gets. Zero stands for 4 million.
	ShardPoints int

	// These say how to read a tile, as in formats.Options.
	Format, Encoding, Delimiter, Decimal string
	Columns                              []string
	Geo, SkipInvalid, NoAttrs            bool
	Layer, CRS                           string
	Scale                                []float64
	ExtraBytes, SkipWithheld             bool
}

// Shard adds to a pipeline the steps that read the tiles that match the patterns,
// partition their records by space, and write to the output directory one
// database a shard, summary.kernel and, last, manifest.json. Places, and points of
// more than 8 dimensions, get no summary.
//
// Tiles are numbered in the order of their paths, and must not change during the
// run. Record r of tile t gets the id t<<32 + r. In the summary, its source is the
// tile's path, and its id is r. Any step may be retried.
//
// The readers' warnings go to Beam's log. So does one for each tile whose coordinate system
// differs from the first that is stated, which the shards keep. To read workbooks or
// GeoPackage, import formats/xlsx or formats/gpkg.
//
// The steps are these:
//
//  1. Each tile is read, counted, sampled and summarised with a shortfall of Eps/4. Combining
//     the summaries spends at most another Eps/4.
//  2. One worker cuts space into shards of about 128 samples each. Ids part equal points. The
//     samples decide only how even the shards are.
//  3. Each tile is read again, and its records are shuffled by shard in packed chunks.
//  4. Each shard is built on its worker's disk, and copied to the output.
//  5. The summary is written. If the shards hold as many records as the tiles, the manifest follows.
//
// A retry is safe because ids, samples and cuts depend only on the input, a record that arrives twice
// replaces itself, and each file is written under a temporary name and then renamed.
func Shard(ctx context.Context, s beam.Scope, options Options, patterns ...string) error {
	if err := options.complete(ctx); err != nil {
		return err
	}
	found, err := listTiles(ctx, patterns)
	if err != nil {
		return err
	}
	s = s.Scope("geodb.Shard")
	tiles := beam.Reshuffle(s, beam.CreateList(s, found))
	reports, summaries := beam.ParDo2(s, &surveyFn{options}, tiles)
	summary := beam.Combine(s, &SummaryFn{Shortfall: options.Eps / 2}, summaries)
	partition := beam.ParDo(s, &planFn{options}, beam.Impulse(s), beam.SideInput{Input: reports})
	chunks := beam.ParDo(s, &routeFn{options}, tiles, beam.SideInput{Input: partition})
	shards := beam.ParDo(s, &shardFn{options}, beam.GroupByKey(s, chunks), beam.SideInput{Input: partition})
	beam.ParDo0(s, &finishFn{options}, partition, beam.SideInput{Input: shards}, beam.SideInput{Input: summary})
	return nil
}

// complete fills in the defaults, and refuses what would fail or do harm later.
func (o *Options) complete(ctx context.Context) error {
	o.Eps, o.ShardPoints = cmp.Or(o.Eps, 0.01), cmp.Or(o.ShardPoints, 4_000_000)
	if err := (engine.Schema{Dim: 1, Eps: o.Eps}).Validate(); err != nil {
		return err
	}
	if o.Output == "" || o.ShardPoints < 0 {
		return fmt.Errorf("%w: give an output directory, and a positive size of shard", engine.ErrInvalid)
	}
	found, err := list(ctx, o.path(manifest.File))
	if len(found) > 0 {
		return fmt.Errorf("%s exists: write each survey to a directory of its own", found[0])
	}
	return err
}

func listTiles(ctx context.Context, patterns []string) ([]tile, error) {
	var paths []string
	for _, pattern := range patterns {
		found, err := list(ctx, pattern)
		if err != nil {
			return nil, err
		}
		if len(found) == 0 {
			return nil, fmt.Errorf("no tile matches %s", pattern)
		}
		paths = append(paths, found...)
	}
	if len(paths) == 0 {
		return nil, errors.New("no tiles are given")
	}
	slices.Sort(paths)
	var tiles []tile
	for i, path := range slices.Compact(paths) {
		tiles = append(tiles, tile{Number: int64(i), Path: path})
	}
	return tiles, nil
}
