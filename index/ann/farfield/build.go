package farfield

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/progress"
)

// These constants decide how many queries are settled, and never whether an answer is right.
const (
	// epsShare of the collection's tolerance is the first that is tried for a lifted
	// index. The index then settles queries from about one radius of its cell away.
	epsShare = 0.25
	// epsStep is the factor between one tolerance tried and the next.
	epsStep = 2.5
	// maxEps is the coarsest tolerance that an index can have.
	maxEps = 0.5
	// minCellPoints is the number of points below which the tree is as quick as an index.
	minCellPoints = 1024
	// medianSample is about the most points from which the median of a cell is estimated.
	medianSample = 1024
)

// Options say how to build a field.
type Options struct {
	// Eps is the tolerance of the queries to come.
	Eps float64
	// Space is the memory to spend, as a multiple of the point tree's own.
	Space   float64
	Threads int
}

// Build indexes all the points, and then ever smaller cells while the space
// lasts. The first index is made coarser or finer to suit the space. The result is
// nil if the points are too few, or the space too small, for any index.
func Build(ctx context.Context, w *block.Writer, points geom.Searcher, options Options) (*Field, error) {
	dim := points.RowWidth()
	if options.Space <= 0 || points.Len() < minCellPoints || dim > geom.MaxConvexDim {
		return nil, nil
	}

	treeRowBytes := 8 * (dim + 1) // the coordinates and an id
	b := builder{
		writer:    w,
		points:    points,
		options:   apm.Options{Eps: epsShare * options.Eps, Threads: options.Threads},
		bytesLeft: options.Space * float64(points.Len()) * float64(treeRowBytes),
	}
	root, rootBytes, err := b.buildRoot(ctx)
	if root == nil || err != nil {
		return nil, err
	}
	b.bytesLeft -= rootBytes
	if err := b.subdivide(ctx, root, rootBytes); err != nil {
		return nil, err
	}
	return root, nil
}

// builder is one call of Build.
type builder struct {
	writer *block.Writer
	points geom.Searcher
	// options are those of every index. buildRoot chooses their tolerance.
	options   apm.Options
	bytesLeft float64
}

// buildRoot builds the index of all the points again and again, until its tolerance suits the
// space. It returns the cell and the bytes of its index, or nil if even the coarsest is too large.
func (b *builder) buildRoot(ctx context.Context) (*Field, float64, error) {
	const attemptShare = 0.35 // of the progress that is left

	dim := b.points.RowWidth()
	root := &Field{from: filled(dim, math.Inf(-1)), to: filled(dim, math.Inf(1))}
	for attempt := 0; b.options.Eps <= maxEps; attempt++ {
		bytes, err := b.buildIndex(progress.Step(ctx, attemptShare), root)
		if err != nil {
			return nil, 0, err
		}

		switch {
		case bytes > b.bytesLeft || root.overBudget():
			b.options.Eps *= epsStep
		case attempt == 0 && bytes*epsStep <= b.bytesLeft:
			// A finer first index settles more queries for its bytes than cells do.
			b.options.Eps /= epsStep
		default:
			return root, bytes, nil
		}
		if err := root.Free(b.writer); err != nil {
			return nil, 0, err
		}
	}
	return nil, 0, nil
}

// overBudget reports whether package apm gave up the cell's index as too large.
func (f *Field) overBudget() bool { return !f.convex.HasKernel() && f.convex.Info().OverBudget }

func filled(dim int, x float64) []float64 { return slices.Repeat([]float64{x}, dim) }

// buildIndex sets the count, the box and the index of a cell, and returns the bytes of the index.
func (b *builder) buildIndex(ctx context.Context, cell *Field) (float64, error) {
	dim := len(cell.from)
	cell.count = 0
	cell.lo = filled(dim, math.Inf(1))
	cell.hi = filled(dim, math.Inf(-1))
	points := cell.pointsIn(b.points)
	err := points.Scan(nil, func(_ uint64, p []float64) bool {
		cell.include(p)
		return true
	})
	if err != nil {
		return 0, err
	}
	cell.built = cell.count

	cell.convex, err = apm.Build(ctx, b.writer, geom.Lifted, points, b.options)
	if err != nil {
		return 0, err
	}
	bytes, err := cell.convex.Bytes()
	return float64(bytes), err
}

// include counts a point, and widens the cell's box to hold it.
func (f *Field) include(p []float64) {
	f.count++
	for j, x := range p {
		f.lo[j] = min(f.lo[j], x)
		f.hi[j] = max(f.hi[j], x)
	}
}

// queuedCell is a cell that may yet be split.
type queuedCell struct {
	cell  *Field
	depth int
	// bytes is the size of the cell's index.
	bytes float64
}

// subdivide splits cells, a level at a time, for as long as the indexes of their quarters fit.
func (b *builder) subdivide(ctx context.Context, root *Field, rootBytes float64) error {
	// Each level of cells takes about this share of the progress that is left.
	const levelShare = 0.5

	queue := []queuedCell{{cell: root, bytes: rootBytes}}
	for len(queue) > 0 {
		next := queue[0]
		queue = queue[1:]
		if next.depth == maxDepth || next.cell.count < fanout*minCellPoints {
			continue
		}
		// The quarters together are seldom smaller than the whole.
		if next.bytes > b.bytesLeft {
			return nil
		}

		quarters, err := next.cell.quarters(b.points)
		if err != nil {
			return err
		}
		share := levelShare * float64(next.cell.count) / fanout / float64(root.count)
		for _, quarter := range quarters {
			bytes, err := b.buildIndex(progress.Step(ctx, share), quarter)
			if err != nil {
				return err
			}
			b.bytesLeft -= bytes
			queue = append(queue, queuedCell{cell: quarter, depth: next.depth + 1, bytes: bytes})
		}
		if b.bytesLeft < 0 {
			return freeAll(b.writer, quarters)
		}
		next.cell.cells = quarters
	}
	return nil
}

func freeAll(w *block.Writer, cells []*Field) error {
	var errs []error
	for _, cell := range cells {
		errs = append(errs, cell.Free(w))
	}
	return errors.Join(errs...)
}

// quarters cuts the cell in two, and each half again. The new cells have only their ranges.
func (f *Field) quarters(points geom.Searcher) ([]*Field, error) {
	rows, err := f.pointsIn(points).collect()
	if err != nil {
		return nil, err
	}
	var quarters []*Field
	for _, half := range f.halves(rows) {
		quarters = append(quarters, half.halves(half.rowsIn(rows))...)
	}
	return quarters, nil
}

// halves cuts the cell across the widest axis of its rows, at about their median.
func (f *Field) halves(rows *geom.Rows) []*Field {
	lo, hi := rows.Bounds()
	axis := 0
	for j := range lo {
		if hi[j]-lo[j] > hi[axis]-lo[axis] {
			axis = j
		}
	}

	cut := f.from[axis]
	if rows.Len() > 0 {
		cut = sampleMedian(rows, axis)
	}
	low := &Field{from: f.from, to: slices.Clone(f.to)}
	low.to[axis] = cut
	high := &Field{from: slices.Clone(f.from), to: f.to}
	high.from[axis] = cut
	return []*Field{low, high}
}

// sampleMedian returns the median along an axis of an evenly spaced sample of at least one row.
func sampleMedian(rows *geom.Rows, axis int) float64 {
	var sample []float64
	step := 1 + rows.Len()/medianSample
	for i := 0; i < rows.Len(); i += step {
		sample = append(sample, rows.Row(i)[axis])
	}
	slices.Sort(sample)
	return sample[len(sample)/2]
}
