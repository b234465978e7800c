package query

import (
	"math"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom/shape"
)

// Cast finds the first body on a ray, of those that the options' Parts and Accept take, and the
// point at which the ray enters that body. If there is none, the point is nil and the distance +Inf.
func (s *Search) Cast(v *builder.Version, from, along []float64) (first Hit, point []float64, err error) {
	ray := shape.NewRay(from, along)
	first.Distance = math.Inf(1)
	err = s.bodies.rank(v, ray, s.Options, func(hit Hit) bool {
		first = hit
		return false
	})
	if err != nil || math.IsInf(first.Distance, 1) {
		return first, nil, err
	}

	// Bodies that were measured after the first have overwritten its point of entry.
	body, err := bodyFigure(v, first.ID, first.Row)
	if err != nil {
		return first, nil, err
	}
	_, err = ray.Distance(&body, false)
	return first, ray.Entry(), err
}
