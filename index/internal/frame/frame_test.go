package frame

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

func scanOf(rows *geom.Rows) Oracle {
	return func(dst, dir []float64) error {
		_, err := rows.Extreme(dst, dir, nil, math.Inf(-1))
		return err
	}
}

// fitted is a placed shape, measured from its centre, with its frame.
type fitted struct {
	*Frame
	rng       *rand.Rand
	placement testkit.Map
	vectors   *geom.Rows
	// rank is the one that Center gave, and wantRank the true one.
	rank, wantRank int
}

func eachSet(t *testing.T, test func(t *testing.T, f *fitted)) {
	placements := slices.Concat(testkit.Placements, []testkit.Placement{
		{Name: "huge", Squeeze: 1, Size: 1e70, Turn: true},
		{Name: "sliver", Squeeze: 1e-9, Size: 1, Turn: true},
		{Name: "flat-turned-far", Squeeze: 0, Size: 1, Offset: 1e6, Turn: true},
	})
	dims, round := []int{3, 2, 4, 8, 1, 3, 6}, 0
	for _, shape := range testkit.Shapes {
		for _, placement := range placements {
			round++
			dim, f := dims[round%len(dims)], &fitted{rng: testkit.Rand(uint64(round))}
			t.Run(fmt.Sprintf("%s/%s/%d", shape.Name, placement.Name, dim), func(t *testing.T) {
				if f.placement, f.wantRank = placement.Draw(f.rng, dim), dim; placement.Squeeze == 0 {
					f.wantRank--
				}
				f.vectors = f.placement.Points(shape.Points(f.rng, 300, dim))
				centre, rank, err := Center(scanOf(f.vectors), dim)
				if err != nil {
					t.Fatal(err)
				}
				for v := range slices.Chunk(f.vectors.Values, dim) {
					geom.Sub(v, v, centre)
				}
				if f.Frame, err = Fit(scanOf(f.vectors), centre); err != nil {
					t.Fatal(err)
				}
				f.rank = rank
				test(t, f)
			})
		}
	}
}

// exactGap returns |a·b − x| from unrounded arithmetic.
func exactGap(a, b []float64, x float64) float64 {
	exact := func(x float64) *big.Float { return big.NewFloat(x).SetPrec(1024) }
	sum := exact(-x)
	for i := range a {
		product := exact(a[i])
		sum.Add(sum, product.Mul(product, exact(b[i])))
	}
	gap, _ := sum.Float64()
	return math.Abs(gap)
}

func TestDotProductsAreKeptWithinTheNoise(t *testing.T) {
	eachSet(t, func(t *testing.T, f *fitted) {
		var mapped, turned, back vecset.Vec
		// The placement's own axes are the thin and the flat directions.
		dirs := append(slices.Clone(f.placement.Axes), testkit.Direction(f.rng, f.Dim))
		for i := range 30 {
			x := slices.Clone(f.vectors.Row(i))
			if !f.Holds(x) {
				t.Fatalf("the frame does not hold its own vector %v", x)
			}
			for ; f.Holds(x) && geom.Norm(x) > 0; geom.Scale(x, 1.9) {
				for _, z := range dirs {
					product := geom.Dot(f.Direction(&turned, z), f.Vector(&mapped, x))
					if gap := exactGap(z, x, product); !(gap <= f.ErrorBound(z)) {
						t.Fatalf("%v along %v is off by %g, and the noise is %g", x, z, gap, f.ErrorBound(z))
					}
				}
			}
			if f.Rank > 0 {
				r := testkit.Direction(f.rng, f.Rank)
				if gap := exactGap(f.WorldDirection(&back, r), f.vectors.Row(i), geom.Dot(r, f.Vector(&mapped, f.vectors.Row(i)))); gap > 1e-5 {
					t.Fatalf("a direction taken back to the world is off by %g", gap)
				}
			}
		}
	})
}

// By John's theorem the best frame gives a reach of 1/rank to 1 from the centre.
func TestVectorsBecomeRoundAboutTheCentre(t *testing.T) {
	eachSet(t, func(t *testing.T, f *fitted) {
		if f.Rank != f.wantRank || f.rank != f.wantRank || !f.Valid(f.Dim) {
			t.Fatalf("ranks %d and %d, want %d, in %+v", f.Rank, f.rank, f.wantRank, f.Spec)
		}
		round := &geom.Rows{Stride: f.Rank}
		for x := range slices.Chunk(f.vectors.Values, f.Dim) {
			round.Append(0, f.Vector(new(vecset.Vec), x))
		}
		for range 50 * f.Rank {
			reach, _ := round.Extreme(nil, testkit.Direction(f.rng, f.Rank), nil, math.Inf(-1))
			if reach.Value < 0.5/float64(f.Rank) || reach.Value > 2 {
				t.Fatalf("in the round frame the vectors reach %g", reach.Value)
			}
		}
	})
}

func TestLeavingAFlatSpanIsNoticed(t *testing.T) {
	eachSet(t, func(t *testing.T, f *fitted) {
		x := slices.Clone(f.vectors.Row(0))
		if z := f.Departure(new(vecset.Vec), x); z != nil {
			t.Fatalf("a vector of the set departs along %v", z)
		}
		if f.Rank == f.Dim {
			return
		}
		geom.AddScaled(x, -1e-6, f.placement.Axes[0])
		z := f.Departure(new(vecset.Vec), x)
		if z == nil || f.Holds(x) {
			t.Fatal("a vector off the plane is taken for one on it")
		}
		if farthest, _ := f.vectors.Extreme(nil, z, nil, math.Inf(-1)); farthest.Value >= geom.Dot(z, x) {
			t.Fatalf("along %v the set reaches as far as the vector that left it", z)
		}
	})
}

func TestFixedDimensionsMapDirectionsAlike(t *testing.T) {
	eachSet(t, func(t *testing.T, f *fitted) {
		var want, got vecset.Vec
		switch z := testkit.Direction(f.rng, f.Dim); {
		case f.Dim == 3 && f.Rank == 3:
			f.Direction(&want, z)
			got[0], got[1], got[2] = f.Direction3(z[0], z[1], z[2])
		case f.Dim == 4 && f.Rank == 4:
			f.Direction(&want, z)
			got[0], got[1], got[2], got[3] = f.Direction4((*[4]float64)(z))
		}
		if geom.Sub(got[:], got[:], want[:]); geom.Norm(got[:]) > 1e-13*geom.Norm(want[:]) {
			t.Errorf("%v is off by %v", want, got)
		}
	})
}

func TestWhatCannotBeFittedIsRefused(t *testing.T) {
	for _, size := range []float64{1e-200, 1e200} {
		rows := &geom.Rows{Stride: 2, IDs: make([]uint64, 3), Values: []float64{size, 0, 0, 1, -size, -1}}
		if _, err := Fit(scanOf(rows), make([]float64, 2)); !errors.Is(err, ErrUnfit) {
			t.Errorf("a size of %g gave %v", size, err)
		}
	}
	broken := errors.New("broken")
	if _, err := Fit(func(_, _ []float64) error { return broken }, make([]float64, 2)); !errors.Is(err, broken) {
		t.Errorf("a failing oracle gave %v", err)
	}
	one := []float64{1}
	for _, spec := range []Spec{
		{2, one, one, one}, {-1, one, one, one}, {1, nil, one, one}, {1, one, nil, one}, {1, one, one, nil},
		{1, []float64{math.NaN()}, one, one}, {1, one, []float64{math.Inf(1)}, one}, {1, one, one, []float64{-1}},
	} {
		if spec.Valid(1) {
			t.Errorf("%+v is valid", spec)
		}
	}
}
