package query

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/geom/globe"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/testkit"
)

const millimeter = 1e-3

// meters is Vincenty's formula for a sphere, which is accurate at every distance.
func meters(a, b []float64) float64 {
	const radians = math.Pi / 180
	sinA, cosA := math.Sincos(a[0] * radians)
	sinB, cosB := math.Sincos(b[0] * radians)
	sinApart, cosApart := math.Sincos((b[1] - a[1]) * radians)
	sin := math.Hypot(cosB*sinApart, cosA*sinB-sinA*cosB*cosApart)
	cos := sinA*sinB + cosA*cosB*cosApart
	return globe.Radius * math.Atan2(sin, cos)
}

// placesAbout draws places within some degrees of a centre.
func placesAbout(rng *rand.Rand, count int, lat, lon, degrees float64) [][]float64 {
	var places [][]float64
	for range count {
		place := []float64{lat + degrees*(2*rng.Float64()-1), lon + 2*degrees*(2*rng.Float64()-1)}
		places = append(places, place)
	}
	return places
}

func newPlaces(t *testing.T, all []record) *builder.Version {
	t.Helper()
	return newVersion(t, builder.Settings{Kind: builder.Geo, Dim: 2}, all)
}

// placeSets returns places all over the globe, and places in two villages that are nearly antipodal.
func placeSets(rng *rand.Rand) [][]record {
	world := placesAbout(rng, 150, 0, 0, 90)
	village := placesAbout(rng, 60, 30, 40, 1e-4)
	opposite := placesAbout(rng, 60, -30, -140, 1e-4)
	return [][]record{numbered(world...), numbered(slices.Concat(village, opposite)...)}
}

func TestNearestPlacesMatchAScan(t *testing.T) {
	const k, eps = 70, 0.1
	rng := testkit.Rand(1)
	for _, all := range placeSets(rng) {
		v := newPlaces(t, all)
		queries := slices.Concat(placesAbout(rng, 10, 0, 0, 90), placesAbout(rng, 10, 30, 40, 1e-4))
		for _, at := range queries {
			want := ranked(all, func(r record) float64 { return meters(at, r.coords) })

			search := Search{Options: ann.NearestOptions{K: k}}
			got, err := search.Nearest(v, at)
			must(t, err)
			checkHits(t, got, want[:k], millimeter)

			radius := (want[65].Distance + want[66].Distance) / 2
			search.Options.Within = radius
			got, err = search.Nearest(v, at)
			must(t, err)
			checkHits(t, got, want[:66], millimeter)

			ball := Area{Form: region.InBall, Center: at, Radius: radius}
			checkArea(t, v, all, ball, func(r record) bool { return meters(at, r.coords) <= radius })

			search.Options = ann.NearestOptions{K: k, Eps: eps}
			got, err = search.Nearest(v, at)
			must(t, err)
			for i := range k {
				if got[i].Distance > (1+eps)*want[i].Distance {
					t.Fatalf("hit %d from %v is %v, but could be %v", i, at, got[i], want[i])
				}
			}

			var listed []Hit
			must(t, bind(t, v, Criteria{}).List(ListOptions{From: at}, func(found *Found) bool {
				listed = append(listed, found.Hit)
				return true
			}))
			checkHits(t, listed, want, millimeter)
		}
		checkBatch(t, v, ann.NearestOptions{K: k}, slices.Concat(queries...))
	}
}

func TestPairsOfPlacesMatchAScan(t *testing.T) {
	for _, all := range placeSets(testkit.Rand(2)) {
		c := pairCheck{v: newPlaces(t, all), all: all, measure: meters, margin: millimeter}
		c.run(t, 0)
		c.run(t, 0.1)
	}
}

// eastward returns a place with a longitude from 0 to 360.
func eastward(place []float64) []float64 { return []float64{place[0], math.Mod(place[1]+360, 360)} }

// placesAtTheDateLine draws whole latitudes and longitudes within 20 degrees of 0°N 180°E.
func placesAtTheDateLine(rng *rand.Rand, count int) []record {
	all := wholePoints(rng, count, 2, 20)
	for _, r := range all {
		r.coords[1] = math.Remainder(r.coords[1]+180, 360)
	}
	return all
}

func TestAreasCrossTheDateLine(t *testing.T) {
	all := placesAtTheDateLine(testkit.Rand(3), 1500)
	v := newPlaces(t, all)

	box := Area{Form: region.InBox, Lo: []float64{-7, 170}, Hi: []float64{12, -175}}
	checkArea(t, v, all, box, func(r record) bool {
		return inBox([]float64{-7, 170}, []float64{12, 185}, eastward(r.coords))
	})

	center := []float64{2, 177}
	diamond := Area{Form: region.InPolygons, Polygons: []*polygon.Polygon{diamondPolygon(center, 11)}}
	checkArea(t, v, all, diamond, func(r record) bool { return taxicab(center, eastward(r.coords)) <= 11 })
}
