package export

import (
	"fmt"
	"slices"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/jsonrows"
	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/formats/internal/text"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/geom/shape"
)

// forms is what a Survey learns about bodies.
type forms struct {
	// plainBoxes need no Body. The other two count only the bodies with no radius and no pose.
	plainBoxes, plainPolygons, plainLines uint64
	// lines counts them all, and areas the boxes and hulls that GeoJSON holds as polygons.
	lines, areas       uint64
	hasRadii, hasPoses bool
	// hasEvenOdd says that a polygon relies on the even-odd rule where a file's reader will not.
	hasEvenOdd bool
	// noOutline is why some body cannot be written as GeoJSON, if any cannot.
	noOutline error
	// The most numbers in a polygon or a line, and in any other body.
	longestPolygon, longestConvex int
}

func (f *forms) add(r engine.Record) {
	s := (*shape.Shape)(r.Body)
	f.hasRadii = f.hasRadii || s.Radius() > 0
	f.hasPoses = f.hasPoses || s.Pose() != nil
	plain := geom.Bit(s.IsPlain())

	longest := &f.longestConvex
	switch s.Form() {
	case shape.Polygon:
		f.plainPolygons += plain
		f.hasEvenOdd = f.hasEvenOdd || reliesOnEvenOdd(s.Polygons())
		longest = &f.longestPolygon
	case shape.Line:
		f.plainLines += plain
		f.lines++
		longest = &f.longestPolygon
	case shape.Halfspaces:
		f.noOutline = fmt.Errorf("body %d is given by halfspaces", r.ID)
	case shape.Hull:
		f.areas++
	case shape.Box:
		f.plainBoxes += plain
		f.areas += geom.Bit(!isBall(s))
		if geom.Norm(r.Coords) >= engine.MaxMagnitude {
			f.noOutline = fmt.Errorf("body %d is a box with no end", r.ID)
		}
	}
	*longest = max(*longest, s.StoredBytes()/8)
}

func isBall(s *shape.Shape) bool { return s.IsPoint() && s.Radius() > 0 }

// reliesOnEvenOdd reports whether a stored polygon has parts that meet, or a hole outside its outer ring.
func reliesOnEvenOdd(layers []*polygon.Polygon) bool {
	parts := layers[0].Parts()
	if len(layers) == 1 && len(parts) > 1 && len(polygon.Union(parts)) > 1 {
		return true
	}
	for _, rings := range parts {
		if len(rings) == 1 {
			continue
		}
		outer := polygon.New([][][]polygon.Point{rings[:1]})
		for _, hole := range rings[1:] {
			if !outer.Meets(polygon.New([][][]polygon.Point{{hole}})) {
				return true
			}
		}
	}
	return false
}

// evenOddNotes warns if a polygon may not load back the same from GeoJSON or well-known text.
func (f *forms) evenOddNotes() []string {
	if !f.hasEvenOdd {
		return nil
	}
	return []string{"a polygon has parts that meet, or a hole outside its outer ring; the parts load back as a union, " +
		"and without such holes. JSON Lines holds every polygon as it is"}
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

// writesWKT reports whether a table has the bodies as well-known text.
func (s *Survey) writesWKT() bool {
	return s.Count > 0 && s.forms.plainPolygons+s.forms.plainLines == s.Count && s.hasGeometries()
}

// hasGeometries reports whether the dimension of the bodies lets GeoJSON and well-known text hold them.
func (s *Survey) hasGeometries() bool {
	return s.Schema.Dim == 2 || (s.Schema.Dim == 3 && s.forms.lines == s.Count)
}

// geometryColumns returns the names of a table's columns for coordinates or bodies, and what appends their cells.
func geometryColumns(s *Survey, delimiter byte) ([]string, func(dst []byte, r engine.Record) []byte) {
	if !s.Schema.Kind.HoldsBodies() || s.forms.plainBoxes == s.Count {
		return table.CoordNames(s.Schema), func(dst []byte, r engine.Record) []byte {
			return appendNumbers(append(dst, delimiter), delimiter, r.Coords...)
		}
	}
	prefix := s.sridPrefix()
	var cell []byte
	return []string{table.BodyName}, func(dst []byte, r engine.Record) []byte {
		cell = cell[:0]
		if !s.writesWKT() {
			return appendCells(dst, delimiter, string(table.AppendSpelled(cell, s.Schema, r)))
		}
		cell = append(cell, prefix...)
		cell = appendWKT(cell, s.Schema, r.Body)
		return appendCells(dst, delimiter, string(cell))
	}
}

func appendWKT(dst []byte, schema engine.Schema, body *engine.Body) []byte {
	parts := body.Line()
	if parts == nil {
		return wkt.appendParts(append(dst, "MULTIPOLYGON "...), body.Polygon(), schema.Kind.OnMap())
	}
	dst = append(dst, "MULTILINESTRING "...)
	if schema.Dim == 3 {
		dst = append(dst, "Z "...)
	}
	return wkt.appendLines(dst, schema, parts)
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
			return n.appendVertex(dst, p[:], latitudeFirst)
		})
	})
}

func (n notation) appendLines(dst []byte, schema engine.Schema, parts [][]float64) []byte {
	return appendList(dst, n, parts, func(dst []byte, part []float64) []byte { return n.appendLine(dst, schema, part) })
}

func (n notation) appendLine(dst []byte, schema engine.Schema, part []float64) []byte {
	vertices := slices.Collect(slices.Chunk(part, schema.Dim))
	if len(vertices) == 1 {
		vertices = append(vertices, vertices[0]) // both notations demand two
	}
	return appendList(dst, n, vertices, func(dst []byte, vertex []float64) []byte {
		return n.appendVertex(dst, vertex, schema.Kind.OnMap())
	})
}

func (n notation) appendVertex(dst []byte, vertex []float64, latitudeFirst bool) []byte {
	dst = append(dst, n.openVertex...)
	for i := range vertex {
		if i > 0 {
			dst = append(dst, n.between...)
		}
		axis := i
		if latitudeFirst {
			axis = 1 - i
		}
		dst = text.AppendFloat(dst, vertex[axis], 64)
	}
	return append(dst, n.shutVertex...)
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

// appendGeometry adds the members of the GeoJSON geometry of a body, under its pose and without its radius.
func appendGeometry(dst []byte, schema engine.Schema, r engine.Record) []byte {
	body, _ := r.Body.ApplyPose() // only halfspaces can fail, and GeoJSON has none
	onMap := schema.Kind.OnMap()

	lines := body.Line()
	switch {
	case len(lines) == 1:
		return geoJSON.appendLine(append(dst, `"LineString","coordinates":`...), schema, lines[0])
	case len(lines) > 1:
		return geoJSON.appendLines(append(dst, `"MultiLineString","coordinates":`...), schema, lines)
	case isBall((*shape.Shape)(body)):
		center, _ := body.Corners()
		return geoJSON.appendVertex(append(dst, `"Point","coordinates":`...), center, onMap)
	}

	parts := body.Polygon()
	if parts == nil {
		parts = [][][][2]float64{{convexRing(body, r.Coords, onMap)}}
		onMap = false
	}
	orient(parts, onMap)
	if len(parts) > 1 {
		return geoJSON.appendParts(append(dst, `"MultiPolygon","coordinates":`...), parts, onMap)
	}
	return geoJSON.appendRings(append(dst, `"Polygon","coordinates":`...), parts[0], onMap)
}

// convexRing returns the closed ring around a hull or a box, with the longitude first on the map. If the body
// is nil, box has its corners.
func convexRing(body *engine.Body, box []float64, onMap bool) [][2]float64 {
	points := &geom.Rows{Stride: 2, Values: body.Points()}
	if points.Values == nil {
		if body != nil {
			box = slices.Concat(body.Corners())
		}
		if onMap {
			box = []float64{box[1], box[0], box[3], box[2]}
		}
		points.Values = []float64{box[0], box[1], box[2], box[1], box[2], box[3], box[0], box[3]}
	}
	points.IDs = make([]uint64, len(points.Values)/2)

	var ring [][2]float64
	for _, i := range hull.Polygon(points) {
		ring = append(ring, [2]float64(points.Row(i)))
	}
	// A ring ends where it began, and has at least four positions.
	ring = append(ring, ring[0])
	for len(ring) < 4 {
		ring = append(ring, ring[0])
	}
	return ring
}

// geoJSONNotes says what GeoJSON does not hold of the bodies.
func (f *forms) geoJSONNotes() []string {
	notes := f.evenOddNotes()
	if f.areas > 0 {
		notes = append(notes, "boxes and hulls load back as polygons")
	}
	if f.hasPoses {
		notes = append(notes, "poses were applied to the coordinates; CSV and JSON Lines keep them apart")
	}
	if f.hasRadii {
		notes = append(notes, "GeoJSON has no radii, so each is in the property "+table.RadiusName+", which load reads")
	}
	return notes
}
