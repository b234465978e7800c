package query

import (
	"context"
	"errors"
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/geom/shape"
	"github.com/geodb-go/geodb/internal/records"
)

// Bounds returns the box around the points, the places, the bodies or the polytope, in new slices.
// They are nil if there is nothing to bound.
func Bounds(ctx context.Context, v *builder.Version) (lo, hi []float64, err error) {
	switch {
	case v.Kind == builder.Halfspaces:
		lo, hi, err = polytope.Bounds(v.Tree)
		if errors.Is(err, polytope.ErrEmpty) {
			return nil, nil, nil
		}
		return lo, hi, err
	case v.Kind == builder.Geo:
		return placeBounds(ctx, v.Records)
	case v.Tree.Len() == 0:
		return nil, nil, nil
	}

	lo, hi = v.Tree.Bounds()
	if v.Kind != builder.Bodies {
		return slices.Clone(lo), slices.Clone(hi), nil
	}
	// Bodies reach from the least of their low corners to the greatest of their high ones.
	box := slices.Concat(lo[:v.Dim], hi[v.Dim:])
	shape.Unclamp(box, box)
	return box[:v.Dim:v.Dim], box[v.Dim:], nil
}

// placeBounds scans the records, as the tree has unit vectors and not latitudes and longitudes.
func placeBounds(ctx context.Context, table *records.Table) (lo, hi []float64, err error) {
	err = table.Scan(ctx, func(entry records.Entry) bool {
		place := entry.Coords()
		if lo == nil {
			lo, hi = slices.Clone(place), slices.Clone(place)
		}
		for axis, x := range place {
			lo[axis], hi[axis] = min(lo[axis], x), max(hi[axis], x)
		}
		return true
	})
	return lo, hi, err
}
