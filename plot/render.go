package plot

import (
	"cmp"
	"image/color"
	"io"
	"slices"
	"strconv"
	"strings"

	gonumplot "gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// The inks stay distinct to the colour-blind.
var (
	navy  = color.NRGBA{0x1f, 0x4e, 0x79, 0xff}
	slate = color.NRGBA{0x5b, 0x67, 0x78, 0xff}
	flame = color.NRGBA{0xe0, 0x5a, 0x00, 0xff}
	moss  = color.NRGBA{0x00, 0x9e, 0x73, 0xff}
	plum  = color.NRGBA{0xa8, 0x4c, 0x94, 0xff}
	sky   = color.NRGBA{0x00, 0x72, 0xb2, 0xff}
	mist  = color.NRGBA{0xee, 0xf4, 0xfa, 0xff}
	sand  = color.NRGBA{0xfb, 0xf8, 0xf0, 0xff}

	levelInks = []color.NRGBA{sky, moss, plum, flame}
)

func faded(ink color.NRGBA, opacity float64) color.NRGBA {
	ink.A = uint8(255 * opacity)
	return ink
}

// One unit of length is one pixel of a PNG.
const (
	pixelsPerInch = 72
	legendHeight  = 30
	gutter        = 14
)

// mark is one layer of a panel: dots, paths that may be filled, or areas with several closed rings.
type mark struct {
	label     string
	dots      []point
	paths     [][]point
	areas     [][][]point
	ink, fill color.NRGBA
	// weight is the radius of a dot or the width of a line.
	weight float64
}

// Plot implements gonum's Plotter.
func (m mark) Plot(c draw.Canvas, p *gonumplot.Plot) {
	x, y := p.Transforms(&c)
	place := func(points []point) []vg.Point {
		placed := make([]vg.Point, len(points))
		for i, at := range points {
			placed[i] = vg.Point{X: x(at[0]), Y: y(at[1])}
		}
		return placed
	}
	for _, path := range m.paths {
		m.drawPath(c, place(path))
	}
	for _, area := range m.areas {
		var rings [][]vg.Point
		for _, ring := range area {
			rings = append(rings, place(ring))
		}
		m.drawArea(c, rings)
	}
	for _, dot := range place(m.dots) {
		m.drawDot(c, dot)
	}
}

func (m mark) drawPath(c draw.Canvas, path []vg.Point) {
	if m.fill.A > 0 {
		c.FillPolygon(m.fill, path)
	}
	c.StrokeLines(draw.LineStyle{Color: m.ink, Width: vg.Length(m.weight)}, c.ClipLinesXY(path)...)
}

// drawArea shows an area that is too small to see as a dot.
func (m mark) drawArea(c draw.Canvas, rings [][]vg.Point) {
	var outline vg.Path
	visible := false
	for _, ring := range rings {
		for i, corner := range c.ClipPolygonXY(ring) {
			if i == 0 {
				outline.Move(corner)
			} else {
				outline.Line(corner)
			}
		}
		visible = visible || slices.ContainsFunc(ring, func(p vg.Point) bool {
			away := p.Sub(rings[0][0])
			return away.Dot(away) > 1
		})
	}
	if !visible {
		m.drawDot(c, rings[0][0])
		return
	}
	c.SetColor(m.fill)
	c.Fill(outline)
	c.StrokeLines(draw.LineStyle{Color: m.ink, Width: vg.Length(m.weight)}, c.ClipLinesXY(rings...)...)
}

func (m mark) drawDot(c draw.Canvas, at vg.Point) {
	c.DrawGlyphNoClip(draw.GlyphStyle{Color: m.ink, Radius: vg.Length(m.weight), Shape: draw.CircleGlyph{}}, at)
}

// panel is one plot of a picture. Without names for its axes it shows none.
type panel struct {
	title  string
	axes   [2]string
	extent []point
	marks  []mark
}

func lettering(style *draw.TextStyle, size vg.Length) {
	style.Font.Variant, style.Font.Size, style.Color = "Sans", size, color.Gray{Y: 0x30}
}

func (p *panel) draw(c draw.Canvas) {
	chart := gonumplot.New()
	chart.Title.Text, chart.Title.Padding = plainText(p.title), 8
	lettering(&chart.Title.TextStyle, 15)
	axes := []*gonumplot.Axis{&chart.X, &chart.Y}
	for i, axis := range axes {
		axis.Label.Text, axis.Tick.Marker = p.axes[i], gonumplot.TickerFunc(roundTicks)
		axis.Color, axis.Tick.Color, axis.Tick.Length, axis.Padding = slate, slate, 4, 0
		lettering(&axis.Label.TextStyle, 13)
		lettering(&axis.Tick.Label, 11)
	}
	if p.axes[0] == "" {
		chart.HideAxes()
	}
	// The room for the data depends on the tick labels, and they on the range.
	tight := frameAround(p.extent)
	view := tight
	for range 3 {
		for i, axis := range axes {
			axis.Min, axis.Max = view.centre[i]-view.half[i], view.centre[i]+view.half[i]
		}
		view = tight.fitted(chart.DataCanvas(c).Size())
	}
	for _, m := range p.marks {
		chart.Add(m)
	}
	chart.Draw(c)
}

// plainText replaces what XML cannot hold. The SVG writer escapes the rest.
func plainText(text string) string {
	return strings.Map(func(r rune) rune {
		if !strconv.IsGraphic(r) {
			return '?'
		}
		return r
	}, text)
}

func render(panels []*panel, format string, width, height int) io.WriterTo {
	rows := (len(panels) + 3) / 4
	columns := (len(panels) + rows - 1) / rows
	if len(panels) == 1 {
		width, height = cmp.Or(width, 900), cmp.Or(height, 720)
	}
	w, h := vg.Length(cmp.Or(width, 380*columns)), vg.Length(cmp.Or(height, 380*rows+legendHeight))
	var picture vg.CanvasWriterTo = vgsvg.New(w, h)
	if format == "png" {
		picture = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(w, h), vgimg.UseDPI(pixelsPerInch))}
	}
	c := draw.New(picture)
	c.SetColor(color.White)
	c.Fill(c.Path())
	tiles := draw.Tiles{Rows: rows, Cols: columns, PadX: gutter, PadY: gutter,
		PadLeft: gutter, PadRight: gutter, PadTop: gutter, PadBottom: legendHeight + gutter/2}
	for i, p := range panels {
		p.draw(tiles.At(c, i%columns, i/columns))
	}
	drawLegend(c, panels)
	if format == "svg" {
		return portableSVG{picture}
	}
	return picture
}

// portableSVG names fonts of the same metrics for viewers that lack gonum's.
type portableSVG struct{ svg io.WriterTo }

func (p portableSVG) WriteTo(w io.Writer) (int64, error) {
	const font = `style="font-family:Liberation Sans`
	var text strings.Builder
	if _, err := p.svg.WriteTo(&text); err != nil {
		return 0, err
	}
	n, err := io.WriteString(w, strings.ReplaceAll(text.String(), font, font+",Arial,Helvetica,sans-serif"))
	return int64(n), err
}

// drawLegend centres one row of labels under the panels, where it hides nothing.
func drawLegend(c draw.Canvas, panels []*panel) {
	const swatch, spacing = 22, 20
	style := gonumplot.New().Legend.TextStyle
	lettering(&style, 13)
	style.YAlign = draw.YCenter
	var entries []mark
	var total vg.Length
	for _, p := range panels {
		for _, m := range p.marks {
			if m.label != "" && !slices.ContainsFunc(entries, func(e mark) bool { return e.label == m.label }) {
				entries, total = append(entries, m), total+swatch+style.Width(m.label)+spacing
			}
		}
	}
	scale := min(1, c.Size().X/total)
	style.Font.Size *= scale
	at := vg.Point{X: c.Center().X - scale*(total-spacing)/2, Y: legendHeight * 0.6}
	for _, m := range entries {
		left, right := at.X, at.X+scale*swatch*0.7
		switch {
		case m.dots != nil:
			m.weight = max(m.weight, 2)
			m.drawDot(c, vg.Point{X: right - 4, Y: at.Y})
		case m.fill.A > 0:
			m.drawPath(c, []vg.Point{{X: left, Y: at.Y - 5}, {X: right, Y: at.Y - 5}, {X: right, Y: at.Y + 5}, {X: left, Y: at.Y + 5}, {X: left, Y: at.Y - 5}})
		default:
			m.drawPath(c, []vg.Point{at, {X: right, Y: at.Y}})
		}
		c.FillText(style, vg.Point{X: at.X + scale*swatch, Y: at.Y}, m.label)
		at.X += scale*(swatch+spacing) + style.Width(m.label)
	}
}
