package hull

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/rational"
)

const noData = -3.4028235e38

func TestQueriesBesideOutliersAgreeWithRationals(t *testing.T) {
	for name, outliers := range map[string][]list{
		"none":          nil,
		"on one axis":   {{0.1, 0.2, noData}},
		"on every axis": {{noData, noData, noData}},
		"opposite":      {{noData, noData, noData}, {1e20, 1e20, 1e20}},
		"several sizes": {{3e74, -7e74, 1e74}, {-1e16, -1e16, -1e16}, {2e6, 9e6, -4e6}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			const ordinary = 12
			rng := testkit.Rand(1)
			rows := testkit.Ball.Points(rng, ordinary, 3)
			for _, outlier := range outliers {
				rows.Append(uint64(rows.Len()), outlier)
			}

			for range 20 {
				a, b := rows.Row(rng.IntN(ordinary)), rows.Row(rng.IntN(ordinary))
				middle := moved(moved(make(list, 3), 0.5, a), 0.5, b)
				q := moved(middle, 2*rng.Float64(), testkit.Direction(rng, 3))
				checkAgainstRationals(t, rows, q)
				checkNearTheBoundary(t, rng, rows, q)
			}
		})
	}
}

// checkNearTheBoundary checks a point that misses the hull by little, but by more than rounding.
func checkNearTheBoundary(t *testing.T, rng *rand.Rand, rows *geom.Rows, q list) {
	t.Helper()
	closest, distance, err := Closest(rows, q)
	if err != nil {
		t.Fatal(err)
	}
	if distance > 0 {
		miss := math.Pow(10, -4-3*rng.Float64())
		checkAgainstRationals(t, rows, moved(closest, miss/distance, moved(q, -1, closest)))
	}
}

func checkAgainstRationals(t *testing.T, rows *geom.Rows, q list) {
	t.Helper()
	square := rational.Separation(rational.Rows(rows.Values, 3), rational.Rows(q, 3))
	want := max(0, rational.Root(square))

	if got, err := Contains(rows, q); err != nil || got != (want == 0) {
		t.Errorf("%v is %v away, but Contains gives %v, %v", q, want, got, err)
	}
	if got, err := ContainsExactly(rows, q); err != nil || got != (want == 0) {
		t.Errorf("%v is %v away, but Holds gives %v, %v", q, want, got, err)
	}
	if _, got, err := Closest(rows, q); err != nil || math.Abs(got-want) > 1e-9*want {
		t.Errorf("%v is %v away, but Closest gives %v, %v", q, want, got, err)
	}
}
