package volume

import (
	"math"
	"math/big"
	"math/bits"

	"github.com/geodb-go/geodb/internal/geom/exact"
)

// minorTable measures simplices, from the minors of the matrix whose rows are their homogeneous corners.
//
// The minors of the first n+1 rows follow from those of the first n by Laplace expansion along the new
// row. A simplex that starts with the same corners as the one before therefore shares that part of the
// work, and a boundary comes sorted by its corners. The predicates of package exact cannot serve here,
// because a volume needs the value of each determinant and not only its sign.
type minorTable struct {
	points []exact.Vector
	// rows lists the points for which minors is filled in.
	rows []int32
	// A set of columns is a bit mask. For a set of n columns, minors[set] is the determinant of the
	// first n rows on them, up to a sign that depends only on n.
	minors exact.Vector
	// setsOfSize[n] lists the sets of n columns.
	setsOfSize [][]uint

	product, total big.Int // scratch
}

func newMinorTable(points []exact.Vector) *minorTable {
	columns := len(points[0])
	t := &minorTable{
		points:     points,
		minors:     make(exact.Vector, 1<<columns),
		setsOfSize: make([][]uint, columns+1),
	}
	t.minors[0].SetInt64(1)
	for set := range uint(len(t.minors)) {
		size := bits.OnesCount(set)
		t.setsOfSize[size] = append(t.setsOfSize[size], set)
	}
	return t
}

// setRows fills in the minors for a list of corners.
func (t *minorTable) setRows(corners []int32) {
	shared := 0
	for shared < min(len(corners), len(t.rows)) && corners[shared] == t.rows[shared] {
		shared++
	}
	for n := shared; n < len(corners); n++ {
		row := t.points[corners[n]]
		for _, set := range t.setsOfSize[n+1] {
			minor := t.minors[set].SetInt64(0)
			for left := set; left != 0; left &= left - 1 {
				column := bits.TrailingZeros(left)
				t.product.Mul(&row[column], &t.minors[set^1<<column])
				minor.Sub(&t.product, minor) // which alternates the signs
			}
		}
	}
	t.rows = append(t.rows[:0], corners...)
}

// content returns the measure of a simplex of n+1 corners, times n!. For a simplex that fills the
// space, the result's Acc tells whether it is exact. Any other takes a root, and is right only to float64.
func (t *minorTable) content(corners []int32) *big.Float {
	t.setRows(corners)

	var numerator, denominator big.Float
	if columns := len(t.points[0]); len(corners) == columns {
		numerator.SetInt(t.minors.Last())
		numerator.Abs(&numerator)
	} else {
		numerator.Set(squareRoot(t.gramDeterminant()))
	}

	// Each row is a corner times that corner's denominator.
	t.total.SetInt64(1)
	for _, corner := range corners {
		t.product.Mul(&t.total, t.points[corner].Last())
		t.total.Set(&t.product)
	}
	denominator.SetInt(&t.total)
	return newSum().Quo(&numerator, &denominator)
}

// gramDeterminant returns the Gram determinant of the simplex's edges, times the squares of the rows'
// denominators, in scratch memory. By the Cauchy–Binet formula, that is the sum of the squares of the
// edges' minors. Those are the minors of the rows on the sets that have the column of denominators.
func (t *minorTable) gramDeterminant() *big.Int {
	lastColumn := uint(len(t.minors) / 2)
	t.total.SetInt64(0)
	for _, set := range t.setsOfSize[len(t.rows)] {
		if set&lastColumn != 0 {
			t.product.Mul(&t.minors[set], &t.minors[set])
			t.total.Add(&t.total, &t.product)
		}
	}
	return &t.total
}

// squareRoot returns √x to the precision of float64, even if x is beyond its range.
func squareRoot(x *big.Int) *big.Float {
	half := x.BitLen() / 2
	value := new(big.Float).SetInt(x)
	value.SetMantExp(value, -2*half)
	nearOne, _ := value.Float64()
	return value.SetMantExp(big.NewFloat(math.Sqrt(nearOne)), half)
}
