package testkit

import (
	"math/rand/v2"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
)

// Placement squeezes a shape along its first axis, scales it, turns it at
// random and moves it.
type Placement struct {
	Name                  string
	Squeeze, Size, Offset float64
	Turn                  bool
}

// Placements lists the hard ways to place a shape, after the plain one.
var Placements = []Placement{
	{Name: "plain", Squeeze: 1, Size: 1},
	{Name: "thin-far", Squeeze: 1e-4, Size: 1, Offset: 1e6, Turn: true},
	{Name: "flat", Squeeze: 0, Size: 1, Offset: 3},
	{Name: "flat-turned", Squeeze: 0, Size: 1, Turn: true},
	{Name: "tiny", Squeeze: 1, Size: 1e-30, Turn: true},
}

// Map is one drawn placement: x goes to Offset + Σ x[j]·Scales[j]·Axes[j].
type Map struct {
	Axes           [][]float64
	Scales, Offset []float64
}

// Draw fixes the placement's random turn.
func (p Placement) Draw(rng *rand.Rand, dim int) Map {
	m := Map{Scales: slices.Repeat([]float64{p.Size}, dim), Offset: slices.Repeat([]float64{p.Offset}, dim)}
	m.Scales[0] *= p.Squeeze
	for j := range dim {
		axis := make([]float64, dim)
		axis[j] = 1
		if p.Turn {
			axis = Direction(rng, dim)
			for _, earlier := range slices.Concat(m.Axes, m.Axes) {
				geom.AddScaled(axis, -geom.Dot(axis, earlier), earlier)
			}
			geom.Scale(axis, 1/geom.Norm(axis))
		}
		m.Axes = append(m.Axes, axis)
	}
	return m
}

// Point returns the image of x.
func (m Map) Point(x []float64) []float64 {
	p := make([]float64, len(x))
	for j, axis := range m.Axes {
		geom.AddScaled(p, x[j]*m.Scales[j], axis)
	}
	geom.AddScaled(p, 1, m.Offset)
	return p
}

// Normal returns the image of a direction: the normal of the mapped plane. It
// leaves out an axis that the map flattens.
func (m Map) Normal(v []float64) []float64 {
	normal := make([]float64, len(v))
	for j, axis := range m.Axes {
		if m.Scales[j] != 0 {
			geom.AddScaled(normal, v[j]/m.Scales[j], axis)
		}
	}
	return normal
}

// Points maps every row in place and returns rows.
func (m Map) Points(rows *geom.Rows) *geom.Rows {
	for i := range rows.Len() {
		copy(rows.Row(i), m.Point(rows.Row(i)))
	}
	return rows
}

// Halfspaces maps every row a1…ad,b in place and returns rows.
func (m Map) Halfspaces(rows *geom.Rows) *geom.Rows {
	dim := len(m.Axes)
	for i := range rows.Len() {
		row := rows.Row(i)
		copy(row, m.Normal(row[:dim]))
		row[dim] += geom.Dot(row[:dim], m.Offset)
	}
	return rows
}
