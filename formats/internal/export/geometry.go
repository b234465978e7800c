package export

import (
	"slices"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/text"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/geom/shape"
)

// This file writes bodies as well-known text and as the geometries of GeoJSON.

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
