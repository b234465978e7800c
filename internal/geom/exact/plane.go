package exact

import (
	"math"
	"math/big"
	"math/bits"

	"github.com/geodb-go/geodb/internal/geom"
)

const (
	// planeError bounds the error of a height, as a share of the magnitude of its terms. The two
	// parts of the normal are right to 2⁻¹⁰², and Residual loses the square of n roundings, which
	// is under 2⁻⁹⁹ for nine columns. This is a generous margin over both.
	planeError = 0x1p-90
	// planeUnderflow covers the parts of the normal that underflowed. Each lost at most 2⁻¹⁰⁷⁴,
	// and is multiplied by a number of at most geom.MaxMagnitude, which is under 2²⁵⁰.
	planeUnderflow = 0x1p-800
)

// Plane is a linear form whose sign is decided exactly: in twice the precision of float64 where
// that is enough, and otherwise in integers. One goroutine uses it.
type Plane struct {
	Normal Vector
	// Approx is Normal times a power of two, to two roundings.
	Approx []float64
	// rest is what Approx lacks. Together they are right to a hundred bits.
	rest []float64

	rowBuf       Vector
	sum, scratch big.Int
}

// NewPlane returns the form x ↦ sign·det(rows…, x), taken over the given columns of rows that
// are width long. There must be one more column than there are rows.
func NewPlane(rows []Vector, columns []int, width int, sign float64) *Plane {
	p := &Plane{
		Normal: make(Vector, width),
		Approx: make([]float64, width),
		rest:   make([]float64, width),
		rowBuf: make(Vector, width),
	}
	p.setCofactors(rows, columns, sign)
	p.roundNormal()
	return p
}

// setCofactors sets Normal to the cofactors of x in sign·det(rows…, x).
func (p *Plane) setCofactors(rows []Vector, columns []int, sign float64) {
	// For a set of k columns, given as a bit mask, minors[set] is the determinant of the first k
	// rows. Each is expanded along its last row, into minors that are already known.
	allColumns := 1<<len(columns) - 1
	minors := make(Vector, allColumns)
	minors[0].SetInt64(1)
	for set := 1; set < allColumns; set++ {
		row := rows[bits.OnesCount(uint(set))-1]
		minor := &minors[set]
		for left := uint(set); left != 0; left &= left - 1 {
			j := bits.TrailingZeros(left)
			term := p.scratch.Mul(&row[columns[j]], &minors[set^1<<j])
			minor.Sub(term, minor) // which alternates the signs
		}
	}

	for j, column := range columns {
		cofactor := p.Normal[column].Set(&minors[allColumns^1<<j])
		oddPosition := (len(rows)+j)%2 == 1
		if oddPosition != (sign < 0) {
			cofactor.Neg(cofactor)
		}
	}
}

// roundNormal sets Approx and rest.
func (p *Plane) roundNormal() {
	const highBits = mantissaBits - 1 // so few convert to float64 exactly
	shift := p.Normal.bitLen()
	for j := range p.Normal {
		entry := &p.Normal[j]
		lowBits := max(0, entry.BitLen()-highBits)
		part := p.sum.Rsh(entry, uint(lowBits))
		high := math.Ldexp(float64(part.Int64()), lowBits-shift)

		part.Lsh(part, uint(lowBits))
		part.Sub(entry, part)
		low := scaledFloat(part, shift, &p.scratch)

		p.Approx[j] = high + low
		p.rest[j] = low - (p.Approx[j] - high)
	}
}

// Height returns about Approx·row, with exactly the sign of Normal·row.
func (p *Plane) Height(row []float64) float64 {
	magnitude := 0.0
	for j, x := range row {
		magnitude += math.Abs(x * p.Approx[j])
	}
	height := Residual(p.Approx, row, -geom.Dot(p.rest, row))
	if math.Abs(height) > planeError*magnitude+planeUnderflow {
		return height
	}

	p.rowBuf.set(row)
	sign := p.Normal.dotInto(&p.sum, p.rowBuf, &p.scratch).Sign()
	return float64(sign) * tiny
}
