package engine

import (
	"math"
	"math/big"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/testkit"
)

func TestOneFarRecordBlursNoOther(t *testing.T) {
	heights := filled(t, Points, vec{0, 0, 12}, vec{1, 0, 840}, vec{0, 1, 300}, vec{1, 1, -3.4028235e38})
	if top := got(heights.Extreme(nil, vec{0, 0, 1}, 0)); top.ID != 1 {
		t.Errorf("the highest is %+v", top)
	}
	for _, eps := range []float64{0, 0.01} {
		if m := got(heights.Contains(vec{0.3, 0.3, 9340}, eps)); m.Inside && m.Sure || eps == 0 && m.Inside {
			t.Errorf("far above the heights, at %v: %+v", eps, m)
		}
	}
	wantNear(t, "distance", got(heights.Distance(nil, vec{1, 0, 9340}, 0)).Distance, 8500, 0)
	wantNear(t, "ray", got(heights.Ray(nil, vec{0.25, 0.25, 0}, vec{0, 0, 1}, 0)).Distance, 291, 1e-12)
	if ids := got(heights.Strays()); !slices.Equal(ids, []uint64{3}) {
		t.Errorf("the strays are %v", ids)
	}

	w := got(filled(t, Points, vec{0, 0}, vec{10, 0}, vec{0, 10}, vec{1e20, 1e20}).Width(vec{1, -1}, 0))
	wantNear(t, "width", w.Width, 14.142135623730951, 0)
	wantNear(t, "upper", w.Upper, 14.142135623730951, 0)
	w = got(filled(t, Points, vec{1, 2}, vec{0, 10}, vec{1e20, 1e20}).Width(vec{1, -1}, 0))
	wantNear(t, "width to the stray", w.Upper, 10/math.Sqrt2, 1e-14)

	strip := filled(t, Halfspaces, vec{1, 0, 1e38}, vec{-1, 0, 0}, vec{0, 1, 5}, vec{0, -1, -2})
	if corner := got(strip.Extreme(nil, vec{1e-38, 1}, 0)).Point; !slices.Equal(corner, vec{1e38, 5}) {
		t.Errorf("the far corner is %v", corner)
	}
}

func TestRaysEndInside(t *testing.T) {
	rng, from := testkit.Rand(1), vec{0.2, 0.3, 0.1}
	for _, c := range []*Collection{
		filled(t, Halfspaces, vec{-1, 0, 0, 0}, vec{0, -1, 0, 0}, vec{0, 0, -1, 0}, vec{1, 1, 1, 1}),
		filled(t, Points, vec{0, 0, 0}, vec{1, 0, 0}, vec{0, 1, 0}, vec{0, 0, 1}),
		filled(t, Halfspaces, vecsOf(testkit.Tangents(rng, 5000, 3))...),
		filled(t, Points, vecsOf(testkit.Sphere.Points(rng, 17_000, 3))...),
	} {
		dir := vec{0.5957853018661117, 0.18031119718533786, -0.7826415183530046}
		for i := range 300 {
			eps := 0.01 * float64(i%2)
			exit := got(c.Ray(nil, from, dir, eps))
			if !got(c.Contains(exit.Point, eps)).Inside {
				t.Fatalf("along %v at %v, the end %v is outside", dir, eps, exit.Point)
			}
			geom.Sub(exit.Point, exit.Point, from)
			wantNear(t, "distance", geom.Norm(exit.Point), exit.Distance, 1e-12)
			dir = testkit.Direction(rng, 3)
		}
	}
}

func TestBoxAxesAreARotation(t *testing.T) {
	t.Parallel()
	rng := testkit.Rand(1)
	for i := range 12 {
		dim := 2 + i%3
		rows := testkit.Placement{Squeeze: 0.4, Size: 1, Turn: i > 2}.Draw(rng, dim).Points(testkit.Cube.Points(rng, 30, dim))
		axes := got(filled(t, Points, vecsOf(rows)...).Measure(t.Context(), 0.1)).Box.Axes
		wantNear(t, "determinant", mat.Det(mat.NewDense(dim, dim, slices.Concat(axes...))), 1, 1e-12)
	}
}

func TestExactKernelIsTheVertices(t *testing.T) {
	t.Parallel()
	lattice := testkit.Clouds[slices.IndexFunc(testkit.Clouds, func(c testkit.Cloud) bool { return c.Name == "lattice" })]
	for _, grid := range []struct{ points, dim int }{{64, 3}, {243, 5}, {729, 6}, {8000, 3}} {
		rows := vecsOf(lattice.Points(nil, grid.points, grid.dim))
		kept := got(filled(t, Points, rows...).Kernel(t.Context(), KernelOptions{})).Records
		if len(kept) != 1<<grid.dim {
			t.Errorf("%+v keeps %d records", grid, len(kept))
		}
		// Each point is the normal of a halfspace that touches the cube; only its faces are needed.
		var touching []vec
		for _, p := range rows[:min(len(rows), 243)] {
			if row := append(slices.Clone(p), 0); grid.dim == 5 {
				for j := range p {
					row[j]--
					row[5] += math.Abs(row[j])
				}
				touching = append(touching, row)
			}
		}
		if touching != nil {
			if kept := got(filled(t, Halfspaces, touching...).Kernel(t.Context(), KernelOptions{})).Records; len(kept) != 10 {
				t.Errorf("the cube keeps %d halfspaces", len(kept))
			}
		}
	}
}

// These hulls have too many facets to build, and vertices that stick out by less than the
// frame's rounding.
func TestExactKernelOfCloseVertices(t *testing.T) {
	const dim = 6
	rng := testkit.Rand(1)
	track := testkit.Clouds[slices.IndexFunc(testkit.Clouds, func(c testkit.Cloud) bool { return c.Name == "slanted-track" })].Points(rng, 20_000, dim)
	var bunches []int
	for i := range 90 {
		bunches = append(bunches, i/5*1000+i%5)
	}
	for _, rows := range []*geom.Rows{track.Pick(bunches), testkit.Placements[1].Draw(rng, dim).Points(testkit.Grid.Points(rng, 90, dim))} {
		kept := got(filled(t, Points, vecsOf(rows)...).Kernel(t.Context(), KernelOptions{})).Records
		for i, row := range vecsOf(rows) {
			others := &geom.Rows{Stride: dim}
			for _, r := range kept {
				if !slices.Equal(r.Coords, row) {
					others.Append(r.ID, r.Coords)
				}
			}
			if isKept := others.Len() < len(kept); got(hull.ContainsExactly(others, row)) == isKept {
				t.Fatalf("row %d: kept is %v, of %d", i, isKept, len(kept))
			}
		}
	}
}

func TestExactOuterKernelIsTheFacets(t *testing.T) {
	corners := []vec{{0, 0, 0}, {3, 0.1, 0}, {0.2, 2, 0}, {0.3, 0.4, 1.7}, {0.5, 0.5, 0.2}}
	outer := got(filled(t, Points, corners...).Kernel(t.Context(), KernelOptions{Outer: true}))
	if len(outer.Records) != 4 || outer.Eps > 1e-12 {
		t.Errorf("a tetrahedron has %+v", outer)
	}
	for _, h := range outer.Records {
		if reachOf(corners, h.Coords[:3]).Cmp(new(big.Rat).SetFloat64(h.Coords[3])) > 0 {
			t.Errorf("%v cuts off a corner", h.Coords)
		}
	}
}

func TestUnboundedPolytopeHasNoSmallKernel(t *testing.T) {
	var rows []vec
	for i := range 60 {
		x := float64(i - 30)
		rows = append(rows, vec{2 * x, -1, x * x})
	}
	c := filled(t, Halfspaces, rows...)
	_, err := c.Kernel(t.Context(), KernelOptions{Size: 40})
	if wantErr(t, "kernel", err, ErrTolerance); err == nil || !strings.Contains(err.Error(), "unbounded") {
		t.Errorf("the error is %v", err)
	}
}

func TestClosestPairOfOneCollection(t *testing.T) {
	for _, kind := range []Kind{Points, Geo} {
		c := filled(t, kind, vec{0, 0}, vec{5, 5}, vec{9, 0}, vec{5, 6})
		pair := got(c.ClosestPair(t.Context(), got(c.db.Collection("c")), 0))
		if slices.Sort(pair.IDs[:]); pair.IDs != [2]uint64{1, 3} || pair.Distance == 0 {
			t.Errorf("the closest are %+v", pair)
		}
		one := filled(t, kind, vec{1, 2})
		wantErr(t, "one record", errOf(one.ClosestPair(t.Context(), one, 0)), ErrEmpty)
	}
}

func TestAKernelKeepsWhatLiesBetweenOppositeStrays(t *testing.T) {
	few := []vec{{7, 5}, {1, 0}, {6, 1}, {3, 2}}
	for _, strays := range []int{1, 20} {
		rows := slices.Clone(few)
		for i := range strays {
			rows = append(rows, vec{1e20 * float64(1+i), 1e20 * float64(1+i)}, vec{-1e20, -1e20})
		}
		c := filled(t, Points, rows...)
		for _, options := range []KernelOptions{{Eps: 0.01}, {Size: 20}} {
			var kept []vec
			for _, record := range got(c.Kernel(t.Context(), options)).Records {
				kept = append(kept, record.Coords)
			}
			wantNear(t, "the kernel's width", got(filled(t, Points, kept...).Width(vec{1, -1}, 0)).Width, 5/math.Sqrt2, 1e-14)
		}
	}
	sliver := filled(t, Points, vec{0, 0}, vec{10, 0}, vec{1e20, 3e20})
	if outer := got(sliver.Kernel(t.Context(), KernelOptions{Outer: true})); !math.IsInf(outer.Eps, 1) {
		t.Errorf("rounded halfspaces round a sliver claim the tolerance %v", outer.Eps)
	}
}

func TestAnExactKernelKeepsAHalfspaceThatCutsByARounding(t *testing.T) {
	for _, rows := range [][]vec{
		{{1, 0, 0.1}, {0, 1, 0.7}, {1, 1, 0.7999999999999999}},
		{{1, 0, 1e20}, {0, 1, 500}, {1, 1, 1e20}},
	} {
		if kept := got(filled(t, Halfspaces, rows...).Kernel(t.Context(), KernelOptions{})).Records; len(kept) != 3 {
			t.Errorf("of %v it keeps %v", rows, kept)
		}
	}
}
