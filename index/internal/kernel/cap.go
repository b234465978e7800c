package kernel

import (
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
)

// CapSlack is how far, as a gauge, the rest of the hull may stick out after Cap.
const CapSlack = 1e-11

// Cap finds where the members' hull differs from the one that also had lost:
// in the halfspace normal·x ≥ level. It reports false if it finds none small
// enough to be of use.
//
// If every segment from lost to a member crosses the plane inside the present
// hull, then so does every segment to a point of that hull, and nothing beyond
// the plane is gone.
func (c *Cover) Cap(lost []float64) (normal []float64, level float64, ok bool) {
	normal = append(normal, lost...)
	if c.Gauge(lost, 1) > 1 {
		normal = c.Normal(new(vecset.Vec))
	}
	top := geom.Dot(normal, lost)
	_, next := c.members.ArgMax(normal, 0)
	for depth := 2*max(top-next, 0) + 1e-7*top; depth < top; depth *= 1.5 {
		if c.crossingsInside(lost, normal, top-depth) {
			return normal, top - depth, true
		}
	}
	return nil, 0, false
}

func (c *Cover) crossingsInside(lost, normal []float64, level float64) bool {
	var room vecset.Vec
	top := geom.Dot(normal, lost)
	inside := func(member []float64) bool {
		below := geom.Dot(normal, member)
		if below >= level {
			return true
		}
		crossing := room[:len(lost)]
		geom.Sub(crossing, member, lost)
		geom.Scale(crossing, (top-level)/(top-below))
		geom.AddScaled(crossing, 1, lost)
		return c.Gauge(crossing, 1+CapSlack) <= 1+CapSlack
	}
	// Gauges count the origin as a member. The recent ones are the likeliest to fail.
	if !inside(make([]float64, len(lost))) {
		return false
	}
	for _, name := range append([]int(nil), c.recentNames...) {
		if !inside(c.members.At(name)) {
			return false
		}
	}
	for at := range c.members.Len() {
		if !inside(c.members.At(c.members.InOrder(at))) {
			return false
		}
	}
	return true
}
