package engine_test

import (
	"math"
	"path/filepath"
	"testing"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/apmtest"
	"github.com/geodb-go/geodb/internal/testkit/datarows"
)

func TestFarFieldSummariesOnAScanThroughChanges(t *testing.T) {
	t.Parallel()
	const eps = 0.02
	ctx, rng, path := t.Context(), testkit.Rand(1), filepath.Join(t.TempDir(), "far.geodb")
	db, err := engine.Open(path, nil)
	apmtest.Must(t, err)
	defer func() { apmtest.Must(t, db.Close()) }()
	rows := datarows.Read(t, "scans/pond.ply")
	records := make([]engine.Record, rows.Len())
	for i, id := range rows.IDs {
		records[i] = engine.Record{ID: id, Coords: rows.Row(i)}
	}
	pond, err := db.Create(ctx, "pond", engine.Schema{Dim: 3, Eps: eps})
	apmtest.Must(t, err)
	apmtest.Must(t, pond.Put(ctx, records...))
	apmtest.Must(t, pond.Build(ctx, engine.BuildOptions{Space: 1}))
	even := &engine.Filter{Match: func(r engine.Record) bool { return r.ID%2 == 0 }}
	for range 2 {
		var taken []uint64
		settled := 0
		for i := range 300 {
			at, options := testkit.Direction(rng, 3), engine.NearestOptions{}
			geom.Scale(at, 12*rng.Float64())
			if i%3 == 0 {
				options = engine.NearestOptions{Filter: even, Within: float64(i % 7)}
			}
			exact, err := pond.Nearest(nil, at, options)
			apmtest.Must(t, err)
			options.Eps = eps
			hits, err := pond.Nearest(nil, at, options)
			if apmtest.Must(t, err); len(hits) != len(exact) {
				t.Fatalf("at %v: got %v, exactly %v", at, hits, exact)
			}
			for _, hit := range hits {
				geom.Sub(at, at, hit.Coords)
				if hit.Distance > (1+eps)*exact[0].Distance || math.Abs(geom.Norm(at)-hit.Distance) > 1e-12 || i%3 == 0 && hit.ID%2 == 1 {
					t.Fatalf("got %v, exactly %v", hit, exact)
				}
				if taken = append(taken, hit.ID); hit.FromDAG {
					settled++
				}
			}
		}
		if settled < 150 {
			t.Errorf("indexes settled %d queries", settled)
		}
		_, err = pond.Delete(ctx, taken[:30]...)
		apmtest.Must(t, err)
		_, err = pond.Add(ctx, engine.Record{Coords: []float64{1, 1.5, rng.Float64()}})
		apmtest.Must(t, err)
		apmtest.Must(t, db.Check(ctx))
	}
}
