package hull

import (
	"math/big"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
)

// Rounded returns the polytope in float64, with each list sorted and free of repeats. Rays are
// unit vectors, and an equation becomes two halfspaces. A halfspace is exact where float64 can hold
// it, and has small whole numbers for its normal where it can.
func (p *Polytope) Rounded() (vertices, rays, halfspaces [][]float64) {
	for _, vertex := range p.Vertices {
		vertices = append(vertices, vertex.Floats())
	}
	for _, ray := range p.Rays {
		rays = append(rays, ray[:p.Dim].Direction())
	}
	for _, facet := range p.Facets {
		halfspaces = append(halfspaces, roundedRow(facet))
	}
	for _, equation := range p.Equations {
		halfspaces = append(halfspaces, roundedRow(equation), roundedRow(equation.Negated()))
	}
	return sortedDistinct(vertices), sortedDistinct(rays), sortedDistinct(halfspaces)
}

func sortedDistinct(rows [][]float64) [][]float64 {
	slices.SortFunc(rows, slices.Compare)
	return slices.CompactFunc(rows, slices.Equal)
}

// roundedRow returns the first of these forms of a halfspace that float64 holds exactly: with a
// normal of small whole numbers, or scaled by a power of two. Failing both, it rounds the halfspace
// and gives it a unit normal.
func roundedRow(row exact.Vector) []float64 {
	dim := len(row) - 1
	largest := new(big.Int)
	for j := range dim {
		if row[j].CmpAbs(largest) > 0 {
			largest.Abs(&row[j])
		}
	}

	if divisor := wholeDivisor(row, largest); divisor != nil {
		if whole, ok := exactQuotient(row, divisor); ok {
			return whole
		}
	}

	// A row of a collection of halfspaces comes back this way just as it was stored.
	powerOfTwo := new(big.Int).Lsh(big.NewInt(1), uint(largest.BitLen()))
	if scaled, ok := exactQuotient(row, powerOfTwo); ok {
		geom.ScaleHalfspace(scaled, scaled)
		return scaled
	}

	unit := row.With(largest).Floats()
	length := geom.Norm(unit[:dim])
	for j := range unit {
		unit[j] /= length
	}
	return unit
}

// wholeDivisor returns a divisor that turns a halfspace's normal into small whole numbers, and its
// bound into a whole number over a power of two. It returns nil if there is none. largest is the
// greatest absolute value in the normal.
func wholeDivisor(row exact.Vector, largest *big.Int) *big.Int {
	const smallBits = 20 // about six digits, which a person can still read
	divisor := new(big.Int).Set(largest)
	leavesSmall := func() bool { return largest.BitLen() <= divisor.BitLen()+smallBits }
	for j := range len(row) - 1 {
		divisor.GCD(nil, nil, divisor, &row[j])
		if !leavesSmall() {
			return nil
		}
	}

	if bound := row.Last(); bound.Sign() != 0 {
		// An odd factor that the bound lacks must stay in the normal, as in 3x ≤ 1. A power of two
		// may go, since dividing by it costs the bound no digits.
		common := new(big.Int).GCD(nil, nil, divisor, bound)
		divisor.Lsh(common, divisor.TrailingZeroBits()-common.TrailingZeroBits())
	}
	if !leavesSmall() {
		return nil
	}
	return divisor
}

// exactQuotient returns row/divisor, if float64 can hold that exactly.
func exactQuotient(row exact.Vector, divisor *big.Int) ([]float64, bool) {
	const float64Bits = 53
	var values []float64
	var x, y, quotient big.Float
	y.SetInt(divisor)
	for j := range row {
		x.SetPrec(0).SetInt(&row[j]) // at precision zero, SetInt keeps every bit
		quotient.SetPrec(float64Bits).Quo(&x, &y)
		value, accuracy := quotient.Float64()
		if quotient.Acc() != big.Exact || accuracy != big.Exact {
			return nil, false
		}
		values = append(values, value)
	}
	return values, true
}
