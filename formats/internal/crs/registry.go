package crs

import (
	"archive/zip"
	_ "embed" // for the registry
	"io/fs"
	"strconv"
	"strings"
	"sync"

	"github.com/geodb-go/geodb/formats/internal/text"
)

// registryZip holds version 12.029 of the EPSG Geodetic Parameter Dataset, which IOGP owns, as
// PROJ words it. registry.py writes it.
//
// Each line of a member has a key, a tab and a value. The member N has the well-known text of each
// code whose quotient by codesAMember is N. The member "names-a" has the codes that go by each
// name that starts with "a" in the form of foldName, with the likeliest first. Those are the
// present and former names of projected and 2-D geographic systems, and Esri's names for them.
//
//go:embed registry.zip
var registryZip string

// codesAMember trades the size of the archive against the time to unpack one member, which is
// about a millisecond.
const codesAMember = 500

var registry = sync.OnceValues(func() (*zip.Reader, error) {
	return zip.NewReader(strings.NewReader(registryZip), int64(len(registryZip)))
})

// members holds the text of the members that have been unpacked, by their names.
var members sync.Map

// member returns the text of a member of the registry, or "" if there is none.
func member(name string) string {
	if content, ok := members.Load(name); ok {
		return content.(string)
	}
	archive, err := registry()
	if err != nil {
		return ""
	}
	content, err := fs.ReadFile(archive, name)
	if err != nil {
		return ""
	}
	lines := "\n" + string(content)
	members.Store(name, lines)
	return lines
}

// lookUp returns the value of a key in a member, or "".
func lookUp(memberName, key string) string {
	_, rest, _ := strings.Cut(member(memberName), "\n"+key+"\t")
	value, _, _ := strings.Cut(rest, "\n")
	return value
}

// registered returns the definition of an EPSG code, or an empty node.
func registered(code int) *node {
	return parseWKT(lookUp(strconv.Itoa(code/codesAMember), strconv.Itoa(code)))
}

// codesNamed returns the codes of the systems that go by a name.
func codesNamed(name string) (codes []int) {
	name = foldName(name)
	if name == "" {
		return nil
	}
	for code := range strings.FieldsSeq(lookUp("names-"+name[:1], name)) {
		codes = append(codes, number(code))
	}
	return codes
}

var shortYears = strings.NewReplacer("wgs1984", "wgs84", "nad1983", "nad83", "etrs1989", "etrs89")

// foldName leaves out of a name what programs spell in different ways. A plus sign stays,
// since CH1903+ is not CH1903.
func foldName(name string) string {
	name = strings.ReplaceAll(name, "+", "plus")
	return shortYears.Replace(strings.TrimPrefix(text.Fold(name), "gcs"))
}

// FromCode returns the system with an EPSG code, or with one in the ranges that Esri uses. The
// units of any other code are unknown.
func FromCode(code int) System {
	switch {
	case code <= 0:
		return System{}
	case code == 4326 || code == 4979: // The latter adds a height.
		return WGS84
	case code == 102100 || code == 102113 || code == 900913:
		return FromCode(3857)
	case code >= 37001 && code <= 37260, code >= 104000 && code <= 104999:
		return System{Name: "ESRI:" + strconv.Itoa(code), Units: Degrees}
	case code >= 53000 && code <= 54999, code >= 65000 && code <= 65199, code >= 102000 && code <= 103999:
		return System{Name: "ESRI:" + strconv.Itoa(code), Units: Lengths}
	}
	return System{Name: "EPSG:" + strconv.Itoa(code), Units: registered(code).horizontal().units()}
}
