package query

import (
	"context"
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

// HullOptions is what the making of a hull may take.
type HullOptions struct {
	Budget  hull.Budget
	Threads int
}

// Hull returns the hull of the points or the polytope, or else that of a kernel with a Growth of
// at most 1+eps. The result's Size is set only for a kernel.
func Hull(ctx context.Context, v *builder.Version, eps float64, effort HullOptions) (*volume.Approximation, error) {
	return hullOrKernel(ctx, v, eps, 1, effort)
}

// minKernelEps is the least tolerance at which a kernel is looked for. It is a tuning choice: a
// finer kernel would keep nearly every vertex, and so would not repay the search.
const minKernelEps = 1e-7

// hullOrKernel is Hull, but takes a kernel only if that has under maxShare of the rows.
func hullOrKernel(
	ctx context.Context, v *builder.Version, eps, maxShare float64, effort HullOptions,
) (*volume.Approximation, error) {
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

	// The hull of a larger kernel would hardly fit the budget. As a rough guess, each dimension
	// above three doubles the faces for each vertex.
	maxByBudget := effort.Budget.Faces >> max(0, v.Dim-3)
	maxMembers := min(int(maxShare*float64(rows.Len())), maxByBudget)

	if eps >= minKernelEps && maxMembers > 0 {
		options := apm.SelectOptions{Tolerance: eps, MaxMembers: maxMembers, Threads: effort.Threads}
		kernel, err := apm.SelectBy(ctx, kind, rows, options)
		if err != nil {
			return nil, err
		}
		if kernel != nil && kernel.Len() < maxMembers {
			growth := math.Nextafter(1+eps, 0) // the sum may have been rounded up
			proved, err := volume.Approximate(ctx, v.Tree, kernel, kind, growth, effort.Budget)
			if proved != nil || err != nil {
				return proved, err
			}
		}
	}

	whole, err := hull.Describe(ctx, rows, kind, effort.Budget)
	return &volume.Approximation{Polytope: whole, Kind: kind, Growth: 1}, err
}

// outerRows returns rows with the same hull or polytope as v. Those are the rows of its exact lists
// if it has any, unless the lists leave out tight halfspaces.
func outerRows(v *builder.Version) (geom.Searcher, error) {
	lists := v.Convex.Lists()
	if lists == nil || v.Convex.TightRows() != nil {
		return v.Tree, nil
	}
	return geom.Collect(listedRows{Searcher: v.Tree, scan: lists.Scan})
}

// listedRows lets geom.Collect scan the exact lists. It takes only its Width from the Searcher.
type listedRows struct {
	geom.Searcher
	scan func(enter func(lo, hi []float64) bool, visit func(uint64, []float64) bool) error
}

func (l listedRows) Scan(enter func(lo, hi []float64) bool, visit func(uint64, []float64) bool) error {
	return l.scan(enter, visit)
}

// Corners let a polytope be measured as a set of points. They are the corners of a second polytope,
// which holds the first, and lies within the first once it is scaled by 1/Growth.
type Corners struct {
	measure.Set
	// ErrorBound bounds how far rounding has moved any corner.
	Growth, ErrorBound float64
}

// LowerBound turns a lower bound on a length of the Corners into one for the polytope. The argument
// ends counts the corners that can move the length: two for a width, and one for a radius.
func (c Corners) LowerBound(lower, ends float64) float64 {
	// ErrorBound is the norm of up to eight rounded numbers, which is off by at most seven roundings.
	const normRoundings = 8
	moved := float64(ends * geom.RoundUp(c.ErrorBound, normRoundings))
	return geom.RoundDown((lower-moved)/c.Growth, 2) // one subtraction and one division
}

// A polytope with at most smallPolytopeRows halfspaces, in at most smallPolytopeDim dimensions, has
// few enough corners that it is measured exactly. The limits are a tuning choice.
const (
	smallPolytopeRows = 256
	smallPolytopeDim  = 4
)

var errFarCorner = fmt.Errorf(
	"%w, or as good as: it has a corner beyond %g", polytope.ErrUnbounded, geom.MaxMagnitude)

// CornersOf returns the Corners of a bounded polytope, with a Growth of at most 1+eps.
func CornersOf(ctx context.Context, v *builder.Version, eps float64, effort HullOptions) (Corners, error) {
	if v.Tree.Len() <= smallPolytopeRows && v.Dim <= smallPolytopeDim {
		eps = 0
	}
	outer, err := Hull(ctx, v, eps, effort)
	if err != nil {
		return Corners{}, err
	}
	if outer.Rays != nil {
		return Corners{}, polytope.ErrUnbounded
	}

	corners := Corners{Growth: outer.Growth}
	rows := &geom.Rows{Stride: v.Dim}
	for i, vertex := range outer.Vertices {
		rounded := vertex.Floats()
		if geom.CheckRows(v.Dim, rounded) != nil {
			return Corners{}, errFarCorner
		}
		rows.Append(uint64(i), rounded)

		shift := exact.Difference(vertex, exact.Homogeneous(rounded))
		corners.ErrorBound = max(corners.ErrorBound, geom.Norm(shift.Floats()))
	}
	corners.All, err = ann.Build(ctx, block.InMemory(), rows, effort.Threads)
	return corners, err
}
