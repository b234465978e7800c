package measure

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/memtree"
)

var seed = flag.Uint64("seed", 0, "draws other test sets")

// thinning says one in how many of the larger test sets is run.
const thinning = 7

func rowsOf(width int, values ...float64) *geom.Rows {
	rows := &geom.Rows{Stride: width}
	for row := range slices.Chunk(values, width) {
		rows.Append(uint64(rows.Len()), row)
	}
	return rows
}

func checkedSlab(t *testing.T, s sample, eps float64) Slab {
	t.Helper()
	slab, err := LeastWidth(t.Context(), s.set, eps)
	if err != nil || !(math.Abs(widthAlong(s.Rows, slab.Direction)-slab.Width) <= s.grain) || !(slab.Lower <= slab.Width) {
		t.Fatalf("%+v, %v", slab, err)
	}
	if slab.Lower < (1-eps)*slab.Width-s.grain {
		t.Errorf("%+v is not within %v", slab, eps)
	}
	return slab
}

func checkedBall(t *testing.T, s sample, eps float64) Ball {
	t.Helper()
	ball, err := EnclosingBall(t.Context(), s.set, eps)
	if err != nil || !(ball.Radius <= (1+eps)*ball.Lower+s.grain+s.ulp) {
		t.Fatalf("%+v is not within %v: %v", ball, eps, err)
	}
	gap := make([]float64, s.Stride)
	for i := range s.Len() {
		if geom.Sub(gap, s.Row(i), ball.Center); geom.Norm(gap) > ball.Radius {
			t.Fatalf("%+v misses point %d", ball, i)
		}
	}
	return ball
}

func checkedBox(t *testing.T, s sample, eps float64) Box {
	t.Helper()
	box, err := EnclosingBox(t.Context(), s.set, eps, nil)
	if err != nil {
		t.Fatal(err)
	}
	for k, axis := range box.Axes {
		for i := range s.Len() {
			if !(math.Abs(geom.DotFrom(axis, s.Row(i), box.Center)) <= box.Sides[k]/2) {
				t.Fatalf("%+v misses point %d", box, i)
			}
		}
		for l, other := range box.Axes {
			if product := geom.Dot(axis, other); l != k && math.Abs(product) > 1e-14 || l == k && math.Abs(product-1) > 1e-14 {
				t.Fatalf("axes %v are askew", box.Axes)
			}
		}
	}
	for _, axes := range [][][]float64{coordinateAxes(s.Stride), brutePrincipal(s.Rows)} {
		if rival := volumeOn(s.Rows, axes, s.grain+4*s.ulp); box.Volume > rival*(1+1e-9) {
			t.Errorf("volume %v, but %v on axes %v", box.Volume, rival, axes)
		}
	}
	return box
}

func TestKnownShapes(t *testing.T) {
	diagonal := rowsOf(2, 0, 0, 8, 6, 5, 10, -3, 4)
	for i := range 100 {
		diagonal.Append(uint64(4+i), []float64{5 * float64(i) / 99, 10 * float64(i) / 99})
	}
	for _, c := range []struct {
		name          string
		rows          *geom.Rows
		width, radius float64
		sides         []float64
	}{
		{"heavy diagonal", diagonal, 5, math.Sqrt(125) / 2, []float64{10, 5}},
		{"right triangle", rowsOf(2, 0, 0, 4, 0, 0, 3, 1, 1), 2.4, 2.5, []float64{4, 3}},
		{"flat square", rowsOf(3, 0, 0, 1, 2, 0, 1, 0, 2, 1, 2, 2, 1), 0, math.Sqrt2, []float64{2, 2, 0}},
		{"flat rectangle", rowsOf(3, 0, 0, 7, 8, 6, 7, 5, 10, 7, -3, 4, 7, 1, 2, 7), 0, math.Sqrt(125) / 2, []float64{10, 5, 0}},
		{"segment", rowsOf(3, 0, 0, 0, 1, 2, 2), 0, 1.5, []float64{3, 0, 0}},
		{"one point", rowsOf(4, 1, 2, 3, 4, 1, 2, 3, 4), 0, 0, []float64{0, 0, 0, 0}},
		{"interval", rowsOf(1, 3, -1), 4, 2, []float64{4}},
		{"tetrahedron", rowsOf(3, 1, 1, 1, 1, -1, -1, -1, 1, -1, -1, -1, 1), 2, math.Sqrt(3), []float64{2, 2, 2}},
	} {
		for _, eps := range []float64{0, 0.01} {
			s, near := sampleOf(t, c.rows), func(a, b float64) bool { return math.Abs(a-b) < 1e-13 }
			slab, ball, box := checkedSlab(t, s, eps), checkedBall(t, s, eps), checkedBox(t, s, eps)
			if !near(slab.Width, c.width) || !near(ball.Radius, c.radius) || !slices.EqualFunc(box.Sides, c.sides, near) {
				t.Errorf("%s: %+v %+v %+v", c.name, slab, ball, box)
			}
		}
	}
}

func TestSmallSetsAgreeWithBruteForce(t *testing.T) {
	for _, size := range [][2]int{{1, 4}, {2, 2}, {2, 12}, {3, 3}, {3, 8}, {4, 6}} {
		eachSample(t, size[0], size[1], func(t *testing.T, _ *rand.Rand, s sample) {
			if slab, want := checkedSlab(t, s, 0), bruteWidth(s.Rows); math.Abs(slab.Width-want) > s.grain {
				t.Errorf("%+v, want %v", slab, want)
			}
			if ball, want := checkedBall(t, s, 0), bruteRadius(s.Rows); ball.Lower > want+s.grain || ball.Radius < want-s.grain {
				t.Errorf("%+v, want %v", ball, want)
			}
		})
	}
}

func TestLargerSetsKeepThePromises(t *testing.T) {
	for dim, eps := range map[int]float64{1: 0, 2: 0.001, 3: 0.01, 4: 0.1, 5: 0.3} {
		eachSample(t, dim, 5000, func(t *testing.T, rng *rand.Rand, s sample) {
			slab := checkedSlab(t, s, eps)
			for range 20 {
				dir := testkit.Direction(rng, dim)
				if geom.AddScaled(dir, 20*rng.Float64(), slab.Direction); widthAlong(s.Rows, dir) < slab.Lower-s.grain {
					t.Errorf("%v is thinner than %+v", dir, slab)
				}
			}
			checkedBall(t, s, eps)
			checkedBall(t, s, 0)
			checkedBox(t, s, eps)
		})
	}
}

func TestTurnedBlocksInManyDimensions(t *testing.T) {
	for dim := 4; dim <= geom.MaxConvexDim; dim++ {
		rng, corners := testkit.Rand(*seed+uint64(dim)), &geom.Rows{Stride: dim}
		for signs := range 1 << dim {
			p := make([]float64, dim)
			for j := range p {
				p[j] = float64(signs >> j & 1 * (j + 2))
			}
			corners.Append(uint64(signs), p)
		}
		s := sampleOf(t, testkit.Placement{Squeeze: 1, Size: 1, Offset: 100, Turn: true}.Draw(rng, dim).Points(corners))
		if slab := checkedSlab(t, s, 0.5); math.Abs(slab.Width-2) > 1e-9 {
			t.Errorf("%d dimensions: %+v", dim, slab)
		}
		checkedBall(t, s, 0)
		checkedBox(t, s, 0.01)
	}
}

func TestPlaneBoxIsOptimal(t *testing.T) {
	for _, n := range []int{3, 20, 250} {
		eachSample(t, 2, n, func(t *testing.T, _ *rand.Rand, s sample) {
			box := checkedBox(t, s, 0)
			for _, u := range chordsOf(s.Rows) {
				if rival := volumeOn(s.Rows, [][]float64{u, {-u[1], u[0]}}, s.grain+4*s.ulp); rival < box.Volume {
					t.Fatalf("area %v, but %v along %v", box.Volume, rival, u)
				}
			}
		})
	}
}

func TestLopsidedBlocks(t *testing.T) {
	for trial := range 24 {
		rng := testkit.Rand(*seed<<32 + uint64(trial))
		sides := [][]float64{{1, 1, 1}, {1, 2, 3}, {1, 1.05, 30}, {0.001, 1, 1.1}}[trial%4]
		rows := testkit.Cube.Points(rng, 3000, 3)
		for i := range rows.Len() {
			p := rows.Row(i)
			for j := range p {
				switch {
				case i < 4 && trial%3 == 0: // alternate corners: the box rests on no face
					p[j] = []float64{1, 1, 1, 1, -1, -1, -1, 1, -1, -1, -1, 1}[3*i+j]
				case trial%3 == 0:
					p[j] = p[0] / 4
				case i < 8 && trial%3 == 1:
					p[j] = float64(1 - 2*(i>>j&1))
				case i > 1000:
					p[j] = p[0]
				}
			}
			for j := range p {
				p[j] *= sides[j] / 2
			}
		}
		s := sampleOf(t, testkit.Placement{Squeeze: 1, Size: 1, Offset: 1e6, Turn: true}.Draw(rng, 3).Points(rows))
		if box, want := checkedBox(t, s, 0.01), sides[0]*sides[1]*sides[2]; box.Volume > 1.005*want {
			t.Errorf("trial %d: volume %v, want %v", trial, box.Volume, want)
		}
	}
}

// failing fails from a given search on.
type failing struct {
	geom.Searcher
	left int
}

var errBroken = errors.New("broken")

func (f *failing) Extreme(dst, dir, origin []float64, floor float64) (geom.Extremum, error) {
	if f.left--; f.left < 0 {
		return geom.Extremum{}, errBroken
	}
	return f.Searcher.Extreme(dst, dir, origin, floor)
}

func measures(eps float64) map[string]func(context.Context, Set) error {
	return map[string]func(context.Context, Set) error{
		"width": func(ctx context.Context, s Set) error { _, err := LeastWidth(ctx, s, eps); return err },
		"ball":  func(ctx context.Context, s Set) error { _, err := EnclosingBall(ctx, s, eps); return err },
		"box":   func(ctx context.Context, s Set) error { _, err := EnclosingBox(ctx, s, eps, nil); return err },
		"outer": func(ctx context.Context, s Set) error { _, _, err := Outer(ctx, s, OuterOptions{Eps: eps}); return err },
	}
}

func TestFailuresAreReported(t *testing.T) {
	rows := testkit.Sphere.Points(testkit.Rand(1), 300, 3)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for name, measure := range measures(0.1) {
		if err := measure(t.Context(), Set{All: rowsOf(3)}); !errors.Is(err, polytope.ErrEmpty) {
			t.Errorf("%s of nothing: %v", name, err)
		}
		if err := measure(cancelled, Set{All: rows}); !errors.Is(err, context.Canceled) {
			t.Errorf("%s, cancelled: %v", name, err)
		}
		for _, left := range []int{0, 3, 20, 100, 260, 400} {
			all := &failing{rows, left}
			if err := measure(t.Context(), Set{All: all}); errors.Is(err, errBroken) != (all.left < 0) {
				t.Errorf("%s, failing after %d searches: %v", name, left, err)
			}
		}
	}
}

func BenchmarkMeasure(b *testing.B) {
	for _, n := range []int{100_000, 1_000_000} {
		set := Set{All: memtree.Of(b, testkit.Ball.Points(testkit.Rand(1), n, 3))}
		for name, measure := range measures(0.01) {
			b.Run(fmt.Sprintf("%s/%d", name, n), func(b *testing.B) {
				for b.Loop() {
					if err := measure(b.Context(), set); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
