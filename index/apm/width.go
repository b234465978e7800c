package apm

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/route"
)

// Extent is a lower and an upper bound on a polytope's width.
type Extent struct {
	Width, Upper float64
	Route        route.Route
}

// Width returns at least 1−eps of the extent of the polytope of rows along dir made unit, or
// infinity. An empty polytope gives polytope.ErrEmpty. ix may be nil.
func Width(ix *Index, rows geom.Searcher, dir []float64, eps float64) (Extent, error) {
	if extent, proved := widthByCorners(ix, dir); proved {
		return extent, nil
	}
	if ix.SurroundsOrigin() && eps > 0 {
		extent, err := widthByGauges(ix, dir)
		if err != nil {
			return Extent{}, err
		}
		if extent.Width >= (1-eps)*extent.Upper {
			return extent, nil
		}
	}
	width, upper, err := polytope.Width(ix.ListsFirst(rows), slices.Clone(dir))
	return Extent{Width: width, Upper: upper, Route: route.Tree}, err
}

// minWidthShare is the least width, as a share of its corners' distance from the origin, that
// those corners can measure. Their error, cornerError, is then 2⁻³⁸ of the width at most.
const minWidthShare = 0x1p-30

// widthByCorners measures between the two extreme corners, if the exact lists prove them.
func widthByCorners(ix *Index, dir []float64) (Extent, bool) {
	var backwardBuf, dirBuf vector
	backward := backwardBuf[:len(dir)]
	geom.Sub(backward, backward, dir)
	var top, bottom optimum
	if !ix.farthestCorner(&top, dir) || !ix.farthestCorner(&bottom, backward) {
		return Extent{}, false
	}

	// The corners are subtracted before they are rounded.
	dir = exact.RescaleInto(dirBuf[:len(dir)], dir)
	length := geom.Norm(dir)
	rest := geom.DotFrom(dir, top.Rest[:], bottom.Rest[:])
	width := (geom.Lead(dir, top.Point[:], bottom.Point[:]) + rest) / length
	reach := geom.Norm(top.Point[:]) + geom.Norm(bottom.Point[:])
	if !(width > minWidthShare*reach) {
		return Extent{}, false
	}

	_, upper := geom.Extent(dir, top.Point[:], bottom.Point[:])
	if !top.Exact || !bottom.Exact {
		const additions = 2
		upper = geom.RoundUp(upper+rest/length+float64(cornerError*reach), additions)
	}
	return Extent{Width: min(width, upper), Upper: upper, Route: route.Slower(top.Route, bottom.Route)}, true
}

// boundRoundings is a margin for the sums and quotients in an upper bound. Making the
// direction unit adds at most one more rounding for each coordinate.
const boundRoundings = 8

// widthByGauges brackets the width. By duality, the reach of a polytope along a unit vector
// is the gauge of that vector among the vectors of its halfspaces.
func widthByGauges(ix *Index, dir []float64) (Extent, error) {
	var unitBuf vector
	unit := geom.Unit(unitBuf[:], dir)
	extent := Extent{Route: route.Cells}
	for range 2 {
		var reach Bracket
		if err := ix.Gauge(&reach, unit, 0, math.Inf(1)); err != nil {
			return Extent{}, err
		}
		extent.Width += reach.Lower
		extent.Upper += reach.Upper
		extent.Route = route.Slower(extent.Route, reach.Route)
		geom.Scale(unit, -1)
	}
	extent.Upper = geom.RoundUp(extent.Upper, len(dir)+boundRoundings)
	return extent, nil
}

// Extreme copies to dst a point of the polytope of rows that is farthest along dir. If there
// is none, it gives polytope.ErrEmpty or polytope.ErrUnbounded. ix may be nil.
func Extreme(ix *Index, rows geom.Searcher, dst, dir []float64) (route.Route, error) {
	var corner optimum
	if ix.farthestCorner(&corner, dir) {
		copy(dst, corner.Point[:len(dir)])
		return corner.Route, nil
	}

	best, err := polytope.Maximize(ix.ListsFirst(rows), slices.Clone(dir))
	switch {
	case err != nil:
		return route.Tree, err
	case best.Status == polytope.Empty:
		return route.Tree, polytope.ErrEmpty
	case best.Status == polytope.Unbounded:
		return route.Tree, polytope.ErrUnbounded
	}
	copy(dst, best.Point)
	return route.Tree, nil
}
