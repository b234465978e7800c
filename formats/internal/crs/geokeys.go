package crs

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"
	"unicode"
)

// The GeoTIFF keys that name a system and its units.
const (
	modelKey              = 1024
	citationKey           = 1026
	geographicKey         = 2048
	geographicCitationKey = 2049
	angleUnitsKey         = 2054
	projectedKey          = 3072
	projectedCitationKey  = 3073
	lengthUnitsKey        = 3076
	verticalKey           = 4096
	heightUnitsKey        = 4099
)

// Some values of those keys.
const (
	projectedModel  = 1
	geographicModel = 2
	geocentricModel = 3
	radians         = 9101
	grads           = 9105
	userDefined     = 32767
)

// An entry of the directory has four numbers: the key, where its value is, a count, and the
// value or its offset. The first entry is a header.
const (
	entrySize = 4
	inEntry   = 0
	inDoubles = 34736
	inTexts   = 34737
)

// GeoKeys states a system as GeoTIFF does: a directory of keys, and the values that it points to.
type GeoKeys struct {
	Directory []uint16  `json:"directory"`
	Doubles   []float64 `json:"doubles,omitempty"`
	Texts     string    `json:"texts,omitempty"`
}

// find returns the entry of a key whose value is in some place, or zeros.
func (k GeoKeys) find(key, place uint16) (count, value int) {
	for entry := range slices.Chunk(k.Directory[min(entrySize, len(k.Directory)):], entrySize) {
		if len(entry) == entrySize && entry[0] == key && entry[1] == place {
			return int(entry[2]), int(entry[3])
		}
	}
	return 0, 0
}

func (k GeoKeys) number(key uint16) int {
	_, value := k.find(key, inEntry)
	return value
}

func (k GeoKeys) words(key uint16) string {
	count, at := k.find(key, inTexts)
	if at+count > len(k.Texts) {
		return ""
	}
	words, _, _ := strings.Cut(k.Texts[at:at+count], "|")
	return words
}

// amount returns the value of a key that has a code or one number, and whether there is one.
func (k GeoKeys) amount(key uint16) (float64, bool) {
	if count, at := k.find(key, inDoubles); count > 0 && at < len(k.Doubles) {
		return k.Doubles[at], true
	}
	code := k.number(key)
	return float64(code), code != 0 && code != userDefined
}

// agree reports whether the keys of x and y that both have are equal.
func (k GeoKeys) agree(other GeoKeys) bool {
	for key := uint16(geographicKey); key < verticalKey; key++ {
		x, inFirst := k.amount(key)
		y, inSecond := other.amount(key)
		if inFirst && inSecond && !near(x, y, parameterTolerance) {
			return false
		}
	}
	return true
}

// horizontal returns what the keys say of x and y. The code is zero if they give the system
// parameter by parameter.
func (k GeoKeys) horizontal() (code int, name string, units Units) {
	code = k.number(projectedKey)
	name = cmp.Or(k.words(projectedCitationKey), k.words(citationKey))
	units = Lengths
	switch model := k.number(modelKey); {
	case model == geocentricModel:
		code = k.number(geographicKey)
	case model == projectedModel || code != 0 && model != geographicModel:
	case model == geographicModel || k.number(geographicKey) != 0:
		code = k.number(geographicKey)
		name = k.words(geographicCitationKey)
		units = Degrees
		if angle := k.number(angleUnitsKey); angle == radians || angle == grads {
			units = OtherAngles
		}
	default:
		return 0, "", Unknown
	}
	if code >= userDefined {
		code = 0
	}
	return code, name, units
}

// system names the system that the keys state.
func (k GeoKeys) system() System {
	code, name, units := k.horizontal()
	plane := k.tree().horizontal()
	switch {
	case units == Unknown:
		return System{}
	case code == 0:
		return named(name, units, plane)
	case plane.isProjected() && plane.epsgCode() == 0: // The keys have changed its unit.
		return uncoded(plane.value(0), units)
	}
	return System{Name: FromCode(code).Name, Units: units}.above(k.number(verticalKey))
}

// tree returns the system as well-known text would have it. Where the registry does not have the
// horizontal system, a local one with its name and its unit stands in for it.
func (k GeoKeys) tree() *node {
	code, name, units := k.horizontal()
	plane := registered(code).horizontal()
	unit := usualUnits[k.number(lengthUnitsKey)]
	switch {
	case plane.keyword != "":
		plane.changeUnit(unit)
	case units == Lengths:
		plane = &node{keyword: "LOCAL_CS", values: []string{quote(name)}, children: []*node{unit.node("UNIT")}}
	default:
		return &node{}
	}

	height := registered(k.number(verticalKey)).unwrapped()
	unit = usualUnits[k.number(heightUnitsKey)]
	switch {
	case height.is(verticalKeywords):
		height.changeUnit(unit)
	case unit.Meters != 0:
		height = parseWKT(`VERT_CS["unknown",VERT_DATUM["unknown",2005]]`).unwrapped()
		height.children = append(height.children, unit.node("UNIT"))
	default:
		height = &node{}
	}
	return compound(plane, height)
}

// compound returns the tree of a horizontal system with a vertical one, which may be empty.
func compound(plane, height *node) *node {
	whole := plane
	if height.keyword != "" {
		name := quote(plane.value(0) + " + " + height.value(0))
		whole = &node{keyword: "COMPD_CS", values: []string{name}, children: []*node{plane, height}}
	}
	return &node{children: []*node{whole}}
}

// keysDefinition is the Definition of a system that came as GeoTIFF keys, in JSON.
type keysDefinition struct {
	GeoTIFF *GeoKeys `json:"geotiff"`
	// WKT is what the file stated beside the keys, if anything.
	WKT string `json:"wkt,omitempty"`
}

// FromLAS returns the system of a file that may state it in keys, in well-known text or in
// both. wktFirst says that the file's header gives the text precedence.
func FromLAS(keys GeoKeys, wkt string, wktFirst bool) System {
	fromKeys, fromWKT := keys.system(), Parse(wkt)
	keysCode, _ := fromKeys.Code()
	wktCode, _ := fromWKT.Code()
	sameUnits := fromKeys.Units == fromWKT.Units
	onlyKeysHaveCode := sameUnits && keysCode != 0 && wktCode == 0
	if fromKeys.Units == Unknown || wktFirst && fromWKT.Units != Unknown && !onlyKeysHaveCode {
		return fromWKT
	}

	system := fromKeys
	if keysCode == 0 && sameUnits && fromWKT.Name != "" {
		system = fromWKT
	}
	system.Name = cmp.Or(system.Name, "unnamed")

	// The directory points into the texts by offsets, which JSON keeps only for ASCII.
	texts := []byte(keys.Texts)
	for i, b := range texts {
		if b > unicode.MaxASCII {
			texts[i] = '?'
		}
	}
	keys.Texts = string(texts)
	definition, _ := json.Marshal(keysDefinition{&keys, fromWKT.Definition}) // With a NaN, none is kept.
	return system.definedBy(string(definition))
}
