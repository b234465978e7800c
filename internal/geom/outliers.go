package geom

import (
	"cmp"
	"math"
	"slices"
)

// strayFactor is how many times farther from the middle a stray lies than any other point.
const strayFactor = 1000

// MaxOutliers is the most that are looked for, which takes a few milliseconds.
const MaxOutliers = 1 << 13

// Outliers returns, farthest first, the points that lie absurdly far from the rest. It finds
// them only if they are no more than most, nor than a third of all.
func Outliers(points Searcher, most int) (*Rows, error) {
	found := &Rows{Stride: points.Width()}
	if most = min(most, (points.Len()-1)/3); most <= 0 {
		return found, nil
	}
	// However the scan begins, most of this sample are not strays.
	sample := &Rows{Stride: found.Stride}
	err := points.Scan(nil, func(id uint64, row []float64) bool {
		sample.Append(id, row)
		return sample.Len() <= 2*most
	})
	if err != nil {
		return nil, err
	}
	middle := sample.median()
	reach := func(lo, hi []float64) (far float64) {
		for j, x := range middle {
			far = max(far, hi[j]-x, x-lo[j])
		}
		return far
	}
	// The rest reach at least as far as floor.
	floor, whole := 0.0, reach(points.Bounds())
	farthestOf := func(rows *Rows) *Rows {
		order, reaches := make([]int, rows.Len()), make([]float64, rows.Len())
		for i := range order {
			order[i], reaches[i] = i, reach(rows.Row(i), rows.Row(i))
		}
		slices.SortFunc(order, func(a, b int) int {
			return cmp.Or(cmp.Compare(reaches[b], reaches[a]), cmp.Compare(rows.IDs[a], rows.IDs[b]))
		})
		if len(order) > most {
			floor, order = reaches[order[most]], order[:most]
		}
		return rows.Pick(order)
	}
	farthestOf(sample)
	err = points.Scan(func(lo, hi []float64) bool { return strayFactor*floor < whole && reach(lo, hi) > floor }, func(id uint64, row []float64) bool {
		if reach(row, row) > floor {
			if found.Append(id, row); found.Len() > 2*most {
				found = farthestOf(found)
			}
		}
		return strayFactor*floor < whole
	})
	found = farthestOf(found)
	n, rest := found.Len(), floor
	for ; n > 0; n-- {
		far := reach(found.Row(n-1), found.Row(n-1))
		// Points that differ only by rounding are one, and set no scale.
		if rest > 0x1p-44*Norm(middle) && far > strayFactor*rest {
			break
		}
		rest = far
	}
	found.IDs, found.Values = found.IDs[:n], found.Values[:n*found.Stride]
	return found, err
}

// HasMixedScales reports whether two distinct points are millions of times smaller than another.
// What is flat to the rounding of the great ones may then be solid among the small. One
// point is enough where that rounding passes a millionth; else it is the middle of a centred set.
func HasMixedScales(points Searcher) (found bool, err error) {
	lo, hi := points.Bounds()
	limit := 0x1p-24 * max(-slices.Min(lo), slices.Max(hi))
	small := func(lo, hi []float64) bool { return slices.Max(lo) < limit && slices.Min(hi) > -limit }
	var first []float64
	err = points.Scan(small, func(_ uint64, row []float64) bool {
		if small(row, row) && !found {
			found, first = limit > 4 || first != nil && !slices.Equal(first, row), append(first[:0], row...)
		}
		return !found
	})
	return found, err
}

// Square turns z a little, in place, until it is exactly at right angles to every point that has
// one value on the axes where stray is great, with its signs, and zero on the others. A no-data
// value makes such a stray. For any other, or a wide turn, it leaves z and reports false.
func Square(z, stray []float64) bool {
	const near = 0x1p-20
	top := max(slices.Max(stray), -slices.Min(stray))
	left, lean := 0.0, 0.0
	for j, x := range stray {
		if math.Abs(x) > (1-near)*top {
			left, lean = left+1, lean+math.Copysign(1, x)*z[j]
		} else if math.Abs(x) > near*top {
			return false
		}
	}
	size := max(slices.Max(z), -slices.Min(z))
	if lean /= left; !(math.Abs(lean) < size/2 && size > 1e-280) {
		return false
	}
	// Multiples of grid add without rounding.
	grid, sum := math.Ldexp(1, math.Ilogb(size)-46), 0.0
	for j, x := range stray {
		if sign := math.Copysign(1, x); math.Abs(x) > near*top {
			part := math.Round((sign*z[j]-lean)/grid) * grid
			if left--; left == 0 {
				part = -sum
			}
			z[j], sum = sign*part, sum+part
		}
	}
	return true
}

// median returns the median of each coordinate.
func (r *Rows) median() []float64 {
	middle, column := make([]float64, r.Stride), make([]float64, r.Len())
	for j := range middle {
		for i := range column {
			column[i] = r.Values[i*r.Stride+j]
		}
		slices.Sort(column)
		middle[j] = column[len(column)/2]
	}
	return middle
}
