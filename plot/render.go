package plot

import (
	"cmp"
	"image/color"
	"io"
	"math"
	"strconv"
	"strings"

	gonumplot "gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// One unit of length is one pixel of a PNG.
const (
	pixelsPerInch = 72
	gutter        = 14
	titleHeight   = 26
	axisHeight    = 38
	tickLength    = 4
)

// panel is one plot of a picture. Without names for its axes it shows none.
type panel struct {
	title string
	axes  [2]string
	frame frame
	// longitude is the axis that wraps, or −1.
	longitude int
	marks     []mark
}

func lettering(size vg.Length, x draw.XAlignment, y draw.YAlignment) draw.TextStyle {
	sans := gonumplot.DefaultFont
	sans.Variant, sans.Size = "Sans", size
	return draw.TextStyle{Font: sans, Color: charcoal, XAlign: x, YAlign: y, Handler: gonumplot.DefaultTextHandler}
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

// shortened is plainText that fits a label or a legend.
func shortened(text string) string {
	const mostLetters = 32
	if letters := []rune(text); len(letters) > mostLetters {
		text = string(letters[:mostLetters-1]) + "…"
	}
	return plainText(text)
}

func (p *panel) ticks(view frame, i int, length vg.Length) []tick {
	most := max(3, min(9, int(length)/[2]int{70, 36}[i]))
	switch {
	case p.longitude < 0:
		return roundTicks(view.side(i), most)
	case p.longitude == i:
		return degreeTicks(view.side(i), most, "EW")
	}
	return degreeTicks(view.side(i), most, "NS")
}

// margins returns the room that the title and the axes take on the left and below, and on the right and above.
func (p *panel) margins(view frame) (before, after vg.Point) {
	if p.axes[0] == "" {
		return vg.Point{}, vg.Point{Y: titleHeight}
	}
	for _, t := range p.ticks(view, 1, mostPixels) {
		before.X = max(before.X, lettering(11, 0, 0).Width(t.label))
	}
	return vg.Point{X: before.X + 28, Y: axisHeight}, vg.Point{X: 8, Y: titleHeight}
}

// size returns the picture's size, without its legend, that suits the data. A side that is given is kept.
func (p *panel) size(width, height vg.Length) vg.Point {
	const leastWidth, usualWidth, leastHeight, usualHeight = 560, 900, 260, 690
	view := p.frame.onGlobe(p.longitude)
	lengths, ok := view.proportions(p.longitude)
	if !ok {
		return vg.Point{X: cmp.Or(width, usualWidth), Y: cmp.Or(height, 0.7*cmp.Or(width, usualWidth))}
	}
	before, after := p.margins(view)
	around, shape := before.Add(after).Add(vg.Point{X: 2 * gutter, Y: gutter}), vg.Length(lengths[0]/lengths[1])
	if width == 0 {
		width = max(leastWidth, min(usualWidth, around.X+(cmp.Or(height, usualHeight)-around.Y)*shape))
	}
	tallest := min(max(usualHeight, 0.8*width), 1.3*width)
	return vg.Point{X: width, Y: cmp.Or(height, max(leastHeight, min(tallest, around.Y+(width-around.X)/shape)))}
}

func (p *panel) draw(c draw.Canvas) error {
	const leastRoom = 20
	v := &viewport{canvas: c, frame: p.frame, longitude: p.longitude}
	for range 2 { // The room for the data depends on the tick labels, and they on the range.
		before, after := p.margins(v.frame)
		room := c.Size().Sub(before).Sub(after)
		var size vg.Point
		v.frame, size = p.frame.fitted(vg.Point{X: max(room.X, leastRoom), Y: max(room.Y, leastRoom)}, p.longitude)
		corner := c.Min.Add(before).Add(room.Sub(size).Scale(0.5))
		v.canvas.Rectangle = vg.Rectangle{Min: wholePixels(corner), Max: wholePixels(corner).Add(wholePixels(size))}
	}
	c.FillText(lettering(15, draw.XCenter, draw.YBottom), vg.Point{X: v.canvas.Center().X, Y: v.canvas.Max.Y + 8}, plainText(p.title))
	if p.axes[0] != "" {
		p.drawAxes(c, v)
	}
	for _, m := range p.marks {
		if err := v.draw(m); err != nil {
			return err
		}
	}
	v.drawLabels()
	return nil
}

func wholePixels(p vg.Point) vg.Point {
	return vg.Point{X: vg.Length(math.Ceil(float64(p.X))), Y: vg.Length(math.Ceil(float64(p.Y)))}
}

func (p *panel) drawAxes(c draw.Canvas, v *viewport) {
	area := v.canvas.Rectangle
	grid, edge := draw.LineStyle{Color: faded(slate, 0.13), Width: 0.7}, draw.LineStyle{Color: faded(slate, 0.8), Width: 0.7}
	below, beside, free := lettering(11, draw.XCenter, draw.YTop), lettering(11, draw.XRight, draw.YCenter), vg.Length(0)
	for _, t := range p.ticks(v.frame, 0, area.Size().X) {
		x := v.place(point{t.at, 0}).X
		c.StrokeLine2(grid, x, area.Min.Y, x, area.Max.Y)
		c.StrokeLine2(edge, x, area.Min.Y, x, area.Min.Y-tickLength)
		if half := below.Width(t.label) / 2; x-half >= free && x+half <= c.Max.X+gutter {
			c.FillText(below, vg.Point{X: x, Y: area.Min.Y - tickLength - 1}, t.label)
			free = x + half + 6
		}
	}
	for _, t := range p.ticks(v.frame, 1, area.Size().Y) {
		y := v.place(point{0, t.at}).Y
		c.StrokeLine2(grid, area.Min.X, y, area.Max.X, y)
		c.StrokeLine2(edge, area.Min.X, y, area.Min.X-tickLength, y)
		c.FillText(beside, vg.Point{X: area.Min.X - tickLength - 3, Y: y + 1}, t.label)
	}
	c.StrokeLines(edge, ringOf(area))
	name := lettering(13, draw.XCenter, draw.YTop)
	c.FillText(name, vg.Point{X: v.canvas.Center().X, Y: area.Min.Y - 20}, p.axes[0])
	before, _ := p.margins(v.frame)
	name.Rotation = math.Pi / 2
	c.FillText(name, vg.Point{X: area.Min.X - before.X, Y: v.canvas.Center().Y}, p.axes[1])
}

func render(panels []*panel, format string, width, height int) (io.WriterTo, error) {
	const tile = 380
	rows := (len(panels) + 3) / 4
	columns := (len(panels) + rows - 1) / rows
	size := vg.Point{X: vg.Length(cmp.Or(width, tile*columns)), Y: vg.Length(cmp.Or(height, tile*rows))}
	if len(panels) == 1 {
		size = wholePixels(panels[0].size(vg.Length(width), vg.Length(height)))
	}
	key := newLegend(panels, size)
	if height == 0 {
		size.Y = vg.Length(math.Ceil(float64(min(size.Y+key.height(), mostPixels))))
	}
	var picture vg.CanvasWriterTo = vgsvg.New(size.X, size.Y)
	if format == "png" {
		picture = newRaster(size)
	}
	c := draw.New(picture)
	c.SetColor(color.White)
	c.Fill(c.Path())
	tiles := draw.Tiles{Rows: rows, Cols: columns, PadX: gutter, PadY: gutter,
		PadLeft: gutter, PadRight: gutter, PadTop: gutter, PadBottom: key.height()}
	for i, p := range panels {
		if err := p.draw(tiles.At(c, i%columns, i/columns)); err != nil {
			return nil, err
		}
	}
	key.draw(c)
	if format == "svg" {
		return portableSVG{picture}, nil
	}
	return picture, nil
}

// raster is the canvas of a PNG.
type raster struct{ vgimg.PngCanvas }

func newRaster(size vg.Point) raster {
	return raster{vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(size.X, size.Y), vgimg.UseDPI(pixelsPerInch))}}
}

// FillString sets kerned pairs itself. The rasterizer kerns every size as if it
// were 32 pixels, which runs the small letters of "To" and "11" into each other.
func (r raster) FillString(face font.Face, at vg.Point, text string) {
	const slack = 1e-6
	start, last := 0, ""
	for i, letter := range text {
		next := string(letter)
		if kern := face.Width(last+next) - face.Width(last) - face.Width(next); math.Abs(float64(kern)) > slack {
			r.PngCanvas.FillString(face, at, text[start:i])
			at.X += face.Width(text[start:i]) + kern
			start = i
		}
		last = next
	}
	r.PngCanvas.FillString(face, at, text[start:])
}

// portableSVG names fonts of the same metrics for viewers that lack gonum's, and calls a PNG what it is.
type portableSVG struct{ svg io.WriterTo }

func (p portableSVG) WriteTo(w io.Writer) (int64, error) {
	// Users' text cannot match these, as its quotes are escaped.
	const family, image = `style="font-family:Liberation Sans`, `href="data:image/`
	var text strings.Builder
	if _, err := p.svg.WriteTo(&text); err != nil {
		return 0, err
	}
	n, err := io.WriteString(w, strings.NewReplacer(family, family+",Arial,Helvetica,sans-serif", image+"jpg", image+"png").Replace(text.String()))
	return int64(n), err
}
