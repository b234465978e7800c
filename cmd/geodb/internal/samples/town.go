package samples

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
)

// inTown returns the place at some kilometres and some turns, anticlockwise from east, of an invented town's middle.
func inTown(km, turns float64) (lat, lon float64) {
	sin, cos := math.Sincos(2 * math.Pi * turns)
	return 52 + 0.8*km*sin/111.2, 5 + 1.15*km*cos/68.5
}

// zones is GeoJSON of an old town and five districts around it.
func zones() string {
	const steps = 24
	wall := func(t float64) float64 { return 1.2 + 0.1*math.Sin(6*math.Pi*t) }
	edge := func(t float64) float64 { return 4 + 0.45*math.Sin(6*math.Pi*t+1) + 0.2*math.Sin(14*math.Pi*t) }
	var features, ring []string
	// corner lies a share of the way from the wall to the edge, along a road that bends.
	corner := func(share, t float64) {
		lat, lon := inTown(wall(t)+share*(edge(t)-wall(t)), t+0.012*math.Sin(2*math.Pi*share))
		ring = append(ring, fmt.Sprintf("[%.5f,%.5f]", lon, lat))
	}
	finish := func(name string, fee int) {
		const feature = `{"type":"Feature","properties":{"name":%q,"fee":%d},"geometry":{"type":"Polygon","coordinates":[[%s]]}}`
		features, ring = append(features, fmt.Sprintf(feature, name, fee, strings.Join(append(ring, ring[0]), ","))), nil
	}
	districts := []string{"Eastgate", "Northfield", "Westwood", "Harbour", "Southmoor"}
	turns := func(step int) float64 { return float64(step)/float64(steps*len(districts)) - 0.07 }
	for step := range steps * len(districts) {
		corner(0, turns(step))
	}
	finish("Old Town", 0)
	for i, name := range districts {
		for step := range steps {
			corner(float64(step)/steps, turns(i*steps))
		}
		for step := range steps {
			corner(1, turns(i*steps+step))
		}
		for step := range steps {
			corner(1-float64(step)/steps, turns((i+1)*steps))
		}
		for step := range steps {
			corner(0, turns((i+1)*steps-step))
		}
		finish(name, 2+i%3)
	}
	return featureCollection(features)
}

// roads is GeoJSON of a ring road, and of two roads that cross the town.
func roads() string {
	const edges = 60
	// road follows a path, which gives the arguments of inTown for each share t of the way.
	road := func(name string, path func(t float64) (km, turns float64)) string {
		var vertices []string
		for i := range edges + 1 {
			lat, lon := inTown(path(float64(i) / edges))
			vertices = append(vertices, fmt.Sprintf("[%.5f,%.5f]", lon, lat))
		}
		const feature = `{"type":"Feature","properties":{"name":%q},"geometry":{"type":"LineString","coordinates":[%s]}}`
		return fmt.Sprintf(feature, name, strings.Join(vertices, ","))
	}
	return featureCollection([]string{
		road("Ring Road", func(t float64) (float64, float64) { return 3.2 + 0.15*math.Sin(4*math.Pi*t), t }),
		road("High Street", func(t float64) (float64, float64) { return 9*t - 4.5, 0.07 + 0.02*math.Sin(2*math.Pi*t) }),
		road("Mill Way", func(t float64) (float64, float64) { return 9*t - 4.5, 0.3 - 0.02*math.Sin(3*math.Pi*t) }),
	})
}

func featureCollection(features []string) string {
	return `{"type":"FeatureCollection","features":[` + "\n" + strings.Join(features, ",\n") + "\n]}\n"
}

// shops is a table of 240 shops, of which a few lie beyond the zones.
func shops() string {
	random := rand.New(rand.NewPCG(3, 4))
	table := []string{"name,lat,lon,kind,rating"}
	for _, first := range strings.Fields("Oak Elm Ash Mill Bell Fox Swan Rose King Abbey") {
		for _, second := range strings.Fields("Lane Road Square Gate Hill Bridge") {
			for _, kind := range strings.Fields("Bakery Cafe Grocer Pharmacy") {
				lat, lon := inTown(0.25+4.1*random.Float64(), random.Float64())
				table = append(table, fmt.Sprintf("%s %s %s,%.4f,%.4f,%s,%.1f", first, second, kind, lat, lon, strings.ToLower(kind), 2.5+2.5*random.Float64()))
			}
		}
	}
	return strings.Join(table, "\n") + "\n"
}
