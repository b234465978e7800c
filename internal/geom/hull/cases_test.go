package hull

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/rational"
)

type list = []float64

func pointsOf(dim int, values ...float64) *geom.Rows {
	return &geom.Rows{Stride: dim, Values: values, IDs: make([]uint64, len(values)/dim)}
}

func TestKnownMembership(t *testing.T) {
	for _, c := range []struct {
		name            string
		points          *geom.Rows
		inside, outside []list
	}{
		{"own points", pointsOf(2, 0, 0, 0.3, 0.1, 0.1, 0.7), []list{{0, 0}, {0.3, 0.1}, {0.1, 0.7}, {0.1, 0.2}, {0.2, 0.4}}, []list{{0.3, 0.7}, {0.2, 0.4 + 1e-13}}},
		{"flat", pointsOf(3, 0, 0, 1, 2, 0, 1, 0, 2, 1, 2, 2, 1), []list{{1, 1, 1}}, []list{{1, 1, 1.001}}},
		{"typed line", pointsOf(2, 0.1, 0.3, 0.7, 2.1), []list{{0.2, 0.6}}, []list{{0.2, 0.6000000001}}},
		{"one point", pointsOf(2, 0, 5, 0, 5), []list{{0, 5}}, []list{{1e-300, 5}}},
		{"unlike units", pointsOf(2, 0, 0, 1e70, 0, 0, 1e-300), []list{{4e69, 4e-301}}, []list{{6e69, 6e-301}}},
		{"no points", pointsOf(1), nil, []list{{0}}},
	} {
		for i, q := range slices.Concat(c.inside, c.outside) {
			if got, err := Contains(c.points, q); err != nil || got != (i < len(c.inside)) {
				t.Errorf("%s: %v inside is %v, %v", c.name, q, got, err)
			}
		}
	}
}

func TestKnownDistances(t *testing.T) {
	triangle := pointsOf(2, 0, 0, 4, 0, 0, 4)
	if p, distance, err := Closest(triangle, list{3, 3}); err != nil || !slices.Equal(p, list{2, 2}) || distance != math.Sqrt2 {
		t.Errorf("closest %v at %v, %v", p, distance, err)
	}
	if distance, err := Ray(triangle, list{1, 1}, list{5, 0}); err != nil || distance != 2 {
		t.Errorf("ray %v, %v", distance, err)
	}
	if distance, _ := Ray(pointsOf(2, 0.1, 0.3, 0.7, 2.1), list{0.2, 0.6}, list{1, 3}); math.Abs(distance-math.Sqrt(2.5)) > 1e-13 {
		t.Errorf("ray along a typed line: %v", distance)
	}
	if _, _, err := Closest(pointsOf(1), list{0}); !errors.Is(err, polytope.ErrEmpty) {
		t.Errorf("no points: %v", err)
	}
}

func TestADistanceHalfwayToAnOutlierKeepsItsDigits(t *testing.T) {
	for trial := range 20 {
		rng, dim := testkit.Rand(uint64(trial)), 4
		rows := testkit.Ball.Points(rng, 8, dim)
		for i := range 3 {
			rows.Row(i)[dim-1] = 1e75
		}
		geom.Scale(rows.Values[3*dim:5*dim], 1e75)
		q := slices.Clone(rows.Row(0))
		geom.Scale(q, 0.1+0.8*rng.Float64())
		_, got, err := Closest(rows, q)
		want := rational.Root(rational.Separation(rational.Rows(rows.Values, dim), rational.Rows(q, dim)))
		if inside, _ := Contains(rows, q); err != nil || !inside && math.Abs(got-want) > 1e-9*want {
			t.Errorf("trial %d: %v, want %v, error %v", trial, got, want, err)
		}
	}
}
