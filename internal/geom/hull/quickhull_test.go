package hull

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/testkit"
)

// follows asks an integer program whether a row is in the cone of others. By
// Farkas's lemma it is, unless some form is positive on it alone.
func follows(t *testing.T, row []float64, others [][]float64, kind geom.Kind) bool {
	t.Helper()
	integers := func(row []float64, sign, bound float64) exact.Vector {
		if row = slices.Clone(row); kind == geom.Points {
			row = append(row, 1)
		}
		geom.Scale(row, sign)
		return exact.Integers(append(row, bound)...)
	}
	constraints := []exact.Vector{integers(row, -1, -1)}
	for _, other := range others {
		constraints = append(constraints, integers(other, 1, 0))
	}
	solution, err := exact.Maximize(make(exact.Vector, len(constraints[0])-1), constraints,
		func(...exact.Vector) (exact.Vector, error) { return nil, nil })
	if err != nil {
		t.Fatal(err)
	}
	return solution.Status == exact.Empty
}

func checkVertices(t *testing.T, rows *geom.Rows, kind geom.Kind) {
	t.Helper()
	h, err := New(t.Context(), rows, kind, Limits{})
	if err != nil {
		t.Fatal(err)
	}
	positions := h.Vertices()
	var vertices [][]float64
	for _, i := range positions {
		vertices = append(vertices, rows.Row(i))
	}
	for i := range rows.Len() {
		at := slices.Index(positions, i)
		if at >= 0 && follows(t, rows.Row(i), slices.Delete(slices.Clone(vertices), at, at+1), kind) {
			t.Fatalf("row %d is listed, but is no vertex", i)
		}
		if at < 0 && !follows(t, rows.Row(i), vertices, kind) {
			t.Fatalf("row %d is outside the %d vertices", i, len(vertices))
		}
	}
}

func TestVerticesAreExactOnHardShapes(t *testing.T) {
	for dim := 1; dim <= 5; dim++ {
		for i, shape := range testkit.Shapes {
			for j, placement := range testkit.Placements {
				if dim > 3 && (i+dim)%len(testkit.Placements) != j {
					continue
				}
				t.Run(fmt.Sprint(dim, shape.Name, placement.Name), func(t *testing.T) {
					rng := testkit.Rand(uint64(100*dim + 10*i + j))
					place, points := placement.Draw(rng, dim), shape.Points(rng, 60-6*dim, dim)
					halfspaces := &geom.Rows{Stride: dim + 1}
					for i, id := range points.IDs {
						halfspaces.Append(id, append(points.Row(i), 1))
					}
					checkVertices(t, place.Halfspaces(halfspaces), geom.Halfspaces)
					checkVertices(t, place.Points(points), geom.Points)
					points.Row(7)[dim-1] = -3.4e38
					checkVertices(t, points, geom.Points)
				})
			}
		}
	}
}

func TestALatticeHasOnlyItsCorners(t *testing.T) {
	for dim, side := range map[int]int{1: 9, 2: 7, 3: 4, 5: 3} {
		rows, at := &geom.Rows{Stride: dim}, make([]float64, dim)
		for j := 0; j < dim; {
			rows.Append(uint64(rows.Len()), at)
			for j = 0; j < dim; j++ {
				if at[j]++; at[j] < float64(side) {
					break
				}
				at[j] = 0
			}
		}
		h, err := New(t.Context(), rows, geom.Points, Limits{})
		if err != nil || len(h.Vertices()) != 1<<dim {
			t.Errorf("%dD: %d vertices, %v", dim, len(h.Vertices()), err)
		}
	}
}

func TestAHullKeepsItsLimits(t *testing.T) {
	rows := testkit.Sphere.Points(testkit.Rand(1), 2000, 3)
	for _, limits := range []Limits{{Vertices: 100}, {Work: 50_000}} {
		if _, err := New(t.Context(), rows, geom.Points, limits); !errors.Is(err, ErrTooLarge) {
			t.Errorf("%+v: got %v", limits, err)
		}
	}
}
