package measure

import (
	"context"
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/ortho"
)

// Ball holds every point of a set. No ball with a radius below Lower does.
type Ball struct {
	Center        []float64
	Radius, Lower float64
}

// EnclosingBall finds a ball with Radius ≤ (1+eps)·Lower, to the rounding of its centre.
//
// It is a dual active-set method. Give some points positive weights that sum to one. Their weighted
// mean squared distance from any centre is least at their weighted mean, so the root of that least value,
// their spread, is a lower bound on the radius. The search keeps such a support, whose points are all
// equally far from their mean. A point that is farther takes weight from them in a pivot, which raises
// the spread. When no point is farther, the spread is the radius.
//
// Pivots look only at a core set of points. The whole set is searched for its farthest point when the
// core set is solved. That gives an upper bound, and the point joins the core set if it is too far.
func EnclosingBall(ctx context.Context, set Set, eps float64) (Ball, error) {
	c, err := newCloud(set)
	if err != nil {
		return Ball{}, err
	}
	if c.all.Len() <= maxScanned {
		eps = 0 // the exact ball of a small set costs little more
	}

	first := c.extreme(c.coarse, coordinateAxes(c.dim)[0])
	s := ballSearch{cloud: c, support: []weightedPoint{{at: c.local(first), weight: 1}}}
	s.recenter()
	if c.hasKernel() {
		s.enclose(ctx, c.coarse, 0)
	}
	best := s.enclose(ctx, c.hull, eps)
	if c.err != nil {
		return Ball{}, c.err
	}
	return best, ctx.Err()
}

// ballSearch is the state of EnclosingBall, in the cloud's local coordinates.
type ballSearch struct {
	*cloud
	coreSet []ortho.Vector
	// support is affinely independent. center is its weighted mean, and spread its distance from there.
	support []weightedPoint
	center  ortho.Vector
	spread  float64
}

type weightedPoint struct {
	at     ortho.Vector
	weight float64
}

// maxBallSteps only guards against rounding, as each step enlarges the ball.
const maxBallSteps = 1000

// enclose returns the best ball that it finds around source.
func (s *ballSearch) enclose(ctx context.Context, source geom.Searcher, eps float64) Ball {
	// The spread is the root of a sum of up to d+1 weighted sums of d squares. That takes about 1.5d+4
	// roundings, and the rest is a margin for those of the local coordinates.
	relativeError := float64(4*s.dim+16) * geom.Roundoff

	best := Ball{Radius: math.Inf(1)}
	for range maxBallSteps {
		// The radius is measured from the centre as it is rounded for the caller.
		center := slices.Clone(s.origin)
		geom.AddScaled(center, 1/s.scale, s.center[:])
		enough := (1 + eps) * s.spread * (1 - 2*relativeError)
		farthest, scaledRadius := s.farthest(ctx, source, center, enough)
		radius := scaledRadius / s.scale
		if radius < best.Radius {
			best.Center, best.Radius = center, radius
		}
		lower := geom.RoundDown(s.spread*(1-relativeError)/s.scale, 0)
		best.Lower = min(best.Radius, max(best.Lower, lower))

		if s.err != nil || ctx.Err() != nil || best.Radius*s.scale <= enough {
			break
		}
		if slices.Contains(s.coreSet, farthest) {
			break // only rounding parts the bounds
		}
		s.coreSet = append(s.coreSet, farthest)
		if !s.solveCoreSet(1 + relativeError) {
			break
		}
	}
	return best
}

// farthest returns a bound on the scaled distance of all points from center. If the bound exceeds
// enough, it is the distance of the point returned. Boxes within enough are not searched.
func (s *ballSearch) farthest(
	ctx context.Context, source geom.Searcher, center []float64, enough float64,
) (point ortho.Vector, bound float64) {
	squareToFarCorner := func(lo, hi []float64) float64 {
		square := 0.0
		for j, x := range center {
			gap := max(hi[j]-x, x-lo[j]) * s.scale
			square += float64(gap * gap)
		}
		return square
	}

	// These are the greatest squared distances of a point visited and of a box skipped.
	found, skipped := -1.0, 0.0
	enter := func(lo, hi []float64) bool {
		square := squareToFarCorner(lo, hi)
		if square <= max(found, enough*enough) {
			skipped = max(skipped, square)
			return false
		}
		return ctx.Err() == nil
	}
	err := source.Scan(enter, func(_ uint64, p []float64) bool {
		if square := squareToFarCorner(p, p); square > found {
			point, found = s.local(p), square
		}
		return true
	})
	s.keepError(err)
	return point, math.Sqrt(max(found, skipped))
}

// solveCoreSet pivots until no point of the core set is farther than factor times the spread. It
// reports whether any was.
func (s *ballSearch) solveCoreSet(factor float64) (moved bool) {
	for range maxBallSteps {
		farthest, longest := -1, s.spread*factor
		for i, p := range s.coreSet {
			gap := s.displacement(p, s.center)
			if length := geom.Norm(gap[:s.dim]); length > longest {
				farthest, longest = i, length
			}
		}
		if farthest < 0 {
			break
		}
		s.pivot(s.coreSet[farthest])
		s.recenter()
		moved = true
	}
	return moved
}

// pivot brings p into the support. The centre moves toward p at right angles to the support's affine
// hull, and so stays equally far from all of the support, while weight passes from them to p. The
// move ends when p is as far as they are. If a weight runs out first, its point leaves and the move
// starts again.
func (s *ballSearch) pivot(p ortho.Vector) {
	for len(s.support) > 0 {
		// Positions are from the first point of the support, along the axes of the edges.
		var edges ortho.Basis
		circumcenter := s.circumcenter(&edges)
		offset := s.displacement(s.support[0].at, p)
		squaredOffset := geom.Dot(offset[:], offset[:])
		foot := edges.Reject(offset[:s.dim])
		squaredHeight := geom.Dot(offset[:], offset[:]) // Reject has left only the part across the edges

		// With weight t on p, the others have weights − t·rates.
		weights := barycentric(&edges, circumcenter)
		rates := barycentric(&edges, foot)
		t := math.Inf(1)
		if rank := edges.Rank(); rank < s.dim && squaredHeight > 0 {
			excess := squaredOffset - 2*geom.Dot(circumcenter[:rank], foot[:])
			t = max(0, excess) / (2 * squaredHeight)
		}
		leaving := -1
		for i, rate := range rates {
			if rate > 0 && weights[i]/rate < t {
				t = weights[i] / rate
				leaving = i
			}
		}

		if leaving < 0 {
			for i := range s.support {
				s.support[i].weight = max(0, weights[i]-t*rates[i])
			}
			s.support = append(s.support, weightedPoint{at: p, weight: t})
			return
		}
		s.support = slices.Delete(s.support, leaving, leaving+1)
	}
	s.support = append(s.support, weightedPoint{at: p, weight: 1})
}

// circumcenter fills an empty basis with the support's edges from its first point, and returns the
// point of their span that is equally far from all of the support. Its product with each edge is half
// of that edge's square. A point that rounding has made dependent on the others leaves the support.
func (s *ballSearch) circumcenter(edges *ortho.Basis) ortho.Vector {
	var products ortho.Vector
	for i := 1; i < len(s.support); {
		edge := s.displacement(s.support[0].at, s.support[i].at)
		products[i-1] = geom.Dot(edge[:], edge[:]) / 2
		if edges.Add(edge[:s.dim]) {
			i++
		} else {
			s.support = slices.Delete(s.support, i, i+1)
		}
	}
	return edges.Parts(products)
}

// recenter sets the center and the spread from the weights. The spread is a lower bound for any
// weights, so the accuracy of a pivot does not matter to it.
func (s *ballSearch) recenter() {
	total := 0.0
	for _, p := range s.support {
		total += p.weight
	}
	s.center = ortho.Vector{}
	for _, p := range s.support {
		geom.AddScaled(s.center[:], p.weight/total, p.at[:])
	}
	variance := 0.0
	for _, p := range s.support {
		gap := s.displacement(s.center, p.at)
		variance += p.weight / total * geom.Dot(gap[:], gap[:])
	}
	s.spread = math.Sqrt(variance)
}

// displacement returns to − from.
func (s *ballSearch) displacement(from, to ortho.Vector) ortho.Vector {
	geom.Sub(to[:s.dim], to[:], from[:])
	return to
}
