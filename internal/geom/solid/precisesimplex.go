package solid

import (
	"github.com/geodb-go/geodb/internal/geom/ddouble"
	"github.com/geodb-go/geodb/internal/geom/ortho"
)

// preciseSimplex is Wolfe's method in double-double arithmetic, as ortho.Simplex is in float64. It holds
// a few differences, and the point of their hull that is nearest to a target.
//
// The two share no code, because arithmetic through a type parameter would slow the inner loop of every distance.
type preciseSimplex struct {
	dim     int
	count   int
	corners [ortho.Slots]preciseCorner
	// fromTarget leads from the target to the nearest point.
	fromTarget ddouble.Vector

	edges ddouble.Basis // scratch
}

// preciseCorner is a difference, with the point of each body behind it.
type preciseCorner struct {
	points     [2]vector
	posed      [2]ddouble.Vector
	difference ddouble.Vector
	// weight is the corner's share in the nearest point, and is never negative.
	weight ddouble.Float
}

func (s *preciseSimplex) reset(dim int) {
	s.dim = dim
	s.count = 0
}

// add returns a new corner, for the caller to fill in.
func (s *preciseSimplex) add(weight float64) *preciseCorner {
	corner := &s.corners[s.count]
	corner.weight = ddouble.Of(weight)
	s.count++
	return corner
}

// keepFirst drops all the corners but one.
func (s *preciseSimplex) keepFirst() {
	s.count = 1
	s.corners[0].weight = ddouble.Of(1)
}

// settle finds the point that is nearest to a target, and drops the corners that play no part in it. It
// reports false if the corners are dependent.
//
// The foot is the nearest point of the corners' affine hull. While it has a negative weight, the weights
// move toward the foot's until one reaches zero, and that corner is dropped.
func (s *preciseSimplex) settle(target *ddouble.Vector) bool {
	for {
		var footWeights [ortho.Slots]ddouble.Float
		if !s.findFoot(&footWeights, target) {
			return false
		}

		leaving, step := -1, ddouble.Of(1)
		for i, goal := range footWeights[:s.count] {
			if goal.Float64() >= 0 {
				continue
			}
			weight := s.corners[i].weight
			if share := weight.Div(weight.Sub(goal)); !step.Less(share) || leaving < 0 {
				leaving, step = i, share
			}
		}
		if leaving < 0 {
			for i, weight := range footWeights[:s.count] {
				s.corners[i].weight = weight
			}
			return true
		}

		for i, goal := range footWeights[:s.count] {
			weight := &s.corners[i].weight
			*weight = weight.Add(step.Mul(goal.Sub(*weight)))
			if weight.Float64() < 0 {
				*weight = ddouble.Float{}
			}
		}
		s.count--
		s.corners[leaving] = s.corners[s.count]
	}
}

// findFoot sets fromTarget and the weights of the foot. It reports false if the corners are dependent.
func (s *preciseSimplex) findFoot(weights *[ortho.Slots]ddouble.Float, target *ddouble.Vector) bool {
	if !s.spanEdges() {
		return false
	}
	foot := s.fromTarget[:s.dim]
	ddouble.Sub(foot, s.corners[0].difference[:], target[:])
	var alongEdges, leftOver ddouble.Vector
	s.edges.Reject(foot, &alongEdges)
	s.edges.Reject(foot, &leftOver)

	s.edges.ToWeights(&alongEdges)
	weights[0] = ddouble.Of(1)
	for i, x := range alongEdges[:s.count-1] {
		weights[i+1] = x.Neg()
		weights[0] = weights[0].Add(x)
	}
	return true
}

// spanEdges makes the basis span the edges from the first corner, and reports whether they are independent.
func (s *preciseSimplex) spanEdges() bool {
	s.edges.Reset()
	for i := 1; i < s.count; i++ {
		var edge ddouble.Vector
		ddouble.Sub(edge[:s.dim], s.corners[i].difference[:], s.corners[0].difference[:])
		if !s.edges.Add(edge[:s.dim]) {
			return false
		}
	}
	return true
}

// distanceToOrigin returns the length of the weighted mean of the corners. No weight is negative, so that
// mean is a difference, to rounding, even if the weights are inaccurate.
func (s *preciseSimplex) distanceToOrigin() ddouble.Float {
	var sum ddouble.Vector
	var total ddouble.Float
	for i := range s.count {
		corner := &s.corners[i]
		ddouble.AddScaled(sum[:s.dim], corner.weight, corner.difference[:])
		total = total.Add(corner.weight)
	}
	return ddouble.Norm(sum[:s.dim]).Div(total)
}
