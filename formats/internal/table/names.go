package table

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/text"
)

// The names by which an exported file is known, and read back with no flags.
const (
	IDName   = "geodb_id"
	KeyName  = "geodb_key"
	BodyName = "geodb_body"
	// RadiusName holds the radii of bodies that GeoJSON has without them.
	RadiusName = "geodb_radius"
	// attrPrefix sets apart an attribute that is named like a column of ours.
	attrPrefix = "attr:"
)

// CoordNames returns the names under which coordinates are exported.
func CoordNames(schema engine.Schema) []string {
	switch {
	case schema.Kind.HoldsBodies():
		corner := engine.Schema{Dim: schema.Dim}
		if schema.Kind.OnMap() {
			corner.Kind = engine.Geo
		}
		var names []string
		for _, end := range []string{"min", "max"} {
			for _, axis := range CoordNames(corner) {
				names = append(names, axis+end)
			}
		}
		return names
	case schema.Kind == engine.Geo:
		return []string{"lat", "lon"}
	case schema.Kind == engine.Halfspaces:
		return append(Numbered("a", schema.Dim), "b")
	case schema.Dim == 2 || schema.Dim == 3:
		return []string{"x", "y", "z"}[:schema.Dim]
	}
	return Numbered("x", schema.Dim)
}

// Numbered returns the names prefix1 to prefixN.
func Numbered(prefix string, n int) []string {
	names := make([]string, n)
	for i := range names {
		names[i] = prefix + strconv.Itoa(i+1)
	}
	return names
}

var (
	coordName = regexp.MustCompile(`^(?:[xyzb]|[xa]\d+|lat|lon)$`)
	otherName = regexp.MustCompile(`^(?:$|geodb_id$|geodb_key$|geodb_body$|geodb_radius$|attr:|geometry\.)`)
)

// IsCoordName reports whether CoordNames can give name to a point, a place or a halfspace.
func IsCoordName(name string) bool { return coordName.MatchString(name) }

// ProtectName returns the column name for an exported attribute.
func ProtectName(name string) string {
	if IsCoordName(name) || otherName.MatchString(name) {
		return attrPrefix + name
	}
	return name
}

// ShadowName returns the column name for an exported attribute whose own name is
// taken by a coarser copy of it.
func ShadowName(name string) string { return attrPrefix + name }

// HideShadowed adds those coarser columns of an exported table to its Copies.
func (t *Table) HideShadowed() {
	for _, name := range t.Names {
		if own, ok := strings.CutPrefix(name, attrPrefix); ok && t.Exported && ProtectName(own) == own {
			t.Copies = append(t.Copies, slices.Index(t.Names, own))
		}
	}
}

// Axis is what a column's name says that it holds.
type Axis uint8

// The axes that are found by name.
const (
	NoAxis Axis = iota
	X
	Y
	Z
	Latitude
	Longitude
)

var axisWords = map[string]Axis{
	"x": X, "easting": X, "y": Y, "northing": Y, "z": Z,
	"lat": Latitude, "latitude": Latitude, "latitud": Latitude, "breitengrad": Latitude,
	"lon": Longitude, "lng": Longitude, "long": Longitude, "longitude": Longitude, "longitud": Longitude, "längengrad": Longitude,
}

// axisDecorations may come before or after an axis word: pos_x, LatitudeDeg.
var axisDecorations = []string{
	"", "coord", "coords", "coordinate", "coordinates", "pos", "position", "point", "location",
	"geo", "gps", "decimal", "deg", "degrees", "dd", "wgs84", "m", "mm", "cm", "km", "ft",
}

var axisNames = func() map[string]Axis {
	names := map[string]Axis{}
	for word, axis := range axisWords {
		for _, decoration := range axisDecorations {
			names[word+decoration] = axis
			if len(decoration) > 2 {
				names[decoration+word] = axis
			}
		}
	}
	return names
}()

// AxisOf reads a column's name, whatever its case, punctuation and unit in
// brackets. plain says that the name is the axis word alone.
func AxisOf(name string) (axis Axis, plain bool) {
	if name = withoutUnit(name); len(name) > 40 {
		return NoAxis, false
	}
	name = text.Fold(name)
	return axisNames[name], axisWords[name] != NoAxis
}

var nameWord = regexp.MustCompile(`\p{Lu}?\p{Ll}+|\p{Lu}+`)

// qualifiedAxis finds a word for latitude or longitude in a longer name, and
// returns the rest of the name.
func qualifiedAxis(name string) (axis Axis, rest string) {
	name = withoutUnit(name)
	for _, at := range nameWord.FindAllStringIndex(name, -1) {
		if axis := axisWords[strings.ToLower(name[at[0]:at[1]])]; axis == Latitude || axis == Longitude {
			return axis, text.Fold(name[:at[0]] + name[at[1]:])
		}
	}
	return NoAxis, ""
}

func isElevation(name string) bool {
	return slices.Contains([]string{"elevation", "elev", "altitude", "height"}, strings.TrimSuffix(text.Fold(withoutUnit(name)), "m"))
}

func withoutUnit(name string) string {
	if unit := strings.IndexAny(name, "(["); unit > 0 {
		return name[:unit]
	}
	return name
}

// SameName reports whether two names differ only in case and punctuation.
func SameName(a, b string) bool {
	folded := text.Fold(a)
	return a == b || folded != "" && folded == text.Fold(b)
}

// uniqueNames names the unnamed columns, and numbers repeated names.
func uniqueNames(names []string) []string {
	unique := make([]string, len(names))
	taken := make(map[string]bool, len(names))
	for i, name := range names {
		if name == "" {
			name = "column" + strconv.Itoa(i+1)
		}
		for taken[name] {
			name += "_" + strconv.Itoa(i+1)
		}
		unique[i], taken[name] = name, true
	}
	return unique
}
