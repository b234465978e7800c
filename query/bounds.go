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

// Bounds returns new slices with the box of the points, the places, the bodies or the
// polytope. They are nil if that is empty.
func Bounds(ctx context.Context, v *builder.Version) (lo, hi []float64, err error) {
	switch {
	case v.Kind == builder.Halfspaces:
		if lo, hi, err = polytope.Bounds(v.Tree); errors.Is(err, polytope.ErrEmpty) {
			return nil, nil, nil
		}
	case v.Kind == builder.Geo:
		err = v.Records.Scan(ctx, func(e records.Entry) bool {
			if lo == nil {
				lo, hi = slices.Clone(e.Coords()), slices.Clone(e.Coords())
			}
			for i, x := range e.Coords() {
				lo[i], hi[i] = min(lo[i], x), max(hi[i], x)
			}
			return true
		})
	case v.Kind == builder.Bodies && v.Tree.Len() > 0:
		lo, hi = v.Tree.Bounds()
		box := slices.Concat(lo[:v.Dim], hi[v.Dim:])
		shape.Unclamp(box, box)
		lo, hi = box[:v.Dim:v.Dim], box[v.Dim:]
	case v.Tree.Len() > 0:
		lo, hi = v.Tree.Bounds()
		lo, hi = slices.Clone(lo), slices.Clone(hi)
	}
	return lo, hi, err
}
