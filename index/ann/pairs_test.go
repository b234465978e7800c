package ann

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

func rowOf(rows *geom.Rows, id uint64) []float64 { return rows.Row(slices.Index(rows.IDs, id)) }

func checkPair(t *testing.T, pair Pair, a, b *geom.Rows, atLeast, atMost float64) {
	t.Helper()
	if !slices.Equal(pair.RowA, rowOf(a, pair.A)) || !slices.Equal(pair.RowB, rowOf(b, pair.B)) ||
		pair.Distance != apart(pair.RowA, pair.RowB) || pair.Distance < atLeast || pair.Distance > atMost {
		t.Fatalf("got %v, want a true pair from %g to %g apart", pair, atLeast, atMost)
	}
}

func distanceRange(a, b *geom.Rows) (least, most float64) {
	least = math.Inf(1)
	for i := range a.Len() {
		for k := range b.Len() {
			d := apart(a.Row(i), b.Row(k))
			least, most = min(least, d), max(most, d)
		}
	}
	return least, most
}

func TestClosestPairAndDiameter(t *testing.T) {
	eachKind(t, func(t *testing.T, rng *rand.Rand, draw drawer) {
		a := plant(t, draw(460+rng.IntN(100)))
		for _, n := range []int{1, 500} {
			other := draw(n)
			geom.Scale(other.Values, float64(1+rng.IntN(2)))
			b := plant(t, other)
			closest, _ := distanceRange(a.rows, b.rows)
			_, diameter := distanceRange(b.rows, b.rows)
			var known Pair
			for _, eps := range []float64{0.2, 0} {
				pair, err := ClosestPair(t.Context(), a.Tree, b.Tree, eps)
				must(t, err)
				checkPair(t, pair, a.rows, b.rows, closest, closest*(1+eps))
				pair, upper, err := b.Diameter(t.Context(), eps, known)
				must(t, err)
				checkPair(t, pair, b.rows, b.rows, diameter/(1+eps), upper)
				if upper < diameter {
					t.Fatalf("the upper bound %g is under the diameter %g", upper, diameter)
				}
				known = pair
			}
		}
	})
}

func TestDiameterOfRoundShapes(t *testing.T) {
	for dim, offset := range map[int]float64{2: 1e9, 3: 0, 5: 1e6} {
		rng := testkit.Rand(uint64(dim))
		m := testkit.Placement{Squeeze: 1, Size: 1, Offset: offset}.Draw(rng, dim)
		f := plant(t, m.Points(testkit.Sphere.Points(rng, 3000, dim)))
		_, want := distanceRange(f.rows, f.rows)
		pair, _, err := f.Diameter(t.Context(), 0, Pair{})
		must(t, err)
		checkPair(t, pair, f.rows, f.rows, want, want)
	}
}

// primLengths returns the sorted edge lengths of a minimum spanning tree.
func primLengths(rows *geom.Rows) (lengths []float64) {
	reach := slices.Repeat([]float64{math.Inf(1)}, rows.Len())
	for last := 0; len(lengths) < rows.Len()-1; {
		reach[last] = -1
		next := -1
		for i := range reach {
			if reach[i] >= 0 {
				if reach[i] = min(reach[i], apart(rows.Row(i), rows.Row(last))); next < 0 || reach[i] < reach[next] {
					next = i
				}
			}
		}
		lengths, last = append(lengths, reach[next]), next
	}
	slices.Sort(lengths)
	return lengths
}

func checkSpanningTree(t *testing.T, f *fixture) {
	t.Helper()
	want := primLengths(f.rows)
	for _, eps := range []float64{0, 0.5} {
		edges, err := f.SpanningTree(t.Context(), eps, 3)
		must(t, err)
		if alone, _ := f.SpanningTree(t.Context(), eps, 1); len(edges) != len(want) || !slices.Equal(edges, alone) {
			t.Fatalf("%d edges, want %d and the same from one thread", len(edges), len(want))
		}
		joined := map[uint64]uint64{}
		find := func(id uint64) uint64 {
			for next, ok := joined[id]; ok; next, ok = joined[id] {
				id = next
			}
			return id
		}
		for i, e := range edges {
			if e.Distance != apart(rowOf(f.rows, e.A), rowOf(f.rows, e.B)) || e.Distance < want[i] || e.Distance > want[i]*(1+eps) {
				t.Fatalf("edge %d at ε = %g is %v, want length %g", i, eps, e, want[i])
			}
			if find(e.A) == find(e.B) {
				t.Fatalf("edge %v closes a cycle", e)
			}
			joined[find(e.B)] = find(e.A)
		}
	}
}

func TestSpanningTree(t *testing.T) {
	eachKind(t, func(t *testing.T, rng *rand.Rand, draw drawer) {
		for _, n := range []int{1, 2, 460 + rng.IntN(200)} {
			checkSpanningTree(t, plant(t, draw(n)))
		}
	})
	t.Run("clusters", func(t *testing.T) {
		rng := testkit.Rand(5)
		rows, centres := testkit.Ball.Points(rng, 3000, 3), testkit.Cube.Points(rng, 12, 3)
		for i := range rows.Len() {
			geom.AddScaled(rows.Row(i), 10, centres.Row(i%12))
		}
		checkSpanningTree(t, plant(t, rows))
	})
}

func TestLongWorkStopsWhenCancelled(t *testing.T) {
	f := plant(t, testkit.Sphere.Points(testkit.Rand(6), 2000, 3))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	var errs [6]error
	_, errs[0] = Build(ctx, f.writer, f.rows, 0)
	_, errs[1] = f.Apply(ctx, f.writer, f.rows, nil, 0)
	_, errs[2] = ClosestPair(ctx, f.Tree, f.Tree, 0)
	_, _, errs[3] = f.Diameter(ctx, 0, Pair{})
	_, errs[4] = f.SpanningTree(ctx, 0, 0)
	errs[5] = f.Check(ctx, nil, func(uint64, []float64) {})
	for i, err := range errs {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("call %d returned %v", i, err)
		}
	}
}
