package table

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/geometry"
)

// Spelled is a body of any form as an export has it, in JSON. One form is set.
type Spelled struct {
	// Geo says that positions are latitudes and longitudes, in that order.
	Geo        bool            `json:"geo,omitempty"`
	Min        []float64       `json:"min,omitempty"`
	Max        []float64       `json:"max,omitempty"`
	Points     [][]float64     `json:"points,omitempty"`
	Halfspaces [][]float64     `json:"halfspaces,omitempty"`
	Polygon    [][][][]float64 `json:"polygon,omitempty"`
}

// Spell describes the body of a valid record.
func Spell(schema engine.Schema, r engine.Record) Spelled {
	s := Spelled{
		Geo:        schema.Kind.OnMap(),
		Points:     slices.Collect(slices.Chunk(r.Body.Points(), schema.Dim)),
		Halfspaces: slices.Collect(slices.Chunk(r.Body.Halfspaces(), schema.Dim+1)),
	}
	if r.Body == nil {
		s.Min, s.Max = r.Coords[:schema.Dim], r.Coords[schema.Dim:]
	}
	s.Polygon = convertAll(r.Body.Polygon(), func(vertex [2]float64) []float64 { return vertex[:] })
	return s
}

// convertAll converts every vertex of every ring of some parts.
func convertAll[P ~[]R, R ~[]From, From, To any](parts []P, convert func(From) To) [][][]To {
	converted := make([][][]To, len(parts))
	for i, part := range parts {
		for _, ring := range part {
			vertices := make([]To, len(ring))
			for k, vertex := range ring {
				vertices[k] = convert(vertex)
			}
			converted[i] = append(converted[i], vertices)
		}
	}
	return converted
}

func parseSpelled(source string) (r engine.Record, schema engine.Schema, err error) {
	var s Spelled
	if err := json.Unmarshal([]byte(source), &s); err != nil {
		return r, schema, errors.New("it is not a body as geodb exports one")
	}
	schema = engine.Schema{Kind: kindOfBodies(s.Geo)}
	rows, uneven := slices.Concat(s.Points, s.Halfspaces), len(s.Min) != len(s.Max)
	for _, row := range rows {
		uneven = uneven || len(row) != len(rows[0])
	}
	parts := convertAll(s.Polygon, func(vertex []float64) (p [2]float64) {
		uneven = uneven || len(vertex) != len(p)
		copy(p[:], vertex)
		return p
	})
	switch forms := min(len(s.Min), 1) + min(len(s.Points), 1) + min(len(s.Halfspaces), 1) + min(len(parts), 1); {
	case forms != 1:
		err = errors.New("a body has either min and max, points, halfspaces or polygon")
	case uneven:
		err = errors.New("its positions or rows differ in length")
	case len(s.Min) > 0:
		schema.Dim, r.Coords = len(s.Min), slices.Concat(s.Min, s.Max)
	case len(s.Points) > 0:
		schema.Dim = len(rows[0])
		r.Body, err = engine.HullBody(schema.Dim, slices.Concat(rows...))
	case len(s.Halfspaces) > 0:
		schema.Dim = len(rows[0]) - 1
		r.Body, err = engine.HalfspaceBody(schema.Dim, slices.Concat(rows...))
	default:
		schema.Dim = 2
		r.Body, err = engine.PolygonBody(parts...)
	}
	return r, schema, err
}

// convertBody is convert for a row that is a body.
func (c *converter) convertBody(b *batch, row *Row, cells []Cell) (err error) {
	var r engine.Record
	switch c.Role {
	case polygonRow:
		r.Body, err = c.polygonOf(row.Polygons)
	case spelledRow:
		var schema engine.Schema
		if r, schema, err = parseSpelled(cells[c.Coords[0]].text); err != nil {
			err = fmt.Errorf("column %q: %w", BodyName, err)
		} else if schema != c.Schema {
			err = errors.New("its body is not in the same space as the first")
		}
	default:
		r.Coords = make([]float64, len(c.Coords))
		for i, column := range c.Coords {
			if r.Coords[i], err = cells[column].Number(c.notation); err != nil || math.IsNaN(r.Coords[i]) {
				return c.badNumber(column, cells[column], r.Coords[i], err)
			}
			if c.Schema.Kind.OnMap() && i%2 == latitudeAxis {
				r.Coords[i] = ontoMap(r.Coords[i], latitudeAxis)
			}
		}
	}
	if err != nil {
		return err
	}
	b.coords, b.bodies = append(append(b.coords, r.Coords...), r.Body.Box()...), append(b.bodies[:b.count], r.Body)
	return c.addRest(b, row, cells)
}

func (c *converter) polygonOf(parts []geometry.Polygon) (*engine.Body, error) {
	if parts == nil {
		return nil, errors.New("its geometry is a point, among polygons")
	}
	raised := false
	rings := convertAll(parts, func(p geometry.Point) [2]float64 {
		if raised = raised || !math.IsNaN(p.Z) && p.Z != 0; c.Schema.Kind.OnMap() {
			return [2]float64{ontoMap(p.Y, latitudeAxis), p.X}
		}
		return [2]float64{p.X, p.Y}
	})
	if raised {
		c.note("the heights of the polygons' vertices were left out")
	}
	if c.curved {
		c.note("the file's edges follow great circles, but were taken as straight in longitude and latitude: add vertices along any that are long")
	}
	if c.Schema.Kind.OnMap() && slices.ContainsFunc(slices.Concat(rings...), spansHalfTheGlobe) {
		c.note("a polygon has an edge that spans over 180° of longitude, which was taken the long way round: to cross the date line, cut the polygon there or let its longitudes pass 180")
	}
	return engine.PolygonBody(rings...)
}

// spansHalfTheGlobe passes over an edge from one side of the map to the other, as around a pole.
func spansHalfTheGlobe(ring [][2]float64) bool {
	for i, a := range ring {
		if span := math.Abs(a[1] - ring[(i+1)%len(ring)][1]); span > 180 && span != 360 {
			return true
		}
	}
	return false
}
