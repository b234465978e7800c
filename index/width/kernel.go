package width

import (
	"context"

	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/internal/geom"
)

// Kernel returns points, in order of id, that keep at least 1−eps of the width
// in every direction. It is certified against all the points.
func Kernel(ctx context.Context, points geom.Searcher, eps float64, threads int) (*geom.Rows, error) {
	growth := eps / (1 - eps) // so that 1+growth is 1/(1−eps)
	rows, err := apm.Select(ctx, geom.Points, points, growth, threads)
	if rows != nil || err != nil {
		return rows, err
	}
	// Points that no frame fits are their own kernel.
	return geom.Collect(points)
}

// KernelOfSize returns at most size points, and the tolerance that they are
// proved to keep, which is 1 if they are too few to prove any. size is positive.
func KernelOfSize(ctx context.Context, ix *apm.Index, points geom.Searcher, size, threads int) (*geom.Rows, float64, error) {
	rows, factor, err := apm.SelectAtMost(ctx, ix, geom.Points, points, size, threads)
	if rows != nil || err != nil {
		return rows, 1 - 1/factor, err
	}

	// No frame fits these points, so only all of them prove a tolerance.
	rows, err = geom.Collect(points)
	if err != nil || rows.Len() <= size {
		return rows, 0, err
	}
	rows.IDs = rows.IDs[:size]
	rows.Values = rows.Values[:size*rows.Stride]
	return rows, 1, nil
}
