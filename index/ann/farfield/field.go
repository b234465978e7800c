// Package farfield answers nearest-neighbour queries from far off a surface,
// where a tree is slow. Cells of a coarse kd partition carry indexes of their
// lifted points. One lookup gives a candidate and a proved lower bound on the
// distance to the whole cell.
//
// The cells follow planes of their own and not the point tree's pages, so that
// a partial rebuild of the tree costs no index.
package farfield

import (
	"context"
	"math"

	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/progress"
)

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

// Field is an immutable cell. That of all space is the whole index.
type Field struct {
	from, to, lo, hi []float64
	count, built     int
	convex           *apm.Index
	cells            []*Field
}

// Open returns the field that header describes, without reading a block.
func Open(reader *block.Reader, dim int, header Header) (*Field, error) {
	return open(reader, dim, header, 0)
}

func open(reader *block.Reader, dim int, h Header, depth int) (*Field, error) {
	if len(h.From) != dim || len(h.To) != dim || len(h.Lo) != dim || len(h.Hi) != dim ||
		len(h.Cells) != 0 && (len(h.Cells) != fanout || depth == maxDepth) {
		return nil, block.Corruptf("a far-field cell's header is inconsistent")
	}
	convex, err := apm.Open(reader, geom.Lifted, dim, h.Convex)
	f := &Field{from: h.From, to: h.To, lo: h.Lo, hi: h.Hi, count: h.Count, built: h.Built, convex: convex}
	for i := 0; i < len(h.Cells) && err == nil; i++ {
		var cell *Field
		cell, err = open(reader, dim, h.Cells[i], depth+1)
		f.cells = append(f.cells, cell)
	}
	return f, err
}

// Header returns what to store to open the field again.
func (f *Field) Header() Header {
	h := Header{From: f.from, To: f.to, Lo: f.lo, Hi: f.hi, Count: f.count, Built: f.built, Convex: f.convex.Header()}
	for _, cell := range f.cells {
		h.Cells = append(h.Cells, cell.Header())
	}
	return h
}

// Indexes returns how many cells carry an index. A nil field has none.
func (f *Field) Indexes() (n int) {
	if f == nil {
		return 0
	}
	if f.convex.Ready() {
		n++
	}
	for _, cell := range f.cells {
		n += cell.Indexes()
	}
	return n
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

// Check verifies each cell's count, box and index against the points.
func (f *Field) Check(ctx context.Context, points geom.Searcher, visit func(block.ID)) error {
	rows, err := f.within(points).collect()
	if err != nil {
		return err
	}
	lo, hi := rows.Bounds()
	inCells, checked := 0, progress.Count(ctx, f.count*min(1+len(f.cells), 3))
	for _, cell := range f.cells {
		if err := cell.Check(checked.Step(ctx, 2*cell.count), rows, visit); err != nil {
			return err
		}
		inCells += cell.count
	}
	sound := rows.Len() == f.count && (f.cells == nil || inCells == f.count)
	for i := range lo {
		sound = sound && f.lo[i] <= lo[i] && hi[i] <= f.hi[i]
	}
	if !sound {
		return block.Corruptf("a far-field cell does not match its points")
	}
	return f.convex.Check(checked.Step(ctx, f.count), rows, visit)
}

// gapSquared returns the squared distance from q to the cell's box, or a hair less.
func (f *Field) gapSquared(q []float64) float64 {
	if f.count == 0 {
		return math.Inf(1)
	}
	sum := 0.0
	for i, x := range q {
		gap := max(f.lo[i]-x, x-f.hi[i], 0)
		sum += gap * gap
	}
	return sum * (1 - 64*geom.Roundoff)
}
