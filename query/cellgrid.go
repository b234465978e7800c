package query

import (
	"math"
	"math/big"
	"strconv"
)

// maxCellNumber is how many cells from the origin a coordinate may lie. It keeps the error of a
// quotient under half a cell: that error is at most four roundings, and 4·2⁻⁵³·10¹⁵ is 0.45.
const maxCellNumber = 1e15

const (
	// quotientMargin is twice the relative error of a quotient. The size, its inverse, the product and
	// the border that the quotient is compared with are each rounded once.
	quotientMargin = 0x1p-50
	// maxExactInteger bounds the whole numbers that float64 adds and multiplies without rounding.
	maxExactInteger = 1 << 53
)

// cellGrid cuts an axis into cells of one size. People write sizes and coordinates in decimals, and
// expect 0.3 to start the fourth cell of size 0.1, though in binary 0.3/0.1 is under 3. So the size
// stands for its shortest decimal, and cell k starts at the float64 nearest to k times that decimal.
type cellGrid struct {
	inverse float64
	size    *big.Rat
	// The size is numerator/denominator. Each is exact if it is under maxExactInteger.
	numerator, denominator float64
}

func newCellGrid(size float64) *cellGrid {
	g := &cellGrid{inverse: 1 / size, size: new(big.Rat)}
	g.size.SetString(strconv.FormatFloat(size, 'g', -1, 64))
	g.numerator, _ = g.size.Num().Float64()
	g.denominator, _ = g.size.Denom().Float64()
	return g
}

// number returns the cell of x − turn, or false if that is beyond maxCellNumber. turn is 360 for a longitude
// of 180 or more, and otherwise 0. It is added to the border, and not taken from x, so that 350.1 lies on
// the border that −9.9 does, though in binary the two are not 360 apart.
func (g *cellGrid) number(x, turn float64) (k float64, ok bool) {
	extent := math.Abs(x) * g.inverse
	if extent > maxCellNumber {
		return 0, false
	}
	quotient := (x - turn) * g.inverse
	nearest := math.RoundToEven(quotient)
	if math.Abs(quotient-nearest) > quotientMargin*extent {
		return math.Floor(quotient), true
	}

	if x < g.border(nearest, turn) {
		return nearest - 1, true
	}
	return nearest, true
}

// border returns where cell k starts, plus a turn.
func (g *cellGrid) border(k, turn float64) float64 {
	// One division of exact numbers is rounded correctly.
	largest := (math.Abs(k)+1)*g.numerator + (turn+1)*g.denominator
	if largest < maxExactInteger {
		return (k*g.numerator + turn*g.denominator) / g.denominator
	}

	exact := new(big.Rat).SetFloat64(k)
	exact.Mul(exact, g.size)
	exact.Add(exact, new(big.Rat).SetFloat64(turn))
	border, _ := exact.Float64()
	return border
}
