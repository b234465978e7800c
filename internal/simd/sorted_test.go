package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// wholeSorted returns some blocks of small whole numbers, whose scores no instruction set rounds.
func wholeSorted(rng *rand.Rand, dim, blocks int) (s *Sorted, ray *Ray, scores []float32) {
	s = &Sorted{Dim: dim, Columns: make([]float32, blocks*BlockLanes*dim), Bounds: make([]float32, blocks)}
	for i := range s.Columns {
		s.Columns[i] = float32(rng.IntN(41) - 20)
	}
	ray = new(Ray)
	for j := range dim {
		ray[j] = float32(rng.IntN(9) - 4)
	}

	scores = make([]float32, blocks*BlockLanes)
	for i, x := range s.Columns {
		scores[i/(BlockLanes*dim)*BlockLanes+i%BlockLanes] += x * ray[i/BlockLanes%dim]
	}
	for block := range blocks {
		s.Bounds[block] = slices.Max(scores[block*BlockLanes:])
	}
	return s, ray, scores
}

func TestSortedScansMissNoScoreAtTheirLevel(t *testing.T) {
	atEveryLevel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 2))
		for range 1000 {
			s, ray, scores := wholeSorted(rng, 1+rng.IntN(MaxSortedDim), 1+rng.IntN(9))
			least, margin := float32(rng.IntN(200)), float32(rng.IntN(20))
			level := max(least, slices.Max(scores)-margin)
			want := make([]uint32, len(s.Bounds))
			for at, score := range scores {
				if score != s.Score(at, ray) {
					t.Fatalf("score %d is %v, not %v", at, s.Score(at, ray), score)
				}
				if score >= level {
					want[at/BlockLanes] |= 1 << (at % BlockLanes)
				}
			}

			got := make([]uint32, len(s.Bounds))
			for block, mask := s.Next(0, ray, level); mask != 0; block, mask = s.Next(block+1, ray, level) {
				got[block] = mask
			}
			if !slices.Equal(got, want) {
				t.Fatalf("the masks are %x, not %x", got, want)
			}

			lead := Lead{Elsewhere: float32(math.NaN())}
			s.Lead(&lead, ray, least, margin)
			inBlock := want[lead.Block]
			want[lead.Block] = 0
			if lead.Threshold != level || lead.Mask != inBlock || (lead.Elsewhere >= level) != (slices.Max(want) != 0) {
				t.Fatalf("got %+v for the level %v and the masks %x", lead, level, got)
			}
		}
	})
}
