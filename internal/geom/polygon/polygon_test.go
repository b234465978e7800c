package polygon

import (
	"math"
	"math/rand/v2"
	"testing"
)

// The tests draw on a small grid, where points fall on edges and vertices all the time, and
// judge in integers. The polygon under test is that grid scaled and moved without rounding.
type cell = [2]int

type grid struct{ step, origin float64 }

var grids = []grid{{1, 0}, {0x1p-20, 0x1p30}, {0x1p-600, 0}, {0x1p200, -0x1p240}}

func (g grid) point(c cell) Point {
	return Point{g.origin + g.step*float64(c[0]), g.origin + g.step*float64(c[1])}
}

func (g grid) polygon(rings [][]cell) *Polygon {
	var parts [][][]Point
	for _, ring := range rings {
		var points []Point
		for _, c := range ring {
			points = append(points, g.point(c))
		}
		parts = append(parts, [][]Point{points, nil})
	}
	return New(parts)
}

func randomRings(rng *rand.Rand, most int) [][]cell {
	rings := make([][]cell, 1+rng.IntN(4))
	for i := range rings {
		at, stride := cell{rng.IntN(24), rng.IntN(24)}, 1+rng.IntN(8)
		for range 1 + rng.IntN(most) {
			at = cell{at[0] + rng.IntN(2*stride+1) - stride, at[1] + rng.IntN(2*stride+1) - stride}
			rings[i] = append(rings[i], at)
		}
	}
	return rings
}

func area(a, b, c cell) int { return (b[0]-a[0])*(c[1]-a[1]) - (b[1]-a[1])*(c[0]-a[0]) }

func onEdge(a, b, q cell) bool {
	return area(a, b, q) == 0 && (a[0]-q[0])*(b[0]-q[0])+(a[1]-q[1])*(b[1]-q[1]) <= 0
}

func cross(a, b, c, d cell) bool {
	opposite := func(s, t int) bool { return s < 0 && t > 0 || s > 0 && t < 0 }
	return opposite(area(a, b, c), area(a, b, d)) && opposite(area(c, d, a), area(c, d, b))
}

func edges(rings [][]cell) (all [][2]cell) {
	for _, ring := range rings {
		for i, a := range ring {
			all = append(all, [2]cell{a, ring[(i+1)%len(ring)]})
		}
	}
	return all
}

// holds casts a ray that passes through no point of the grid.
func holds(rings [][]cell, q cell) (inside bool) {
	for _, e := range edges(rings) {
		if onEdge(e[0], e[1], q) {
			return true
		}
		inside = inside != cross(e[0], e[1], q, cell{q[0] + 1009, q[1] + 10007})
	}
	return inside
}

func bordersMeet(a, b [][]cell) bool {
	others := edges(b)
	for _, e := range edges(a) {
		for _, f := range others {
			if cross(e[0], e[1], f[0], f[1]) || onEdge(e[0], e[1], f[0]) || onEdge(f[0], f[1], e[0]) {
				return true
			}
		}
	}
	return false
}

func anyVertex(rings [][]cell, test func(cell) bool) bool {
	for _, e := range edges(rings) {
		if test(e[0]) {
			return true
		}
	}
	return false
}

func TestAgainstIntegers(t *testing.T) {
	rng, seen := rand.New(rand.NewPCG(1, 17)), map[Side]int{}
	for round := range 400 {
		g, rings := grids[round%len(grids)], randomRings(rng, 60)
		p := g.polygon(rings)
		for range 30 {
			lo := cell{rng.IntN(40) - 8, rng.IntN(40) - 8}
			if got, want := p.Contains(g.point(lo)), holds(rings, lo); got != want {
				t.Fatalf("%v in %v on %v: %v", lo, rings, g, got)
			}
			hi, want := cell{lo[0] + rng.IntN(4), lo[1] + rng.IntN(4)}, Outside
			box := [][]cell{{lo, {hi[0], lo[1]}, hi, {lo[0], hi[1]}}}
			if bordersMeet(rings, box) || anyVertex(rings, func(c cell) bool { return holds(box, c) }) {
				want = Crossing
			} else if holds(rings, hi) {
				want = Inside
			}
			if got := p.Classify(Box{g.point(lo), g.point(hi)}); got != want {
				t.Fatalf("the box %v, %v in %v on %v: %v, not %v", lo, hi, rings, g, got, want)
			}
			seen[want]++
		}
		for range 4 {
			other := randomRings(rng, 4)
			want := bordersMeet(rings, other) || anyVertex(rings, func(c cell) bool { return holds(other, c) }) ||
				anyVertex(other, func(c cell) bool { return holds(rings, c) })
			if got := p.Meets(g.polygon(other)); got != want {
				t.Fatalf("%v meets %v on %v: %v", rings, other, g, got)
			}
		}
	}
	if min(seen[Outside], seen[Crossing], seen[Inside]) < 100 {
		t.Errorf("too few boxes of some kind: %v", seen)
	}
}

func TestOneUlpFromASlantedEdge(t *testing.T) {
	p := New([][][]Point{{{{-12, -12}, {24, 24}, {24, -12}}}})
	for x := 0.5; x < 0.5+100*0x1p-53; x = math.Nextafter(x, 1) {
		if !p.Contains(Point{x, x}) || !p.Contains(Point{x, math.Nextafter(x, 0)}) || p.Contains(Point{x, math.Nextafter(x, 1)}) {
			t.Fatalf("wrong beside %v", x)
		}
	}
}

func TestEndlessBoxesAndNoRings(t *testing.T) {
	inf := math.Inf(1)
	all, p := Box{Point{-inf, -inf}, Point{inf, inf}}, New([][][]Point{{{{0, 0}, {4, 0}, {0, 4}}}})
	if p.Classify(all) != Crossing || p.Classify(Box{Point{3, 3}, all.Hi}) != Outside {
		t.Error("wrong for an endless box")
	}
	if none := New([][][]Point{{nil}}); none.Classify(all) != Outside || none.Contains(Point{}) || none.Meets(p) || len(none.Parts()) != 0 {
		t.Error("a polygon with no ring holds something")
	}
}

func TestPlacesWrap(t *testing.T) {
	p := New([][][]Point{{{{60, 170}, {60, 190}, {90, 190}, {90, 170}}}})
	for place, want := range map[Point]bool{{70, -175}: true, {70, 185}: true, {70, -169}: false, {90, 0}: true, {-90, 180}: false, {60, -180}: true} {
		if p.ContainsPlace(place[0], place[1]) != want || (p.ClassifyPlaces(Box{place, place}) != Outside) != want {
			t.Errorf("%v is inside: want %v", place, want)
		}
	}
}
