package apm

import (
	"slices"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// WithNoMesh holds small sets to the usual budget of exact lists.
func (o Options) WithNoMesh() Options {
	o.lowered.noMesh = true
	return o
}

// WithShortenedExactLeaf returns ix with only the first row left in its first exact leaf.
func WithShortenedExactLeaf(ix *Index, w *block.Writer) *Index {
	hull := *ix.hull
	level := *must(hull.level.Load(hull.reader, sortedLevelCodec{&hull}))
	codec := sortedLeafCodec{base: must(hull.loadBase()), cone: level.Cones[0]}
	leaf := *must(level.leaves[0].Load(hull.reader, codec))
	leaf.Indexes = leaf.Indexes[:1]

	level.leaves = slices.Clone(level.leaves)
	level.leaves[0] = must(block.Put(w, codec, &leaf))
	hull.level = must(block.Put(w, sortedLevelCodec{&hull}, &level))
	broken := *ix
	broken.hull = &hull
	return &broken
}

// InChunks returns a source of which only so many rows are held at once.
func InChunks(source geom.Searcher, rows int) geom.Searcher {
	return Budgeted{Searcher: source, chunkRows: rows}
}

// NestedLeaves counts the leaves that have a graph of their own.
func NestedLeaves(ix *Index) int {
	count := 0
	for _, n := range must(ix.allNodes()) {
		if n.leaf != nil && must(ix.leaf(&n)).nested != nil {
			count++
		}
	}
	return count
}

// WithShortenedLeaf returns ix with only the winner on its axis left in its last leaf.
func WithShortenedLeaf(ix *Index, w *block.Writer) *Index {
	lastPage := len(ix.pages) - 1
	nodes := must(ix.allNodes())[lastPage*pageNodes:]
	n := &nodes[len(nodes)-1]

	m := must(ix.members())
	codec := ix.leafCodec(m)
	axisWinner, _ := m.find(n.axisWinner)
	n.leaf = must(block.Put(w, codec, codec.newLeaf([]int{axisWinner}, nil)))

	broken := *ix
	broken.pages = slices.Clone(ix.pages)
	broken.pages[lastPage] = must(block.Put(w, pageCodec{ix: ix, index: lastPage}, newPage(nodes, ix.frame.Rank)))
	return &broken
}
