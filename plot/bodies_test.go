package plot

import (
	"bytes"
	"image/color"
	"image/png"
	"math"
	"strings"
	"testing"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom"
)

func TestBodiesAreFilledButForTheirHoles(t *testing.T) {
	// The hole runs the same way round as its ring.
	ring, err := engine.PolygonBody([][][2]float64{{{-3, -3}, {3, -3}, {3, 3}, {-3, 3}}, {{-1, -1}, {1, -1}, {1, 1}, {-1, 1}}})
	must(t, err)
	c := oneBody(t, 2, engine.Record{Body: ring})
	var file bytes.Buffer
	must(t, Write(t.Context(), &file, "png", c, Options{Width: 300, Height: 240}))
	picture, err := png.Decode(&file)
	must(t, err)
	white := color.NRGBAModel.Convert(color.White)
	if hole, rim := color.NRGBAModel.Convert(picture.At(170, 98)), color.NRGBAModel.Convert(picture.At(210, 98)); hole != white || rim == white {
		t.Errorf("the hole is %v and the rim %v", hole, rim)
	}
}

func TestFlatAndEndlessBodiesAreDrawn(t *testing.T) {
	inf := math.Inf(1)
	hull, err := engine.HullBody(3, []float64{1, 1, 1})
	must(t, err)
	slab, err := engine.HalfspaceBody(3, []float64{1, 1, 0, 1e9, -1, -1, 0, -1e9})
	must(t, err)
	for _, r := range []engine.Record{{Body: hull}, {Body: slab}, {Coords: []float64{-inf, -inf, -inf, inf, inf, inf}}} {
		if got := words(t, oneBody(t, 3, r), Options{}); !strings.Contains(got, "bodies (1)") {
			t.Error(got)
		}
	}
}

func oneBody(t *testing.T, dim int, r engine.Record) *engine.Collection {
	c := stored(t, engine.Bodies, &geom.Rows{Stride: dim})
	must(t, c.Put(t.Context(), r))
	return c
}
