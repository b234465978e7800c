package ann

import (
	"cmp"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/testkit"
)

func odd(id uint64) (bool, error) { return id%2 == 1, nil }

func onlyOdd(hits []Hit) []Hit {
	return slices.DeleteFunc(slices.Clone(hits), func(h Hit) bool { return h.ID%2 == 0 })
}

func TestSearchesAgreeWithBruteForce(t *testing.T) {
	eachKind(t, func(t *testing.T, rng *rand.Rand, draw drawer) {
		for _, n := range []int{1, 40, 600 + rng.IntN(7000)} {
			f := plant(t, draw(n)).reopen(t, 1<<20)
			f.audit(t)
			queries := draw(3)
			copy(queries.Row(0), f.rows.Row(0))
			geom.Scale(queries.Row(1), 3)
			for i := range queries.Len() {
				checkNearest(t, f, queries.Row(i))
				checkBox(t, f, queries.Row(i), f.rows.Row(rng.IntN(n)))
				checkExtreme(t, f, testkit.Direction(rng, f.RowWidth()), queries.Row(i))
				checkExtreme(t, f, testkit.Grid.Points(rng, 1, f.RowWidth()).Values, nil)
			}
		}
	})
}

func checkNearest(t *testing.T, f *fixture, q []float64) {
	t.Helper()
	var s Search
	all := byDistance(f.rows, q)
	for _, k := range []int{1, 10, 100} {
		want := all[:min(k, len(all))]
		must(t, f.Nearest(&s, q, NearestOptions{K: k}))
		sameHits(t, s.Hits, want)
		must(t, f.Nearest(&s, q, NearestOptions{K: k, Eps: 0.3}))
		for i, hit := range want {
			if got := s.Hits[i]; got.Distance > 1.3*hit.Distance || got.Distance != apart(got.Row, q) {
				t.Fatalf("hit %d is at %g, the true one at %g", i, got.Distance, hit.Distance)
			}
		}
	}
	radius := max(all[min(20, len(all)-1)].Distance, math.SmallestNonzeroFloat64)
	must(t, f.Nearest(&s, q, NearestOptions{K: math.MaxInt, Within: radius, Eps: 0.3, Accept: odd}))
	sameHits(t, s.Hits, slices.DeleteFunc(onlyOdd(all), func(h Hit) bool { return h.Distance > radius }))

	var walked []Hit
	must(t, f.Neighbors(q, []Part{sifted(f.Tree, nil, odd)}, func(hit Hit) bool {
		hit.Row = slices.Clone(hit.Row)
		walked = append(walked, hit)
		return len(walked) < 200
	}))
	want := onlyOdd(all)
	sameHits(t, walked, want[:min(200, len(want))])
}

func checkBox(t *testing.T, f *fixture, a, b []float64) {
	t.Helper()
	lo, hi := (&geom.Rows{Stride: len(a), IDs: []uint64{0, 1}, Values: slices.Concat(a, b)}).Bounds()
	var want []Hit
	for i, id := range f.rows.IDs {
		inside := id%2 == 1
		for j, x := range f.rows.Row(i) {
			inside = inside && lo[j] <= x && x <= hi[j]
		}
		if inside {
			want = append(want, Hit{ID: id, Row: f.rows.Row(i)})
		}
	}
	slices.SortFunc(want, func(a, b Hit) int { return cmp.Compare(a.ID, b.ID) })
	var got []Hit
	part := sifted(f.Tree, new(region.Box).Set(lo, hi), odd)
	_, err := part.Walk(func(b region.Bucket, rows uint32) bool {
		for ; rows != 0; rows &= rows - 1 {
			got = append(got, Hit{ID: b.IDs()[lowestLane(rows)], Row: b.Row(make([]float64, len(a)), lowestLane(rows))})
		}
		return true
	})
	must(t, err)
	slices.SortFunc(got, Hit.Compare)
	sameHits(t, got, want)
}

func sifted(tree *Tree, area region.Region, accept func(uint64) (bool, error)) Part {
	return Part{Tree: tree, Sieve: Sieve{Region: area, Keep: func(ids *[bucketRows]uint64, live uint32) (uint32, error) {
		for rest := live; rest != 0; rest &= rest - 1 {
			if ok, err := accept(ids[lowestLane(rest)]); err != nil {
				return 0, err
			} else if !ok {
				live &^= rest & -rest
			}
		}
		return live, nil
	}}}
}

func countErr(part Part) error {
	_, err := part.Count()
	return err
}

func checkExtreme(t *testing.T, f *fixture, dir, origin []float64) {
	t.Helper()
	row := make([]float64, f.RowWidth())
	want, _ := f.rows.Extreme(row, dir, origin, math.Inf(-1))
	value := func(row []float64) float64 {
		if origin == nil {
			return geom.Dot(dir, row)
		}
		return geom.Lead(dir, row, origin)
	}
	for _, floor := range []float64{math.Inf(-1), math.Nextafter(want.Value, math.Inf(-1))} {
		got, err := f.Extreme(row, dir, origin, floor)
		must(t, err)
		if !got.Found || got.Value != want.Value || value(row) != want.Value ||
			!slices.Equal(row, f.rows.Row(slices.Index(f.rows.IDs, got.ID))) {
			t.Fatalf("extreme %v at %v, want %v", got, row, want)
		}
	}
	if got, _ := f.Extreme(row, dir, origin, want.Value); got.Found {
		t.Fatalf("%v does not exceed the floor %g", got, want.Value)
	}
}

func TestFilterErrorEndsSearch(t *testing.T) {
	f, q := plant(t, testkit.Cube.Points(testkit.Rand(1), 1000, 2)), []float64{0, 0}
	broken := errors.New("broken")
	fail := func(uint64) (bool, error) { return false, broken }
	var s Search
	for _, err := range []error{
		f.Nearest(&s, q, NearestOptions{Accept: fail}),
		countErr(sifted(f.Tree, nil, fail)),
		f.Neighbors(q, []Part{sifted(f.Tree, nil, fail)}, func(Hit) bool { return true }),
	} {
		if !errors.Is(err, broken) {
			t.Errorf("got %v", err)
		}
	}
}

func TestOrderKeepsNeighboursTogether(t *testing.T) {
	rng := testkit.Rand(2)
	f, queries := plant(t, testkit.Ball.Points(rng, 1000, 3)), testkit.Cube.Points(rng, 5000, 3)
	order, journey := new(zSorter).sort(f.Tree, queries.Len(), queries.Row), 0.0
	for i := 1; i < len(order); i++ {
		journey += apart(queries.Row(order[i-1]), queries.Row(order[i]))
	}
	if step := journey / float64(len(order)); step > 0.3 {
		t.Errorf("successive queries are %g apart on average", step)
	}
	if slices.Sort(order); len(slices.Compact(order)) != queries.Len() {
		t.Error("the order leaves queries out")
	}
}
