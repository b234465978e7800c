package export

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/jsonrows"
	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/formats/internal/text"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/geom/shape"
)

// forms is what a Survey learns about bodies.
type forms struct {
	polygons, boxes uint64
	// noOutline is why some body cannot be written as a polygon, if any cannot.
	noOutline error
	// The most numbers in a polygon, and in any other body.
	longestPolygon, longestConvex int
}

func (f *forms) add(r engine.Record) {
	s := (*shape.Shape)(r.Body)
	longest := &f.longestConvex
	switch s.Form() {
	case shape.Polygon:
		f.polygons++
		longest = &f.longestPolygon
	case shape.Box:
		if f.boxes++; geom.Norm(r.Coords) >= engine.MaxMagnitude {
			f.noOutline = fmt.Errorf("body %d is a box with no end", r.ID)
		}
	case shape.Halfspaces:
		f.noOutline = fmt.Errorf("body %d is given by halfspaces", r.ID)
	}
	*longest = max(*longest, s.StoredBytes()/8)
}

// boxOf returns the box of a body as it would be stored.
func boxOf(schema engine.Schema, r engine.Record) ([]float64, error) {
	if err := schema.ValidateRecord(engine.Record{Coords: r.Coords, Body: r.Body}); err != nil {
		return nil, fmt.Errorf("record %d: %w", r.ID, err)
	} else if r.Body != nil {
		return r.Body.Box(), nil
	}
	box := make([]float64, len(r.Coords))
	shape.Clamp(box, r.Coords)
	return box, nil
}

// lengthNotes warns if a body's text may be too long for a reader with the given limit.
func (f *forms) lengthNotes(limit int) (notes []string) {
	const numberBytes = 25
	warn := func(numbers int, advice string) {
		if numbers >= limit/numberBytes {
			notes = append(notes, fmt.Sprintf("a body has %d numbers, and will not load back if its text is over %d MiB: %s", numbers, limit>>20, advice))
		}
	}
	warn(f.longestConvex, "export such a body alone, with --body")
	if limit < jsonrows.MaxValue {
		warn(f.longestPolygon, fmt.Sprintf("export polygons as GeoJSON, where one may take %d MiB", jsonrows.MaxValue>>20))
	} else {
		warn(f.longestPolygon, "only a backup is sure to hold such a polygon")
	}
	return notes
}

func appendSpelled(dst []byte, schema engine.Schema, r engine.Record) []byte {
	spelled, _ := json.Marshal(table.Spell(schema, r)) // the numbers are finite
	return append(dst, spelled...)
}

// writesWKT reports whether a table has the bodies as well-known text.
func (s *Survey) writesWKT() bool { return s.Count > 0 && s.forms.polygons == s.Count }

// geometryColumns returns the names of a table's columns for coordinates or bodies, and what appends their cells.
func geometryColumns(s *Survey, delimiter byte) ([]string, func(dst []byte, r engine.Record) []byte) {
	if !s.Schema.Kind.HoldsBodies() || s.forms.boxes == s.Count {
		return table.CoordNames(s.Schema), func(dst []byte, r engine.Record) []byte {
			return appendNumbers(append(dst, delimiter), delimiter, r.Coords...)
		}
	}
	prefix := s.sridPrefix()
	var cell []byte
	return []string{table.BodyName}, func(dst []byte, r engine.Record) []byte {
		cell = cell[:0]
		if !s.writesWKT() {
			return appendCells(dst, delimiter, string(appendSpelled(cell, s.Schema, r)))
		}
		cell = append(cell, prefix...)
		cell = wkt.appendParts(append(cell, "MULTIPOLYGON "...), r.Body.Polygon(), s.Schema.Kind.OnMap())
		return appendCells(dst, delimiter, string(cell))
	}
}

// notation is the marks around a list and a vertex, and between its x and y.
type notation struct{ open, shut, openVertex, between, shutVertex string }

var (
	wkt     = notation{"(", ")", "", " ", ""}
	geoJSON = notation{"[", "]", "[", ",", "]"}
)

func appendList[T any](dst []byte, n notation, items []T, appendItem func([]byte, T) []byte) []byte {
	dst = append(dst, n.open...)
	for i, item := range items {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = appendItem(dst, item)
	}
	return append(dst, n.shut...)
}

func (n notation) appendParts(dst []byte, parts [][][][2]float64, latitudeFirst bool) []byte {
	return appendList(dst, n, parts, func(dst []byte, rings [][][2]float64) []byte { return n.appendRings(dst, rings, latitudeFirst) })
}

func (n notation) appendRings(dst []byte, rings [][][2]float64, latitudeFirst bool) []byte {
	return appendList(dst, n, rings, func(dst []byte, ring [][2]float64) []byte {
		return appendList(dst, n, ring, func(dst []byte, p [2]float64) []byte {
			if latitudeFirst {
				p[0], p[1] = p[1], p[0]
			}
			dst = append(text.AppendFloat(append(dst, n.openVertex...), p[0], 64), n.between...)
			return append(text.AppendFloat(dst, p[1], 64), n.shutVertex...)
		})
	})
}

// orient turns the outer ring of each part counterclockwise and its holes clockwise, as RFC 7946
// demands. The rings must be the caller's own.
func orient(parts [][][][2]float64, latitudeFirst bool) {
	for _, rings := range parts {
		for i, ring := range rings {
			area := doubleArea(ring)
			if latitudeFirst {
				area = -area
			}
			if i == 0 && area < 0 || i > 0 && area > 0 {
				slices.Reverse(ring)
			}
		}
	}
}

// doubleArea is positive for a counterclockwise ring.
func doubleArea(ring [][2]float64) (sum float64) {
	for i := 2; i < len(ring); i++ {
		a, b, c := ring[0], ring[i-1], ring[i]
		sum += float64((b[0]-a[0])*(c[1]-a[1])) - float64((b[1]-a[1])*(c[0]-a[0]))
	}
	return sum
}

// appendOutline adds the members of the GeoJSON geometry of a polygon, a hull or a box.
func appendOutline(dst []byte, r engine.Record, onMap bool) []byte {
	parts := r.Body.Polygon()
	orient(parts, onMap)
	if len(parts) > 1 {
		return geoJSON.appendParts(append(dst, `"MultiPolygon","coordinates":`...), parts, onMap)
	} else if parts == nil {
		points := &geom.Rows{Stride: 2, Values: r.Body.Points()}
		if c := r.Coords; r.Body == nil && onMap {
			points.Values, onMap = []float64{c[1], c[0], c[3], c[0], c[3], c[2], c[1], c[2]}, false
		} else if r.Body == nil {
			points.Values = []float64{c[0], c[1], c[2], c[1], c[2], c[3], c[0], c[3]}
		}
		points.IDs = make([]uint64, len(points.Values)/2)
		var ring [][2]float64
		for _, i := range hull.Polygon(points) {
			ring = append(ring, [2]float64(points.Row(i)))
		}
		for ring = append(ring, ring[0]); len(ring) < 4; {
			ring = append(ring, ring[0])
		}
		parts = [][][][2]float64{{ring}}
	}
	return geoJSON.appendRings(append(dst, `"Polygon","coordinates":`...), parts[0], onMap)
}
