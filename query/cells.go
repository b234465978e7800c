package query

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/progress"
	"github.com/geodb-go/geodb/internal/records"
	"github.com/geodb-go/geodb/internal/spill"
)

// Cell describes the records in one cell of a grid.
type Cell struct {
	Count    int
	LowestID uint64
	// Min is the cell's low corner, and Centroid the mean of its records' coordinates.
	Min, Centroid []float64
}

// FarFromGridError says that a record lies more than MaxCellNumber cells from the origin.
type FarFromGridError struct {
	ID               uint64
	Coordinate, Size float64
}

func (e *FarFromGridError) Error() string {
	return fmt.Sprintf("record %d has the coordinate %g, which is over %g cells of size %g from the origin",
		e.ID, e.Coordinate, MaxCellNumber, e.Size)
}

// Tally is the cells of a grid that hold some points or places.
type Tally struct {
	grid   *cellGrid
	size   float64
	dim    int
	places bool
	table  cellTable
	// numbers has the cell of each record at hand, as a number for each axis.
	numbers []int64
}

// Records returns the selected records, for a reader of their columns.
func (s *Selector) Records() (*records.Subset, error) {
	if s.testsAlone() && s.attrs.Len() == 0 {
		return s.v.Records.All(), nil
	}
	subset := s.v.Records.None()
	err := s.List(ListOptions{ByID: true}, func(found *Found) bool {
		subset.Add(found.ID)
		return true
	})
	return subset, err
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
	var coords []float64
	addStored := func(slice *records.Slice) (err error) {
		coords, err = slice.AppendCoords(coords[:0])
		if err != nil {
			return err
		}
		recordsDone.Add(len(slice.IDs))
		return t.add(slice.IDs, coords)
	}
	addChanged := func(entry records.Entry) error {
		coords = append(coords[:0], entry.Coords()...)
		return t.add([]uint64{entry.ID()}, coords)
	}

	if err := selected.Each(s.ctx, addStored, addChanged); err != nil {
		t.Close()
		return nil, err
	}
	return t, nil
}

// add counts some records. It may overwrite their coordinates.
func (t *Tally) add(ids []uint64, coords []float64) error {
	t.numbers = slices.Grow(t.numbers[:0], len(coords))[:len(coords)]
	var origins [geom.MaxDim]float64
	for i, id := range ids {
		point := coords[i*t.dim:][:t.dim]
		if t.places {
			point[1], origins[1] = meridianOf(point[0], point[1])
		}
		for axis, x := range point {
			number, ok := t.grid.number(x, origins[axis])
			if !ok {
				return &FarFromGridError{ID: id, Coordinate: x, Size: t.size}
			}
			t.numbers[i*t.dim+axis] = int64(number)
			point[axis] = x - origins[axis]
		}
	}
	return t.table.addAll(t.numbers, ids, coords)
}

// meridianOf returns the longitude by which a place finds its cell, and the origin to measure that from.
// Their difference is exact, and runs from −180 up to 180, so that each place has one cell.
func meridianOf(lat, lon float64) (meridian, origin float64) {
	switch {
	case math.Abs(lat) == 90:
		return 0, 0
	case lon >= 180:
		return lon, 360
	}
	return lon, 0
}

// Each shows visit the cells in order of their first coordinate, then their second and so on, until visit
// returns false. What it shows is valid only during that call.
func (t *Tally) Each(ctx context.Context, visit func(*Cell) bool) error {
	cell := Cell{Min: make([]float64, t.dim), Centroid: make([]float64, t.dim)}
	return t.table.each(ctx, func(sum cellSum) bool {
		cell.Count = sum.count()
		cell.LowestID = sum.lowestID()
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
