package polyline

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/rational"
)

func draw(rng *rand.Rand, count int) []float64 {
	numbers := make([]float64, count)
	for i := range numbers {
		numbers[i] = float64(rng.IntN(9) - 4)
	}
	return numbers
}

func TestTheDistanceToAnEdgeAgainstFractions(t *testing.T) {
	rng := testkit.Rand(1)
	for trial := range 400 {
		dim := 1 + trial%3
		ends, q := draw(rng, 2*dim), draw(rng, dim)
		a, b := ends[:dim], ends[dim:]
		if trial%2 == 0 {
			// The point is on the edge, or misses it by rounding or a little more.
			PointAt(q, a, b, float64(rng.IntN(7))/6)
			q[0] += float64(rng.IntN(2)) * math.Pow(0.1, float64(rng.IntN(16)))
		}
		square := rational.Separation(rational.Rows(ends, dim), rational.Rows(q, dim))
		want := 0.0
		if square.Sign() > 0 {
			want = rational.Root(square)
		}

		for _, nearest := range []func(q, a, b []float64) (float64, float64){Nearest, NearestExactly} {
			distance, share := nearest(q, a, b)
			foot := make([]float64, dim)
			PointAt(foot, a, b, share)
			isFootOff := math.Abs(geom.DistanceToBox(q, foot, foot)-want) > 1e-14
			if math.Abs(distance-want) > 0x1p-32*want || share < 0 || share > 1 || isFootOff {
				t.Fatalf("%v is %v from %v, and not %v at the share %v", q, want, ends, distance, share)
			}
		}
	}
}

// distanceFrom is the Measure of the distance from a point. It counts the edges that it sees.
type distanceFrom struct {
	t     *testing.T
	line  *Line
	at    []float64
	edges int
}

func (m *distanceFrom) Bound(lo, hi []float64) float64 {
	return geom.DistanceToBox(m.at, lo, hi) * (1 - 1e-9)
}

func (m *distanceFrom) Cost(position int, a, b []float64, _ float64) float64 {
	if !slices.Equal(m.line.Vertex(position), a) {
		m.t.Errorf("the edge at %d does not start at %v", position, a)
	}
	m.edges++
	distance, _ := Nearest(m.at, a, b)
	return distance
}

func TestASearchFindsTheEdgeOfAScanAndSkipsMost(t *testing.T) {
	rng := testkit.Rand(2)
	for dim := 1; dim <= 3; dim++ {
		// Each part is a random walk.
		var parts [][]float64
		for _, vertices := range []int{1, 2, leafEdges + 1, leafEdges + 2, 600} {
			part := draw(rng, vertices*dim)
			geom.Scale(part[:dim], 10)
			for i := dim; i < len(part); i++ {
				part[i] += part[i-dim]
			}
			parts = append(parts, part)
		}
		line := New(dim, append([][]float64{nil}, parts...))
		if !slices.EqualFunc(line.Parts(), parts, slices.Equal) {
			t.Fatal("the parts came back changed")
		}

		const queries = 100
		m := &distanceFrom{t: t, line: line}
		for range queries {
			m.at = draw(rng, dim)
			geom.Scale(m.at, 12.5)
			want := math.Inf(1)
			for _, part := range parts {
				for end := 0; end < len(part); end += dim {
					distance, _ := Nearest(m.at, part[max(0, end-dim):], part[end:])
					want = min(want, distance)
				}
			}
			if got := line.LeastCost(math.Inf(1), m); got != want {
				t.Fatalf("%v is %v from the line, and not %v", m.at, want, got)
			}
		}
		if m.edges > queries*100 {
			t.Errorf("a search in %d dimensions looks at %d edges", dim, m.edges/queries)
		}
	}
}
