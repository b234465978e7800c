package apm

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/geodb-go/geodb/index/internal/dag"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/progress"
)

// buildGraph builds and stores the DAG of the members m, and its table. It does not free a DAG
// that ix has already. A kernel that is short enough to scan gets none, and nor does one beside exact leaves.
func (ix *Index) buildGraph(ctx context.Context, w *block.Writer, m *members, threads int) error {
	ix.pages = nil
	ix.table = nil
	ix.header.Info = Info{Kernel: m.rows.Len(), Nodes: 1, Leaves: 1, Levels: 1}
	ix.header.Built.Nodes = 1

	options := ix.graphOptions(threads)
	if ix.frame.Rank < 2 || ix.header.Built.ExactLeaves || m.rows.Len() <= options.ShortList {
		return nil
	}
	options.Probes = ix.likelyRays()
	graph, err := dag.Build(progress.Step(ctx, 0.85), m.round(), options)
	if err != nil {
		return err
	}
	ix.header.Info.OverBudget = graph.OverBudget
	ix.header.Built.Nodes = len(graph.Nodes)
	if len(graph.Nodes) == 1 {
		return nil
	}

	table, err := dag.NewTable(ctx, graph, ix.frame.Rank, threads)
	if err != nil {
		return err
	}
	if table != nil {
		ix.table, err = block.Put(w, tableCodec{ix}, table)
		if err != nil {
			return err
		}
	}

	_, err = ix.storeGraph(w, m, graph, nil)
	return err
}

// likelyRays returns, in the round frame, the world's axes and directions that are spread
// evenly in the world. For a thin set they crowd into a small part of the round frame, which
// the DAG's own even sampling would miss.
func (ix *Index) likelyRays() [][]float64 {
	const count = 512
	rng := rand.New(rand.NewPCG(2, 2))

	var rays [][]float64
	for i := range count {
		dir := make([]float64, ix.frame.Dim)
		if i < 2*len(dir) {
			axis, sign := signedAxis(i)
			dir[axis] = sign
		} else {
			for j := range dir {
				dir[j] = rng.NormFloat64()
			}
		}

		ray := ix.frame.Direction(new(vecset.Vec), dir)
		if face := dag.ToCube(ray); face >= 0 {
			rays = append(rays, ray)
		}
	}
	return rays
}

// signedAxis returns the i-th of the directions +x, −x, +y, −y and so on.
func signedAxis(i int) (axis int, sign float64) {
	if i%2 == 1 {
		return i / 2, -1
	}
	return i / 2, 1
}

// storeGraph writes the nodes of graph that differ from the stored ones, and returns their
// number. It overwrites the slice of stored nodes, which is nil for a new DAG.
func (ix *Index) storeGraph(w *block.Writer, m *members, graph *dag.Graph, stored []node) (int, error) {
	nodes := extend(stored, len(graph.Nodes))
	codec := ix.leafCodec(m)
	dirtyPages := make([]bool, pageCount(len(nodes)))

	written := 0
	for i, built := range graph.Nodes {
		// Only a leaf that was just made or changed has a List. A leaf that was split has gained children.
		changed := built.List != nil || len(built.Children) != len(nodes[i].children)
		if !changed {
			continue
		}
		if err := nodes[i].replace(w, codec, built); err != nil {
			return 0, err
		}
		dirtyPages[i/pageNodes] = true
		written++
	}

	ix.header.Info = graphInfo(graph, m)
	if err := ix.storePages(w, nodes, dirtyPages); err != nil {
		return 0, err
	}
	return written, nil
}

// extend appends zero values to s until it has the given length.
func extend[T any](s []T, length int) []T { return append(s, make([]T, length-len(s))...) }

// replace makes n the node that was just built. It frees n's old leaf, and stores the new one.
func (n *node) replace(w *block.Writer, codec leafCodec, built dag.Node) error {
	if n.leaf != nil {
		w.Sink.Free(n.leaf.ID())
	}
	*n = node{cone: built.Cone, level: built.Level, children: built.Children}
	if built.List == nil {
		return nil
	}

	n.axisWinner = codec.members.rows.IDs[built.List[0]]
	var err error
	n.leaf, err = block.Put(w, codec, codec.newLeaf(built.List, built.Nested))
	return err
}

func graphInfo(graph *dag.Graph, m *members) Info {
	info := Info{Kernel: m.rows.Len(), Nodes: len(graph.Nodes), OverBudget: graph.OverBudget}
	for _, n := range graph.Nodes {
		if n.Children == nil {
			info.Leaves++
		}
		info.Levels = max(info.Levels, n.Level+1)
	}
	return info
}

// storePages writes the pages of nodes that are dirty, and frees those that they replace.
func (ix *Index) storePages(w *block.Writer, nodes []node, dirty []bool) error {
	// The version before this one shares the slice.
	ix.pages = extend(slices.Clone(ix.pages), len(dirty))
	for i := range dirty {
		if !dirty[i] {
			continue
		}
		if ix.pages[i] != nil {
			w.Sink.Free(ix.pages[i].ID())
		}

		end := min(len(nodes), (i+1)*pageNodes)
		p := newPage(slices.Clone(nodes[i*pageNodes:end]), ix.frame.Rank)
		ref, err := block.Put(w, pageCodec{ix: ix, index: i}, p)
		if err != nil {
			return err
		}
		ix.pages[i] = ref
	}
	return nil
}

// freeGraph releases the DAG's leaves, pages and table. If a page cannot be read, it frees all
// but the leaves and returns the error.
func (ix *Index) freeGraph(w *block.Writer) error {
	nodes, err := ix.allNodes()
	for _, n := range nodes {
		if n.leaf != nil {
			w.Sink.Free(n.leaf.ID())
		}
	}
	for _, ref := range ix.pages {
		w.Sink.Free(ref.ID())
	}
	if ix.table != nil {
		w.Sink.Free(ix.table.ID())
	}
	return err
}
