package query

import (
	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/index/width"
)

// Each function here answers at most geom.GroupSize queries, which lie end to end, and
// overlaps their waits for memory where the index can. After an error it returns the count
// that it answered.

// Widths is Width for each direction.
func Widths(v *builder.Version, answers []Extent, along []float64, eps float64) (int, error) {
	if isPlainHull(v) {
		return width.Widths(v.Convex, v.Tree, answers, along, eps)
	}
	for i := range answers {
		if err := Width(&answers[i], v, along[i*v.Dim:][:v.Dim], eps); err != nil {
			return i, err
		}
	}
	return len(answers), nil
}

// Extremes is Extreme for each direction, into the Point that each answer has.
func Extremes(v *builder.Version, answers []Vertex, along []float64, eps float64) (int, error) {
	if isPlainHull(v) {
		return width.Extremes(v.Convex, v.Tree, answers, along, eps)
	}
	for i := range answers {
		vertex, err := Extreme(v, answers[i].Point, along[i*v.Dim:][:v.Dim], eps)
		if err != nil {
			return i, err
		}
		answers[i] = vertex
	}
	return len(answers), nil
}

// Memberships is Contains for each point.
func Memberships(v *builder.Version, answers []Membership, at []float64, eps float64) (int, error) {
	if v.Kind == builder.Halfspaces {
		return apm.Memberships(v.Convex, v.Tree, answers, at, eps)
	}
	for i := range answers {
		membership, err := Contains(v, at[i*v.Dim:][:v.Dim], eps)
		if err != nil {
			return i, err
		}
		answers[i] = membership
	}
	return len(answers), nil
}
