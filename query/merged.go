package query

import (
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/width"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/route"
)

// A merged collection keeps only some of its original points, yet answers for them all. With
// e for its Shortfall, the kept points lose at most e of the original width at each end, and
// so 2e in all. That sum is its MergedEps.

// SpareEps returns what is left of eps to spend on the kept points, and whether eps covers what
// the merge has lost. If it does not, the answer is to be exact for the kept points alone.
func SpareEps(v *builder.Version, eps float64) (spare float64, covered bool) {
	return max(0, eps-v.MergedEps()), eps >= v.MergedEps()
}

// Stretch bounds the ratio of an original width, diameter or radius to the kept one.
func Stretch(v *builder.Version) float64 {
	if !v.Merged() {
		return 1
	}
	// Two roundings are those of the quotient. Two more are for a product with it.
	const roundings = 4
	return geom.RoundUp(1/(1-v.MergedEps()), roundings)
}

// Envelope returns points whose hull holds the originals. It reaches beyond the kept points
// by e/(1−2e) of their width, which is within 2e.
func Envelope(v *builder.Version) hull.Widened {
	return hull.Widened{Points: v.Tree, Growth: v.Shortfall * Stretch(v)}
}

func mergedWidth(answer *Extent, v *builder.Version, along []float64, eps float64) error {
	spare, _ := SpareEps(v, eps)
	err := width.Width(answer, v.Convex, v.Tree, along, spare)
	answer.Upper *= Stretch(v)
	return err
}

// mergedContains is sure only of a point among the kept ones, or beyond their envelope.
func mergedContains(v *builder.Version, at []float64, eps float64) (Membership, error) {
	amongKept, err := width.Contains(v.Convex, v.Tree, at, 0)
	if amongKept.Inside || err != nil {
		return amongKept, err
	}
	inEnvelope, err := hull.Contains(Envelope(v), slices.Clone(at))
	_, covered := SpareEps(v, eps)
	return Membership{Inside: inEnvelope && covered, Sure: !inEnvelope, Route: route.Tree}, err
}

// mergedBody returns the points whose hull answers a ray or a distance.
func mergedBody(v *builder.Version, eps float64) geom.Searcher {
	if _, covered := SpareEps(v, eps); covered {
		return Envelope(v)
	}
	return v.Tree
}
