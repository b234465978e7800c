package exact

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
)

func TestIntegersLoseNothing(t *testing.T) {
	p := []float64{0, -0.1, math.MaxFloat64, math.SmallestNonzeroFloat64, -3}
	for j, x := range Homogeneous(p).Floats() {
		if x != p[j] {
			t.Errorf("%v came back as %v", p[j], x)
		}
	}
	if up := RatioUp(big.NewInt(1), big.NewInt(3)); up != math.Nextafter(1.0/3, 1) {
		t.Errorf("a third rounds up to %v", up)
	}
}

func TestSearchSeesWhatFloatsCannot(t *testing.T) {
	for _, c := range []struct {
		name       string
		form, rows []float64
		found      bool
	}{
		{"cancellation", []float64{1, 1, -1}, []float64{1, 0, 1, 1e-30}, true},
		{"ties", []float64{1, 1, -1}, []float64{1, 0, 0.5, 0.5, 1, -1e-30}, false},
		{"lost coefficient", []float64{1e300, -1e-300, 0}, []float64{0, 1, 0, -1}, true},
		{"lost product", []float64{1, 1e-200, 0}, []float64{0, 0, 0, 1e-200}, true},
	} {
		rows := &geom.Rows{Stride: 2, Values: c.rows, IDs: make([]uint64, len(c.rows)/2)}
		if row, err := NewSearch(rows).Positive(NewForm(Integers(c.form...))); err != nil || (row != nil) != c.found {
			t.Errorf("%s: found %v, %v", c.name, row, err)
		}
	}
}

// The textbook rules cycle on Beale's program, whose dual this is.
func TestDegenerateProgramEnds(t *testing.T) {
	constraints := []Vector{
		Integers(-0.25, -0.5, 0, -0.75), Integers(8, 12, 0, 20), Integers(1, 0.5, -1, -0.5), Integers(-9, -3, 0, 6),
		Integers(-1, 0, 0, 0), Integers(0, -1, 0, 0), Integers(0, 0, -1, 0),
	}
	best, err := Maximize(Integers(0, 0, -1), nil, func(points ...Vector) (Vector, error) { return FirstViolated(constraints, points), nil })
	if err != nil || best.Status != Optimal || best.Start.Floats()[2] != 1.25 {
		t.Errorf("%+v, %v", best, err)
	}
}

func TestPredicatesOnNearTies(t *testing.T) {
	for i := -3; i <= 3; i++ {
		x := 0.5 + float64(i)*0x1p-53
		want := -min(1, max(-1, i))
		if got := Orientation([2]float64{x, 0.5}, [2]float64{12, 12}, [2]float64{24, 24}); got != want {
			t.Errorf("turn %d is %d", i, got)
		}
		line := NewPlane([]Vector{Integers(x, 0.5, 1), Integers(12, 12, 1)}, []int{2, 0, 1}, 3, 1)
		if got := line.Height([]float64{24, 24, 1}); (got > 0) != (want > 0) || (got < 0) != (want < 0) {
			t.Errorf("height %d is %v", i, got)
		}
		if got := geom.CompareAlong([]float64{1, -1}, []float64{1e20, 1e20}, []float64{x, 0.5}); got != want {
			t.Errorf("ahead %d is %d", i, got)
		}
	}
	if got := Residual([]float64{1 + 0x1p-30, 1e20}, []float64{1 - 0x1p-30, 0}, 1); got != -0x1p-60 {
		t.Errorf("residual %v", got)
	}
}

func TestHintsDoNotChangeAProjection(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 500 {
		// Such small numbers make constraints repeat, depend on each other and contradict.
		dim := 2 + trial%3
		small := func(n int) (values []float64) {
			for range n {
				values = append(values, float64(rng.IntN(5)-2)/2)
			}
			return values
		}
		constraints, target := make([]Vector, 1+rng.IntN(7)), Homogeneous(small(dim))
		for i := range constraints {
			constraints[i] = Integers(small(dim + 1)...)
		}
		oracle := func(points ...Vector) (Vector, error) { return FirstViolated(constraints, points), nil }
		want, wantFeasible, _ := Project(target, nil, oracle)
		got, feasible, _ := Project(target, constraints, oracle)
		if feasible != wantFeasible || feasible && !slices.Equal(got.Floats(), want.Floats()) {
			t.Errorf("trial %d: %v, %v with hints, and %v, %v without", trial, got.Floats(), feasible, want.Floats(), wantFeasible)
		}
	}
}
