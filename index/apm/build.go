package apm

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/geodb-go/geodb/index/internal/dag"
	"github.com/geodb-go/geodb/index/internal/frame"
	"github.com/geodb-go/geodb/index/internal/kernel"
	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/progress"
)

// The budgets of a convex index. Sizes grow like ε^(−(d−1)/2), and a level of
// the DAG overlaps more with each dimension.
const (
	maxMembers = 1 << 19
	maxListed  = 1 << 21
	// A thrifty build takes only so many rows, and gives up on more members.
	thriftyRows, thriftyMembers = 1 << 16, 512
)

// By the frame's rank: the list that is scanned faster than another level is
// descended, and the budget of nodes.
var (
	shortLists = [vecset.MaxDim + 1]int{32, 32, 32, 40, 160, 512, 1024, 1024, 1024, 1024}
	maxNodes   = [vecset.MaxDim + 1]int{1, 1, 16384, 16384, 16384, 4096, 2048, 2048, 2048, 2048}
)

func kernelOptions(options Options) kernel.Options {
	most := maxMembers
	if options.CheapOnly {
		most = thriftyMembers
	}
	return kernel.Options{Tolerance: slack(options.Eps, kernelShare), MaxMembers: most, Threads: options.Threads}
}

func (s *Index) graphOptions(threads int) dag.Options {
	return dag.Options{
		Slack: slack(s.header.Eps, leafShare), NestedSlack: slack(s.header.Eps, nestedShare),
		ShortList: shortLists[s.frame.Rank], MaxNodes: maxNodes[s.frame.Rank], MaxListed: maxListed, Threads: threads,
	}
}

// Build indexes source. If that cannot be done, the result is not Ready, and Apply
// tries again when a change may have helped.
func Build(ctx context.Context, w *block.Writer, kind geom.Kind, source geom.Searcher, options Options) (*Index, error) {
	s := newIndex(w.Reader, Header{
		Eps: options.Eps, Space: options.Space, CheapOnly: options.CheapOnly, Embedding: Embedding{Kind: kind}, Built: Built{Rows: source.Len()},
	})
	strays, err := straysOf(kind, source)
	if err != nil {
		return nil, err
	}
	source = except(source, strays.IDs)
	chosen, vertices, err := s.choose(progress.Step(ctx, 0.6), source, options)
	switch {
	case hasNoKernel(err):
		s.header.Built.Failed = !errors.Is(err, errNoBody)
		s.header.Info.OverBudget = errors.Is(err, kernel.ErrTooLarge) && !options.CheapOnly
		vertices, err = nil, nil
	case chosen != nil:
		header := s.header
		header.Embedding, header.Frame = chosen.embedding, chosen.frame.Spec
		header.Built.Kernel, header.Built.Roundness = chosen.rows.Len(), chosen.roundness
		s = newIndex(w.Reader, header)
		var m *members
		if m, err = s.storeMembers(w, chosen.rows); err == nil {
			err = s.buildGraph(progress.Step(ctx, 0.7), w, m, options.Threads)
		}
	}
	if err == nil && kind != geom.Lifted {
		s.exact, err = lists.Build(ctx, w, s.listSpace(source.Width()), s.embedding.unpinned(source), vertices)
	}
	if err != nil {
		return nil, err
	}
	if s.Ready() && strays.Len() > 0 {
		s.aside = &aside{waiting: strays.ByID()}
	}
	return s, nil
}

// straysOf returns the rows that a build sets aside.
func straysOf(kind geom.Kind, source geom.Searcher) (*geom.Rows, error) {
	// The lists of fewer may be Complete, and must then miss none.
	if kind != geom.Points || source.Len() <= lists.MaxComplete+maxStrays {
		return &geom.Rows{}, nil
	}
	return geom.Outliers(source, maxStrays)
}

// choose returns the kernel, if one is wanted, and the hull's vertices if they are few.
func (s *Index) choose(ctx context.Context, source geom.Searcher, options Options) (chosen *selection, vertices *geom.Rows, err error) {
	if n := source.Len(); options.CheapOnly && (n <= lists.MaxComplete || n > thriftyRows) {
		return nil, nil, nil
	}
	var in space
	kind := s.embedding.Kind
	// Rounding may close a polytope so far away that no frame fits it.
	if in.embedding, in.frame, err = place(kind, source, false); kind == geom.Halfspaces && (errors.Is(err, errOpen) || errors.Is(err, frame.ErrUnfit)) {
		in.embedding, in.frame, err = place(kind, source, true)
	}
	if err != nil {
		return nil, nil, err
	}
	source = in.embedding.unpinned(source)
	outer, err := in.outerRows(progress.Step(ctx, 0.1), source)
	if err == nil && kind != geom.Lifted {
		vertices, err = in.vertices(progress.Step(ctx, 0.35), outer, s.vertexLimit(source))
	}
	if err != nil {
		return nil, nil, err
	}
	// What covers the vertices covers all, if the frame's rounding is within the drift.
	if vertices != nil && kernel.MaxAxisGauge*in.frame.Blur() < slack(options.Eps, driftShare)/2 {
		source, outer = vertices, &outerRows{sample: vertices}
	}
	chosen, err = selectAmong(ctx, in, source, outer, kernelOptions(options))
	return chosen, vertices, err
}

func (s *Index) storeMembers(w *block.Writer, rows *geom.Rows) (*members, error) {
	m, err := newMembers(s.space, rows)
	if err != nil {
		return nil, err
	}
	s.header.Info.Kernel = rows.Len()
	s.kernel, err = block.Put(w, membersCodec{s}, m)
	return m, err
}

func (s *Index) buildGraph(ctx context.Context, w *block.Writer, m *members, threads int) error {
	s.pages, s.table = nil, nil
	s.header.Info = Info{Kernel: m.rows.Len(), Nodes: 1, Leaves: 1, Levels: 1}
	s.header.Built.Nodes = 1
	options := s.graphOptions(threads)
	if s.frame.Rank < 2 || m.rows.Len() <= options.ShortList {
		return nil
	}
	options.Probes = s.probes()
	graph, err := dag.Build(progress.Step(ctx, 0.85), m.round(), options)
	if err != nil {
		return err
	}
	s.header.Info.OverBudget, s.header.Built.Nodes = graph.OverBudget, len(graph.Nodes)
	if len(graph.Nodes) == 1 {
		return nil
	}
	table, err := dag.NewTable(ctx, graph, s.frame.Rank, threads)
	if err == nil && table != nil {
		s.table, err = block.Put(w, tableCodec{s}, table)
	}
	if err != nil {
		return err
	}
	_, err = s.storeGraph(w, m, graph, nil)
	return err
}

// probes returns the rays of the world's axes and of directions spread evenly
// there. For a thin set they crowd into a small part of the round frame.
func (s *Index) probes() (rays [][]float64) {
	rng := rand.New(rand.NewPCG(2, 2))
	for i := range 512 {
		z := make([]float64, s.frame.Dim)
		if i < 2*len(z) {
			z[i/2] = float64(1 - i%2*2)
		} else {
			for j := range z {
				z[j] = rng.NormFloat64()
			}
		}
		if r := s.frame.Direction(new(vecset.Vec), z); dag.ToCube(r) >= 0 {
			rays = append(rays, r)
		}
	}
	return rays
}

// storeGraph writes the nodes that differ from old, and returns their number.
func (s *Index) storeGraph(w *block.Writer, m *members, graph *dag.Graph, old []node) (written int, err error) {
	nodes := append(old, make([]node, len(graph.Nodes)-len(old))...) //nolint:gocritic // old is the caller's copy.
	codec := s.leafCodec(m)
	dirty := make([]bool, (len(nodes)+pageNodes-1)/pageNodes)
	info := Info{Kernel: m.rows.Len(), Nodes: len(nodes), OverBudget: graph.OverBudget}
	for i, built := range graph.Nodes {
		if n := &nodes[i]; built.List != nil || len(built.Children) != len(n.children) {
			if n.leaf != nil {
				w.Sink.Free(n.leaf.ID())
			}
			*n = node{cone: built.Cone, level: built.Level, children: built.Children}
			if built.List != nil {
				n.champion = m.rows.IDs[built.List[0]]
				if n.leaf, err = block.Put(w, codec, codec.newLeaf(built.List, built.Nested)); err != nil {
					return 0, err
				}
			}
			dirty[i/pageNodes], written = true, written+1
		}
		if built.Children == nil {
			info.Leaves++
		}
		info.Levels = max(info.Levels, built.Level+1)
	}
	s.header.Info = info
	s.pages = append(slices.Clone(s.pages), make([]*block.Ref[page], len(dirty)-len(s.pages))...)
	for i := range dirty {
		if !dirty[i] {
			continue
		}
		if s.pages[i] != nil {
			w.Sink.Free(s.pages[i].ID())
		}
		p := newPage(slices.Clone(nodes[i*pageNodes:min(len(nodes), (i+1)*pageNodes)]), s.frame.Rank)
		if s.pages[i], err = block.Put(w, pageCodec{s, i}, p); err != nil {
			return 0, err
		}
	}
	return written, nil
}
