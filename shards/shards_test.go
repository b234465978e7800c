package shards

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/manifest"
	"github.com/geodb-go/geodb/internal/testkit"
)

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

func store(t *testing.T, path string, schema engine.Schema, records []engine.Record) *engine.DB {
	db := got(engine.Open(path, nil))
	ok(t, got(db.Create(t.Context(), manifest.Collection, schema)).Put(t.Context(), records...))
	return db
}

// split stores rows as six slabs, and all together.
func split(t *testing.T, geo bool, rows *geom.Rows) (path string, whole *engine.Collection) {
	dir := t.TempDir()
	m := manifest.Manifest{Geo: geo, Dim: rows.Stride, Tiles: []manifest.Tile{{Path: "tile", Count: int64(rows.Len())}}}
	var records []engine.Record
	for i, id := range rows.IDs {
		records = append(records, engine.Record{ID: id, Coords: rows.Row(i), Attrs: engine.Attrs{{Name: "class", Value: fmt.Sprint(id % 7)}}})
	}
	slices.SortFunc(records, func(a, b engine.Record) int { return slices.Compare(a.Coords, b.Coords) })
	for part := range slices.Chunk(records, len(records)/6) {
		shard := manifest.Shard{File: fmt.Sprint(len(m.Shards), ".geodb")}
		for _, r := range part {
			shard.Add(manifest.Position(geo, r.Coords))
		}
		m.Shards = append(m.Shards, shard)
		ok(t, store(t, filepath.Join(dir, shard.File), m.Schema(), part).Close())
	}
	path = filepath.Join(dir, manifest.File)
	ok(t, os.WriteFile(path, got(m.Encode()), 0o600))
	db := store(t, filepath.Join(dir, "whole"), m.Schema(), records)
	t.Cleanup(func() { ok(t, db.Close()) })
	return path, got(db.Collection(manifest.Collection))
}

func compare(t *testing.T, geo bool, rows, queries *geom.Rows) {
	path, whole := split(t, geo, rows)
	survey := got(Open(path, &Options{MaxOpen: 4}))
	defer survey.Close()
	filter := &engine.Filter{Where: engine.Attrs{{Name: "class", Value: "3"}}}
	var group sync.WaitGroup
	for i := range queries.Len() {
		group.Go(func() {
			at := queries.Row(i)
			if i%3 == 0 {
				at = rows.Row(i)
			}
			radius := got(whole.Nearest(nil, at, engine.NearestOptions{K: 20}))[19].Distance
			for _, options := range []engine.NearestOptions{{}, {K: 9}, {K: 5, Filter: filter}, {K: math.MaxInt, Within: radius}} {
				hits, want := got(survey.Nearest(nil, at, options)), got(whole.Nearest(nil, at, options))
				if !slices.EqualFunc(hits, want, func(a, b engine.Hit) bool {
					return a.ID == b.ID && a.Distance == b.Distance && slices.Equal(a.Attrs, b.Attrs)
				}) {
					t.Errorf("at %v with %+v:\n got %v\nwant %v", at, options, hits, want)
				}
			}
		})
	}
	if group.Wait(); len(survey.pool.open) > 4 {
		t.Errorf("%d shards stay open", len(survey.pool.open))
	}
}

func TestConcurrentQueriesAnswerAsOneFile(t *testing.T) {
	rng := testkit.Rand(1)
	for _, placement := range testkit.Placements {
		t.Run(placement.Name, func(t *testing.T) {
			place := placement.Draw(rng, 3)
			compare(t, false, place.Points(testkit.Sphere.Points(rng, 300, 3)), place.Points(testkit.Cube.Points(rng, 12, 3)))
		})
	}
	t.Run("ties", func(t *testing.T) {
		compare(t, false, testkit.Grid.Points(rng, 300, 2), testkit.Grid.Points(rng, 12, 2))
	})
	t.Run("globe", func(t *testing.T) {
		globe := testkit.Map{Axes: [][]float64{{1, 0}, {0, 1}}, Scales: []float64{90, 270}, Offset: []float64{0, 90}}
		compare(t, true, globe.Points(testkit.Cube.Points(rng, 300, 2)), globe.Points(testkit.Grid.Points(rng, 24, 2)))
	})
}

// line returns the manifest of the points 0 to 59, ten to a shard.
func line(t *testing.T) string {
	rows := &geom.Rows{Stride: 1}
	for i := range 60 {
		rows.Append(uint64(i), []float64{float64(i)})
	}
	path, _ := split(t, false, rows)
	return path
}

func TestOnlyShardsThatMatterAreOpened(t *testing.T) {
	path := line(t)
	for _, c := range []struct {
		at      float64
		k, want int
	}{{25, 5, 1}, {-100, 10, 1}, {-100, 11, 2}, {29.5, 1, 2}, {25, 14, 3}} {
		survey := got(Open(path, nil))
		if hits := got(survey.Nearest(nil, []float64{c.at}, engine.NearestOptions{K: c.k})); len(hits) != c.k || len(survey.pool.open) != c.want {
			t.Errorf("%+v: %d hits from %d shards", c, len(hits), len(survey.pool.open))
		}
		ok(t, survey.Close())
	}
}

func TestFailures(t *testing.T) {
	path := line(t)
	dir, survey := filepath.Dir(path), got(Open(path, nil))
	ok(t, os.Remove(filepath.Join(dir, "0.geodb")))
	ok(t, os.WriteFile(filepath.Join(dir, "1.geodb"), got(os.ReadFile(filepath.Join(dir, "whole"))), 0o600))
	want := func(want error, k int, at ...float64) {
		t.Helper()
		if _, err := survey.Nearest(nil, at, engine.NearestOptions{K: k}); !errors.Is(err, want) {
			t.Errorf("at %v: got %v, want %v", at, err, want)
		}
	}
	want(os.ErrNotExist, 1, 5)
	want(engine.ErrCorrupt, 1, 15)
	want(nil, 1, 55)
	want(engine.ErrInvalid, -1, 55)
	want(engine.ErrNaN, 1, math.NaN())
	want(engine.ErrDimension, 1, 1, 2)
	ok(t, survey.Close())
	want(engine.ErrClosed, 1, 55)
	for _, id := range []uint64{60, 1 << 32} {
		if _, _, err := survey.Source(id); !errors.Is(err, engine.ErrNoRecord) {
			t.Errorf("the source of %d: %v", id, err)
		}
	}
	ok(t, os.WriteFile(path, bytes.Replace(got(os.ReadFile(path)), []byte("[59]"), []byte("[58]"), 1), 0o600))
	if _, err := Open(path, nil); !errors.Is(err, engine.ErrCorrupt) {
		t.Errorf("a changed bound: %v", err)
	}
}
