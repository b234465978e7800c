package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom/measure"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/query"
)

// KernelOptions adjust [Collection.Kernel]. Set Eps or Size, not both.
type KernelOptions struct {
	// Eps is the tolerance to keep. It may be finer than the collection's.
	Eps float64
	// Size is the most records to return.
	Size int
	// Outer asks for halfspaces that enclose every point, in place of points. Size
	// is then at least twice the dimension.
	Outer bool
}

// Kernel is a small stand-in for a collection.
//
// Points keep at least 1−Eps of the width in every direction. Halfspaces enclose
// the polytope, and lie within it scaled by 1+Eps about an inner point. Outer
// halfspaces reach beyond the points by at most Eps times their width, in every
// direction.
type Kernel struct {
	// Records are the collection's own, in the order of ids. Outer halfspaces are
	// new, and numbered from 0.
	Records []Record
	// Eps is the tolerance that is proved. If Size allows too few records to prove
	// any, it is 1 for points and +Inf for halfspaces.
	Eps float64
}

// Kernel picks the few records that decide the shape of the hull or the polytope. With
// neither a tolerance nor a size, they are just the hull's vertices or the needed halfspaces.
// A flat or unbounded polytope that needs more than Size gives [ErrTolerance].
func (c *Collection) Kernel(ctx context.Context, options KernelOptions) (Kernel, error) {
	return askPinned(c, func(v *builder.Version) (Kernel, error) {
		if err := cmp.Or(checkConvex(&v.Settings, options.Eps), options.check(&v.Settings), ctx.Err()); err != nil {
			return Kernel{}, err
		}
		if options.Outer {
			return outerKernel(ctx, v, options)
		}
		spare, _ := query.Spare(v, options.Eps)
		rows, reached, err := query.Kernel(ctx, v, spare, options.Size, c.db.options.Threads)
		if errors.Is(err, polytope.ErrNoStandIn) {
			err = fmt.Errorf("%w: %w", ErrTolerance, err)
		}
		if err != nil {
			return Kernel{}, err
		}
		if v.Merged() {
			reached = min(1, reached+v.MergedEps())
		}
		kept := make([]Record, rows.Len())
		for i := 0; i < len(kept) && err == nil; i++ {
			err = kept[i].load(v, rows.IDs[i], rows.Row(i), false)
		}
		return Kernel{Records: kept, Eps: reached}, err
	})
}

func (o KernelOptions) check(s *builder.Settings) error {
	switch {
	case o.Size < 0:
		return fmt.Errorf("%w: the size %d is negative", ErrInvalid, o.Size)
	case o.Size > 0 && o.Eps > 0:
		return fmt.Errorf("%w: a kernel has a tolerance or a size, not both", ErrInvalid)
	case !o.Outer:
		return nil
	case o.Size > 0 && o.Size < 2*s.Dim:
		return fmt.Errorf("%w: %d halfspaces, but a box takes %d", ErrInvalid, o.Size, 2*s.Dim)
	}
	return checkSpatial(s)
}

func outerKernel(ctx context.Context, v *builder.Version, options KernelOptions) (Kernel, error) {
	set, err := query.PointSet(v)
	if err != nil {
		return Kernel{}, err
	}
	// What encloses the envelope of a merged collection encloses its originals.
	growth, stretch := 0.0, 1.0
	if v.Merged() && (options.Size > 0 || options.Eps >= v.MergedEps()) {
		envelope := query.Envelope(v)
		set, growth, stretch = measure.Set{All: envelope}, envelope.Growth, query.Stretch(v)
	} else if v.Merged() {
		options.Eps = 0
	}
	rows, reached, err := measure.Outer(ctx, set, measure.OuterOptions{Eps: max(0, options.Eps-growth) / stretch, Size: options.Size})
	if err != nil {
		return Kernel{}, err
	}
	halfspaces := make([]Record, rows.Len())
	for i, id := range rows.IDs {
		halfspaces[i] = Record{ID: id, Coords: rows.Row(i)}
	}
	return Kernel{Records: halfspaces, Eps: growth + stretch*reached}, nil
}
