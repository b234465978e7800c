package farfield

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/apmtest"
)

const eps = 0.05

// settledShare holds the field to brute force from 0 to 4 radii away, and
// returns how many of the queries beyond 2 it settled.
func settledShare(t *testing.T, f *Field, rows *geom.Rows, place testkit.Map, size float64) float64 {
	t.Helper()
	rng, settled := testkit.Rand(1), 0
	const queries = 120
	for i := range queries {
		q, offset := testkit.Direction(rng, rows.Stride), make([]float64, rows.Stride)
		geom.Scale(q, size*4*float64(i)/queries)
		geom.AddScaled(q, 1, place.Offset)
		truth := math.Inf(1)
		for k := range rows.Len() {
			geom.Sub(offset, rows.Row(k), q)
			truth = min(truth, geom.Norm(offset))
		}
		var found Candidate
		ok, err := f.Nearest(&found, q, eps)
		apmtest.Must(t, err)
		if got := math.Sqrt(found.SquaredDistance); got < truth*(1-1e-14) || ok && got > (1+eps)*truth {
			t.Fatalf("from %v: got %v (settled: %v), the truth is %v", q, got, ok, truth)
		}
		if ok && i >= queries/2 {
			settled++
		}
	}
	return float64(settled) / (queries / 2)
}

func check(t *testing.T, f *Field, points geom.Searcher, blocks *block.Memory) {
	t.Helper()
	var used []block.ID
	apmtest.Must(t, f.Check(t.Context(), points, func(id block.ID) { used = append(used, id) }))
	if slices.Sort(used); !slices.Equal(used, blocks.Live()) {
		t.Fatalf("the field uses %d blocks, but %d are live", len(used), len(blocks.Live()))
	}
}

func TestPromiseHoldsThroughChanges(t *testing.T) {
	for i, shape := range testkit.Shapes {
		for _, dim := range []int{1 + i%2, 3} {
			placement := testkit.Placements[(i+dim)%len(testkit.Placements)]
			t.Run(fmt.Sprintf("%dD/%s/%s", dim, shape.Name, placement.Name), func(t *testing.T) {
				rng, options := testkit.Rand(uint64(i)), Options{Eps: eps, Space: 50}
				place := placement.Draw(rng, dim)
				all := place.Points(shape.Points(rng, 5600, dim))
				window := func(from, to int) *geom.Rows {
					return &geom.Rows{Stride: dim, IDs: all.IDs[from:to], Values: all.Values[from*dim : to*dim]}
				}
				blocks, w := block.NewMemory(1 << 30)
				f, err := Build(t.Context(), w, window(0, 5000), options)
				if apmtest.Must(t, err); len(f.cells) != fanout {
					t.Fatal("ample space bought no cells")
				}
				for from := 200; from <= 600; from += 200 {
					rows := window(from, from+5000)
					f, _, err = f.Apply(t.Context(), w, rows, window(from-200, from), window(from+4800, from+5000), options)
					apmtest.Must(t, err)
					f, err = Open(w.Reader, dim, f.Header())
					apmtest.Must(t, err)
					check(t, f, rows, blocks)
					if share := settledShare(t, f, rows, place, placement.Size); share < 0.9 {
						t.Errorf("%v of the far queries were settled", share)
					}
				}
			})
		}
	}
}

func TestSpaceIsABudget(t *testing.T) {
	points := testkit.Sphere.Points(testkit.Rand(2), 20_000, 3)
	previous := 0
	for _, space := range []float64{0, 0.05, 1, 20} {
		blocks, w := block.NewMemory(1 << 30)
		f, err := Build(t.Context(), w, points, Options{Eps: eps, Space: space})
		if apmtest.Must(t, err); (f == nil) != (space == 0) {
			t.Fatalf("space %v gave %v", space, f)
		}
		if f == nil {
			continue
		}
		check(t, f, points, blocks)
		spent := 0
		for cells := []*Field{f}; len(cells) > 0; cells = append(cells[1:], cells[0].cells...) {
			bytes, err := cells[0].convex.Bytes()
			apmtest.Must(t, err)
			spent += bytes
		}
		if float64(spent) > space*32*20_000 || spent <= previous {
			t.Errorf("space %v: %d bytes in %d indexes", space, spent, f.IndexCount())
		}
		previous = spent
	}
}
