package query

import (
	"context"
	"math"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/index/width"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/solid"
	"github.com/geodb-go/geodb/internal/route"
)

// Solid returns the hull of the points, or the polytope, as a body to measure from. The body finds
// its extreme points through the best index that v has.
func Solid(v *builder.Version) *solid.Body {
	if body := v.Convex.Solid(v.Tree); body != nil {
		return body
	}
	switch {
	case v.Kind == builder.Halfspaces:
		return solid.Halfspaces(v.Tree, nil)
	case v.Convex.HasKernel():
		return solid.Points(v.Convex.ListsFirst(v.Tree), kernelPoints{index: v.Convex, points: v.Tree})
	}
	return solid.Points(v.Tree, nil)
}

// kernelPoints is the solid.RoughIndex of points that have a kernel and its DAG, but no exact lists.
type kernelPoints struct {
	index  *apm.Index
	points geom.Searcher
}

func (k kernelPoints) Farthest(dst, dir []float64) ([]float64, route.Route) {
	_, by, err := width.Extreme(k.index, k.points, dst, dir, 0)
	if err != nil {
		return nil, route.Tree
	}
	return dst, by
}

// The index takes a direction as it is given. One whose squared length is between these keeps its
// products with coordinates, which are under 2²⁵⁰, far from overflow, and is itself far from underflow.
const (
	minSquaredDirection = 0x1p-200
	maxSquaredDirection = 0x1p200
)

func (k kernelPoints) Far(dir []float64) (row []float64, shortfall float64) {
	square := geom.Dot(dir, dir)
	inRange := square > minSquaredDirection && square < maxSquaredDirection
	if !inRange {
		return nil, 0
	}
	var best apm.Best
	if err := k.index.Max(&best, dir); err != nil {
		return nil, 0
	}
	return best.Row(), k.index.Shortfall(dir, best.Value)
}

// Separation measures between a and b, which are the posed Solids of two versions. For a merged
// version it measures from the kept points, and Lower allows for the others.
func Separation(
	ctx context.Context, warm *solid.WarmStart, answer *solid.Separation,
	versions [2]*builder.Version, a, b solid.Posed, eps float64,
) error {
	if err := solid.SeparateFrom(ctx, warm, answer, a, b, eps); err != nil {
		return err
	}
	for i, posed := range [2]solid.Posed{a, b} {
		if !versions[i].Merged() {
			continue
		}
		// The original points reach beyond the kept ones by a share of a width, and span bounds every width.
		span, err := posed.Span()
		if err != nil {
			return err
		}
		beyond := float64(span * Envelope(versions[i]).Growth)
		answer.Lower = math.Nextafter(answer.Lower-beyond, math.Inf(-1))
	}
	return nil
}

// Closest is Distance, given the Solid of v. That body is the quicker way to an exact answer for
// the hull of some points.
func Closest(v *builder.Version, body *solid.Body, dst, at []float64, eps float64) (Reach, error) {
	// With sorted rows, the exact answer is also the quickest.
	if !isPlainHull(v) || (eps > 0 && !v.Convex.SortedFirst(eps)) {
		return Distance(v, dst, at, eps)
	}

	distance, by, err := width.ClosestOfSolid(v.Convex, v.Tree, body, dst, at)
	return Reach{Distance: distance, Point: dst[:len(at)], Route: by}, err
}

// SignedDistance is Closest, but from inside it finds the nearest point of the boundary,
// and negates the distance. With no boundary there is no Point.
func SignedDistance(
	ctx context.Context, v *builder.Version, body *solid.Body, dst, at []float64, eps float64,
) (Reach, error) {
	var atBuf [geom.MaxConvexDim]float64
	at = copyInto(&atBuf, at) // dst may be the same slice

	reach, err := Closest(v, body, dst, at, eps)
	if reach.Distance > 0 || err != nil {
		return reach, err
	}

	// With a tolerance, Depth may give only a way out, and a ray then finds the boundary.
	depth, err := body.Depth(ctx, dst, at, eps)
	by := route.Slower(reach.Route, depth.Route)
	if depth.WayOut != nil && !v.Merged() {
		exit, err := Ray(v, dst, at, depth.WayOut, 0)
		return Reach{Distance: negated(exit.Distance), Point: exit.Point, Route: route.Slower(by, exit.Route)}, err
	}
	if math.IsInf(depth.Distance, 1) {
		return Reach{Distance: math.Inf(-1)}, err
	}
	return Reach{Distance: negated(depth.Distance), Point: dst, Route: by}, err
}

// negated returns −x, but 0 for 0, so that a point on the boundary is not at −0.
func negated(x float64) float64 { return 0 - x }
