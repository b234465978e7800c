package hull

import (
	"context"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
)

// Vertices returns, in ascending order, the positions of the rows that do not follow from the
// others. Of rows that follow only from each other, such as copies, it returns one.
//
// Those are all corners of facets. But a corner may also lie within a flat face, or on an edge. It
// is a vertex exactly when the normals of the facets around it have full rank.
func (h *Hull) Vertices() []int {
	var positions []int
	if h.cornerCount == 0 {
		for _, i := range h.simplex {
			positions = append(positions, int(i))
		}
		return positions
	}

	isCorner, normalsAround := h.findCorners()
	for f := range h.liveFacets() {
		for _, corner := range h.cornersOf(f) {
			if normals, needed := normalsAround[corner]; needed {
				normalsAround[corner] = append(normals, h.exactPlane(f).Normal)
			}
		}
	}

	for i := range isCorner {
		if !isCorner[i] {
			continue
		}
		if normals := normalsAround[int32(i)]; normals == nil || exact.Rank(normals) == h.cornerCount {
			positions = append(positions, i)
		}
	}
	return positions
}

// findCorners marks the rows that are corners of facets. It also returns a map with an empty entry
// for each corner that may be no vertex, which is one on a ridge between two facets of one plane.
func (h *Hull) findCorners() (isCorner []bool, suspects map[int32][]exact.Vector) {
	isCorner = make([]bool, h.rows.Len())
	suspects = map[int32][]exact.Vector{}
	for f := range h.liveFacets() {
		for slot, neighbor := range h.neighborsOf(f) {
			opposite := h.cornersOf(f)[slot]
			isCorner[opposite] = true
			alreadyTested := neighbor < f
			if alreadyTested || h.height(neighbor, h.rows.Row(int(opposite))) != 0 {
				continue
			}
			for _, corner := range h.cornersOf(f) {
				if corner != opposite {
					suspects[corner] = nil
				}
			}
		}
	}
	return isCorner, suspects
}

// Exposed tells where new vertices may appear when a hull loses some rows. The first kept rows
// remain, and the others are lost. A facet of the kept rows is exposed if a lost row is above it.
//
// The row test passes a row that is on or above an exposed facet, and the box test passes every
// box that may hold such a row. Both are nil if the kept rows span less than all the rows do.
func Exposed(ctx context.Context, rows *geom.Rows, kept int, kind geom.Kind, limits Limits) (
	box func(lo, hi []float64) bool, row func([]float64) bool, err error,
) {
	h, err := newOfFirst(ctx, rows, kept, kind, limits)
	if err != nil {
		return nil, nil, err
	}
	isLost := func(i int32) bool { return int(i) >= kept }
	if slices.ContainsFunc(h.simplex, isLost) {
		return nil, nil, nil
	}

	exposed := &exposedFacets{hull: h}
	for f := range h.liveFacets() {
		for i := kept; i < rows.Len(); i++ {
			if h.height(f, rows.Row(i)) > 0 {
				exposed.add(f)
				break
			}
		}
	}
	return exposed.mayReach, exposed.reaches, nil
}

// exposedFacets lists some facets of a hull, each with its height as a form.
type exposedFacets struct {
	hull   *Hull
	facets []int32
	forms  []*exact.Form
}

func (e *exposedFacets) add(f int32) {
	// The plane of halfspaces has no constant, which therefore stays zero.
	coefficients := make(exact.Vector, e.hull.rows.Stride+1)
	copy(coefficients, e.hull.exactPlane(f).Normal)
	e.facets = append(e.facets, f)
	e.forms = append(e.forms, exact.NewForm(coefficients))
}

// mayReach reports whether a box may hold a row that is on or above one of the facets.
func (e *exposedFacets) mayReach(lo, hi []float64) bool {
	return slices.ContainsFunc(e.forms, func(form *exact.Form) bool { return form.Upper(lo, hi) >= 0 })
}

// reaches reports whether a row is on or above one of the facets.
func (e *exposedFacets) reaches(row []float64) bool {
	for i, f := range e.facets {
		if e.forms[i].Upper(row, row) >= 0 && e.hull.exactHeight(f, row) >= 0 {
			return true
		}
	}
	return false
}
