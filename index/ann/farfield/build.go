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

const (
	// epsShare of the collection's tolerance goes to a lifted index. It then
	// settles queries from about one radius of its cell away.
	epsShare = 0.25
	// step is the factor between one tolerance tried and the next.
	step = 2.5
	// Below minCell points, the tree is as quick.
	minCell = 1024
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
// nil if the points are too few, or the space too small, for any.
func Build(ctx context.Context, w *block.Writer, points geom.Searcher, options Options) (*Field, error) {
	dim := points.Width()
	if options.Space <= 0 || points.Len() < minCell || dim > geom.MaxConvexDim {
		return nil, nil
	}
	room := options.Space * float64(points.Len()) * float64(8*dim+8)
	root := &Field{from: slices.Repeat([]float64{math.Inf(-1)}, dim), to: slices.Repeat([]float64{math.Inf(1)}, dim)}
	refined := false
	for eps := epsShare * options.Eps; eps <= 0.5; {
		lifted := apm.Options{Eps: eps, Threads: options.Threads}
		spent, err := root.index(progress.Step(ctx, 0.35), w, points, lifted)
		switch {
		case err != nil:
			return nil, err
		case spent > room || !root.convex.Ready() && root.convex.Info().OverBudget:
			eps, refined = eps*step, true
		case !refined && spent*step <= room:
			// A finer first index settles more for its bytes than cells do.
			eps, refined = eps/step, true
		default:
			return root, root.deepen(ctx, w, points, lifted, spent, room-spent)
		}
		if err := root.Free(w); err != nil {
			return nil, err
		}
	}
	return nil, nil
}

// index measures the cell and builds its index, whose bytes it returns.
func (f *Field) index(ctx context.Context, w *block.Writer, points geom.Searcher, options apm.Options) (float64, error) {
	f.count, f.lo, f.hi = 0, slices.Repeat([]float64{math.Inf(1)}, len(f.from)), slices.Repeat([]float64{math.Inf(-1)}, len(f.from))
	err := f.within(points).Scan(nil, func(_ uint64, p []float64) bool {
		f.include(p)
		return true
	})
	if err != nil {
		return 0, err
	}
	f.built = f.count
	if f.convex, err = apm.Build(ctx, w, geom.Lifted, f.within(points), options); err != nil {
		return 0, err
	}
	bytes, err := f.convex.Bytes()
	return float64(bytes), err
}

func (f *Field) include(p []float64) {
	f.count++
	for i, x := range p {
		f.lo[i], f.hi[i] = min(f.lo[i], x), max(f.hi[i], x)
	}
}

// deepen splits cells, largest first, for as long as their parts fit in room.
func (f *Field) deepen(ctx context.Context, w *block.Writer, points geom.Searcher, options apm.Options, bytes, room float64) error {
	type waiting struct {
		cell  *Field
		depth int
		bytes float64
	}
	for queue := []waiting{{f, 0, bytes}}; len(queue) > 0; queue = queue[1:] {
		next := queue[0]
		if next.depth == maxDepth || next.cell.count < fanout*minCell {
			continue
		}
		// The parts together are seldom smaller than the whole.
		if next.bytes > room {
			return nil
		}
		cells, err := next.cell.quarters(points)
		if err != nil {
			return err
		}
		for _, cell := range cells {
			spent, err := cell.index(progress.Step(ctx, 0.5*float64(next.cell.count)/fanout/float64(f.count)), w, points, options)
			if err != nil {
				return err
			}
			room, queue = room-spent, append(queue, waiting{cell, next.depth + 1, spent})
		}
		if room < 0 {
			for _, cell := range cells {
				err = errors.Join(err, cell.Free(w))
			}
			return err
		}
		next.cell.cells = cells
	}
	return nil
}

// quarters cuts the cell at the median of its widest axis, and each half again.
func (f *Field) quarters(points geom.Searcher) ([]*Field, error) {
	rows, err := f.within(points).collect()
	cells := []*Field{f}
	for len(cells) < fanout && err == nil {
		var part *geom.Rows
		part, err = cells[0].within(rows).collect()
		cells = append(cells[1:], cells[0].halves(part)...)
	}
	return cells, err
}

func (f *Field) halves(rows *geom.Rows) []*Field {
	lo, hi := rows.Bounds()
	axis := 0
	for i := range lo {
		if hi[i]-lo[i] > hi[axis]-lo[axis] {
			axis = i
		}
	}
	sample := []float64{}
	for i := 0; i < rows.Len(); i += 1 + rows.Len()/1024 {
		sample = append(sample, rows.Row(i)[axis])
	}
	cut := f.from[axis]
	if slices.Sort(sample); len(sample) > 0 {
		cut = sample[len(sample)/2]
	}
	low, high := &Field{from: f.from, to: slices.Clone(f.to)}, &Field{from: slices.Clone(f.from), to: f.to}
	low.to[axis], high.from[axis] = cut, cut
	return []*Field{low, high}
}
