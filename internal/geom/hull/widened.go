package hull

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom"
)

// Widened is the set of points a + Growth·(a − b), for every a and b of Points. In every
// direction, its hull reaches beyond that of Points by Growth times the width in that direction.
// It is a geom.Searcher that stores nothing. Each point has the id of its a.
type Widened struct {
	Points geom.Searcher
	Growth float64
}

// Records returns the points that were widened.
func (w Widened) Records() geom.Searcher { return w.Points }

// RowWidth implements geom.Searcher.
func (w Widened) RowWidth() int { return w.Points.RowWidth() }

// Len counts the pairs, up to the most that an int holds on any processor.
func (w Widened) Len() int {
	n := float64(w.Points.Len())
	return int(min(n*n, math.MaxInt32))
}

// pairPoint sets dst to the point for a and b, and returns it. Even as rounded, the point rises
// with a and falls with b, so the corners of two boxes bound the points of all their pairs.
func (w Widened) pairPoint(dst, a, b []float64) []float64 {
	for i, x := range a {
		dst[i] = x + float64(w.Growth*(x-b[i]))
	}
	return dst[:len(a)]
}

// Bounds implements geom.Searcher.
func (w Widened) Bounds() (lo, hi []float64) {
	innerLo, innerHi := w.Points.Bounds()
	lo = w.pairPoint(make([]float64, len(innerLo)), innerLo, innerHi)
	hi = w.pairPoint(make([]float64, len(innerHi)), innerHi, innerLo)
	return lo, hi
}

// Scan implements geom.Searcher. It scans the points for a and, within that scan, again for b.
func (w Widened) Scan(enter func(lo, hi []float64) bool, visit func(id uint64, row []float64) bool) error {
	var loBuf, hiBuf, pointBuf [geom.MaxDim]float64
	enterPairs := func(aLo, aHi, bLo, bHi []float64) bool {
		return enter == nil || enter(w.pairPoint(loBuf[:], aLo, bHi), w.pairPoint(hiBuf[:], aHi, bLo))
	}

	allLo, allHi := w.Points.Bounds()
	more := true
	var innerErr error
	enterA := func(lo, hi []float64) bool { return enterPairs(lo, hi, allLo, allHi) }
	visitA := func(id uint64, a []float64) bool {
		if enterA(a, a) {
			enterB := func(lo, hi []float64) bool { return enterPairs(a, a, lo, hi) }
			innerErr = w.Points.Scan(enterB, func(_ uint64, b []float64) bool {
				more = visit(id, w.pairPoint(pointBuf[:], a, b))
				return more
			})
		}
		return more && innerErr == nil
	}

	if err := w.Points.Scan(enterA, visitA); err != nil {
		return err
	}
	return innerErr
}

// Extreme implements geom.Searcher. It chooses the pair exactly, but rounds the pair's point.
func (w Widened) Extreme(dst, dir, origin []float64, floor float64) (geom.Extremum, error) {
	dim := w.RowWidth()
	buf := make([]float64, 3*dim)
	a, b, back := buf[:dim], buf[dim:2*dim], buf[2*dim:]
	geom.AddScaled(back, -1, dir[:dim])
	notFound := geom.Extremum{Value: floor}

	// Any origin makes the searches exact.
	corner, _ := w.Points.Bounds()
	extreme, err := w.Points.Extreme(a, dir, corner, math.Inf(-1))
	if err != nil {
		return notFound, err
	}
	if _, err := w.Points.Extreme(b, back, corner, math.Inf(-1)); err != nil {
		return notFound, err
	}

	point := w.pairPoint(a, a, b)
	extreme.Value = geom.DotFrom(dir, point, origin)
	if !extreme.Found || extreme.Value <= floor {
		return notFound, nil
	}
	copy(dst, point)
	return extreme, nil
}
