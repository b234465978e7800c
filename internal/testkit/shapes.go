// Package testkit gives tests and benchmarks seeded shapes and real data files.
package testkit

import (
	"math"
	"math/rand/v2"

	"github.com/geodb-go/geodb/internal/geom"
)

// Rand returns a generator that repeats for the same seed.
func Rand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0x9e0db)) }

// WholeNumbers returns some whole numbers from −most to most. Small ones make ties and touches common.
func WholeNumbers(rng *rand.Rand, count, most int) []float64 {
	numbers := make([]float64, count)
	for i := range numbers {
		numbers[i] = float64(rng.IntN(2*most+1) - most)
	}
	return numbers
}

// Shape draws points of one kind, about the origin and about one unit in radius.
type Shape struct {
	Name string
	Draw func(rng *rand.Rand, p []float64)
}

// The plain shapes.
var (
	Sphere = Shape{"sphere", drawSphere}
	Ball   = Shape{"ball", func(rng *rand.Rand, p []float64) {
		drawSphere(rng, p)
		geom.Scale(p, math.Pow(rng.Float64(), 1/float64(len(p))))
	}}
	Cube = Shape{"cube", func(rng *rand.Rand, p []float64) {
		for i := range p {
			p[i] = 2*rng.Float64() - 1
		}
	}}
	// Cylinder puts a third of its points on each rim.
	Cylinder = Shape{"cylinder", func(rng *rand.Rand, p []float64) {
		drawSphere(rng, p[1:])
		p[0] = max(-1, min(1, 6*rng.Float64()-3))
	}}
	Simplex = Shape{"simplex", func(rng *rand.Rand, p []float64) {
		total := rng.ExpFloat64()
		for i := range p {
			p[i] = rng.ExpFloat64()
			total += p[i]
		}
		geom.Scale(p, 1/total)
	}}
	// Grid is full of duplicates, ties and coplanar points.
	Grid = Shape{"grid", func(rng *rand.Rand, p []float64) {
		for i := range p {
			p[i] = float64(rng.IntN(5)-2) / 2
		}
	}}
)

// Shapes lists the plain shapes.
var Shapes = []Shape{Sphere, Ball, Cube, Cylinder, Simplex, Grid}

func drawSphere(rng *rand.Rand, p []float64) {
	for i := range p {
		p[i] = rng.NormFloat64()
	}
	geom.Scale(p, 1/geom.Norm(p))
}

// Direction returns a random unit vector.
func Direction(rng *rand.Rand, dim int) []float64 {
	v := make([]float64, dim)
	drawSphere(rng, v)
	return v
}

// Points draws n points with ids from 0.
func (s Shape) Points(rng *rand.Rand, n, dim int) *geom.Rows {
	rows := &geom.Rows{Stride: dim, IDs: make([]uint64, n), Values: make([]float64, n*dim)}
	for i := range n {
		rows.IDs[i] = uint64(i)
		s.Draw(rng, rows.Row(i))
	}
	return rows
}

// Tangents returns n halfspaces that touch the unit ball.
func Tangents(rng *rand.Rand, n, dim int) *geom.Rows {
	rows := &geom.Rows{Stride: dim + 1}
	for i := range n {
		rows.Append(uint64(i), append(Direction(rng, dim), 1))
	}
	return rows
}
