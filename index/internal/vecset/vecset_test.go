package vecset

import (
	"math"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

func TestSearchesAgreeWithAScanAsTheSetGrows(t *testing.T) {
	for i, shape := range testkit.Shapes {
		rng, dim := testkit.Rand(uint64(i)), 2+i
		points := shape.Points(rng, 5000, dim)
		set := New(dim, slices.Clone(points.Values[:1500*dim]))
		for n := 1500; n < points.Len(); n++ {
			if set.Append(points.Row(n)); n%100 != 0 {
				continue
			}
			dir, across := testkit.Direction(rng, dim), testkit.Direction(rng, dim)
			var want, got []int
			best := math.Inf(-1)
			for k := range n + 1 {
				best = max(best, geom.Dot(dir, points.Row(k)))
				if geom.Dot(dir, points.Row(k))+math.Abs(geom.Dot(across, points.Row(k))) > 0.9 {
					want = append(want, k)
				}
			}
			if at, value := set.ArgMax(dir, -9); value != best || geom.Dot(dir, set.At(at)) != best {
				t.Fatalf("%s: got %v, want %v", shape.Name, value, best)
			}
			set.Beyond(slices.Concat(dir, []float64{-0.9}, across, []float64{0}), func(k int, _ float64) { got = append(got, k) })
			if slices.Sort(got); !slices.Equal(got, want) {
				t.Fatalf("%s: %d vectors lie beyond, not %d", shape.Name, len(want), len(got))
			}
		}
	}
}

func TestEncloseFindsTheBallAboutACube(t *testing.T) {
	vectors := []Vec{{1, 1, 1}, {1, 1, -1}, {1, -1, 1}, {-1, 1, 1}, {0.5, 0, 0}}
	e, ok := Enclose(3, vectors, []float64{1, 5, 2, 1, 3}, 0.01)
	for i := range 3 {
		if radius := math.Sqrt(e.Level / e.Inverse[i][i]); !ok || math.Abs(radius-math.Sqrt(3)) > 0.03 {
			t.Errorf("axis %d has radius %v", i, radius)
		}
	}
}
