package hull

import (
	"math"
	"sync"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/ortho"
)

type verdict int

const (
	undecided verdict = iota
	inside
	outside
)

// leastExtent keeps the walk's scales finite.
const leastExtent = 0x1p-900

// walk is Wolfe's nearest-point method in float64. It reaches a verdict only
// with a certificate that allows for rounding; otherwise its simplex gives the
// exact solver a start.
type walk struct {
	points          geom.Searcher
	dim             int
	q, scale, slack ortho.Vector

	// The simplex has the corners (point − q)·scale, and found holds the points by slot.
	simplex ortho.Simplex
	found   [ortho.Slots]ortho.Vector
	dir     ortho.Vector
	// doubt bounds the distance from q to the hull. It is +Inf until the verdict is inside.
	doubt float64
	// If byRays, each corner is also divided by its length, which shrinks holds by slot.
	// That keeps q inside or outside, and brings a stray as near as any other point.
	byRays  bool
	shrinks [ortho.Slots]float64
}

var walks = sync.Pool{New: func() any { return new(walk) }}

func newWalk(points geom.Searcher, q []float64, scale, slack ortho.Vector) *walk {
	w := walks.Get().(*walk)
	w.points, w.dim, w.scale, w.slack = points, copy(w.q[:], q), scale, slack
	w.byRays, w.doubt = false, math.Inf(1)
	w.simplex.Reset(w.dim)
	lo, hi := points.Bounds()
	for j, x := range q {
		w.simplex.Nearest[j] = ((lo[j]+hi[j])/2 - x) * scale[j]
	}
	if geom.Norm(w.simplex.Nearest[:w.dim]) == 0 {
		w.simplex.Nearest[0] = 1
	}
	return w
}

// run walks toward q until it makes no progress or, if early, reaches a verdict.
// An error comes with the verdict outside.
func (w *walk) run(early bool) (verdict, error) {
	defer func() { w.points = nil }()
	distance := math.Inf(1)
	for w.simplex.Len() <= w.dim {
		length, margin := geom.Norm(w.simplex.Nearest[:w.dim]), 0.0
		for j := range w.dim {
			w.dir[j] = -w.simplex.Nearest[j] / length * w.scale[j]
			margin += 1.5 * math.Abs(w.dir[j]) * w.slack[j]
		}
		slot, corner := w.simplex.Vacancy()
		point := w.found[slot][:w.dim]
		best, err := w.points.Extreme(point, w.dir[:w.dim], w.q[:w.dim], math.Inf(-1))
		if w.byRays {
			margin = 1e-9*between(point, w.q[:]) + 8*geom.Roundoff*geom.Norm(w.q[:w.dim])
		}
		if err != nil || early && best.Found && best.Value < -margin-leastExtent {
			return outside, err
		}
		for j, x := range point {
			corner[j] = (x - w.q[j]) * w.scale[j]
		}
		if w.shrinks[slot] = 1; w.byRays {
			w.shrinks[slot] = 1 / max(geom.Norm(corner[:w.dim]), leastExtent)
			geom.Scale(corner[:w.dim], w.shrinks[slot])
		}
		if !best.Found || !w.simplex.Take() {
			break
		}
		if early && w.holdsQuery() {
			return inside, nil
		}
		before := distance
		if distance = geom.Norm(w.simplex.Nearest[:w.dim]); !(0 < distance && distance < before) {
			break
		}
	}
	return undecided, nil
}

// holdsQuery reports whether the weighted mean of the corners is surely within
// their mean Slack of q. The sums are off by at most a quarter of it.
func (w *walk) holdsQuery() bool {
	total := 0.0
	for i := range w.simplex.Len() {
		slot, weight := w.simplex.Member(i)
		total += weight * w.shrinks[slot]
	}
	var doubt ortho.Vector
	for j := range w.dim {
		miss, slack := 0.0, 0.0
		for i := range w.simplex.Len() {
			slot, weight := w.simplex.Member(i)
			weight *= w.shrinks[slot] / total
			miss += weight * (w.found[slot][j] - w.q[j])
			slack += weight * Slack(w.q[j], w.found[slot][j], w.dim)
		}
		if !(total > 0 && total < math.Inf(1) && math.Abs(miss) <= slack/2) {
			return false
		}
		doubt[j] = slack
	}
	w.doubt = geom.Norm(doubt[:w.dim])
	return true
}

func (w *walk) corners() (points [][]float64) {
	for i := range w.simplex.Len() {
		slot, _ := w.simplex.Member(i)
		points = append(points, w.found[slot][:w.dim])
	}
	return points
}

func between(p, q []float64) float64 {
	var gap ortho.Vector
	geom.Sub(gap[:len(p)], p, q)
	return geom.Norm(gap[:len(p)])
}

// walkByRays is a second try where one point's distance has swamped the others.
func walkByRays(points geom.Searcher, q []float64) *walk {
	var ones ortho.Vector
	for j := range q {
		ones[j] = 1
	}
	w := newWalk(points, q, ones, ortho.Vector{})
	w.byRays = true
	return w
}
