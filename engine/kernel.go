package engine

import (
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

// Kernel is a few records that have nearly the shape of a whole collection.
//
// A kernel of points keeps at least 1−Eps of their width in every direction. A kernel of
// halfspaces encloses the polytope, and lies within the polytope scaled by 1+Eps about an
// inner point. Outer halfspaces reach beyond the points by at most Eps times the points'
// width, in every direction.
type Kernel struct {
	// Records are the collection's own, in the order of ids. Outer halfspaces are
	// new, and numbered from 0.
	Records []Record
	// Eps is the tolerance that is proved. If Size allows too few records to prove
	// one, Eps is 1 for points and +Inf for halfspaces.
	Eps float64
}

// Kernel picks the few records that decide the shape of the hull or the polytope. With neither
// a tolerance nor a size, they are just the hull's vertices, or the halfspaces that are needed.
//
// An empty, flat or unbounded polytope keeps its exact shape at any tolerance, and loses only
// halfspaces that the others imply. In d dimensions, at most 2^(20−d) halfspaces are tested for
// that. The tests stop once 2,000 seem needed, and the untested halfspaces are kept. If more than
// Size remain, the error is [ErrTolerance].
func (c *Collection) Kernel(ctx context.Context, options KernelOptions) (Kernel, error) {
	return askPinned(c, forShape, func(in scope) (Kernel, error) {
		if err := options.check(&in.Settings); err != nil {
			return Kernel{}, err
		}
		if err := ctx.Err(); err != nil {
			return Kernel{}, err
		}
		if options.Outer {
			return outerKernel(ctx, in.Version, options)
		}
		return innerKernel(ctx, in.Version, options, c.db.options.Threads)
	})
}

func (o KernelOptions) check(s *builder.Settings) error {
	if err := checkConvexQuery(s, o.Eps); err != nil {
		return err
	}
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
	return checkPoints(s)
}

// innerKernel returns a kernel of the collection's own records.
func innerKernel(ctx context.Context, v *builder.Version, options KernelOptions, threads int) (Kernel, error) {
	spare, _ := query.SpareEps(v, options.Eps)
	rows, proved, err := query.Kernel(ctx, v, spare, options.Size, threads)
	if errors.Is(err, polytope.ErrNoStandIn) {
		return Kernel{}, fmt.Errorf("%w: %w", ErrTolerance, err)
	}
	if err != nil {
		return Kernel{}, err
	}
	if v.Merged() {
		proved = min(1, proved+v.MergedEps())
	}

	kept := make([]Record, rows.Len())
	for i, id := range rows.IDs {
		if err := kept[i].load(v, id, rows.Row(i), false); err != nil {
			return Kernel{}, err
		}
	}
	return Kernel{Records: kept, Eps: proved}, nil
}

// outerKernel returns new halfspaces that enclose the points.
func outerKernel(ctx context.Context, v *builder.Version, options KernelOptions) (Kernel, error) {
	set, err := query.PointSet(v)
	if err != nil {
		return Kernel{}, err
	}

	// Halfspaces that enclose the envelope of a merged collection enclose its original points.
	// The envelope reaches beyond those by growth times their width, and is at most stretch
	// times as wide. A tolerance that leaves no room for that is met for the kept points alone.
	eps := options.Eps
	growth, stretch := 0.0, 1.0
	if v.Merged() {
		if options.Size > 0 || eps >= v.MergedEps() {
			envelope := query.Envelope(v)
			set = measure.Set{All: envelope}
			growth = envelope.Growth
			stretch = query.Stretch(v)
		} else {
			eps = 0
		}
	}

	spare := max(0, eps-growth) / stretch
	rows, proved, err := measure.Outer(ctx, set, measure.OuterOptions{Eps: spare, Size: options.Size})
	if err != nil {
		return Kernel{}, err
	}
	halfspaces := make([]Record, rows.Len())
	for i, id := range rows.IDs {
		halfspaces[i] = Record{ID: id, Coords: rows.Row(i)}
	}
	return Kernel{Records: halfspaces, Eps: growth + stretch*proved}, nil
}
