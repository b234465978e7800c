package apmtest

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

// Case is one shape, placed one way, in one dimension.
type Case struct {
	Rng *rand.Rand
	Dim int
	// Size is the count of points that Points draws.
	Size      int
	Eps       float64
	Shape     testkit.Shape
	Placement testkit.Placement
	// Map is the placement as it was drawn for this case.
	Map testkit.Map
}

// tolerancesByDim has the tolerances that the cases of a dimension take in turn. They grow
// coarser with the dimension, to keep the builds quick.
var tolerancesByDim = [geom.MaxConvexDim + 1][]float64{
	1: {1e-6, 0.5},
	2: {1e-6, 1e-4, 0.1},
	3: {1e-3, 0.01, 0.5},
	4: {0.01, 0.05},
	5: {0.1},
	6: {0.2},
	7: {0.3},
	8: {0.5},
}

// EachCase runs test on every shape and placement. Up to three dimensions it takes every
// pairing. Above that, where builds are slow, it takes one placement for each shape.
func EachCase(t *testing.T, test func(t *testing.T, c Case)) {
	t.Helper()
	for dim := 1; dim <= geom.MaxConvexDim; dim++ {
		for shape := range testkit.Shapes {
			for placement := range testkit.Placements {
				if dim > 3 && (shape+dim)%len(testkit.Placements) != placement {
					continue
				}
				c := newCase(dim, shape, placement)
				name := fmt.Sprintf("%dD/%s/%s", dim, c.Shape.Name, c.Placement.Name)
				t.Run(name, func(t *testing.T) { test(t, c) })
			}
		}
	}
}

// newCase returns the case of the shape and the placement at the given positions in testkit's lists.
func newCase(dim, shape, placement int) Case {
	tolerances := tolerancesByDim[dim]
	c := Case{
		Rng:       testkit.Rand(uint64(100*dim + 10*shape + placement)),
		Dim:       dim,
		Size:      1500,
		Eps:       tolerances[(shape+placement)%len(tolerances)],
		Shape:     testkit.Shapes[shape],
		Placement: testkit.Placements[placement],
	}
	c.Map = c.Placement.Draw(c.Rng, dim)
	return c
}

// Points draws the case's points.
func (c Case) Points() *geom.Rows { return c.Map.Points(c.Shape.Points(c.Rng, c.Size, c.Dim)) }

// Direction returns a unit vector. The first turns give the shape's axes. The others alternate
// between directions that are even in the world, and ones that are even before the shape is squeezed.
func (c Case) Direction(turn int) []float64 {
	dir := testkit.Direction(c.Rng, c.Dim)
	if turn < c.Dim {
		return c.Map.Axes[turn]
	}
	normal := c.Map.Normal(dir)
	if turn%2 == 0 && geom.Norm(normal) > 0 {
		return geom.Unit(dir, normal)
	}
	return dir
}
