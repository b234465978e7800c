// Package crs tells, from the coordinate system that a file states, whether its
// coordinates are degrees or lengths. It transforms nothing.
package crs

import (
	"cmp"
	"encoding/json"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"github.com/geodb-go/geodb/formats/internal/text"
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

// System is a coordinate system. The zero System stands for none stated.
type System struct {
	// Name is a code such as "EPSG:26910" where the file gives one, with a vertical
	// system after a plus sign, or else the file's own words.
	Name  string
	Units Units
}

// WGS84 is the system of GPS, and of formats that need state none.
var WGS84 = System{"EPSG:4326", Degrees}

// maxText is far above the longest real definition.
const maxText = 1 << 20

var (
	codeName = regexp.MustCompile(`(?i)(?:EPSG|ESRI|SRID)(?::[\d.]*:|/[\d.]+/|\.xml#|[:=] ?)(\d{1,7})(?:\+(?:EPSG:)?(\d{1,7}))?`)
	ogcName  = regexp.MustCompile(`(?i)\bCRS:?(84|83|27)h?$`)
	ogcCodes = map[string]int{"84": 4326, "83": 4269, "27": 4267}
)

// Parse reads a code, a URN or URL, well-known text of either version, PROJJSON,
// a PROJ string, the crs member of GeoJSON or Esri's spatialReference.
func Parse(s string) System {
	s = strings.TrimFunc(s[:min(len(s), maxText)], func(r rune) bool { return r <= ' ' || r == '\ufeff' })
	switch {
	case s == "" || s == "null":
		return System{}
	case s[0] == '{':
		var d definition
		_ = json.Unmarshal([]byte(s), &d) // What fits is kept.
		return d.system()
	case s[0] == '"':
		var inner string
		_ = json.Unmarshal([]byte(s), &inner)
		return Parse(strings.Trim(inner, `"`))
	case wktStart.MatchString(s):
		return parseWKT(s).system()
	}
	if code := codeName.FindStringSubmatch(s); code != nil {
		return FromCode(number(code[1])).above(FromCode(number(code[2])))
	} else if code := ogcName.FindStringSubmatch(s); code != nil {
		return FromCode(ogcCodes[code[1]])
	}
	switch {
	case strings.Contains(s, "proj=longlat"), strings.Contains(s, "proj=latlon"):
		return named(s, Degrees)
	case strings.Contains(s, "proj="):
		return named(s, Lengths)
	}
	return named(s, Unknown)
}

func number(s string) int {
	n, _ := strconv.Atoi(strings.TrimSuffix(strings.Trim(s, `"`), ".0"))
	return n
}

// Code returns the EPSG codes of the horizontal and the vertical system, or zeros.
func (s System) Code() (horizontal, vertical int) {
	if code := codeName.FindStringSubmatch(s.Name); code != nil && strings.HasPrefix(s.Name, "EPSG:") {
		return number(code[1]), number(code[2])
	}
	return 0, 0
}

// above adds a vertical system, if both have codes.
func (s System) above(vertical System) System {
	code, has := s.Code()
	if height, _ := vertical.Code(); code != 0 && has == 0 && height != 0 {
		s.Name += "+" + strconv.Itoa(height)
	}
	return s
}

// Same reports whether two names stand for one system, as far as they tell.
func Same(a, b string) bool {
	codeA, heightA := Parse(a).Code()
	codeB, heightB := Parse(b).Code()
	if codeA == 0 || codeB == 0 {
		return text.Fold(a) == text.Fold(b)
	}
	return codeA == codeB && (heightA == heightB || heightA == 0 || heightB == 0)
}

// A .prj file gives no codes, so the commonest systems are known by name.
var (
	usualName   = regexp.MustCompile(`^(?:gcs)?(wgs(?:19)?84|nad(?:19)?83|northamerican1983|etrs(?:19)?89)(?:utmzone(\d\d?)([ns]))?$`)
	webMercator = regexp.MustCompile(`^wgs(?:19)?84(?:webmercatorauxiliarysphere|pseudomercator)$`)
	usualCodes  = map[byte]struct{ degrees, north, zones int }{'w': {4326, 32600, 60}, 'n': {4269, 26900, 23}, 'e': {4258, 25800, 38}}
)

// named returns a system that has no code.
func named(name string, units Units) System {
	const longest = 200
	folded := text.Fold(name)
	if webMercator.MatchString(folded) {
		return FromCode(3857)
	}
	if match := usualName.FindStringSubmatch(folded); match != nil {
		codes, zone := usualCodes[folded[strings.Index(folded, match[1])]], number(match[2])
		switch {
		case zone == 0 && (units == Degrees || units == Unknown):
			return FromCode(codes.degrees)
		case zone > 0 && zone <= codes.zones && match[3] == "n":
			return FromCode(codes.north + zone)
		case zone > 0 && zone <= codes.zones && codes.degrees == 4326:
			return FromCode(codes.north + 100 + zone)
		}
	}
	name = strings.ToValidUTF8(name[:min(len(name), longest)], "")
	return System{strings.Join(strings.FieldsFunc(name, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) }), " "), units}
}

// identified returns the system with an authority's code if there is one. What
// its definition says of the units wins over what the code does.
func identified(authority, code, name string, units Units) System {
	s := Parse(authority + ":" + code)
	if authority == "" || s.Units == Unknown && !strings.HasPrefix(s.Name, "EPSG:") {
		return named(name, units)
	}
	s.Units = cmp.Or(units, s.Units)
	return s
}

// definition has the members of all the ways to state a system in JSON.
type definition struct {
	Type, Name string
	ID         struct {
		Authority string
		Code      json.RawMessage
	}
	Source     *definition `json:"source_crs"`
	Components []definition
	Axes       struct {
		Subtype string
		Axis    []struct{ Unit json.RawMessage }
	} `json:"coordinate_system"`

	Properties struct {
		Name, Href string
		Code       json.RawMessage
	}

	WKID, LatestWKID json.RawMessage
	WKT              string
}

func (d *definition) system() System {
	units := Unknown
	switch {
	case d.Source != nil:
		return d.Source.system()
	case len(d.Components) > 0:
		return d.Components[0].system().above(d.Components[len(d.Components)-1].system())
	case number(string(d.WKID))+number(string(d.LatestWKID)) != 0:
		return FromCode(cmp.Or(number(string(d.LatestWKID)), number(string(d.WKID))))
	case d.Properties.Code != nil:
		return FromCode(number(string(d.Properties.Code)))
	case d.WKT+d.Properties.Name+d.Properties.Href != "":
		return Parse(strings.TrimLeft(cmp.Or(d.WKT, d.Properties.Name, d.Properties.Href), "{"))
	case strings.HasSuffix(d.Type, "GeographicCRS") || d.Axes.Subtype == "ellipsoidal":
		if units = Degrees; len(d.Axes.Axis) > 0 {
			units = angles(string(d.Axes.Axis[0].Unit))
		}
	case strings.HasSuffix(d.Type, "CRS"):
		units = Lengths
	}
	return identified(d.ID.Authority, strings.Trim(string(d.ID.Code), `"`), d.Name, units)
}

// angles tells the units of a geographic system from their name.
func angles(unit string) Units {
	if unit = strings.ToLower(unit); strings.Contains(unit, "grad") || strings.Contains(unit, "gon") || strings.Contains(unit, "radian") {
		return OtherAngles
	}
	return Degrees
}
