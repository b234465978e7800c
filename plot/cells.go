package plot

import (
	"context"
	"image"
	"image/color"
	imagedraw "image/draw"
	"math"

	"github.com/geodb-go/geodb/engine"
)

// cell sums up the points in one square of a grid.
type cell struct {
	count int
	// value is the palette's. Its weight is the depth of that point, or how many points speak for it.
	value, weight float64
}

// grid covers a viewport with squares of some pixels, in rows from the top.
type grid struct {
	pixels, columns, rows int
	cells                 []cell
}

// newGrid has cells large enough for a few points each, and never over a million.
func newGrid(v *viewport, points, each int) *grid {
	const mostCells, mostSide = 1e6, 4
	size := v.canvas.Size()
	area := float64(size.X * size.Y)
	side := max(min(math.Round(math.Sqrt(area*float64(each)/float64(points))), mostSide), math.Ceil(math.Sqrt(area/mostCells)))
	g := &grid{pixels: int(side), columns: int(math.Ceil(float64(size.X) / side)), rows: int(math.Ceil(float64(size.Y) / side))}
	g.cells = make([]cell, g.columns*g.rows)
	return g
}

// at returns nil for a point that is out of view.
func (g *grid) at(v *viewport, p point) *cell {
	at, ok := v.spot(p)
	if !ok {
		return nil
	}
	column, row := int(at.X-v.canvas.Min.X)/g.pixels, int(v.canvas.Max.Y-at.Y)/g.pixels
	return &g.cells[min(max(row, 0), g.rows-1)*g.columns+min(max(column, 0), g.columns-1)]
}

func (g *grid) draw(v *viewport, ink func(cell) color.NRGBA) {
	size := v.canvas.Size()
	picture := image.NewNRGBA(image.Rect(0, 0, int(size.X), int(size.Y)))
	for i, c := range g.cells {
		if x, y := i%g.columns*g.pixels, i/g.columns*g.pixels; c.count > 0 {
			imagedraw.Draw(picture, image.Rect(x, y, x+g.pixels, y+g.pixels), image.NewUniform(ink(c)), image.Point{}, imagedraw.Src)
		}
	}
	v.canvas.DrawImage(v.canvas.Rectangle, picture)
}

// cells draws every point, in one more pass, as an image of how many each cell has or of their colour.
func (s *scene) cells(ctx context.Context) []mark {
	style := mark{label: s.countLabel("records"), ink: s.ink, fill: s.ink}
	density := &ramp{span: span{1, 2}, logarithmic: true, inks: densityInks}
	each, ink := 12, func(c cell) color.NRGBA { return density.ink(float64(c.count)) }
	if s.palette != nil {
		each, ink = 3, func(c cell) color.NRGBA { return s.palette.ink(c.value) }
	} else if s.under {
		style.fill, density.inks = faded(s.ink, 0.3), gradient{faded(s.ink, 0.12), faded(s.ink, 0.55)}
	}
	marks := s.palette.explain(style, func(v *viewport) error {
		g := newGrid(v, s.count, each)
		for hit, err := range s.collection.Scan(ctx, engine.ScanOptions{ByID: s.palette != nil, NoAttrs: !s.palette.readsAttrs()}) {
			if err != nil {
				return err
			}
			if c := g.at(v, s.project(hit.Coords)); c != nil {
				s.tally(c, hit.Record)
				density.hi = max(density.hi, float64(c.count))
			}
		}
		g.draw(v, ink)
		return nil
	})
	if s.palette == nil && !s.under {
		marks[0].label, marks[0].ramp = style.label+" per cell:", density
	}
	return marks
}

// tally gives a cell the value of its nearest point in three dimensions. In others it gets the mean
// of the numbers, or the category of the majority if there is one.
func (s *scene) tally(c *cell, r engine.Record) {
	if c.count++; s.palette == nil {
		return
	}
	switch value := s.palette.value(r); {
	case s.schema.Dim == 3:
		if depth := s.depth(r.Coords); c.count == 1 || depth > c.weight {
			c.value, c.weight = value, depth
		}
	case c.weight == 0 || s.palette.ramp != nil && math.IsNaN(c.value):
		c.value, c.weight = value, 1
	case s.palette.ramp != nil:
		if !math.IsNaN(value) {
			c.weight++
			c.value += (value - c.value) / c.weight
		}
	case value == c.value || math.IsNaN(value) && math.IsNaN(c.value):
		c.weight++
	default:
		c.weight--
	}
}
