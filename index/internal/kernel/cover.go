package kernel

import (
	"math"

	"github.com/geodb-go/geodb/index/internal/vecset"
)

const (
	keptSimplices = 8
	keptMembers   = 64
)

// Cover bounds gauges against a set of members, which may grow between calls.
// It is quickest when each vector lies near the last. One goroutine uses it.
type Cover struct {
	members *vecset.Set
	// simplices are those that settled the latest vectors, the last one first.
	simplices [keptSimplices]*Simplex
	// recent members are priced before the others.
	recent      vecset.Packed
	recentNames []int
	// near is the position among the members of the latest that a search of all found.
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

// Gauge returns a proved upper bound on the gauge of p: the first it finds that
// is at most enough, or else the least.
func (c *Cover) Gauge(p []float64, enough float64) float64 {
	for i, simplex := range c.simplices {
		if bound := simplex.proves(p); bound <= enough {
			c.promote(i)
			return bound
		}
	}
	*c.simplices[keptSimplices-1] = *c.simplices[0]
	c.promote(keptSimplices - 1)
	bound, sound := c.solve(p, enough)
	if !sound {
		c.simplices[0].Reset(len(p))
		again, _ := c.solve(p, enough)
		bound = min(bound, again)
	}
	if math.IsNaN(bound) {
		return math.Inf(1)
	}
	return bound
}

// Normal returns the direction in which the last vector that Gauge could not
// settle sticks out.
func (c *Cover) Normal(dst *vecset.Vec) []float64 { return c.simplices[0].Normal(dst) }

// Roundness returns the greatest gauge of a unit axis vector, or infinity if
// that is too near MaxAxisGauge to confirm it.
func (c *Cover) Roundness() float64 {
	dim, worst := c.members.Dim(), 0.0
	for i := range 2 * dim {
		var axis vecset.Vec
		axis[i/2] = float64(1 - i%2*2)
		worst = max(worst, c.Gauge(axis[:dim], 0))
	}
	// Each bound is Σλ + MaxAxisGauge·missed. Below MaxAxisGauge it has missed
	// under one unit, so the true gauges, by substitution, are below it too.
	if worst > MaxAxisGauge/2 {
		return math.Inf(1)
	}
	return worst
}

func (c *Cover) promote(i int) {
	for ; i > 0; i-- {
		c.simplices[i], c.simplices[i-1] = c.simplices[i-1], c.simplices[i]
	}
}

// solve pivots the first simplex, and reports whether its bound is as good as
// the linear program's value.
func (c *Cover) solve(p []float64, enough float64) (bound float64, sound bool) {
	simplex := c.simplices[0]
	simplex.Aim(p)
	var room vecset.Vec
	for range 100 * len(p) {
		if simplex.Value() <= enough {
			if bound = simplex.Certify(p); bound <= enough {
				return bound, true
			}
		}
		name := c.price(simplex.Normal(&room))
		if name < 0 {
			bound = simplex.Certify(p)
			return bound, math.Abs(bound-simplex.Value()) <= 1e-10*bound
		}
		if !simplex.Enter(name, c.members.At(name)) {
			break
		}
	}
	return simplex.Certify(p), false
}

// price returns a member that improves on the plane y·x = 1, or −1.
func (c *Cover) price(y []float64) int {
	floor := Floor(y)
	if c.recent.Len > 0 {
		if at, value := c.recent.ArgMax(y); value > floor {
			return c.recentNames[at]
		}
	}
	name := c.members.Exceeding(y, floor, &c.near)
	if name >= 0 && c.members.Len() > 2*keptMembers {
		c.remember(name)
	}
	return name
}

func (c *Cover) remember(name int) {
	if len(c.recentNames) == keptMembers {
		c.recentNames = append(c.recentNames[:0], c.recentNames[keptMembers/2:]...)
		c.recent.Reset()
		for _, kept := range c.recentNames {
			c.recent.Append(c.members.At(kept))
		}
	}
	c.recentNames = append(c.recentNames, name)
	c.recent.Append(c.members.At(name))
}
