package apm_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/apmtest"
)

// openShapes bend tangents of the unit ball. The origin stays in each polytope, and a
// flat one lies where the first coordinate is zero.
var openShapes = map[string]struct {
	flat bool
	bend func(i int, row []float64)
}{
	"bullet":   {false, func(_ int, row []float64) { row[0] = math.Abs(row[0]) }},
	"cylinder": {false, func(_ int, row []float64) { row[0] = 0 }},
	"cone":     {false, func(_ int, row []float64) { row[0] = 0; geom.Unit(row, row[:len(row)-1]); row[0] = 1 }},
	"disc":     {true, func(int, []float64) {}},
	"strip":    {true, func(_ int, row []float64) { row[1] = math.Abs(row[1]) }},
}

func TestFlatAndUnboundedPolytopesHaveIndexes(t *testing.T) {
	const eps = 0.02
	for name, shape := range openShapes {
		for _, size := range [][2]int{{2, 300}, {3, 600}, {3, 9000}, {4, 9000}} {
			t.Run(fmt.Sprint(name, size), func(t *testing.T) {
				dim, rng := size[0], testkit.Rand(uint64(size[0]))
				place := testkit.Placement{Squeeze: 1, Size: 2, Offset: 100, Turn: dim != 4}.Draw(rng, dim)
				draw := func(firstID uint64, n int) *geom.Rows {
					rows := testkit.Tangents(rng, n, dim)
					for i := range n {
						rows.IDs[i] += firstID
						shape.bend(i, rows.Row(i))
					}
					return place.Halfspaces(rows)
				}
				rows := draw(2, size[1])
				if shape.flat {
					side := append(slices.Clone(place.Axes[0]), geom.Dot(place.Axes[0], place.Offset))
					rows.Append(0, side)
					geom.Scale(side, -1)
					rows.Append(1, side)
				}
				x := apmtest.Index(t, geom.Halfspaces, rows, eps)
				for round := range 2 {
					if x.Check(t); !x.Convex.HasKernel() || x.Convex.SurroundsOrigin() || (x.Convex.TightRows() != nil) != shape.flat {
						t.Fatalf("ready %v, closed %v, tight %v", x.Convex.HasKernel(), x.Convex.SurroundsOrigin(), x.Convex.TightRows())
					}
					settled := 0
					for range 40 {
						along := testkit.Direction(rng, dim)
						if shape.flat {
							along[0] = 0
						}
						settled += checkOpen(t, x, place, along, eps)
					}
					if settled < 80 {
						t.Errorf("the index settled %d of 120", settled)
					}
					x.Change(t, func(id uint64) bool { return id > 1 && id%50 == uint64(round) }, draw(uint64(round+1)<<20, 5))
				}
				x.Change(t, func(id uint64) bool { return id == 0 }, nil)
				x.Check(t)
				checkOpen(t, x, place, testkit.Direction(rng, dim), eps)
			})
		}
	}
}

// checkOpen holds a ray and three points on it to a scan, and counts those settled.
func checkOpen(t *testing.T, x *apmtest.Indexed, place testkit.Map, plain []float64, eps float64) (settled int) {
	t.Helper()
	from, dir := place.Offset, geom.Unit(plain, place.Normal(plain))
	truth, _, err := polytope.Ray(x.Rows, from, dir)
	apmtest.Must(t, err)
	got, err := apm.Ray(x.Convex, x.Tree, from, dir, 0)
	if apmtest.Must(t, err); got.Distance != truth && !(math.Abs(got.Distance-truth) <= 1e-12*truth) {
		t.Fatalf("the ray along %v runs %v, not %v", dir, got.Distance, truth)
	}
	for _, share := range []float64{0.9, 0.9999, 1.1} {
		q := along(from, share*min(truth, 10), dir)
		_, outside, err := polytope.Violated(x.Rows, q)
		apmtest.Must(t, err)
		for _, eps := range []float64{0, eps} {
			got, err := apm.Contains(x.Convex, x.Tree, q, eps)
			if apmtest.Must(t, err); got.Inside == outside && (got.Sure || !outside || eps == 0) {
				t.Fatalf("at %v of the ray along %v: got %+v", share, dir, got)
			}
			if got.Route.Direct() && eps > 0 {
				settled++
			}
		}
	}
	return settled
}
