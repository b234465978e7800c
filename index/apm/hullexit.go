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
// Usually the linear program's weights prove that the ray leaves by the facet. They cannot if several facets
// tie, as when the ray passes through a vertex or an edge, or runs along a face. The proof then has two halves:
//
//  1. The ray leaves no later than at its end, since the whole hull lies behind the facet's plane. The linear
//     program has shown that.
//  2. The ray leaves no earlier, if its end lies in the hull. This function shows that.
//
// The computed end has the rounding error of the whole ray, and so may lie just outside a small facet. To allow
// for that, the end is moved slightly toward the index's origin. It is then tested against the hull of the facet's
// corners, the origin and the ray's start, which all lie in the hull of the points.
//
// An error in reading the points counts as no proof. The caller's fallback meets that error again, and reports it.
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
