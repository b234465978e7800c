package measure

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/ortho"
)

// The effort and the steps of the smoothed search. These are all tuning choices.
const (
	// smoothWork is shared out among the random boxes, in products of a point with all the axes.
	smoothWork = 1 << 18
	// For each so many points in the sample, a point counts once more. A large sample thus gets few boxes.
	smoothPointsPerWeight = 32
	// smoothKept is how many of the boxes become starts.
	smoothKept = 3

	// Each stage doubles the sharpness, and so halves both the smoothing and the step.
	smoothStages   = 5
	stepsPerStage  = 24
	firstSharpness = 8
	// A step turns by stepScale/sharpness times the gradient, and by at most the angle of sine maxStepSine.
	stepScale   = 2
	maxStepSine = 0.2
)

// smoothedStarts returns a few small boxes around the sample, for more than three dimensions.
//
// There, turning two axes at a time is soon stuck, because a box's volume has a crease wherever a point
// touches a side. So this is graduated optimisation: random boxes follow the gradient of a smoothed
// volume, which is sharpened stage by stage.
func (s *boxSearch) smoothedStarts(ctx context.Context) []orientation {
	n := s.sample.Len()
	affordable := smoothWork/(smoothStages*stepsPerStage*n)/(1+n/smoothPointsPerWeight) + 1
	tries := min(1<<(s.dim-1), affordable)

	rng := rand.New(rand.NewPCG(3, 3))
	volume := smoothVolume{sample: &s.sample, heights: make([]float64, n)}
	var boxes []orientation
	for range tries {
		axes := randomAxes(rng, s.dim)
		for stage := 0; stage < smoothStages && ctx.Err() == nil; stage++ {
			sharpness := float64(int(firstSharpness) << stage)
			for range stepsPerStage {
				volume.descend(axes, sharpness)
			}
		}
		boxes = append(boxes, s.estimate(completeAxes(axes...)))
	}
	slices.SortStableFunc(boxes, bySize)
	return boxes[:min(len(boxes), smoothKept)]
}

// randomAxes returns perpendicular unit axes, with every orientation equally likely.
func randomAxes(rng *rand.Rand, dim int) [][]float64 {
	vectors := make([][]float64, dim)
	for k := range vectors {
		for range dim {
			vectors[k] = append(vectors[k], rng.NormFloat64())
		}
	}
	return completeAxes(vectors...)
}

// smoothVolume measures each side of a box between weighted means of the points near its two ends.
type smoothVolume struct {
	sample  *geom.Rows
	heights []float64 // scratch, for each point of the sample
}

// descend turns each pair of axes a little, in place, toward a smaller product of the sides.
func (m *smoothVolume) descend(axes [][]float64, sharpness float64) {
	var gradients [geom.MaxConvexDim]ortho.Vector
	for k, axis := range axes {
		m.gradient(gradients[k][:len(axis)], axis, sharpness)
	}
	for j, v := range axes {
		for i, u := range axes[:j] {
			// Turning u toward v, and so v away from u, lowers the logarithm of the volume at this rate.
			rate := geom.Dot(u, gradients[j][:]) - geom.Dot(v, gradients[i][:])
			sin := max(-maxStepSine, min(maxStepSine, stepScale/sharpness*rate))
			cos := math.Sqrt(1 - float64(sin*sin))
			for n := range u {
				x, y := u[n], v[n]
				u[n] = float64(cos*x) + float64(sin*y)
				v[n] = float64(cos*y) - float64(sin*x)
			}
		}
	}
}

// gradient sets dst to the gradient of the logarithm of the smoothed side along an axis. That is the
// vector between the side's two ends, over its length. Along a flat axis, dst stays as it is.
func (m *smoothVolume) gradient(dst, axis []float64, sharpness float64) {
	// minSide counts no side as shorter, so nothing can be gained below this.
	const flatSide = 0x1p-100

	lo, hi := math.Inf(1), math.Inf(-1)
	for i := range m.heights {
		height := geom.Dot(axis, m.sample.Row(i))
		m.heights[i] = height
		lo, hi = min(lo, height), max(hi, height)
	}
	side := hi - lo
	if side < flatSide {
		return
	}

	const top, bottom = 0, 1
	var sums [2]ortho.Vector
	var totals [2]float64
	for i, height := range m.heights {
		for end, depth := range [2]float64{top: hi - height, bottom: height - lo} {
			// The weight is (1 − x/8)⁸, a cheap stand-in for exp(−x), where x is sharpness·depth/side.
			weight := 1 - depth/side*sharpness/8
			if weight > 0 {
				weight *= weight
				weight *= weight
				weight *= weight
				totals[end] += weight
				geom.AddScaled(sums[end][:len(axis)], weight, m.sample.Row(i))
			}
		}
	}
	for n := range dst {
		dst[n] = (sums[top][n]/totals[top] - sums[bottom][n]/totals[bottom]) / side
	}
}
