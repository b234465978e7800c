package polygon

import (
	"math/rand/v2"
	"testing"

	"github.com/geodb-go/geodb/internal/simd"
)

// On so coarse a grid most points are level with a vertex, and many are on an edge.
func TestContainsEachIsContains(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 3000 {
		rings := make([][]Point, 1+rng.IntN(3))
		for i := range rings {
			at := Point{float64(rng.IntN(12)), float64(rng.IntN(12))}
			for range 1 + rng.IntN(60) {
				at = Point{at[0] + float64(rng.IntN(5)-2), at[1] + float64(rng.IntN(5)-2)}
				rings[i] = append(rings[i], at)
			}
		}
		p, bucket, live := New([][][]Point{rings}), make([]float64, 2*simd.Column), rng.Uint32()
		corner, side, want := Point{float64(rng.IntN(12)), float64(rng.IntN(12))}, 1+rng.IntN(16), uint32(0)
		var points []Point
		for i := range simd.Column {
			q := Point{corner[0] + float64(rng.IntN(side))/2, corner[1] + float64(rng.IntN(side))/2}
			if points, bucket[i], bucket[simd.Column+i] = append(points, q), q[0], q[1]; p.Contains(q) {
				want |= live & (1 << i)
			}
		}
		if got := p.ContainsEach(boxAround(points), bucket, live); got != want {
			t.Fatalf("%b, want %b, of %v in %v", got, want, points, rings)
		}
	}
}
