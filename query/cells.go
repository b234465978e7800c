package query

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/progress"
	"github.com/geodb-go/geodb/internal/records"
	"github.com/geodb-go/geodb/internal/spill"
)

// Cell describes the records in one cell of a grid.
type Cell struct {
	Count int
	// Min is the cell's low corner, and Centroid the mean of its records' coordinates.
	Min, Centroid []float64
}

// FarFromGridError says that a record lies more than 10¹⁵ cells from the origin.
type FarFromGridError struct {
	ID               uint64
	Coordinate, Size float64
}

func (e *FarFromGridError) Error() string {
	return fmt.Sprintf("record %d has the coordinate %g, which is over %g cells of size %g from the origin",
		e.ID, e.Coordinate, maxCellNumber, e.Size)
}

// Tally is the cells of a grid that hold some points or places.
type Tally struct {
	grid   *cellGrid
	size   float64
	dim    int
	places bool
	table  cellTable
	// coords has the coordinates of the records at hand, and numbers the cell that each coordinate falls in.
	coords  []float64
	numbers []int64
}

// TallyCells puts the selected points or places into cells of a size. It reads only their coordinates, in
// the order of ids. The caller must close the result.
func (s *Selector) TallyCells(size float64) (*Tally, error) {
	selected, err := s.Records()
	if err != nil {
		return nil, err
	}
	t := &Tally{grid: newCellGrid(size), size: size, dim: s.v.Dim, places: s.v.Kind == builder.Geo}
	t.table.start(t.dim, s.Budget.Share(groupBudgetParts))

	recordsDone := progress.Count(s.ctx, selected.Len())
	addStored := func(slice *records.Slice) (err error) {
		t.coords, err = slice.AppendCoords(t.coords[:0])
		if err != nil {
			return err
		}
		recordsDone.Add(len(slice.IDs))
		return t.add(slice.IDs)
	}
	addChanged := func(entry records.Entry) error {
		t.coords = append(t.coords[:0], entry.Coords()...)
		return t.add([]uint64{entry.ID()})
	}

	if err := selected.Each(s.ctx, addStored, addChanged); err != nil {
		t.Close()
		return nil, err
	}
	return t, nil
}

// add counts the records with some ids, whose coordinates are in t.coords.
func (t *Tally) add(ids []uint64) error {
	t.numbers = slices.Grow(t.numbers[:0], len(t.coords))[:len(t.coords)]
	for i, id := range ids {
		point := t.coords[i*t.dim:][:t.dim]
		if t.places && math.Abs(point[0]) == 90 {
			point[1] = 0 // A pole is one place, whatever its longitude.
		}

		for axis, x := range point {
			// Longitudes run from −180 up to 180, so that each meridian has one cell. Taking off a turn is exact.
			turn := 0.0
			if t.places && axis == 1 && x >= 180 {
				turn = 360
			}
			number, ok := t.grid.number(x, turn)
			if !ok {
				return &FarFromGridError{ID: id, Coordinate: x, Size: t.size}
			}
			t.numbers[i*t.dim+axis] = int64(number)
			point[axis] = x - turn
		}
	}
	return t.table.addAll(t.numbers, ids, t.coords)
}

// Each shows visit the cells in order of their first coordinate, then their second and so on, until visit
// returns false. What it shows is valid only during that call.
func (t *Tally) Each(ctx context.Context, visit func(*Cell) bool) error {
	cell := Cell{Min: make([]float64, t.dim), Centroid: make([]float64, t.dim)}
	return t.table.each(ctx, func(sum cellSum) bool {
		cell.Count = sum.count()
		for axis := range t.dim {
			cell.Min[axis] = t.grid.border(float64(sum.number(axis)), 0)
			cell.Centroid[axis] = sum.mean(axis)
		}
		return visit(&cell)
	})
}

// EachLowestID shows visit the lowest id of each cell, in rising order, until visit returns false.
func (t *Tally) EachLowestID(ctx context.Context, visit func(id uint64) bool) error {
	byID := spill.Sorter{Budget: t.table.sorter.Budget}
	defer byID.Reset()

	var failure error
	err := t.table.each(ctx, func(sum cellSum) bool {
		failure = byID.Add(sum.lowestID(), nil)
		return failure == nil
	})
	if err := cmp.Or(failure, err); err != nil {
		return err
	}
	return byID.Each(ctx, func(id uint64, _ []byte) bool { return visit(id) })
}

// Close deletes any temporary file.
func (t *Tally) Close() { t.table.sorter.Reset() }
