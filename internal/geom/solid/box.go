package solid

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
)

// Box returns the points from lo to hi, whose sides may be infinite. It keeps both.
func Box(lo, hi []float64) *Body {
	if !math.IsInf(slices.Min(lo), 0) && !math.IsInf(slices.Max(hi), 0) {
		corners := &box{lo, hi}
		return Points(corners, corners)
	}
	dim := len(lo)
	rows := &geom.Rows{Stride: dim + 1}
	for i := range 2 * dim {
		j, sign, bound := i/2, 1.0, hi[i/2]
		if i%2 == 1 {
			sign, bound = -1, -lo[j]
		}
		if !math.IsInf(bound, 1) {
			row := make([]float64, dim+1)
			row[j], row[dim] = sign, bound
			rows.Append(uint64(i), row)
		}
	}
	return Halfspaces(rows, nil)
}

// box is the geom.Searcher and the Index of a box's corners.
type box struct{ lo, hi []float64 }

func (b *box) Width() int                 { return len(b.lo) }
func (b *box) Len() int                   { return 1 << len(b.lo) }
func (b *box) Bounds() (lo, hi []float64) { return b.lo, b.hi }

func (b *box) Scan(_ func(lo, hi []float64) bool, visit func(uint64, []float64) bool) error {
	corner := make([]float64, len(b.lo))
	for id := range uint64(b.Len()) {
		for j := range corner {
			if corner[j] = b.lo[j]; id>>j&1 == 1 {
				corner[j] = b.hi[j]
			}
		}
		if !visit(id, corner) {
			break
		}
	}
	return nil
}

func (b *box) Farthest(dst, dir []float64) []float64 {
	for j, x := range dir {
		if dst[j] = b.lo[j]; x > 0 {
			dst[j] = b.hi[j]
		}
	}
	return dst
}

func (b *box) Extreme(dst, dir, origin []float64, floor float64) (geom.Winner, error) {
	var room vector
	corner := b.Farthest(room[:len(dir)], dir)
	value := geom.DotFrom(dir, corner, origin)
	if value <= floor {
		return geom.Winner{Value: floor}, nil
	}
	copy(dst, corner)
	return geom.Winner{Value: value, Found: true}, nil
}

// meets reports whether two boxes share a point.
func (b *box) meets(other *box) bool {
	for j, lo := range b.lo {
		if lo > other.hi[j] || other.lo[j] > b.hi[j] {
			return false
		}
	}
	return true
}
