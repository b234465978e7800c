package apm

import (
	"math"

	"github.com/geodb-go/geodb/index/internal/dag"
	"github.com/geodb-go/geodb/index/internal/frame"
	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
)

// Each stage may lose the factor 1+ε to the power of its share. What the shares
// leave of one pays for rounding. Stored lists are proved with these numbers.
const (
	kernelShare = 0.80
	leafShare   = 0.14
	nestedShare = 0.04
	// driftShare covers the rounding of certificates, and kernel.CapSlack for
	// each member lost since the last build.
	driftShare = 0.01
)

func slack(eps, share float64) float64 { return math.Expm1(share * math.Log1p(eps)) }

// Options say how to build an index.
type Options struct {
	Eps float64
	// Space lets the exact lists take that share of the rows, if it is more than usual.
	Space float64
	// CheapOnly builds a kernel only where that is cheap.
	CheapOnly bool
	Threads   int

	repairOnly bool
}

// Header is all that Open needs. With no Kernel, the rows have no index.
type Header struct {
	Eps       float64    `msgpack:"eps"`
	Embedding Embedding  `msgpack:"embedding"`
	Frame     frame.Spec `msgpack:"frame"`
	Kernel    block.ID   `msgpack:"kernel"`
	// Pages is empty if the whole kernel is the one leaf.
	Pages []block.ID `msgpack:"pages"`
	Table block.ID   `msgpack:"table"`
	Info  Info       `msgpack:"info"`
	// Built is what the last full build found, to judge decay against.
	Built Built `msgpack:"built"`
	// Lost counts the members deleted since then.
	Lost int `msgpack:"lost"`
	// Exact is nil for lifted points, and in an index from format 1.
	Exact     *lists.Header `msgpack:"exact,omitempty"`
	Space     float64       `msgpack:"space,omitempty"`
	CheapOnly bool          `msgpack:"thrifty,omitempty"`
	Aside     *Aside        `msgpack:"aside,omitempty"`
	Window    Window        `msgpack:"window"`
}

// Built describes a full build.
type Built struct {
	Rows      int     `msgpack:"rows"`
	Kernel    int     `msgpack:"kernel"`
	Nodes     int     `msgpack:"nodes"`
	Roundness float64 `msgpack:"roundness"`
	// Failed says that a body was there, but too large or too thin to index.
	Failed bool `msgpack:"failed"`
}

// Info gives an index's size. Nested graphs are not counted.
type Info struct {
	Kernel     int  `msgpack:"kernel"`
	Nodes      int  `msgpack:"nodes"`
	Leaves     int  `msgpack:"leaves"`
	Levels     int  `msgpack:"levels"`
	OverBudget bool `msgpack:"over_budget"`
}

// Index is an immutable view of a convex index.
type Index struct {
	exact  *lists.Lists
	aside  *aside
	pinned *geom.Rows
	space
	header Header
	reader *block.Reader
	// factor times a leaf's best product bounds the true best.
	factor float64
	// clearlyOne is one, plus the rounding of a halfspace's sum at the origin.
	clearlyOne float64
	kernel     *block.Ref[members]
	pages      []*block.Ref[page]
	table      *block.Ref[dag.Table]
}

// Open returns the index of rows of the given width, without reading a block.
func Open(reader *block.Reader, kind geom.Kind, rowWidth int, header Header) (*Index, error) {
	if !header.valid(kind, rowWidth) {
		return nil, block.Corruptf("a convex index's header is inconsistent")
	}
	s := newIndex(reader, header)
	if header.Kernel != 0 {
		s.kernel = block.NewRef[members](header.Kernel)
	}
	if header.Table != 0 {
		s.table = block.NewRef[dag.Table](header.Table)
	}
	for _, id := range header.Pages {
		s.pages = append(s.pages, block.NewRef[page](id))
	}
	if header.Aside != nil {
		s.aside = header.Aside.open(rowWidth)
	}
	var err error
	if header.Exact != nil {
		s.exact, err = lists.Open(reader, s.listSpace(rowWidth), *header.Exact)
	}
	return s, err
}

func newIndex(reader *block.Reader, header Header) *Index {
	s := &Index{
		space: space{header.Embedding, frame.New(header.Frame)}, header: header, reader: reader,
		factor: 1 + slack(header.Eps, kernelShare+leafShare+nestedShare+driftShare),
	}
	s.frame.Widen(32*geom.Roundoff, header.Embedding.Shift)
	if e := &header.Embedding; len(e.PinnedIDs) > 0 {
		s.pinned = &geom.Rows{Stride: e.rowWidth(), IDs: e.PinnedIDs, Values: e.Pinned}
	}
	s.clearlyOne = 1 + 64*geom.Roundoff + s.frame.Noise(header.Embedding.Origin)
	return s
}

func (h *Header) valid(kind geom.Kind, rowWidth int) bool {
	e := &h.Embedding
	if e.Kind != kind || !(h.Eps > 0 && h.Eps <= 1) || !h.Frame.Valid(len(e.Origin)) {
		return false
	}
	if len(e.Shift) > 0 && (kind != geom.Halfspaces || len(e.Shift) != len(e.Origin)) || len(e.Pinned) != len(e.PinnedIDs)*rowWidth ||
		!(h.Space >= 0) || h.Exact != nil && kind == geom.Lifted {
		return false
	}
	if h.Aside != nil && (kind != geom.Points || h.Kernel == 0 || !h.Aside.valid(rowWidth)) {
		return false
	}
	if h.Kernel == 0 {
		return len(h.Pages) == 0 && h.Table == 0 && len(e.Origin)+len(e.Pinned) == 0
	}
	pages := 0
	if h.Info.Nodes > 1 {
		pages = (h.Info.Nodes + pageNodes - 1) / pageNodes
	}
	return e.rowWidth() == rowWidth && (kind != geom.Lifted || len(e.Origin) == rowWidth+1) &&
		geom.Norm(e.Origin)+geom.Norm(e.Pivot)+geom.Norm(e.Shift)+geom.Norm(e.Pinned) < math.Inf(1) && h.Info.Nodes <= dag.MaxNodes &&
		len(h.Pages) == pages && (pages == 0 && h.Table == 0 || pages > 0 && h.Frame.Rank > 1) &&
		(kind != geom.Halfspaces || len(e.Shift) > 0 || h.Frame.Rank == len(e.Origin) && len(e.Pinned) == 0)
}

// Header returns what to store to open the index again.
func (s *Index) Header() Header {
	header := s.header
	header.Kernel, header.Table, header.Pages, header.Aside = s.kernel.ID(), s.table.ID(), nil, s.aside.header()
	for _, ref := range s.pages {
		header.Pages = append(header.Pages, ref.ID())
	}
	if s.exact != nil {
		header.Exact = new(s.exact.Header())
	}
	return header
}

// Ready reports whether s has a kernel. A nil Index has none, nor has one of no
// rows, of an empty polytope, or beyond the budget. It may have Lists all the same.
func (s *Index) Ready() bool { return s != nil && s.kernel != nil }

// Closed reports whether s is Ready, and not that of a flat or unbounded polytope.
// Only then do gauges and the kernel's own shape mean anything.
func (s *Index) Closed() bool { return s.Ready() && len(s.embedding.Shift) == 0 }

// Info returns the index's size.
func (s *Index) Info() Info { return s.header.Info }

// Eps returns the tolerance that the index keeps.
func (s *Index) Eps() float64 { return s.header.Eps }

// Origin returns the point that vectors are measured from. Callers must not change it.
func (s *Index) Origin() []float64 { return s.embedding.Origin }

// Members returns the kernel's rows, with any set aside, in order of id. Callers must not change them.
func (s *Index) Members() (*geom.Rows, error) {
	m, err := s.members()
	if err != nil {
		return nil, err
	}
	if s.aside != nil {
		return s.withAside(&m.rows)
	}
	return &m.rows, nil
}

// Free releases every block. s may be nil.
func (s *Index) Free(w *block.Writer) error {
	if s == nil {
		return nil
	}
	if err := s.exact.Free(w); err != nil || !s.Ready() {
		return err
	}
	w.Sink.Free(s.kernel.ID())
	s.freeAside(w)
	return s.freeGraph(w)
}

func (s *Index) freeGraph(w *block.Writer) error {
	nodes, err := s.allNodes()
	for _, n := range nodes {
		if n.leaf != nil {
			w.Sink.Free(n.leaf.ID())
		}
	}
	for _, ref := range s.pages {
		w.Sink.Free(ref.ID())
	}
	if s.table != nil {
		w.Sink.Free(s.table.ID())
	}
	return err
}
