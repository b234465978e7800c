package plot

import (
	"image/color"
	"iter"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// mark is a layer of a panel, and its entry in the legend if it has a label. It has dots, or paths that may be filled.
type mark struct {
	label     string
	dots      []point
	paths     [][]point
	ink, fill color.NRGBA
	// weight is the radius of a dot or the width of a line.
	weight float64
	// paint draws what depends on the view, or is not all of one colour.
	paint func(*viewport) error
	// ramp, if set, is the legend's entry.
	ramp *ramp
}

// viewport draws a frame onto a canvas, and nothing beyond it.
type viewport struct {
	canvas draw.Canvas
	frame
	// longitude is the axis that wraps, or −1.
	longitude int
	// Labels are drawn last, clear of the dots.
	labels []label
	dots   []vg.Point
}

func (v *viewport) draw(m mark) error {
	for _, path := range m.paths {
		if m.fill.A > 0 {
			v.drawArea(m, [][]point{path})
		} else {
			v.drawLine(m, path)
		}
	}
	for _, dot := range m.dots {
		v.drawDot(m, dot)
	}
	if m.paint == nil {
		return nil
	}
	return m.paint(v)
}

func (v *viewport) place(p point) vg.Point {
	size := v.canvas.Size()
	return v.canvas.Center().Add(vg.Point{
		X: size.X * vg.Length((p[0]-v.centre[0])/v.half[0]/2),
		Y: size.Y * vg.Length((p[1]-v.centre[1])/v.half[1]/2),
	})
}

// spot places a lone point, and reports whether it is in view.
func (v *viewport) spot(p point) (vg.Point, bool) {
	const onEdge = 1 + 1e-9
	if i := v.longitude; i >= 0 && math.Abs(p[i]-v.centre[i]) > 180 {
		p[i] = v.centre[i] + math.Remainder(p[i]-v.centre[i], 360)
	}
	return v.place(p), math.Abs(p[0]-v.centre[0]) <= onEdge*v.half[0] && math.Abs(p[1]-v.centre[1]) <= onEdge*v.half[1]
}

// copies places a path if its box is in view: on the map, once for each turn of the globe that shows it.
// It leaves out the corners that no eye could tell from the one before.
func (v *viewport) copies(path []point) iter.Seq[[]vg.Point] {
	const leastStep = 0.5
	return func(yield func([]vg.Point) bool) {
		lo, hi := boundsOf(path)
		for _, turn := range []float64{0, -360, 360, 720} {
			var shift point
			if v.longitude >= 0 {
				shift[v.longitude] = turn
			} else if turn != 0 {
				return
			}
			if (span{lo[0], hi[0]}).by(shift[0]).meet(v.side(0)).empty() || (span{lo[1], hi[1]}).by(shift[1]).meet(v.side(1)).empty() {
				continue
			}
			var placed []vg.Point
			for i, p := range path {
				if at := v.place(p.plus(1, shift)); i == 0 || i == len(path)-1 || apart(at, placed[len(placed)-1]) > leastStep {
					placed = append(placed, at)
				}
			}
			if !yield(placed) {
				return
			}
		}
	}
}

func apart(a, b vg.Point) float64 { return math.Hypot(float64(a.X-b.X), float64(a.Y-b.Y)) }

func (v *viewport) placeRings(rings [][]point) (placed [][]vg.Point) {
	for _, ring := range rings {
		placed = slices.AppendSeq(placed, v.copies(ring))
	}
	return placed
}

func (v *viewport) drawLine(style mark, path []point) {
	style.stroke(v.canvas, v.placeRings([][]point{path})...)
}

// drawArea shows an area that is too small to see as a dot.
func (v *viewport) drawArea(style mark, rings [][]point) {
	placed := v.placeRings(rings)
	if len(placed) == 0 {
		return
	}
	if !slices.ContainsFunc(slices.Concat(placed...), func(p vg.Point) bool { return apart(p, placed[0][0]) > 1 }) {
		style.ink, style.weight = faded(style.fill, 1), max(2*style.weight, 0.8)
		v.drawDot(style, rings[0][0])
		return
	}
	style.shade(v.canvas, placed...)
}

func (v *viewport) drawDot(style mark, p point) {
	if at, ok := v.spot(p); ok {
		style.dot(v.canvas, at)
		v.dots = append(v.dots, at)
	}
}

func (m mark) stroke(c draw.Canvas, paths ...[]vg.Point) {
	c.StrokeLines(draw.LineStyle{Color: m.ink, Width: vg.Length(m.weight)}, c.ClipLinesXY(paths...)...)
}

func (m mark) shade(c draw.Canvas, rings ...[]vg.Point) {
	var outline vg.Path
	for _, ring := range rings {
		for i, corner := range c.ClipPolygonXY(ring) {
			if i == 0 {
				outline.Move(corner)
			} else {
				outline.Line(corner)
			}
		}
	}
	c.SetColor(m.fill)
	c.Fill(outline)
	m.stroke(c, rings...)
}

func (m mark) dot(c draw.Canvas, at vg.Point) {
	c.DrawGlyphNoClip(draw.GlyphStyle{Color: m.ink, Radius: vg.Length(m.weight), Shape: draw.CircleGlyph{}}, at)
}

func ringOf(r vg.Rectangle) []vg.Point {
	return []vg.Point{r.Min, {X: r.Max.X, Y: r.Min.Y}, r.Max, {X: r.Min.X, Y: r.Max.Y}, r.Min}
}
