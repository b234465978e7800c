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
	advice := "GeoJSON and LAS can"
	if code, _ := system.Code(); code != 0 && system.Units != crs.Unknown {
		advice = "load it with --crs " + system.Name + ", or export GeoJSON or LAS"
	}
	return []string{fmt.Sprintf("this file cannot state the coordinate system %s: %s", text.Quote(system.Name), advice)}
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

// crsMember returns the member, with its comma, by which the first version of GeoJSON states any
// system but WGS 84.
func (s *Survey) crsMember() (member string, notes []string, err error) {
	system := crs.Parse(s.CRS)
	onMap := s.Schema.Kind.OnMap()
	raised := s.Schema.Kind == engine.Points && s.Schema.Dim == 3
	// The only bodies in space that get this far are lines.
	planar := s.Schema.Kind == engine.Bodies || (s.Schema.Kind == engine.Points && s.Schema.Dim == 2)

	name := system.GeoJSONName(raised)
	inDegrees := system.Units == crs.Degrees
	inOtherUnits := system.Units == crs.Lengths || system.Units == crs.OtherAngles
	switch {
	case onMap && (system.Name == "" || system.IsWGS84()):
		return "", nil, nil
	case name != "" && onMap && inDegrees, name != "" && (raised || planar) && inOtherUnits:
		return `"crs":{"type":"name","properties":{"name":` + string(appendString(nil, name)) + `}},`, nil, nil
	case onMap:
		return "", []string{fmt.Sprintf("no definition of the coordinate system %s is known that GeoJSON can hold, "+
			"so a map will take these coordinates for WGS 84", text.Quote(system.Name))}, nil
	case planar && s.Schema.Kind.HoldsBodies():
		return `"crs":null,`, []string{"no projection is known, so a map will take these coordinates for degrees"}, nil
	}
	return "", nil, table.Failure(table.ErrFormat, "GeoJSON holds latitudes and longitudes, "+
		"or points in a known projection, not other %s: use CSV or JSON Lines", s.Schema.Kind)
}
