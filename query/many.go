package query

import (
	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/index/width"
)

// These answer at most geom.GroupSize queries, which lie end to end, and overlap their
// waits for memory. After an error they return the count that they answered.

// Widths is Width for each direction.
func Widths(v *builder.Version, answers []Extent, along []float64, eps float64) (int, error) {
	if isPlainHull(v) {
		return width.Widths(v.Convex, v.Tree, answers, along, eps)
	}
	return oneByOne(answers, along, v.Dim, func(answer *Extent, along []float64) error { return Width(answer, v, along, eps) })
}

// Extremes is Extreme for each direction, into the Point that each answer has.
func Extremes(v *builder.Version, answers []Vertex, along []float64, eps float64) (int, error) {
	if isPlainHull(v) {
		return width.Extremes(v.Convex, v.Tree, answers, along, eps)
	}
	return oneByOne(answers, along, v.Dim, func(answer *Vertex, along []float64) (err error) {
		*answer, err = Extreme(v, answer.Point, along, eps)
		return err
	})
}

// Memberships is Contains for each point.
func Memberships(v *builder.Version, answers []apm.RowMembership, at []float64, eps float64) (int, error) {
	if v.Kind == builder.Halfspaces {
		return apm.Memberships(v.Convex, v.Tree, answers, at, eps)
	}
	return oneByOne(answers, at, v.Dim, func(answer *apm.RowMembership, at []float64) (err error) {
		*answer, err = Contains(v, at, eps)
		return err
	})
}

func isPlainHull(v *builder.Version) bool {
	return v.Kind == builder.Points && !v.Merged() && v.Tree.Len() > 0
}

func oneByOne[T any](answers []T, queries []float64, dim int, ask func(*T, []float64) error) (int, error) {
	for i := range answers {
		if err := ask(&answers[i], queries[i*dim:][:dim]); err != nil {
			return i, err
		}
	}
	return len(answers), nil
}
