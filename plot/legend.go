package plot

import (
	"image"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	swatchWidth, entrySpacing = 20, 22
	rowHeight, rampRowHeight  = 20, 34
	rampWidth                 = 300
)

// legend is centred rows of entries under the panels, where it hides nothing.
type legend struct {
	rows [][]mark
	// scale shrinks a legend that would crowd a small picture.
	scale vg.Length
}

func newLegend(panels []*panel, picture vg.Point) (l legend) {
	var entries []mark
	for _, p := range panels {
		for _, m := range p.marks {
			// Panels share their layers, and collections the plane of their slice.
			mayRepeat := len(panels) == 1 && !m.heading()
			isNew := !slices.ContainsFunc(entries, func(e mark) bool { return e.label == m.label })
			if m.label != "" && (mayRepeat || isNew) {
				entries = append(entries, m)
			}
		}
	}
	for l.scale = 1; ; l.scale *= 0.9 {
		l.rows = nil
		var width, widest vg.Length
		for _, m := range entries {
			width += l.width(m)
			// A heading starts a row of its own.
			if l.rows == nil || width > picture.X || m.heading() {
				l.rows, width = append(l.rows, nil), l.width(m)
			}
			last := len(l.rows) - 1
			l.rows[last] = append(l.rows[last], m)
			widest = max(widest, width)
		}
		if widest <= picture.X && l.height() <= picture.Y/3 {
			return l
		}
	}
}

func (m mark) heading() bool { return m.ink.A == 0 && m.ramp == nil }

func (l legend) text() draw.TextStyle { return lettering(13*l.scale, draw.XLeft, draw.YCenter) }

func (l legend) width(m mark) vg.Length {
	var symbol vg.Length
	if m.ramp != nil {
		symbol = rampWidth + entrySpacing
	} else if !m.heading() {
		symbol = swatchWidth
	}
	return l.text().Width(m.label) + l.scale*(symbol+entrySpacing)
}

func (l legend) heightOf(row []mark) vg.Length {
	if slices.ContainsFunc(row, func(m mark) bool { return m.ramp != nil }) {
		return l.scale * rampRowHeight
	}
	return l.scale * rowHeight
}

func (l legend) height() vg.Length {
	height := l.scale * gutter
	for _, row := range l.rows {
		height += l.heightOf(row)
	}
	return height
}

func (l legend) draw(c draw.Canvas) {
	at := vg.Point{Y: l.height() - l.scale*(rowHeight/2+4)}
	for _, row := range l.rows {
		at.X = c.Center().X + l.scale*entrySpacing/2
		for _, m := range row {
			at.X -= l.width(m) / 2
		}
		for _, m := range row {
			l.drawEntry(c, m, at)
			at.X += l.width(m)
		}
		at.Y -= l.heightOf(row)
	}
}

func (l legend) drawEntry(c draw.Canvas, m mark, at vg.Point) {
	by := func(x, y vg.Length) vg.Point { return at.Add(vg.Point{X: x, Y: y}.Scale(l.scale)) }
	text := by(swatchWidth, 1)
	switch {
	case m.ramp != nil:
		text, at.X = by(0, 1), at.X+l.text().Width(m.label)
		l.drawRamp(c, m.ramp, vg.Rectangle{Min: by(entrySpacing, -5), Max: by(entrySpacing+rampWidth, 5)})
	case m.heading():
		text = by(0, 1)
	case m.dots != nil:
		m.weight = 3.5 * float64(l.scale)
		m.dot(c, by(10, 0))
	case m.fill.A > 0:
		m.shade(c, ringOf(vg.Rectangle{Min: by(0, -5), Max: by(15, 5)}))
	default:
		m.stroke(c, []vg.Point{at, by(15, 0)})
	}
	c.FillText(l.text(), text, m.label)
}

func (l legend) drawRamp(c draw.Canvas, r *ramp, bar vg.Rectangle) {
	strip := image.NewNRGBA(image.Rect(0, 0, rampWidth, 10))
	for x := range rampWidth {
		for y := range 10 {
			strip.SetNRGBA(x, y, r.inks.at(float64(x)/(rampWidth-1)))
		}
	}
	c.DrawImage(bar, strip)
	text, free := lettering(11*l.scale, draw.XCenter, draw.YTop), vg.Length(0)
	for _, t := range r.ticks() {
		x := bar.Min.X + bar.Size().X*vg.Length(r.share(t.at))
		if half := text.Width(t.label) / 2; x-half >= free {
			c.StrokeLine2(draw.LineStyle{Color: slate, Width: 0.7}, x, bar.Min.Y, x, bar.Min.Y-3)
			c.FillText(text, vg.Point{X: x, Y: bar.Min.Y - 3}, t.label)
			free = x + half + 6
		}
	}
}
