package solid

import (
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/route"
	"github.com/geodb-go/geodb/internal/simd"
)

// support sets c to the difference that is least along n, and returns n·c. That is B's lowest point
// less A's highest. The two points are kept under a slot of the simplex.
func (p *pair) support(c, n *vector, slot int) float64 {
	p.shortfall = 0
	if p.dim == 3 {
		return p.support3(c, n, slot)
	}

	dim := p.dim
	for k, sign := range [2]float64{1, -1} {
		o := &p.bodies[k]
		// The posed body is farthest along n where the body itself is farthest along Rᵀn.
		o.dir = vector{}
		for i, x := range n[:dim] {
			geom.AddScaled(o.dir[:dim], sign*x, o.pose[i*(dim+1):])
		}
		p.farthest(o, slot)
	}
	p.difference(c, slot)
	return geom.Dot(n[:dim], c[:])
}

// difference sets c to the difference of the two posed points that are kept under a slot.
func (p *pair) difference(c *vector, slot int) {
	if p.dim == 3 {
		p.difference3(c, slot)
		return
	}

	dim := p.dim
	copy(c[:dim], p.offset[:])
	for k, sign := range [2]float64{1, -1} {
		o := &p.bodies[k]
		for i := range dim {
			row := o.pose[i*(dim+1):][:dim]
			c[i] -= float64(sign * geom.DotFrom(row, o.points[slot], o.center[:]))
		}
	}
}

// support3 is support in three dimensions. Most of a query's time is spent here, so the loops are
// unrolled, and the vectors are scalars that stay in registers.
func (p *pair) support3(c, n *vector, slot int) float64 {
	a, b := &p.bodies[0], &p.bodies[1]
	poseA, poseB := (*[12]float64)(a.pose), (*[12]float64)(b.pose)

	x, y, z := n[0], n[1], n[2]
	a.dir[0] = dot3(poseA[0], poseA[4], poseA[8], x, y, z)
	a.dir[1] = dot3(poseA[1], poseA[5], poseA[9], x, y, z)
	a.dir[2] = dot3(poseA[2], poseA[6], poseA[10], x, y, z)
	b.dir[0] = -dot3(poseB[0], poseB[4], poseB[8], x, y, z)
	b.dir[1] = -dot3(poseB[1], poseB[5], poseB[9], x, y, z)
	b.dir[2] = -dot3(poseB[2], poseB[6], poseB[10], x, y, z)

	p.farthest(a, slot)
	p.farthest(b, slot)
	p.difference3(c, slot)
	return dot3(n[0], n[1], n[2], c[0], c[1], c[2])
}

// difference3 is difference in three dimensions.
func (p *pair) difference3(c *vector, slot int) {
	a, b := &p.bodies[0], &p.bodies[1]
	poseA, poseB := (*[12]float64)(a.pose), (*[12]float64)(b.pose)
	pointA, pointB := (*[3]float64)(a.points[slot]), (*[3]float64)(b.points[slot])
	ax, ay, az := pointA[0]-a.center[0], pointA[1]-a.center[1], pointA[2]-a.center[2]
	bx, by, bz := pointB[0]-b.center[0], pointB[1]-b.center[1], pointB[2]-b.center[2]

	c[0] = p.offset[0] -
		dot3(poseA[0], poseA[1], poseA[2], ax, ay, az) +
		dot3(poseB[0], poseB[1], poseB[2], bx, by, bz)
	c[1] = p.offset[1] -
		dot3(poseA[4], poseA[5], poseA[6], ax, ay, az) +
		dot3(poseB[4], poseB[5], poseB[6], bx, by, bz)
	c[2] = p.offset[2] -
		dot3(poseA[8], poseA[9], poseA[10], ax, ay, az) +
		dot3(poseB[8], poseB[9], poseB[10], bx, by, bz)
}

// dot3 returns (a, b, c)·(x, y, z), with no product fused.
func dot3(a, b, c, x, y, z float64) float64 { return float64(a*x) + float64(b*y) + float64(c*z) }

// farthest returns the point of one body that is farthest along its dir, and keeps it under a slot.
// After an error, which the pair keeps, the body's center stands in for that point.
func (p *pair) farthest(o *operand, slot int) []float64 {
	dim := p.dim
	if o.packs != nil {
		at, _ := simd.ArgMax(o.packs, o.dir[:dim])
		return o.keep(slot, o.corners[at*dim:][:dim])
	}
	if o.body == nil {
		return o.keep(slot, o.center[:dim])
	}
	if p.useRough && o.body.rough != nil {
		if point, shortfall := o.body.rough.Far(o.dir[:dim]); point != nil {
			p.shortfall += shortfall
			return o.keep(slot, point)
		}
	}
	point, by, err := o.body.search(o.summary, o.pointBufs[slot][:dim], o.dir[:dim])
	o.by = route.Slower(o.by, by)
	if err != nil {
		p.err = err
		return o.keep(slot, o.center[:dim])
	}
	return o.keep(slot, point)
}

// keep stores a point under a slot, and returns it.
func (o *operand) keep(slot int, point []float64) []float64 {
	o.points[slot] = point
	return point
}
