package apm

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/geom/polytope"
)

// Extent is a lower and an upper bound on a polytope's width.
type Extent struct {
	Width, Upper float64
	FromDAG      bool
}

// Width returns at least 1−eps of the extent along dir made unit, or infinity.
// An empty polytope gives polytope.ErrEmpty.
func Width(s *Index, rows geom.Searcher, dir []float64, eps float64) (Extent, error) {
	var top, bottom Corner
	var back vector
	if geom.Sub(back[:len(dir)], back[:], dir); s.Corner(&top, dir) && s.Corner(&bottom, back[:len(dir)]) {
		// The ends are subtracted before they are rounded.
		dir := exact.ModerateInto(back[:len(dir)], dir)
		width := (geom.Lead(dir, top.Point[:], bottom.Point[:]) + geom.DotFrom(dir, top.Rest[:], bottom.Rest[:])) / geom.Norm(dir)
		// A corner is known only to a share of its own distance.
		if far := geom.Norm(top.Point[:]) + geom.Norm(bottom.Point[:]); width > 0x1p-30*far {
			_, upper := geom.Extent(dir, top.Point[:], bottom.Point[:])
			if rest := geom.DotFrom(dir, top.Rest[:], bottom.Rest[:]); !top.Exact || !bottom.Exact {
				upper = geom.RoundUp(upper+rest/geom.Norm(dir)+float64(CornerDoubt*far), 2)
			}
			return Extent{min(width, upper), upper, true}, nil
		}
	}
	if s.Closed() && eps > 0 {
		var forward vector
		var gauge Bracket
		extent, unit := Extent{FromDAG: true}, geom.Unit(forward[:], dir)
		// How far a polytope reaches along v is the gauge of v among its vectors.
		for range 2 {
			if err := s.Gauge(&gauge, unit, 0, math.Inf(1)); err != nil {
				return extent, err
			}
			extent = Extent{extent.Width + gauge.Lower, extent.Upper + gauge.Upper, extent.FromDAG && gauge.FromDAG}
			geom.Scale(unit, -1)
		}
		if extent.Upper = geom.RoundUp(extent.Upper, len(dir)+8); extent.Width >= (1-eps)*extent.Upper {
			return extent, nil
		}
	}
	width, upper, err := polytope.Width(s.Outer(rows), slices.Clone(dir))
	return Extent{Width: width, Upper: upper}, err
}

// Extreme copies to dst a point of the polytope that is farthest along dir. If there
// is none, it gives polytope.ErrEmpty or polytope.ErrUnbounded.
func Extreme(s *Index, rows geom.Searcher, dst, dir []float64) (fromDAG bool, err error) {
	var corner Corner
	if s.Corner(&corner, dir) {
		copy(dst, corner.Point[:len(dir)])
		return true, nil
	}
	best, err := polytope.Maximize(s.Outer(rows), slices.Clone(dir))
	switch {
	case err != nil:
		return false, err
	case best.Status == polytope.Empty:
		return false, polytope.ErrEmpty
	case best.Status == polytope.Unbounded:
		return false, polytope.ErrUnbounded
	}
	copy(dst, best.Point)
	return false, nil
}
