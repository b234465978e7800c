package plot

import (
	"errors"
	"image/color"
	"io"
	"math"
	"slices"
	"strconv"
	"testing"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom/shape"
	"github.com/geodb-go/geodb/internal/testkit"
)

func got[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func areaOf(ring []point) (area float64) {
	for i := 1; i < len(ring); i++ {
		area += (ring[i-1][0]*ring[i][1] - ring[i-1][1]*ring[i][0]) / 2
	}
	return area
}

func TestSlicesHaveTheirTrueAreas(t *testing.T) {
	simplex := []float64{0, 0, 0, 0, 4, 0, 0, 0, 0, 4, 0, 0, 0, 0, 4, 0, 0, 0, 0, 4}
	ball := got(got(engine.HullBody(4, []float64{0, 0, 0, 0})).WithRadius(2))
	s := &scene{Figure: &Figure{Options: Options{Axes: [2]int{0, 1}}}, at: []float64{9, 9, 1, 0.5}}
	s.schema = engine.Schema{Kind: engine.Bodies, Dim: 4}
	for name, test := range map[string]struct {
		record engine.Record
		area   float64
	}{
		"box":       {engine.Record{Coords: []float64{0, 0, 0, 0, 2, 3, 1, 1}}, 6},
		"endless":   {engine.Record{Coords: []float64{0, 0, 0, 0, 2, engine.MaxMagnitude, engine.MaxMagnitude, 1}}, 12},
		"missed":    {engine.Record{Coords: []float64{0, 0, 2, 0, 2, 3, 3, 1}}, 0},
		"simplex":   {engine.Record{Body: got(engine.HullBody(4, simplex))}, 2.5 * 2.5 / 2},
		"ball":      {engine.Record{Body: ball}, math.Pi * (4 - 1 - 0.25)},
		"halfspace": {engine.Record{Body: got(engine.HalfspaceBody(4, []float64{1, 1, 1, 0, 1}))}, 12 * 12 / 2},
		"flat":      {engine.Record{Body: got(engine.HullBody(4, []float64{0, 0, 1, 0.5, 3, 4, 1, 0.5}))}, 5 * 0.006},
	} {
		rings := got(s.sliceOf(test.record, frame{half: point{3, 3}}))
		if area := areaOf(slices.Concat(rings...)); math.Abs(area-test.area) > 0.005*test.area+0.02 || (area == 0) != (test.area == 0) {
			t.Errorf("%s: the slice has the area %v, want %v", name, area, test.area)
		}
	}
}

func TestASliceIsPaintedWhereItsBodiesAre(t *testing.T) {
	rng := testkit.Rand(1)
	hull := got(engine.HullBody(5, testkit.Sphere.Points(rng, 60, 5).Values))
	line := got(got(engine.LineBody(5, []float64{-1, 0, 0, 0, 0, 0, 1, 0.2, 0, 0, 1, -1, 0, 0, 0})).WithRadius(0.3))
	for _, body := range []*engine.Body{hull, line} {
		figure := (*shape.Shape)(body).Figure(false)
		at := []float64{0, 0, 0.1, -0.1, 0}
		_, colorAt := painted(t, oneBody(t, 5, engine.Record{Body: body}), Figure{At: at, Options: Options{Layers: Records}})

		seen := map[bool]int{}
		for range 150 {
			x, y := 1.6*rng.Float64()-0.8, 1.6*rng.Float64()-0.8
			held := 0
			for _, step := range []point{{-1, -1}, {-1, 1}, {1, -1}, {1, 1}} {
				if got(figure.Holds([]float64{x + 0.05*step[0], y + 0.05*step[1], at[2], at[3], at[4]})) {
					held++
				}
			}
			if held%4 != 0 {
				continue // It is too near the outline.
			}
			seen[held > 0]++
			if isPainted := colorAt(x, y) != white; isPainted != (held > 0) {
				t.Errorf("%v, %v is painted: %v", x, y, isPainted)
			}
		}
		if seen[true] < 10 || seen[false] < 10 {
			t.Errorf("too few points were tried: %v", seen)
		}
	}
}

func TestASliceStatesItsPlane(t *testing.T) {
	c := filled(t, engine.Bodies, 4, 3, func(i int) engine.Record {
		w := float64(i)
		return engine.Record{Coords: []float64{0, 0, 0, w, 1, 1, 1, w + 1.5}}
	})
	wantWords(t, wordsOf(t, c, Figure{}), "bodies (1)", "slice at axis 3 = 0.5, axis 4 = 0.75")
	wantWords(t, wordsOf(t, c, Figure{At: []float64{7, 7, 1, 2.25}}), "bodies (2)", "axis 3 = 1, axis 4 = 2.25")

	for want, at := range map[error][]float64{
		engine.ErrEmpty: {0, 0, 0, 9}, engine.ErrDimension: {0, 0}, engine.ErrNaN: {0, 0, 0, math.NaN()},
	} {
		if err := (Figure{At: at}).Write(t.Context(), io.Discard, "svg", c); !errors.Is(err, want) {
			t.Errorf("at %v: %v, want %v", at, err, want)
		}
	}
}

func TestClustersGetDistinctColours(t *testing.T) {
	const clusters = 36
	c := filled(t, engine.Points, 2, clusters, func(i int) engine.Record {
		attrs := engine.Attrs{{Name: "cluster", Value: strconv.Itoa(i)}, {Name: "cluster_size", Value: strconv.Itoa(i)}}
		return engine.Record{Coords: []float64{float64(i % 6), float64(i / 6)}, Attrs: attrs}
	})
	wantWords(t, wordsOf(t, c, Figure{Color: "cluster"}), "by cluster: 36 values, a colour each")
	wantWords(t, wordsOf(t, c, Figure{Color: "cluster_size"}), "|10|20|30|")

	_, colorAt := painted(t, c, Figure{Color: "cluster"})
	var inks []color.NRGBA
	for i := range clusters {
		ink := colorAt(float64(i%6), float64(i/6))
		for _, other := range inks {
			gap := math.Abs(float64(ink.R)-float64(other.R)) + math.Abs(float64(ink.G)-float64(other.G)) +
				math.Abs(float64(ink.B)-float64(other.B))
			if gap < 30 {
				t.Errorf("cluster %d has %v, and another %v", i, ink, other)
			}
		}
		inks = append(inks, ink)
	}
}
