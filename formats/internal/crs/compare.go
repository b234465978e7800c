package crs

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/geodb-go/geodb/formats/internal/text"
)

// Same reports whether two descriptions stand for one system, as far as they tell. Codes decide
// where both have one. Otherwise the names must agree, and since programs call many systems
// "unknown", so must all that both state of the datum and the projection.
func Same(a, b string) bool {
	if a == b {
		return true
	}
	first, second := Parse(a), Parse(b)
	treeA, treeB := first.tree(), second.tree()
	sameLengths := treeA.horizontal().unit().agrees(treeB.horizontal().unit(), horizontalTolerance)
	sameHeights := treeA.vertical().unit().agrees(treeB.vertical().unit(), verticalTolerance)
	if !sameLengths || !sameHeights {
		return false
	}

	codeA, heightA := first.partCodes(treeA)
	codeB, heightB := second.partCodes(treeB)
	switch {
	case codeA != 0 && codeB != 0:
		return codeA == codeB && (heightA == heightB || heightA == 0 || heightB == 0)
	case isPROJString(first.Name): // Folding would drop the signs.
		return slices.Equal(strings.Fields(first.Description()), strings.Fields(second.Description()))
	case text.Fold(first.Name) != text.Fold(second.Name):
		return false
	}

	keysA, _ := first.stated()
	keysB, _ := second.stated()
	if keysA != nil && keysB != nil && !keysA.agree(*keysB) {
		return false
	}
	planeA, planeB := first.plane(), second.plane()
	return planeA.fits(planeB) && planeB.fits(planeA) && sameDatum(planeA, planeB)
}

// partCodes is Code, but gives the codes of the two parts where one code stands for both.
func (s System) partCodes(tree *node) (horizontal, vertical int) {
	horizontal, vertical = s.Code()
	if horizontal != 0 && registered(horizontal).vertical().keyword != "" {
		return tree.horizontal().epsgCode(), tree.vertical().epsgCode()
	}
	return horizontal, vertical
}

// plane returns what there is to compare of the system of x and y.
func (s System) plane() *node {
	if plane := s.tree().horizontal(); plane.keyword != "" {
		return plane
	}
	return outlineOfJSON(s.Definition)
}

// fits reports whether nothing that n states of its ellipsoid and projection contradicts other.
func (n *node) fits(other *node) bool {
	return sameEllipsoid(n, other) && agreeIfStated(n.method(), other.method()) && n.parametersFit(other)
}

func agreeIfStated(a, b string) bool { return a == "" || b == "" || a == b }

// geographic returns the geographic system that n is, or that it projects.
func (n *node) geographic() *node {
	if n.isProjected() {
		return n.child("GEOGCS", "BASEGEOGCRS", "BASEGEODCRS")
	}
	return n
}

func (n *node) datum() *node { return n.geographic().child("DATUM", "GEODETICDATUM", "ENSEMBLE") }

// ellipsoidTolerance is the relative difference of two ellipsoids' radii that counts as rounding.
// It is some 6 cm.
const ellipsoidTolerance = 1e-8

func sameEllipsoid(a, b *node) bool {
	radiusA, radiusB := a.radius(), b.radius()
	return radiusA == 0 || radiusB == 0 || near(radiusA, radiusB, ellipsoidTolerance)
}

// radius returns the semi-major axis of the ellipsoid in metres, or zero.
func (n *node) radius() float64 {
	ellipsoid := n.datum().child("SPHEROID", "ELLIPSOID")
	return ellipsoid.amount() * cmp.Or(ellipsoid.child(lengthKeywords...).amount(), 1)
}

// datumWords removes what the dialects add to the name of a datum.
var datumWords = strings.NewReplacer("datum", "", "ensemble", "", "worldgeodeticsystem", "wgs")

func (n *node) datumName() string {
	name := strings.TrimPrefix(n.datum().value(0), "D_")
	return foldName(datumWords.Replace(text.Fold(name)))
}

// sameDatum compares the prime meridians, the shifts to WGS 84 and the datums' names, where both
// systems state them. Two names may stand for one datum if the geographic systems share a code.
func sameDatum(a, b *node) bool {
	atGreenwich := func(n *node) bool { return n.geographic().child("PRIMEM").amount() == 0 }
	if a.datum().keyword == "" || b.datum().keyword == "" {
		return true
	}
	if atGreenwich(a) != atGreenwich(b) {
		return false
	}
	if codeA, codeB := a.geographicCode(), b.geographicCode(); codeA != 0 && codeA == codeB {
		return true
	}
	shift := func(n *node) string { return strings.Join(n.datum().child("TOWGS84").values, ",") }
	return a.datumName() == b.datumName() && agreeIfStated(shift(a), shift(b))
}

// geographicCode returns the code of the geographic system, by its own word or its name, or zero.
func (n *node) geographicCode() int {
	system := n.geographic()
	return cmp.Or(system.epsgCode(), cmp.Or(codesNamed(system.value(0))...))
}

// synonym gives one name to all that contain any of some folded words.
type synonym struct {
	name  string
	words []string
}

// commonName returns the name of the first synonym that matches, or else the folded name.
func commonName(name string, synonyms []synonym) string {
	name = text.Fold(name)
	for _, s := range synonyms {
		if slices.ContainsFunc(s.words, func(word string) bool { return strings.Contains(name, word) }) {
			return s.name
		}
	}
	return name
}

// methods has the projections that EPSG, GDAL and Esri call by different names.
var methods = []synonym{
	{"tmerc", []string{"transversemercator", "gausskruger"}},
	{"omerc", []string{"obliquemercator", "rectifiedskew", "swissoblique", "laborde"}},
	{"merc", []string{"mercator"}},
	{"lcc", []string{"conformalconic", "conicconformal"}},
	{"aea", []string{"albers"}},
	{"laea", []string{"azimuthalequalarea"}},
	{"aeqd", []string{"azimuthalequidistant"}},
	{"cea", []string{"cylindricalequalarea", "behrmann"}},
	{"eqc", []string{"equidistantcylindrical", "equirectangular", "platecarree"}},
	{"sterea", []string{"obliquestereographic", "doublestereographic"}},
	{"stere", []string{"stereographic"}},
	{"cass", []string{"cassini"}},
	{"krovak", []string{"krovak"}},
	{"poly", []string{"polyconic"}},
	{"bonne", []string{"bonne"}},
	{"ortho", []string{"orthographic", "local"}},
	{"urban", []string{"colombiaurban", "igacplano"}},
}

// method returns the name of the projection, or "".
func (n *node) method() string {
	name := cmp.Or(n.child("PROJECTION").value(0), n.child("CONVERSION").child("METHOD").value(0))
	return commonName(name, methods)
}

// roles has the parameters that the dialects call by different names. The two standard parallels
// share a role, as their order means nothing.
var roles = []synonym{
	{"easting", []string{"easting"}},
	{"northing", []string{"northing"}},
	{"scale", []string{"scalefactor", "scalingfactor"}},
	{"parallel", []string{"standardparallel"}},
	{"azimuth", []string{"azimuth", "colatitude"}},
	{"longitude", []string{"longitude", "centralmeridian"}},
	{"latitude", []string{"latitude"}},
}

// parameters returns the numbers of a projection by their roles, from either version's place for them.
func (n *node) parameters() map[string][]float64 {
	byRole := map[string][]float64{}
	for _, child := range slices.Concat(n.children, n.child("CONVERSION").children) {
		if child.keyword == "PARAMETER" {
			role := commonName(child.value(0), roles)
			byRole[role] = append(byRole[role], child.amount())
		}
	}
	return byRole
}

// parameterTolerance is the relative difference of two parameters that counts as rounding.
// Old programs write angles with six decimals.
const parameterTolerance = 1e-7

// parametersFit reports whether other has each parameter of n, with the same value. Where other
// has none in that role, n may spell out a default, or repeat a number under a second name, as
// Esri gives the latitude of the origin as a standard parallel too.
func (n *node) parametersFit(other *node) bool {
	known := other.parameters()
	if len(known) == 0 {
		return true
	}
	for role, values := range n.parameters() {
		allowed := known[role]
		if allowed == nil {
			allowed = standIns(role, known)
		}
		for _, x := range values {
			if !slices.ContainsFunc(allowed, func(y float64) bool { return near(x, y, parameterTolerance) }) {
				return false
			}
		}
	}
	return true
}

// standIns returns the values that a parameter may have in a projection that lacks its role.
func standIns(role string, known map[string][]float64) []float64 {
	switch role {
	case "easting", "northing", "longitude":
		return []float64{0}
	case "scale":
		return []float64{1}
	case "latitude", "parallel":
		return slices.Concat([]float64{0}, known["latitude"], known["parallel"])
	}
	values := []float64{0, 1}
	for _, others := range known {
		values = append(values, others...)
	}
	return values
}

func near(x, y, tolerance float64) bool { return math.Abs(x-y) <= tolerance*math.Abs(y) }
