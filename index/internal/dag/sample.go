package dag

import (
	"math/rand/v2"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
)

// raySampler draws random rays of a cone, uniformly over its cross-section.
type raySampler struct {
	dim int
	rng *rand.Rand
	// section is nil for a cone of all rays.
	section *Section
	buf     vecset.Vec
}

// newRaySampler returns the sampler of a node's cone, or of all rays if that is nil.
func newRaySampler(cone Cone, dim int, seed uint64) *raySampler {
	s := &raySampler{dim: dim, rng: rand.New(rand.NewPCG(seed, 2))}
	if cone != nil {
		section, _ := cone.Section(dim)
		s.section = &section
	}
	return s
}

// next returns a ray, which lasts until the next call.
func (s *raySampler) next() []float64 {
	if s.section == nil {
		return onSphere(s.rng, s.buf[:s.dim])
	}
	// Dropping two coordinates of a uniform point on a sphere leaves a uniform point in a ball.
	var sphereBuf [vecset.MaxDim + 1]float64
	inBall := onSphere(s.rng, sphereBuf[:s.dim+1])[:s.dim-1]
	return s.section.ray(&s.buf, inBall)
}

// onSphere sets v to a random unit vector, and returns it.
func onSphere(rng *rand.Rand, v []float64) []float64 {
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	geom.Scale(v, 1/geom.Norm(v))
	return v
}
