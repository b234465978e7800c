package volume

import (
	"context"
	"math/big"

	"github.com/geodb-go/geodb/internal/geom/exact"
)

// Ball lies within a polytope, exactly.
type Ball struct {
	Center []float64
	Radius float64
}

// InnerBall returns the largest ball within the facets of a bounded polytope that is not
// flat, to the rounding of its centre. Of several, it prefers the one about an inner point.
func InnerBall(ctx context.Context, facets []exact.Vector, inner []float64) (Ball, error) {
	// The program is over the centre and the radius: a·x + ‖a‖·r ≤ b.
	dim, scale := len(inner), new(big.Int).Lsh(big.NewInt(1), 64)
	forms, squares := make([]exact.Rounded, len(facets)), make([]*big.Int, len(facets))
	for i, facet := range facets {
		squares[i] = facet[:dim].Dot(facet)
		length, _ := root(new(big.Int).Lsh(squares[i], 128)).Int(nil)
		row := exact.Combine(scale, facet, new(big.Int), facet)
		forms[i] = exact.Round(row[:dim].With(length).With(row.Last().Neg(row.Last())))
	}
	best, err := exact.Maximize(exact.Homogeneous(make([]float64, dim)), nil, func(points ...exact.Vector) (exact.Vector, error) {
		return mostViolated(forms, points), ctx.Err()
	})
	if err != nil {
		return Ball{}, err
	}
	ball, preferred := about(best.Start.Floats()[:dim], facets, squares), about(inner, facets, squares)
	if preferred.Radius >= ball.Radius*(1-0x1p-50) {
		return preferred, nil
	}
	return ball, nil
}

// mostViolated is an exact.Oracle for a list of constraints, given as forms.
func mostViolated(forms []exact.Rounded, points []exact.Vector) (worst exact.Vector) {
	first, last, most := exact.Round(points[0]), exact.Round(points[len(points)-1]), 0.0
	for _, form := range forms {
		side := form.Side(first)
		if side == 0 {
			side = form.Side(last)
		}
		if side > most {
			worst, most = form.Vector, side
		}
	}
	if worst == nil {
		return nil
	}
	return worst.Flipped()
}

// about returns the largest ball with a given centre. squares are those of the normals.
func about(centre []float64, facets []exact.Vector, squares []*big.Int) Ball {
	point := exact.Homogeneous(centre).Flipped()
	var above, below *big.Int
	var left, right big.Int
	for i, facet := range facets {
		gap := facet.Dot(point)
		if gap.Sign() >= 0 {
			return Ball{Center: centre}
		}
		if gap.Mul(gap, gap); above == nil || left.Mul(gap, below).Cmp(right.Mul(above, squares[i])) < 0 {
			above, below = gap, squares[i]
		}
	}
	radius, _, _ := exact.RootBounds(above, left.Mul(below, right.Mul(point.Last(), point.Last())))
	return Ball{centre, radius}
}
