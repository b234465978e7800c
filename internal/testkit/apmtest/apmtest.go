// Package apmtest gives tests a tree with its convex index, and brute force to hold them to.
package apmtest

import (
	"math"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
)

// cacheBytes is more than any test needs, so no block is evicted.
const cacheBytes = 1 << 30

// Indexed is rows with their tree and their convex index.
type Indexed struct {
	Rows   *geom.Rows
	Tree   *ann.Tree
	Convex *apm.Index
	// Blocks and Writer hold the convex index alone.
	Blocks *block.Memory
	Writer *block.Writer

	// Hurried makes changes by Repair, as a small write does. Builds counts the full builds that those need.
	Hurried bool
	Builds  int

	treeWriter *block.Writer
	kind       geom.Kind
	options    apm.Options
	// wrap gives the source through which the convex index reads the tree.
	wrap func(tree geom.Searcher) geom.Searcher
}

// Must fails the test on an error.
func Must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// Index builds the tree and the convex index of rows, and opens the index from its blocks.
func Index(tb testing.TB, kind geom.Kind, rows *geom.Rows, eps float64) *Indexed {
	tb.Helper()
	return IndexWith(tb, kind, rows, apm.Options{Eps: eps})
}

// IndexWith is Index with every option.
func IndexWith(tb testing.TB, kind geom.Kind, rows *geom.Rows, options apm.Options) *Indexed {
	tb.Helper()
	return IndexThrough(tb, kind, rows, options, func(tree geom.Searcher) geom.Searcher { return tree })
}

// IndexThrough is IndexWith for an index that is built, changed and checked through a wrapper
// of the tree.
func IndexThrough(tb testing.TB, kind geom.Kind, rows *geom.Rows, options apm.Options,
	wrap func(tree geom.Searcher) geom.Searcher,
) *Indexed {
	tb.Helper()
	x := &Indexed{Rows: rows, kind: kind, options: options, wrap: wrap}
	_, x.treeWriter = block.NewMemory(cacheBytes)
	x.Blocks, x.Writer = block.NewMemory(cacheBytes)

	var err error
	x.Tree, err = ann.Build(tb.Context(), x.treeWriter, rows, 0)
	Must(tb, err)
	x.Convex, err = apm.Build(tb.Context(), x.Writer, kind, wrap(x.Tree), options)
	Must(tb, err)
	x.Reopen(tb)
	return x
}

// Reopen drops all that the convex index has in memory.
func (x *Indexed) Reopen(tb testing.TB) {
	tb.Helper()
	x.Writer.Cache.Clear()
	x.Convex = x.open(tb, x.Convex.Header())
}

func (x *Indexed) open(tb testing.TB, header apm.Header) *apm.Index {
	tb.Helper()
	ix, err := apm.Open(x.Writer.Reader, x.kind, x.Rows.Stride, header)
	Must(tb, err)
	return ix
}

// WithoutLists returns x as it would be if it had too many vertices for exact lists, and had no sorted rows
// either. The result must not be checked or changed.
func (x *Indexed) WithoutLists(tb testing.TB) *Indexed {
	tb.Helper()
	header := x.Convex.Header()
	header.Exact = nil
	header.Root = nil
	header.Hull = nil
	header.Built.ExactLeaves = false
	bare := *x
	bare.Convex = x.open(tb, header)
	return &bare
}

// Change deletes the rows that drop accepts, and adds the given ones. Either may be nil. It
// returns the number of DAG nodes written.
func (x *Indexed) Change(tb testing.TB, drop func(id uint64) bool, added *geom.Rows) int {
	tb.Helper()
	if added == nil {
		added = &geom.Rows{Stride: x.Rows.Stride}
	}
	removed, kept := x.Rows.Split(func(id uint64, _ []float64) bool { return drop != nil && drop(id) })
	x.Rows = geom.Join(kept, added)

	tree, err := x.Tree.Apply(tb.Context(), x.treeWriter, removed, added, 0)
	Must(tb, err)
	apply := x.Convex.Apply
	if x.Hurried {
		apply = x.Convex.Repair
	}
	convex, written, err := apply(tb.Context(), x.Writer, x.wrap(tree), removed, added, 0)
	Must(tb, err)
	if convex == nil {
		x.Builds++
		convex, err = apm.Build(tb.Context(), x.Writer, x.kind, x.wrap(tree), x.options)
		Must(tb, err)
	}
	x.Tree = tree
	x.Convex = convex
	return written
}

// Check proves the convex index's certificates, and that it has leaked no block.
func (x *Indexed) Check(tb testing.TB) {
	tb.Helper()
	var used []block.ID
	err := x.Convex.Check(tb.Context(), x.wrap(x.Tree), func(id block.ID) { used = append(used, id) })
	Must(tb, err)

	slices.Sort(used)
	if live := x.Blocks.Live(); !slices.Equal(used, live) {
		tb.Fatalf("the index uses %d blocks, but %d are live", len(used), len(live))
	}
}

// Extent returns the least and the greatest of dir·(p − origin), by a plain scan.
func Extent(points *geom.Rows, dir, origin []float64) (lo, hi float64) {
	lo, hi = math.Inf(1), math.Inf(-1)
	for i := range points.Len() {
		along := 0.0
		for j, x := range points.Row(i) {
			along += dir[j] * (x - origin[j])
		}
		lo, hi = min(lo, along), max(hi, along)
	}
	return lo, hi
}
