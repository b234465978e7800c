package hull

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/ortho"
)

// verdict is what a walk has proved about q.
type verdict int

const (
	undecided verdict = iota
	inside
	outside
)

// membership is the part of a walk that only decide uses.
type membership struct {
	// maxMargins holds the greatest Margin of any point, for each axis.
	maxMargins ortho.Vector
	// unitFactors holds, by slot, the factor that made each corner one unit long.
	unitFactors [ortho.Slots]float64
	// missBound bounds the distance from q to the hull, once the verdict is inside.
	missBound float64
}

// newMembershipWalk starts a walk for decide. It returns nil if q is outside the points' box by
// more than their margins.
func newMembershipWalk(points geom.Searcher, q []float64) *walk {
	lo, hi := points.Bounds()
	var maxMargins ortho.Vector
	for j, x := range q {
		maxMargins[j] = maxMargin(x, lo[j], hi[j], len(q))
		if lo[j]-x > maxMargins[j] || x-hi[j] > maxMargins[j] {
			return nil
		}
	}

	w := newWalk(points, q, lo, hi, membershipScale(q, lo, hi))
	w.maxMargins = maxMargins
	return w
}

// membershipScale returns a scale that evens out axes of unlike units. It decides only how often
// a walk reaches a verdict, and never which.
//
// Each axis is measured by the distance from q to the nearer side of the box, since an outlier may
// have moved the farther side. That distance vanishes where q is on a side, so no axis is
// measured by less than the shortest edge of the box.
func membershipScale(q, lo, hi []float64) ortho.Vector {
	// minShare keeps every corner, and its square, far from overflow.
	const minShare = 0x1p-400
	// minShareOfQuery keeps an axis about a million times longer than the margin of q on it. On a
	// shorter one, that margin could close every gap that the walk finds.
	const minShareOfQuery = 0x1p-30

	shortestEdge := 0.0
	for j := range q {
		if edge := hi[j] - lo[j]; edge > 0 && (shortestEdge == 0 || edge < shortestEdge) {
			shortestEdge = edge
		}
	}

	var scale ortho.Vector
	for j, x := range q {
		nearer := min(hi[j]-x, x-lo[j])
		farther := max(hi[j]-x, x-lo[j])
		scale[j] = 1 / max(nearer, shortestEdge, minShare*farther, minShareOfQuery*math.Abs(x), minLength)
	}
	return scale
}

// decide walks until it can prove q inside or outside, or gets no nearer.
//
// Whether q is in a hull depends only on the directions in which the points lie from q. So each
// corner is made one unit long, and an outlier then costs the others none of their digits.
func (w *walk) decide() (verdict, error) {
	for w.hasFreeSlot() {
		extreme, err := w.findCorner()
		if err != nil || !extreme.Found {
			return undecided, err
		}
		slot, corner := w.simplex.FreeSlot()
		proved, err := w.provesOutside(w.cornerPoints[slot][:w.dim], -extreme.Value)
		if err != nil {
			return undecided, err
		}
		if proved {
			return outside, nil
		}

		w.unitFactors[slot] = 1 / max(geom.Norm(corner[:w.dim]), minLength)
		geom.Scale(corner[:w.dim], w.unitFactors[slot])
		if !w.simplex.AddCorner() {
			break
		}
		if w.provesInside() {
			return inside, nil
		}
		if !w.gotNearer() {
			break
		}
	}
	return undecided, nil
}

const (
	// marginFactor adds half to the most that the points' margins can close of a gap. That half
	// covers the error of the gap, and the rounding of Widened points.
	marginFactor = 1.5
	// gapError is a generous margin over those same errors, as a share of the distance from q to
	// the extreme point.
	gapError = 1e-9
)

// provesOutside reports whether the latest search shows that q fails either test of being inside.
// The search found that the extreme point falls short of q, along w.dir, by gap.
func (w *walk) provesOutside(extreme []float64, gap float64) (bool, error) {
	gap -= minLength
	if !(gap > 0) {
		return false, nil
	}

	closable := 0.0
	for j := range w.dim {
		closable += marginFactor * math.Abs(w.dir[j]) * w.maxMargins[j]
	}
	if gap > closable {
		return true, nil
	}

	// The margin of an outlier can close any gap, but the gap still bounds the true distance.
	q := w.q[:w.dim]
	leastMiss := gap/geom.Norm(w.dir[:w.dim]) - gapError*distanceBetween(extreme, q)
	allowed, err := AllowsMiss(w.points, q, leastMiss)
	return !allowed, err
}

// provesInside reports whether, on every axis, the weighted mean of the simplex's points is within
// their mean Margin of q. If so, it sets missBound. Any weights that are not negative would make a
// proof, so their own errors do not matter. Asking for half the margin covers those of the sums.
func (w *walk) provesInside() bool {
	count := w.simplex.Len()
	total := 0.0
	for i := range count {
		slot, weight := w.simplex.Member(i)
		total += weight * w.unitFactors[slot]
	}
	if !(total > 0 && total < math.Inf(1)) {
		return false
	}

	var margins ortho.Vector
	for j := range w.dim {
		var miss, margin float64
		for i := range count {
			slot, weight := w.simplex.Member(i)
			weight *= w.unitFactors[slot] / total
			x := w.cornerPoints[slot][j]
			miss += weight * (x - w.q[j])
			margin += weight * Margin(w.q[j], x, w.dim)
		}
		if !(math.Abs(miss) <= margin/2) {
			return false
		}
		margins[j] = margin
	}
	w.missBound = geom.Norm(margins[:w.dim])
	return true
}
