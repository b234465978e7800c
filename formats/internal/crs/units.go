package crs

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Unit is a unit of length. The zero Unit stands for none stated.
type Unit struct {
	Name   string
	Meters float64
}

// The relative differences up to which two units count as one. The two kinds of foot differ by
// 2·10⁻⁶, which is a metre in a false easting, and nothing in a height.
const (
	horizontalTolerance = 2e-7
	verticalTolerance   = 1e-5
)

// usualUnits has the units of length that LiDAR uses, by their EPSG codes.
var usualUnits = map[int]Unit{
	9001: {"metre", 1},
	9002: {"foot", 0.3048},
	9003: {"US survey foot", 1200.0 / 3937},
}

// agrees reports whether two units are the same, or one is not stated.
func (u Unit) agrees(other Unit, tolerance float64) bool {
	return u.Meters == 0 || other.Meters == 0 || near(u.Meters, other.Meters, tolerance)
}

// node returns the unit as well-known text has it.
func (u Unit) node(keyword string) *node {
	return &node{keyword: keyword, values: []string{quote(u.Name), formatNumber(u.Meters)}}
}

// unitOf names the unit that has some metres.
func unitOf(meters float64) Unit {
	for _, unit := range usualUnits {
		if near(meters, unit.Meters, horizontalTolerance) {
			return unit
		}
	}
	return Unit{Name: "units of " + strconv.FormatFloat(meters, 'g', 9, 64) + " m", Meters: meters}
}

// unit returns the unit of a system whose axes are lengths.
func (n *node) unit() Unit {
	stated := n.child(lengthKeywords...)
	if stated.keyword == "" {
		stated = n.child("AXIS").child(lengthKeywords...)
	}
	if n.units() != Lengths || stated.amount() <= 0 {
		return Unit{}
	}
	return unitOf(stated.amount())
}

// changeUnit makes n the system that measures the same axes in another unit. It loses its code.
func (n *node) changeUnit(unit Unit) {
	old := n.unit()
	if old.agrees(unit, horizontalTolerance) {
		return
	}
	if len(n.values) > 0 {
		n.values[0] = quote(n.value(0) + " in " + unit.Name)
	}
	n.dropCode()

	for _, holder := range append([]*node{n}, n.children...) {
		if holder != n && holder.keyword != "AXIS" {
			continue
		}
		for i, child := range holder.children {
			if child.is(lengthKeywords) {
				holder.children[i] = unit.node(child.keyword)
			}
		}
	}

	// In version 1, a false origin is in the unit of the axes. Version 2 gives it its own.
	for _, child := range n.children {
		name := strings.ToLower(child.value(0))
		isLength := strings.Contains(name, "easting") || strings.Contains(name, "northing")
		if child.keyword == "PARAMETER" && isLength && len(child.values) > 1 {
			child.values[1] = formatNumber(child.amount() * old.Meters / unit.Meters)
		}
	}
}

// dropCode removes the code of a system, and the PROJ string that some programs add.
func (n *node) dropCode() {
	n.children = slices.DeleteFunc(n.children, func(child *node) bool {
		return child.is(idKeywords) || child.keyword == "EXTENSION"
	})
}

// MixedUnits returns the units of x and y and of z, if both are stated and they differ.
func (s System) MixedUnits() (horizontal, vertical Unit, mixed bool) {
	if s.Units != Lengths {
		return Unit{}, Unit{}, false
	}
	tree := s.tree()
	horizontal, vertical = tree.horizontal().unit(), tree.vertical().unit()
	return horizontal, vertical, !horizontal.agrees(vertical, verticalTolerance)
}

// Scaled returns the system that coordinates are in once x, y and z have been multiplied by
// positive factors. Where that is no change of unit, the result is a local system.
func (s System) Scaled(x, y, z float64) System {
	tree := s.tree()
	plane, height := tree.horizontal(), tree.vertical()
	planeChanges := x != 1 || y != 1
	heightChanges := z != 1 && height.unit().Meters != 0
	switch {
	case s.Name == "" || !planeChanges && !heightChanges:
		return s
	case planeChanges && (x != y || plane.unit().Meters == 0):
		name := fmt.Sprintf("%s scaled by %g and %g", strings.ReplaceAll(s.Name, ":", " "), x, y)
		return Parse("LOCAL_CS[" + quote(name) + "]")
	}

	if planeChanges {
		plane.changeUnit(unitOf(plane.unit().Meters / x))
	}
	if heightChanges {
		height.changeUnit(unitOf(height.unit().Meters / z))
	}
	if whole := tree.child("COMPD_CS", "COMPOUNDCRS"); whole.keyword != "" {
		whole.values = []string{quote(plane.value(0) + " + " + height.value(0))}
		whole.dropCode()
	}
	return Parse(tree.String())
}

// NameHasHeightUnit reports whether the name alone gives the unit of z, if the system has one.
func (s System) NameHasHeightUnit() bool {
	stated := s.tree().vertical().unit()
	byName := Parse(s.Name).tree().vertical().unit()
	return stated.Meters == 0 || near(byName.Meters, stated.Meters, verticalTolerance)
}
