package table

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/geometry"
	"github.com/geodb-go/geodb/formats/internal/text"
	"github.com/geodb-go/geodb/internal/geom/polygon"
)

// convertBody is convert for a row that is a body.
func (c *converter) convertBody(b *batch, row *Row, cells []Cell) error {
	r, err := c.bodyOf(row, cells)
	if err == nil && c.HasRadius() {
		err = c.addRadius(&r, cells)
	}
	if err != nil {
		return err
	}

	if r.Body != nil {
		r.Coords = r.Body.Box()
	}
	b.coords = append(b.coords, r.Coords...)
	b.bodies = append(b.bodies[:b.count], r.Body)
	return c.addRest(b, row, cells)
}

// bodyOf returns a record with either the Body of a row, or the Coords of its box.
func (c *converter) bodyOf(row *Row, cells []Cell) (r engine.Record, err error) {
	switch {
	case c.Role == spelledRow:
		return c.spelledBody(cells)
	case c.Role == boxRow:
		r.Coords, err = c.numbersOf(cells)
	case row.Polygons != nil:
		r.Body, err = c.polygonOf(row.Polygons, row.EvenOdd)
	case row.Lines != nil:
		r.Body, err = c.lineOf(row.Lines)
	case c.HasRadius():
		r.Coords, err = c.numbersOf(cells)
		r.Coords = slices.Concat(r.Coords, r.Coords)
	default:
		err = errors.New("its geometry is a point, among lines or polygons; with --radius a point is a body too")
	}
	return r, err
}

// numbersOf returns the numbers in the columns of the coordinates.
func (c *converter) numbersOf(cells []Cell) ([]float64, error) {
	numbers := make([]float64, len(c.Coords))
	for i, column := range c.Coords {
		x, err := cells[column].Number(c.notation)
		if c.Schema.Kind.OnMap() && errors.Is(err, text.ErrNotNumber) {
			x, err = degrees(cells[column].text, i%2)
		}
		if err != nil || math.IsNaN(x) {
			return nil, c.badNumber(column, cells[column], x, err)
		}
		if c.Schema.Kind.OnMap() && i%2 == latitudeAxis {
			x = ontoMap(x, latitudeAxis)
		}
		numbers[i] = x
	}
	return numbers, nil
}

// addRadius gives a record the radius of its row. A box becomes a Body for that.
func (c *converter) addRadius(r *engine.Record, cells []Cell) error {
	var cell Cell
	if c.radius.named && c.radius.column < len(cells) {
		cell = cells[c.radius.column]
	}
	radius, err := c.radiusIn(cell)
	if err != nil || radius == 0 {
		return err
	}

	if r.Body == nil {
		dim := c.Schema.Dim
		lo, hi := r.Coords[:dim], r.Coords[dim:]
		if c.Schema.Kind.OnMap() && lo[1] > hi[1] {
			hi[1] += 360 // a Body crosses the date line by passing 180
		}
		r.Body, err = engine.BoxBody(lo, hi)
		if err != nil {
			return err
		}
	}
	r.Body, err = r.Body.WithRadius(radius)
	return err
}

// radiusIn returns the radius of a body, given its cell in the column of radii, if there is one.
func (c *converter) radiusIn(cell Cell) (float64, error) {
	if !c.radius.named || (cell == Cell{} && c.radius.fixed > 0) {
		return c.radius.fixed, nil
	}
	radius, err := cell.Number(c.notation)
	if err != nil || !(radius <= engine.MaxMagnitude) {
		return 0, c.badNumber(c.radius.column, cell, radius, err)
	}
	if radius < 0 {
		return 0, c.badCell(c.radius.column, cell.String(), errors.New("is a negative radius"))
	}
	return radius, nil
}

// GatheredRadius returns the radius of a body that is gathered from rows, given the attributes that they share.
func (s *Stream) GatheredRadius(shared engine.Attrs) (float64, error) {
	if !s.radius.named {
		return s.radius.fixed, nil
	}
	name := s.attrNames[s.radius.column]
	value := shared.Get(name)
	if value != "" {
		return s.radiusIn(Text(value))
	}
	if s.radius.fixed > 0 {
		return s.radius.fixed, nil
	}
	return 0, fmt.Errorf("its rows do not all have the same radius in column %s", text.Quote(name))
}

// verticesOf returns some positions on the collection's first two axes, and notes what that leaves out.
func (c *converter) verticesOf(points []geometry.Point, form string) []polygon.Point {
	vertices := make([]polygon.Point, len(points))
	raised := false
	for i, p := range points {
		raised = raised || (!math.IsNaN(p.Z) && p.Z != 0)
		vertices[i] = polygon.Point{p.X, p.Y}
		if c.Schema.Kind.OnMap() {
			vertices[i] = polygon.Point{ontoMap(p.Y, latitudeAxis), p.X}
		}
	}

	if raised {
		c.note("the heights of the %ss' vertices were left out", form)
	}
	if c.curved {
		c.note("the file's edges follow great circles, but were taken as straight in longitude and latitude: " +
			"add vertices along any that are long")
	}
	if c.Schema.Kind.OnMap() && !c.shortEdges && spansHalfTheGlobe(vertices, form == "polygon") {
		c.note("a %s has an edge that spans over 180° of longitude, which was taken the long way round: "+
			"to cross the date line, give --short-edges, cut the %[1]s there, or let its longitudes pass 180", form)
	}
	return vertices
}

func (c *converter) lineOf(lines []geometry.Line) (*engine.Body, error) {
	var parts [][]float64
	for _, line := range lines {
		if c.Schema.Dim == 3 {
			part, err := coordinatesInSpace(line)
			if err != nil {
				return nil, err
			}
			parts = append(parts, part)
			continue
		}

		paths := [][]polygon.Point{c.verticesOf(line, "line")}
		if c.shortEdges {
			paths = shortenLine(paths[0])
		}
		for _, path := range paths {
			part := make([]float64, 0, 2*len(path))
			for _, vertex := range path {
				part = append(part, vertex[:]...)
			}
			parts = append(parts, part)
		}
	}
	return engine.LineBody(c.Schema.Dim, parts...)
}

func coordinatesInSpace(line geometry.Line) ([]float64, error) {
	part := make([]float64, 0, 3*len(line))
	for _, p := range line {
		if math.IsNaN(p.Z) {
			return nil, errors.New("its line has a vertex with no height, among lines in space")
		}
		part = append(part, p.X, p.Y, p.Z)
	}
	return part, nil
}

func (c *converter) polygonOf(polygons []geometry.Polygon, evenOdd bool) (*engine.Body, error) {
	if c.Schema.Dim != 2 {
		return nil, errors.New("its geometry is a polygon, among lines in space")
	}
	parts := make([][][]polygon.Point, len(polygons))
	for i, rings := range polygons {
		for _, ring := range rings {
			parts[i] = append(parts[i], c.verticesOf(ring, "polygon"))
		}
		if c.shortEdges {
			parts[i] = shortenRings(parts[i])
		}
	}

	// This also checks the numbers, which the tests of holes rely on.
	body, err := engine.PolygonBody(parts...)
	isSimple := len(parts) == 1 && len(parts[0]) == 1
	if err != nil || evenOdd || isSimple {
		return body, err
	}
	for i := range parts {
		parts[i] = c.withoutOuterHoles(parts[i])
	}
	return engine.PolygonUnionBody(parts...)
}

// withoutOuterHoles drops the holes of a part that lie outside its outer ring, which the even-odd rule would
// turn into islands.
func (c *converter) withoutOuterHoles(rings [][]polygon.Point) [][]polygon.Point {
	if len(rings) < 2 {
		return rings
	}
	outer := polygon.New([][][]polygon.Point{rings[:1]})
	isOutside := func(vertex polygon.Point) bool { return !outer.Contains(vertex) }

	kept := rings[:1:1]
	for _, hole := range rings[1:] {
		if slices.ContainsFunc(hole, isOutside) {
			if !outer.Meets(polygon.New([][][]polygon.Point{{hole}})) {
				c.note("a polygon has a hole outside its outer ring, which was left out")
				continue
			}
			c.note("a polygon has a hole that reaches outside its outer ring, and counts as part of the polygon there")
		}
		kept = append(kept, hole)
	}
	return kept
}
