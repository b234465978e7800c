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

// sameRadius is the least ratio at which two radii count as equal. It allows eight roundings, a margin
// over the few by which the radii of equally good centres are computed to differ.
const sameRadius = 1 - 0x1p-50

// InnerBall returns the largest ball within the facets of a bounded polytope that is not flat, to
// the rounding of its centre. If a ball about the given inner point is as large, it returns that one.
//
// The centre is the Chebyshev centre. It solves the linear program in x and r that maximises r, with
// a·x + ‖a‖·r ≤ b for every facet. The lengths ‖a‖ are rounded, so the program only chooses the
// centre, and the radius is then measured exactly from there.
func InnerBall(ctx context.Context, facets []exact.Vector, inner []float64) (Ball, error) {
	dim := len(inner)
	squaredNorms := make([]*big.Int, len(facets))
	forms := make([]exact.Rounded, len(facets))
	for i, facet := range facets {
		squaredNorms[i] = facet[:dim].Dot(facet)
		forms[i] = exact.Round(ballConstraint(facet, squaredNorms[i]))
	}

	radiusAxis := exact.Homogeneous(make([]float64, dim)) // (0, …, 0, 1)
	best, err := exact.Maximize(radiusAxis, nil, func(points ...exact.Vector) (exact.Vector, error) {
		return mostViolated(forms, points), ctx.Err()
	})
	if err != nil {
		return Ball{}, err
	}

	largest := ballAbout(best.Start.Floats()[:dim], facets, squaredNorms)
	preferred := ballAbout(inner, facets, squaredNorms)
	if preferred.Radius >= largest.Radius*sameRadius {
		return preferred, nil
	}
	return largest, nil
}

// ballConstraint returns a multiple of the form a·x + ‖a‖·r − b, for the facet a·x ≤ b.
func ballConstraint(facet exact.Vector, squaredNorm *big.Int) exact.Vector {
	// Scaling the row by so many bits keeps all the digits of ‖a‖ when that is cut to an integer.
	const scaleBits = 64
	dim := len(facet) - 1
	form := make(exact.Vector, dim+2)
	for j := range dim {
		form[j].Lsh(&facet[j], scaleBits)
	}
	scaledSquare := new(big.Int).Lsh(squaredNorm, 2*scaleBits)
	squareRoot(scaledSquare).Int(&form[dim])
	constant := form.Last()
	constant.Lsh(facet.Last(), scaleBits)
	constant.Neg(constant)
	return form
}

// mostViolated is an exact.Oracle for a list of constraints, given as forms. Where the first
// point lies on a constraint's plane, the last point decides.
func mostViolated(forms []exact.Rounded, points []exact.Vector) exact.Vector {
	first := exact.Round(points[0])
	last := exact.Round(points[len(points)-1])

	var worst exact.Vector
	worstExcess := 0.0
	for _, form := range forms {
		excess := form.Side(first)
		if excess == 0 {
			excess = form.Side(last)
		}
		if excess > worstExcess {
			worst, worstExcess = form.Vector, excess
		}
	}
	if worst == nil {
		return nil
	}
	return worst.WithLastNegated()
}

// ballAbout returns the largest ball with a given centre, with its radius rounded down. The radius is
// zero unless the centre is strictly inside. squaredNorms are those of the facets' normals.
func ballAbout(center []float64, facets []exact.Vector, squaredNorms []*big.Int) Ball {
	point := exact.Homogeneous(center).WithLastNegated()

	// The least squared distance to a facet is num/den, over the square of the point's denominator.
	var num, den *big.Int
	var left, right big.Int
	for i, facet := range facets {
		excess := facet.Dot(point)
		if excess.Sign() >= 0 {
			return Ball{Center: center}
		}
		square := excess.Mul(excess, excess)
		if num != nil {
			left.Mul(square, den)
			right.Mul(num, squaredNorms[i])
			if left.Cmp(&right) >= 0 {
				continue
			}
		}
		num, den = square, squaredNorms[i]
	}

	fullDen := new(big.Int).Mul(point.Last(), point.Last())
	fullDen.Mul(fullDen, den)
	radius, _, _ := exact.RootBounds(num, fullDen)
	return Ball{Center: center, Radius: radius}
}
