package query

import (
	"slices"
	"testing"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

// checkBatch compares a batch of queries, which lie end to end, with single searches.
func checkBatch(t *testing.T, v *builder.Version, options ann.NearestOptions, points []float64) {
	t.Helper()
	batch, single := Search{Options: options}, Search{Options: options}
	answered := map[int]bool{}
	compare := func(i int, got []Hit) error {
		want, err := single.Nearest(v, points[i*v.Dim:][:v.Dim])
		checkHits(t, got, want, 0)
		answered[i] = true
		return err
	}

	var runs [][]int
	must(t, SplitBatch(t.Context(), v, points, 1, func(_ int, run []int) error {
		runs = append(runs, slices.Clone(run))
		return nil
	}))
	for _, run := range runs {
		must(t, batch.NearestEach(v, points, run, compare))
	}
	if len(answered) != len(points)/v.Dim {
		t.Fatalf("%d of %d queries were answered", len(answered), len(points)/v.Dim)
	}
}

func TestNearestPointsMatchAScan(t *testing.T) {
	rng := testkit.Rand(1)
	all := wholePoints(rng, 1000, 3, 8)
	v := newPoints(t, all)

	var queries []float64
	for range 40 {
		at := testkit.WholeNumbers(rng, 3, 10)
		queries = append(queries, at...)
		want := ranked(all, func(r record) float64 { return distance(at, r.coords) })[:9]

		search := Search{Options: ann.NearestOptions{K: 9}}
		got, err := search.Nearest(v, at)
		must(t, err)
		checkHits(t, got, want, 0)

		search.Options.Within = 2
		got, err = search.Nearest(v, at)
		must(t, err)
		checkHits(t, got, slices.DeleteFunc(want, func(hit Hit) bool { return hit.Distance > 2 }), 0)
	}
	checkBatch(t, v, ann.NearestOptions{K: 3}, queries)
}

func TestAFarFieldNeighborKeepsTheTolerance(t *testing.T) {
	const eps = 0.1
	rng := testkit.Rand(2)
	all := recordsOf(testkit.Sphere.Points(rng, 3000, 2))
	v := newVersion(t, builder.Settings{Kind: builder.Points, Dim: 2, Space: 8, Built: true}, all)
	isEven := func(id uint64) (bool, error) { return id%2 == 0, nil }
	even := filter(all, func(r record) bool { return r.id%2 == 0 })

	settled := 0
	for trial := range 120 {
		at := testkit.Direction(rng, 2)
		geom.Scale(at, []float64{0.3, 1.01, 3, 50}[trial%4])
		search := Search{Options: ann.NearestOptions{K: 1, Eps: eps}}
		candidates := all
		if trial%3 == 0 {
			search.Options.Accept = isEven
			candidates = even
		}

		hits, err := search.Nearest(v, at)
		must(t, err)
		found := all[hits[0].ID]
		checkNear(t, "the distance", hits[0].Distance, distance(at, found.coords))
		if search.Options.Accept != nil && found.id%2 != 0 {
			t.Fatalf("record %d was not accepted", found.id)
		}
		for _, r := range candidates {
			if hits[0].Distance > (1+eps)*distance(at, r.coords) {
				t.Fatalf("%v is too much farther from %v than %v", found.coords, at, r.coords)
			}
		}
		if search.FromDAG {
			settled++
		}
	}
	if settled == 0 {
		t.Error("the far-field indexes settled no query")
	}
}
