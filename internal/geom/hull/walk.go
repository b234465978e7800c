package hull

import (
	"math"
	"sync"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/ortho"
)

// minLength is the least length that a walk divides by, so that the quotient is finite. It is
// also far more than one of the walk's sums can lose to underflow.
const minLength = 0x1p-900

// walk moves through the hull toward a query point q, by Wolfe's method in float64. It keeps a
// simplex of the points. Each step adds the point that is farthest along the direction from the
// simplex to q, and moves to the place in the new simplex that is nearest to q.
//
// A walk proves nothing by itself. Either its caller checks the result, as decide does, or its
// corners serve only as hints for a separator.
type walk struct {
	points geom.Searcher
	dim    int
	q      ortho.Vector

	// A point enters the simplex as the corner (point − q)·scale, so q is the origin there.
	scale   ortho.Vector
	simplex ortho.Simplex
	// cornerPoints holds the point that each corner stands for, by slot.
	cornerPoints [ortho.Slots]ortho.Vector
	// dir is the direction of the latest search, in the points' own coordinates.
	dir ortho.Vector
	// distance is the length of simplex.Nearest after the latest step.
	distance float64

	membership
}

var walks = sync.Pool{New: func() any { return new(walk) }}

// newWalk starts a walk among points that have the box from lo to hi. The caller must release it.
func newWalk(points geom.Searcher, q, lo, hi []float64, scale ortho.Vector) *walk {
	w := walks.Get().(*walk)
	w.points = points
	w.dim = copy(w.q[:], q)
	w.scale = scale
	w.distance = math.Inf(1)
	w.simplex.Reset(w.dim)

	// Until there is a corner, the middle of the box gives the direction.
	start := w.simplex.Nearest[:w.dim]
	for j, x := range q {
		start[j] = ((lo[j]+hi[j])/2 - x) * scale[j]
	}
	if geom.Norm(start) == 0 {
		start[0] = 1
	}
	return w
}

func (w *walk) release() {
	w.points = nil
	walks.Put(w)
}

// converge walks until it gets no nearer to q.
func (w *walk) converge() error {
	for w.hasFreeSlot() {
		extreme, err := w.findCorner()
		if err != nil {
			return err
		}
		if !extreme.Found || !w.simplex.AddCorner() || !w.gotNearer() {
			break
		}
	}
	return nil
}

func (w *walk) hasFreeSlot() bool { return w.simplex.Len() <= w.dim }

// findCorner searches for the next corner, and puts it in the simplex's free slot. The value that
// it returns is how far that corner's point lies beyond q along w.dir.
func (w *walk) findCorner() (geom.Extremum, error) {
	nearest := w.simplex.Nearest[:w.dim]
	length := geom.Norm(nearest)
	for j, x := range nearest {
		w.dir[j] = -x / length * w.scale[j]
	}

	slot, corner := w.simplex.FreeSlot()
	point := w.cornerPoints[slot][:w.dim]
	extreme, err := w.points.Extreme(point, w.dir[:w.dim], w.q[:w.dim], math.Inf(-1))
	for j, x := range point {
		corner[j] = (x - w.q[j]) * w.scale[j]
	}
	return extreme, err
}

// gotNearer records the distance to q, and reports whether it has fallen and is still positive.
func (w *walk) gotNearer() bool {
	before := w.distance
	w.distance = geom.Norm(w.simplex.Nearest[:w.dim])
	return 0 < w.distance && w.distance < before
}

// corners returns the points of the simplex. They are valid until the walk is released.
func (w *walk) corners() [][]float64 {
	var points [][]float64
	for i := range w.simplex.Len() {
		slot, _ := w.simplex.Member(i)
		points = append(points, w.cornerPoints[slot][:w.dim])
	}
	return points
}

func distanceBetween(p, q []float64) float64 {
	var difference ortho.Vector
	geom.Sub(difference[:len(p)], p, q)
	return geom.Norm(difference[:len(p)])
}
