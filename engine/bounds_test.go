package engine

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/rational"
	"github.com/geodb-go/geodb/internal/testkit/trials"
)

// wantBounds fails unless the root of a square lies from lower to upper, with no allowance.
func wantBounds(t *testing.T, what string, lower float64, square *big.Rat, upper float64) {
	t.Helper()
	if rational.SignedSquare(lower).Cmp(square) > 0 || upper < math.MaxFloat64 && rational.SignedSquare(upper).Cmp(square) < 0 {
		t.Errorf("%s: %v is not from %v to %v", what, rational.Root(square), lower, upper)
	}
}

var roundingPlacements = append(slices.Clone(testkit.Placements),
	testkit.Placement{Name: "turned", Squeeze: 1, Size: 1, Turn: true},
	testkit.Placement{Name: "hair", Squeeze: 1e-11, Size: 1e60, Turn: true},
	testkit.Placement{Name: "subnormal", Squeeze: 1, Size: 1e-315})

// roundingDirections adds to the hard ones a whole, a very short and a thin one.
func roundingDirections(rng *rand.Rand, m testkit.Map) []vec {
	whole, short := make(vec, len(m.Axes)), testkit.Direction(rng, len(m.Axes))
	for j := range whole {
		whole[j] = float64(1 + rng.IntN(4))
	}
	geom.Scale(short, 1e-200)
	return append(hardDirections(rng, len(m.Axes)), whole, short, m.Axes[0])
}

// checkBounds holds the widths and measures of c to the corners of its body.
func checkBounds(t *testing.T, c *Collection, corners []rational.Vector, dirs []vec) {
	t.Helper()
	for _, dir := range dirs {
		width := rational.Width(corners, rational.Of(dir...))
		for _, eps := range []float64{0, 0.1} {
			w := got(c.Width(dir, eps))
			wantBounds(t, fmt.Sprint("the width along ", dir, " at ", eps), 0, width, w.Upper)
			if w.Width > w.Upper || eps == 0 && w.Upper > w.Width*(1+1e-10)+1e-320 {
				t.Errorf("along %v at %v: %+v", dir, eps, w)
			}
		}
	}
	m := got(c.Measure(t.Context(), 0))
	wantBounds(t, "the least width", m.MinWidth.Lower, rational.Width(corners, rational.Of(m.MinWidth.Direction...)), math.Inf(1))
	radius := slices.MaxFunc(squares(corners, []rational.Vector{rational.Of(m.Ball.Center...)}), (*big.Rat).Cmp)
	wantBounds(t, "the radius", m.Ball.Lower, radius, math.Inf(1))
}

func squares(a, b []rational.Vector) (all []*big.Rat) {
	for _, p := range a {
		for _, q := range b {
			all = append(all, rational.Square(p, q))
		}
	}
	return all
}

func TestBoundsOfPointsAreTrueInFractions(t *testing.T) {
	t.Parallel()
	for trial := range trials.Of(24) {
		placement, dim := roundingPlacements[trial%len(roundingPlacements)], 2+trial%3
		t.Run(fmt.Sprint(trial, placement.Name), func(t *testing.T) {
			ctx, rng := t.Context(), testkit.Rand(uint64(trial))
			// Opposite points of a sphere, and points of a grid, tie but for rounding.
			m, red := placement.Draw(rng, dim), []testkit.Shape{testkit.Sphere, testkit.Grid}[rng.IntN(2)].Points(rng, 6, dim)
			for i := range red.Len() {
				red.Append(0, opposite(red.Row(i)))
			}
			blue := geom.Join(red, &geom.Rows{})
			geom.Scale(blue.Values, 0.75)
			a, b := filled(t, Points, vecsOf(m.Points(red))...), filled(t, Points, vecsOf(m.Points(blue))...)
			reds, blues := rational.Rows(red.Values, dim), rational.Rows(blue.Values, dim)
			checkBounds(t, a, reds, roundingDirections(rng, m))
			longest, shortest := slices.MaxFunc(squares(reds, reds), (*big.Rat).Cmp), slices.MinFunc(squares(reds, blues), (*big.Rat).Cmp)
			for _, eps := range []float64{0, 1e-15, 0.1} {
				far, near := got(a.Diameter(ctx, eps)), got(a.ClosestPair(ctx, b, eps))
				wantBounds(t, "the diameter", far.Lower, longest, far.Upper)
				wantBounds(t, "the least distance", near.Lower, shortest, near.Upper)
				if far.Lower != far.Distance || near.Upper != near.Distance {
					t.Errorf("neither bound is the distance: %+v, %+v", far, near)
				}
			}
		})
	}
}

func TestBoundsOfPolytopesAreTrueInFractions(t *testing.T) {
	t.Parallel()
	for trial := range trials.Of(12) {
		placement := []testkit.Placement{roundingPlacements[0], roundingPlacements[1], roundingPlacements[5]}[trial%3]
		t.Run(fmt.Sprint(trial, placement.Name), func(t *testing.T) {
			rng, dim := testkit.Rand(uint64(trial)), 2+trial%2
			m, rows := placement.Draw(rng, dim), testkit.Tangents(rng, 4, dim)
			for i := range rows.Len() {
				rows.Append(0, append(opposite(rows.Row(i)[:dim]), 1))
			}
			c := filled(t, Halfspaces, vecsOf(m.Halfspaces(rows))...)
			checkBounds(t, c, rational.Vertices(rational.Rows(rows.Values, dim+1)), roundingDirections(rng, m))
		})
	}
}

func TestExactAnswersAreTheirOwnBounds(t *testing.T) {
	points := filled(t, Points, vec{0, 0, 0}, vec{3, 4, 0.5}, vec{1, 0, 0.25}, vec{0, 1, 0.1})
	simplex := filled(t, Halfspaces, vec{-2, 1, 0}, vec{1, -3, 0}, vec{1, 2, 5})
	for _, c := range []struct {
		*Collection
		along vec
		want  float64
	}{{points, vec{3, 4, 0}, 5}, {points, vec{0, 0, -0.3}, 0.5}, {simplex, vec{0, 1}, 2}, {simplex, vec{1, 0}, 3}} {
		if w := got(c.Width(c.along, 0)); w.Width != c.want || w.Upper != c.want {
			t.Errorf("along %v: %+v, want %v", c.along, w, c.want)
		}
	}
	pair := got(filled(t, Points, vec{0, 0}, vec{9, 9}).ClosestPair(t.Context(), filled(t, Points, vec{1.5, 2}), 0))
	if pair.Lower != 2.5 || pair.Upper != 2.5 {
		t.Errorf("ClosestPair = %+v", pair)
	}
}

func TestASubnormalWidthIsBoundedAlongALongDirection(t *testing.T) {
	const least = math.SmallestNonzeroFloat64
	c := filled(t, Points, vec{0, 0, 0}, vec{least, least, 0})
	if w := got(c.Width(vec{0.9e75, 1e75, 0.8e75}, 0)); w.Upper <= least {
		t.Errorf("the width is 1.2 times the least number, and its bound %v", w.Upper)
	}
}
