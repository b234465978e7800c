package shape

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/geom/globe"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/testkit"
)

// drawPlace returns a place at the date line, on either side of it, or near the north pole, as turn says.
func drawPlace(rng *rand.Rand, turn int) []float64 {
	if turn%2 == 1 {
		return []float64{90 - float64(rng.IntN(16))/4, float64(rng.IntN(72)*5 - 180)}
	}
	return []float64{40 + float64(rng.IntN(24))/4, 177 + float64(rng.IntN(24))/4}
}

func drawOnMap(rng *rand.Rand, turn int) *Shape {
	places := slices.Concat(drawPlace(rng, turn), drawPlace(rng, turn), drawPlace(rng, turn))
	if turn%2 == 0 && rng.IntN(2) == 0 {
		for i := 1; i < len(places); i += 2 {
			places[i] -= 360
		}
	}

	var s *Shape
	switch rng.IntN(4) {
	case 0:
		s = NewBox(slices.Concat(places[:2], places[:2]))
	case 1:
		s = NewBox([]float64{places[0] - 1, places[1] - 2, places[0], places[1]})
	case 2:
		s = NewLine(2, [][]float64{places})
	default:
		ring := []polygon.Point{{places[0], places[1]}, {places[2], places[3]}, {places[4], places[5]}}
		s = NewPolygon(polygon.New([][][]polygon.Point{{ring}}))
	}
	return s.WithRadius(float64(rng.IntN(2)) * 150_000 * rng.Float64())
}

// edgesOf returns the edges of a body on the map, each as its two ends.
func edgesOf(s *Shape) [][]float64 {
	var path []float64
	switch lo, hi := s.Corners(); s.Form() {
	case Box:
		path = []float64{lo[0], lo[1], lo[0], hi[1], hi[0], hi[1], hi[0], lo[1], lo[0], lo[1]}
	default:
		path = s.given.numbers()
	}
	var edges [][]float64
	for i := 0; i+4 <= len(path); i += 2 {
		edges = append(edges, path[i:i+4])
	}
	return edges
}

func metersBetween(a, b []float64) float64 {
	const radians = math.Pi / 180
	north, east := math.Sin(radians*(b[0]-a[0])/2), math.Sin(radians*(b[1]-a[1])/2)
	return 2 * globe.Radius * math.Asin(math.Sqrt(north*north+math.Cos(radians*a[0])*math.Cos(radians*b[0])*east*east))
}

func placeOn(edge []float64, share float64) []float64 {
	return []float64{edge[0] + share*(edge[2]-edge[0]), edge[1] + share*(edge[3]-edge[1])}
}

// leastOnEdges samples each edge, and then narrows down on every sample that is less than its neighbours.
func leastOnEdges(edges [][]float64, cost func(place []float64) float64) float64 {
	const samples, narrowings = 16, 48
	least := math.Inf(1)
	for _, edge := range edges {
		at := func(share float64) float64 { return cost(placeOn(edge, min(max(share, 0), 1))) }
		for i := range samples + 1 {
			lo, hi := float64(i-1)/samples, float64(i+1)/samples
			if here := at(float64(i) / samples); here > at(lo) || here > at(hi) || (i > 0 && here == at(lo)) {
				continue
			}
			for range narrowings {
				if third := (hi - lo) / 3; at(lo+third) < at(hi-third) || hi-third > 1 {
					hi -= third
				} else {
					lo += third
				}
			}
			least = min(least, at(lo), at(hi))
		}
	}
	return least
}

func TestDistancesOnTheMap(t *testing.T) {
	const millimetre = 1e-3
	rng := testkit.Rand(7)
	var probe Probe
	for i := range 400 {
		s := drawOnMap(rng, i)
		f := s.Figure(true)
		q := drawPlace(rng, i)
		toCore := leastOnEdges(edgesOf(s), func(place []float64) float64 { return metersBetween(q, place) })
		if s.given.(outline).encloses(polygon.Point(q), true) {
			toCore = 0
		}
		want := max(0, toCore-s.Radius())

		probe.Set(q, true)
		got, err := probe.Distance(&f, false)
		held, _ := f.Holds(q)
		if err != nil || math.Abs(got-want) > millimetre || held != (got == 0) {
			t.Fatalf("case %d: %v is %v m from a %v, not %v; held is %v; %v", i, q, want, s.Form(), got, held, err)
		}

		closest := make([]float64, 2)
		_, err = probe.Closest(closest, &f)
		probe.Set(closest, true)
		miss, _ := probe.Distance(&f, false)
		if err != nil || miss > millimetre || math.Abs(metersBetween(q, closest)-want) > millimetre {
			t.Fatalf("case %d: %v is not the closest place to %v; %v", i, closest, q, err)
		}
	}
}

func TestPairsOnTheMap(t *testing.T) {
	const centimetre = 0.01
	rng := testkit.Rand(8)
	var probe Probe
	for i := range 24 {
		first, second := drawOnMap(rng, i), drawOnMap(rng, i)

		// The test above has checked the distance from a place.
		from := func(s, to *Shape) float64 {
			target := to.WithRadius(0).Figure(true)
			return leastOnEdges(edgesOf(s), func(place []float64) float64 {
				probe.Set(place, true)
				distance, _ := probe.Distance(&target, false)
				return distance
			})
		}
		want := max(0, min(from(first, second), from(second, first))-first.Radius()-second.Radius())

		a, b := first.Figure(true), second.Figure(true)
		got, err := Distance(&a, &b)
		if err != nil || math.Abs(got-want) > centimetre {
			t.Fatalf("case %d: a %v and a %v are %v m apart, not %v; %v", i, first.Form(), second.Form(), want, got, err)
		}
		met, _ := Meet(&a, &b)
		near, _ := Within(&a, &b, want+1)
		tooNear, _ := Within(&a, &b, max(0, want-1))
		if met != (got == 0) || !near || (tooNear && !met) {
			t.Fatalf("case %d: at %v m they meet: %v, are near: %v, and nearer: %v", i, want, met, near, tooNear)
		}
	}
}

func TestAlongCountsFromTheStartWithoutGaps(t *testing.T) {
	const degree = globe.Radius * math.Pi / 180
	s := NewLine(2, [][]float64{{0, 0, 0, 10}, {50, 20, 60, 20, 60, 30}})
	for _, c := range []struct {
		at          []float64
		onMap       bool
		closest     []float64
		along, slop float64
	}{
		{at: []float64{-1, 4}, closest: []float64{0, 4}, along: 4},
		{at: []float64{61, 25}, closest: []float64{60, 25}, along: 25},
		{at: []float64{61, 25}, onMap: true, closest: []float64{60, 25}, along: 22.5 * degree, slop: 1e-6},
	} {
		var probe Probe
		probe.Set(c.at, c.onMap)
		f := s.Figure(c.onMap)
		closest := make([]float64, 2)
		along, err := probe.Closest(closest, &f)
		off := math.Hypot(closest[0]-c.closest[0], closest[1]-c.closest[1])
		if err != nil || off > c.slop || math.Abs(along-c.along) > c.slop*degree {
			t.Errorf("%v is nearest to %v, at %v along; %v", c.at, closest, along, err)
		}
	}
}
