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
// The least width is the distance from the origin to the boundary of the set of
// all chords. A surface of chords grows at its nearest facet, which bounds that
// distance from below, while each normal tried bounds it from above.
func LeastWidth(ctx context.Context, set Set, eps float64) (Slab, error) {
	c, err := newCloud(set)
	if err != nil {
		return Slab{}, err
	}
	s := slabSearch{cloud: c}
	axes, chords := c.frame()
	s.surround(chords)
	if c.quick != c.outer {
		s.grow(ctx, c.quick, eps/2, nil)
		axes = append(axes, s.best.Direction)
	}
	s.grow(ctx, c.outer, eps, slices.Concat(coordinateAxes(c.dim), axes))
	s.settle(ctx)
	if c.err != nil {
		return Slab{}, c.err
	}
	return Slab{s.best.Width / c.scale, geom.RoundDown(min(s.best.Lower, s.best.Width)/c.scale, 0), upright(s.best.Direction)}, ctx.Err()
}

// facetLimit bounds the time and memory of one search.
func facetLimit(dim int) int {
	if dim <= 3 {
		return 1 << 22
	}
	return 1 << 18
}

// fewFacets cost so little that a search makes them whatever the tolerance.
const fewFacets = 1000

// slabSearch holds its widths scaled like chords.
type slabSearch struct {
	*cloud
	agenda
	best Slab
}

func (s *slabSearch) surround(chords [][]float64) {
	var pairs [][]float64
	for _, chord := range chords {
		pairs = append(pairs, chord, negated(chord))
	}
	extent := slices.Clone(s.extent)
	geom.Scale(extent, s.scale)
	s.surface = newSurface(pairs, extent)
	s.rank = func(f int) float64 { return s.surface.facets[f].offset }
}

// grow finds the best slab for source. Any subset's lower bound holds for all.
func (s *slabSearch) grow(ctx context.Context, source geom.Searcher, eps float64, starts [][]float64) {
	s.best.Width, s.best.Direction = math.Inf(1), coordinateAxes(s.dim)[0]
	for _, dir := range starts {
		s.try(source, dir)
	}
	for s.err == nil && ctx.Err() == nil {
		nearest, facets := s.first(), len(s.surface.facets)
		s.best.Lower = max(s.best.Lower, nearest.rank)
		if nearest.rank <= 0 {
			return // flat, to rounding
		}
		chord := s.try(source, s.surface.normal(nearest.facet))
		closed := facets >= fewFacets && s.best.Lower >= (1-eps)*s.best.Width
		if closed || facets >= facetLimit(s.dim) || !s.surface.raise(nearest.facet, chord) {
			return
		}
	}
}

// try measures the width along a unit direction, and returns its chord.
func (s *slabSearch) try(source geom.Searcher, dir []float64) []float64 {
	dir = unit(dir)
	low, chord := s.ends(source, dir)
	width := max(0, geom.Lead(dir, chord, low)*s.scale)
	geom.Sub(chord, chord, low)
	geom.Scale(chord, s.scale)
	if j := coordinateOf(dir); j >= 0 && source == s.outer {
		width = s.extent[j] * s.scale
	}
	if width < s.best.Width {
		s.best.Width, s.best.Direction = width, slices.Clone(dir)
	}
	return chord
}

// settle tips the best slab over until it rests on a facet of the set of chords:
// the one through which its direction leaves that set.
func (s *slabSearch) settle(ctx context.Context) {
	for range s.dim {
		before := s.best.Width
		if s.err != nil || before-s.best.Lower <= 16*s.doubt(s.best.Direction)*s.scale {
			return
		}
		normal, err := exact.Maximize(exact.Integers(s.best.Direction...), nil, func(points ...exact.Vector) (exact.Vector, error) {
			if ctx.Err() != nil {
				return nil, ctx.Err()
			}
			cut := exact.Integers(append(s.chord(s.outer, points[0][:s.dim].Direction()), 1)...)
			return exact.FirstViolated([]exact.Vector{cut}, points), s.err
		})
		if err != nil || normal.Status != exact.Optimal {
			return
		}
		if s.try(s.outer, normal.Start[:s.dim].Direction()); s.best.Width == before {
			return
		}
	}
}
