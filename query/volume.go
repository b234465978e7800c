package query

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/geom/measure"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/geom/volume"
)

// Effort is what the making of a hull may take.
type Effort struct {
	Budget  hull.Budget
	Threads int
}

// Hull returns the hull of the points or the polytope, or else that of a kernel with a
// Growth of at most 1+eps. Only a kernel's has its Size.
func Hull(ctx context.Context, v *builder.Version, eps float64, effort Effort) (*volume.Likeness, error) {
	return hullFrom(ctx, v, eps, 1, effort)
}

// finestHull is the least tolerance at which a kernel is worth the search.
const finestHull = 1e-7

// hullFrom is Hull with a kernel only if that has under some share of the rows.
func hullFrom(ctx context.Context, v *builder.Version, eps, share float64, effort Effort) (*volume.Likeness, error) {
	kind := geom.Points
	if v.Kind == builder.Halfspaces {
		kind = geom.Halfspaces
	} else if v.Tree.Len() == 0 {
		return nil, polytope.ErrNoPoints
	}
	rows, err := outerRows(v)
	if err != nil {
		return nil, err
	}
	// The hull of a larger kernel would hardly fit the budget.
	most := min(int(share*float64(rows.Len())), effort.Budget.Faces>>max(0, v.Dim-3))
	if growth := math.Nextafter(1+eps, 0); eps >= finestHull && most > 0 {
		chosen, err := apm.SelectBy(ctx, kind, rows, apm.SelectOptions{Tolerance: eps, MaxMembers: most, Threads: effort.Threads})
		if err != nil {
			return nil, err
		}
		if chosen != nil && chosen.Len() < most {
			if likeness, err := volume.Liken(ctx, v.Tree, chosen, kind, growth, effort.Budget); likeness != nil || err != nil {
				return likeness, err
			}
		}
	}
	p, err := hull.Describe(ctx, rows, kind, effort.Budget)
	return &volume.Likeness{Polytope: p, Kind: kind, Growth: 1}, err
}

// outerRows returns rows with the same shape as v: its vertices, if it has them listed.
func outerRows(v *builder.Version) (geom.Searcher, error) {
	l := v.Convex.Lists()
	if l == nil || v.Convex.Pinned() != nil {
		return v.Tree, nil
	}
	return geom.Collect(listedRows{v.Tree, l.Scan})
}

type listedRows struct {
	geom.Searcher
	scan func(func(lo, hi []float64) bool, func(uint64, []float64) bool) error
}

func (l listedRows) Scan(enter func(lo, hi []float64) bool, visit func(uint64, []float64) bool) error {
	return l.scan(enter, visit)
}

// Volume measures the hull of the points or the polytope. Upper is within 1+eps of Lower
// or, if that is past the budget, within (1+eps)^d.
func Volume(ctx context.Context, v *builder.Version, eps float64, effort Effort) (size volume.Size, ball volume.Ball, err error) {
	// A kernel is proved in a few rounds, so a large one saves no time.
	l, err := hullFrom(ctx, v, math.Expm1(math.Log1p(eps)/float64(v.Dim))-0x1p-48, 0.5, effort)
	if errors.Is(err, hull.ErrTooLarge) && eps > 0 {
		l, err = Hull(ctx, v, eps, effort)
	}
	if err == nil && l.Centroid == nil {
		l.Size, err = volume.Of(ctx, l.Polytope, effort.Budget.Simplices)
	}
	if err != nil {
		return size, ball, err
	}
	if size = l.Size; l.Growth > 1 {
		size.Lower, size.Upper = l.Bounds()
	}
	if v.Merged() && size.Upper > 0 {
		size.Upper = math.Nextafter(size.Upper*volume.Power(MergedGrowth(v), v.Dim), math.Inf(1))
	}
	if l.Equations != nil {
		return size, volume.Ball{Center: append([]float64(nil), size.Centroid...)}, nil
	}
	ball, err = volume.InnerBall(ctx, l.Inner(), size.Centroid)
	return size, ball, err
}

// MergedGrowth returns the factor by which the hull of the kept points, scaled about its
// centroid, holds the originals. No width is over d+1 times the reach from there.
func MergedGrowth(v *builder.Version) float64 {
	if !v.Merged() {
		return 1
	}
	return 1 + float64(float64(v.Dim+1)*Envelope(v).Growth) + 0x1p-50
}

// Corners are those of a polytope that holds another, and lies within it once scaled by
// 1/Growth. Rounding has moved none by more than Blur.
type Corners struct {
	measure.Set
	Growth, Blur float64
}

// Within turns a lower bound on a length of the Corners, which has some ends among them,
// into one for the polytope.
func (c Corners) Within(lower, ends float64) float64 {
	return geom.RoundDown((lower-float64(ends*geom.RoundUp(c.Blur, 8)))/c.Growth, 2)
}

// CornersOf returns the Corners of a bounded polytope, with a Growth of at most 1+eps.
func CornersOf(ctx context.Context, v *builder.Version, eps float64, effort Effort) (c Corners, err error) {
	const fewRows = 256
	if v.Tree.Len() <= fewRows && v.Dim <= 4 {
		eps = 0
	}
	l, err := Hull(ctx, v, eps, effort)
	if err != nil {
		return c, err
	}
	if l.Rays != nil {
		return c, polytope.ErrUnbounded
	}
	rows := &geom.Rows{Stride: v.Dim}
	for i, vertex := range l.Vertices {
		rows.Append(uint64(i), vertex.Floats())
		if geom.CheckRows(v.Dim, rows.Row(i)) != nil {
			return c, errFarCorner
		}
		c.Blur = max(c.Blur, geom.Norm(exact.Difference(vertex, exact.Homogeneous(rows.Row(i))).Floats()))
	}
	c.Growth = l.Growth
	c.All, err = ann.Build(ctx, block.InMemory(), rows, effort.Threads)
	return c, err
}

var errFarCorner = fmt.Errorf("%w, or as good as: it has a corner beyond %g", polytope.ErrUnbounded, geom.MaxMagnitude)
