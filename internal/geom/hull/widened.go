package hull

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom"
)

// Widened is the points a + Growth·(a − b), for every a and b of Points. Their
// hull reaches beyond that of Points, in every direction, by Growth times the
// width there. It is a geom.Searcher that stores nothing, with the ids of the a.
type Widened struct {
	Points geom.Searcher
	Growth float64
}

// Records returns the points that were widened.
func (w Widened) Records() geom.Searcher { return w.Points }

// Width implements geom.Searcher.
func (w Widened) Width() int { return w.Points.Width() }

// Len counts the pairs, up to the most that any int holds.
func (w Widened) Len() int {
	n := float64(w.Points.Len())
	return int(min(n*n, math.MaxInt32))
}

// push returns the point for a and b. Even as rounded it rises with a and falls
// with b, so the corners of boxes bound it.
func (w Widened) push(dst, a, b []float64) []float64 {
	for i, x := range a {
		dst[i] = x + float64(w.Growth*(x-b[i]))
	}
	return dst[:len(a)]
}

// Bounds implements geom.Searcher.
func (w Widened) Bounds() (lo, hi []float64) {
	lo, hi = w.Points.Bounds()
	return w.push(make([]float64, len(lo)), lo, hi), w.push(make([]float64, len(lo)), hi, lo)
}

// Scan implements geom.Searcher.
func (w Widened) Scan(enter func(lo, hi []float64) bool, visit func(id uint64, row []float64) bool) error {
	var low, high, row [geom.MaxDim]float64
	reaches := func(aLo, aHi, bLo, bHi []float64) bool {
		return enter == nil || enter(w.push(low[:], aLo, bHi), w.push(high[:], aHi, bLo))
	}
	var inner error
	more := true
	allLo, allHi := w.Points.Bounds()
	outer := w.Points.Scan(func(lo, hi []float64) bool { return reaches(lo, hi, allLo, allHi) }, func(id uint64, a []float64) bool {
		if reaches(a, a, allLo, allHi) {
			inner = w.Points.Scan(func(lo, hi []float64) bool { return reaches(a, a, lo, hi) }, func(_ uint64, b []float64) bool {
				more = visit(id, w.push(row[:], a, b))
				return more
			})
		}
		return more && inner == nil
	})
	if outer != nil {
		return outer
	}
	return inner
}

// Extreme implements geom.Searcher.
func (w Widened) Extreme(dst, dir, origin []float64, floor float64) (geom.Winner, error) {
	dim := w.Width()
	room := make([]float64, 3*dim)
	a, b, back := room[:dim], room[dim:2*dim], room[2*dim:]
	geom.AddScaled(back, -1, dir[:dim])
	corner, _ := w.Points.Bounds()
	winner, err := w.Points.Extreme(a, dir, corner, math.Inf(-1))
	if err == nil {
		_, err = w.Points.Extreme(b, back, corner, math.Inf(-1))
	}
	if winner.Value = geom.DotFrom(dir, w.push(a, a, b), origin); err != nil || !winner.Found || winner.Value <= floor {
		return geom.Winner{Value: floor}, err
	}
	copy(dst, a)
	return winner, nil
}
