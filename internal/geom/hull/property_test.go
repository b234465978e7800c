package hull

import (
	"flag"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/memtree"
)

var seed = flag.Uint64("seed", 0, "draws other test sets")

var placements = append(slices.Clone(testkit.Placements),
	testkit.Placement{Name: "hair", Squeeze: 1e-12, Size: 1, Turn: true},
	testkit.Placement{Name: "remote", Squeeze: 1, Size: 1, Offset: 1e9, Turn: true},
	testkit.Placement{Name: "underflowing", Squeeze: 1, Size: 1e-200, Turn: true})

// eachSet runs check on one in every few pairs of a shape and a placement.
func eachSet(t *testing.T, dim, n, few int, check func(*testing.T, *rand.Rand, *geom.Rows)) {
	for i, shape := range testkit.Shapes {
		for j, placement := range placements {
			if shape.Name == "cylinder" && dim == 1 || (i+j+dim+int(*seed))%few != 0 {
				continue
			}
			t.Run(fmt.Sprintf("%dd/%d/%s/%s", dim, n, shape.Name, placement.Name), func(t *testing.T) {
				rng := testkit.Rand(*seed<<32 + uint64(dim<<8+i<<4+j))
				check(t, rng, placement.Draw(rng, dim).Points(shape.Points(rng, n, dim)))
			})
		}
	}
}

func TestQueriesAgreeWithTheirCertificates(t *testing.T) {
	for dim := 1; dim <= geom.MaxConvexDim; dim++ {
		eachSet(t, dim, 300, dim, func(t *testing.T, rng *rand.Rand, rows *geom.Rows) {
			tree := memtree.Of(t, rows)
			lo, hi := rows.Bounds()
			margin := 0.0
			for j := range lo {
				margin += max(Margin(lo[j], hi[j], dim), Margin(hi[j], lo[j], dim))
			}
			expect := func(what string, q list, want bool) {
				if got, err := Contains(tree, q); err != nil || got != want {
					t.Errorf("%s %v: inside is %v, %v", what, q, got, err)
				}
			}
			a, b := rows.Row(rng.IntN(rows.Len())), rows.Row(rng.IntN(rows.Len()))
			middle, size := moved(moved(make(list, dim), 0.5, a), 0.5, b), geom.Norm(moved(hi, -1, lo))
			expect("own point", a, true)
			expect("midpoint", middle, true)

			// The closest point is inside, and no point is beyond the plane through it.
			q := moved(middle, 1.5*size+100*margin, testkit.Direction(rng, dim))
			closest, distance, err := Closest(tree, q)
			normal := moved(q, -1, closest)
			geom.Scale(normal, 1/distance)
			beyond, _ := rows.Extreme(make(list, dim), normal, closest, 2*margin)
			if err != nil || beyond.Found || math.Abs(geom.Norm(normal)-1)*distance > margin {
				t.Fatalf("closest %v at %v, %v; beyond it %+v", closest, distance, err, beyond)
			}
			expect("closest", closest, true)
			if distance > 0 {
				expect("just outside", moved(closest, 3*margin, normal), false)
			}

			if size > 0 {
				checkRay(t, tree, middle, testkit.Direction(rng, dim), margin, 0)
			}
			if way := moved(a, -1, middle); geom.Norm(way) > 100*margin {
				checkRay(t, tree, middle, way, margin, geom.Norm(way))
			}
		})
	}
}

func moved(p list, factor float64, v list) list {
	p = slices.Clone(p)
	geom.AddScaled(p, factor, v)
	return p
}

func checkRay(t *testing.T, points geom.Searcher, from, dir list, margin, atLeast float64) {
	distance, err := Ray(points, from, dir)
	if err != nil || !(distance >= atLeast-grazingFactor*margin) {
		t.Fatalf("ray of %v, want %v or more: %v", distance, atLeast, err)
	}
	end := moved(from, distance/geom.Norm(dir), dir)
	if _, gap, _ := Closest(points, end); gap > 2*margin {
		t.Errorf("the ray ends %v outside", gap)
	}
	if inside, _ := Contains(points, moved(from, (1.2*distance+4*grazingFactor*margin)/geom.Norm(dir), dir)); inside {
		t.Errorf("the ray stops early, at %v", distance)
	}
}

// side returns the sign of the determinant of a simplex, in rationals.
func side(rows *geom.Rows, corners ...int) int {
	at := func(i, j int) *big.Rat {
		x := new(big.Rat).SetFloat64(rows.Row(corners[i])[j])
		return x.Sub(x, new(big.Rat).SetFloat64(rows.Row(corners[0])[j]))
	}
	minor := func(j, k int) *big.Rat {
		left, right := at(1, j), at(1, k)
		return left.Sub(left.Mul(left, at(2, k)), right.Mul(right, at(2, j)))
	}
	if rows.Stride == 2 {
		return minor(0, 1).Sign()
	}
	sum := new(big.Rat)
	for j := range 3 {
		term := at(3, j)
		sum.Add(sum, term.Mul(term, minor((j+1)%3, (j+2)%3)))
	}
	return sum.Sign()
}

func TestPolygonsAreConvexAndHoldEveryPoint(t *testing.T) {
	eachSet(t, 2, 30, 1, func(t *testing.T, _ *rand.Rand, rows *geom.Rows) {
		corners := Polygon(rows)
		for i, n := 0, len(corners); i < n; i++ {
			if n > 2 && side(rows, corners[i], corners[(i+1)%n], corners[(i+2)%n]) <= 0 {
				t.Fatalf("%v does not turn left after corner %d", corners, i)
			}
			for p := range rows.Len() {
				if side(rows, corners[i], corners[(i+1)%n], p) < 0 {
					t.Fatalf("point %d is outside %v", p, corners)
				}
			}
		}
	})
	for want, rows := range []*geom.Rows{pointsOf(2), pointsOf(2, 1, 1, 1, 1, 1, 1), pointsOf(2, 0, 0, 2, 2, 1, 1)} {
		if corners := Polygon(rows); len(corners) != want {
			t.Errorf("%v has corners %v", rows.Values, corners)
		}
	}
}

func TestSurfacesAreClosedAndHoldEveryPoint(t *testing.T) {
	for _, n := range []int{14, 1500} {
		eachSet(t, 3, n, 3, func(t *testing.T, rng *rand.Rand, rows *geom.Rows) {
			triangles, opposite := Triangles(rows), map[[2]int]int{}
			for _, c := range triangles {
				for k := range 3 {
					opposite[[2]int{c[k], c[(k+1)%3]}] = c[(k+2)%3]
				}
			}
			if len(triangles) < 2 || len(opposite) != 3*len(triangles) {
				t.Fatalf("%d triangles have %d edges", len(triangles), len(opposite))
			}
			for edge := range opposite {
				if _, found := opposite[[2]int{edge[1], edge[0]}]; !found {
					t.Fatalf("edge %v is open", edge)
				}
			}
			for range 300 {
				c := triangles[rng.IntN(len(triangles))]
				if side(rows, c[0], c[1], c[2], opposite[[2]int{c[1], c[0]}]) > 0 || side(rows, c[0], c[1], c[2], rng.IntN(n)) > 0 {
					t.Fatalf("a point is above %v", c)
				}
			}
		})
	}
	if triangles := Triangles(pointsOf(3, 0, 0, 0, 1, 2, 3, 2, 4, 6, 1, 2, 3)); triangles != nil {
		t.Errorf("a segment has triangles %v", triangles)
	}
}

func BenchmarkHull(b *testing.B) {
	rng := testkit.Rand(1)
	rows := testkit.Sphere.Points(rng, 100_000, 3)
	tree, origin := memtree.Of(b, rows), make(list, 3)
	around := func(radius float64) list { return moved(origin, radius, testkit.Direction(rng, 3)) }
	for name, query := range map[string]func(){
		"Contains":  func() { _, _ = Contains(tree, around(0.99+0.02*rng.Float64())) },
		"Closest":   func() { _, _, _ = Closest(tree, around(2)) },
		"Ray":       func() { _, _ = Ray(tree, around(0.5), around(1)) },
		"Triangles": func() { Triangles(rows) },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				query()
			}
		})
	}
}
