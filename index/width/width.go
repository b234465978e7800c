package width

import (
	"math"

	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/route"
	"github.com/geodb-go/geodb/internal/simd"
)

// RowExtent is the extent of the points along a direction.
type RowExtent struct {
	// Width is the extent of the points with the ids Low and High. Upper bounds the true one.
	Width, Upper float64
	Low, High    uint64
	Route        route.Route
}

type vector = [geom.MaxConvexDim]float64

// Width sets result to at least 1−eps of the extent of points along dir made unit. Their
// index may be nil. The result is not returned, since it is too large for registers, and
// copying it from call to call would stall.
func Width(result *RowExtent, ix *apm.Index, points geom.Searcher, dir []float64, eps float64) error {
	if l := ix.Lists(); l != nil {
		// The first of each pair is for dir, and the second for its opposite.
		var candidates [2]lists.List
		var ranks [2]simd.Ranking
		l.Find(candidates[:], dir)
		simd.Rank(ranks[:], candidates[:], dir, len(dir), simd.BothEnds)
		if result.setFromLists(l, &candidates, &ranks, dir) {
			return nil
		}
	}
	var err error
	*result, err = widthBySearch(ix, points, dir, eps)
	return err
}

// Widths fills results with the Width along each of at most geom.GroupSize directions,
// which lie end to end. After an error it returns the count that it answered.
func Widths(ix *apm.Index, points geom.Searcher, results []RowExtent, dirs []float64, eps float64) (int, error) {
	var candidates [2 * geom.GroupSize]lists.List
	var ranks [2 * geom.GroupSize]simd.Ranking
	dim := points.RowWidth()
	l := ix.Lists()
	if l != nil {
		ends := candidates[:2*len(results)]
		l.Find(ends, dirs)
		l.Prefetch(ends)
		simd.Rank(ranks[:], ends, dirs, dim, simd.BothEnds)
	}

	for i := range results {
		dir := dirs[i*dim : i*dim+dim : i*dim+dim]
		if results[i].setFromLists(l, (*[2]lists.List)(candidates[2*i:]), (*[2]simd.Ranking)(ranks[2*i:]), dir) {
			continue
		}
		var err error
		results[i], err = widthBySearch(ix, points, dir, eps)
		if err != nil {
			return i, err
		}
	}
	return len(results), nil
}

// These constants concern the sum dir·(top − bottom) in three dimensions. Its size is the
// sum of the magnitudes of its terms.
const (
	// maxCancellation is the most by which the size may exceed a plain sum. The sum errs by
	// four roundings of the size at most, and so keeps thirteen digits.
	maxCancellation = 32
	// maxFineCancellation is the same limit for geom.FineLead3.
	maxFineCancellation = 0x1p40
	// widthRoundings bounds the error of a width, in roundings of the size: four in the sum,
	// under three in the length of dir, and one each in the bound's own sum and quotient.
	widthRoundings = 10
	// underflowMargin is so far above the least float64 that no sum beyond it has lost
	// digits to underflow, even once it is divided by a long direction.
	underflowMargin = 0x1p-500
)

// setFromLists measures from the winner of one exact list to that of the opposite one. It
// reports false if a list is missing.
//
// The commonest case, three dimensions with no tie, is geom.Extent unrolled.
func (r *RowExtent) setFromLists(l *lists.Lists, candidates *[2]lists.List, ranks *[2]simd.Ranking, dir []float64) bool {
	// Tied counts the winner too, so it is 1 where there is no tie.
	if len(dir) != 3 || ranks[0].Tied != 1 || ranks[1].Tied != 1 {
		return r.setFromAnyLists(l, candidates, ranks, dir)
	}
	const rowLength = 4 // three coordinates, and the id in the bits of a fourth float
	top := (*[rowLength]float64)(candidates[0].Row(ranks[0].Place, rowLength))
	bottom := (*[rowLength]float64)(candidates[1].Row(ranks[1].Place, rowLength))

	a := float64(dir[0] * (top[0] - bottom[0]))
	b := float64(dir[1] * (top[1] - bottom[1]))
	c := float64(dir[2] * (top[2] - bottom[2]))
	sum := a + b + c
	size := math.Abs(a) + math.Abs(b) + math.Abs(c)
	square := float64(dir[0]*dir[0]) + float64(dir[1]*dir[1]) + float64(dir[2]*dir[2])
	if maxCancellation*sum < size && maxFineCancellation*sum > size {
		sum = geom.FineLead3((*[3]float64)(dir), (*[3]float64)(top[:]), (*[3]float64)(bottom[:]))
		size = sum
	}

	accurate := maxCancellation*sum > size+underflowMargin && square > underflowMargin
	// A sum of short numbers or of one term may be exact, and then deserves a closer bound.
	hasOneTerm := a*b == 0 && (a+b)*c == 0
	if !accurate || hasOneTerm || geom.HasFewDigits(sum) {
		return r.setFromAnyLists(l, candidates, ranks, dir)
	}
	length := math.Sqrt(square)
	r.Width = sum / length
	r.Upper = (sum + float64(widthRoundings*geom.Roundoff*size)) / length
	r.Low = math.Float64bits(bottom[3])
	r.High = math.Float64bits(top[3])
	r.Route = route.Cells
	return true
}

// setFromAnyLists is setFromLists in any dimension, and with ties.
func (r *RowExtent) setFromAnyLists(l *lists.Lists, candidates *[2]lists.List, ranks *[2]simd.Ranking, dir []float64) bool {
	if candidates[0].Table == nil || candidates[1].Table == nil {
		return false
	}
	top := l.Winner(candidates[0], ranks[0], dir, 1)
	bottom := l.Winner(candidates[1], ranks[1], dir, -1)
	r.Width, r.Upper = extent(dir, top, bottom)
	r.Low = bottom.ID()
	r.High = top.ID()
	r.Route = route.Cells
	return true
}

// boundRoundings is a margin for the sums and the quotient in the DAG's upper bound. The
// length of the direction adds at most one more rounding for each coordinate.
const boundRoundings = 8

// widthBySearch is Width where there are no exact lists, or they are not the whole answer.
func widthBySearch(ix *apm.Index, points geom.Searcher, dir []float64, eps float64) (RowExtent, error) {
	var upBuf, downBuf vector
	up := moderated(&upBuf, dir)
	down := downBuf[:len(dir)]
	geom.Sub(down, down, up)

	if result, settled, err := widthWithAside(ix, up, down); settled || err != nil {
		return result, err
	}

	if ix.SortedFirst(eps) {
		if result, settled, err := widthBySortedRows(ix, up, down); settled || err != nil {
			return result, err
		}
	}

	var high, low apm.Best
	if ix.HasKernel() {
		if err := ix.Max(&high, up); err != nil {
			return RowExtent{}, err
		}
		if err := ix.Max(&low, down); err != nil {
			return RowExtent{}, err
		}
		width, _ := extent(up, high.Row(), low.Row())
		bound := (ix.Upper(up, high.Value) + ix.Upper(down, low.Value)) / geom.Norm(up)
		upper := geom.RoundUp(bound, len(dir)+boundRoundings)
		if width >= (1-eps)*upper {
			by := route.Slower(high.Route, low.Route)
			return RowExtent{Width: width, Upper: upper, Low: low.ID(), High: high.ID(), Route: by}, nil
		}
	}
	return widthByTree(ix, points, up, down, &high, &low)
}

// widthWithAside asks the exact lists together with the points that are set aside from them.
func widthWithAside(ix *apm.Index, up, down []float64) (result RowExtent, settled bool, err error) {
	top, err := ix.Farthest(up)
	if top == nil || err != nil {
		return RowExtent{}, false, err
	}
	bottom, err := ix.Farthest(down)
	if bottom == nil || err != nil {
		return RowExtent{}, false, err
	}
	width, upper := extent(up, top, bottom)
	return RowExtent{Width: width, Upper: upper, Low: bottom.ID(), High: top.ID(), Route: route.Cells}, true, nil
}

// widthBySortedRows asks the exact leaves and the sorted root.
func widthBySortedRows(ix *apm.Index, up, down []float64) (result RowExtent, settled bool, err error) {
	top, topBy, err := ix.FarthestSorted(up)
	if top == nil {
		return RowExtent{}, false, err
	}
	bottom, bottomBy, err := ix.FarthestSorted(down)
	if bottom == nil {
		return RowExtent{}, false, err
	}
	width, upper := extent(up, top, bottom)
	by := route.Slower(topBy, bottomBy)
	return RowExtent{Width: width, Upper: upper, Low: bottom.ID(), High: top.ID(), Route: by}, true, nil
}

// widthByTree finds the exact width. high and low are the index's answers, if it has a kernel.
func widthByTree(ix *apm.Index, points geom.Searcher, up, down []float64, high, low *apm.Best) (RowExtent, error) {
	var top, bottom vector
	highID, err := extremeByTree(ix, points, top[:len(up)], up, high)
	if err != nil {
		return RowExtent{}, err
	}
	lowID, err := extremeByTree(ix, points, bottom[:len(up)], down, low)
	if err != nil {
		return RowExtent{}, err
	}
	width, upper := extent(up, top[:], bottom[:])
	return RowExtent{Width: width, Upper: upper, Low: lowID, High: highID, Route: route.Tree}, nil
}

// A direction is used as it is if its squared length lies between these two. They are far
// enough from overflow and underflow for a product with any coordinate.
const (
	minSquaredLength = 0x1p-40
	maxSquaredLength = 0x1p40
)

// extent is geom.Extent for a direction of any length.
func extent(dir, top, bottom []float64) (width, upper float64) {
	if geom.Dot(dir, dir) > minSquaredLength {
		return geom.Extent(dir, top, bottom)
	}
	var dirBuf vector
	return geom.Extent(exact.RescaleInto(dirBuf[:len(dir)], dir), top, bottom)
}

// moderated copies dir to buf, times a power of two if it is very long or short. Making it
// unit instead would turn it a little, and so move a far point's product by much.
func moderated(buf *vector, dir []float64) []float64 {
	dst := buf[:len(dir)]
	if square := geom.Dot(dir, dir); square > minSquaredLength && square < maxSquaredLength {
		copy(dst, dir)
		return dst
	}
	return exact.RescaleInto(dst, dir)
}
