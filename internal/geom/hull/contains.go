package hull

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/ortho"
)

// Contains reports whether q is in the hull, or misses it only by rounding: by no more than both
// Margin and AllowsMiss permit.
func Contains(points geom.Searcher, q []float64) (bool, error) {
	within, missBound, err := withinMargins(points, q)
	if !within || err != nil {
		return false, err
	}
	miss, err := disallowedMiss(points, q, missBound, 0)
	return miss == 0 && err == nil, err
}

// withinMargins reports whether q is in the hull once each point may move by its Margin on every
// axis. If so, missBound bounds the distance from q to the true hull. It may also report false
// for a q that it finds to miss by more than AllowsMiss permits.
func withinMargins(points geom.Searcher, q []float64) (within bool, missBound float64, err error) {
	if points.Len() == 0 {
		return false, 0, nil
	}
	w := newMembershipWalk(points, q)
	if w == nil {
		return false, 0, nil
	}
	defer w.release()
	verdict, err := w.decide()
	if err != nil {
		return false, 0, err
	}
	if verdict != undecided {
		return verdict == inside, w.missBound, nil
	}

	s := newSeparator(points, q, math.Inf(1))
	_, apart, err := s.separate(w.corners(), s.violated)
	if apart || err != nil {
		return false, 0, err
	}
	return true, maxMove(points, q), nil
}

// ProvesInside reports whether float64 alone proves, from a few of the points, that Contains
// accepts q. A result of false proves nothing.
func ProvesInside(points geom.Searcher, few *geom.Rows, q []float64) (bool, error) {
	w := newMembershipWalk(few, q)
	if w == nil {
		return false, nil
	}
	defer w.release()

	// The few points are mostly a facet, which q misses by its own rounding. With each axis measured in its
	// margin, the walk leaves that miss on the axes that can forgive it.
	for j := range q {
		w.scale[j] = 1 / max(w.maxMargins[j], minLength)
	}
	if verdict, err := w.decide(); verdict != inside {
		return false, err
	}
	return AllowsMiss(points, q, w.missBound)
}

// ContainsExactly reports whether q is in the hull exactly, with no allowance for rounding.
func ContainsExactly(points geom.Searcher, q []float64) (bool, error) {
	if points.Len() == 0 {
		return false, nil
	}
	lo, hi := points.Bounds()
	var scale ortho.Vector
	for j, x := range q {
		scale[j] = 1 / max(hi[j]-x, x-lo[j], minLength)
	}
	w := newWalk(points, q, lo, hi, scale)
	defer w.release()
	if err := w.converge(); err != nil {
		return false, err
	}

	s := newSeparator(points, q, 0)
	_, apart, err := s.separate(w.corners(), s.violated)
	return !apart && err == nil, err
}
