package solid

import (
	"context"
	"math"

	"github.com/geodb-go/geodb/internal/geom"
)

// These constants are tuning choices, on which no bound depends.
const (
	// leastRoughGainShare is the share of its shortfall by which a rough support point must lie beyond a
	// facet. Once one does not, rough points would add many facets for little gain, so exact ones take over.
	leastRoughGainShare = 1.0 / 4
	// leastHeightShare is the share of the size by which a corner of GJK's simplex must stand clear of
	// the others to be kept. Replacing a corner costs two support points, but makes a fatter start.
	leastHeightShare = 1.0 / 256
	// stepsPerCheck is the number of steps between two looks at the context.
	stepsPerCheck = 64
)

// epa bounds the signed distance of bodies that seem to overlap, by the expanding polytope algorithm.
// It starts from the simplex that gjk has left. The upper bound is +Inf unless an overlap is proved.
//
// The algorithm keeps a closed surface whose corners are differences. If the surface wraps a ball
// around the origin, so does the set, and the overlap is at least as deep as that ball's radius. Each
// step takes the facet that is nearest to the origin, and finds the support point along its normal.
// A move of that point's height parts the bodies, so the overlap is no deeper. The point then joins the
// surface, until the two bounds meet, the surface is full, or rounding stops its growth.
//
// It reports false if the differences are too flat for a surface.
func (p *pair) epa(ctx context.Context, eps float64) bool {
	p.upper = math.Inf(1)
	if !p.startSurface() {
		return false
	}
	p.useRough = true
	p.epaSteps(ctx, eps)
	p.useRough = false
	return true
}

func (p *pair) epaSteps(ctx context.Context, eps float64) {
	var inward, corner vector
	for step := 1; p.err == nil; step++ {
		normal, distance, provedDepth := p.surface.Nearest(max(0, -p.lower))
		copy(p.facetNormal[:], normal)
		p.upper = math.Inf(1)
		if provedDepth > p.errorBound {
			p.upper = p.errorBound - provedDepth
		}
		p.estimate = -distance
		if eps == signOnly && p.upper < 0 {
			return
		}

		for j, x := range normal {
			inward[j] = 0 - x // which makes no negative zero
		}
		gap := p.support(&corner, &inward, 0)
		lower := gap - p.shortfall - p.errorBound
		if lower > p.lower {
			p.lower = lower
			p.direction = inward
		}
		if p.lower > 0 || p.meetsTolerance(eps) || p.surface.Full() {
			return
		}

		// If a rough point does not help, the next step tries the same facet with an exact one.
		gain := -gap - distance
		isTooRough := p.shortfall > 0 && gain < p.shortfall*leastRoughGainShare
		switch {
		case !isTooRough && p.surface.Expand(corner[:p.dim]):
			p.surfacePoints = p.appendPoints(p.surfacePoints, 0)
		case p.shortfall > 0:
			p.useRough = false
		default:
			return
		}
		if step%stepsPerCheck == 0 && p.err == nil {
			p.err = ctx.Err()
		}
	}
}

// startSurface starts the surface with a simplex of differences, and reports whether it has found one
// that is not flat. It takes GJK's corners where they are well apart, and then support points across them.
func (p *pair) startSurface() bool {
	if p.simplex.Len() == 0 {
		return false
	}
	dim := p.dim
	slot, _ := p.simplex.Member(0)
	first := &p.startCorners[0]
	*first = *p.simplex.Corner(slot)
	p.surfacePoints = p.appendPoints(p.surfacePoints[:0], slot)

	// The basis spans the edges from the first corner to those chosen so far.
	p.basis.Truncate(0)
	for i := 1; p.basis.Rank() < dim; i++ {
		rank := p.basis.Rank()
		next := &p.startCorners[rank+1]
		isFromSimplex := i < p.simplex.Len()
		if isFromSimplex {
			slot, _ = p.simplex.Member(i)
			*next = *p.simplex.Corner(slot)
		} else {
			slot = p.farthestFromStart(next)
		}

		var edge vector
		geom.Sub(edge[:dim], next[:], first[:])
		isAdded := p.basis.Add(edge[:dim])
		switch {
		case !isFromSimplex && !isAdded:
			return false
		case !isAdded:
		case isFromSimplex && geom.Dot(edge[:dim], p.basis.Axis(rank)) < p.size*leastHeightShare:
			p.basis.Truncate(rank)
		default:
			p.surfacePoints = p.appendPoints(p.surfacePoints, slot)
		}
	}
	return p.surface.Start(p.startCorners[:dim+1], p.size)
}

// farthestFromStart sets dst to the difference that is farthest from the corners chosen so far, in
// either sense of one direction across them. It returns the slot that holds the two points.
func (p *pair) farthestFromStart(dst *vector) (slot int) {
	var across, highest vector
	p.basis.NormalInto(across[:p.dim])
	level := geom.Dot(across[:p.dim], p.startCorners[0][:])

	below := level - p.support(dst, &across, 0)
	geom.Scale(across[:], -1)
	above := -p.support(&highest, &across, 1) - level
	if above > below {
		*dst = highest
		return 1
	}
	return 0
}

// findContact leaves in the simplex the witnesses of an overlap, and reports whether it has found them.
// When the bodies are moved apart by the estimated depth they still meet, and gjk finds where. That is on
// the nearest facet of the surface, or on another in the same plane.
func (p *pair) findContact() bool {
	dim := p.dim
	var buf simplexPoints
	points := buf[:0]
	for _, corner := range p.surface.NearestCorners() {
		points = append(points, p.surfacePoints[2*dim*int(corner):][:2*dim]...)
	}

	lower, upper, direction := p.lower, p.upper, p.direction
	geom.AddScaled(p.offset[:dim], p.estimate, p.facetNormal[:])
	p.seedSimplex(points)
	isTouching := func() bool { return p.simplexDistance() <= touchingGap*p.errorBound }
	if !isTouching() {
		p.gjk(0)
	}
	p.lower, p.upper, p.direction = lower, upper, direction
	return isTouching()
}
