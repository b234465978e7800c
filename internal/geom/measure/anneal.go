package measure

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/ortho"
)

// Above three dimensions, turning two axes at a time is soon stuck: a box's volume has a
// crease wherever a point touches a side. So boxes from many starts first slide down a
// smoothed volume, which is sharpened step by step.

// annealWork is shared out among the starts, in products of a point with all the axes.
const annealWork = 1 << 18

// anneal returns the best few boxes around the sample that those starts lead to.
func (s *boxSearch) anneal(ctx context.Context) (best []pose) {
	const stages, stepsPerStage = 5, 24
	rng, d := rand.New(rand.NewPCG(3, 3)), s.dim
	soft := softBox{sample: &s.sample, along: make([]float64, s.sample.Len())}
	for range min(1<<(d-1), annealWork/(stages*stepsPerStage*s.sample.Len())/(1+s.sample.Len()/32)+1) {
		axes := make([][]float64, d)
		for k := range axes {
			for range d {
				axes[k] = append(axes[k], rng.NormFloat64())
			}
		}
		axes = completed(axes...)
		for stage := 0; stage < stages && ctx.Err() == nil; stage++ {
			sharpness := float64(int(8) << stage)
			for range stepsPerStage {
				soft.descend(axes, sharpness)
			}
		}
		best = append(best, s.pose(completed(axes...)))
	}
	slices.SortStableFunc(best, bySize)
	return best[:min(len(best), 3)]
}

// softBox measures a side between weighted means of the points near its two ends.
type softBox struct {
	sample *geom.Rows
	along  []float64
}

// descend turns the axes a little, in place, toward a smaller product of the sides.
func (b *softBox) descend(axes [][]float64, sharpness float64) {
	var slopes [geom.MaxConvexDim]ortho.Vector
	for k, axis := range axes {
		b.slope(slopes[k][:len(axis)], axis, sharpness)
	}
	for j, v := range axes {
		for i, u := range axes[:j] {
			angle := 2 / sharpness * (geom.Dot(u, slopes[j][:]) - geom.Dot(v, slopes[i][:]))
			angle = max(-0.2, min(0.2, angle))
			cos := math.Sqrt(1 - float64(angle*angle))
			for n := range u {
				u[n], v[n] = float64(cos*u[n])+float64(angle*v[n]), float64(cos*v[n])-float64(angle*u[n])
			}
		}
	}
}

// slope sets dst to the gradient of the logarithm of the smoothed side along an axis.
func (b *softBox) slope(dst, axis []float64, sharpness float64) {
	lo, hi := math.Inf(1), math.Inf(-1)
	for i := range b.along {
		x := geom.Dot(axis, b.sample.Row(i))
		b.along[i], lo, hi = x, min(lo, x), max(hi, x)
	}
	if hi-lo < 0x1p-100 {
		return
	}
	var ends [2]ortho.Vector
	var totals [2]float64
	for i, x := range b.along {
		for end, depth := range [2]float64{hi - x, x - lo} {
			// The weight falls off much as an exponential does.
			if weight := 1 - depth/(hi-lo)*sharpness/8; weight > 0 {
				weight *= weight
				weight *= weight
				weight *= weight
				totals[end] += weight
				geom.AddScaled(ends[end][:len(axis)], weight, b.sample.Row(i))
			}
		}
	}
	for n := range dst {
		dst[n] = (ends[0][n]/totals[0] - ends[1][n]/totals[1]) / (hi - lo)
	}
}
