package apm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
)

// InMemory is points or halfspaces, whose ids are their positions.
type InMemory struct {
	Dim   int
	Tree  *ann.Tree
	Index *Index
}

// NewInMemory indexes a copy of values, which holds rows one after another. A tolerance of
// zero stands for the default.
func NewInMemory(ctx context.Context, kind geom.Kind, dim int, values []float64, eps float64) (b InMemory, err error) {
	if dim < 1 || dim > geom.MaxConvexDim {
		return b, fmt.Errorf("%d dimensions, but a convex body can have 1 to %d", dim, geom.MaxConvexDim)
	}
	if eps = cmp.Or(eps, geom.DefaultEps); !(eps >= geom.MinEps && eps <= geom.MaxEps) {
		return b, fmt.Errorf("the tolerance %g is not from %g to %g", eps, geom.MinEps, geom.MaxEps)
	}
	rows := &geom.Rows{Stride: dim, Values: values}
	if kind == geom.Halfspaces {
		rows.Stride, rows.Values = dim+1, slices.Clone(values)
	}
	if err := geom.CheckRows(rows.Stride, values); err != nil {
		return b, err
	}
	for i := range len(values) / rows.Stride {
		if rows.IDs = append(rows.IDs, uint64(i)); kind == geom.Halfspaces {
			if geom.ScaleHalfspace(rows.Row(i), rows.Row(i)); math.Abs(rows.Row(i)[dim]) > geom.MaxMagnitude {
				return b, fmt.Errorf("the boundary of halfspace %d is over %g from the origin", i, geom.MaxMagnitude)
			}
		}
	}
	w := block.InMemory()
	tree, err := ann.Build(ctx, w, rows, 0)
	if err != nil {
		return b, err
	}
	index, err := Build(ctx, w, kind, tree, Options{Eps: eps})
	return InMemory{dim, tree, index}, err
}

// CheckEps refuses a query's tolerance, or any query of a InMemory that New did not make.
func (b *InMemory) CheckEps(eps float64) error {
	if b.Index == nil {
		return errors.New("the index was not made by New")
	}
	if !(eps >= 0 && eps <= geom.MaxEps) {
		return fmt.Errorf("the tolerance %g is not from 0 to %g", eps, geom.MaxEps)
	}
	return nil
}

// CheckPoint is CheckEps for a query at a point.
func (b *InMemory) CheckPoint(at []float64, eps float64) error {
	if err := b.CheckEps(eps); err != nil {
		return err
	}
	if len(at) != b.Dim {
		return fmt.Errorf("%d coordinates where %d are needed", len(at), b.Dim)
	}
	return geom.CheckRows(b.Dim, at)
}

// CheckDirection is CheckEps for a query along a direction.
func (b *InMemory) CheckDirection(along []float64, eps float64) error {
	if err := b.CheckPoint(along, eps); err != nil || slices.ContainsFunc(along, func(x float64) bool { return x != 0 }) {
		return err
	}
	return errors.New("the direction is zero")
}

// Positions returns those of some of a InMemory's rows.
func Positions(rows *geom.Rows, err error) ([]int, error) {
	if err != nil {
		return nil, err
	}
	positions := make([]int, rows.Len())
	for i, id := range rows.IDs {
		positions[i] = int(id)
	}
	return positions, nil
}
