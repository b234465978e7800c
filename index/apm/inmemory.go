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

// InMemory is the tree and the convex index of some rows, with no file behind them. A row's
// id is its position. Its methods check the arguments of queries.
type InMemory struct {
	Dim   int
	Tree  *ann.Tree
	Index *Index
}

// NewInMemory indexes a copy of values, which holds rows one after another. A tolerance of
// zero stands for the default.
func NewInMemory(ctx context.Context, kind geom.Kind, dim int, values []float64, eps float64) (InMemory, error) {
	if dim < 1 || dim > geom.MaxConvexDim {
		return InMemory{}, fmt.Errorf("%d dimensions, but a convex body can have 1 to %d", dim, geom.MaxConvexDim)
	}
	eps = cmp.Or(eps, geom.DefaultEps)
	if !(eps >= geom.MinEps && eps <= geom.MaxEps) {
		return InMemory{}, fmt.Errorf("the tolerance %g is not from %g to %g", eps, geom.MinEps, geom.MaxEps)
	}
	rows, err := numberedRows(kind, dim, values)
	if err != nil {
		return InMemory{}, err
	}

	w := block.InMemory()
	tree, err := ann.Build(ctx, w, rows, 0)
	if err != nil {
		return InMemory{}, err
	}
	index, err := Build(ctx, w, kind, tree, Options{Eps: eps})
	return InMemory{Dim: dim, Tree: tree, Index: index}, err
}

// numberedRows checks values, and returns them as the indexes hold them.
func numberedRows(kind geom.Kind, dim int, values []float64) (*geom.Rows, error) {
	rows := &geom.Rows{Stride: dim, Values: values}
	if kind == geom.Halfspaces {
		rows = &geom.Rows{Stride: dim + 1, Values: slices.Clone(values)}
	}
	if err := geom.CheckRows(rows.Stride, values); err != nil {
		return nil, err
	}
	for i := range len(values) / rows.Stride {
		rows.IDs = append(rows.IDs, uint64(i))
	}
	if kind != geom.Halfspaces {
		return rows, nil
	}

	for i := range rows.Len() {
		row := rows.Row(i)
		geom.ScaleHalfspace(row, row)
		if math.Abs(row[dim]) > geom.MaxMagnitude {
			return nil, fmt.Errorf("the boundary of halfspace %d is over %g from the origin", i, geom.MaxMagnitude)
		}
	}
	return rows, nil
}

// CheckEps refuses a bad tolerance, and any query of the zero value.
func (m *InMemory) CheckEps(eps float64) error {
	if m.Index == nil {
		return errors.New("the index was not made by New")
	}
	if !(eps >= 0 && eps <= geom.MaxEps) {
		return fmt.Errorf("the tolerance %g is not from 0 to %g", eps, geom.MaxEps)
	}
	return nil
}

// CheckPoint is CheckEps for a query at a point.
func (m *InMemory) CheckPoint(at []float64, eps float64) error {
	if err := m.CheckEps(eps); err != nil {
		return err
	}
	if len(at) != m.Dim {
		return fmt.Errorf("%d coordinates where %d are needed", len(at), m.Dim)
	}
	return geom.CheckRows(m.Dim, at)
}

// CheckDirection is CheckEps for a query along a direction.
func (m *InMemory) CheckDirection(along []float64, eps float64) error {
	if err := m.CheckPoint(along, eps); err != nil {
		return err
	}
	for _, x := range along {
		if x != 0 {
			return nil
		}
	}
	return errors.New("the direction is zero")
}

// Positions returns the positions of some of the rows of an InMemory.
func Positions(rows *geom.Rows) []int {
	positions := make([]int, rows.Len())
	for i, id := range rows.IDs {
		positions[i] = int(id)
	}
	return positions
}
