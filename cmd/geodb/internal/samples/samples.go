// Package samples generates the files of the demo, which the README and the guide use too.
package samples

import (
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
)

const capitals = `name,lat,lon,coast
Paris,48.86,2.35,no
London,51.51,-0.13,no
Dublin,53.35,-6.26,yes
Lisbon,38.72,-9.14,yes
Vienna,48.21,16.37,no
Copenhagen,55.68,12.57,yes
`

// Write makes the files in a folder, the same every time.
func Write(folder string) error {
	texts := map[string]string{
		"capitals.csv":  capitals,
		"shops.csv":     shops(),
		"zones.geojson": zones(),
		"roads.geojson": roads(),
		"cable.csv":     cable(),
		"arm.csv":       arm(),
		"cell.csv":      cell,
		"walkway.csv":   walkway,
		"week.csv":      pumpReadings(0, minutesInWeek),
		"hour1.csv":     pumpReadings(minutesInWeek, minutesInHour),
		"hour2.csv":     pumpReadings(minutesInWeek+minutesInHour, minutesInHour),
	}
	var errs []error
	for name, text := range texts {
		errs = append(errs, os.WriteFile(filepath.Join(folder, name), []byte(text), 0o666))
	}
	errs = append(errs, writeShapes(folder))
	errs = append(errs, writeRecords(filepath.Join(folder, "tile.las"), tile()))
	return errors.Join(errs...)
}

func writeShapes(folder string) error {
	const pebblePoints, limits, wirePoints, leafPoints = 50_000, 2000, 500, 20_000
	pebble := func(i int) []float64 {
		x, y, z := spiral(i, pebblePoints)
		return []float64{2.4*x - 1.2*y, 1.8*x + 1.6*y, z + 0.3*x*y}
	}
	limit := func(i int) []float64 {
		x, y, z := spiral(i, limits)
		return []float64{x, y, z, 1}
	}
	wire := func(i int) []float64 {
		x := 10*float64(i)/wirePoints - 5
		return []float64{x, 0, 1.5 + x*x/20}
	}
	random := rand.New(rand.NewPCG(1, 2))
	leaf := make([][]float64, leafPoints)
	for i := range leaf {
		sin, cos := math.Sincos(2 * math.Pi * random.Float64())
		r := min(1, 1.04*math.Sqrt(random.Float64())) // some lie on the rim
		x, y := 1.3*r*cos, r*sin*(1-0.3*r*cos)
		leaf[i] = []float64{0.8*x - 0.6*y, 0.6*x + 0.8*y}
	}
	return errors.Join(
		writeRows(filepath.Join(folder, "leaf.npy"), leafPoints, func(i int) []float64 { return leaf[i] }),
		writeRows(filepath.Join(folder, "pebble.npy"), pebblePoints, pebble),
		writeRows(filepath.Join(folder, "limits.npy"), limits, limit),
		writeRows(filepath.Join(folder, "wire.npy"), wirePoints, wire),
	)
}

// spiral spreads n points evenly over the unit sphere.
func spiral(i, n int) (x, y, z float64) {
	z = 1 - (2*float64(i)+1)/float64(n)
	sin, cos := math.Sincos(2 * math.Pi * math.Phi * float64(i))
	return cos * math.Sqrt(1-z*z), sin * math.Sqrt(1-z*z), z
}

func writeRows(path string, n int, row func(i int) []float64) error {
	records := make([]engine.Record, n)
	for i := range records {
		records[i].Coords = row(i)
	}
	return writeRecords(path, records)
}

func writeRecords(path string, records []engine.Record) error {
	_, err := formats.WriteFile(path, "", engine.Schema{Dim: len(records[0].Coords)}, func(yield func(engine.Record, error) bool) {
		for i, r := range records {
			r.ID = uint64(i)
			if !yield(r, nil) {
				return
			}
		}
	})
	return err
}
