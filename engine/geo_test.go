package engine

import (
	"math"
	"testing"

	"github.com/geodb-go/geodb/internal/testkit"
)

const metre = 180 / (math.Pi * earthRadius) // in degrees

func TestMillimetresCountAtBothEndsOfTheEarth(t *testing.T) {
	const half = math.Pi * earthRadius
	c := filled(t, Geo, vec{0.002 * metre, 0}, vec{0.001 * metre, 0}, vec{0.003 * metre, 0})
	wantHits(t, got(c.Nearest(nil, vec{0, 0}, NearestOptions{K: 2})), 1e-8, []uint64{1, 0}, 0.001, 0.002)
	wantHits(t, got(c.Nearest(nil, vec{0, 180}, NearestOptions{K: 2})), 1e-7, []uint64{2, 0}, half-0.003, half-0.002)
	wantHits(t, got(c.Within(nil, vec{0, -180}, half-0.0025, nil)), 1e-7, []uint64{2}, half-0.003)
	var ordered []Hit
	for hit, err := range c.Neighbors(vec{0, 180}, nil) {
		ordered = append(ordered, got(hit, err))
	}
	wantHits(t, ordered, 1e-7, []uint64{2, 0, 1}, half-0.003, half-0.002, half-0.001)
}

// Far away, a chord within 1+eps of the best can span much more than 1+eps of its metres.
func TestTheToleranceHoldsInMetres(t *testing.T) {
	rng := testkit.Rand(1)
	places := make([]vec, 3000)
	for i := range places {
		places[i] = vec{80*rng.Float64() - 40, 80*rng.Float64() - 40}
	}
	c := filled(t, Geo, places...)
	for range 300 {
		at := vec{40*rng.Float64() - 20, 160 + 40*rng.Float64()}
		best := got(c.Nearest(nil, at, NearestOptions{}))[0].Distance
		if found := got(c.Nearest(nil, at, NearestOptions{Eps: 0.05}))[0].Distance; found > 1.05*best {
			t.Fatalf("%v m from %v, but the best is %v m", found, at, best)
		}
	}
}

func TestPolesAndTheDateLine(t *testing.T) {
	c := filled(t, Geo, vec{90, 10}, vec{0, 180}, vec{0, -180}, vec{0, 179}, vec{0, 181}, vec{0, 0})
	wantHits(t, got(c.Within(nil, vec{90, -120}, 0, nil)), 0, []uint64{0}, 0)
	wantHits(t, got(c.Within(nil, vec{0, 180}, 0, nil)), 0, []uint64{1, 2}, 0, 0)
	inBox := func(lo, hi vec) (ids []uint64) {
		for _, r := range got(c.InBox(nil, lo, hi, nil)) {
			ids = append(ids, r.ID)
		}
		return ids
	}
	wantIDs(t, inBox(vec{-1, 179}, vec{1, -179}), 1, 2, 3, 4)
	wantIDs(t, inBox(vec{-1, 179}, vec{1, 181}), 1, 2, 3, 4)
	wantIDs(t, inBox(vec{-1, -179}, vec{1, 179}), 3, 4, 5)
	wantIDs(t, inBox(vec{0, 179.5}, vec{90, 180}), 0, 1, 2)
	wantIDs(t, inBox(vec{-90, 0}, vec{90, 360}), 0, 1, 2, 3, 4, 5)
}

// On a grid, many places are the same metres away by chords that round differently.
func TestPlacesAtEqualMetresGoByID(t *testing.T) {
	rng := testkit.Rand(2)
	places := make([]vec, 600)
	for i := range places {
		places[i] = vec{float64(10*rng.IntN(19) - 90), float64(10*rng.IntN(55) - 180)}
	}
	c := filled(t, Geo, places...)
	for _, at := range places[:20] {
		all := got(c.Within(nil, at, math.Inf(1), nil))
		for k := 1; k <= 150; k++ {
			for i, hit := range got(c.Nearest(nil, at, NearestOptions{K: k})) {
				if hit.ID != all[i].ID {
					t.Fatalf("hit %d of %d from %v is %v, want %v", i+1, k, at, hit, all[i])
				}
			}
		}
	}
}
