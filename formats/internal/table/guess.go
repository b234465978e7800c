package table

import (
	"regexp"
	"slices"
	"strings"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/text"
	"github.com/geodb-go/geodb/internal/geom"
)

// takeNamed looks for the columns named x, y, z or lat, lon.
func (c *chooser) takeNamed() (found bool, err error) {
	kind, stated := c.statedKind()
	if kind == engine.Halfspaces {
		c.Coords = c.halfspaceColumns()
		return c.Coords != nil, nil
	}
	axes := c.namedAxes()
	planar := axes[X] != nil && axes[Y] != nil
	geo := axes[Latitude] != nil && axes[Longitude] != nil
	var chosen [][]int
	switch {
	case planar && geo && !stated:
		return false, Failure(ErrColumns, "both %s and %s may be the coordinates: choose with --columns, or take the latter with --geo",
			c.list(slices.Concat(axes[X], axes[Y], axes[Z])), c.list(slices.Concat(axes[Latitude], axes[Longitude])))
	case geo && (!planar || kind == engine.Geo):
		c.Schema.Kind = engine.Geo
		chosen = [][]int{axes[Latitude], axes[Longitude]}
	case planar && kind == engine.Geo:
		return false, c.unknownOrder(slices.Concat(axes[X], axes[Y]))
	case planar:
		chosen = [][]int{axes[X], axes[Y], c.thirdAxis(axes)}
	default:
		return false, nil
	}
	for _, rivals := range chosen {
		if len(rivals) > 1 {
			return false, Failure(ErrColumns, "the columns %s name the same axis: choose with --columns, by name or number", c.list(rivals))
		}
	}
	columns := slices.Concat(chosen...)
	if expect := c.settings.Expect; expect != nil && expect.Dim > len(columns) && expect.Dim == len(c.candidates()) {
		return false, nil // such as x, y, z, t for four dimensions
	}
	c.Coords = columns
	return true, nil
}

// thirdAxis returns z, or else the height that goes with an easting. Beside a
// plain x it may be the height of anything.
func (c *chooser) thirdAxis(axes map[Axis][]int) []int {
	expect := c.settings.Expect
	if axes[Z] != nil || expect != nil && expect.Dim == 2 || !strings.Contains(text.Fold(c.table.Names[axes[X][0]]), "easting") {
		return axes[Z]
	}
	return slices.DeleteFunc(c.candidates(), func(column int) bool { return !isElevation(c.table.Names[column]) })
}

// halfspaceColumns returns the columns named a1, …, b, whatever their case and
// punctuation, or nil.
func (c *chooser) halfspaceColumns() (columns []int) {
	find := func(want string) int {
		if exact := slices.Index(c.table.Names, want); exact >= 0 {
			return exact
		}
		return slices.IndexFunc(c.table.Names, func(name string) bool { return SameName(name, want) })
	}
	for _, name := range Numbered("a", geom.MaxDim+1) {
		if find(name) < 0 {
			break
		}
		columns = append(columns, find(name))
	}
	if columns == nil || find("b") < 0 {
		return nil
	}
	return append(columns, find("b"))
}

// takeHemispheres takes the one column whose angles say N or S, and the one whose
// angles say E or W.
func (c *chooser) takeHemispheres() bool {
	var columns []int
	for _, letters := range []string{"NS", "EW"} {
		found := slices.DeleteFunc(c.candidates(), func(column int) bool {
			return !c.mostly(column, func(cell Cell) bool { return strings.ContainsAny(cell.text, letters) && text.IsDegrees(cell.text) })
		})
		if columns = append(columns, found...); len(found) != 1 {
			return false
		}
	}
	c.Coords, c.Schema.Kind = columns, engine.Geo
	return true
}

// namedAxes lists the columns for each axis. Plain names hide decorated ones.
func (c *chooser) namedAxes() map[Axis][]int {
	axes, decorated := map[Axis][]int{}, map[Axis][]int{}
	for _, column := range c.candidates() {
		if axis, plain := AxisOf(c.table.Names[column]); plain {
			axes[axis] = append(axes[axis], column)
		} else {
			decorated[axis] = append(decorated[axis], column)
		}
	}
	for axis, columns := range decorated {
		if axes[axis] == nil {
			axes[axis] = columns
		}
	}
	if axes[Latitude] == nil && axes[Longitude] == nil && (axes[X] == nil || axes[Y] == nil) {
		c.addQualified(axes)
	}
	return axes
}

// addQualified finds names such as stop_lat and stop_lon, which differ only in
// the word for the axis.
func (c *chooser) addQualified(axes map[Axis][]int) {
	latitudes := map[string]int{}
	for _, column := range c.candidates() {
		if axis, rest := qualifiedAxis(c.table.Names[column]); axis == Latitude {
			latitudes[rest] = column
		}
	}
	for _, column := range c.candidates() {
		axis, rest := qualifiedAxis(c.table.Names[column])
		if partner, ok := latitudes[rest]; ok && axis == Longitude {
			axes[Latitude], axes[Longitude] = append(axes[Latitude], partner), append(axes[Longitude], column)
		}
	}
}

// candidates returns the columns that are neither id nor key, nor nameless and
// empty, as after a final delimiter.
func (c *chooser) candidates() (columns []int) {
	for column, name := range c.table.Names {
		unused := name == "" && len(c.sample) > 0 && !slices.ContainsFunc(c.sample, func(row Row) bool {
			return column < len(row.Cells) && row.Cells[column] != Cell{}
		})
		if column != c.ID && column != c.Key && !unused {
			columns = append(columns, column)
		}
	}
	return columns
}

// takeNumeric takes every column of a table that is all numbers.
func (c *chooser) takeNumeric() error {
	columns := c.candidates()
	if c.table.FirstThree && !c.settings.Halfspaces {
		columns = columns[:min(len(columns), 3)]
	}
	numeric := slices.DeleteFunc(slices.Clone(columns), func(column int) bool { return !c.isNumeric(column) })
	if len(numeric) < len(columns) {
		if err := c.refusePacked(columns); err != nil {
			return err
		}
	}
	switch {
	case len(numeric) == 0, len(c.sample) == 0 && c.table.LocalNumbers && c.settings.Expect == nil:
		return Failure(ErrColumns, "no column of numbers among %s: check --format and --delimiter, or name the coordinates with --columns", c.listAll())
	case len(numeric) < len(columns):
		return Failure(ErrColumns, "no columns are named x, y, z or lat, lon, and not all hold numbers: choose the coordinates with --columns (numbers are in %s)", c.list(numeric))
	case len(columns) > 1 && c.table.Names[columns[0]] == "" && c.table.Names[columns[1]] != "":
		return Failure(ErrColumns, "column %d has no name and may be a row number: take it as --id %[1]d, or choose the coordinates with --columns", columns[0]+1)
	}
	c.Coords = columns
	c.doubtNumeric()
	return nil
}

// refusePacked explains a table whose points or records lie inside one column.
// Columns of numbers may still be what is wanted.
func (c *chooser) refusePacked(columns []int) error {
	for _, column := range columns {
		if len(c.sample) == 0 || column >= len(c.sample[0].Cells) {
			break
		}
		cell, name := c.sample[0].Cells[column].text, columnLabel(c.table.Names, column)
		switch {
		case len(c.sample) == 1 && strings.HasPrefix(cell, "[{"):
			return Failure(ErrColumns, "the records seem to be inside %s: take them out with `jq '.[%s]' FILE > out.json`, or choose the coordinates with --columns",
				name, strings.ReplaceAll(name, "'", `\u0027`))
		case packedPoint.MatchString(cell):
			return Failure(ErrColumns, "column %s holds whole points, such as %s: split it into a column for each axis, or choose others with --columns", name, text.Quote(cell))
		}
	}
	return nil
}

// packedPoint matches a pair as copied from a map.
var packedPoint = regexp.MustCompile(`^[(\[]?-?\d+\.\d+, ?-?\d+\.\d+[)\]]?$`)

// isNumeric goes by the majority of the sample, so that one bad value is
// reported as a bad row, and does not change what the columns mean.
func (c *chooser) isNumeric(column int) bool {
	kind, _ := c.statedKind()
	return !c.mostly(column, func(cell Cell) bool { return !cell.isNumber() && (kind != engine.Geo || !text.IsDegrees(cell.text)) })
}

// mostly reports whether most of the sample's values in a column pass test.
func (c *chooser) mostly(column int, test func(Cell) bool) bool {
	lead := 0
	for _, row := range c.sample {
		switch cell := row.Cells[column]; {
		case row.Err != nil || cell.isMissing():
		case test(cell):
			lead++
		default:
			lead--
		}
	}
	return lead > 0
}
