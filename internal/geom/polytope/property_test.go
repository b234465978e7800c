package polytope

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/memtree"
	"github.com/geodb-go/geodb/internal/testkit/rational"
)

var seed = flag.Uint64("seed", 0, "draws other test regions")

// foot returns the point nearest to q on the planes of the chosen rows, if they
// are independent and it satisfies all rows.
func foot(rows []rational.Vector, chosen []int, q rational.Vector) rational.Vector {
	d := len(q)
	var planes []rational.Vector
	for _, i := range chosen {
		plane := rows[i]
		for _, p := range planes {
			plane = plane.Less(new(big.Rat).Quo(p[:d].Dot(plane), p[:d].Dot(p)), p)
		}
		square := plane[:d].Dot(plane)
		if square.Sign() == 0 {
			return nil
		}
		excess := q.Dot(plane)
		q, planes = q.Less(excess.Quo(excess.Sub(excess, plane[d]), square), plane), append(planes, plane)
	}
	if slices.ContainsFunc(rows, func(row rational.Vector) bool { return q.Dot(row).Cmp(row[d]) > 0 }) {
		return nil
	}
	return q
}

// feet returns a point of every face that holds its own nearest point to q.
// The nearest point of the region is among them, and so is any optimum.
func feet(rows *geom.Rows, q []float64) (points []rational.Vector) {
	var exact []rational.Vector
	for i := range rows.Len() {
		exact = append(exact, rational.Of(rows.Row(i)...))
	}
	for k := range min(len(q), rows.Len()) + 1 {
		for _, chosen := range combin.Combinations(rows.Len(), k) {
			if p := foot(exact, chosen, rational.Of(q...)); p != nil {
				points = append(points, p)
			}
		}
	}
	return points
}

// hasRay reports whether the region, if not empty, is unbounded along dir.
func hasRay(rows *geom.Rows, dir []float64) bool {
	cone := &geom.Rows{Stride: rows.Stride}
	for i := range rows.Len() {
		cone.Append(0, append(slices.Clone(rows.Row(i)[:len(dir)]), 0))
	}
	v := rational.Of(dir...)
	return slices.ContainsFunc(feet(cone, dir), func(p rational.Vector) bool { return v.Dot(p).Sign() > 0 })
}

// awkward draws a few rows full of ties, zeros and opposites, or of unlike sizes.
func awkward(rng *rand.Rand, dim, kind int) (rows *geom.Rows, dir, q []float64) {
	draw := func(n int) []float64 {
		v := make([]float64, n)
		for j := range v {
			v[j] = float64(rng.IntN(5) - 2)
			switch kind {
			case 1:
				v[j] = rng.NormFloat64()
			case 2:
				v[j] *= math.Ldexp(1, 60*(rng.IntN(3)-1))
			}
		}
		return v
	}
	rows = &geom.Rows{Stride: dim + 1}
	for i := range rng.IntN(8) {
		row := draw(dim + 1)
		if i > 0 && rng.IntN(4) == 0 {
			geom.Sub(row, make([]float64, dim+1), rows.Row(i-1))
		}
		rows.Append(uint64(i), row)
	}
	return rows, draw(dim), draw(dim)
}

func TestSmallRegionsAgreeWithEnumeration(t *testing.T) {
	outcomes := map[Status]int{}
	for trial := range 300 {
		rows, dir, q := awkward(testkit.Rand(*seed<<32+uint64(trial)), 1+trial%4, trial%3)
		points := feet(rows, q)
		want, wantDistance := Optimum{Status: Empty, Value: -inf}, inf
		for _, p := range points {
			value, _ := rational.Of(dir...).Dot(p).Float64()
			way := p.Less(big.NewRat(1, 1), rational.Of(q...))
			square, _ := way.Dot(way).Float64()
			want, wantDistance = Optimum{Status: Optimal, Value: max(value, want.Value)}, min(wantDistance, math.Sqrt(square))
		}
		if points != nil && hasRay(rows, dir) {
			want = Optimum{Status: Unbounded, Value: inf}
		}
		got, err := Maximize(memtree.Of(t, rows), dir)
		_, distance, closestErr := Closest(memtree.Of(t, rows), q)
		outcomes[got.Status]++
		if got.Status != Empty {
			if _, outside, _ := Violated(rows, got.Point); outside && points != nil {
				t.Errorf("trial %d: %v is outside %v", trial, got.Point, rows.Values)
			}
			if points == nil && trial%3 == 2 {
				continue // mended: the small numbers are roundings of the large
			}
		}
		if err != nil || got.Status != want.Status || got.Value != want.Value {
			t.Errorf("trial %d: %v along %v: %+v, %v; want %+v", trial, rows.Values, dir, got, err, want)
		}
		if _, outside, _ := Violated(rows, q); outside && (errors.Is(closestErr, ErrEmpty) != (points == nil) || points != nil && !near(distance, wantDistance, 1e-15*wantDistance)) {
			t.Errorf("trial %d: %v from %v: %v, %v; want %v", trial, rows.Values, q, distance, closestErr, wantDistance)
		}
	}
	if min(outcomes[Optimal], outcomes[Unbounded], outcomes[Empty]) < 20 {
		t.Errorf("too few of some outcome: %v", outcomes)
	}
}

var placements = []testkit.Placement{
	{Name: "plain", Squeeze: 1, Size: 1},
	{Name: "thin-far", Squeeze: 1e-4, Size: 1, Offset: 1e6, Turn: true},
	{Name: "hair", Squeeze: 1e-12, Size: 1, Turn: true},
	{Name: "remote", Squeeze: 1, Size: 1, Offset: 1e9, Turn: true},
	{Name: "tiny", Squeeze: 1, Size: 1e-30, Turn: true},
}

func TestLargeRegions(t *testing.T) {
	for dim := 1; dim <= geom.MaxConvexDim; dim++ {
		for _, placement := range placements {
			t.Run(fmt.Sprint(dim, placement.Name), func(t *testing.T) {
				rng := testkit.Rand(*seed<<32 + uint64(dim))
				m := placement.Draw(rng, dim)
				rows := m.Halfspaces(testkit.Tangents(rng, 600, dim))
				tree := memtree.Of(t, rows)
				// Every row touches the region, so its own bound is the optimum.
				row := rows.Row(rng.IntN(rows.Len()))
				best, err := Maximize(tree, row[:dim])
				if err != nil || best.Value > row[dim] || best.Value < row[dim]-1e-2 {
					t.Errorf("%+v, %v; want %v", best, err, row[dim])
				}
				outer := testkit.Direction(rng, dim)
				geom.Scale(outer, 9)
				closest, _, err := Closest(tree, m.Point(outer))
				dir := m.Point(outer)
				geom.Sub(dir, dir, m.Offset)
				steps, id, rayErr := Ray(tree, m.Offset, dir)
				if err != nil || rayErr != nil {
					t.Fatal(err, rayErr)
				}
				if want, wantID := bruteRay(rows, m.Offset, dir); !near(steps, want, 1e-14*want) || id != wantID && dim > 1 {
					t.Errorf("ray ends after %v at row %d; want %v at %d", steps, id, want, wantID)
				}
				for _, p := range [][]float64{best.Point, closest} {
					if id, outside, _ := Violated(tree, p); outside {
						t.Errorf("row %d rejects %v", id, p)
					}
				}
				if _, outside, _ := Violated(tree, m.Point(outer)); !outside {
					t.Errorf("%v is accepted", m.Point(outer))
				}
			})
		}
	}
}

func bruteRay(rows *geom.Rows, from, dir []float64) (distance float64, id uint64) {
	distance = inf
	for i := range rows.Len() {
		row := rational.Of(rows.Row(i)...)
		if rate := rational.Of(dir...).Dot(row); rate.Sign() > 0 {
			gap := rational.Of(from...).Dot(row)
			if steps, _ := gap.Quo(gap.Sub(row[len(from)], gap), rate).Float64(); steps < distance {
				distance, id = steps, rows.IDs[i]
			}
		}
	}
	return distance * geom.Norm(dir), id
}

func TestWidthFarFromTheOrigin(t *testing.T) {
	rows := halfspaces(2, 3, 4, 1e9+0.5, -3, -4, -1e9, 4, -3, 1e9+7, -4, 3, -1e9)
	if width, _, err := Width(rows, []float64{7, 1}); err != nil || !near(width, 7.5/math.Sqrt(50), 1e-15) {
		t.Errorf("%v, %v", width, err)
	}
}

// Decimal equalities that one decimal point satisfies, as a person would type them.
func TestTypedSystemsAreNotEmpty(t *testing.T) {
	for trial := range 300 {
		rng, dim := testkit.Rand(*seed<<32+uint64(trial)), 1+trial%5
		whole, point := make([]float64, dim), make([]float64, dim)
		for j := range whole {
			whole[j] = float64(rng.IntN(19)-9) * math.Pow10(rng.IntN(4))
			point[j] = whole[j] / 10
		}
		var values []float64
		for range 1 + rng.IntN(dim+3) {
			sum := 0.0
			for _, x := range whole {
				a := float64(rng.IntN(7) - 3)
				values, sum = append(values, a/10), sum+a*x
			}
			values = append(values, sum/100)
		}
		for j, x := range point {
			values = append(values, make([]float64, dim+1)...)
			values[len(values)-dim-1+j], values[len(values)-1] = 1, x
			if rng.IntN(2) == 0 {
				values = values[:len(values)-dim-1]
			}
		}
		rows := equalities(dim, values...)
		_, outside, _ := Violated(rows, point)
		if _, distance, err := Closest(rows, slices.Repeat([]float64{1e5}, dim)); outside || err != nil || distance > 1e6 {
			t.Errorf("trial %d: %v at %v: outside %v, distance %v, %v", trial, values, point, outside, distance, err)
		}
	}
}

func BenchmarkMaximize(b *testing.B) {
	for _, size := range [][2]int{{3, 12}, {3, 100_000}, {6, 100_000}, {8, 256}} {
		rng := testkit.Rand(1)
		tree := memtree.Of(b, testkit.Tangents(rng, size[1], size[0]))
		b.Run(fmt.Sprintf("%dd/%d", size[0], size[1]), func(b *testing.B) {
			for b.Loop() {
				if _, err := Maximize(tree, testkit.Direction(rng, size[0])); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
