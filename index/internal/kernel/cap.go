package kernel

import (
	"slices"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
)

// CapMargin is how far, as a gauge, the old hull may stick out of the new one outside a Cap. A segment
// from the lost member may run along a facet, where a certificate exceeds one by its own rounding:
// some 1e-15 that it misses, times MaxAxisGauge. This is a generous margin over that.
const CapMargin = 1e-11

// The first cap is twice as deep as the lost member stuck out, plus minCapDepth of its height. Each
// next one is capGrowth times deeper. Smaller steps would find a smaller cap, with more tries.
const minCapDepth, capGrowth = 1e-7, 1.5

// Cap returns a halfspace normal·x ≥ level, outside which the members' hull is the same as when it also
// had lost. It reports false if it finds none that leaves out the origin.
//
// If every segment from lost to a member crosses the plane inside the present hull, then so does every
// segment to a point of that hull, and nothing on the origin's side of the plane is gone.
func (c *Cover) Cap(lost []float64) (normal []float64, level float64, ok bool) {
	normal = slices.Clone(lost)
	if c.Gauge(lost, 1) > 1 {
		normal = c.Normal(new(vecset.Vec))
	}
	top := geom.Dot(normal, lost)
	_, membersTop := c.members.ArgMax(normal, 0)

	depth := 2*max(top-membersTop, 0) + minCapDepth*top
	for depth < top {
		if c.allCrossInside(lost, normal, top-depth) {
			return normal, top - depth, true
		}
		depth *= capGrowth
	}
	return nil, 0, false
}

// allCrossInside reports whether each segment from lost to a member that crosses the plane
// normal·x = level does so inside the hull.
func (c *Cover) allCrossInside(lost, normal []float64, level float64) bool {
	var buf vecset.Vec
	top := geom.Dot(normal, lost)
	crossesInside := func(member []float64) bool {
		height := geom.Dot(normal, member)
		if height >= level {
			return true
		}
		crossing := buf[:len(lost)]
		geom.Sub(crossing, member, lost)
		geom.Scale(crossing, (top-level)/(top-height))
		geom.AddScaled(crossing, 1, lost)
		return c.Gauge(crossing, 1+CapMargin) <= 1+CapMargin
	}

	// A gauge counts the origin as a member.
	origin := make([]float64, len(lost))
	if !crossesInside(origin) {
		return false
	}
	// The recent members are the likeliest to fail. Each gauge may change their list.
	for _, i := range slices.Clone(c.recentIndexes) {
		if !crossesInside(c.members.At(i)) {
			return false
		}
	}
	for _, i := range c.members.Order() {
		if !crossesInside(c.members.At(int(i))) {
			return false
		}
	}
	return true
}
