package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"sync"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/query"
)

// Cell describes the records in one cell of a grid.
type Cell struct {
	Count int
	// Centroid is the mean of the records' coordinates.
	Centroid []float64
	// Min is the low corner of the cell.
	Min []float64
}

// CountCells lays a grid of cubes over the points, and yields the cells that hold any, in order of their
// first coordinate, then their second and so on. It reads only coordinates, as they were when the loop
// began, and stays within the memory budget. An error is yielded last, with a zero Cell.
//
// The grid starts at the origin, and a cell holds its low borders but not its high ones. The borders are
// the multiples of size as it is written in decimal, each rounded to a float64, so with a size of 0.1 a
// cell starts at exactly 0.3. A coordinate over 10¹⁵ cells from the origin gives [ErrLimit].
//
// For places, size is in degrees. A longitude of 180 or more counts as 360 less, and that of a pole as 0.
func (c *Collection) CountCells(ctx context.Context, size float64) iter.Seq2[Cell, error] {
	return streamOf(func(visit func(Cell) bool) error {
		return c.read(forSearch, func(in scope) error {
			tally, err := resultWithProgress(ctx, c.db, c.name, "counting", func(ctx context.Context) (*query.Tally, error) {
				return in.tallyCells(ctx, size)
			})
			if err != nil {
				return err
			}
			defer tally.Close()

			return tally.Each(ctx, func(cell *query.Cell) bool {
				return visit(Cell{Count: cell.Count, Centroid: slices.Clone(cell.Centroid), Min: slices.Clone(cell.Min)})
			})
		})
	})
}

// tallyCells checks the arguments, and puts the selected records into cells. The caller must close the tally.
func (in *scope) tallyCells(ctx context.Context, size float64) (*query.Tally, error) {
	if err := cmp.Or(checkPoints(&in.Settings), checkCellSize(size), ctx.Err()); err != nil {
		return nil, err
	}

	var tally *query.Tally
	err := in.withSelector(ctx, nil, func(selector *query.Selector) (err error) {
		tally, err = selector.TallyCells(size)
		return err
	})
	if errors.As(err, new(*query.FarFromGridError)) {
		return nil, fmt.Errorf("%w: %w; take larger cells, or select the other records", ErrLimit, err)
	}
	return tally, err
}

func checkCellSize(size float64) error {
	const minSize = 1 / MaxMagnitude
	if size >= minSize && size <= MaxMagnitude {
		return nil
	}
	return fmt.Errorf("%w: the size of a cell is from %g to %g, and not %g", ErrInvalid, minSize, MaxMagnitude, size)
}

// Thin returns a view of only the record with the lowest id in each cell of the grid of
// [Collection.CountCells]. It is a view like that of [Collection.Select], except that it cannot be watched.
// The selection of c applies before the thinning, and any later one after it.
//
// Thin reads the coordinates of all the records of c, and the view does so again at its first query
// after a change. The view keeps the chosen ids in memory, at two bits for each id in their range or 16
// bytes for each, whichever is less. So the error may be [ErrMemory].
func (c *Collection) Thin(ctx context.Context, size float64) (*Collection, error) {
	whole, earlier := c.splitView()
	thinned := earlier.clone()
	thinned.thinning = &thinning{of: earlier, size: size}
	view := whole.newView(thinned)

	err := view.read(forSearch, func(in scope) error {
		return c.db.withProgress(ctx, c.name, "thinning", func(ctx context.Context) error {
			_, err := thinned.thinning.keptIDs(ctx, in)
			return err
		})
	})
	if err != nil {
		return nil, err
	}
	return view, nil
}

// thinning is the part of a selection that keeps one record in each cell.
type thinning struct {
	// of selects the records to choose from. It is nil for all.
	of   *selection
	size float64

	mu sync.Mutex
	// kept was chosen from the version whole, with the regions of others. It is nil at first.
	kept   *query.IDSet
	whole  *builder.Version
	others []*builder.Version
}

// keptIDs returns the ids that the thinning keeps, given the scope of a selection that it is part of.
func (t *thinning) keptIDs(ctx context.Context, in scope) (*query.IDSet, error) {
	// A selection adds its regions after those of the selections that it narrows.
	in.selection = t.of
	if t.of == nil {
		in.others = nil
	} else {
		in.others = in.others[:len(t.of.others)]
	}

	t.mu.Lock()
	defer t.mu.Unlock()
	if t.whole == in.Version && slices.Equal(t.others, in.others) {
		return t.kept, nil
	}

	kept, err := in.lowestInCells(ctx, t.size)
	if err != nil {
		return nil, err
	}
	t.kept = kept
	t.whole = in.Version
	t.others = in.others
	return kept, nil
}

func (in *scope) lowestInCells(ctx context.Context, size float64) (*query.IDSet, error) {
	tally, err := in.tallyCells(ctx, size)
	if err != nil {
		return nil, err
	}
	defer tally.Close()

	kept := new(query.IDSet)
	var failure error
	err = tally.EachLowestID(ctx, func(id uint64) bool {
		kept.Add(id)
		failure = in.db.checkMemory("thinning", kept.Bytes())
		return failure == nil
	})
	return kept, cmp.Or(failure, err)
}

var errWatchThinned = fmt.Errorf("%w: a thinned view cannot be watched", ErrInvalid)
