package ann

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
	"github.com/geodb-go/geodb/internal/testkit"
)

func TestBatchGivesWhatSingleSearchesDo(t *testing.T) {
	eachKind(t, func(t *testing.T, rng *rand.Rand, draw drawer) {
		f, queries := plant(t, draw(1+rng.IntN(1500))).reopen(t, 1<<15), draw(61+rng.IntN(8))
		copy(queries.Values[:len(queries.Values)/2], f.rows.Values)
		radius := byDistance(f.rows, queries.Row(0))[min(4, f.Len()-1)].Distance
		var s, single Search
		for _, options := range []NearestOptions{{}, {K: 10}, {K: 6, Within: radius}, {K: maxPacketK + 1}, {K: 2, Eps: 0.5}, {Accept: odd}} {
			var answered []int
			must(t, f.NearestEach(&s, queries.Values, options, func(i int) error {
				must(t, f.Nearest(&single, queries.Row(i), options))
				sameHits(t, s.Hits, single.Hits)
				answered = append(answered, i)
				return nil
			}))
			if slices.Sort(answered); len(answered) != queries.Len() || len(slices.Compact(answered)) != queries.Len() {
				t.Fatalf("answered %v", answered)
			}
		}
	})
}

// settled walks one packet with no budget to speak of, holds what it settles to
// brute force, and counts that.
func settled(t *testing.T, f *fixture, queries *geom.Rows, options NearestOptions) (count int) {
	t.Helper()
	columns, err := tableOf(t.Context(), queries, 1)
	must(t, err)
	var p packet
	var s Search
	walked, err := p.walk(f.Tree, columns, 0, queries.Len(), &options, math.MaxInt)
	must(t, err)
	for lane := range queries.Len() {
		if walked && p.settle(&s, lane, &options) {
			want := slices.DeleteFunc(byDistance(f.rows, queries.Row(lane)), func(h Hit) bool { return h.Distance > options.radius() })
			sameHits(t, s.Hits, want[:min(options.K, len(want))])
			count++
		}
	}
	return count
}

func TestPacketsAgreeWithBruteForce(t *testing.T) {
	count, asked := 0, 0
	eachKind(t, func(t *testing.T, rng *rand.Rand, draw drawer) {
		f, queries := plant(t, draw(1+rng.IntN(1000))), draw(1+rng.IntN(simd.PacketLanes))
		copy(queries.Row(0), f.rows.Row(0))
		radius := byDistance(f.rows, queries.Row(0))[min(4, f.Len()-1)].Distance
		for _, options := range []NearestOptions{{K: 1}, {K: maxPacketK}, {K: 9, Within: radius}, {K: 9, Within: math.Nextafter(radius, 0)}} {
			if !f.tiny {
				count, asked = count+settled(t, f, queries, options), asked+queries.Len()
			}
		}
	})
	if count < asked/2 {
		t.Errorf("packets settled only %d of %d queries", count, asked)
	}
}

// Keys drop the last bits of squares, which is where these rows differ.
func TestPacketsRankRowsThatNearlyTie(t *testing.T) {
	rng, count := testkit.Rand(1), 0
	for digits := 30; digits < 54; digits++ {
		rows := testkit.Sphere.Points(rng, 40, 2)
		for i := range rows.Len() {
			geom.Scale(rows.Row(i), 1+math.Ldexp(float64(rng.IntN(30)), -digits)+float64(i/20))
		}
		for _, k := range []int{1, 7, 20} {
			count += settled(t, plant(t, rows), one(0, 0, 0), NearestOptions{K: k})
		}
	}
	if count < 24 {
		t.Errorf("packets settled only %d queries", count)
	}
}

func TestGuideNamesTheBucketOfEachRow(t *testing.T) {
	for dim := 1; dim <= maxGuidedWidth; dim++ {
		f := plant(t, testkit.Ball.Points(testkit.Rand(1), 3000, dim))
		root, err := f.rootPage()
		must(t, err)
		row, guessed := make([]float64, dim), 0
		for lane := range root.lanes() {
			leaf, err := f.child(root, lane)
			must(t, err)
			for bucket := range leaf.lanes() {
				leaf.copyRow(row, bucket, 0)
				mask := root.guessBuckets(lane, row)
				if guessed += bits.OnesCount32(mask) - 3; mask>>bucket&1 == 0 {
					t.Fatalf("a row of bucket %d is sent to %b", bucket, mask)
				}
			}
		}
		if guessed > 0 {
			t.Errorf("in %d dimensions a guide names over three buckets on average", dim)
		}
	}
}
