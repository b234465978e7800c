package jsonrows

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/geodb-go/geodb/formats/internal/geometry"
	"github.com/geodb-go/geodb/formats/internal/text"
)

// figure is a geometry whose points keep their spelling.
type figure struct {
	// positions has the arrays of the points; the rest is in Shape.
	positions []string
	geometry.Shape
	dimensions
	// system is the geometry's own crs member, if it has one.
	system string
	err    error
}

// dimensions is what ArcGIS says of the numbers after x and y in a position. It may say so for
// the whole file, and again for each geometry.
type dimensions struct{ hasZ, hasM bool }

func (d *dimensions) set(name, value string) {
	if name == "hasZ" {
		d.hasZ = value == "true"
	} else {
		d.hasM = value == "true"
	}
}

func (d *dimensions) thirdIsMeasure() bool { return d.hasM && !d.hasZ }

// read adds a geometry of GeoJSON or of ArcGIS, which has no type.
func (f *figure) read(source string) {
	var kind, coordinates string
	var xyzm [4]string
	c := cursor{rest: source}
	if c.peek() != '{' {
		return
	}
	c.object(func(name string) {
		switch name {
		case "type":
			kind = c.value()
		case "coordinates", "geometries":
			coordinates = c.raw()
		case "points", "rings", "paths":
			kind, coordinates = name, c.raw()
		case "x", "y", "z", "m":
			xyzm[strings.Index("xyzm", name)] = c.raw()
		case "crs":
			f.system = c.raw()
		case "hasZ", "hasM":
			f.set(name, c.raw())
		default:
			c.raw()
		}
	})
	if kind == "" && xyzm[0] != "" && xyzm[0] != "null" && xyzm[0] != `"NaN"` {
		for i := range xyzm {
			xyzm[i] = cmp.Or(xyzm[i], "null")
		}
		kind, coordinates = "Point", "["+strings.Join(xyzm[:], ",")+"]"
	}
	if strings.HasPrefix(coordinates, "[") && strings.Trim(coordinates, "[] \t\r\n") != "" {
		f.readCoordinates(kind, coordinates)
	} else if kind != "" && kind != "GeometryCollection" && coordinates == "" && !slices.Contains(geometryTypes, kind) {
		f.Other = kind
	}
}

func (f *figure) readCoordinates(kind, coordinates string) {
	c := &cursor{rest: coordinates}
	switch kind {
	case "":
		f.err = errors.New("its geometry has coordinates, but no type")
	case "Point":
		f.positions = append(f.positions, coordinates)
	case "MultiPoint", "points":
		c.array(func() { f.positions = append(f.positions, c.raw()) })
	case "Polygon":
		f.Add(f.readRings(c))
	case "MultiPolygon":
		c.array(func() { f.Add(f.readRings(c)) })
	case "rings":
		f.AddRings(f.readRings(c))
	case "GeometryCollection":
		c.array(func() { f.read(c.raw()) })
	case "LineString":
		f.AddLine(f.readVertices(c))
	case "MultiLineString", "paths":
		c.array(func() { f.AddLine(f.readVertices(c)) })
	default:
		f.Other = kind
	}
	if c.err != nil {
		f.err = fmt.Errorf("its geometry is a %s of the wrong form: %w", text.Quote(kind), c.err)
	}
}

func (f *figure) readRings(c *cursor) (polygon geometry.Polygon) {
	c.array(func() { polygon = polygon.With(f.readVertices(c)) })
	return polygon
}

func (f *figure) readVertices(c *cursor) (points []geometry.Point) {
	c.array(func() { points = append(points, f.readVertex(c)) })
	return points
}

func (f *figure) readVertex(c *cursor) geometry.Point {
	p, given := geometry.Flat(0, 0), 0
	fields := [...]*float64{&p.X, &p.Y, &p.Z, &p.M}
	if f.thirdIsMeasure() {
		fields[2] = &p.M
	}
	c.array(func() {
		if x, err := (text.Numbers{}).Parse(c.value()); err == nil && given < len(fields) {
			*fields[given] = x
		} else if given < 2 {
			c.fail(errors.New("a coordinate is not a number"))
		}
		given++
	})
	if given < 2 {
		c.fail(errors.New("a position has too few numbers"))
	}
	return p
}
