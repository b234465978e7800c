package kml

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/geodb-go/geodb/formats/internal/geometry"
	"github.com/geodb-go/geodb/formats/internal/text"
)

// looseComma matches a comma with blanks beside it. The standard forbids those, since blanks part
// the positions, but people type them and Google Earth reads them.
var looseComma = regexp.MustCompile(`\s+,\s*|,\s+`)

// coordinates reads the positions of a geometry, each of which is longitude,latitude and
// perhaps ,altitude.
func (f *figure) coordinates(e *element) (points []geometry.Point) {
	list := e.child("coordinates").content
	if hasLooseComma(list) {
		list = looseComma.ReplaceAllString(list, ",")
	}
	for tuple := range strings.FieldsSeq(list) {
		const mostFields = 4 // One too many shows the fault.
		points = append(points, f.position(tuple, strings.SplitN(tuple, ",", mostFields)))
	}
	return points
}

// hasLooseComma spares well-formed lists the regular expression, which is slow.
func hasLooseComma(list string) bool {
	for i := 1; i < len(list); i++ {
		if list[i] == ',' && list[i-1] <= ' ' || list[i] <= ' ' && list[i-1] == ',' {
			return true
		}
	}
	return false
}

// position reads the fields of one position, which is shown if it is faulty.
func (f *figure) position(shown string, fields []string) geometry.Point {
	if len(fields) > 2 && fields[len(fields)-1] == "" {
		fields = fields[:len(fields)-1]
	}
	p := geometry.Flat(0, 0)
	valid := len(fields) == 2 || len(fields) == 3
	for i, axis := range []*float64{&p.X, &p.Y, &p.Z}[:min(len(fields), 3)] {
		var err error
		*axis, err = text.Numbers{}.Parse(fields[i])
		valid = valid && err == nil
	}
	if !valid && f.err == nil {
		f.err = fmt.Errorf("its position %s is not a longitude, a latitude and perhaps an altitude", text.Quote(shown))
	}
	return p
}
