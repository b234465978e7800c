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

// Kernel returns the rows that stand in for the rest, and the tolerance that they
// are proved to keep: eps, unless a positive size bounds their number instead.
func Kernel(ctx context.Context, v *builder.Version, eps float64, size, threads int) (rows *geom.Rows, reached float64, err error) {
	within, ofSize := width.Kernel, width.KernelOfSize
	if v.Kind == builder.Halfspaces {
		within, ofSize = apm.Kernel, apm.KernelOfSize
	}
	source, err := v.Convex.Essential(v.Tree)
	switch {
	case err != nil || v.Tree.Len() == 0:
		return &geom.Rows{Stride: v.RowWidth()}, 0, err
	case size > 0:
		return ofSize(ctx, v.Convex, source, size, threads)
	}
	rows, err = within(ctx, source, eps, threads)
	return rows, eps, err
}

// PointSet returns the points to measure, with their stored kernel if there is one.
func PointSet(v *builder.Version) (set measure.Set, err error) {
	if v.Tree.Len() == 0 {
		return set, polytope.ErrNoPoints
	}
	set.All, set.Hull = v.Tree, v.Convex.Outer(v.Tree)
	if v.Convex.Ready() {
		set.Kernel, err = v.Convex.Members()
	}
	return set, err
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
