package geometry

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/geodb-go/geodb/formats/internal/text"
)

// wktStart also knows the types that are not read, so that they are refused by name. The names TIN and
// TRIANGLE are common words too, and so count only before the two brackets that their text starts with.
var wktStart = regexp.MustCompile(`^\s*(?i:(?:SRID=\d+; *)?(?:` +
	`(?:(?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION|` +
	`CIRCULARSTRING|COMPOUNDCURVE|CURVEPOLYGON|MULTICURVE|MULTISURFACE|POLYHEDRALSURFACE)` +
	` *Z?M? *(?:\( *[-+.\d(A-Z]|EMPTY$)|` +
	`(?:TIN|TRIANGLE) *Z?M? *\( *\())`)

// IsWKT reports whether s starts as well-known text does.
func IsWKT(s string) bool { return wktStart.MatchString(s) }

// ParseWKT reads well-known text. srid is the code that PostGIS puts before it,
// or zero.
func ParseWKT(s string) (shape Shape, srid int, err error) {
	r := wktReader{rest: s}
	if len(s) > len("SRID=") && strings.EqualFold(s[:len("SRID=")], "SRID=") {
		code, rest, _ := strings.Cut(s[len("SRID="):], ";")
		if srid, err = strconv.Atoi(code); err == nil {
			r.rest = rest
		}
	}
	if r.geometry(0); r.going() && r.peek() != 0 {
		r.expected("the end")
	}
	return r.shape, srid, r.err
}

type wktReader struct {
	rest string
	// tag is "Z", "M", "ZM" or "", as the current geometry declares.
	tag   string
	shape Shape
	err   error
}

func (r *wktReader) going() bool { return r.err == nil && r.shape.Other == "" }

func (r *wktReader) expected(what string) {
	switch {
	case !r.going():
	case r.peek() == 0:
		r.err = errCutShort
	default:
		r.err = fmt.Errorf("invalid well-known text: %s should come at %s", what, text.Quote(r.rest))
	}
}

// peek skips blanks and returns the next byte, or 0 at the end.
func (r *wktReader) peek() byte {
	for ; r.rest != ""; r.rest = r.rest[1:] {
		if r.rest[0] > ' ' {
			return r.rest[0]
		}
	}
	return 0
}

func (r *wktReader) accept(mark byte) bool {
	found := r.peek() == mark
	if found {
		r.rest = r.rest[1:]
	}
	return found
}

// word returns the next keyword or number without taking it.
func (r *wktReader) word() string {
	r.peek()
	end := 0
	for end < len(r.rest) && r.rest[end] > ')' && r.rest[end] != ',' {
		end++
	}
	return r.rest[:end]
}

func (r *wktReader) acceptWord(want string) bool {
	found := strings.EqualFold(r.word(), want)
	if found {
		r.rest = r.rest[len(want):]
	}
	return found
}

// list reads EMPTY, or items in brackets.
func (r *wktReader) list(item func()) {
	if r.acceptWord("EMPTY") {
		return
	} else if !r.accept('(') {
		r.expected("(")
	}
	for more := true; more && r.going(); more = r.accept(',') {
		item()
	}
	if !r.accept(')') {
		r.expected("a comma or )")
	}
}

func (r *wktReader) point() Point {
	p := Flat(0, 0)
	fields := [...]*float64{&p.X, &p.Y, &p.Z, &p.M}
	if r.tag == "M" {
		fields[2] = &p.M
	}
	for i, field := range fields {
		word := r.word()
		if word == "" && i >= 2+len(r.tag) || r.tag != "" && i == 2+len(r.tag) {
			break
		}
		var err error
		if *field, err = (text.Numbers{}).Parse(word); err != nil {
			r.expected("a number")
			break
		}
		r.rest = r.rest[len(word):]
	}
	return p
}

func (r *wktReader) addPoint() { r.shape.Points = append(r.shape.Points, r.point()) }

// onePoint reads a position in brackets. A comma there may be a decimal mark.
func (r *wktReader) onePoint() {
	r.list(func() {
		if r.addPoint(); r.peek() != ')' {
			r.expected(")")
		}
	})
}

func (r *wktReader) vertices() (points []Point) {
	r.list(func() { points = append(points, r.point()) })
	return points
}

func (r *wktReader) line() { r.shape.AddLine(r.vertices()) }

func (r *wktReader) polygon() {
	var polygon Polygon
	r.list(func() { polygon = polygon.With(r.vertices()) })
	r.shape.Add(polygon)
}

// header reads a type and its tag, which may be one word.
func (r *wktReader) header() (kind int) {
	word := r.word()
	name := strings.TrimRight(word, "ZMzm")
	kind = slices.IndexFunc(typeNames, func(known string) bool { return strings.EqualFold(known, name) })
	if kind <= 0 || len(word)-len(name) > len("ZM") {
		r.expected("a type such as POINT")
		return 0
	}
	r.tag, r.rest = strings.ToUpper(word[len(name):]), r.rest[len(word):]
	for _, tag := range []string{"Z", "M", "ZM"} {
		if r.tag == "" && r.acceptWord(tag) {
			r.tag = tag
		}
	}
	return kind
}

func (r *wktReader) geometry(depth int) {
	switch kind := r.header(); {
	case depth > maxDepth:
		r.err = errTooDeep
	case kind == pointType:
		r.onePoint()
	case kind == multiPointType:
		r.list(func() {
			if r.peek() == '(' || strings.EqualFold(r.word(), "EMPTY") {
				r.onePoint()
			} else {
				r.addPoint()
			}
		})
	case kind == lineType:
		r.line()
	case kind == multiLineType:
		r.list(r.line)
	case kind == polygonType:
		r.polygon()
	case kind == multiPolygonType:
		r.list(r.polygon)
	case kind == collectionType:
		r.list(func() { r.geometry(depth + 1) })
	default:
		r.shape.Other = typeNames[kind]
	}
}
