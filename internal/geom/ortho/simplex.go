package ortho

import (
	"math/bits"

	"github.com/geodb-go/geodb/internal/geom"
)

// Slots is the most corners of a Simplex.
const Slots = geom.MaxConvexDim + 1

// Simplex is the state of Wolfe's nearest-point method in float64: a few corners, and
// the point among them that is nearest to the origin. A corner keeps its slot, under
// which callers hold whatever it stands for.
type Simplex struct {
	Nearest Vector

	dim, count int
	taken      uint
	slots      [Slots]uint8
	weights    [Slots]float64
	target     [Slots]float64
	corners    [Slots]Vector
	edges      Basis
}

// Reset drops every corner.
func (s *Simplex) Reset(dim int) {
	if dim < 3 {
		s.corners = [Slots]Vector{} // project3 reads three numbers
	}
	s.dim, s.count, s.taken = dim, 0, 0
}

// Len counts the corners.
func (s *Simplex) Len() int { return s.count }

// Member returns the slot of corner i and its weight, which is never negative.
func (s *Simplex) Member(i int) (slot int, weight float64) { return int(s.slots[i]), s.weights[i] }

// Corner returns the one in a slot.
func (s *Simplex) Corner(slot int) *Vector { return &s.corners[slot] }

// Vacancy returns where to put the next corner. Len is at most the dimension.
func (s *Simplex) Vacancy() (slot int, corner *Vector) {
	slot = bits.TrailingZeros(^s.taken)
	return slot, &s.corners[slot]
}

// Take adds the corner in the Vacancy, moves to the nearest point, and drops the
// corners that play no part in it. It fails if they are dependent, to rounding.
func (s *Simplex) Take() bool {
	slot, _ := s.Vacancy()
	s.slots[s.count], s.weights[s.count] = uint8(slot), 0
	s.count, s.taken = s.count+1, s.taken|1<<slot
	for {
		if (s.dim > 3 || !s.project3()) && !s.project() {
			return false
		}
		weights, target := s.weights[:s.count], s.target[:s.count]
		step, leaving := 1.0, -1
		for i, goal := range target {
			if goal < 0 {
				if share := weights[i] / (weights[i] - goal); share <= step {
					step, leaving = share, i
				}
			}
		}
		if leaving < 0 {
			s.weights = s.target
			return true
		}
		for i, goal := range target {
			if weights[i] += float64(step * (goal - weights[i])); weights[i] < 0 {
				weights[i] = 0
			}
		}
		s.count, s.taken = s.count-1, s.taken&^(1<<s.slots[leaving])
		s.slots[leaving], weights[leaving] = s.slots[s.count], weights[s.count]
	}
}

// project sets Nearest to the foot of the origin on the corners' affine hull, and
// target to its weights.
func (s *Simplex) project() bool {
	first := &s.corners[s.slots[0]]
	s.edges.Truncate(0)
	for _, slot := range s.slots[1:s.count] {
		var edge Vector
		if geom.Sub(edge[:s.dim], s.corners[slot][:], first[:]); !s.edges.Add(edge[:s.dim]) {
			return false
		}
	}
	s.Nearest, s.target[0] = *first, 1
	along := s.edges.Weights(s.edges.Reject(s.Nearest[:s.dim]))
	for i, x := range along[:s.edges.Rank()] {
		s.target[i+1] = -x
		s.target[0] += x
	}
	return true
}

// project3 is project in closed form. It leaves slivers, on which that loses digits.
func (s *Simplex) project3() bool {
	const least, most = 0x1p-500, 0x1p500
	p := s.triple(0)
	w := &s.target
	switch s.count {
	case 1:
		w[0] = 1
	case 2:
		e := s.triple(1).minus(p)
		square := e.dot(e)
		if !(square > least && square < most) {
			return false
		}
		t := p.dot(e) / square
		p = p.minus(e.times(t))
		p = p.minus(e.times(p.dot(e) / square))
		w[0], w[1] = 1+t, -t
	case 3:
		e, f := s.triple(1).minus(p), s.triple(2).minus(p)
		n := e.cross(f)
		square := n.dot(n)
		if !(square > float64(0x1p-10*e.dot(e)*f.dot(f))+least && square < most) {
			return false
		}
		across := n.cross(p)
		w[1], w[2] = -across.dot(f)/square, across.dot(e)/square
		w[0], p = 1-w[1]-w[2], n.times(n.dot(p)/square)
	case 4:
		e, f, g := s.triple(1).minus(p), s.triple(2).minus(p), s.triple(3).minus(p)
		n, across := f.cross(g), e.cross(p)
		volume := e.dot(n)
		if square := volume * volume; !(square > float64(0x1p-30*e.dot(e)*f.dot(f)*g.dot(g))+least && square < most) {
			return false
		}
		w[1], w[2], w[3] = -p.dot(n)/volume, -across.dot(g)/volume, across.dot(f)/volume
		// Weights that stand must be accurate. Others only say which corner leaves.
		if w[0] = 1 - w[1] - w[2] - w[3]; w[0] >= 0 && w[1] >= 0 && w[2] >= 0 && w[3] >= 0 {
			return false
		}
	}
	s.Nearest[0], s.Nearest[1], s.Nearest[2] = p.x, p.y, p.z
	return true
}

func (s *Simplex) triple(i int) triple {
	c := &s.corners[s.slots[i]]
	return triple{c[0], c[1], c[2]}
}

// triple is a struct, as an array would not stay in registers.
type triple struct{ x, y, z float64 }

func (a triple) minus(b triple) triple { return triple{a.x - b.x, a.y - b.y, a.z - b.z} }

func (a triple) times(t float64) triple {
	return triple{float64(a.x * t), float64(a.y * t), float64(a.z * t)}
}

func (a triple) dot(b triple) float64 { return float64(a.x*b.x) + float64(a.y*b.y) + float64(a.z*b.z) }

func (a triple) cross(b triple) triple {
	return triple{float64(a.y*b.z) - float64(a.z*b.y), float64(a.z*b.x) - float64(a.x*b.z), float64(a.x*b.y) - float64(a.y*b.x)}
}
