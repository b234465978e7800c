package shapefile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/geodb-go/geodb/formats/internal/geometry"
)

// The types of shape. Ten more is the same with heights and measures, and twenty
// more with measures only.
const (
	nullType       = 0
	pointType      = 1
	lineType       = 3
	polygonType    = 5
	multiPointType = 8
	patchType      = 31
)

var (
	order    = binary.LittleEndian
	errShape = errors.New("its geometry is damaged: it declares more than it holds")
)

func number(b []byte, at int) float64 { return math.Float64frombits(order.Uint64(b[at:])) }

func parseShape(b []byte) (s geometry.Shape, err error) {
	const afterBox = 4 + 32
	if len(b) < 4 {
		return s, errShape
	}
	code := order.Uint32(b)
	kind, raised, measured := code%10, code/10 == 1, code > 10
	switch {
	case code == nullType:
	case code == patchType:
		s.Other = "MultiPatch"
	case code > 30 || kind != pointType && kind != lineType && kind != polygonType && kind != multiPointType:
		err = fmt.Errorf("its geometry has the unknown type %d", code)
	case kind == pointType:
		s.Points, err = readPoints(b[4:], 1, 0, raised, measured)
	case len(b) < afterBox+4:
		err = errShape
	case kind == multiPointType:
		s.Points, err = readPoints(b[afterBox+4:], int64(order.Uint32(b[afterBox:])), 16, raised, measured)
	case kind == lineType:
		var parts []geometry.Ring
		parts, err = readParts(b[afterBox:], raised, measured)
		for _, part := range parts {
			s.AddLine(geometry.Line(part))
		}
	default:
		var rings []geometry.Ring
		rings, err = readParts(b[afterBox:], raised, measured)
		s.AddRings(rings)
	}
	return s, err
}

// readPoints reads count pairs, and then lists of heights and of measures, each
// after gap bytes. The measures may be missing.
func readPoints(b []byte, count int64, gap int, raised, measured bool) (points []geometry.Point, err error) {
	const noMeasure = -1e38
	if count*16 > int64(len(b)) {
		return nil, errShape
	}
	for i := range int(count) {
		points = append(points, geometry.Flat(number(b, 16*i), number(b, 16*i+8)))
	}
	b, listSize := b[16*count:], gap+8*len(points)
	if raised && len(b) < listSize {
		return nil, errShape
	} else if raised {
		for i := range points {
			points[i].Z = number(b, gap+8*i)
		}
		b = b[listSize:]
	}
	for i := 0; measured && len(b) >= listSize && i < len(points); i++ {
		if m := number(b, gap+8*i); m > noMeasure {
			points[i].M = m
		}
	}
	return points, nil
}

// readParts reads the rings of a polygon, or the parts of a line.
func readParts(b []byte, raised, measured bool) (rings []geometry.Ring, err error) {
	parts := int64(order.Uint32(b))
	if 8+4*parts > int64(len(b)) {
		return nil, errShape
	}
	points, err := readPoints(b[8+4*parts:], int64(order.Uint32(b[4:])), 16, raised, measured)
	if err != nil {
		return nil, err
	}
	rings = make([]geometry.Ring, parts)
	for i := parts - 1; i >= 0; i-- {
		start := int64(order.Uint32(b[8+4*i:]))
		if start > int64(len(points)) {
			return nil, errShape
		}
		points, rings[i] = points[:start:start], points[start:]
	}
	return rings, nil
}
