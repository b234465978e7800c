package geobeam

import (
	"context"
	"fmt"
	"log/slog"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	_ "github.com/apache/beam/sdks/v2/go/pkg/beam/runners/direct" //nolint:staticcheck // the one runner that opens no socket

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/manifest"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/shards"
)

func TestMain(m *testing.M) {
	slog.SetDefault(slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelWarn})))
	beam.Init()
	tierPoints = 200 // so that small tests reach every tier
	os.Exit(m.Run())
}

func got[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func ok(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func execute(ctx context.Context, runner string, options Options, patterns ...string) error {
	p, s := beam.NewPipelineWithRoot()
	if err := Shard(ctx, s, options, patterns...); err != nil {
		return err
	}
	_, err := beam.Run(ctx, runner, p)
	return err
}

// site is some tiles, and the same records in one database.
type site struct {
	pattern string
	paths   []string
	rows    *geom.Rows
	db      *engine.DB
	whole   *engine.Collection
}

// newSite writes rows as six tiles in several formats.
func newSite(t *testing.T, kind engine.Kind, rows *geom.Rows) *site {
	dir, schema := t.TempDir(), engine.Schema{Kind: kind, Dim: rows.Stride}
	s := &site{pattern: filepath.Join(dir, "tile-*"), rows: rows, db: got(engine.Open(filepath.Join(dir, "whole.geodb"), nil))}
	t.Cleanup(func() { ok(t, s.db.Close()) })
	s.whole = got(s.db.Create(t.Context(), "whole", schema))
	endings := []string{"csv", "jsonl", "ply", "tsv.gz", "csv", "jsonl"}
	if kind == engine.Geo {
		endings[2] = "geojson"
	}
	for number, ending := range endings {
		var records []engine.Record
		for i := number; i < rows.Len(); i += len(endings) {
			records = append(records, engine.Record{ID: uint64(len(records)), Coords: rows.Row(i)})
			if ending != "ply" {
				records[len(records)-1].Attrs = engine.Attrs{{Name: "label", Value: fmt.Sprint("p", i)}}
			}
		}
		s.paths = append(s.paths, filepath.Join(dir, fmt.Sprint("tile-", number, ".", ending)))
		got(formats.WriteFile(s.paths[number], "", schema, func(yield func(engine.Record, error) bool) {
			for _, r := range records {
				if !yield(r, nil) {
					return
				}
			}
		}))
		for i := range records {
			records[i].ID += uint64(number) << 32
		}
		ok(t, s.whole.Put(t.Context(), records...))
	}
	return s
}

func readManifest(dir string) *manifest.Manifest {
	return got(manifest.Decode(got(os.ReadFile(filepath.Join(dir, manifest.File)))))
}

// compare holds a finished output against the one-machine result.
func (s *site) compare(t *testing.T, dir string, options Options) {
	t.Helper()
	m := readManifest(dir)
	if want := s.rows.Len() / options.ShardPoints; len(m.Shards) != want {
		t.Errorf("%d shards, want %d", len(m.Shards), want)
	}
	for _, shard := range m.Shards {
		if n := int(shard.Count); n < options.ShardPoints/2 || n > options.ShardPoints*3/2 {
			t.Errorf("%s has %d records", shard.File, n)
		}
	}
	survey := got(shards.Open(filepath.Join(dir, manifest.File), nil))
	defer survey.Close()
	for i := range 40 {
		at, k := slices.Clone(s.rows.Row(i)), 10
		if at[0] *= 0.999; i == 0 {
			k = math.MaxInt
		}
		hits, want := got(survey.Nearest(nil, at, engine.NearestOptions{K: k})), got(s.whole.Nearest(nil, at, engine.NearestOptions{K: k}))
		if !slices.EqualFunc(hits, want, func(a, b engine.Hit) bool {
			return a.ID == b.ID && a.Distance == b.Distance && slices.Equal(a.Coords, b.Coords) && a.Attrs.Get("label") == b.Attrs.Get("label")
		}) {
			t.Fatalf("the %d nearest to %v differ", k, at)
		}
		path, record, err := survey.Source(hits[0].ID)
		if ok(t, err); !slices.Equal(hits[0].Coords, s.original(path, int(record))) {
			t.Fatalf("%v is not record %d of %s", hits[0], record, path)
		}
	}
	if m.Geo != (m.Summary == "") {
		t.Fatalf("the summary is %q", m.Summary)
	} else if !m.Geo {
		s.compareShape(t, got(decodeSummary(got(os.ReadFile(filepath.Join(dir, m.Summary))))), options.Eps)
	}
}

func (s *site) original(path string, record int) []float64 {
	number := slices.IndexFunc(s.paths, func(p string) bool { return filepath.Base(p) == filepath.Base(path) })
	return s.rows.Row(record*len(s.paths) + number)
}

func (s *site) compareShape(t *testing.T, summary engine.Summary, eps float64) {
	t.Helper()
	merged := got(s.db.Merge(t.Context(), "merged", summary))
	defer func() { ok(t, s.db.Drop(t.Context(), "merged")) }()
	if merged.MergedEps() > eps {
		t.Errorf("the merged tolerance is %g, over %g", merged.MergedEps(), eps)
	}
	for r, err := range merged.Records() {
		if ok(t, err); !slices.Equal(r.Coords, s.original(r.Attrs.Get("source"), got(strconv.Atoi(r.Attrs.Get("source_id"))))) {
			t.Fatalf("%v does not lead to its original", r)
		}
	}
	rng := testkit.Rand(2)
	for range 200 {
		u := testkit.Direction(rng, s.rows.Stride)
		truth, extent := got(s.whole.Width(u, 0)).Width, got(merged.Width(u, eps))
		if extent.Width < (1-eps)*truth || extent.Width > truth+1e-9 || extent.Upper < truth {
			t.Fatalf("along %v the width is %v, and the summary says %+v", u, truth, extent)
		}
	}
}

// testSurveys runs the pipeline on hard shapes.
func testSurveys(t *testing.T, runner string) {
	rng := testkit.Rand(1)
	globe := testkit.Map{Axes: [][]float64{{1, 0}, {0, 1}}, Scales: []float64{90, 180}, Offset: []float64{0, 0}}
	for _, c := range []struct {
		name string
		kind engine.Kind
		rows *geom.Rows
	}{
		{"sphere", engine.Points, testkit.Sphere.Points(rng, 12000, 3)},
		{"thin and far", engine.Points, testkit.Placements[1].Draw(rng, 3).Points(testkit.Ball.Points(rng, 3000, 3))},
		{"duplicates", engine.Points, testkit.Grid.Points(rng, 3000, 2)},
		{"globe", engine.Geo, globe.Points(testkit.Cube.Points(rng, 3000, 2))},
	} {
		t.Run(c.name, func(t *testing.T) {
			s, options := newSite(t, c.kind, c.rows), Options{Output: t.TempDir(), Eps: 0.02, ShardPoints: c.rows.Len() / 5}
			ok(t, execute(t.Context(), runner, options, s.pattern, s.paths[0]))
			s.compare(t, options.Output, options)
		})
	}
}
