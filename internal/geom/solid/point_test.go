package solid

import (
	"math"
	"math/big"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/rational"
	"github.com/geodb-go/geodb/internal/testkit/trials"
)

func mustContain(t *testing.T, body *Body, point, from []float64, distance float64) {
	t.Helper()
	var way vector
	geom.Sub(way[:len(from)], point, from)
	if inside, err := body.Contains(point); !inside || err != nil || math.Abs(geom.Norm(way[:])-distance) > 1e-14*(distance+geom.Norm(from)+geom.Norm(point)) {
		t.Fatalf("%v, said to be %v from %v, is in %v: %v, %v", point, distance, from, body.rows, inside, err)
	}
}

func TestSignedDistanceOfPoints(t *testing.T) {
	rng := testkit.Rand(5)
	for trial := range trials.Of(60) {
		dim := 1 + trial%3
		place := testkit.Placements[trial%len(testkit.Placements)].Draw(rng, dim)
		s, q := hullOf(place.Points(testkit.Cube.Points(rng, 6, dim))), place.Point(testkit.Ball.Points(rng, 1, dim).Values)
		switch trial % 4 {
		case 0:
			s, q = regionOf(testkit.Tangents(rng, 4-dim/3*2, dim)), testkit.Direction(rng, dim)
			geom.Scale(q, 3*rng.Float64())
		case 1:
			s, q = hullOf(rowsOf(dim, testkit.WholeNumbers(rng, 6*dim, 2)...)), testkit.WholeNumbers(rng, dim, 1)
		}
		truth, point := rational.Root(rational.Separation(s.corners, []rational.Vector{rational.Of(q...)})), make([]float64, dim)
		distance, err := s.Body.Nearest(point, q)
		if distance == 0 && err == nil {
			var depth Depth
			depth, err = s.Body.Depth(t.Context(), point, q, 0)
			distance = depth.Distance
			distance = -distance
		}
		if err != nil || math.Abs(distance-truth) > 1e-9*math.Abs(truth)+1e-14*geom.Norm(q) {
			t.Fatalf("%v is %v from %v, not %v: %v", q, truth, s.Body.rows, distance, err)
		}
		mustContain(t, s.Body, point, q, math.Abs(distance))
	}
}

func TestEnter(t *testing.T) {
	rng, hits := testkit.Rand(6), 0
	for trial := range trials.Of(120) {
		dim := 1 + trial%3
		s := hullOf(rowsOf(dim, testkit.WholeNumbers(rng, (1+rng.IntN(5))*dim, 1)...))
		if trial%2 == 0 {
			s = regionOf(rowsOf(dim+1, testkit.WholeNumbers(rng, 3*(dim+1), 1)...))
		}
		from, dir, point := testkit.WholeNumbers(rng, dim, 2), testkit.WholeNumbers(rng, dim, 1), make([]float64, dim)
		if geom.Norm(dir) == 0 || s.corners == nil {
			continue
		}
		meetsWithin := func(length float64) bool {
			end := rational.Of(from...)
			for j, x := range rational.Of(dir...) {
				end[j].Add(end[j], x.Mul(x, new(big.Rat).SetFloat64(length/geom.Norm(dir))))
			}
			return rational.Separation(s.corners, []rational.Vector{rational.Of(from...), end}).Sign() <= 0
		}
		distance, err := Posed{Body: s.Body}.Enter(point, from, dir)
		hit := !math.IsInf(distance, 1)
		if err != nil || hit != meetsWithin(min(distance+1e-12, 1e3)) || hit && distance > 0 && meetsWithin(distance-1e-12) {
			t.Fatalf("from %v along %v into %v: %v, %v", from, dir, s.Body.rows, distance, err)
		}
		if hit {
			hits++
			mustContain(t, s.Body, point, from, distance)
		}
	}
	if hits < 20 {
		t.Errorf("only %d hits", hits)
	}
}

func TestAPointJustOutsideNeedsNoIntegers(t *testing.T) {
	rng := testkit.Rand(7)
	for trial := range trials.Of(12) {
		dim := 1 + trial%4
		s, q := hullOf(testkit.Cube.Points(rng, dim+3, dim)), testkit.Direction(rng, dim)
		geom.Scale(q, 5)
		point := make([]float64, dim)
		if _, err := s.Body.Nearest(point, q); err != nil {
			t.Fatal(err)
		}
		for j := range q {
			q[j] = point[j] + 1e-10*(q[j]-point[j])
		}

		truth := rational.Root(rational.Separation(s.corners, []rational.Vector{rational.Of(q...)}))
		distance, settled, err := s.Body.nearestByGJK(new(pair), nil, point, q)
		if err != nil || !settled || math.Abs(distance-truth) > 1e-12*truth {
			t.Fatalf("%v is %v from %v, not %v: %v, %v", q, truth, s.Body.rows, distance, settled, err)
		}
		mustContain(t, s.Body, point, q, distance)
	}
}
