package apm

import (
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/block"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// LimitNodes lowers the budget of nodes for one test.
func LimitNodes(tb testing.TB, rank, nodes int) {
	before := maxNodes[rank]
	maxNodes[rank] = nodes
	tb.Cleanup(func() { maxNodes[rank] = before })
}

// ExemptNoMesh holds small sets to the usual budget of exact lists, for one test.
func ExemptNoMesh(tb testing.TB) {
	before := meshRows
	meshRows = 0
	tb.Cleanup(func() { meshRows = before })
}

// LimitChunks lowers, for one test, the rows that are held at once.
func LimitChunks(tb testing.TB, rows int) {
	before := maxChunkRows
	maxChunkRows = rows
	tb.Cleanup(func() { maxChunkRows = before })
}

// NestedLeaves counts the leaves that have a graph of their own.
func NestedLeaves(s *Index) (count int) {
	for _, n := range must(s.allNodes()) {
		if n.leaf != nil && must(s.leaf(&n)).nested != nil {
			count++
		}
	}
	return count
}

// WithShortenedLeaf returns s with only the champion left in its last leaf.
func WithShortenedLeaf(s *Index, w *block.Writer) *Index {
	broken, last, m := *s, len(s.pages)-1, must(s.members())
	nodes := must(s.allNodes())[last*pageNodes:]
	n := &nodes[len(nodes)-1]
	champion, _ := m.find(n.champion)
	n.leaf = must(block.Put(w, s.leafCodec(m), s.leafCodec(m).newLeaf([]int{champion}, nil)))
	broken.pages = slices.Clone(s.pages)
	broken.pages[last] = must(block.Put(w, pageCodec{s, last}, newPage(nodes, s.frame.Rank)))
	return &broken
}
