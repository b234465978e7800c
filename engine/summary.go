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
	// leastShortfall is charged for every kernel, even an exact one. It allows for the
	// rounding in a kernel's certificate, and part of the file format: no summary has less.
	leastShortfall = 4e-12
	// maxShortfall, lost at both ends of a width, comes to the greatest tolerance.
	maxShortfall = geom.MaxEps / 2
	// maxSourceBytes bounds the name of a source, which may be a path or a URL.
	maxSourceBytes = 4096
)

// Summary describes the shape of some original points in a small, portable form. It keeps
// a few of the points, each with the name of its source and its id there, and has a proved
// [Summary.Shortfall]. Summaries that were made apart are joined by [Summary.Union] or
// [DB.Merge].
//
// The zero value stands for no points. Only UnmarshalBinary changes a Summary,
// and copies may be shared between goroutines.
type Summary struct {
	shortfall float64
	// points are distinct, of one dimension, and in the order of compareKept.
	points []keptPoint
	system coordinateSystem
}

// coordinateSystem is what [Collection.DefineCRS] sets. The zero value states none.
type coordinateSystem struct{ name, definition string }

// or returns the one of two systems that a union keeps. That is the first by name of those that are
// stated, so the order of the two does not matter.
func (s coordinateSystem) or(other coordinateSystem) coordinateSystem {
	order := cmp.Or(cmp.Compare(s.name, other.name), cmp.Compare(s.definition, other.definition))
	if s.name == "" || other.name != "" && order > 0 {
		return other
	}
	return s
}

type keptPoint struct {
	source string
	id     uint64
	coords []float64
}

// compareKept orders points by source, then by id, and then by coordinates.
func compareKept(a, b keptPoint) int {
	if order := cmp.Compare(a.source, b.source); order != 0 {
		return order
	}
	if order := cmp.Compare(a.id, b.id); order != 0 {
		return order
	}
	return slices.Compare(a.coords, b.coords)
}

// newSummary takes over points, and refuses a shortfall that no collection could keep.
func newSummary(points []keptPoint, shortfall float64, system coordinateSystem) (Summary, error) {
	if len(points) == 0 {
		return Summary{}, nil
	}
	if shortfall > maxShortfall {
		return Summary{}, fmt.Errorf("%w: the summary would fall short by %g, but the most is %g",
			ErrTolerance, shortfall, maxShortfall)
	}

	slices.SortFunc(points, compareKept)
	points = slices.CompactFunc(points, func(a, b keptPoint) bool { return compareKept(a, b) == 0 })
	return Summary{shortfall: max(shortfall, leastShortfall), points: points, system: system}, nil
}

// Summarize makes a summary of points of up to 8 dimensions, with a shortfall of eps. It needs
// no database. The summary keeps the points' ids, and copies of their coordinates.
func Summarize(ctx context.Context, source string, points []Record, eps float64) (Summary, error) {
	if err := checkSource(source); err != nil {
		return Summary{}, err
	}
	if err := checkEps(eps); err != nil {
		return Summary{}, err
	}
	if len(points) == 0 {
		return Summary{}, nil
	}
	if err := checkSummaryPoints(points); err != nil {
		return Summary{}, err
	}

	pointAt := func(i int) keptPoint {
		return keptPoint{source: source, id: points[i].ID, coords: points[i].Coords}
	}
	return thin(ctx, len(points), pointAt, 0, eps)
}

// checkSummaryPoints checks some points, of which there is at least one.
func checkSummaryPoints(points []Record) error {
	schema := Schema{Dim: len(points[0].Coords)}
	if err := schema.Validate(); err != nil {
		return err
	}
	settings := schema.settings()
	if err := checkConvex(&settings); err != nil {
		return err
	}

	for i := range points {
		if err := checkVector(schema.Dim, points[i].Coords); err != nil {
			return fmt.Errorf("record %d of %d: %w", i+1, len(points), err)
		}
	}
	return nil
}

// thin summarizes n points that already have the given shortfall, by a kernel at eps.
//
// The kernel's hull holds the n points once it is scaled by 1/(1−eps) about a point of its own.
// So at either end the kernel loses at most eps of their width. That width is at most the
// original points', so eps simply adds to the shortfall.
func thin(ctx context.Context, n int, pointAt func(i int) keptPoint, shortfall, eps float64) (Summary, error) {
	dim := len(pointAt(0).coords)
	rows := &geom.Rows{Stride: dim, IDs: make([]uint64, 0, n), Values: make([]float64, 0, n*dim)}
	for i := range n {
		rows.Append(uint64(i), pointAt(i).coords)
	}
	kernel, err := width.Kernel(ctx, rows, eps, 1)
	if err != nil {
		return Summary{}, err
	}
	if err := ctx.Err(); err != nil {
		return Summary{}, err
	}

	kept := make([]keptPoint, kernel.Len())
	for i, position := range kernel.IDs {
		kept[i] = pointAt(int(position))
		kept[i].coords = kernel.Row(i) // the caller may change its own
	}
	return newSummary(kept, shortfall+max(eps, leastShortfall), coordinateSystem{})
}

// Summary returns a summary of the points that [Collection.Kernel] picks, with the given name
// as their source. The points of a merged collection keep the sources that they have. At that
// collection's own tolerance the shortfall grows only by rounding, and at a coarser one by the difference.
func (c *Collection) Summary(ctx context.Context, source string, options KernelOptions) (Summary, error) {
	return askPinned(c, forShape, func(in scope) (Summary, error) {
		if in.Kind == builder.Halfspaces || options.Outer {
			return Summary{}, fmt.Errorf("%w: a summary holds points, not halfspaces", ErrKind)
		}
		if err := checkSource(source); err != nil {
			return Summary{}, err
		}
		if err := options.check(&in.Settings); err != nil {
			return Summary{}, err
		}
		if err := ctx.Err(); err != nil {
			return Summary{}, err
		}
		return c.db.summarize(ctx, in.Version, source, options)
	})
}

func (db *DB) summarize(
	ctx context.Context, v *builder.Version, source string, options KernelOptions,
) (Summary, error) {
	spare, _ := query.SpareEps(v, options.Eps)
	rows, proved, err := query.Kernel(ctx, v, spare, options.Size, db.options.Threads)
	if err != nil {
		return Summary{}, err
	}

	kept := make([]keptPoint, rows.Len())
	for i, id := range rows.IDs {
		kept[i] = keptPoint{source: source, id: id, coords: rows.Row(i)}
		if v.Merged() {
			if err := kept[i].restoreSource(v); err != nil {
				return Summary{}, err
			}
		}
	}

	system := coordinateSystem{name: v.CRS, definition: v.CRSDefinition}
	if v.Merged() && rows.Len() == v.Tree.Len() {
		return newSummary(kept, v.Shortfall, system) // nothing was dropped, so nothing more is lost
	}
	return newSummary(kept, v.Shortfall+max(proved, leastShortfall), system)
}

// restoreSource gives a point of a merged collection the source and the id that it had before.
func (p *keptPoint) restoreSource(v *builder.Version) error {
	var r Record
	if err := r.load(v, p.id, p.coords, false); err != nil {
		return err
	}
	id, err := strconv.ParseUint(r.Attrs.Get(sourceIDAttr), 10, 64)
	if err != nil {
		return fmt.Errorf("%w: the merged record %d has lost its source", ErrCorrupt, r.ID)
	}
	p.source = r.Attrs.Get(sourceAttr)
	p.id = id
	return nil
}

// Len returns the number of points kept.
func (s Summary) Len() int { return len(s.points) }

// Shortfall says how much of the shape the summary may have lost, and is at most 0.25. In
// every direction, the original points reach beyond the kept points by at most Shortfall
// times their own width in that direction. A width has two ends, so it may lose twice that.
func (s Summary) Shortfall() float64 { return s.shortfall }

// CRS returns the name of the coordinate system that the summarized collection had, or "".
func (s Summary) CRS() string { return s.system.name }

// CRSDefinition returns all that is known of that system, as [Collection.CRSDefinition] does.
func (s Summary) CRSDefinition() string { return cmp.Or(s.system.definition, s.system.name) }

func (s Summary) dim() int {
	if len(s.points) == 0 {
		return 0
	}
	return len(s.points[0].coords)
}

// Union returns a summary with every point of s and the others, and the greatest of their
// shortfalls. Neither the order of the summaries nor a repeated one changes the result.
//
// Nothing is reprojected. If the summaries state several coordinate systems, the union has the one
// whose name comes first, so compare them beforehand with formats.SameCRS.
func (s Summary) Union(others ...Summary) (Summary, error) {
	all := Summary{shortfall: s.shortfall, points: slices.Clone(s.points), system: s.system}
	for _, other := range others {
		if all.Len() > 0 && other.Len() > 0 && other.dim() != all.dim() {
			return Summary{}, fmt.Errorf("%w: a summary of %d-D points cannot join one of %d-D points",
				ErrDimension, other.dim(), all.dim())
		}
		all.shortfall = max(all.shortfall, other.shortfall)
		all.points = append(all.points, other.points...)
		all.system = all.system.or(other.system)
	}
	return newSummary(all.points, all.shortfall, all.system)
}

// Thin returns a summary with fewer points, whose shortfall is greater by eps. If it can drop
// no point, it returns s. In either case the error is [ErrTolerance] if the sum is over 0.25.
func (s Summary) Thin(ctx context.Context, eps float64) (Summary, error) {
	if err := checkEps(eps); err != nil {
		return Summary{}, err
	}
	if s.Len() == 0 {
		return Summary{}, nil
	}

	pointAt := func(i int) keptPoint { return s.points[i] }
	fewer, err := thin(ctx, s.Len(), pointAt, s.shortfall, eps)
	if err != nil {
		return Summary{}, err
	}
	if fewer.Len() == s.Len() {
		return s, nil
	}
	fewer.system = s.system
	return fewer, nil
}

func checkSource(source string) error {
	if len(source) > maxSourceBytes {
		return fmt.Errorf("%w: a source of %d bytes, but the most is %d", ErrLimit, len(source), maxSourceBytes)
	}
	return nil
}
