package solid

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/route"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/trials"
)

// On a small lattice, most pairs touch, coincide, nest or are flat.
func TestLatticeBodies(t *testing.T) {
	rng, signs := testkit.Rand(1), map[float64]int{}
	for trial := range trials.Of(120) {
		dim := 1 + trial%4
		draw := func() (s sample) {
			for len(s.corners) == 0 {
				if rng.IntN(3) > 0 || dim > 2+trial/4%8/7 {
					s = hullOf(rowsOf(dim, testkit.WholeNumbers(rng, dim*(1+rng.IntN(5)), 1)...))
				} else {
					s = regionOf(rowsOf(dim+1, testkit.WholeNumbers(rng, (dim+1)*rng.IntN(6), 1)...))
				}
			}
			for rng.IntN(2) == 0 {
				if pose := testkit.WholeNumbers(rng, dim*(dim+1), 1); Invertible(pose, dim) {
					return s.under(pose)
				}
			}
			return s
		}
		s := check(t, draw(), draw())
		signs[max(-1, min(1, s.Distance*1e9))]++
	}
	if min(signs[-1], signs[0], signs[1]) < 10 {
		t.Errorf("too few of some kind: %v", signs)
	}
}

func TestHardPlacements(t *testing.T) {
	rng := testkit.Rand(2)
	for trial := range trials.Of(50) {
		dim, placement := 1+trial%4, testkit.Placements[trial%len(testkit.Placements)]
		place := placement.Draw(rng, dim)
		points := func() *geom.Rows { return place.Points(testkit.Cube.Points(rng, 2+rng.IntN(4), dim)) }
		a, b := hullOf(points()), hullOf(points())
		check(t, a, b)
		if dim < 4 {
			offset := []float64{0, 1e9}[trial%2] * placement.Size
			check(t, a.under(randomPose(rng, dim, offset, placement.Size)), b.under(randomPose(rng, dim, offset, placement.Size)))
		}
	}
}

// Moved by their own distance, bodies miss or overlap by a rounding.
func TestNearContact(t *testing.T) {
	rng := testkit.Rand(3)
	for trial := range trials.Of(12) {
		dim := 2 + trial%2
		a := hullOf(testkit.Sphere.Points(rng, 4, dim))
		if trial%4 == 0 {
			a = regionOf(testkit.Tangents(rng, 5, dim))
		}
		b := hullOf(testkit.Sphere.Points(rng, 4, dim)).under(randomPose(rng, dim, 0, 1))
		s := check(t, a, b)
		for i := range dim {
			b.Pose[i*(dim+1)+dim] -= s.Distance * s.Direction[i]
		}
		if again := check(t, a, b); math.Abs(again.Distance) > 1e-11 {
			t.Errorf("moved by %v, they are still %v apart", s.Distance, again.Distance)
		}
	}
}

// sloppy is a RoughIndex that answers with the worst row within its shortfall.
type sloppy struct {
	rows      *geom.Rows
	shortfall float64
}

func (sloppy) Farthest(_, _ []float64) ([]float64, route.Route) { return nil, route.Tree }

func (s sloppy) Far(dir []float64) (row []float64, shortfall float64) {
	best, _ := s.rows.Extreme(make([]float64, len(dir)), dir, nil, math.Inf(-1))
	shortfall = s.shortfall * geom.Norm(dir)
	for i := range s.rows.Len() {
		if value := geom.Dot(dir, s.rows.Row(i)); value > best.Value-0.999*shortfall && (row == nil || value < geom.Dot(dir, row)) {
			row = s.rows.Row(i)
		}
	}
	return row, shortfall
}

func TestARoughIndexLoosensNoBound(t *testing.T) {
	rng := testkit.Rand(5)
	for trial := range trials.Of(24) {
		dim := 2 + trial%4/3
		draw := func(reach float64) sample {
			s := hullOf(testkit.Sphere.Points(rng, 22-6*dim, dim))
			s.Body.rough = sloppy{s.Body.rows.(*geom.Rows), []float64{0.01, 0.1, 1}[trial%3]}
			o, _ := s.Body.summary()
			o.packs = nil
			return s.under(randomPose(rng, dim, 0, reach))
		}
		check(t, draw(0), draw(1.5))
	}
}

func TestAnOutlier(t *testing.T) {
	for _, far := range []float64{1e16, 1e40, 1e75} {
		spike := hullOf(rowsOf(3, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, -far, -far, -far))
		for _, x := range []float64{0.1, 1.0 / 3, 0.5} {
			if s := check(t, spike, hullOf(rowsOf(3, x, x, x, 5, 5, 6))); math.Abs(s.Distance-(3*x-1)/math.Sqrt(3)) > 1e-15 {
				t.Errorf("beside %g, from %v: %v", far, x, s.Distance)
			}
		}
	}
}

func TestDepthsThatRivalTheRoundingOfAnOutlier(t *testing.T) {
	spike := hullOf(rowsOf(3, 59, 24, 37, 71, 24, 55, 58, 3, 65, 16, 22, 74, 61, 2, 82, 1e14, 1e14, 1e14))
	if s := check(t, spike, hullOf(rowsOf(3, 59, 19.3, 53.4))); math.Abs(s.Distance+4.286923519544843) > 1e-12 {
		t.Errorf("the distance is %v", s.Distance)
	}
	for trial := range 30 {
		rng, dim := testkit.Rand(uint64(trial)), 2+trial%3
		values, middle := testkit.WholeNumbers(rng, 6*dim, 50), make([]float64, dim)
		for i, x := range values {
			middle[i%dim] += x / 6
		}
		far := slices.Repeat([]float64{math.Pow(10, 9+6*rng.Float64())}, dim)
		spike := hullOf(rowsOf(dim, append(values, far...)...))
		check(t, spike, hullOf(rowsOf(dim, middle...)))
		check(t, spike, hullOf(rowsOf(dim, testkit.WholeNumbers(rng, 2*dim, 50)...)))
	}
}

func cubeRows(dim int, lo, hi float64) *geom.Rows {
	rows := &geom.Rows{Stride: dim + 1}
	for j := range dim {
		row := make([]float64, dim+1)
		row[j], row[dim] = 1, hi
		rows.Append(0, row)
		row[j], row[dim] = -1, -lo
		rows.Append(0, row)
	}
	return rows
}

// Cubes meet at faces, edges and corners in every dimension and form.
func TestCubes(t *testing.T) {
	for dim := 1; dim <= geom.MaxConvexDim; dim++ {
		all := func(x float64) []float64 { return slices.Repeat([]float64{x}, dim) }
		cube, other := Box(all(0), all(1)), Halfspaces(cubeRows(dim, 0, 1), nil)
		for k := 1; k <= dim; k += 1 + dim/3 {
			for _, gap := range []float64{0, 0x1p-23, 2, -0.125} {
				if gap < 0 && dim > 5 {
					continue
				}
				offset, want := all(1e9), gap
				for j := range k {
					offset[j] += 1 + gap
				}
				if gap > 0 {
					want *= math.Sqrt(float64(k))
				}
				var s Separation
				err := Separate(t.Context(), &s, Posed{Body: cube, Pose: moved(all(1e9)...)}, Posed{Body: other, Pose: moved(offset...)}, 0)
				if err != nil || s.Overlap != (gap <= 0) || math.Abs(s.Distance-want) > 1e-14*math.Abs(want) || s.Upper-s.Lower > 1e-9*math.Abs(want) {
					t.Fatalf("%d-D, %v off on %d axes: %+v, %v", dim, gap, k, s, err)
				}
			}
		}
	}
	unit, inner := boxOf([]float64{0, 0, 0}, []float64{4, 4, 4}), boxOf([]float64{1, 1.5, 1.5}, []float64{2, 2.5, 2.5})
	if same, nested := check(t, unit, unit), check(t, unit, inner); same.Distance != -4 || nested.Distance != -2 || nested.Direction[0] != -1 {
		t.Errorf("identical: %+v; nested: %+v", same, nested)
	}
}

func TestEmptyAndMended(t *testing.T) {
	point := Posed{Body: Points(rowsOf(2, 3.1, 4.2), nil)}
	var s Separation
	for _, empty := range []*Body{Points(rowsOf(2), nil), Halfspaces(rowsOf(3, 1, 0, 0, -1, 0, -1), nil)} {
		if err := Separate(t.Context(), &s, point, Posed{Body: empty}, 0); !errors.Is(err, polytope.ErrEmpty) {
			t.Errorf("an empty body gave %v", err)
		}
	}
	typed := Halfspaces(rowsOf(3, 1, 0, 0.1, -1, 0, -0.1, 0, 1, 0.2, 0, -1, -0.2, 1, 1, 0.3, -1, -1, -0.3), nil)
	if err := Separate(t.Context(), &s, Posed{Body: typed}, point, 0); err != nil || math.Abs(s.Distance-5) > 1e-14 {
		t.Errorf("rows that miss by rounding: %+v, %v", s, err)
	}
}

// The two searches share nothing, so each checks the other where brute force is too slow.
func TestFloatsSettleCommonPairs(t *testing.T) {
	rng := testkit.Rand(4)
	for trial := range trials.Of(32) {
		dim := 1 + trial%8
		reach := 2.0
		if dim <= 4 && trial%16 < 8 {
			reach = 0.5
		}
		n := []int{12, 40, 2100}[trial%3]
		a := Posed{Body: Points(testkit.Shapes[trial%6].Points(rng, n, dim), nil), Pose: randomPose(rng, dim, 0, 0)}
		b := Posed{Body: Points(testkit.Sphere.Points(rng, 12, dim), nil), Pose: randomPose(rng, dim, 0, reach)}
		var quick, slow Separation
		p := new(pair)
		if err := p.set(a, b); err != nil {
			t.Fatal(err)
		}
		if _, settled := p.separate(t.Context(), nil, &quick, 0); !settled || p.err != nil {
			t.Fatalf("trial %d is left to integers, between %v and %v: %v", trial, p.lower, p.upper, p.err)
		}
		if dim > 3 && (quick.Overlap || trial > 8) {
			continue
		}
		if err := newExactPair(a, b).separate(t.Context(), &slow, 0); err != nil || slow.Lower < quick.Lower || slow.Upper > quick.Upper {
			t.Fatalf("trial %d: %+v in float64, %+v in integers: %v", trial, quick, slow, err)
		}
	}
}

func TestInvertible(t *testing.T) {
	for _, c := range []struct {
		dim  int
		pose []float64
		want bool
	}{
		{1, []float64{0, 1}, false}, {1, []float64{5e-324, 0}, true},
		{2, []float64{1, 2, 0, 2, 4, 0}, false}, {2, []float64{1, 2, 0, 2, 4 + 0x1p-50, 0}, true},
		{3, []float64{1, 2, 3, 0, 4, 5, 6, 0, 7, 8, 9, 0}, false}, {3, []float64{1e-200, 0, 0, 0, 0, 1e-200, 0, 0, 0, 0, -1, 0}, true},
	} {
		if Invertible(c.pose, c.dim) != c.want {
			t.Errorf("%v is invertible: %v", c.pose, !c.want)
		}
	}
}
