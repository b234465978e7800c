package simd

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
)

// drawCandidates returns rows in a table, in the slot or after it, and their places.
func drawCandidates(rng *rand.Rand, width int, draw func() float64) (Candidates, []uint16) {
	rows := 1 + rng.IntN(4<<rng.IntN(4))
	table, places := slices.Repeat([]float64{math.NaN()}, (rows+1)*(width+1)+TablePadding), []uint16(nil)
	for _, row := range rng.Perm(rows) {
		places = append(places, uint16((row+1)*(width+1)))
		for j := range width {
			table[(row+1)*(width+1)+j] = draw()
		}
	}
	slots := append(slices.Clone(places), make([]uint16, PackLanes)...)
	if rows > PackLanes {
		slots = append([]uint16{0, 1, uint16(rows+PackLanes-1) / PackLanes, 7: 0}, slots...)
	}
	return Candidates{&table[0], (*[PackLanes]uint16)(slots)}, places
}

func TestRankBracketsTheTrueBest(t *testing.T) {
	atEveryLevel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 2))
		for turn := range 900 {
			dim, rule := []int{3, 1 + rng.IntN(8)}[turn%2], Rule(turn/2%3)
			draw := func() float64 {
				return []float64{rng.NormFloat64(), float64(rng.IntN(3) - 1), math.Ldexp(rng.NormFloat64(), rng.IntN(400)-200)}[turn/6%3]
			}
			var candidates [4]Candidates
			var places [4][]uint16
			var got, want [4]Ranking
			queries := make([]float64, 4*dim)
			for i := range queries {
				queries[i] = draw()
			}
			for i := range candidates {
				if i != turn%7 {
					candidates[i], places[i] = drawCandidates(rng, dim+int(rule/Violated), draw)
				}
			}
			PrefetchSlots(candidates[:])
			Rank(got[:], candidates[:], queries, dim, rule)
			for i := range got {
				got[i].Tied = min(got[i].Tied, 2)
			}
			if rankGo(&want[0], candidates[:], &queries[0], dim, rule); got != want {
				t.Fatalf("turn %d: got %v, and %v from the twin", turn, got, want)
			}
			for i, s := range got {
				form := append(slices.Clone(queries[i*dim:][:dim]), -1)[:dim+int(rule/Violated)]
				for j := 0; rule == BothEnds && j < dim; j++ {
					form[j] = queries[i/2*dim+j] * float64(1-i%2*2)
				}
				checkRanking(t, s, candidates[i], places[i], form, rule)
			}
		}
	})
}

func checkRanking(t *testing.T, s Ranking, e Candidates, places []uint16, form []float64, rule Rule) {
	t.Helper()
	score := func(place uint16) *big.Float {
		sum := new(big.Float).SetPrec(2000)
		for j, x := range e.Row(place, len(form)) {
			sum.Add(sum, new(big.Float).SetPrec(106).Mul(big.NewFloat(x), big.NewFloat(form[j])))
		}
		return sum
	}
	for _, place := range places {
		alone := s.Tied == 1 && (rule != Violated || s.Positive == 1)
		if s.Tied == 0 && score(place).Sign() >= 0 || alone && place != s.Place && score(place).Cmp(score(s.Place)) >= 0 ||
			s.Positive == 1 && score(s.Place).Sign() <= 0 {
			t.Fatalf("got %+v with %v, but place %d has %v", s, score(s.Place), place, score(place))
		}
	}
}

func TestLeadersAreWithinTheirError(t *testing.T) {
	atEveryLevel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 2))
		for turn := range 600 {
			dim, n := []int{3, 1 + rng.IntN(8)}[turn%2], 1+rng.IntN(8<<rng.IntN(10))
			numbers := make([]float64, 2*dim+n*(dim+1))
			for i := range numbers {
				numbers[i] = []float64{rng.NormFloat64(), float64(rng.IntN(3) - 1)}[turn/2%2]
			}
			queries, rows := numbers[:2*dim], numbers[2*dim:]
			var got, want [2]Leader
			c := NewCoarse(rows, dim+1)
			c.Leaders(got[:], queries, dim)
			if leadersGo(want[:], c, &queries[0], dim); got != want {
				t.Fatalf("turn %d: got %v, and %v from the twin", turn, got, want)
			}
			for i := range n {
				row, best := rows[i*(dim+1):], float64(got[1].Score)
				sum, size := -row[dim], math.Abs(row[dim])
				for j, x := range queries[dim:] {
					sum, size = sum+x*row[j], size+math.Abs(x*row[j])
				}
				errorBound := CoarseError*size + 2*TagError*math.Abs(best) + 0x1p-140
				if sum > best+errorBound || i == min(int(got[1].At), n-1) && sum < best-errorBound {
					t.Fatalf("got %+v, but row %d has %v", got[1], i, sum)
				}
			}
		}
	})
}
