package kernel

import (
	"math"

	"github.com/geodb-go/geodb/index/internal/vecset"
)

const (
	// A Cover keeps the latest keptSimplices bases, and keptMembers members that entered one. More
	// would settle more vectors with no search, and cost more where they do not.
	keptSimplices = 8
	keptMembers   = 64
	// A linear program is given up after pivotsPerDim pivots for each dimension, far more than it needs
	// unless rounding makes it cycle.
	pivotsPerDim = 100
	// A certificate within the share maxCertificateGap of the program's own value shows that rounding
	// has done no harm. The share only decides whether to solve again.
	maxCertificateGap = 1e-10
)

// Cover bounds gauges against a set of members, which may grow between calls. It is quickest when each
// vector lies near the last. One goroutine uses it.
type Cover struct {
	members *vecset.Set
	// simplices are those that settled the latest vectors, the last one first.
	simplices [keptSimplices]*Simplex
	// recent has the members that are tried before the others, and recentIndexes their indexes.
	recent        vecset.Packed
	recentIndexes []int
	// near is the position among the members where the next search starts.
	near int
}

// NewCover returns a Cover over members.
func NewCover(members *vecset.Set) *Cover {
	c := &Cover{members: members, recent: vecset.NewPacked(members.Dim(), keptMembers)}
	for i := range c.simplices {
		c.simplices[i] = new(Simplex)
		c.simplices[i].Reset(members.Dim())
	}
	return c
}

// Gauge returns a proved upper bound on the gauge of p. That is the first bound that it finds of at
// most enough, or else the least.
func (c *Cover) Gauge(p []float64, enough float64) float64 {
	for i, simplex := range c.simplices {
		bound := simplex.boundWithoutPivots(p)
		if bound <= enough {
			c.moveToFront(i)
			return bound
		}
	}

	// The pivots start from a copy of the latest simplex, which replaces the oldest.
	const oldest = keptSimplices - 1
	*c.simplices[oldest] = *c.simplices[0]
	c.moveToFront(oldest)
	bound, converged := c.solve(p, enough)
	if !converged {
		// A fresh basis has none of the rounding that this one has gathered.
		c.simplices[0].Reset(len(p))
		second, _ := c.solve(p, enough)
		bound = min(bound, second)
	}
	if math.IsNaN(bound) {
		return math.Inf(1)
	}
	return bound
}

// Normal returns the direction in which the last vector that Gauge could not settle sticks out. It is
// scaled so that the facet under that vector has a product of one.
func (c *Cover) Normal(dst *vecset.Vec) []float64 { return c.simplices[0].Normal(dst) }

// Roundness returns the greatest gauge of a unit vector along an axis, either way. It returns infinity
// unless that confirms MaxAxisGauge, on which every certificate rests.
//
// These gauges have certificates too, but the argument is not circular. Let G be the true greatest
// gauge, and let each certificate have weights that sum to S and miss M units. Then G ≤ S + G·M for one
// of them. Its bound S + MaxAxisGauge·M is at most MaxAxisGauge/2, so M ≤ ½, and
// G ≤ S/(1 − M) ≤ MaxAxisGauge/2.
func (c *Cover) Roundness() float64 {
	dim := c.members.Dim()
	worst := 0.0
	for j := range dim {
		for _, sign := range [2]float64{1, -1} {
			var axis vecset.Vec
			axis[j] = sign
			worst = max(worst, c.Gauge(axis[:dim], 0))
		}
	}
	if worst > MaxAxisGauge/2 {
		return math.Inf(1)
	}
	return worst
}

func (c *Cover) moveToFront(i int) {
	for ; i > 0; i-- {
		c.simplices[i], c.simplices[i-1] = c.simplices[i-1], c.simplices[i]
	}
}

// solve pivots the first simplex until it proves enough, or no member improves it. It returns a proved
// bound, and reports whether another try could do no better.
func (c *Cover) solve(p []float64, enough float64) (bound float64, converged bool) {
	simplex := c.simplices[0]
	simplex.Aim(p)
	var buf vecset.Vec
	for range pivotsPerDim * len(p) {
		if simplex.Value() <= enough {
			bound = simplex.Certify(p)
			if bound <= enough {
				return bound, true
			}
		}

		entering := c.findEntering(simplex.Normal(&buf))
		if entering < 0 {
			bound = simplex.Certify(p)
			gap := math.Abs(bound - simplex.Value())
			return bound, gap <= maxCertificateGap*bound
		}
		if !simplex.Enter(entering, c.members.At(entering)) {
			break
		}
	}
	return simplex.Certify(p), false
}

// findEntering returns a member that lies beyond the plane normal·x = 1, or −1 if there is none.
func (c *Cover) findEntering(normal []float64) int {
	floor := EnteringFloor(normal)
	if c.recent.Len > 0 {
		at, product := c.recent.ArgMax(normal)
		if product > floor {
			return c.recentIndexes[at]
		}
	}

	member := c.members.FindAbove(normal, floor, &c.near)
	// A few members are all scanned as quickly as the recent ones.
	if member >= 0 && c.members.Len() > 2*keptMembers {
		c.remember(member)
	}
	return member
}

// remember adds a member to the recent ones. If they are full, it first drops the older half.
func (c *Cover) remember(member int) {
	if len(c.recentIndexes) == keptMembers {
		c.recentIndexes = append(c.recentIndexes[:0], c.recentIndexes[keptMembers/2:]...)
		c.recent.Reset()
		for _, kept := range c.recentIndexes {
			c.recent.Append(c.members.At(kept))
		}
	}
	c.recentIndexes = append(c.recentIndexes, member)
	c.recent.Append(c.members.At(member))
}
