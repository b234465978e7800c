package query

import (
	"context"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/index/width"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/measure"
	"github.com/geodb-go/geodb/internal/geom/polytope"
)

// Kernel returns rows that stand in for all the points or halfspaces, and the tolerance that they
// are proved to keep. That is eps, unless a positive size bounds their number instead.
func Kernel(
	ctx context.Context, v *builder.Version, eps float64, size, threads int,
) (rows *geom.Rows, reached float64, err error) {
	source, err := v.Convex.HullRows(v.Tree)
	if err != nil || v.Tree.Len() == 0 {
		return &geom.Rows{Stride: v.RowWidth()}, 0, err
	}

	kernelWithin, kernelOfSize := width.Kernel, width.KernelOfSize
	if v.Kind == builder.Halfspaces {
		kernelWithin, kernelOfSize = apm.Kernel, apm.KernelOfSize
	}
	if size > 0 {
		return kernelOfSize(ctx, v.Convex, source, size, threads)
	}
	rows, err = kernelWithin(ctx, source, eps, threads)
	return rows, eps, err
}

// PointSet returns the points for package measure, with their stored kernel if there is one.
func PointSet(v *builder.Version) (measure.Set, error) {
	if v.Tree.Len() == 0 {
		return measure.Set{}, polytope.ErrNoPoints
	}
	set := measure.Set{All: v.Tree, Hull: v.Convex.ListsFirst(v.Tree)}
	if !v.Convex.HasKernel() {
		return set, nil
	}

	kernel, err := v.Convex.Members()
	if err != nil {
		return measure.Set{}, err
	}
	set.Kernel = kernel
	return set, nil
}

// Outliers returns the ids of the points that lie absurdly far from the rest, farthest first.
func Outliers(v *builder.Version) ([]uint64, error) {
	if v.Kind != builder.Points {
		return nil, nil
	}
	rows, err := geom.Outliers(v.Tree, geom.MaxOutliers)
	if err != nil {
		return nil, err
	}
	return rows.IDs, nil
}
