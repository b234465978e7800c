package measure

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/testkit"
)

func checkedOuter(t *testing.T, rng *rand.Rand, s sample, options OuterOptions) (*geom.Rows, float64) {
	t.Helper()
	halfspaces, reached, err := Outer(t.Context(), s.set, options)
	if err != nil || options.Size > 0 && halfspaces.Len() > options.Size {
		t.Fatalf("%v, %v", halfspaces, err)
	}
	d := s.Stride
	for row := range slices.Chunk(halfspaces.Values, d+1) {
		gap := math.Inf(1)
		for i := range s.Len() {
			gap = min(gap, -exact.Residual(s.Row(i), row, row[d]))
		}
		if !(gap >= 0 && gap <= s.grain+2*s.ulp) {
			t.Fatalf("%v is %v from the points", row, gap)
		}
	}
	for range 6 {
		dir := testkit.Direction(rng, d)
		geom.AddScaled(dir, math.Pow(10, 6*rng.Float64()-1), halfspaces.Row(rng.IntN(halfspaces.Len())))
		dir = unit(dir)
		best, _ := polytope.Maximize(halfspaces, dir)
		lo, hi := span(s.Rows, dir)
		if excess := geom.DotFrom(dir, best.Point, s.Row(0)) - hi; best.Status != polytope.Optimal || !(excess <= reached*(hi-lo)+s.grain+flatResolutions*s.ulp) {
			t.Fatalf("along %v, %v (%v ulps) exceeds %v of the width", dir, excess, excess/s.ulp, reached)
		}
	}
	return halfspaces, reached
}

func TestOuterKeepsItsTolerance(t *testing.T) {
	for dim, eps := range map[int]float64{1: 0.01, 2: 0.001, 3: 0.03, 4: 0.2} {
		eachSample(t, dim, 500, func(t *testing.T, rng *rand.Rand, s sample) {
			halfspaces, reached := checkedOuter(t, rng, s, OuterOptions{Eps: eps})
			if slab := checkedSlab(t, s, 0.5); reached > eps && slab.Width > 1e-9*s.grain/2e-14 {
				t.Errorf("reached %v with %d halfspaces", reached, halfspaces.Len())
			}
			checkedOuter(t, rng, s, OuterOptions{Size: 2*dim + 3})
			if dim == 3 {
				checkMesh(t, s, halfspaces)
			}
		})
	}
}

func checkMesh(t *testing.T, s sample, halfspaces *geom.Rows) {
	mesh, err := HalfspaceMesh(halfspaces)
	if err != nil || len(mesh.Triangles) != max(0, 2*len(mesh.Vertices)-4) {
		t.Fatalf("%d vertices, %d triangles, %v", len(mesh.Vertices), len(mesh.Triangles), err)
	}
	corners, slack := &geom.Rows{Stride: 3}, 10*s.grain+4*s.ulp
	for _, vertex := range mesh.Vertices {
		corners.Append(0, vertex[:])
		for row := range slices.Chunk(halfspaces.Values, 4) {
			if excess := exact.Residual(vertex[:], row, row[3]); excess > slack {
				t.Fatalf("vertex %v is %v outside", vertex, excess)
			}
		}
	}
	for i := range min(s.Len(), 100) {
		if _, distance, _ := hull.Closest(corners, s.Row(i)); distance > slack {
			t.Fatalf("point %d is %v outside the mesh", i, distance)
		}
	}
}

func TestOuterOfPolyhedra(t *testing.T) {
	rng := testkit.Rand(*seed)
	cube := sampleOf(t, testkit.Grid.Points(rng, 2000, 3))
	halfspaces, reached := checkedOuter(t, rng, cube, OuterOptions{})
	mesh, _ := HalfspaceMesh(halfspaces)
	if halfspaces.Len() != 6 || reached > 1e-12 || len(mesh.Vertices) != 8 || !slices.Contains(mesh.Vertices, [3]float64{1, -1, 1}) {
		t.Errorf("cube: %v reach %v, mesh %v", halfspaces.Values, reached, mesh)
	}
	for _, rows := range []*geom.Rows{
		rowsOf(3, 1, 0, 0, -1, 0, 0, 0, 1, 0, 0, -1, 0, 0, 0, 1, 0, 0, -1),
		rowsOf(3, 1, 2, 3), rowsOf(3, 1, 2, 3, 4, 4, 4), testkit.Ball.Points(rng, 30, 3), testkit.Grid.Points(rng, 12, 4),
	} {
		if halfspaces, reached := checkedOuter(t, rng, sampleOf(t, rows), OuterOptions{}); reached > 1e-9 {
			t.Errorf("%d points: %d halfspaces reach %v", rows.Len(), halfspaces.Len(), reached)
		}
	}
	checkedOuter(t, rng, sampleOf(t, testkit.Ball.Points(rng, 40, 8)), OuterOptions{Size: 17})
	if _, _, err := Outer(t.Context(), cube.set, OuterOptions{Size: 5}); !errors.Is(err, ErrTooFew) {
		t.Errorf("five halfspaces: %v", err)
	}
}

func TestTheSliversOfAFaceGiveNoRowTwice(t *testing.T) {
	rng := testkit.Rand(*seed)
	for range 10 {
		turned := testkit.Placement{Squeeze: 1, Size: 1, Turn: true}.Draw(rng, 3).Points(testkit.Grid.Points(rng, 300, 3))
		halfspaces, _ := checkedOuter(t, rng, sampleOf(t, turned), OuterOptions{})
		rows := slices.SortedFunc(slices.Chunk(halfspaces.Values, 4), slices.Compare)
		if different := len(slices.CompactFunc(rows, slices.Equal)); different != halfspaces.Len() {
			t.Errorf("%d halfspaces, of which %d differ", halfspaces.Len(), different)
		}
	}
}

func TestDegenerateMeshes(t *testing.T) {
	if _, err := HalfspaceMesh(rowsOf(4, 1, 0, 0, 1)); !errors.Is(err, ErrUnbounded) {
		t.Errorf("one halfspace: %v", err)
	}
	if _, err := HalfspaceMesh(rowsOf(4, 1, 0, 0, 1, -1, 0, 0, -2)); !errors.Is(err, polytope.ErrEmpty) {
		t.Errorf("empty: %v", err)
	}
	for _, c := range []struct {
		sides               [3]float64
		vertices, triangles int
	}{{[3]float64{0, 0, 0}, 1, 0}, {[3]float64{2, 0, 0}, 2, 0}, {[3]float64{2, 3, 0}, 4, 4}, {[3]float64{2, 3, 1e-20}, 8, 12}} {
		box := rowsOf(4, -1, 0, 0, 0, 0, -1, 0, 0, 0, 0, -1, 0, 1, 0, 0, c.sides[0], 0, 1, 0, c.sides[1], 0, 0, 1, c.sides[2])
		if mesh, err := HalfspaceMesh(box); err != nil || len(mesh.Vertices) > c.vertices || len(mesh.Triangles) > c.triangles || len(mesh.Vertices) < min(4, c.vertices) {
			t.Errorf("sides %v: %v, %v", c.sides, mesh, err)
		}
	}
}
