package query

import (
	"context"
	"math"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/index/width"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/solid"
)

// Solid returns the hull of the points, or the polytope, as a body to measure from.
func Solid(v *builder.Version) *solid.Body {
	switch l := v.Convex.Lists(); {
	case v.Kind == builder.Halfspaces && l != nil:
		return solid.Halfspaces(v.Convex.Outer(v.Tree), listedHalfspaces{v.Convex})
	case v.Kind == builder.Halfspaces:
		return solid.Halfspaces(v.Tree, nil)
	case l != nil:
		return solid.Points(v.Tree, apm.ListedPoints{Lists: l})
	case v.Convex.Ready():
		return solid.Points(v.Convex.Outer(v.Tree), kernelPoints{v.Convex, v.Tree})
	}
	return solid.Points(v.Tree, nil)
}

// kernelPoints is the solid.RoughIndex of points that have a kernel and its DAG, but no exact lists.
type kernelPoints struct {
	index  *apm.Index
	points geom.Searcher
}

func (k kernelPoints) Farthest(dst, dir []float64) []float64 {
	if _, _, err := width.Extreme(k.index, k.points, dst, dir, 0); err != nil {
		return nil
	}
	return dst
}

func (k kernelPoints) Far(dir []float64) (row []float64, shortfall float64) {
	var best apm.Best
	if square := geom.Dot(dir, dir); !(square > 0x1p-200 && square < 0x1p200) || k.index.Max(&best, dir) != nil {
		return nil, 0
	}
	return best.Row(), k.index.Shortfall(dir, best.Value)
}

// listedHalfspaces is the solid.Index of halfspaces with exact lists.
type listedHalfspaces struct{ *apm.Index }

func (s listedHalfspaces) Farthest(dst, dir []float64) []float64 {
	var corner apm.Corner
	if !s.Corner(&corner, dir) {
		return nil
	}
	copy(dst, corner.Point[:])
	return dst
}

// Separation measures between the Solids of two versions. For a merged one it measures
// from the kept points, and Lower allows for the others.
func Separation(ctx context.Context, s *solid.Separation, versions [2]*builder.Version, a, b solid.Posed, eps float64) error {
	err := solid.Separate(ctx, s, a, b, eps)
	for k, v := range versions {
		if v.Merged() && err == nil {
			var span float64
			span, err = [2]solid.Posed{a, b}[k].Span()
			s.Lower = math.Nextafter(s.Lower-float64(span*Envelope(v).Growth), math.Inf(-1))
		}
	}
	return err
}

// Closest is Distance, by way of the Solid of v where that is sooner.
func Closest(v *builder.Version, body *solid.Body, dst, at []float64, eps float64) (Reach, error) {
	if v.Kind != builder.Points || v.Merged() || v.Tree.Len() == 0 || eps > 0 {
		return Distance(v, dst, at, eps)
	}
	if v.Convex.Ready() {
		if state, err := Contains(v, at, 0); state.Inside || err != nil {
			return Reach{Point: dst[:copy(dst, at)], Route: state.Route}, err
		}
	}
	distance, err := body.Nearest(dst, at)
	return Reach{Distance: distance, Point: dst}, err
}

// SignedDistance is Closest, but from inside it finds the nearest point of the boundary,
// and negates the distance. With no boundary there is no Point.
func SignedDistance(ctx context.Context, v *builder.Version, body *solid.Body, dst, at []float64, eps float64) (Reach, error) {
	var own [geom.MaxConvexDim]float64
	at = own[:copy(own[:], at)] // dst may be the same
	reach, err := Closest(v, body, dst, at, eps)
	if reach.Distance > 0 || err != nil {
		return reach, err
	}
	depth, way, err := body.Depth(ctx, dst, at, eps)
	if way != nil && !v.Merged() {
		exit, err := Ray(v, dst, at, way, 0)
		return Reach{Distance: 0 - exit.Distance, Point: exit.Point}, err
	} else if math.IsInf(depth, 1) {
		dst = nil
	}
	return Reach{Distance: 0 - depth, Point: dst}, err
}
