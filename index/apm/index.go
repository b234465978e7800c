package apm

import (
	"github.com/geodb-go/geodb/index/internal/dag"
	"github.com/geodb-go/geodb/index/internal/frame"
	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
)

// Index is one version of a convex index. It never changes, so any number of goroutines may
// query it. Its blocks are read when a query first needs them.
type Index struct {
	// exact is nil for lifted points, and in an index from format 1.
	exact *lists.Lists
	// aside is nil if no point is set aside.
	aside *aside
	// tight is nil unless the index is that of a flat polytope.
	tight *geom.Rows
	// root and hull are the sorted rows. Either may be nil.
	root, hull *sortedRows

	space
	header Header
	reader *block.Reader

	// factor times a leaf's best product bounds the true best.
	factor float64
	// oneWithRounding is one, plus the rounding of a halfspace's sum at the origin.
	oneWithRounding float64

	// kernel is nil if the index has no kernel.
	kernel *block.Ref[members]
	// pages hold the DAG's nodes. There are none if the whole kernel is the one leaf.
	pages []*block.Ref[page]
	// table names a leaf for each cell of directions. It is nil where none would help.
	table *block.Ref[dag.Table]
}

// Open returns the index of rows of the given width, without reading a block.
func Open(reader *block.Reader, kind geom.Kind, rowWidth int, header Header) (*Index, error) {
	if !header.valid(kind, rowWidth) {
		return nil, block.Corruptf("a convex index's header is inconsistent")
	}

	ix := newIndex(reader, header)
	if header.Kernel != 0 {
		ix.kernel = block.NewRef[members](header.Kernel)
	}
	if header.Table != 0 {
		ix.table = block.NewRef[dag.Table](header.Table)
	}
	for _, id := range header.Pages {
		ix.pages = append(ix.pages, block.NewRef[page](id))
	}
	if header.Aside != nil {
		ix.aside = header.Aside.open(rowWidth)
	}
	ix.root = header.Root.open(reader, kind, false)
	ix.hull = header.Hull.open(reader, kind, true)
	if header.Exact == nil {
		return ix, nil
	}

	var err error
	ix.exact, err = lists.Open(reader, ix.listSpace(rowWidth), *header.Exact)
	return ix, err
}

// newIndex returns an index that has the header's space and tolerance, and no blocks yet.
func newIndex(reader *block.Reader, header Header) *Index {
	embedding := &header.Embedding
	ix := &Index{
		space:  space{embedding: *embedding, frame: frame.New(header.Frame)},
		header: header,
		reader: reader,
		factor: 1 + stageTolerance(header.Eps, kernelShare+leafShare+nestedShare+driftShare),
	}
	ix.frame.WidenErrorBound(shiftError, embedding.Shift)
	ix.oneWithRounding = 1 + unitProductError + ix.frame.ErrorBound(embedding.Origin)
	if len(embedding.TightIDs) > 0 {
		ix.tight = &geom.Rows{Stride: embedding.rowWidth(), IDs: embedding.TightIDs, Values: embedding.TightRows}
	}
	return ix
}

// Header returns what to store to open the index again.
func (ix *Index) Header() Header {
	header := ix.header
	header.Kernel = ix.kernel.ID()
	header.Table = ix.table.ID()
	header.Aside = ix.aside.header()
	header.Root = ix.root.stored()
	header.Hull = ix.hull.stored()
	header.Pages = nil
	for _, ref := range ix.pages {
		header.Pages = append(header.Pages, ref.ID())
	}
	if ix.exact != nil {
		header.Exact = new(ix.exact.Header())
	}
	return header
}

// HasKernel reports whether ix has a kernel. A nil Index has none. Nor has the index of no rows,
// of an empty polytope, or of a set beyond the budget, though those may have Lists.
func (ix *Index) HasKernel() bool { return ix != nil && ix.kernel != nil }

// HasFrame reports whether ix has a round frame for its linear programs, and a kernel or exact leaves
// to take their columns from. ix may be nil.
func (ix *Index) HasFrame() bool { return ix.HasKernel() || ix.hasExactLeaves() }

// SurroundsOrigin reports whether ix has a kernel, and is not the index of a flat or unbounded polytope.
// Only then do gauges and the kernel's own shape mean anything.
func (ix *Index) SurroundsOrigin() bool { return ix.HasKernel() && len(ix.embedding.Shift) == 0 }

// Info returns the index's size. Exact leaves, if there are any, are counted as its DAG.
func (ix *Index) Info() Info {
	info := ix.header.Info
	if ix.hull == nil {
		return info
	}

	leaves := ix.hull.header.Leaves
	info.Nodes = 1 + leaves
	info.Leaves = max(1, leaves)
	info.Levels = 1 + min(1, leaves)
	return info
}

// ExactCount returns the length of the exact lists, or the count of rows in the exact leaves. ix may be nil.
func (ix *Index) ExactCount() int {
	if ix.hasExactLeaves() {
		return ix.hull.header.Count
	}
	return ix.ListedCount()
}

// BuildPays reports whether a full build would make queries much faster. It would if the last build was
// CheapOnly, or if deleted rows now send many queries from the exact leaves to the root. ix may be nil.
func (ix *Index) BuildPays() bool {
	if ix.hasExactLeaves() {
		return ix.hull.header.LostWins > maxLostWins
	}
	return ix != nil && ix.header.CheapOnly && !ix.exact.Ready()
}

// Eps returns the tolerance that the index keeps.
func (ix *Index) Eps() float64 { return ix.header.Eps }

// Origin returns the point that vectors are measured from. Callers must not change it.
func (ix *Index) Origin() []float64 { return ix.embedding.Origin }

// Members returns the kernel's rows and the points set aside, in order of id.
// Callers must not change them.
func (ix *Index) Members() (*geom.Rows, error) {
	m, err := ix.members()
	if err != nil {
		return nil, err
	}
	if ix.aside != nil {
		return ix.withAside(&m.rows)
	}
	return &m.rows, nil
}

// Free releases every block. ix may be nil.
func (ix *Index) Free(w *block.Writer) error {
	if ix == nil {
		return nil
	}
	if err := ix.exact.Free(w); err != nil {
		return err
	}
	if err := ix.freeSorted(w); err != nil {
		return err
	}
	if !ix.HasKernel() {
		return nil
	}
	w.Sink.Free(ix.kernel.ID())
	ix.freeAside(w)
	return ix.freeGraph(w)
}
