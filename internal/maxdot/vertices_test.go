package maxdot

import (
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/testkit"
)

func TestSiftingBesideStraysFindsJustTheVertices(t *testing.T) {
	shapes := []testkit.Shape{testkit.Ball, testkit.Grid, testkit.Sphere}
	for trial := range 60 {
		ctx, rng, dim := t.Context(), testkit.Rand(uint64(trial)), 2+trial%4
		place := testkit.Placement{Squeeze: []float64{1, 1e-4}[rng.IntN(2)], Size: 1, Offset: 1e5 * float64(rng.IntN(2)), Turn: rng.IntN(2) == 0}
		rows := place.Draw(rng, dim).Points(shapes[trial%3].Points(rng, 60, dim))
		for i := range 1 + rng.IntN(4) {
			stray := testkit.Direction(rng, dim)
			switch geom.Scale(stray, []float64{1e9, 1e20, 1e75}[rng.IntN(3)]); rng.IntN(4) {
			case 0:
				copy(stray, rows.Row(i)[1:]) // a no-data value in the last column
			case 1:
				copy(stray, rows.Row(rows.Len()-1))
				geom.Scale(stray, -1)
			}
			rows.Append(uint64(100+i), stray)
		}
		rows = distinct(rows)
		kept, err := (&space{embedding: Embedding{Kind: Points}}).sift(ctx, rows)
		if err != nil {
			t.Fatal(err)
		}
		exact, err := hull.New(ctx, rows, hull.Points, hull.Limits{})
		if err != nil {
			t.Fatal(err)
		}
		if got, want := kept.ByID().IDs, rows.Pick(exact.Vertices()).ByID().IDs; !slices.Equal(got, want) {
			t.Errorf("trial %d: kept %v, want %v", trial, got, want)
		}
	}
}
