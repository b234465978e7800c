// Package apmtest gives tests a tree with its index, and brute force to hold
// them to.
package apmtest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

// Indexed is rows with their tree and index.
type Indexed struct {
	Rows   *geom.Rows
	Tree   *ann.Tree
	Convex *apm.Index
	// Blocks and Writer hold the index alone.
	Blocks *block.Memory
	Writer *block.Writer

	treeWriter *block.Writer
	kind       geom.Kind
}

// Must fails the test on an error.
func Must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// Index builds the tree and index of rows, and opens the index from its blocks.
func Index(tb testing.TB, kind geom.Kind, rows *geom.Rows, eps float64) *Indexed {
	tb.Helper()
	return IndexWith(tb, kind, rows, apm.Options{Eps: eps})
}

// IndexWith is Index with every option.
func IndexWith(tb testing.TB, kind geom.Kind, rows *geom.Rows, options apm.Options) *Indexed {
	tb.Helper()
	x := &Indexed{Rows: rows, kind: kind}
	_, x.treeWriter = block.NewMemory(1 << 30)
	x.Blocks, x.Writer = block.NewMemory(1 << 30)
	var err error
	x.Tree, err = ann.Build(tb.Context(), x.treeWriter, rows, 0)
	Must(tb, err)
	x.Convex, err = apm.Build(tb.Context(), x.Writer, kind, x.Tree, options)
	Must(tb, err)
	x.Reopen(tb)
	return x
}

// Reopen drops all that the index has in memory.
func (x *Indexed) Reopen(tb testing.TB) {
	tb.Helper()
	x.Writer.Cache.Clear()
	var err error
	x.Convex, err = apm.Open(x.Writer.Reader, x.kind, x.Rows.Stride, x.Convex.Header())
	Must(tb, err)
}

// WithoutLists returns x as a set with too many vertices for exact lists would be. Its
// blocks must not be checked or changed.
func (x *Indexed) WithoutLists(tb testing.TB) *Indexed {
	tb.Helper()
	bare, header := *x, x.Convex.Header()
	header.Exact = nil
	var err error
	bare.Convex, err = apm.Open(x.Writer.Reader, x.kind, x.Rows.Stride, header)
	Must(tb, err)
	return &bare
}

// Change deletes the rows that drop accepts and adds the given ones, which may
// be nil. It returns the number of DAG nodes written.
func (x *Indexed) Change(tb testing.TB, drop func(id uint64) bool, added *geom.Rows) (written int) {
	tb.Helper()
	removed, kept := &geom.Rows{Stride: x.Rows.Stride}, &geom.Rows{Stride: x.Rows.Stride}
	for i, id := range x.Rows.IDs {
		if drop != nil && drop(id) {
			removed.Append(id, x.Rows.Row(i))
		} else {
			kept.Append(id, x.Rows.Row(i))
		}
	}
	if added == nil {
		added = &geom.Rows{Stride: x.Rows.Stride}
	}
	kept.IDs, kept.Values = append(kept.IDs, added.IDs...), append(kept.Values, added.Values...)
	x.Rows = kept
	var err error
	x.Tree, err = x.Tree.Apply(tb.Context(), x.treeWriter, removed, added, 0)
	Must(tb, err)
	x.Convex, written, err = x.Convex.Apply(tb.Context(), x.Writer, x.Tree, removed, added, 0)
	Must(tb, err)
	return written
}

// Check proves the index's certificates, and that it has leaked no block.
func (x *Indexed) Check(tb testing.TB) {
	tb.Helper()
	var used []block.ID
	Must(tb, x.Convex.Check(tb.Context(), x.Tree, func(id block.ID) { used = append(used, id) }))
	if slices.Sort(used); !slices.Equal(used, x.Blocks.Live()) {
		tb.Fatalf("the index uses %d blocks, but %d are live", len(used), len(x.Blocks.Live()))
	}
}

// Extent returns the least and greatest of dir·(p − origin) by a plain scan.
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

// Case is one shape, placed one way, in one dimension.
type Case struct {
	Rng       *rand.Rand
	Dim, Size int
	Eps       float64
	Shape     testkit.Shape
	Placement testkit.Placement
	Map       testkit.Map
}

// EachCase runs test on every shape and placement. Up to three dimensions it
// takes every pairing, and above that, where builds are slow, a few of each.
func EachCase(t *testing.T, test func(t *testing.T, c Case)) {
	t.Helper()
	tolerances := [][]float64{1: {1e-6, 0.5}, {1e-6, 1e-4, 0.1}, {1e-3, 0.01, 0.5}, {0.01, 0.05}, {0.1}, {0.2}, {0.3}, {0.5}}
	for dim := 1; dim <= geom.MaxConvexDim; dim++ {
		for i, shape := range testkit.Shapes {
			for j, placement := range testkit.Placements {
				if dim > 3 && (i+dim)%len(testkit.Placements) != j {
					continue
				}
				c := Case{Rng: testkit.Rand(uint64(100*dim + 10*i + j)), Dim: dim, Size: 1500, Shape: shape, Placement: placement}
				c.Eps, c.Map = tolerances[dim][(i+j)%len(tolerances[dim])], placement.Draw(c.Rng, dim)
				t.Run(fmt.Sprintf("%dD/%s/%s", dim, shape.Name, placement.Name), func(t *testing.T) { test(t, c) })
			}
		}
	}
}

// Points draws the case's points.
func (c Case) Points() *geom.Rows { return c.Map.Points(c.Shape.Points(c.Rng, c.Size, c.Dim)) }

// Direction returns a unit vector: by turns an axis of the shape, one that is
// even in the world, and one that is even before the shape is squeezed.
func (c Case) Direction(turn int) []float64 {
	dir := testkit.Direction(c.Rng, c.Dim)
	if turn < c.Dim {
		return c.Map.Axes[turn]
	}
	if normal := c.Map.Normal(dir); turn%2 == 0 && geom.Norm(normal) > 0 {
		return geom.Unit(dir, normal)
	}
	return dir
}
