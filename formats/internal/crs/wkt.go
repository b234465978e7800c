package crs

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	wktStart = regexp.MustCompile(`^[A-Za-z_]+\s*[\[(]\s*(?:"|[A-Za-z]+\s*[\[(])`)
	wktToken = regexp.MustCompile(`"(?:[^"]|"")*"|\w+\s*[\[(]|[\])]|[-+.:\w]+`)
)

// The keywords of both versions of well-known text, and of Esri's dialect.
var (
	wrapperKeywords    = []string{"", "BOUNDCRS", "SOURCECRS", "COMPD_CS", "COMPOUNDCRS"}
	geographicKeywords = []string{"GEOGCS", "GEOGCRS", "GEOGRAPHICCRS", "GEODCRS", "GEODETICCRS"}
	projectedKeywords  = []string{"PROJCS", "PROJCRS", "PROJECTEDCRS"}
	verticalKeywords   = []string{"VERT_CS", "VERTCS", "VERTCRS", "VERTICALCRS"}
	idKeywords         = []string{"AUTHORITY", "ID"}
	lengthKeywords     = []string{"UNIT", "LENGTHUNIT"}
)

// node is KEYWORD[values and nodes] in the well-known text of a system. The root has no
// keyword, and may have two children, since Esri writes a vertical system after a comma.
type node struct {
	keyword string
	// values are as they are written, with their quotes.
	values   []string
	children []*node
}

// parseWKT reads as much of s as makes sense.
func parseWKT(s string) *node {
	const maxDepth, maxTokens = 32, 1 << 14
	root := &node{}
	open := []*node{root}
	for _, token := range wktToken.FindAllString(s, maxTokens) {
		inner := open[len(open)-1]
		switch last := token[len(token)-1]; {
		case len(open) > maxDepth:
		case last == '[' || last == '(':
			child := &node{keyword: strings.ToUpper(strings.TrimSpace(token[:len(token)-1]))}
			inner.children = append(inner.children, child)
			open = append(open, child)
		case last == ']' || last == ')':
			open = open[:max(len(open)-1, 1)]
		default:
			inner.values = append(inner.values, token)
		}
	}
	return root
}

// String returns the node as well-known text.
func (n *node) String() string {
	items := slices.Clone(n.values)
	for _, child := range n.children {
		items = append(items, child.String())
	}
	if n.keyword == "" {
		return strings.Join(items, ",")
	}
	return n.keyword + "[" + strings.Join(items, ",") + "]"
}

func quote(s string) string { return `"` + strings.ReplaceAll(s, `"`, `""`) + `"` }

func formatNumber(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }

func (n *node) is(keywords []string) bool { return slices.Contains(keywords, n.keyword) }

func (n *node) isProjected() bool { return n.is(projectedKeywords) }

// child returns the first child with one of the keywords, or an empty node.
func (n *node) child(keywords ...string) *node {
	for _, child := range n.children {
		if child.is(keywords) {
			return child
		}
	}
	return &node{}
}

// value returns a value without its quotes, or "".
func (n *node) value(i int) string {
	if i >= len(n.values) {
		return ""
	}
	return strings.ReplaceAll(strings.Trim(n.values[i], `"`), `""`, `"`)
}

// amount returns the finite number that follows the name of a unit or a parameter, or zero.
func (n *node) amount() float64 {
	x, err := strconv.ParseFloat(n.value(1), 64)
	if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
		return 0
	}
	return x
}

// horizontal returns the system of x and y, which comes first, or an empty node.
func (n *node) horizontal() *node { return n.unwrapped() }

// unwrapped returns the first system within any nodes that wrap it, or an empty node.
func (n *node) unwrapped() *node {
	for n.is(wrapperKeywords) {
		if len(n.children) == 0 {
			return &node{}
		}
		n = n.children[0]
	}
	return n
}

// vertical returns the system of z, or an empty node.
func (n *node) vertical() *node {
	for n.is(wrapperKeywords) && len(n.children) > 0 {
		for _, child := range n.children[1:] {
			if inner := child.unwrapped(); inner.is(verticalKeywords) {
				return inner
			}
		}
		n = n.children[0]
	}
	return &node{}
}

// units tells what the axes of a system measure.
func (n *node) units() Units {
	switch {
	case n.keyword == "":
		return Unknown
	case !n.is(geographicKeywords) || strings.EqualFold(n.child("CS").value(0), "Cartesian"):
		return Lengths
	}
	ofSystem := n.child("UNIT", "ANGLEUNIT")
	ofAxis := n.child("AXIS").child("UNIT", "ANGLEUNIT")
	return angles(ofSystem.value(0) + ofAxis.value(0))
}

// angles tells the units of a geographic system from their name.
func angles(unit string) Units {
	unit = strings.ToLower(unit)
	if strings.Contains(unit, "grad") || strings.Contains(unit, "gon") || strings.Contains(unit, "radian") {
		return OtherAngles
	}
	return Degrees
}

// epsgCode returns the code that a node gives itself, or zero.
func (n *node) epsgCode() int {
	id := n.child(idKeywords...)
	if !strings.EqualFold(id.value(0), "EPSG") {
		return 0
	}
	return number(id.value(1))
}

// system names the system of a whole tree.
func (n *node) system() System {
	plane := n.horizontal()
	if plane.keyword == "" {
		return System{}
	}
	id := plane.child(idKeywords...)
	s := identified(id.value(0), id.value(1), plane.value(0), plane.units(), plane)
	return s.above(n.vertical().epsgCode())
}
