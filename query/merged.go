package query

import (
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/index/width"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
)

// A merged collection keeps some of its original points. With e its Shortfall,
// they lose at most e of the original width at each end, and so 2e in all.

// Spare returns what is left of eps to spend on the kept points. If nothing is,
// whole is false, and the answer is to be exact for the kept points alone.
func Spare(v *builder.Version, eps float64) (spare float64, whole bool) {
	return max(0, eps-v.MergedEps()), eps >= v.MergedEps()
}

// Stretch bounds the ratio of an original width, diameter or radius to the kept one,
// with room for the rounding of a product with it.
func Stretch(v *builder.Version) float64 {
	if !v.Merged() {
		return 1
	}
	return geom.RoundUp(1/(1-v.MergedEps()), 4)
}

// Envelope returns points whose hull holds the originals. It reaches beyond them
// by at most e/(1−2e) of their width, which is within 2e.
func Envelope(v *builder.Version) hull.Widened {
	return hull.Widened{Points: v.Tree, Growth: v.Shortfall * Stretch(v)}
}

func mergedWidth(answer *Extent, v *builder.Version, along []float64, eps float64) error {
	spare, _ := Spare(v, eps)
	err := width.Width(answer, v.Convex, v.Tree, along, spare)
	answer.Upper *= Stretch(v)
	return err
}

// mergedContains is sure of what is among the kept points or beyond their envelope.
func mergedContains(v *builder.Version, at []float64, eps float64) (apm.RowMembership, error) {
	kept, err := width.Contains(v.Convex, v.Tree, at, 0)
	if kept.Inside || err != nil {
		return apm.RowMembership{Inside: kept.Inside, Sure: kept.Sure, FromDAG: kept.FromDAG}, err
	}
	near, err := hull.Contains(Envelope(v), slices.Clone(at))
	_, whole := Spare(v, eps)
	return apm.RowMembership{Inside: near && whole, Sure: !near}, err
}

func mergedRay(v *builder.Version, from, along []float64, eps float64) (float64, error) {
	distance, _, _, err := width.Ray(nil, body(v, eps), from, along, 0)
	return distance, err
}

// body returns the points whose hull answers a ray or a distance.
func body(v *builder.Version, eps float64) geom.Searcher {
	if _, whole := Spare(v, eps); whole && v.Merged() {
		return Envelope(v)
	}
	return v.Tree
}
