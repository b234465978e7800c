package plot

import (
	"bytes"
	"image/png"
	"testing"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom"
)

// The picture is held to what the collection itself finds at each place.
func TestLinesAndRadiiAreDrawnWhereTheyLie(t *testing.T) {
	body := func(b *engine.Body, err error) *engine.Body {
		t.Helper()
		must(t, err)
		return b
	}
	c := stored(t, engine.GeoBodies, &geom.Rows{Stride: 2})
	for _, b := range []*engine.Body{
		body(engine.BallBody([]float64{10, -60}, 2e6)),
		body(engine.BallBody([]float64{75, 100}, 2.5e6)),
		body(engine.BallBody([]float64{-90, 0}, 2e6)),
		body(body(engine.LineBody(2, []float64{-20, 150, 0, 200, 30, 220})).WithRadius(1e6)),
		body(body(engine.BoxBody([]float64{-40, 50}, []float64{-10, 90})).WithRadius(8e5)),
		body(engine.LineBody(2, []float64{-52, 10, 52, 10})),
	} {
		_, err := c.Add(t.Context(), engine.Record{Body: b})
		must(t, err)
	}
	var file bytes.Buffer
	must(t, Write(t.Context(), &file, "png", c, Options{Width: 900}))
	picture, err := png.Decode(&file)
	must(t, err)

	// blueness is zero for the paper and the grid, about 40 for a fill, and over 100 for a stroke.
	const left, top, pixelsPerDegree = 67, 39.5, 812.0 / 360
	blueness := func(lat, lon float64) int {
		red, _, blue, _ := picture.At(int(left+(lon+180)*pixelsPerDegree), int(top+(90-lat)*pixelsPerDegree)).RGBA()
		return (int(blue) - int(red)) >> 8
	}
	for lat := -86.0; lat < 90; lat += 4 {
		for lon := -178.0; lon < 180; lon += 4 {
			around, err := c.InBox(nil, []float64{lat - 2, lon - 2}, []float64{lat + 2, lon + 2}, nil)
			must(t, err)
			holding, err := c.Locate(nil, []float64{lat, lon}, nil)
			must(t, err)
			isDrawn := blueness(lat, lon) > 10
			if len(around) == 0 && isDrawn {
				t.Errorf("%v, %v is drawn, far from any body", lat, lon)
			}
			if len(holding) > 0 && max(blueness(lat, lon-0.5), blueness(lat, lon), blueness(lat, lon+0.5)) <= 10 {
				t.Errorf("%v, %v is in body %d, and is not drawn", lat, lon, holding[0].ID)
			}
		}
	}
	for lon := -81.0; lon <= -79; lon += 0.25 {
		if blueness(87, lon) > 70 {
			t.Errorf("a border runs from the circle to the pole at longitude %v", lon)
		}
	}
}
