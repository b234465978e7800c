package engine

import (
	"context"
	"errors"
	"math"
	"path/filepath"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
)

type vec = []float64

func ok(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// got unwraps a result whose error would be a fault in the test itself.
func got[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func errOf[T any](_ T, err error) error { return err }

func wantErr(tb testing.TB, what string, err, want error) {
	tb.Helper()
	if !errors.Is(err, want) {
		tb.Errorf("%s: got error %v, want %v", what, err, want)
	}
}

func wantNear(tb testing.TB, what string, value, want, tolerance float64) {
	tb.Helper()
	if value != want && !(math.Abs(value-want) <= tolerance) {
		tb.Errorf("%s = %v, want %v", what, value, want)
	}
}

func tempPath(tb testing.TB) string { return filepath.Join(tb.TempDir(), "test.geodb") }

// tempDB returns a new database that must pass Check when the test ends.
func tempDB(tb testing.TB, options *Options) *DB {
	tb.Helper()
	db := got(Open(tempPath(tb), options))
	tb.Cleanup(func() {
		if err := db.Check(context.Background()); err != nil && !errors.Is(err, ErrClosed) {
			tb.Error(err)
		}
		ok(tb, db.Close())
	})
	return db
}

// filled returns a collection in a new database, with ids from 0.
func filled(tb testing.TB, kind Kind, rows ...vec) *Collection {
	tb.Helper()
	schema := Schema{Kind: kind, Dim: len(rows[0])}
	if kind == Halfspaces {
		schema.Dim--
	}
	c := got(tempDB(tb, nil).Create(tb.Context(), "c", schema))
	got(c.Add(tb.Context(), bare(rows...)...))
	return c
}

func bare(rows ...vec) []Record {
	batch := make([]Record, len(rows))
	for i, row := range rows {
		batch[i] = Record{ID: uint64(i), Coords: row}
	}
	return batch
}

func vecsOf(rows *geom.Rows) []vec {
	list := make([]vec, rows.Len())
	for i := range list {
		list[i] = rows.Row(i)
	}
	return list
}

func wantHits(tb testing.TB, hits []Hit, tolerance float64, ids []uint64, distances ...float64) {
	tb.Helper()
	if len(hits) != len(ids) {
		tb.Fatalf("hits %v, want ids %v", hits, ids)
	}
	for i, hit := range hits {
		if hit.ID != ids[i] {
			tb.Errorf("hit %d is record %d, want %d", i, hit.ID, ids[i])
		}
		wantNear(tb, "distance", hit.Distance, distances[i], tolerance)
	}
}
