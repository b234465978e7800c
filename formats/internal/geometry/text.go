package geometry

import (
	"encoding/hex"
	"errors"
	"strings"
)

// A cell of a table holds a geometry as well-known text, or as well-known binary in
// hexadecimal digits, which is how PostGIS exports one.

// IsText reports whether s seems to be a geometry in either form.
func IsText(s string) bool {
	if !startsAsHex(s) {
		return IsWKT(s)
	}
	// A checksum or a long number may start in the same way, but will not parse to its end.
	_, _, err := ParseText(s)
	return err == nil
}

// IsTextWithoutPoints reports whether s is a geometry of lines or polygons.
func IsTextWithoutPoints(s string) bool {
	if !startsAsHex(s) {
		return IsWKT(s) && !strings.Contains(strings.ToUpper(s), "POINT")
	}
	shape, _, err := ParseText(s)
	return err == nil && shape.Points == nil
}

// ParseText reads a geometry in either form. srid is the code of its system, or zero.
func ParseText(s string) (shape Shape, srid int, err error) {
	if !startsAsHex(s) {
		return ParseWKT(s)
	}
	data, err := hex.DecodeString(strings.TrimPrefix(s, byteaPrefix))
	if err != nil {
		return Shape{}, 0, errors.New("its geometry is not in pairs of hexadecimal digits")
	}
	r := wkbReader{rest: data}
	r.geometry(0)
	if r.going() && len(r.rest) > 0 {
		r.err = errors.New("its geometry has more bytes after its end")
	}
	return r.shape, r.srid, r.err
}

// byteaPrefix is what PostgreSQL writes before the digits of plain binary data.
const byteaPrefix = `\x`

// startsAsHex looks for the byte that gives the byte order, and for the length of an empty
// geometry, which is the shortest.
func startsAsHex(s string) bool {
	const shortest = 2 * 9
	s = strings.TrimPrefix(s, byteaPrefix)
	return len(s) >= shortest && (strings.HasPrefix(s, "00") || strings.HasPrefix(s, "01"))
}
