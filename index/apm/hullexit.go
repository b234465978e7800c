package apm

import (
	"slices"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/route"
)

// This file finds where a ray leaves a hull of points, by the linear program of corner.go.

// HullExit is where a ray leaves a hull of points.
type HullExit struct {
	Distance float64
	// Facet, if set, has the corners of the facet that the ray leaves by. A test of the ray's end against
	// these few spares a search.
	Facet *geom.Rows
	Route route.Route
}

// HullExit finds where a ray from inside the hull of points leaves it. Its columns come from the exact
// lists if there are any, and otherwise from the sorted rows or the points. It reports false unless it can
// prove the distance. ix may be nil.
func (ix *Index) HullExit(points geom.Searcher, from, dir []float64) (HullExit, bool) {
	p := program{Index: ix, by: route.Cells}
	isListed := ix.ListedCount() > 0
	if !isListed {
		p.points = points
	}
	distance, proved := p.exit(from, dir)
	exit := HullExit{Distance: distance, Route: p.by}
	if !proved || (isListed && !p.isTied) {
		return exit, proved
	}

	exit.Facet = &geom.Rows{Stride: len(dir)}
	for i, corner := range p.basis[:len(dir)] {
		exit.Facet.Append(uint64(i), corner.Numbers())
	}
	return exit, !p.isTied || ix.endsOnFacet(points, exit.Facet, from, dir, distance)
}

// endsOnFacet reports whether the end of a ray is proved to lie in the hull, to rounding, given the facet
// on whose plane it ends.
//
// A ray through a vertex or an edge ties between the facets that meet there, and so does one that runs along
// a face. The weights then do not show that it leaves by this facet. But it gets no farther than the facet's
// plane, and this proves that it gets so far. Where an error comes between, the caller's fallback meets it again.
//
// The end carries the rounding of the whole ray, which may be far more than the corners of a small facet
// forgive. So it is moved toward the origin by that much, and the origin and the start join the corners.
func (ix *Index) endsOnFacet(points geom.Searcher, facet *geom.Rows, from, dir []float64, distance float64) bool {
	// This is less than the end of a ray may miss by when integers find it.
	const endRounding = 32 * geom.Roundoff

	var unitBuf, inward vector
	end := slices.Clone(from)
	geom.AddScaled(end, distance, geom.Unit(unitBuf[:], dir))
	geom.Sub(inward[:len(end)], ix.Origin(), end)
	geom.AddScaled(end, endRounding, inward[:])

	inner := &geom.Rows{Stride: len(end), IDs: []uint64{0, 1}, Values: slices.Concat(ix.Origin(), from)}
	inside, _ := hull.ProvesInside(points, geom.Join(facet, inner), end)
	return inside
}

// exit finds the facet by which a ray leaves a hull. Its normal is the n with the greatest
// n·dir among those for which (p − from)·n ≤ 1 at every point p.
func (p *program) exit(from, dir []float64) (float64, bool) {
	if !p.HasFrame() || p.frame.Rank < len(dir) {
		return 0, false
	}
	copy(p.from[:], from)
	var normal optimum
	if !p.solve(&normal, dir) {
		return 0, false
	}

	var dirBuf vecset.Vec
	dir = exact.RescaleInto(dirBuf[:len(dir)], dir)
	slope := exact.Residual(dir, normal.Point[:], -geom.Dot(dir, normal.Rest[:]))
	return geom.Norm(dir) / slope, true
}
