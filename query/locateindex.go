package query

import (
	"context"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom/shape"
	"github.com/geodb-go/geodb/internal/records"
)

// LocateIndex spares Locate most of its work on one version of a collection of bodies. It is held in memory
// only, and never changes.
type LocateIndex struct {
	// bodies has all the records, so that a search looks none up by id. The cells know each by its position here.
	bodies *records.Batch
	cells  cellIndex
	bytes  int
}

// cellIndex is a shape.Grid in two dimensions, and otherwise some shape.Slabs.
type cellIndex interface {
	AppendCandidates(dst []shape.Candidate, q []float64) (_ []shape.Candidate, known bool)
	Bytes() int
}

// NewLocateIndex reads all the bodies of v, and returns their index. It returns nil if none would help, if it would
// take more than some bytes, and once stop returns true.
func NewLocateIndex(v *builder.Version, maxBytes int64, stop func() bool) (*LocateIndex, error) {
	// The cells get a quarter of the memory, but no more than their 32-bit numbers can address.
	cellBytes := int(min(maxBytes/4, 1<<28))
	if count := v.Records.Len(); v.Records.Bare() || count == 0 || count > shape.MaxGridFigures {
		return nil, nil
	}
	bodies, bodyBytes, err := v.Records.ReadAll(context.Background(), v.RowWidth(), func(bytes int64) bool {
		return bytes > maxBytes-int64(cellBytes) || stop()
	})
	if bodies == nil {
		return nil, err
	}

	figures := make([]shape.Figure, bodies.Len())
	for i := range figures {
		box := bodies.Row(i)
		figures[i] = shape.FigureOf(box[:v.Dim], box[v.Dim:], bodies.At(i).Shape(), v.Geo)
	}
	cells, err := newCellIndex(figures, v.Dim, cellBytes, stop)
	if cells == nil {
		return nil, err
	}
	return &LocateIndex{bodies: bodies, cells: cells, bytes: int(bodyBytes) + cells.Bytes()}, nil
}

func newCellIndex(figures []shape.Figure, dim, maxBytes int, stop func() bool) (cellIndex, error) {
	if dim != 2 {
		if slabs := shape.NewSlabs(figures, maxBytes, stop); slabs != nil {
			return slabs, nil
		}
		return nil, nil
	}
	grid, err := shape.NewGrid(figures, maxBytes, stop)
	if grid == nil {
		return nil, err
	}
	return grid, nil
}

// Bytes returns about the memory that x keeps in use.
func (x *LocateIndex) Bytes() int { return x.bytes }

// findInIndex finds the hits for a point, and reports whether the index could tell.
func (l *Locator) findInIndex(v *builder.Version) (known bool, err error) {
	// Only the tree can test a record against a region without allocating.
	if l.Index == nil || l.selector != nil && l.selector.region != nil {
		return false, nil
	}
	l.listed, known = l.Index.cells.AppendCandidates(l.listed[:0], l.point)

	bodies := l.Index.bodies
	for _, c := range l.listed {
		if !c.Holds() {
			bodies.At(c.Position()).PrefetchShape()
		}
	}
	for _, c := range l.listed {
		entry := bodies.At(c.Position())
		if !c.Holds() {
			l.body = entryFigure(v, entry)
			held, err := l.body.Holds(l.point)
			if err != nil {
				return known, err
			}
			if !held {
				continue
			}
		}
		if l.selector == nil || l.selector.entryPasses(entry) {
			l.found = append(l.found, Found{Hit: Hit{ID: entry.ID()}, Entry: entry})
		}
	}
	return known, nil
}
