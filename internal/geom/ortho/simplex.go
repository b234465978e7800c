package ortho

import (
	"math/bits"

	"github.com/geodb-go/geodb/internal/geom"
)

// Slots is the most corners of a Simplex.
const Slots = geom.MaxConvexDim + 1

// Simplex is the state of Wolfe's method for the point of a convex hull that is nearest to the
// origin. It holds a few of the points as corners, and the nearest point of their hull.
//
// The caller drives the method. It finds the point that is farthest along −Nearest, writes that
// point to the FreeSlot, and calls AddCorner. It repeats this until Nearest stops getting shorter.
//
// A corner stays in one slot until it is dropped, so a caller can keep its own data about each
// corner in an array of length Slots.
type Simplex struct {
	// Nearest is the point of the corners' hull that is nearest to the origin.
	Nearest Vector

	dim   int
	count int
	// usedSlots has a bit for each slot that holds a corner.
	usedSlots uint

	// These three have an entry for each of the count corners. The weights give a point of the
	// corners' hull. The footWeights, which may be negative, give the foot: the point of the
	// corners' affine hull that is nearest to the origin.
	slots       [Slots]uint8
	weights     [Slots]float64
	footWeights [Slots]float64

	// corners is indexed by slot.
	corners [Slots]Vector
	// edges spans the edges from the first corner to the next few, which have not changed since.
	edges Basis
}

// Reset drops every corner.
func (s *Simplex) Reset(dim int) {
	if dim < 3 {
		s.corners = [Slots]Vector{} // findFoot3 always reads three coordinates
	}
	s.dim = dim
	s.count = 0
	s.usedSlots = 0
	s.edges.Truncate(0)
}

// Len returns the count of corners.
func (s *Simplex) Len() int { return s.count }

// Member returns the slot of corner i, and its weight in Nearest, which is never negative.
func (s *Simplex) Member(i int) (slot int, weight float64) { return int(s.slots[i]), s.weights[i] }

// Corner returns the corner in a slot.
func (s *Simplex) Corner(slot int) *Vector { return &s.corners[slot] }

// FreeSlot returns where to put the next corner. Len must be at most the dimension.
func (s *Simplex) FreeSlot() (slot int, corner *Vector) {
	slot = bits.TrailingZeros(^s.usedSlots)
	return slot, &s.corners[slot]
}

// AddCorner adds the corner in the FreeSlot, updates Nearest, and drops the corners that play no part
// in it. It reports false if the corners are affinely dependent, to rounding.
//
// If the foot lies among the corners, it is the nearest point. Otherwise the weights move toward
// the foot's until one reaches zero. That corner is dropped, and the foot of the others is tried.
func (s *Simplex) AddCorner() bool {
	s.PutCorner()
	return s.Settle()
}

// PutCorner is the first half of AddCorner. It lets a caller put several corners, and then Settle once.
func (s *Simplex) PutCorner() {
	slot, _ := s.FreeSlot()
	s.slots[s.count] = uint8(slot)
	s.weights[s.count] = 0
	if s.count == 0 {
		s.weights[0] = 1
	}
	s.usedSlots |= 1 << slot
	s.count++
}

// Settle is the second half of AddCorner.
func (s *Simplex) Settle() bool {
	for {
		found := s.dim <= 3 && s.findFoot3()
		if !found && !s.findFoot() {
			return false
		}
		leaving, step := s.firstToVanish()
		if leaving < 0 {
			s.weights = s.footWeights
			return true
		}
		s.moveTowardFoot(step)
		s.drop(leaving)
	}
}

// firstToVanish returns the corner whose weight reaches zero first on the way to the foot, or −1,
// and the share of the way at which it does.
func (s *Simplex) firstToVanish() (corner int, step float64) {
	corner, step = -1, 1
	for i, goal := range s.footWeights[:s.count] {
		if goal < 0 {
			if share := s.weights[i] / (s.weights[i] - goal); share <= step {
				corner, step = i, share
			}
		}
	}
	return corner, step
}

func (s *Simplex) moveTowardFoot(step float64) {
	for i, goal := range s.footWeights[:s.count] {
		s.weights[i] += float64(step * (goal - s.weights[i]))
		if s.weights[i] < 0 {
			s.weights[i] = 0
		}
	}
}

// drop removes corner i, and moves the last corner into its place.
func (s *Simplex) drop(i int) {
	s.usedSlots &^= 1 << s.slots[i]
	s.count--
	s.slots[i] = s.slots[s.count]
	s.weights[i] = s.weights[s.count]
	s.edges.Truncate(min(s.edges.Rank(), max(0, i-1)))
}

// findFoot sets Nearest to the foot, and footWeights to its weights. It reports false if the
// corners are dependent.
func (s *Simplex) findFoot() bool {
	first := &s.corners[s.slots[0]]
	for _, slot := range s.slots[1+s.edges.Rank() : s.count] {
		var edge Vector
		geom.Sub(edge[:s.dim], s.corners[slot][:], first[:])
		if !s.edges.Add(edge[:s.dim]) {
			return false
		}
	}

	// The foot is the first corner, less its part along the edges.
	s.Nearest = *first
	parts := s.edges.Reject(s.Nearest[:s.dim])
	alongEdges := s.edges.Weights(parts)
	s.footWeights[0] = 1
	for i, x := range alongEdges[:s.edges.Rank()] {
		s.footWeights[i+1] = -x
		s.footWeights[0] += x
	}
	return true
}
