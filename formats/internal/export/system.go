package export

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/crs"
	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/formats/internal/text"
)

// notesOnLostCRS is for a file that states no system. Latitudes and longitudes are taken for
// WGS 84 everywhere, so they lose nothing if that is theirs.
func (s *Survey) notesOnLostCRS() []string {
	system := crs.Parse(s.CRS)
	if system.Name == "" || s.Schema.Kind.OnMap() && system.IsWGS84() {
		return nil
	}

	var advice []string
	code, _ := system.Code()
	hasCode := code != 0 && system.Units != crs.Unknown
	losesHeightUnit := s.hasHeights() && !system.NameHasHeightUnit()
	if hasCode && !losesHeightUnit {
		advice = append(advice, "load it with --crs "+system.Name)
	}
	if formats := s.formatsThatState(system); formats != nil {
		advice = append(advice, "export "+strings.Join(formats, " or "))
	}

	note := "this file cannot state the coordinate system " + text.Quote(system.Name)
	if losesHeightUnit {
		note += " with its unit of height"
	}
	if advice != nil {
		note += ": " + strings.Join(advice, ", or ")
	}
	return []string{note}
}

// hasHeights reports whether the records are points whose third coordinate is a height.
func (s *Survey) hasHeights() bool { return s.Schema.Kind == engine.Points && s.Schema.Dim == 3 }

// formatsThatState names the formats that can hold both these records and their system.
func (s *Survey) formatsThatState(system crs.System) (formats []string) {
	member, _, _ := s.crsMember()
	statesSystem := member != "" && member != noCRSMember
	holdsRecords := !s.Schema.Kind.HoldsBodies() || s.hasGeometries() && s.forms.noOutline == nil
	if statesSystem && holdsRecords {
		formats = append(formats, "GeoJSON")
	}

	keys, _ := system.Keys()
	if s.fitsLAS() && (keys != nil || system.WKT() != "") {
		formats = append(formats, "LAS")
	}
	return formats
}

// srid returns the code that states the system before well-known text, or zero.
func (s *Survey) srid() int {
	system := crs.Parse(s.CRS)
	if s.Schema.Kind.OnMap() != (system.Units == crs.Degrees) {
		return 0 // With the code, the bodies would load back as another kind.
	}
	code, _ := system.Code()
	if esri, ok := strings.CutPrefix(system.Name, "ESRI:"); ok {
		code, _ = strconv.Atoi(esri)
	}
	return code
}

// sridPrefix returns what comes before well-known text. Bodies on the map always have a code,
// by which they load back as such.
func (s *Survey) sridPrefix() string {
	switch code := s.srid(); {
	case code != 0:
		return "SRID=" + strconv.Itoa(code) + ";"
	case s.Schema.Kind.OnMap():
		return "SRID=4326;"
	}
	return ""
}

// noCRSMember says that the coordinates are in no known system.
const noCRSMember = `"crs":null,`

// crsMember returns the member, with its comma, by which the first version of GeoJSON states any
// system but WGS 84.
func (s *Survey) crsMember() (member string, notes []string, err error) {
	system := crs.Parse(s.CRS)
	onMap := s.Schema.Kind.OnMap()
	raised := s.hasHeights()
	// The only bodies in space that get this far are lines.
	planar := s.Schema.Kind == engine.Bodies || (s.Schema.Kind == engine.Points && s.Schema.Dim == 2)

	name := system.GeoJSONName(raised)
	inDegrees := system.Units == crs.Degrees
	inOtherUnits := system.Units.NotDegrees()
	switch {
	case onMap && (system.Name == "" || system.IsWGS84()):
		return "", nil, nil
	case name != "" && onMap && inDegrees, name != "" && (raised || planar) && inOtherUnits:
		return `"crs":{"type":"name","properties":{"name":` + string(appendString(nil, name)) + `}},`, nil, nil
	case onMap:
		return "", []string{fmt.Sprintf("no definition of the coordinate system %s is known that GeoJSON can hold, "+
			"so a map will take these coordinates for WGS 84", text.Quote(system.Name))}, nil
	case planar && s.Schema.Kind.HoldsBodies():
		return noCRSMember, []string{"no projection is known, so a map will take these coordinates for degrees"}, nil
	}
	return "", nil, table.Failure(table.ErrFormat, "GeoJSON holds latitudes and longitudes, "+
		"or points in a known projection, not other %s: use CSV or JSON Lines", s.Schema.Kind)
}
