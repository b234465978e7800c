package hull

import (
	"math/big"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
)

// Rounded returns the polytope in float64, each list in order and without repeats. Rays
// are unit vectors, and an equation is two halfspaces. If a facet's normal can be small
// whole numbers it is, and the row is then exact.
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
	return distinct(vertices), distinct(rays), distinct(halfspaces)
}

func distinct(rows [][]float64) [][]float64 {
	slices.SortFunc(rows, slices.Compare)
	return slices.CompactFunc(rows, slices.Equal)
}

// roundedRow returns a halfspace as it is, if float64 can hold it, and otherwise with a unit normal.
func roundedRow(row exact.Vector) []float64 {
	const smallBits = 20
	dim := len(row) - 1
	var divisor, largest, multiple big.Int
	for j := range dim {
		if row[j].CmpAbs(&largest) > 0 {
			largest.Abs(&row[j])
		}
	}
	small := func() bool { return largest.BitLen() <= divisor.BitLen()+smallBits }
	divisor.Set(&largest)
	for j := 0; j < dim && small(); j++ {
		divisor.GCD(nil, nil, &divisor, &row[j])
	}
	if small() && row.Last().Sign() != 0 {
		// The bound may need a multiple, as in 3x ≤ 1. A power of two costs it no digits.
		common := new(big.Int).GCD(nil, nil, &divisor, row.Last())
		divisor.Lsh(common, divisor.TrailingZeroBits()-common.TrailingZeroBits())
	}
	if small() {
		if whole, fits := quotient(row, &divisor); fits {
			return whole
		}
	}
	// This gives a row of halfspaces back as it came.
	if scaled, fits := quotient(row, multiple.Lsh(big.NewInt(1), uint(largest.BitLen()))); fits {
		geom.ScaleHalfspace(scaled, scaled)
		return scaled
	}
	unit := row.With(&largest).Floats()
	length := geom.Norm(unit[:dim])
	for j := range unit {
		unit[j] /= length
	}
	return unit
}

// quotient returns row/divisor, and whether that is exact.
func quotient(row exact.Vector, divisor *big.Int) (values []float64, fits bool) {
	var x, y, q big.Float
	y.SetInt(divisor)
	for j := range row {
		q.SetPrec(53).Quo(x.SetPrec(0).SetInt(&row[j]), &y)
		value, accuracy := q.Float64()
		if q.Acc() != big.Exact || accuracy != big.Exact {
			return nil, false
		}
		values = append(values, value)
	}
	return values, true
}
