package width

import (
	"math"
	"testing"

	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/apmtest"
)

func TestAHullInMemoryAgreesWithAScan(t *testing.T) {
	for dim := 1; dim <= 5; dim++ {
		rng := testkit.Rand(uint64(dim))
		points := testkit.Ball.Points(rng, 1200, dim)
		h, err := New(t.Context(), dim, points.Values, 0.2)
		apmtest.Must(t, err)
		for range 20 {
			dir := testkit.Direction(rng, dim)
			lo, hi := apmtest.Extent(points, dir, make([]float64, dim))
			extent, err := h.Width(dir, 0)
			apmtest.Must(t, err)
			at, err := h.Extreme(dir, 0)
			apmtest.Must(t, err)
			inside, err := h.Contains(points.Row(at), 0)
			apmtest.Must(t, err)
			outside, err := h.Contains(dir, 0)
			if apmtest.Must(t, err); math.Abs(extent.Width-(hi-lo)) > 1e-14 || at != extent.High || !inside || outside {
				t.Fatalf("%dD: got %+v, %d, %v, %v for a width of %v", dim, extent, at, inside, outside, hi-lo)
			}
		}
	}
}

func TestAHullRefusesBadArguments(t *testing.T) {
	for name, c := range map[string]struct {
		dim    int
		coords []float64
		eps    float64
	}{
		"no points": {2, nil, 0}, "ragged": {2, []float64{1, 2, 3}, 0}, "NaN": {1, []float64{math.NaN()}, 0},
		"no dimension": {0, []float64{1}, 0}, "nine": {9, make([]float64, 9), 0}, "tolerance": {1, []float64{1}, 2},
	} {
		if _, err := New(t.Context(), c.dim, c.coords, c.eps); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
	h, err := New(t.Context(), 2, []float64{1, 2}, 0)
	apmtest.Must(t, err)
	for _, along := range [][]float64{nil, {0, 0}, {1, math.Inf(1)}, {1, 2, 3}} {
		if _, err := h.Width(along, 0); err == nil {
			t.Errorf("along %v: no error", along)
		}
	}
	if _, err := new(Hull).Kernel(t.Context(), 0); err == nil {
		t.Error("a zero Hull gave no error")
	}
}
