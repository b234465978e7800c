package engine

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/width"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/query"
)

const (
	// leastShortfall is what the rounding of a certificate takes.
	leastShortfall = 4e-12
	// maxSourceBytes bounds the name of a source, which may be a path or a URL.
	maxSourceBytes = 4096
)

// maxShortfall is lost at each end of a width.
const maxShortfall = geom.MaxEps / 2

// Summary is a portable stand-in for the shape of some original points. It keeps
// a few of them, each with the name of its source and its id there, and a proved
// [Summary.Shortfall]. Summaries made apart are joined by [Summary.Union] or
// [DB.Merge].
//
// The zero value stands for no points. Only UnmarshalBinary changes a Summary,
// and copies may be shared between goroutines.
type Summary struct {
	shortfall float64
	// points are distinct, of one dimension, and in the order of compareKept.
	points []keptPoint
}

type keptPoint struct {
	source string
	id     uint64
	coords []float64
}

func compareKept(a, b keptPoint) int {
	if order := cmp.Or(cmp.Compare(a.source, b.source), cmp.Compare(a.id, b.id)); order != 0 {
		return order
	}
	return slices.Compare(a.coords, b.coords)
}

// newSummary takes over points, and refuses a shortfall that no collection could keep.
func newSummary(points []keptPoint, shortfall float64) (Summary, error) {
	if len(points) == 0 {
		return Summary{}, nil
	}
	if shortfall > maxShortfall {
		return Summary{}, fmt.Errorf("%w: the summary would fall short by %g, but the most is %g", ErrTolerance, shortfall, maxShortfall)
	}
	slices.SortFunc(points, compareKept)
	points = slices.CompactFunc(points, func(a, b keptPoint) bool { return compareKept(a, b) == 0 })
	return Summary{shortfall: max(shortfall, leastShortfall), points: points}, nil
}

// Summarize summarizes points of up to 8 dimensions with no database, at a
// shortfall of eps. It keeps their ids, and copies of their coordinates.
func Summarize(ctx context.Context, source string, points []Record, eps float64) (Summary, error) {
	if err := cmp.Or(checkSource(source), checkEps(eps)); err != nil || len(points) == 0 {
		return Summary{}, err
	}
	schema := Schema{Dim: len(points[0].Coords)}
	if err := cmp.Or(schema.Validate(), checkConvex(new(schema.settings()), eps)); err != nil {
		return Summary{}, err
	}
	for i := range points {
		if err := checkVector(schema.Dim, points[i].Coords); err != nil {
			return Summary{}, fmt.Errorf("record %d of %d: %w", i+1, len(points), err)
		}
	}
	return thinned(ctx, len(points), func(i int) keptPoint { return keptPoint{source, points[i].ID, points[i].Coords} }, 0, eps)
}

// thinned summarizes n points that already fall short. A kernel's hull, scaled by
// 1/(1−eps) about a point of its own, holds them, so it loses at most eps of
// their width at either end. That width is at most the originals', so the two add.
func thinned(ctx context.Context, n int, point func(i int) keptPoint, shortfall, eps float64) (Summary, error) {
	dim := len(point(0).coords)
	rows := &geom.Rows{Stride: dim, IDs: make([]uint64, 0, n), Values: make([]float64, 0, n*dim)}
	for i := range n {
		rows.Append(uint64(i), point(i).coords)
	}
	kernel, err := width.Kernel(ctx, rows, eps, 1)
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return Summary{}, err
	}
	kept := make([]keptPoint, kernel.Len())
	for i, index := range kernel.IDs {
		kept[i] = point(int(index))
		kept[i].coords = kernel.Row(i)
	}
	return newSummary(kept, shortfall+max(eps, leastShortfall))
}

// Summary holds the points that [Collection.Kernel] picks, under the given name
// of their source. Those of a merged collection keep the sources they have.
func (c *Collection) Summary(ctx context.Context, source string, options KernelOptions) (Summary, error) {
	return askPinned(c, func(v *builder.Version) (Summary, error) {
		if v.Kind == builder.Halfspaces || options.Outer {
			return Summary{}, fmt.Errorf("%w: a summary holds points, not halfspaces", ErrKind)
		}
		if err := cmp.Or(checkSource(source), checkConvex(&v.Settings, options.Eps), options.check(&v.Settings), ctx.Err()); err != nil {
			return Summary{}, err
		}
		spare, _ := query.Spare(v, options.Eps)
		rows, reached, err := query.Kernel(ctx, v, spare, options.Size, c.db.options.Threads)
		if err != nil {
			return Summary{}, err
		}
		kept := make([]keptPoint, rows.Len())
		for i, id := range rows.IDs {
			kept[i] = keptPoint{source, id, rows.Row(i)}
			if v.Merged() {
				if err := kept[i].trace(v); err != nil {
					return Summary{}, err
				}
			}
		}
		if v.Merged() && rows.Len() == v.Tree.Len() {
			return newSummary(kept, v.Shortfall)
		}
		return newSummary(kept, v.Shortfall+max(reached, leastShortfall))
	})
}

// trace replaces the id of a merged record by where it came from.
func (p *keptPoint) trace(v *builder.Version) (err error) {
	var r Record
	if err := r.load(v, p.id, p.coords, false); err != nil {
		return err
	}
	p.source = r.Attrs.Get(sourceAttr)
	if p.id, err = strconv.ParseUint(r.Attrs.Get(sourceIDAttr), 10, 64); err != nil {
		return fmt.Errorf("%w: the merged record %d has lost its source", ErrCorrupt, r.ID)
	}
	return nil
}

// Len returns the number of points kept.
func (s Summary) Len() int { return len(s.points) }

// Shortfall is at most 0.25. In every direction, the originals reach beyond the
// kept points by at most Shortfall times their own width in that direction. A
// width has two ends, so it may lose twice that.
func (s Summary) Shortfall() float64 { return s.shortfall }

func (s Summary) dim() int {
	if len(s.points) == 0 {
		return 0
	}
	return len(s.points[0].coords)
}

// Union keeps every point of s and the others, and the greatest of their
// shortfalls. Neither the order nor a repeat changes it.
func (s Summary) Union(others ...Summary) (Summary, error) {
	all := Summary{shortfall: s.shortfall, points: slices.Clone(s.points)}
	for _, other := range others {
		if all.Len() > 0 && other.Len() > 0 && other.dim() != all.dim() {
			return Summary{}, fmt.Errorf("%w: a summary of %d-D points cannot join one of %d-D points", ErrDimension, other.dim(), all.dim())
		}
		all.shortfall, all.points = max(all.shortfall, other.shortfall), append(all.points, other.points...)
	}
	return newSummary(all.points, all.shortfall)
}

// Thin keeps fewer points, and adds eps to the shortfall. If it can drop none, it
// returns s. If that sum would pass 0.25, it gives [ErrTolerance] without trying.
func (s Summary) Thin(ctx context.Context, eps float64) (Summary, error) {
	if err := checkEps(eps); err != nil || s.Len() == 0 {
		return Summary{}, err
	}
	fewer, err := thinned(ctx, s.Len(), func(i int) keptPoint { return s.points[i] }, s.shortfall, eps)
	if fewer.Len() == s.Len() {
		return s, nil
	}
	return fewer, err
}

func checkSource(source string) error {
	if len(source) > maxSourceBytes {
		return fmt.Errorf("%w: a source of %d bytes, but the most is %d", ErrLimit, len(source), maxSourceBytes)
	}
	return nil
}
