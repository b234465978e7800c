package solid

import (
	"math"
	"sync"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/geom/measure"
	"github.com/geodb-go/geodb/internal/geom/ortho"
	"github.com/geodb-go/geodb/internal/simd"
)

// pair searches the set of differences b − a in float64. The signed distance of the
// bodies is that of the origin from it. Points are measured from their bodies' centres,
// so distance from the origin costs no digits.
type pair struct {
	dim   int
	sides [2]side
	// offset is the difference of the centres. No difference is longer than reach, and
	// rounding moves no bound by more than doubt.
	offset       vector
	reach, doubt float64

	// direction proves lower.
	lower, upper float64
	direction    vector
	// In an overlap, the difference −estimate·foot is on the boundary, or inside it.
	estimate float64
	foot     vector
	// While hasty, a body's farthest point may come from its rough index. The last
	// difference found may then miss the lowest by shortfall.
	hasty     bool
	shortfall float64
	// err is the first error, after which nothing is proved.
	err error

	simplex ortho.Simplex
	depth   measure.Depth
	basis   ortho.Basis
	start   [ortho.Slots]vector
	// A lone point is a body too.
	lone outline
}

// side is one body of a pair.
type side struct {
	body *Body
	*outline
	pose []float64
	dir  vector
	// points holds, by slot, the points behind the simplex's corners, and rooms those
	// that have no other place.
	points [ortho.Slots][]float64
	rooms  [ortho.Slots]vector
}

var pairs = sync.Pool{New: func() any { return new(pair) }}

func (p *pair) release() {
	if p.depth.Large() {
		p.depth = measure.Depth{}
	}
	pairs.Put(p)
}

func (p *pair) set(a, b Posed) (err error) {
	for k, posed := range [2]Posed{a, b} {
		s := &p.sides[k]
		s.body, s.pose = posed.Body, posed.matrix()
		if s.outline, err = posed.Body.outline(); err != nil {
			return err
		}
	}
	p.place(a.Body.dim)
	return nil
}

// place sets the offset and the bounds on rounding.
func (p *pair) place(dim int) {
	a, b := &p.sides[0], &p.sides[1]
	p.dim, p.err = dim, nil
	squares := 0.0
	for i := range dim {
		ra, rb := a.pose[i*(dim+1):][:dim+1], b.pose[i*(dim+1):][:dim+1]
		offset, terms, reach := rb[dim]-ra[dim], math.Abs(rb[dim]-ra[dim]), 0.0
		for j := range dim {
			x, y := float64(ra[j]*a.centre[j]), float64(rb[j]*b.centre[j])
			offset, terms = offset+(y-x), terms+math.Abs(x)+math.Abs(y)
			reach += float64(math.Abs(ra[j])*a.half[j]) + float64(math.Abs(rb[j])*b.half[j])
		}
		if terms > 2*(reach+math.Abs(offset)) {
			offset = p.preciseOffset(ra, rb)
			terms = math.Abs(offset) + float64(64*geom.Roundoff*terms)
		}
		p.offset[i], reach = offset, reach+terms
		squares += float64(reach * reach)
	}
	// A difference is off by d+6 roundings and its product with a direction by d+1, the
	// choice of the farthest by 4d+6, and a direction's length by d/2+3.
	p.reach = math.Sqrt(squares)
	p.doubt = float64(8*dim+20) * geom.Roundoff * p.reach
}

// preciseOffset returns one coordinate of the offset, summed in twice the precision.
func (p *pair) preciseOffset(ra, rb []float64) float64 {
	var factors, numbers [2 * ortho.Slots]float64
	n := p.dim + 1
	copy(factors[:], ra)
	copy(factors[n:], rb)
	geom.AddScaled(numbers[:p.dim], -1, p.sides[0].centre[:])
	copy(numbers[n:], p.sides[1].centre[:p.dim])
	numbers[n-1], numbers[2*n-1] = -1, 1
	return exact.Residual(factors[:2*n], numbers[:], 0)
}

// moderate reports whether float64 has the range for the pair.
func (p *pair) moderate() bool {
	return p.sides[0].bounded && p.sides[1].bounded && p.reach > 0x1p-200 && p.reach < 0x1p200
}

// farthest returns the point of a body that is farthest along its dir, and keeps it.
func (p *pair) farthest(s *side, slot int) (point []float64) {
	dim := p.dim
	switch {
	case s.packs != nil:
		at, _ := simd.ArgMax(s.packs, s.dir[:dim])
		point = s.corners[at*dim:][:dim]
	case s.body == nil:
		point = s.centre[:dim]
	case p.hasty && s.body.rough != nil:
		var shortfall float64
		if point, shortfall = s.body.rough.Far(s.dir[:dim]); point != nil {
			p.shortfall += shortfall
			break
		}
		fallthrough
	default:
		var err error
		if point, err = s.body.search(s.outline, s.rooms[slot][:dim], s.dir[:dim]); err != nil {
			p.err, point = err, s.centre[:dim]
		}
	}
	s.points[slot] = point
	return point
}

// lowest sets c to the difference that is least along n, and returns n·c.
func (p *pair) lowest(c, n *vector, slot int) float64 {
	if p.shortfall = 0; p.dim == 3 {
		return p.lowest3(c, n, slot)
	}
	dim := p.dim
	copy(c[:dim], p.offset[:])
	for k, sign := range [2]float64{1, -1} {
		s := &p.sides[k]
		s.dir = vector{}
		for i, x := range n[:dim] {
			geom.AddScaled(s.dir[:dim], sign*x, s.pose[i*(dim+1):])
		}
		point := p.farthest(s, slot)
		for i := range dim {
			c[i] -= float64(sign * geom.DotFrom(s.pose[i*(dim+1):][:dim], point, s.centre[:]))
		}
	}
	return geom.Dot(n[:dim], c[:])
}

// lowest3 is lowest, unrolled.
func (p *pair) lowest3(c, n *vector, slot int) float64 {
	dot := func(a, b, c, x, y, z float64) float64 { return float64(a*x) + float64(b*y) + float64(c*z) }
	a, b := &p.sides[0], &p.sides[1]
	r, q := (*[12]float64)(a.pose), (*[12]float64)(b.pose)
	x, y, z := n[0], n[1], n[2]
	a.dir[0], a.dir[1], a.dir[2] = dot(r[0], r[4], r[8], x, y, z), dot(r[1], r[5], r[9], x, y, z), dot(r[2], r[6], r[10], x, y, z)
	b.dir[0], b.dir[1], b.dir[2] = -dot(q[0], q[4], q[8], x, y, z), -dot(q[1], q[5], q[9], x, y, z), -dot(q[2], q[6], q[10], x, y, z)
	u := (*[3]float64)(p.farthest(a, slot))
	v := (*[3]float64)(p.farthest(b, slot))
	ux, uy, uz := u[0]-a.centre[0], u[1]-a.centre[1], u[2]-a.centre[2]
	vx, vy, vz := v[0]-b.centre[0], v[1]-b.centre[1], v[2]-b.centre[2]
	c[0] = p.offset[0] - dot(r[0], r[1], r[2], ux, uy, uz) + dot(q[0], q[1], q[2], vx, vy, vz)
	c[1] = p.offset[1] - dot(r[4], r[5], r[6], ux, uy, uz) + dot(q[4], q[5], q[6], vx, vy, vz)
	c[2] = p.offset[2] - dot(r[8], r[9], r[10], ux, uy, uz) + dot(q[8], q[9], q[10], vx, vy, vz)
	return dot(n[0], n[1], n[2], c[0], c[1], c[2])
}
