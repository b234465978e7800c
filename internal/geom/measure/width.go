package measure

import (
	"context"
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
)

// Slab is the thinnest slab found around a set.
type Slab struct {
	// Width is the true width along the unit Direction. No direction has a
	// width below Lower.
	Width, Lower float64
	Direction    []float64
}

// LeastWidth finds a slab with Lower ≥ (1−eps)·Width, to rounding. On round sets
// in many dimensions it may meet its work limit first, and Lower is then smaller.
//
// A chord is a difference p − q of two points. The hull of all chords is symmetric about the origin,
// and its extent along any direction is the set's width. So the least width is the distance from the
// origin to the boundary of that hull, which the expanding polytope algorithm finds. A surface of chords
// grows at its nearest facet, whose distance is a lower bound, while each normal tried gives an upper one.
func LeastWidth(ctx context.Context, set Set, eps float64) (Slab, error) {
	c, err := newCloud(set)
	if err != nil {
		return Slab{}, err
	}
	axes, chords := c.chordAxes()
	s := newSlabSearch(c, chords)
	if c.hasKernel() {
		// Half of the tolerance is left for the amount by which the kernel falls short.
		s.expand(ctx, c.coarse, eps/2, nil)
		axes = append(axes, s.best.Direction)
	}
	s.expand(ctx, c.hull, eps, slices.Concat(coordinateAxes(c.dim), axes))
	s.restOnFacet(ctx)
	if c.err != nil {
		return Slab{}, c.err
	}

	lower := min(s.best.Lower, s.best.Width)
	return Slab{
		Width:     s.best.Width / c.scale,
		Lower:     geom.RoundDown(lower/c.scale, 0),
		Direction: withPositiveSign(s.best.Direction),
	}, ctx.Err()
}

// slabSearch is the state of LeastWidth. Its widths are scaled, like chords.
type slabSearch struct {
	*cloud
	surface *surface
	queue   facetQueue // nearest first
	best    Slab
}

// newSlabSearch starts the surface as the cross-polytope of one chord for each dimension.
func newSlabSearch(c *cloud, chords [][]float64) *slabSearch {
	var pairs [][]float64
	for _, chord := range chords {
		pairs = append(pairs, chord, negated(chord))
	}
	extent := slices.Clone(c.extent)
	geom.Scale(extent, c.scale)

	start := newCrossPolytope(pairs, extent)
	distance := func(f int) float64 { return start.facets[f].minHeight }
	return &slabSearch{cloud: c, surface: start, queue: facetQueue{surface: start, rank: distance}}
}

// expand finds the best slab for source, trying some directions first. The surface and the lower bound
// carry over from one call to the next, as the chords of a subset are chords of the whole.
func (s *slabSearch) expand(ctx context.Context, source geom.Searcher, eps float64, starts [][]float64) {
	// So few facets cost so little that a search makes them whatever the tolerance.
	const minFacets = 1000

	s.best.Width = math.Inf(1)
	s.best.Direction = coordinateAxes(s.dim)[0]
	for _, dir := range starts {
		s.try(source, dir)
	}

	for s.err == nil && ctx.Err() == nil {
		nearest := s.queue.first()
		s.best.Lower = max(s.best.Lower, nearest.rank)
		if nearest.rank <= 0 {
			return // the set is flat, to rounding
		}
		chord := s.try(source, s.surface.normal(nearest.facet))

		facets := len(s.surface.facets)
		metTolerance := facets >= minFacets && s.best.Lower >= (1-eps)*s.best.Width
		if metTolerance || facets >= maxFacets(s.dim) {
			return
		}
		if !s.surface.expand(nearest.facet, chord) {
			return // the facet is on the hull of all chords, to rounding
		}
	}
}

// try measures the width along a direction, keeps it if it is the least, and returns its chord.
func (s *slabSearch) try(source geom.Searcher, dir []float64) []float64 {
	dir = unit(dir)
	low, high := s.ends(source, dir)
	width := max(0, geom.Lead(dir, high, low)*s.scale)
	if j, ok := asCoordinateAxis(dir); ok && source == s.hull {
		width = s.extent[j] * s.scale
	}
	if width < s.best.Width {
		s.best.Width = width
		s.best.Direction = dir
	}
	return s.chord(low, high)
}

// restOnFacet tips the best slab over until it rests on a facet of the hull of chords. That makes it no
// wider, and gives a block its exact side at any tolerance.
func (s *slabSearch) restOnFacet(ctx context.Context) {
	// Bounds that are within so many error bounds have met. The lower one alone gives away two.
	const convergedGap = 16

	for range s.dim {
		before := s.best.Width
		if s.err != nil || before-s.best.Lower <= convergedGap*s.errorBound(s.best.Direction)*s.scale {
			return
		}
		normal, ok := s.exitNormal(ctx, s.best.Direction)
		if !ok {
			return
		}
		s.try(s.hull, normal)
		if s.best.Width == before {
			return
		}
	}
}

// exitNormal returns the normal of the facet through which dir leaves the hull of chords. That is the
// v which maximises dir·v, with v·c ≤ 1 for every chord c. It fails on a flat set, and after an error.
func (s *slabSearch) exitNormal(ctx context.Context, dir []float64) (normal []float64, ok bool) {
	violatedChord := func(trials ...exact.Vector) (exact.Vector, error) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		chord := s.longestChord(trials[0][:s.dim].Direction())
		constraint := exact.Homogeneous(chord)
		return exact.FirstViolated([]exact.Vector{constraint}, trials), s.err
	}
	solution, err := exact.Maximize(exact.Integers(dir...), nil, violatedChord)
	if err != nil || solution.Status != exact.Optimal {
		return nil, false
	}
	return solution.Start[:s.dim].Direction(), true
}
