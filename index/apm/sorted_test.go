package apm_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/route"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/apmtest"
)

// limits returns halfspaces about the origin in mixed units, of which about half are redundant.
func limits(rng *rand.Rand, n, dim int, next *uint64) *geom.Rows {
	rows := testkit.Tangents(rng, n, dim)
	for i := range n {
		row := rows.Row(i)
		for j := range dim {
			row[j] *= math.Pow(6, float64(j))
		}
		row[dim] += rng.Float64() * rng.Float64()
		geom.ScaleHalfspace(row, row)
	}
	return renumbered(rows, next)
}

func TestSortedHalfspacesStayExactUnderChanges(t *testing.T) {
	t.Parallel()
	for dim := 5; dim <= 8; dim++ {
		rng, next := testkit.Rand(uint64(dim)), uint64(0)
		cheap := dim%2 == 1
		x := apmtest.IndexWith(t, geom.Halfspaces, limits(rng, 1200, dim, &next), apm.Options{Eps: 0.5, CheapOnly: cheap})
		x.Hurried = true
		origin := make([]float64, dim)

		const steps, rays = 4, 10
		routes := map[route.Route]int{}
		for step := range uint64(steps) {
			for range rays {
				dir := testkit.Direction(rng, dim)
				for j := range dir {
					dir[j] /= math.Pow(6, float64(j))
				}
				geom.Unit(dir, dir)
				want, _ := exit(x.Rows, origin, dir)
				got, err := apm.Ray(x.Convex, x.Tree, origin, dir, 0)
				apmtest.Must(t, err)
				if math.Abs(got.Distance-want) > 1e-13*want {
					t.Fatalf("%d-D: the ray runs %+v, not %v", dim, got, want)
				}
				routes[got.Route]++

				for _, share := range []float64{0, 1 - 1e-11, 1 + 1e-11, 1e9} {
					q := along(origin, share*want, dir)
					side, err := apm.Contains(x.Convex, x.Tree, q, 0)
					apmtest.Must(t, err)
					violated := slices.Index(x.Rows.IDs, side.Violated)
					if side.Inside != (share < 1) || !side.Sure || (share > 1 && !polytope.Violates(x.Rows.Row(violated), q)) {
						t.Fatalf("%d-D: at %v of the way out, got %+v", dim, share, side)
					}
					routes[side.Route]++
				}
			}
			x.Change(t, func(id uint64) bool { return id <= 5*(step+1) }, limits(rng, 5, dim, &next))
		}
		x.Reopen(t)
		x.Check(t)

		byLeaves := routes[route.DAG] + routes[route.Nested]
		if routes[route.Tree] > steps*rays/4 || (!cheap && byLeaves < 3*steps*rays) {
			t.Errorf("%d-D: the routes are %v", dim, routes)
		}
		if dim == 6 && !checkCorner(t, x, testkit.Direction(rng, dim)) {
			t.Errorf("%d-D: a corner went to integers", dim)
		}
	}
}

func TestCheckFindsBrokenSortedRows(t *testing.T) {
	t.Parallel()
	points := testkit.Ball.Points(testkit.Rand(1), 1100, 5)
	check := func(ix *apm.Index, records *geom.Rows, cause string) {
		t.Helper()
		if err := ix.Check(t.Context(), records, func(block.ID) {}); !errors.Is(err, block.ErrCorrupt) {
			t.Errorf("%s: got %v", cause, err)
		}
	}

	// The kernel is so coarse that it covers the new record.
	beyond := geom.Join(points, &geom.Rows{Stride: 5, IDs: []uint64{1 << 40}, Values: []float64{0, 1, 0, 0, 0}})
	for _, cheap := range []bool{true, false} {
		x := apmtest.IndexWith(t, geom.Points, points, apm.Options{Eps: 0.5, CheapOnly: cheap})
		check(x.Convex, beyond, "a record that is not listed")
		if !cheap {
			check(apm.WithShortenedExactLeaf(x.Convex, x.Writer), points, "a leaf of one row")
		}
	}
}

func TestScaleIsTheGaugeAboutTheCentre(t *testing.T) {
	square := []float64{1, 0, 2, -1, 0, 2, 0, 1, 1}
	p, err := apm.New(t.Context(), 2, square, 0)
	apmtest.Must(t, err)
	for _, c := range []struct {
		at, center []float64
		want       float64
	}{
		{[]float64{1, 0}, []float64{0, 0}, 0.5},
		{[]float64{-4, 0.5}, []float64{0, 0}, 2},
		{[]float64{3, 0}, []float64{1, 0}, 2},
		{[]float64{1, 0}, []float64{1, 0}, 0},
		{[]float64{0, -9}, []float64{0, 0}, 0},
		{[]float64{0, 2}, []float64{0, 1}, math.Inf(1)},
	} {
		if got, err := p.Margin(c.at, c.center, 0); err != nil || !(got == c.want || math.Abs(got-c.want) < 1e-15) {
			t.Errorf("%+v: got %v, %v", c, got, err)
		}
	}
	if _, err := p.Margin([]float64{0, 0}, []float64{5, 0}, 0); !errors.Is(err, apm.ErrOutside) {
		t.Errorf("a centre outside gives %v", err)
	}
}
