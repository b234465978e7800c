package ann

import (
	"fmt"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/testkit"
)

// evenIDsAreGone is all of space, but fails as a region does that loads the record of a deleted row.
type evenIDsAreGone struct{}

func (evenIDsAreGone) Classify(_, _ []float64) (region.Side, error) { return region.Crossing, nil }

func (evenIDsAreGone) Holds(id uint64, _ []float64) (bool, error) {
	if id%2 == 0 {
		return false, fmt.Errorf("record %d is gone", id)
	}
	return true, nil
}

func oddRows(ids *[bucketRows]uint64, live uint32) uint32 {
	for i, id := range ids {
		if id%2 == 0 {
			live &^= 1 << i
		}
	}
	return live
}

func TestOutdatedRowsAreDroppedFirst(t *testing.T) {
	f := plant(t, testkit.Cube.Points(testkit.Rand(1), 1000, 2))
	q := []float64{0.1, 0.2}
	want := onlyOdd(byDistance(f.rows, q))

	for _, area := range []region.Region{nil, region.OneByOne(evenIDsAreGone{})} {
		parts := []Part{{Tree: f.Tree, Sieve: Sieve{Current: oddRows, Region: area}}}

		count, err := parts[0].Count()
		must(t, err)
		if count != len(want) {
			t.Errorf("counted %d rows, want %d", count, len(want))
		}

		var s Search
		must(t, f.Nearest(&s, q, NearestOptions{K: 10, Parts: parts}))
		sameHits(t, s.Hits, want[:10])

		var walked []Hit
		must(t, f.Neighbors(q, parts, func(hit Hit) bool {
			hit.Row = slices.Clone(hit.Row)
			walked = append(walked, hit)
			return true
		}))
		sameHits(t, walked, want)
	}
}
