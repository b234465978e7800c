package plot

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image/color"
	"image/png"
	"io"
	"math"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

func stored(t *testing.T, kind engine.Kind, rows *geom.Rows) *engine.Collection {
	t.Helper()
	db, err := engine.Open(filepath.Join(t.TempDir(), "test.geodb"), nil)
	must(t, err)
	t.Cleanup(func() { must(t, db.Close()) })
	schema := engine.Schema{Kind: kind, Dim: rows.Stride}
	if kind == engine.Halfspaces {
		schema.Dim--
	}
	c, err := db.Create(t.Context(), "<script>&\uffff", schema)
	must(t, err)
	records := make([]engine.Record, rows.Len())
	for i := range records {
		records[i].Coords = rows.Row(i)
	}
	_, err = c.Add(t.Context(), records...)
	must(t, err)
	return c
}

func listed(stride int, values ...float64) *geom.Rows {
	return &geom.Rows{Stride: stride, IDs: make([]uint64, len(values)/stride), Values: values}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

var embeddedImage = regexp.MustCompile(`data:image/png;base64,[^"]*`)

func words(t *testing.T, c *engine.Collection, options Options) string {
	t.Helper()
	return wordsOf(t, c, Figure{Options: options})
}

// wordsOf draws c as SVG, which must be well formed and finite, and returns its text.
func wordsOf(t *testing.T, c *engine.Collection, f Figure) string {
	t.Helper()
	var svg bytes.Buffer
	must(t, f.Write(t.Context(), &svg, "svg", c))
	if text := embeddedImage.ReplaceAllString(svg.String(), ""); strings.Contains(text, "NaN") || strings.Contains(text, "Inf") || strings.Contains(text, "<script") {
		t.Error("the picture holds NaN, Inf or markup")
	}
	var picture struct {
		Texts []string `xml:"g>text"`
	}
	must(t, xml.Unmarshal(svg.Bytes(), &picture))
	return strings.Join(picture.Texts, "|")
}

func TestEveryLayerOnHardShapes(t *testing.T) {
	for _, placement := range testkit.Placements {
		for _, dim := range []int{2, 3, 4} {
			random := testkit.Rand(1)
			c := stored(t, engine.Points, placement.Draw(random, dim).Points(testkit.Cube.Points(random, 60, dim)))
			got := words(t, c, Options{Layers: layersOf(c.Schema()) &^ DAG, MaxRecords: 50})
			for _, want := range []string{"<script>&?", "records (50 of 60)", "kernel (", "hull", "box", "spanning tree"} {
				if !strings.Contains(got, want) {
					t.Errorf("%s in %d-D lacks %q: %s", placement.Name, dim, want, got)
				}
			}
		}
	}
	if got := words(t, stored(t, engine.Points, listed(2, 1e70, 0)), Options{}); !strings.Contains(got, "records (1)") {
		t.Error(got)
	}
	if got := words(t, stored(t, engine.Geo, listed(2, 0, 179, 1, -179)), Options{Layers: SpanningTree}); !strings.Contains(got, "longitude") {
		t.Error(got)
	}
}

func TestEllipsesLieInTheBodyTheyAreDrawnIn(t *testing.T) {
	random := testkit.Rand(2)
	place := testkit.Placement{Squeeze: 0.3, Size: 5, Offset: 100, Turn: true}.Draw(random, 2)
	for _, c := range []*engine.Collection{
		stored(t, engine.Points, place.Points(testkit.Sphere.Points(random, 25, 2))),
		stored(t, engine.Halfspaces, place.Halfspaces(testkit.Tangents(random, 25, 2))),
	} {
		options := Figure{Options: Options{Layers: DAG, Axes: [2]int{1, 0}}}
		options.fill(c)
		panels, err := compose(t.Context(), c, &options)
		if must(t, err); len(panels) < 2 {
			t.Fatalf("%d levels", len(panels))
		}
		for _, p := range panels {
			body := p.marks[0].paths[0]
			for _, at := range slices.Concat(p.marks[1].paths...) {
				for i, b := range body[1:] {
					outward := point{b[1] - body[i][1], body[i][0] - b[0]}
					if outward.dot(at.plus(-1, b)) > 0.02*frameAround(body).half[0]*math.Hypot(outward[0], outward[1]) {
						t.Fatalf("%s: %v is outside", p.title, at)
					}
				}
			}
		}
	}
}

func TestPNGShowsTheHullAtItsSize(t *testing.T) {
	var file bytes.Buffer
	square := stored(t, engine.Halfspaces, listed(3, 1, 0, 1, -1, 0, 1, 0, 1, 1, 0, -1, 1))
	must(t, Write(t.Context(), &file, "png", square, Options{Width: 300, Height: 240}))
	picture, err := png.Decode(&file)
	must(t, err)
	if size := picture.Bounds().Size(); size.X != 300 || size.Y != 240 || color.NRGBAModel.Convert(picture.At(165, 105)) != mist {
		t.Errorf("%v pixels, with %v in the middle", size, picture.At(165, 105))
	}
}

func TestRefusals(t *testing.T) {
	pair := stored(t, engine.Points, listed(2, 0, 0, 1, 1))
	for _, c := range []struct {
		collection *engine.Collection
		options    Options
		want       error
	}{
		{pair, Options{Axes: [2]int{0, 2}}, engine.ErrDimension},
		{pair, Options{Width: 1 << 20}, engine.ErrInvalid},
		{pair, Options{Layers: DAG}, engine.ErrEmpty},
		{stored(t, engine.Points, listed(2)), Options{}, engine.ErrEmpty},
		{stored(t, engine.Geo, listed(2, 0, 0)), Options{Layers: Hull}, engine.ErrKind},
		{stored(t, engine.Halfspaces, listed(3, 1, 0, 1)), Options{Layers: DAG}, engine.ErrUnbounded},
		{stored(t, engine.Halfspaces, listed(3, 1, 0, -1, -1, 0, -1)), Options{}, engine.ErrEmpty},
	} {
		if err := Write(t.Context(), io.Discard, "svg", c.collection, c.options); !errors.Is(err, c.want) {
			t.Errorf("%+v: got %v, want %v", c.options, err, c.want)
		}
	}
}

func TestTheEngineDoesNotLinkPlotting(t *testing.T) {
	out, err := exec.Command("go", "list", "-deps", "../engine", "../formats").Output()
	if must(t, err); !bytes.Contains(out, []byte("go.etcd.io/bbolt")) || bytes.Contains(out, []byte("/plot")) {
		t.Errorf("the engine and formats import:\n%s", out)
	}
}
