package ortho

import "math"

// The closed forms lose digits on slivers, which they leave to findFoot. These limits are tuning
// choices: lower ones take the fast way more often, and give less accurate weights.
const (
	// minSineSquared is the least squared sine of the angle between a triangle's two edges.
	minSineSquared = 0x1p-10
	// minVolumeSquared is the least squared volume spanned by a tetrahedron's three edges, if
	// each is made one unit long.
	minVolumeSquared = 0x1p-30
)

// A squared length, area or volume between these limits is far from underflow and overflow.
const (
	minSquare = 0x1p-500
	maxSquare = 0x1p500
)

// findFoot3 is findFoot in closed form, for up to three dimensions. It reports false if it leaves
// the work to findFoot. The cases share one function, because this is the inner loop of every
// distance between solids, and calls would move the vectors out of registers.
//
// Below, p is the first corner, and e, f and g are the edges from there to the others.
func (s *Simplex) findFoot3() bool {
	p := s.corner3(0)
	foot := p
	weights := &s.footWeights

	switch s.count {
	case 1:
		weights[0] = 1

	case 2:
		e := s.corner3(1).minus(p)
		square := e.dot(e)
		if !(square > minSquare && square < maxSquare) {
			return false
		}
		along := p.dot(e) / square
		weights[0] = 1 + along
		weights[1] = -along
		foot = p.minus(e.times(along))
		// A second pass keeps a short foot perpendicular to the edge.
		foot = foot.minus(e.times(foot.dot(e) / square))

	case 3:
		e := s.corner3(1).minus(p)
		f := s.corner3(2).minus(p)
		normal := e.cross(f)
		square := normal.dot(normal)
		sliver := float64(minSineSquared*e.dot(e)*f.dot(f)) + minSquare
		if !(square > sliver && square < maxSquare) {
			return false
		}
		across := normal.cross(p)
		weights[1] = -across.dot(f) / square
		weights[2] = across.dot(e) / square
		weights[0] = 1 - weights[1] - weights[2]
		foot = normal.times(normal.dot(p) / square)

	case 4:
		e := s.corner3(1).minus(p)
		f := s.corner3(2).minus(p)
		g := s.corner3(3).minus(p)
		normal := f.cross(g)
		volume := e.dot(normal)
		square := volume * volume
		sliver := float64(minVolumeSquared*e.dot(e)*f.dot(f)*g.dot(g)) + minSquare
		if !(square > sliver && square < maxSquare) {
			return false
		}
		// The foot is the origin itself, whose weights follow from Cramer's rule.
		across := e.cross(p)
		weights[1] = -p.dot(normal) / volume
		weights[2] = -across.dot(g) / volume
		weights[3] = across.dot(f) / volume
		weights[0] = 1 - weights[1] - weights[2] - weights[3]
		// These weights are good enough to choose a corner to drop, after which the foot is found
		// again. If none is to be dropped they are final, and must be more accurate.
		if weights[0] >= 0 && weights[1] >= 0 && weights[2] >= 0 && weights[3] >= 0 {
			return false
		}
	}

	s.Nearest[0], s.Nearest[1], s.Nearest[2] = foot.x, foot.y, foot.z
	return true
}

// SurroundsOrigin reports whether the corners are those of a tetrahedron around the origin, even if each may
// be off by errorBound. No corner is longer than size, and errorBound is at least 16 roundings of that.
// It reports false in other dimensions than three.
//
// The origin is inside if the four tetrahedra between it and the faces are all turned the same way. Moving
// the three corners of a face changes its determinant by just over 3·errorBound·size², and the determinant's
// own rounding is under 16 roundings of size³.
func (s *Simplex) SurroundsOrigin(size, errorBound float64) bool {
	if s.dim != 3 || s.count != 4 {
		return false
	}
	a, b, c, d := s.corner3(0), s.corner3(1), s.corner3(2), s.corner3(3)
	ab, cd := a.cross(b), c.cross(d)
	w, x, y, z := b.dot(cd), -a.dot(cd), d.dot(ab), -c.dot(ab)
	margin := 5 * errorBound * size * size
	return min(w, x, y, z) > margin || max(w, x, y, z) < -margin
}

// Normal3 returns the unit normal of a triangle in three dimensions, on the side away from the origin.
// It finds none for a sliver, whose normal a Basis finds more accurately.
func Normal3(a, b, c *[3]float64) (x, y, z float64, found bool) {
	p := vec3{x: a[0], y: a[1], z: a[2]}
	e := vec3{x: b[0], y: b[1], z: b[2]}.minus(p)
	f := vec3{x: c[0], y: c[1], z: c[2]}.minus(p)
	normal := e.cross(f)
	square := normal.dot(normal)
	sliver := float64(minSineSquared*e.dot(e)*f.dot(f)) + minSquare
	if !(square > sliver && square < maxSquare) {
		return 0, 0, 0, false
	}
	normal = normal.times(math.Copysign(1/math.Sqrt(square), normal.dot(p)))
	return normal.x, normal.y, normal.z, true
}

// corner3 returns the first three coordinates of corner i.
func (s *Simplex) corner3(i int) vec3 {
	c := &s.corners[s.slots[i]]
	return vec3{x: c[0], y: c[1], z: c[2]}
}

// vec3 is a struct, because the compiler does not keep an array in registers.
type vec3 struct{ x, y, z float64 }

func (a vec3) minus(b vec3) vec3 {
	return vec3{x: a.x - b.x, y: a.y - b.y, z: a.z - b.z}
}

func (a vec3) times(t float64) vec3 {
	return vec3{x: float64(a.x * t), y: float64(a.y * t), z: float64(a.z * t)}
}

func (a vec3) dot(b vec3) float64 {
	return float64(a.x*b.x) + float64(a.y*b.y) + float64(a.z*b.z)
}

func (a vec3) cross(b vec3) vec3 {
	return vec3{
		x: float64(a.y*b.z) - float64(a.z*b.y),
		y: float64(a.z*b.x) - float64(a.x*b.z),
		z: float64(a.x*b.y) - float64(a.y*b.x),
	}
}
