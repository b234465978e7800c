package solid

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/route"
)

// Box returns the points from lo to hi, whose sides may be infinite. It keeps both slices.
func Box(lo, hi []float64) *Body {
	if isBounded(lo, hi) {
		corners := &box{lo: lo, hi: hi}
		return Points(corners, corners)
	}

	dim := len(lo)
	rows := &geom.Rows{Stride: dim + 1}
	addSide := func(id, axis int, sign, bound float64) {
		if math.IsInf(bound, 1) {
			return
		}
		row := make([]float64, dim+1)
		row[axis] = sign
		row[dim] = bound
		rows.Append(uint64(id), row)
	}
	for j := range dim {
		addSide(2*j, j, 1, hi[j])
		addSide(2*j+1, j, -1, -lo[j])
	}
	return Halfspaces(rows, nil)
}

// isBounded reports whether a box has no infinite side.
func isBounded(lo, hi []float64) bool {
	return !math.IsInf(slices.Min(lo), 0) && !math.IsInf(slices.Max(hi), 0)
}

// box is the geom.Searcher and the Index of a box's corners, which it never stores. Bit j of a
// corner's id says that the corner is at the high end of axis j.
type box struct{ lo, hi []float64 }

func (b *box) RowWidth() int              { return len(b.lo) }
func (b *box) Len() int                   { return 1 << len(b.lo) }
func (b *box) Bounds() (lo, hi []float64) { return b.lo, b.hi }

func (b *box) Scan(_ func(lo, hi []float64) bool, visit func(uint64, []float64) bool) error {
	corner := make([]float64, len(b.lo))
	for id := range uint64(b.Len()) {
		for j := range corner {
			corner[j] = b.lo[j]
			if id>>j&1 == 1 {
				corner[j] = b.hi[j]
			}
		}
		if !visit(id, corner) {
			break
		}
	}
	return nil
}

func (b *box) Farthest(dst, dir []float64) ([]float64, route.Route) {
	for j, x := range dir {
		dst[j] = b.lo[j]
		if x > 0 {
			dst[j] = b.hi[j]
		}
	}
	return dst, route.Tree
}

func (b *box) Extreme(dst, dir, origin []float64, floor float64) (geom.Extremum, error) {
	var buf vector
	corner, _ := b.Farthest(buf[:len(dir)], dir)
	value := geom.DotFrom(dir, corner, origin)
	if value <= floor {
		return geom.Extremum{Value: floor}, nil
	}
	copy(dst, corner)
	return geom.Extremum{Value: value, Found: true}, nil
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

// nearest sets dst to the point of the box that is nearest to q, and returns its distance.
func (b *box) nearest(dst, q []float64) float64 {
	var gap vector
	for j, x := range q {
		dst[j] = min(max(x, b.lo[j]), b.hi[j])
		gap[j] = dst[j] - x
	}
	return geom.Norm(gap[:len(b.lo)])
}
