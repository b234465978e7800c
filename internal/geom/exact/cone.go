package exact

import (
	"math"
	"math/big"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
)

// Rounded is a vector with a copy in float64, which decides most signs.
type Rounded struct {
	Vector
	near []float64
}

// Round returns v with its copy.
func Round(v Vector) Rounded {
	near, shift := make([]float64, len(v)), v.bitLen()
	var scratch big.Int
	for i := range v {
		near[i] = scaled(&v[i], shift, &scratch)
	}
	return Rounded{v, near}
}

// Side returns about v·w, each scaled to about one. Its sign is exact.
func (v Rounded) Side(w Rounded) float64 {
	sum, size := 0.0, 0.0
	for i, x := range v.near {
		term := float64(x * w.near[i])
		sum, size = sum+term, size+math.Abs(term)
	}
	if math.Abs(sum) > float64(len(v.near)+8)*geom.Roundoff*size+0x1p-1000 {
		return sum
	}
	return float64(v.Dot(w.Vector).Sign()) * 0x1p-1020
}

// Cone is the vectors x with form·x ≤ 0 for some forms, as the sums of its Lines and
// Rays: the double description method. It may be flat, or hold whole lines.
type Cone struct {
	Lines []Vector
	Rays  []*Ray
	// Forms are those that cut something off when they came.
	Forms []Vector
	// Work is counted in signs that float64 decides, or their like in time.
	Work int64
}

// Ray is an edge of a Cone.
type Ray struct {
	Rounded
	// On lists, in order, the Forms that are zero on it.
	On []int32
}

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
		c.Rays = nil
	}
	return c.Lines
}

// Cut adds a form. It gives up, and spoils the cone, once Work passes limit.
func (c *Cone) Cut(form Vector, limit int64) (ok bool) {
	if c.cutLine(form) {
		return true
	}
	var lost, touched []*Ray
	rounded, kept := Round(form), c.Rays[:0]
	c.Work += int64(len(c.Rays))
	for _, ray := range c.Rays {
		if side := ray.Side(rounded); side > 0 {
			lost = append(lost, ray)
		} else if kept = append(kept, ray); side == 0 {
			touched = append(touched, ray)
		}
	}
	if lost == nil {
		return c.Work <= limit
	}
	id := int32(len(c.Forms))
	near, least := c.near(kept, lost, len(form))
	var shared []int32
	for _, out := range lost {
		for _, in := range near[len(lost):] {
			if shared = appendShared(shared[:0], in.On, out.On); len(shared) >= least && !slices.Contains(touched, in) && c.isEdge(shared, near, in, out) {
				kept = append(kept, &Ray{Round(c.slide(out.Vector, in.Vector, form)), append(slices.Clone(shared), id)})
			}
		}
		if c.Work += 4 * int64(len(near)); c.Work > limit {
			return false
		}
	}
	for _, ray := range touched {
		ray.On = append(ray.On, id)
	}
	c.Rays, c.Forms = kept, append(c.Forms, form)
	return true
}

// near returns the lost rays, and then those that may span a face with one. Two that
// do share at least so many forms.
func (c *Cone) near(kept, lost []*Ray, n int) (near []*Ray, least int) {
	marks := make([]uint8, len(c.Forms))
	for _, ray := range lost {
		for _, id := range ray.On {
			marks[id] = 1
		}
	}
	near, least = slices.Clone(lost), n-len(c.Lines)-2
	for _, ray := range kept {
		count := 0
		for _, id := range ray.On {
			count += int(marks[id])
		}
		if count >= least {
			near = append(near, ray)
		}
	}
	return near, least
}

// isEdge reports whether no third ray lies on all the forms that two share.
func (c *Cone) isEdge(shared []int32, rays []*Ray, a, b *Ray) bool {
	c.Work += int64(len(rays))
	return !slices.ContainsFunc(rays, func(third *Ray) bool { return third != a && third != b && Includes(third.On, shared) })
}

// cutLine is Cut for a form that leaves half of some line, which becomes a ray.
func (c *Cone) cutLine(form Vector) bool {
	at := slices.IndexFunc(c.Lines, func(line Vector) bool { return form.Dot(line).Sign() != 0 })
	if at < 0 {
		return false
	}
	half, id := c.Lines[at], int32(len(c.Forms))
	if form.Dot(half).Sign() > 0 {
		half = half.Negated()
	}
	c.Lines = slices.Delete(c.Lines, at, at+1)
	for i, line := range c.Lines {
		c.Lines[i] = c.slide(line, half, form)
	}
	for i, ray := range c.Rays {
		c.Rays[i] = &Ray{Round(c.slide(ray.Vector, half, form)), append(ray.On, id)}
	}
	earlier := geom.Positions[int32](int(id))
	c.Rays, c.Forms = append(c.Rays, &Ray{Round(half), earlier}), append(c.Forms, form)
	return true
}

// slide moves v along in, on which the form is negative, until the form is zero.
func (c *Cone) slide(v, in, form Vector) Vector {
	rate := form.Dot(in)
	moved := Combine(rate.Neg(rate), v, form.Dot(v), in)
	c.Work += int64(len(v) * (50 + moved.bitLen()/4))
	return moved.Reduce()
}

// appendShared appends the numbers that two ascending lists have in common.
func appendShared(dst, a, b []int32) []int32 {
	if len(a) > len(b) {
		a, b = b, a
	}
	for _, x := range a {
		var found bool
		if b, found = seek(b, x); found {
			dst = append(dst, x)
		}
	}
	return dst
}

// Includes reports whether one ascending list has all of another.
func Includes(all, some []int32) (found bool) {
	for _, x := range some {
		if all, found = seek(all, x); !found {
			return false
		}
	}
	return true
}

// seek drops the numbers under x.
func seek(list []int32, x int32) (rest []int32, found bool) {
	if len(list) > 16 {
		at, found := slices.BinarySearch(list, x)
		return list[at:], found
	}
	for len(list) > 0 && list[0] < x {
		list = list[1:]
	}
	return list, len(list) > 0 && list[0] == x
}
