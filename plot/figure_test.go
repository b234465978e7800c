package plot

import (
	"bytes"
	"errors"
	"fmt"
	"image/color"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

func filled(t *testing.T, kind engine.Kind, dim, n int, record func(i int) engine.Record) *engine.Collection {
	t.Helper()
	c, records := stored(t, kind, &geom.Rows{Stride: dim}), make([]engine.Record, n)
	for i := range records {
		records[i] = record(i)
	}
	_, err := c.Add(t.Context(), records...)
	must(t, err)
	return c
}

func valued(value any, coords ...float64) engine.Record {
	return engine.Record{Coords: coords, Attrs: engine.Attrs{{Name: "v", Value: fmt.Sprint(value)}}}
}

// painted draws the main panel's marks alone, and returns their view and the colour at any place.
func painted(t *testing.T, c *engine.Collection, f Figure) (*viewport, func(x, y float64) color.NRGBA) {
	t.Helper()
	f.fill(c)
	panels, err := compose(t.Context(), c, &f)
	must(t, err)
	const side = 200
	canvas, p := vgimg.NewWith(vgimg.UseWH(side, side), vgimg.UseDPI(pixelsPerInch)), panels[0]
	v := &viewport{canvas: draw.New(canvas), longitude: p.longitude}
	v.frame, v.canvas.Max = p.frame.fitted(vg.Point{X: side, Y: side}, p.longitude)
	for _, m := range p.marks {
		must(t, v.draw(m))
	}
	return v, func(x, y float64) color.NRGBA {
		t.Helper()
		at, seen := v.spot(point{x, y})
		if !seen {
			t.Fatalf("%v, %v is outside %+v", x, y, v.frame)
		}
		return color.NRGBAModel.Convert(canvas.Image().At(int(at.X), int(side-at.Y))).(color.NRGBA)
	}
}

func wantWords(t *testing.T, got string, want ...string) {
	t.Helper()
	for _, w := range want {
		if !strings.Contains(got, w) {
			t.Errorf("no %q in %s", w, got)
		}
	}
}

var white = rgb(0xffffff)

func TestLegendsOfColours(t *testing.T) {
	for want, value := range map[string]func(i int) any{
		"by v:|2 (34)|6 (33)|10 (33)":            func(i int) any { return 2 + i%3*4 },
		"<script>\"& (50)|none (50)":             func(i int) any { return []string{`<script>"&`, ""}[i%2] },
		"k9 (1)|kk (89)|other (2)":               func(i int) any { return "k" + "123456789abk"[min(i, 11):][:1] },
		"0|20|40|60|80|records (100) by v:":      func(i int) any { return i },
		"|100|1000|10000|":                       func(i int) any { return math.Pow(1.12, float64(i)) },
		"|80|records (100) by v:|no number (10)": func(i int) any { return []any{i, "NA"}[i%10/9] },
		"|60|80|records (100) by v:|end colours": func(i int) any { return max(i, i/99*4000) },
		"and up to 1.700004e+09":                 func(i int) any { return 1700000000 + max(i, i/99*4000) },

		"|60|80|records (100) by v:|end colours reach down to -9e+09 and up to 97|no number (1": func(i int) any { return []any{i, "-9e9", "1e999"}[max(0, i-97)] },
	} {
		c := filled(t, engine.Points, 2, 100, func(i int) engine.Record { return valued(value(i), float64(i%10), float64(i/10)) })
		wantWords(t, wordsOf(t, c, Figure{Color: "v"}), want)
	}
}

// The left half has two layers of points, and the right half one.
func TestCellsStandForEveryPoint(t *testing.T) {
	const side = 90
	for _, dim := range []int{2, 3} {
		c := filled(t, engine.Points, dim, side*side*2, func(i int) engine.Record {
			x, y := float64(i%side), float64(i/side%side)
			if i >= side*side {
				return valued("low", []float64{math.Mod(x, side/2), y, -1}[:dim]...)
			}
			return valued("high", []float64{x, y, x}[:dim]...)
		})
		_, ink := painted(t, c, Figure{Options: Options{Layers: Records}})
		if thick, thin := ink(20, 45), ink(70, 45); thin == white || thick.R >= thin.R {
			t.Errorf("%d-D: the thick half is %v, and the thin one %v", dim, thick, thin)
		}
		_, ink = painted(t, c, Figure{Color: "v"})
		if left, right := ink(20, 45), ink(70, 45); left != categoryInks[3-dim] || right != categoryInks[0] {
			t.Errorf("%d-D: the categories are %v and %v", dim, left, right)
		}
		_, ink = painted(t, c, Figure{Color: "xz"[dim-2 : dim-1]})
		if low, middle, high := ink(5, 45), ink(40, 45), ink(85, 45); low.G >= middle.G || middle.G >= high.G {
			t.Errorf("%d-D: the scale runs %v, %v, %v", dim, low, middle, high)
		}
		var first, second bytes.Buffer
		must(t, errors.Join(Write(t.Context(), &first, "svg", c, Options{Layers: Records}), Write(t.Context(), &second, "svg", c, Options{Layers: Records})))
		if first.Len() > 100_000 || !bytes.Equal(first.Bytes(), second.Bytes()) {
			t.Errorf("%d-D: pictures of %d and %d bytes", dim, first.Len(), second.Len())
		}
		wantWords(t, words(t, c, Options{Layers: Records}), "records (16200) per cell")
	}
}

func TestMapsFitTheirPlacesAndEndAtThePoles(t *testing.T) {
	random := testkit.Rand(3)
	for range 300 {
		e := newExtent(&Figure{Options: Options{Axes: [2]int{1, 0}}}, true)
		west, width, south := 360*random.Float64()-180, 360*math.Pow(random.Float64(), 3), 180*random.Float64()-90
		places := make([]point, 50)
		for i := range places {
			if places[i] = (point{west + width*random.Float64(), min(90, south+width*random.Float64())}); places[i][0] > 180 {
				places[i][0] -= 360
			}
			e.add(places[i], places[i])
		}
		v := &viewport{}
		v.frame, v.canvas.Max = e.frame().fitted(vg.Point{X: 800, Y: vg.Length(100 + random.IntN(900))}, 0)
		if up := v.side(1); up.lo < -90-1e-9 || up.hi > 90+1e-9 || v.half[0] > 180 || width < 140 && e.frame().half[0] > 0.54*width {
			t.Fatalf("%v° from %v, %v: the view is %+v", width, south, west, v.frame)
		}
		for _, p := range places {
			if _, seen := v.spot(p); !seen {
				t.Fatalf("%v is outside %+v", p, v.frame)
			}
		}
	}
}

func TestPlacesOverAZoneAcrossTheDateLine(t *testing.T) {
	zones := filled(t, engine.GeoBodies, 2, 1, func(int) engine.Record { return engine.Record{Key: "sea", Coords: []float64{-10, 170, 10, -170}} })
	places := filled(t, engine.Geo, 2, 2, func(i int) engine.Record {
		return engine.Record{Key: fmt.Sprint("<p", i), Coords: []float64{5, 175 + 20*float64(i)}}
	})
	f := Figure{Over: []*engine.Collection{zones}}
	v, ink := painted(t, places, f)
	if dot := ink(175, 5); v.half[0] > 15 || ink(172, 0) == white || ink(-172, 0) != ink(172, 0) || ink(-168, 0) != white || dot.R < 2*dot.B {
		t.Errorf("%+v: the zone is %v and %v, and the place %v", v.frame, ink(172, 0), ink(-172, 0), dot)
	}
	wantWords(t, wordsOf(t, places, f), "170°E|175°E|180°|175°W", "10°S", "<p0|<p1|sea", "(1)|<script>&? (2)")
	f.Min, f.Max = []float64{0, -178}, []float64{4, -174}
	if v, _ = painted(t, places, f); math.Remainder(v.centre[0], 360) != -176 || v.centre[1] != 2 || v.half[0] > 2.5 {
		t.Errorf("the box gives the view %+v", v.frame)
	}
}

func TestFarRecordsUnderneathDoNotThinTheNear(t *testing.T) {
	grid := filled(t, engine.Geo, 2, 360, func(i int) engine.Record { return engine.Record{Coords: []float64{0, float64(i - 180)}} })
	f := Figure{Options: Options{MaxRecords: 20}, Over: []*engine.Collection{grid}, Min: []float64{-1, 178}, Max: []float64{1, -178}}
	wantWords(t, wordsOf(t, stored(t, engine.Geo, listed(2, 0, 180)), f), "? (13)|")
}

func TestUnboundedPolytopesAreClippedToTheView(t *testing.T) {
	wedge := []float64{-1, 1, -1000, -1, -1, -1000} // |y| ≤ x − 1000
	body, err := engine.HalfspaceBody(2, wedge)
	must(t, err)
	for _, c := range []*engine.Collection{stored(t, engine.Halfspaces, listed(3, wedge...)), oneBody(t, 2, engine.Record{Body: body})} {
		v, ink := painted(t, c, Figure{})
		if right := v.side(0).hi - v.half[0]/20; v.side(0).lo < 990 || ink(right, 0) == white || ink(v.side(0).lo+v.half[0]/20, 0) != white {
			t.Errorf("%v: the view is %+v", c.Schema().Kind, v.frame)
		}
		if _, ink = painted(t, c, Figure{Min: []float64{0, -50}, Max: []float64{1100, 50}}); ink(1090, 40) == white || ink(1020, 40) != white {
			t.Errorf("%v: in a box it is %v inside and %v outside", c.Schema().Kind, ink(1090, 40), ink(1020, 40))
		}
		wordsOf(t, c, Figure{Min: []float64{0, 0}, Max: []float64{1, 1}}) // out of view
	}
	wantWords(t, words(t, stored(t, engine.Halfspaces, listed(4, 0, 0, 1, 1)), Options{}), "polytope (unbounded)")
}

func TestLabelsAreFewUnlessAskedFor(t *testing.T) {
	c := filled(t, engine.Points, 2, 100, func(i int) engine.Record {
		return engine.Record{Key: fmt.Sprint("key", i, "."), Coords: []float64{float64(i % 10), float64(i / 10)}}
	})
	few, err := c.Select(engine.Selection{Regions: []engine.Region{engine.InBox([]float64{0, 0}, []float64{2, 2})}})
	must(t, err)
	heap := filled(t, engine.Points, 2, 30, func(i int) engine.Record { return engine.Record{Key: fmt.Sprint("key", i), Coords: []float64{0, 0}} })
	got := []int{
		strings.Count(words(t, c, Options{}), "key"),
		strings.Count(words(t, few, Options{}), "key"),
		strings.Count(words(t, few, Options{Layers: Records}), "key"),
		strings.Count(words(t, c, Options{Layers: Records | Labels, Width: 1200}), "key"),
		strings.Count(wordsOf(t, c, Figure{Label: []string{"key7.", "key99."}}), "key"),
	}
	if want := []int{0, 9, 0, 100, 2}; !slices.Equal(got, want) {
		t.Errorf("%v labels, want %v", got, want)
	}
	if n := strings.Count(words(t, heap, Options{}), "key"); n < 2 || n > 8 {
		t.Errorf("%d labels around one spot", n)
	}
}

func TestRefusedFigures(t *testing.T) {
	solid, place := stored(t, engine.Points, listed(3, 0, 0, 0)), stored(t, engine.Geo, listed(2, 0, 0))
	flat, inf := stored(t, engine.Points, listed(2, 0, 0)), math.Inf(1)
	for _, c := range []struct {
		Figure
		want error
	}{
		{Figure{Color: "missing"}, engine.ErrInvalid},
		{Figure{Label: []string{"missing"}}, engine.ErrNoRecord},
		{Figure{Over: []*engine.Collection{nil}}, engine.ErrInvalid},
		{Figure{Over: []*engine.Collection{place}}, engine.ErrKind},
		{Figure{Over: []*engine.Collection{flat}, Options: Options{Axes: [2]int{0, 2}}}, engine.ErrDimension},
		{Figure{Min: []float64{0, 0, 0}}, engine.ErrDimension},
		{Figure{Min: []float64{0, 0, 0}, Max: []float64{1, math.NaN(), 1}}, engine.ErrNaN},
		{Figure{Min: []float64{inf, 0, 0}, Max: []float64{inf, 1, 1}}, engine.ErrInfinite},
	} {
		if err := c.Write(t.Context(), io.Discard, "svg", solid); !errors.Is(err, c.want) {
			t.Errorf("%+v: got %v, want %v", c.Figure, err, c.want)
		}
	}
}

func TestKernedTextIsAsWideAsMeasured(t *testing.T) {
	style := lettering(11, draw.XLeft, draw.YBottom)
	for _, text := range []string{"Tokyo to Tallinn", "1111111111", "plain"} {
		picture := newRaster(vg.Point{X: 200, Y: 20})
		c := draw.New(picture)
		c.FillText(style, vg.Point{}, text)
		end := 0
		for i := range 200 * 20 {
			if red, _, _, _ := picture.Image().At(i%200, i/200).RGBA(); red < 0xe000 {
				end = max(end, i%200+1)
			}
		}
		if want := float64(style.Width(text)); math.Abs(float64(end)-want) > 2 {
			t.Errorf("%q ends at pixel %d, and is measured as %.1f wide", text, end, want)
		}
	}
}

func TestLayersUnderneathHaveNoColourOfACategory(t *testing.T) {
	for _, ink := range underInks {
		if slices.Contains(categoryInks, ink) {
			t.Errorf("%v serves for both", ink)
		}
	}
}
