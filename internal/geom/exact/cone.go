package exact

import (
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
)

// Cone is the set of vectors x with form·x ≤ 0 for some forms. It may be flat, or hold whole
// lines. It is kept by the double description method, as all the sums of any multiples of its
// Lines and of non-negative multiples of its Rays.
//
// A new form cuts the cone in one of two ways. If the form is not zero on some line, half of that
// line becomes a ray, and all else slides along it onto the form's plane. Otherwise the rays on
// which the form is positive are lost, and a new ray appears where the plane crosses each
// two-dimensional face between a lost ray and one that is kept. Two rays span such a face exactly
// when no third ray lies on all the forms that the two share.
type Cone struct {
	Lines []Vector
	Rays  []*Ray
	// Forms lists the forms that cut something off when they were added.
	Forms []Vector
	// Work estimates the time spent so far. Its unit is the time to find one sign in float64.
	Work int64
}

// Ray is an edge of a Cone.
type Ray struct {
	Rounded
	// On lists, in ascending order, the positions of the Forms that are zero on the ray.
	On []int32
}

// These are rough costs, in the units of Cone.Work.
const (
	// pairWork is the cost of finding the forms that two rays share.
	pairWork = 4
	// One entry of a new vector costs entryWork, and one more for every bitsPerWork of its length.
	entryWork   = 50
	bitsPerWork = 4
)

// NewCone returns the whole space of n dimensions.
func NewCone(n int) *Cone {
	c := &Cone{Lines: make([]Vector, n)}
	for j := range n {
		c.Lines[j] = make(Vector, n)
		c.Lines[j][j].SetInt64(1)
	}
	return c
}

// Complement returns a basis of all that is perpendicular to some vectors of length n.
func Complement(n int, vectors []Vector) []Vector {
	c := NewCone(n)
	for _, v := range vectors {
		c.cutLine(v)
		c.Rays = nil // only the lines are wanted
	}
	return c.Lines
}

// Cut adds a form. Once Work passes limit it gives up and reports false, and the cone must not
// be used again.
func (c *Cone) Cut(form Vector, limit int64) bool {
	if c.cutLine(form) {
		return true
	}
	kept, touching, lost := c.splitRays(form)
	if len(lost) == 0 {
		return c.Work <= limit
	}

	formID := int32(len(c.Forms))
	// Two rays that span a face share at least this many forms.
	minShared := len(form) - len(c.Lines) - 2
	candidates := c.raysNear(lost, kept, minShared)
	nearby := slices.Concat(lost, candidates)
	var shared []int32
	for _, outer := range lost {
		for _, inner := range candidates {
			shared = appendShared(shared[:0], inner.On, outer.On)
			if len(shared) < minShared || slices.Contains(touching, inner) {
				continue
			}
			if c.areAdjacent(inner, outer, shared, nearby) {
				crossing := c.slide(outer.Vector, inner.Vector, form)
				kept = append(kept, newRay(crossing, append(slices.Clone(shared), formID)))
			}
		}
		c.Work += pairWork * int64(len(nearby))
		if c.Work > limit {
			return false
		}
	}

	for _, ray := range touching {
		ray.On = append(ray.On, formID)
	}
	c.Rays = kept
	c.Forms = append(c.Forms, form)
	return true
}

func newRay(v Vector, on []int32) *Ray { return &Ray{Rounded: Round(v), On: on} }

// splitRays returns the rays on which a form is not positive, those of them on which it is zero,
// and the rays on which it is positive. The first list takes over the memory of c.Rays.
func (c *Cone) splitRays(form Vector) (kept, touching, lost []*Ray) {
	c.Work += int64(len(c.Rays))
	rounded := Round(form)
	kept = c.Rays[:0]
	for _, ray := range c.Rays {
		side := ray.Side(rounded)
		if side > 0 {
			lost = append(lost, ray)
			continue
		}
		kept = append(kept, ray)
		if side == 0 {
			touching = append(touching, ray)
		}
	}
	return kept, touching, lost
}

// raysNear returns the kept rays that share at least minShared forms with the lost rays taken
// together. No other ray can span a face with a lost one, or lie in such a face.
func (c *Cone) raysNear(lost, kept []*Ray, minShared int) []*Ray {
	// The marks are numbers, so that counting them needs no branch.
	onLostRay := make([]uint8, len(c.Forms))
	for _, ray := range lost {
		for _, id := range ray.On {
			onLostRay[id] = 1
		}
	}

	var near []*Ray
	for _, ray := range kept {
		count := 0
		for _, id := range ray.On {
			count += int(onLostRay[id])
		}
		if count >= minShared {
			near = append(near, ray)
		}
	}
	return near
}

// areAdjacent reports whether no third of the rays lies on all the forms that a and b share.
func (c *Cone) areAdjacent(a, b *Ray, shared []int32, rays []*Ray) bool {
	c.Work += int64(len(rays))
	for _, third := range rays {
		if third != a && third != b && Includes(third.On, shared) {
			return false
		}
	}
	return true
}

// cutLine adds a form that is not zero on some line. If the form is zero on them all, cutLine
// does nothing and reports false.
func (c *Cone) cutLine(form Vector) bool {
	at := slices.IndexFunc(c.Lines, func(line Vector) bool { return form.Dot(line).Sign() != 0 })
	if at < 0 {
		return false
	}
	half := c.Lines[at]
	if form.Dot(half).Sign() > 0 {
		half = half.Negated()
	}
	c.Lines = slices.Delete(c.Lines, at, at+1)

	formID := int32(len(c.Forms))
	for i, line := range c.Lines {
		c.Lines[i] = c.slide(line, half, form)
	}
	for i, ray := range c.Rays {
		moved := c.slide(ray.Vector, half, form)
		c.Rays[i] = newRay(moved, append(ray.On, formID))
	}

	earlierForms := geom.Positions[int32](len(c.Forms))
	c.Rays = append(c.Rays, newRay(half, earlierForms))
	c.Forms = append(c.Forms, form)
	return true
}

// slide moves v along inward, on which the form is negative, until the form is zero.
func (c *Cone) slide(v, inward, form Vector) Vector {
	descent := form.Dot(inward)
	descent.Neg(descent)
	moved := Combine(descent, v, form.Dot(v), inward)
	c.Work += int64(len(v) * (entryWork + moved.bitLen()/bitsPerWork))
	return moved.Reduce()
}
