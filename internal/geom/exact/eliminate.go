package exact

import "math/big"

// eliminator holds scratch space for Bareiss's fraction-free Gaussian elimination. Every entry
// that the method makes is a minor of the original matrix, so its divisions leave no remainder
// and its numbers grow only in proportion to the count of steps.
type eliminator struct{ left, right, remainder big.Int }

// eliminate sets v to (pivot·v − factor·pivotRow) / previousPivot.
func (e *eliminator) eliminate(v, pivotRow Vector, pivot, factor, previousPivot *big.Int) {
	for i := range v {
		e.left.Mul(pivot, &v[i])
		e.right.Mul(factor, &pivotRow[i])
		e.left.Sub(&e.left, &e.right)
		v[i].QuoRem(&e.left, previousPivot, &e.remainder)
	}
}

// Rank returns the dimension of the span of some vectors of one length.
func Rank(vectors []Vector) int {
	var pivotRows []Vector
	var pivotColumns []int
	var e eliminator
	for _, given := range vectors {
		v := given.clone()
		previousPivot := big.NewInt(1)
		for i, pivotRow := range pivotRows {
			pivot := &pivotRow[pivotColumns[i]]
			factor := new(big.Int).Set(&v[pivotColumns[i]])
			e.eliminate(v, pivotRow, pivot, factor, previousPivot)
			previousPivot = pivot
		}

		for j := range v {
			if v[j].Sign() != 0 {
				pivotRows = append(pivotRows, v)
				pivotColumns = append(pivotColumns, j)
				break
			}
		}
	}
	return len(pivotRows)
}
