package width

import (
	"math"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/route"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/apmtest"
)

// The cap is a regular polygon, so the exit is that of its nearest edge.
func TestARayAlongACapNeedsNoIntegers(t *testing.T) {
	t.Parallel()
	const sides, rays = 90, 20
	const step = 2 * math.Pi / sides
	for _, tilt := range []float64{0, 0.7} {
		sin, cos := math.Sincos(tilt)
		place := func(x, y, z float64) []float64 { return []float64{x, cos*y - sin*z, sin*y + cos*z} }
		points := &geom.Rows{Stride: 3}
		for i := range sides {
			y, x := math.Sincos(step * float64(i))
			for ring := range 13 {
				points.Append(uint64(points.Len()), place(x, y, float64(ring)/6-1))
			}
		}
		x := apmtest.Index(t, geom.Points, points, 0.01)

		rng := testkit.Rand(1)
		for i := range rays {
			start := []float64{rng.Float64() - 0.5, rng.Float64() - 0.5}
			along := testkit.Direction(rng, 2)
			want := math.Inf(1)
			for side := range sides {
				v, u := math.Sincos(step * (float64(side) + 0.5))
				if slope := (u*along[0] + v*along[1]) / geom.Norm(along); slope > 0 {
					want = min(want, (math.Cos(step/2)-u*start[0]-v*start[1])/slope)
				}
			}

			height := float64(i%2*2 - 1)
			exit, err := Ray(x.Convex, x.Tree, place(start[0], start[1], height), place(along[0], along[1], 0), 0)
			apmtest.Must(t, err)
			if math.Abs(exit.Distance-want) > 1e-12 || exit.Route != route.Cells {
				t.Errorf("tilt %v: from %v along %v, got %v by %v, want %v", tilt, start, along, exit.Distance, exit.Route, want)
			}
		}
	}
}
