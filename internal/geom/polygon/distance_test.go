package polygon

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/globe"
	"github.com/geodb-go/geodb/internal/geom/polyline"
)

func dot(a, b, c cell) int { return (b[0]-a[0])*(c[0]-a[0]) + (b[1]-a[1])*(c[1]-a[1]) }

func squaredDistance(rings [][]cell, q cell) float64 {
	best := math.Inf(1)
	for _, e := range edges(rings) {
		a, b := e[0], e[1]
		if best = min(best, float64(dot(q, a, a))); dot(a, b, q) > 0 && dot(b, a, q) > 0 {
			best = min(best, float64(area(a, b, q)*area(a, b, q))/float64(dot(a, b, b)))
		}
	}
	return best
}

// firstStep returns the least t ≥ 0 at which from + t·dir is on an edge, or nil.
func firstStep(rings [][]cell, from, dir cell) (best *big.Rat) {
	ahead := cell{from[0] + dir[0], from[1] + dir[1]}
	offer := func(over, under int) {
		if t := big.NewRat(int64(over), int64(under)); t.Sign() >= 0 && (best == nil || t.Cmp(best) < 0) {
			best = t
		}
	}
	for _, e := range edges(rings) {
		sideA, sideB := area(from, ahead, e[0]), area(from, ahead, e[1])
		if sideA == 0 {
			offer(dot(from, ahead, e[0]), dot(from, ahead, ahead))
		} else if sideA*sideB < 0 {
			offer(area(from, e[0], e[1]), sideB-sideA)
		}
	}
	return best
}

func TestDistancesAndRays(t *testing.T) {
	rng, hits := rand.New(rand.NewPCG(2, 17)), 0
	for round := range 200 {
		g, rings := grids[round%len(grids)], randomRings(rng, 60)
		p := g.polygon(rings)
		for range 20 {
			q, dir := cell{rng.IntN(60) - 18, rng.IntN(60) - 18}, cell{rng.IntN(7) - 3, 1 - 2*rng.IntN(2)}
			if rng.IntN(2) == 0 {
				dir[0], dir[1] = dir[1], dir[0]
			}
			gap, run := math.Sqrt(squaredDistance(rings, q)), math.Inf(1)
			if holds(rings, q) {
				gap, run = 0, 0
			} else if step := firstStep(rings, q, dir); step != nil {
				run, _ = step.Float64()
				run, hits = run*math.Hypot(float64(dir[0]), float64(dir[1])), hits+1
			}
			if got := distanceTo(p, g.point(q)) / g.step; math.Abs(got-gap) > 1e-13 {
				t.Fatalf("%v is %v from %v on %v, not %v", q, gap, rings, g, got)
			}
			hit, got := enter(p, g.point(q), Point{float64(dir[0]), float64(dir[1])})
			if got /= g.step; got != run && !(math.Abs(got-run) < 1e-13) || run < math.Inf(1) && distanceTo(p, hit) > 1e-14*(math.Abs(g.origin)+100*g.step) {
				t.Fatalf("from %v along %v, %v on %v is hit after %v, not %v at %v", q, dir, rings, g, run, got, hit)
			}
		}
	}
	if hits < 500 {
		t.Errorf("only %d hits", hits)
	}
}

func haversine(a, b Point) float64 {
	half := func(degrees float64) float64 { return math.Pow(math.Sin(degrees*math.Pi/360), 2) }
	h := half(a[0]-b[0]) + math.Cos(a[0]*math.Pi/180)*math.Cos(b[0]*math.Pi/180)*half(a[1]-b[1])
	return 2 * globe.Radius * math.Asin(math.Sqrt(h))
}

// alongEdge samples an edge, and narrows in on each sample that is nearer than its neighbours.
func alongEdge(q, a, b Point) float64 {
	const samples = 200
	at := func(t float64) float64 {
		t = min(max(t, 0), 1)
		return haversine(q, Point{a[0] + t*(b[0]-a[0]), a[1] + t*(b[1]-a[1])})
	}
	best := math.Inf(1)
	for i := range samples + 1 {
		lo, hi := float64(i-1)/samples, float64(i+1)/samples
		if here := at(float64(i) / samples); here > at(lo) || here > at(hi) || here >= best+1e6 {
			continue
		}
		for range 70 {
			if third := (hi - lo) / 3; at(lo+third) < at(hi-third) || hi-third > 1 && at(lo+third) == at(hi-third) {
				hi -= third
			} else {
				lo += third
			}
		}
		best = min(best, at(lo), at(float64(i)/samples))
	}
	return best
}

func TestMetres(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 17))
	for round := range 300 {
		size, centre := []float64{120, 5, 1e-3}[round%3], Point{rng.Float64()*180 - 90, rng.Float64()*360 - 180}
		near := func(size float64) Point {
			return Point{min(max(centre[0]+size*(rng.Float64()-0.5), -90), 90), centre[1] + 2*size*(rng.Float64()-0.5)}
		}
		ring, q := []Point{near(size), near(size), near(size)}, near(size*[]float64{1, 3}[round%2])
		if q[1] = math.Remainder(q[1], 360); round%10 == 0 {
			q[0], ring[1][0] = 90, ring[0][0] // a whole edge is equally far
		}
		p, o, want := New([][][]Point{{ring}}), ObserverAt(q[0], q[1]), 0.0
		if !p.ContainsPlace(q[0], q[1]) {
			want = min(alongEdge(q, ring[0], ring[1]), alongEdge(q, ring[1], ring[2]), alongEdge(q, ring[2], ring[0]))
		}
		if got := metersTo(p, &o); math.Abs(got-want) > 1e-4 || o.ToBox(p.Bounds()) > want+1e-6 {
			t.Fatalf("%v is %v m from %v, not %v; its box is %v", q, want, ring, got, o.ToBox(p.Bounds()))
		}
	}
}

// measureFuncs is a polyline.Measure, with which the tests search a polygon as package shape does.
type measureFuncs struct {
	bound func(lo, hi []float64) float64
	cost  func(a, b Point, best float64) float64
}

func (m measureFuncs) Bound(lo, hi []float64) float64 { return m.bound(lo, hi) }

func (m measureFuncs) Cost(_ int, a, b []float64, best float64) float64 {
	return m.cost(Point(a), Point(b), best)
}

func distanceTo(p *Polygon, q Point) float64 {
	if p.Contains(q) {
		return 0
	}
	return p.LeastCost(math.Inf(1), measureFuncs{
		bound: func(lo, hi []float64) float64 { return geom.DistanceToBox(q[:], lo, hi) },
		cost: func(a, b Point, _ float64) float64 {
			distance, _ := polyline.Nearest(q[:], a[:], b[:])
			return distance
		},
	})
}

func enter(p *Polygon, from, dir Point) (hit Point, distance float64) {
	if p.Contains(from) {
		return from, 0
	}
	unit := geom.Unit(make([]float64, 2), dir[:])
	distance = p.LeastCost(math.Inf(1), measureFuncs{
		bound: func(lo, hi []float64) float64 { return geom.EntryBound(from[:], unit, lo, hi) },
		cost: func(a, b Point, best float64) float64 {
			point, length := HitEdge(from, dir, a, b)
			if length < best {
				hit = point
			}
			return length
		},
	})
	return hit, distance
}

func metersTo(p *Polygon, o *Observer) float64 {
	if p.ContainsPlace(o.place[0], o.place[1]) {
		return 0
	}
	toBox := func(lo, hi []float64) float64 { return o.ToBox(Box{Lo: Point(lo), Hi: Point(hi)}) }
	return p.LeastCost(math.Inf(1), measureFuncs{bound: toBox, cost: o.ToEdge})
}
