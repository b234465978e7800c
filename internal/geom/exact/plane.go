package exact

import (
	"math"
	"math/big"
	"math/bits"

	"github.com/geodb-go/geodb/internal/geom"
)

// Plane is a linear form whose sign is decided exactly: in twice the precision of
// float64 where that is enough, and otherwise in integers.
type Plane struct {
	Normal Vector
	// Near is Normal times a power of two, to two roundings. With rest, it is
	// right to a hundred bits.
	Near, rest []float64

	row          Vector
	sum, product big.Int
}

// NewPlane returns the form x ↦ sign·det(rows…, x), over the given columns of rows
// that are width long. There is one more column than there are rows.
func NewPlane(rows []Vector, columns []int, width int, sign float64) *Plane {
	p := &Plane{Normal: make(Vector, width), Near: make([]float64, width), rest: make([]float64, width), row: make(Vector, width)}
	// minors[set] is the determinant of the first rows, on a set of the columns.
	minors := make(Vector, 1<<len(columns)-1)
	minors[0].SetInt64(1)
	for set := 1; set < len(minors); set++ {
		row, minor := rows[bits.OnesCount(uint(set))-1], &minors[set]
		for left := uint(set); left != 0; left &= left - 1 {
			j := bits.TrailingZeros(left)
			minor.Sub(p.product.Mul(&row[columns[j]], &minors[set^1<<j]), minor)
		}
	}
	for j, column := range columns {
		if p.Normal[column].Set(&minors[len(minors)^1<<j]); (len(rows)+j)%2 == 1 != (sign < 0) {
			p.Normal[column].Neg(&p.Normal[column])
		}
	}
	shift := p.Normal.bitLen()
	for j := range p.Normal {
		dropped := max(0, p.Normal[j].BitLen()-52)
		p.Near[j] = math.Ldexp(float64(p.sum.Rsh(&p.Normal[j], uint(dropped)).Int64()), dropped-shift)
		p.rest[j] = scaled(p.sum.Sub(&p.Normal[j], p.sum.Lsh(&p.sum, uint(dropped))), shift, &p.product)
		near := p.Near[j] + p.rest[j]
		p.Near[j], p.rest[j] = near, p.rest[j]-(near-p.Near[j])
	}
	return p
}

// Height returns about Near·row, with the sign of Normal·row.
func (p *Plane) Height(row []float64) float64 {
	size := 0.0
	for j, x := range row {
		size += math.Abs(x * p.Near[j])
	}
	if height := Residual(p.Near, row, -geom.Dot(p.rest, row)); math.Abs(height) > 0x1p-90*size+0x1p-800 {
		return height
	}
	p.row.set(row)
	return float64(p.Normal.dot(p.row, &p.sum, &p.product).Sign()) * 0x1p-1020
}

// Rank returns the dimension of the span of some vectors of one length.
func Rank(vectors []Vector) int {
	var basis []Vector
	var pivots []int
	var e eliminator
	for _, given := range vectors {
		v, previous := Combine(big.NewInt(1), given, new(big.Int), given), big.NewInt(1)
		for i, b := range basis {
			e.step(v, b, &b[pivots[i]], new(big.Int).Set(&v[pivots[i]]), previous)
			previous = &b[pivots[i]]
		}
		for j := range v {
			if v[j].Sign() != 0 {
				basis, pivots = append(basis, v), append(pivots, j)
				break
			}
		}
	}
	return len(basis)
}
