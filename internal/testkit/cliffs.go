package testkit

import (
	"math"
	"math/rand/v2"

	"github.com/geodb-go/geodb/internal/geom"
)

// Cloud makes a whole set of n points, with ids from 0, for shapes whose points depend on
// each other or on their order.
type Cloud struct {
	Name   string
	Points func(rng *rand.Rand, n, dim int) *geom.Rows
}

// Clouds lists the shapes on which other libraries go wrong or slow. They need two
// dimensions or more.
var Clouds = []Cloud{
	{"no-data", withStrays(func(p []float64) { p[len(p)-1] = -3.4028235e38 })},
	{"far-stray", withStrays(func(p []float64) { fill(p, 1e20) })},
	{"strays", withStrays(func(p []float64) { geom.Scale(p, 1e75) }, func(p []float64) { fill(p, -1e16) }, func(p []float64) { geom.Scale(p, 1e7) })},
	{"opposite-strays", withStrays(func(p []float64) { fill(p, -3.4028235e38) }, func(p []float64) { fill(p, 1e20) })},
	{"much-no-data", Shape{Draw: func(rng *rand.Rand, p []float64) {
		if Ball.Draw(rng, p); rng.IntN(20) == 0 {
			p[len(p)-1] = -3.4028235e38
		}
	}}.Points},
	{"lattice", lattice},
	{"turned-box", placed(Shape{"box", drawBoxSurface}, Placement{Squeeze: 0.5, Size: 1, Turn: true})},
	{"cone", Shape{"cone", drawCone}.Points},
	{"one-hot", Shape{"one-hot", func(rng *rand.Rand, p []float64) { p[rng.IntN(len(p))] = 1 }}.Points},
	{"track", track(Placement{Squeeze: 1, Size: 1})},
	{"slanted-track", track(Placement{Squeeze: 1e-3, Size: 1, Offset: 5e5, Turn: true})},
	{"series", series},
	{"nested", Shape{"nested", func(rng *rand.Rand, p []float64) {
		drawSphere(rng, p)
		geom.Scale(p, []float64{1, 0.5}[rng.IntN(2)])
	}}.Points},
	{"wall", placed(Cube, Placement{Squeeze: 1e-3, Size: 20, Offset: 5e6, Turn: true})},
	{"plane", placed(Cube, Placement{Size: 1, Turn: true})},
}

func fill(p []float64, x float64) {
	for j := range p {
		p[j] = x
	}
}

func placed(shape Shape, placement Placement) func(*rand.Rand, int, int) *geom.Rows {
	return func(rng *rand.Rand, n, dim int) *geom.Rows {
		return placement.Draw(rng, dim).Points(shape.Points(rng, n, dim))
	}
}

// withStrays spoils a few points of a ball, from the middle id on.
func withStrays(spoilers ...func(p []float64)) func(*rand.Rand, int, int) *geom.Rows {
	return func(rng *rand.Rand, n, dim int) *geom.Rows {
		rows := Ball.Points(rng, n, dim)
		for i, spoil := range spoilers {
			spoil(rows.Row(n/2 + i))
		}
		return rows
	}
}

func lattice(rng *rand.Rand, n, dim int) *geom.Rows {
	side, next := max(2, int(math.Ceil(math.Pow(float64(n), 1/float64(dim))-1e-9))), 0
	return Shape{Draw: func(_ *rand.Rand, p []float64) {
		rest := next
		for j := range p {
			p[j], rest = float64(rest%side), rest/side
		}
		next++
	}}.Points(rng, n, dim)
}

func drawBoxSurface(rng *rand.Rand, p []float64) {
	Cube.Draw(rng, p)
	p[rng.IntN(len(p))] = float64(2*rng.IntN(2) - 1)
}

func drawCone(rng *rand.Rand, p []float64) {
	drawSphere(rng, p[1:])
	p[0] = math.Sqrt(rng.Float64())
	geom.Scale(p[1:], p[0])
}

// track is a smooth winding way, 5 km long and a few tens of metres high, in order of id.
func track(placement Placement) func(*rand.Rand, int, int) *geom.Rows {
	return func(rng *rand.Rand, n, dim int) *geom.Rows {
		next := 0
		return placed(Shape{Draw: func(_ *rand.Rand, p []float64) {
			t := float64(next) / float64(n)
			for j := range p[1:] {
				p[j] = 20 * float64(1+10*j) * math.Sin(t*float64(3+2*j)+float64(j))
			}
			p[len(p)-1], next = 5000*t, next+1
		}}, placement)(rng, n, dim)
	}
}

// series is a time in seconds, and readings that wander.
func series(rng *rand.Rand, n, dim int) *geom.Rows {
	last := make([]float64, dim)
	last[0] = 1.7e9
	return Shape{Draw: func(rng *rand.Rand, p []float64) {
		last[0]++
		for j := 1; j < dim; j++ {
			last[j] += rng.NormFloat64()
		}
		copy(p, last)
	}}.Points(rng, n, dim)
}
