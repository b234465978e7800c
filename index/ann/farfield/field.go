package farfield

import (
	"context"

	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/progress"
)

// Limits of the format: a cell has no cells or fanout cells within it, to a depth of maxDepth.
const (
	fanout   = 4
	maxDepth = 3
)

// Header describes a cell and those within it.
type Header struct {
	// The cell takes the points with From ≤ p < To on every axis.
	From []float64 `msgpack:"from"`
	To   []float64 `msgpack:"to"`
	// Lo and Hi enclose its points. Deletions do not shrink them.
	Lo    []float64 `msgpack:"lo"`
	Hi    []float64 `msgpack:"hi"`
	Count int       `msgpack:"count"`
	// Built is the count when the cell was cut.
	Built  int        `msgpack:"built"`
	Convex apm.Header `msgpack:"summary"`
	Cells  []Header   `msgpack:"cells"`
}

// wellFormed reports whether h can describe a cell at the given depth.
func (h *Header) wellFormed(dim, depth int) bool {
	hasRange := len(h.From) == dim && len(h.To) == dim
	hasBox := len(h.Lo) == dim && len(h.Hi) == dim
	validCells := len(h.Cells) == 0 || len(h.Cells) == fanout && depth < maxDepth
	return hasRange && hasBox && validCells
}

// Field is an immutable cell with those within it. The cell of all space is the whole field.
type Field struct {
	// These fields are as in a Header.
	from, to, lo, hi []float64
	count, built     int
	// convex is the index of the cell's lifted points.
	convex *apm.Index
	cells  []*Field
}

// Open returns the field that header describes, without reading a block.
func Open(reader *block.Reader, dim int, header Header) (*Field, error) {
	return openCell(reader, dim, header, 0)
}

func openCell(reader *block.Reader, dim int, h Header, depth int) (*Field, error) {
	if !h.wellFormed(dim, depth) {
		return nil, block.Corruptf("a far-field cell's header is inconsistent")
	}
	convex, err := apm.Open(reader, geom.Lifted, dim, h.Convex)
	if err != nil {
		return nil, err
	}

	f := &Field{from: h.From, to: h.To, lo: h.Lo, hi: h.Hi, count: h.Count, built: h.Built, convex: convex}
	for _, cellHeader := range h.Cells {
		cell, err := openCell(reader, dim, cellHeader, depth+1)
		if err != nil {
			return nil, err
		}
		f.cells = append(f.cells, cell)
	}
	return f, nil
}

// Header returns what to store to open the field again.
func (f *Field) Header() Header {
	h := Header{
		From:   f.from,
		To:     f.to,
		Lo:     f.lo,
		Hi:     f.hi,
		Count:  f.count,
		Built:  f.built,
		Convex: f.convex.Header(),
	}
	for _, cell := range f.cells {
		h.Cells = append(h.Cells, cell.Header())
	}
	return h
}

// IndexCount returns how many cells carry an index. A nil field has none.
func (f *Field) IndexCount() int {
	if f == nil {
		return 0
	}
	count := 0
	if f.convex.HasKernel() {
		count++
	}
	for _, cell := range f.cells {
		count += cell.IndexCount()
	}
	return count
}

// Free releases every block. The field may be nil.
func (f *Field) Free(w *block.Writer) error {
	if f == nil {
		return nil
	}
	for _, cell := range f.cells {
		if err := cell.Free(w); err != nil {
			return err
		}
	}
	return f.convex.Free(w)
}

// Check verifies each cell's count, box and index against the points. It calls visit with every block.
func (f *Field) Check(ctx context.Context, points geom.Searcher, visit func(block.ID)) error {
	// For the progress, a point is one unit of work in this cell's index, and cellWork in those within.
	const cellWork = 2
	work := f.count
	if len(f.cells) > 0 {
		work += cellWork * f.count
	}

	rows, err := f.pointsIn(points).collect()
	if err != nil {
		return err
	}
	checked := progress.Count(ctx, work)
	for _, cell := range f.cells {
		if err := cell.Check(checked.Step(ctx, cellWork*cell.count), rows, visit); err != nil {
			return err
		}
	}
	if !f.countsMatch(rows) || !f.boxEncloses(rows) {
		return block.Corruptf("a far-field cell does not match its points")
	}
	return f.convex.Check(checked.Step(ctx, f.count), rows, visit)
}

// countsMatch reports whether the cell counts its rows rightly, and whether any cells within it add up.
func (f *Field) countsMatch(rows *geom.Rows) bool {
	inCells := 0
	for _, cell := range f.cells {
		inCells += cell.count
	}
	return rows.Len() == f.count && (f.cells == nil || inCells == f.count)
}

func (f *Field) boxEncloses(rows *geom.Rows) bool {
	lo, hi := rows.Bounds()
	for j := range lo {
		encloses := f.lo[j] <= lo[j] && hi[j] <= f.hi[j]
		if !encloses {
			return false
		}
	}
	return true
}
