package geometry

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
)

// The types of well-known binary, which typeNames spells.
const (
	pointType = 1 + iota
	lineType
	polygonType
	multiPointType
	multiLineType
	multiPolygonType
	collectionType
)

var typeNames = []string{"", "Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon", "GeometryCollection",
	"CircularString", "CompoundCurve", "CurvePolygon", "MultiCurve", "MultiSurface", "Curve", "Surface", "PolyhedralSurface", "TIN", "Triangle"}

var (
	errCutShort = errors.New("its geometry is cut short")
	errTooDeep  = fmt.Errorf("its geometry is nested deeper than the limit of %d", maxDepth)
)

// ParseWKB reads well-known binary, by ISO's rules or those of PostGIS.
//
// The module go-geom would not do for this or for the text. It sets memory aside for any count
// that the data declares, has no bound on nesting, and refuses the open rings of real files.
func ParseWKB(data []byte) (Shape, error) {
	r := wkbReader{rest: data}
	r.geometry(0)
	return r.shape, r.err
}

type wkbReader struct {
	rest       []byte
	order      binary.ByteOrder
	hasZ, hasM bool
	srid       int
	shape      Shape
	err        error
}

func (r *wkbReader) going() bool { return r.err == nil && r.shape.Other == "" }

// take returns the next n bytes, up to 8, or zeros after the end.
func (r *wkbReader) take(n int) (data []byte) {
	if len(r.rest) < n {
		r.rest, r.err = nil, errCutShort
		return make([]byte, n)
	}
	data, r.rest = r.rest[:n], r.rest[n:]
	return data
}

func (r *wkbReader) number() float64 { return math.Float64frombits(r.order.Uint64(r.take(8))) }

// repeat reads a count, and then that many items.
func (r *wkbReader) repeat(item func()) {
	for n := r.order.Uint32(r.take(4)); n > 0 && r.going(); n-- {
		item()
	}
}

func (r *wkbReader) point() Point {
	p := Flat(r.number(), r.number())
	if r.hasZ {
		p.Z = r.number()
	}
	if r.hasM {
		p.M = r.number()
	}
	return p
}

func (r *wkbReader) vertices() (points []Point) {
	r.repeat(func() { points = append(points, r.point()) })
	return points
}

func (r *wkbReader) header() (kind uint32) {
	const zFlag, mFlag, sridFlag = 1 << 31, 1 << 30, 1 << 29
	if r.order = binary.BigEndian; r.take(1)[0] == 1 {
		r.order = binary.LittleEndian
	}
	code := r.order.Uint32(r.take(4))
	if code&sridFlag != 0 {
		r.srid = int(int32(r.order.Uint32(r.take(4))))
	}
	kind = code &^ (zFlag | mFlag | sridFlag)
	r.hasZ, r.hasM = code&zFlag != 0 || kind/1000&1 != 0, code&mFlag != 0 || kind/1000&2 != 0
	if kind >= 4000 {
		return 0
	}
	return kind % 1000
}

func (r *wkbReader) geometry(depth int) {
	switch kind := r.header(); {
	case r.err != nil:
	case depth > maxDepth:
		r.err = errTooDeep
	case kind == pointType:
		if p := r.point(); !math.IsNaN(p.X) || !math.IsNaN(p.Y) { // Two NaNs are an empty point.
			r.shape.Points = append(r.shape.Points, p)
		}
	case kind == lineType:
		r.shape.AddLine(r.vertices())
	case kind == polygonType:
		var polygon Polygon
		r.repeat(func() { polygon = polygon.With(r.vertices()) })
		r.shape.Add(polygon)
	case kind >= multiPointType && kind <= collectionType:
		r.repeat(func() { r.geometry(depth + 1) })
	case kind > 0 && int(kind) < len(typeNames):
		r.shape.Other = typeNames[kind]
	default:
		r.err = errors.New("its geometry is not well-known binary")
	}
}
