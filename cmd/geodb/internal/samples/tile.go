package samples

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"github.com/geodb-go/geodb/engine"
)

// The classes of LAS.
const (
	groundClass, treeClass, buildingClass, wireClass = "2", "5", "6", "14"
)

func ground(x, y float64) float64 {
	return 20 + 0.03*x + 2*math.Sin(x/23)*math.Cos(y/17) + 5*math.Exp(-((x-100)*(x-100)+(y-15)*(y-15))/700)
}

// roof returns the height of the building at a place, or zero.
func roof(x, y float64) float64 {
	for _, house := range []struct{ x, y, length, width, turn, height float64 }{
		{28, 20, 30, 14, 0.4, 9}, {62, 16, 12, 9, 0.4, 6}, {64, 33, 13, 9, -0.3, 7},
	} {
		sin, cos := math.Sincos(house.turn)
		along, across := (x-house.x)*cos+(y-house.y)*sin, (y-house.y)*cos-(x-house.x)*sin
		if math.Abs(along) < house.length/2 && math.Abs(across) < house.width/2 {
			return ground(house.x, house.y) + house.height - 0.5*math.Abs(across)
		}
	}
	return 0
}

// tile is an airborne scan of 120 by 80 metres, with three buildings, a wood and a power line.
func tile() (points []engine.Record) {
	const length, width, pulses, trees, leaves, wirePoints = 120, 80, 56_000, 36, 400, 600
	random := rand.New(rand.NewPCG(5, 6))
	add := func(class string, x, y, z float64) {
		at := []float64{math.Round(100*x) / 100, math.Round(100*y) / 100, math.Round(100*z) / 100}
		points = append(points, engine.Record{Coords: at, Attrs: engine.Attrs{{Name: "classification", Value: class}}})
	}
	// The pulses fall in rows, each a little astray.
	const rows = 200
	for i := range pulses {
		x, y := (float64(i/rows)+random.Float64()/4)*length*rows/pulses, (float64(i%rows)+random.Float64()/4)*width/rows
		if z := roof(x, y); z > 0 {
			add(buildingClass, x, y, z)
		} else {
			add(groundClass, x, y, ground(x, y)+0.03*random.NormFloat64())
		}
	}
	for range trees {
		x, y, radius := 5+110*random.Float64(), 48+27*random.Float64(), 2+2*random.Float64()
		for i := range leaves {
			dx, dy, dz := spiral(i, leaves*3/2)
			add(treeClass, x+radius*dx, y+radius*dy, ground(x, y)+radius*(1.8+1.3*dz)+0.2*random.NormFloat64())
		}
	}
	for i := range wirePoints {
		x, y, z := onCable(float64(i) / wirePoints)
		add(wireClass, x, y, z)
	}
	return points
}

// onCable returns the point of the power line at the share t of its span.
func onCable(t float64) (x, y, z float64) {
	return 120 * t, 44 + 24*t, 35 + 4*t + 16*(t-0.5)*(t-0.5)
}

// cable is a table with the power line as well-known text.
func cable() string {
	const edges = 40
	var vertices []string
	for i := range edges + 1 {
		x, y, z := onCable(float64(i) / edges)
		vertices = append(vertices, fmt.Sprintf("%.2f %.2f %.2f", x, y, z))
	}
	return "name,shape\nspan-1,\"LINESTRING Z (" + strings.Join(vertices, ", ") + ")\"\n"
}
