package vecset

import "github.com/geodb-go/geodb/internal/geom"

const (
	// maxEncloseSteps bounds the time that Enclose takes. Stopping early only leaves the ellipsoid
	// larger than it need be.
	maxEncloseSteps = 400
	// maxEncloseStep is the most weight that one step moves. In one dimension the best step would
	// move all of it, and the update would then divide by zero.
	maxEncloseStep = 0.9
	// stackVectors is how many vectors Enclose takes without allocating.
	stackVectors = 128
)

// Ellipsoid is the vectors g with gᵀ·Inverse·g ≤ Level.
type Ellipsoid struct {
	// Inverse is the inverse of Σ weightᵢ·gᵢgᵢᵀ, over the vectors that were enclosed.
	Inverse Matrix
	Level   float64
}

// Enclose returns an ellipsoid about the origin that is near the least one that holds the vectors,
// or reports that they do not span the space. The weights must be positive on vectors that do span
// it. Enclose updates them, and leaves them summing to one.
//
// The method is Khachiyan's. Any weights give a matrix Inverse, and each vector g a level
// gᵀ·Inverse·g. The ellipsoid of the greatest level holds them all. The weighted mean of the levels
// is always dim, and the ellipsoid is the least possible when no level exceeds dim. So each step
// moves weight to the vector of the greatest level, until that is at most dim·(1+tolerance).
func Enclose(dim int, vectors []Vec, weights []float64, tolerance float64) (Ellipsoid, bool) {
	total := 0.0
	for _, weight := range weights {
		total += weight
	}
	geom.Scale(weights, 1/total)

	var e Ellipsoid
	for i := range vectors {
		for j, x := range vectors[i][:dim] {
			geom.AddScaled(e.Inverse[j][:dim], weights[i]*x, vectors[i][:])
		}
	}
	if !e.Inverse.Invert(dim) {
		return e, false
	}

	var levelsBuf [stackVectors]float64
	var image Vec
	levels := levelsBuf[:0]
	for i := range vectors {
		e.Inverse.Apply(image[:], vectors[i][:dim])
		levels = append(levels, geom.Dot(image[:dim], vectors[i][:]))
	}

	for steps := 0; ; steps++ {
		worst := indexOfMax(levels)
		e.Level = levels[worst]
		tooLarge := e.Level > float64(dim)*(1+tolerance)
		if !tooLarge || steps == maxEncloseSteps {
			return e, e.Level > 0
		}
		e.moveWeightTo(worst, dim, vectors, weights, levels)
	}
}

// moveWeightTo takes one of Khachiyan's steps. The weighted sum changes by a matrix of rank one, so
// the Sherman–Morrison formula updates its inverse and the levels.
func (e *Ellipsoid) moveWeightTo(worst, dim int, vectors []Vec, weights, levels []float64) {
	step := min(maxEncloseStep, (e.Level/float64(dim)-1)/(e.Level-1))
	shrink := step / (1 - step + step*e.Level)
	grow := 1 / (1 - step)

	var image Vec
	e.Inverse.Apply(image[:], vectors[worst][:dim])
	for j := range dim {
		geom.AddScaled(e.Inverse[j][:dim], -shrink*image[j], image[:])
		geom.Scale(e.Inverse[j][:dim], grow)
	}

	for i := range vectors {
		along := geom.Dot(image[:dim], vectors[i][:])
		levels[i] = (levels[i] - shrink*along*along) * grow
		weights[i] *= 1 - step
	}
	weights[worst] += step
}

// indexOfMax returns the index of the first of the greatest values.
func indexOfMax(values []float64) int {
	best := 0
	for i, value := range values {
		if value > values[best] {
			best = i
		}
	}
	return best
}
