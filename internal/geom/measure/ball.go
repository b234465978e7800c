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

// EnclosingBall finds a ball with Radius ≤ (1+eps)·Lower, to the rounding of its
// centre. It solves for a few points, and adds the farthest until none is too far.
func EnclosingBall(ctx context.Context, set Set, eps float64) (Ball, error) {
	c, err := newCloud(set)
	if err != nil {
		return Ball{}, err
	}
	if c.all.Len() <= longestKernel {
		eps = 0
	}
	s := ballSearch{cloud: c}
	s.support = []weighted{{c.local(c.extreme(c.quick, coordinateAxes(c.dim)[0])), 1}}
	s.recentre()
	if c.quick != c.outer {
		s.enclose(ctx, c.quick, 0)
	}
	best := s.enclose(ctx, c.outer, eps)
	if c.err != nil {
		return Ball{}, c.err
	}
	return best, ctx.Err()
}

// ballSearch works in the cloud's local coordinates.
type ballSearch struct {
	*cloud
	// support is affinely independent. Its weights are positive and sum to one;
	// for any such weights, their spread is a lower bound on the radius.
	support []weighted
	centre  ortho.Vector
	spread  float64
	known   []ortho.Vector
}

type weighted struct {
	at     ortho.Vector
	weight float64
}

// mostPivots only guards against rounding: each pivot enlarges the ball.
const mostPivots = 1000

func (s *ballSearch) enclose(ctx context.Context, source geom.Searcher, eps float64) Ball {
	best := Ball{Radius: math.Inf(1)}
	rounding := float64(4*s.dim+16) * geom.Roundoff
	for range mostPivots {
		center := slices.Clone(s.origin)
		geom.AddScaled(center, 1/s.scale, s.centre[:])
		enough := (1 + eps) * s.spread * (1 - 2*rounding)
		far, radius := s.farthest(ctx, source, center, enough)
		if radius /= s.scale; radius < best.Radius {
			best.Center, best.Radius = center, radius
		}
		best.Lower = min(best.Radius, max(best.Lower, geom.RoundDown(s.spread*(1-rounding)/s.scale, 0)))
		if s.err != nil || ctx.Err() != nil || best.Radius*s.scale <= enough || slices.Contains(s.known, far) {
			break
		}
		if s.known = append(s.known, far); !s.solve(1 + rounding) {
			break
		}
	}
	return best
}

// farthest returns a bound on the scaled distance of all points from center. If
// that exceeds enough, it is the distance of the point returned.
func (s *ballSearch) farthest(ctx context.Context, source geom.Searcher, center []float64, enough float64) (far ortho.Vector, bound float64) {
	reach := func(lo, hi []float64) (square float64) {
		for j, x := range center {
			gap := max(hi[j]-x, x-lo[j]) * s.scale
			square += float64(gap * gap)
		}
		return square
	}
	found, skipped := -1.0, 0.0
	err := source.Scan(func(lo, hi []float64) bool {
		if square := reach(lo, hi); square <= max(found, enough*enough) {
			skipped = max(skipped, square)
			return false
		}
		return ctx.Err() == nil
	}, func(_ uint64, p []float64) bool {
		if square := reach(p, p); square > found {
			far, found = s.local(p), square
		}
		return true
	})
	if s.err == nil {
		s.err = err
	}
	return far, math.Sqrt(max(found, skipped))
}

// solve makes the ball the smallest around the known points, and reports
// whether any was outside by more than the given factor.
func (s *ballSearch) solve(tolerance float64) (moved bool) {
	for range mostPivots {
		worst, longest := -1, s.spread*tolerance
		for i, p := range s.known {
			if length := s.distance(p, s.centre); length > longest {
				worst, longest = i, length
			}
		}
		if worst < 0 {
			break
		}
		s.pivot(s.known[worst])
		s.recentre()
		moved = true
	}
	return moved
}

// pivot moves weight to p, keeping the support equally far from the centre,
// until p is as far as they are. One whose weight runs out leaves.
func (s *ballSearch) pivot(p ortho.Vector) {
	for len(s.support) > 0 {
		var edges ortho.Basis
		var halves ortho.Vector
		first := s.support[0].at
		for i := 1; i < len(s.support); i++ {
			edge := s.between(first, s.support[i].at)
			if halves[i-1] = geom.Dot(edge[:], edge[:]) / 2; !edges.Add(edge[:s.dim]) {
				s.support, i = slices.Delete(s.support, i, i+1), i-1
			}
		}
		// With weight t on p, the others have weights − t·rates.
		off := s.between(first, p)
		square := geom.Dot(off[:], off[:])
		centre, foot := edges.Parts(halves), edges.Reject(off[:s.dim])
		weights, rates := affine(&edges, centre), affine(&edges, foot)
		rank := edges.Rank()
		t, leaving := math.Inf(1), -1
		if lift := geom.Dot(off[:], off[:]); rank < s.dim && lift > 0 {
			t = max(0, square-2*geom.Dot(centre[:rank], foot[:])) / (2 * lift)
		}
		for i, rate := range rates {
			if rate > 0 && weights[i]/rate < t {
				t, leaving = weights[i]/rate, i
			}
		}
		if leaving < 0 {
			for i := range s.support {
				s.support[i].weight = max(0, weights[i]-t*rates[i])
			}
			s.support = append(s.support, weighted{p, t})
			return
		}
		s.support = slices.Delete(s.support, leaving, leaving+1)
	}
	s.support = append(s.support, weighted{p, 1})
}

// affine returns the weights on a simplex's corners of the point with these
// parts, given its edges from the first corner.
func affine(edges *ortho.Basis, parts ortho.Vector) []float64 {
	others := edges.Weights(parts)
	weights := append([]float64{1}, others[:edges.Rank()]...)
	for _, weight := range weights[1:] {
		weights[0] -= weight
	}
	return weights
}

func (s *ballSearch) recentre() {
	total, square := 0.0, 0.0
	for _, p := range s.support {
		total += p.weight
	}
	s.centre = ortho.Vector{}
	for _, p := range s.support {
		geom.AddScaled(s.centre[:], p.weight/total, p.at[:])
	}
	for _, p := range s.support {
		gap := s.between(s.centre, p.at)
		square += p.weight / total * geom.Dot(gap[:], gap[:])
	}
	s.spread = math.Sqrt(square)
}

func (s *ballSearch) between(from, to ortho.Vector) ortho.Vector {
	geom.Sub(to[:s.dim], to[:], from[:])
	return to
}

func (s *ballSearch) distance(p, q ortho.Vector) float64 {
	gap := s.between(p, q)
	return geom.Norm(gap[:s.dim])
}
