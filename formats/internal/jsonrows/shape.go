package jsonrows

import (
	"slices"
	"strings"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/crs"
	"github.com/geodb-go/geodb/formats/internal/table"
)

// shape is what all the records of a file have in common.
type shape struct {
	// listed holds the names given as --columns.
	listed []string
	// array is the member that holds the coordinates, and length their count.
	array  string
	length int
	// patches says that the records are changes, and need no coordinates.
	patches bool
	// esri says that the records are the features of ArcGIS.
	esri       bool
	dimensions dimensions
	// assumed says that the system is only GeoJSON's default.
	assumed bool
	system  crs.System
	axes    axes
	// nullSystem says that the collection has "crs": null.
	nullSystem bool
	// overridden says that the user has stated the system, so what the file says is passed over.
	overridden bool
}

// axes names the columns of a feature's position. Its properties may well be
// named lat and lon.
type axes struct {
	x, y    string
	degrees bool
}

// heightName is the column of a third coordinate that may be an axis.
const heightName = "geometry.z"

func (s *shape) setSystem(system crs.System) {
	s.system, s.axes.degrees = system, system.Units == crs.Degrees
	s.assumed = false
	s.axes.x, s.axes.y = table.AxisNames("geometry", system)
}

// lists reports whether --columns names the member, or a part of it.
func (s *shape) lists(member, separator string) bool {
	return slices.ContainsFunc(s.listed, func(name string) bool {
		rest, ok := strings.CutPrefix(name, member)
		return ok && (rest == "" || strings.HasPrefix(rest, separator))
	})
}

// describe fills in the columns of t from its first records.
func (s *shape) describe(t *table.Table, features bool) error {
	rows, err := t.Sample()
	if err != nil {
		return err
	}
	known := map[string]bool{}
	if features {
		rows = append([]table.Row{{Names: []string{s.axes.y, s.axes.x}}}, rows...)
	}
	for _, row := range rows {
		if known[table.IDName] && !known[s.axes.y] {
			// Further coordinates make an exported record invalid.
			row.Names = slices.DeleteFunc(slices.Clone(row.Names), table.IsCoordName)
		}
		for _, name := range row.Names {
			if !known[name] && len(t.Names) < table.MaxColumns && (row.Err == nil || strings.HasPrefix(name, "geometry.")) {
				known[name], t.Names = true, append(t.Names, name)
			}
		}
	}
	if known[s.axes.y] && known[s.axes.x] {
		t.Position = &table.Position{
			X:          slices.Index(t.Names, s.axes.x),
			Y:          slices.Index(t.Names, s.axes.y),
			Z:          slices.Index(t.Names, heightName),
			M:          -1,
			CRS:        s.system,
			Assumed:    s.assumed,
			Disclaimed: s.nullSystem && s.system == crs.WGS84,
		}
	} else if first := slices.IndexFunc(rows, func(row table.Row) bool { return row.Err == nil }); first >= 0 {
		s.findArray(t, rows[first].Names)
	}
	return nil
}

// findArray looks for an array of coordinates among the names of the first record.
func (s *shape) findArray(t *table.Table, names []string) {
	if slices.Contains(names, table.IDName) && slices.Contains(names, table.KeyName) {
		s.length = exportedLength(names)
		return
	}
	for _, array := range slices.Concat(s.listed, holders, []string{""}) {
		var columns []int
		for slices.Contains(names, itemName(array, len(columns))) {
			columns = append(columns, slices.Index(t.Names, itemName(array, len(columns))))
		}
		if columns == nil {
			continue
		}
		if s.array, s.length = array, len(columns); array != "" && !namesAxes(names) {
			t.Coords = columns
		}
		if array == "halfspace" {
			t.Kind = engine.Halfspaces
		}
		return
	}
}

func namesAxes(names []string) bool {
	return slices.ContainsFunc(names, func(name string) bool {
		axis, _ := table.AxisOf(name)
		return axis == table.Latitude || axis == table.X
	})
}

// exportedLength counts the coordinates among the names of an exported record.
func exportedLength(names []string) (length int) {
	for _, name := range names {
		if table.IsCoordName(name) {
			length++
		}
	}
	return length
}
