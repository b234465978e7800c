package apm

import (
	"math"

	"github.com/geodb-go/geodb/index/internal/dag"
	"github.com/geodb-go/geodb/index/internal/frame"
	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
)

// Header is the stored form of an Index, and all that Open needs.
type Header struct {
	Eps       float64    `msgpack:"eps"`
	Embedding embedding  `msgpack:"embedding"`
	Frame     frame.Spec `msgpack:"frame"`
	// Kernel is zero if the index has no kernel.
	Kernel block.ID `msgpack:"kernel"`
	// Pages is empty if the whole kernel is the one leaf.
	Pages []block.ID `msgpack:"pages"`
	Table block.ID   `msgpack:"table"`
	Info  Info       `msgpack:"info"`
	// Built is what the last full build found. Changes compare with it to tell when the next is due.
	Built buildSummary `msgpack:"built"`
	// Lost counts the members deleted since the last full build.
	Lost int `msgpack:"lost"`
	// Exact is nil for lifted points, and in an index from format 1.
	Exact *lists.Header `msgpack:"exact,omitempty"`
	// Space and CheapOnly are the Options of the last full build, which the next one repeats.
	Space     float64      `msgpack:"space,omitempty"`
	CheapOnly bool         `msgpack:"thrifty,omitempty"`
	Aside     *asideHeader `msgpack:"aside,omitempty"`
	Window    windowState  `msgpack:"window"`
	// Root and Hull are the sorted rows, which only five to eight dimensions have. Either may be nil.
	Root *sortedHeader `msgpack:"sorted_root,omitempty"`
	Hull *sortedHeader `msgpack:"sorted_hull,omitempty"`
	// RootRows is the count of rows at the last attempt to build the root, if that failed.
	RootRows int `msgpack:"root_rows,omitempty"`

	// lowered is not stored.
	lowered loweredBudgets
}

// buildSummary describes a full build.
type buildSummary struct {
	Rows   int `msgpack:"rows"`
	Kernel int `msgpack:"kernel"`
	Nodes  int `msgpack:"nodes"`
	// Roundness is the greatest gauge of a unit axis vector of the round frame, against the kernel.
	Roundness float64 `msgpack:"roundness"`
	// Failed says that the rows had a body, but one too large or too thin to index.
	Failed bool `msgpack:"failed"`
	// ExactLeaves says that the DAG's leaves are those of the sorted hull, so the kernel has none.
	ExactLeaves bool `msgpack:"exact_leaves,omitempty"`
}

// Info gives an index's size. Nested graphs are not counted.
type Info struct {
	Kernel     int  `msgpack:"kernel"`
	Nodes      int  `msgpack:"nodes"`
	Leaves     int  `msgpack:"leaves"`
	Levels     int  `msgpack:"levels"`
	OverBudget bool `msgpack:"over_budget"`
}

// valid reports whether a header from a file is safe to use: the rest of the package indexes
// slices by its lengths and counts, with no further test. Only Check proves its geometry.
func (h *Header) valid(kind geom.Kind, rowWidth int) bool {
	e := &h.Embedding
	optionsValid := h.Eps > 0 && h.Eps <= 1 && h.Space >= 0
	if !optionsValid || e.Kind != kind || !h.Frame.Valid(len(e.Origin)) {
		return false
	}
	if !h.optionalPartsValid(rowWidth) {
		return false
	}
	if !h.Root.valid(kind, rowWidth) || !h.Hull.valid(kind, rowWidth) {
		return false
	}
	if h.Built.ExactLeaves != (h.Hull != nil) {
		return false
	}
	if h.Kernel == 0 && h.Hull != nil {
		// The kernel was dropped, and its space was kept.
		return len(h.Pages) == 0 && h.Table == 0 && h.Frame.Rank > 0 && h.spaceValid(rowWidth)
	}
	if h.Kernel == 0 {
		return len(h.Pages) == 0 && h.Table == 0 && len(e.Origin) == 0 && len(e.TightRows) == 0
	}
	return h.spaceValid(rowWidth) && h.graphValid()
}

// optionalPartsValid tests the parts that only some kinds of row have.
func (h *Header) optionalPartsValid(rowWidth int) bool {
	e := &h.Embedding
	shiftValid := len(e.Shift) == 0 || (e.Kind == geom.Halfspaces && len(e.Shift) == len(e.Origin))
	tightValid := len(e.TightRows) == len(e.TightIDs)*rowWidth
	listsValid := h.Exact == nil || e.Kind != geom.Lifted
	asideValid := h.Aside == nil || (e.Kind == geom.Points && h.Kernel != 0 && h.Aside.valid(rowWidth))
	return shiftValid && tightValid && listsValid && asideValid
}

// spaceValid tests the embedding and the frame of an index that has a kernel.
func (h *Header) spaceValid(rowWidth int) bool {
	e := &h.Embedding
	size := geom.Norm(e.Origin) + geom.Norm(e.Pivot) + geom.Norm(e.Shift) + geom.Norm(e.TightRows)
	finite := size < math.Inf(1)
	if !finite || e.rowWidth() != rowWidth {
		return false
	}

	switch {
	case e.Kind == geom.Lifted:
		return len(e.Origin) == rowWidth+1
	case e.Kind == geom.Halfspaces && len(e.Shift) == 0:
		// The vectors of a closed polytope span the whole space.
		return h.Frame.Rank == len(e.Origin) && len(e.TightRows) == 0
	}
	return true
}

// graphValid tests that the pages and the table agree with the count of nodes.
func (h *Header) graphValid() bool {
	nodes := h.Info.Nodes
	if nodes <= 1 {
		return len(h.Pages) == 0 && h.Table == 0
	}
	return nodes <= dag.MaxNodes && len(h.Pages) == pageCount(nodes) && h.Frame.Rank > 1
}
