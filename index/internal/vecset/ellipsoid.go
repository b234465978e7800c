package vecset

import "github.com/geodb-go/geodb/internal/geom"

// Enclosing is an ellipsoid about the origin that is near the least one
// holding a list of vectors: those g with gᵀ·Inverse·g ≤ Level.
type Enclosing struct {
	// Inverse is the inverse of Σ weightᵢ·gᵢgᵢᵀ.
	Inverse Matrix
	Level   float64
}

// Enclose takes Khachiyan steps until the level is within 1+slack of the least
// possible, which is dim. It updates weights, which must be positive on vectors
// that span the space, and leaves them summing to one.
func Enclose(dim int, vectors []Vec, weights []float64, slack float64) (Enclosing, bool) {
	const maxSteps = 400
	var e Enclosing
	total := 0.0
	for _, w := range weights {
		total += w
	}
	geom.Scale(weights, 1/total)
	for i := range vectors {
		for j, x := range vectors[i][:dim] {
			geom.AddScaled(e.Inverse[j][:dim], weights[i]*x, vectors[i][:])
		}
	}
	if !e.Inverse.Invert(dim) {
		return e, false
	}
	var room [128]float64
	var pull Vec
	levels := room[:0]
	for i := range vectors {
		e.Inverse.Apply(pull[:], vectors[i][:dim])
		levels = append(levels, geom.Dot(pull[:dim], vectors[i][:]))
	}
	for steps := 0; ; steps++ {
		worst := 0
		for i, level := range levels {
			if level > levels[worst] {
				worst = i
			}
		}
		e.Level = levels[worst]
		if steps == maxSteps || !(e.Level > float64(dim)*(1+slack)) {
			return e, e.Level > 0
		}
		// The limit on the step keeps the update defined in one dimension.
		step := min(0.9, (e.Level/float64(dim)-1)/(e.Level-1))
		shrink, grow := step/(1-step+step*e.Level), 1/(1-step)
		e.Inverse.Apply(pull[:], vectors[worst][:dim])
		for j := range dim {
			geom.AddScaled(e.Inverse[j][:dim], -shrink*pull[j], pull[:])
			geom.Scale(e.Inverse[j][:dim], grow)
		}
		for i := range vectors {
			along := geom.Dot(pull[:dim], vectors[i][:])
			levels[i] = (levels[i] - shrink*along*along) * grow
			weights[i] *= 1 - step
		}
		weights[worst] += step
	}
}
