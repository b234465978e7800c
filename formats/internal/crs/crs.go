// Package crs reads the coordinate system that a file states, compares systems, and words them
// for other files. It transforms no coordinates.
//
// A system has a short name for people, and a description from which Parse gives the system
// back. The description is the file's own definition where it has one: well-known text (wkt.go),
// GeoTIFF keys (geokeys.go), PROJJSON (json.go) or a PROJ string. The EPSG registry (registry.go)
// supplies the definition of a bare code, and the code of a definition that has only a name.
//
// Where sources disagree, they win in this order:
//
//  1. The user's --crs replaces all that a file states (package table).
//  2. Of a LAS file's keys and text, the one that its header names wins, unless that states
//     nothing, or lacks a code that the other has (FromLAS). Both are kept, and an export writes
//     back the file's own text rather than one made from the keys (System.WKT).
//  3. A definition wins over the code that it gives itself. With another unit or other
//     parameters than the registry has, it loses the code (identified, GeoKeys.system).
//  4. A definition without a code gets the code of its name, unless it contradicts the
//     registry's definition (named).
//  5. The registry supplies whatever the file leaves out (System.tree).
package crs

import (
	"cmp"
	"encoding/json"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

// Units is what x and y measure.
type Units uint8

// The units that matter to a collection.
const (
	Unknown Units = iota
	Degrees
	Lengths
	// OtherAngles are grads or radians.
	OtherAngles
)

// NotDegrees reports whether the units are known, and are not degrees.
func (u Units) NotDegrees() bool { return u == Lengths || u == OtherAngles }

// System is a coordinate system. The zero System stands for none stated.
type System struct {
	// Name is a code such as "EPSG:26910" where one is known, with a vertical
	// system after a plus sign, or else the file's own words.
	Name  string
	Units Units
	// Definition is the file's whole description, or empty if it gave only a code or a name.
	Definition string
}

// WGS84 is the system of GPS, and of formats that need state none.
var WGS84 = System{Name: "EPSG:4326", Units: Degrees}

const (
	// MaxDefinition bounds a definition that is kept. The longest real ones have a few
	// thousand bytes, and this many fit a variable-length record of LAS.
	MaxDefinition = 60_000
	// maxText bounds what is read of a definition.
	maxText = 1 << 20
	// maxName bounds a name that is a file's own words.
	maxName = 200
)

var (
	codeName = regexp.MustCompile(`(?i)(?:EPSG|ESRI|SRID)(?::[\d.]*:|/[\d.]+/|\.xml#|[:=] ?)(\d{1,7})` +
		`(?:(?:\+(?:EPSG:)?|,crs:EPSG:[\d.]*:)(\d{1,7}))?`)
	ogcName  = regexp.MustCompile(`(?i)\bCRS:?(84|83|27)h?$`)
	ogcCodes = map[string]int{"84": 4326, "83": 4269, "27": 4267}
)

// Parse reads a code, a URN or URL, well-known text of either version, PROJJSON, a PROJ
// string, the crs member of GeoJSON, Esri's spatialReference, or a Description.
func Parse(s string) System {
	s = strings.TrimFunc(s[:min(len(s), maxText)], func(r rune) bool { return r <= ' ' || r == '\ufeff' })
	switch {
	case s == "" || s == "null":
		return System{}
	case s[0] == '{':
		return parseJSON(s)
	case s[0] == '"':
		var inner string
		_ = json.Unmarshal([]byte(s), &inner) // What is no string states no system.
		return Parse(strings.Trim(inner, `"`))
	case wktStart.MatchString(s):
		return parseWKT(s).system().definedBy(s)
	}
	if code := codeName.FindStringSubmatch(s); code != nil {
		return FromCode(number(code[1])).above(number(code[2]))
	}
	if code := ogcName.FindStringSubmatch(s); code != nil {
		return FromCode(ogcCodes[code[1]])
	}
	switch {
	case strings.Contains(s, "proj=longlat"), strings.Contains(s, "proj=latlon"):
		return uncoded(s, Degrees).definedBy(s)
	case isPROJString(s):
		return uncoded(s, Lengths).definedBy(s)
	}
	return named(s, Unknown, &node{})
}

func isPROJString(s string) bool { return strings.Contains(s, "proj=") }

func number(s string) int {
	n, _ := strconv.Atoi(strings.TrimSuffix(strings.Trim(s, `"`), ".0"))
	return n
}

// definedBy returns s with a definition, if that is not too long.
func (s System) definedBy(definition string) System {
	s.Definition = ""
	if s.Units != Unknown && len(definition) <= MaxDefinition {
		s.Definition = strings.ToValidUTF8(definition, "?")
	}
	return s
}

// Description returns all that is known of the system, as text that Parse reads.
func (s System) Description() string { return cmp.Or(s.Definition, s.Name) }

// Code returns the EPSG codes of the horizontal and the vertical system, or zeros.
func (s System) Code() (horizontal, vertical int) {
	codes, ok := strings.CutPrefix(s.Name, "EPSG:")
	if !ok {
		return 0, 0
	}
	first, second, _ := strings.Cut(codes, "+")
	return number(first), number(second)
}

// IsWGS84 reports whether x and y are the longitude and latitude of GPS.
func (s System) IsWGS84() bool {
	code, _ := s.Code()
	return code == 4326
}

// above adds the code of a vertical system to the name, if that is an EPSG code too.
func (s System) above(vertical int) System {
	code, has := s.Code()
	if code != 0 && has == 0 && vertical > 0 && vertical < userDefined {
		s.Name += "+" + strconv.Itoa(vertical)
	}
	return s
}

// uncoded returns a system that goes by a file's words.
func uncoded(name string, units Units) System {
	name = strings.ToValidUTF8(name[:min(len(name), maxName)], "")
	words := strings.FieldsFunc(name, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) })
	return System{Name: strings.Join(words, " "), Units: units}
}

// named returns the system that a file gives no code for. It has the code that the registry has
// for its name, unless the stated definition, which may be empty, tells them apart.
func named(name string, units Units, stated *node) System {
	altered := false
	for _, code := range codesNamed(name) {
		standard := registered(code).horizontal()
		if units != Unknown && units != standard.units() {
			continue
		}
		if stated.unit().agrees(standard.unit(), horizontalTolerance) && stated.fits(standard) {
			return FromCode(code)
		}
		altered = true
	}
	if altered {
		name += " (altered)" // Without this, the name alone would stand for the code.
	}
	return uncoded(name, units)
}

// identified returns the system with an authority's code if there is one. What its definition
// says of the units wins over what the code does.
func identified(authority, code, name string, units Units, stated *node) System {
	s := Parse(authority + ":" + code)
	epsg, _ := s.Code()
	if authority == "" || s.Units == Unknown && epsg == 0 {
		return named(name, units, stated)
	}
	standard := registered(epsg).horizontal()
	unit := stated.unit()
	if !unit.agrees(standard.unit(), horizontalTolerance) {
		return uncoded(name+" in "+unit.Name, units)
	}
	// Version 2 may give each parameter a unit of its own, so its numbers are not compared.
	if stated.keyword == "PROJCS" && standard.keyword == "PROJCS" && !stated.parametersFit(standard) {
		return uncoded(name+" (altered)", units)
	}
	return System{Name: s.Name, Units: cmp.Or(units, s.Units)}
}
