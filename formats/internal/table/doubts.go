package table

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/text"
)

// Names, folded, of columns of numbers that are seldom coordinates.
var (
	idNames    = []string{"id", "fid", "gid", "oid", "objectid", "uid", "index", "idx", "no", "nr", "num", "number", "row", "rowid", "point", "pointid", "pointno", "pt", "ptid", "unnamed0"}
	labelNames = []string{"label", "labels", "class", "classid", "category", "cluster", "target", "group", "type", "species", "code", "classification"}
	boundNames = []string{"rhs", "bound", "limit"}
)

// doubtNumeric warns of a column that was taken only because it holds numbers,
// and looks like something else.
func (c *chooser) doubtNumeric() {
	kind, _ := c.statedKind()
	if halfspaces := c.halfspaceColumns(); kind == engine.Points && len(halfspaces) == len(c.Coords) {
		c.table.Note("the columns %s were taken as the axes of points: if a row is an inequality, use --halfspaces", c.list(c.Coords))
	}
	if kind == engine.Points && len(c.Coords) > 1 && !slices.ContainsFunc(c.Coords, func(column int) bool { return !IsBoxName(c.table.Names[column]) }) {
		c.table.Note("the columns %s were taken as the axes of points: if a row is a box, use --bodies", c.list(c.Coords))
	}
	for i, column := range c.Coords {
		name, label := text.Fold(c.table.Names[column]), columnLabel(c.table.Names, column)
		isBound := slices.Contains(boundNames, name)
		switch {
		case len(c.Coords) == 1:
		case slices.Contains(idNames, name), i == 0 && name == "" && c.isNumbering():
			c.table.Note("column %s was taken as a coordinate, but looks like an id: if it is one, use --id %s", label, c.flagValue(column))
		case slices.Contains(labelNames, name), strings.HasSuffix(strings.ToLower(c.table.Names[column]), "_id"):
			c.table.Note("column %s was taken as a coordinate, but looks like a label: to leave it out, name the others with --columns", label)
		case kind == engine.Halfspaces && i < len(c.Coords)-1 && (isBound || i == 0 && name == "b"):
			c.table.Note("column %s was taken as a coefficient, as the bound comes last: give another order with --columns", label)
		case kind == engine.Points && isBound:
			c.table.Note("column %s was taken as a coordinate: if a row is an inequality, use --halfspaces", label)
		}
	}
}

// isNumbering reports whether the first coordinate is a rising whole number, and
// the second is not, nor constant as along a grid's row.
func (c *chooser) isNumbering() bool {
	if len(c.sample) < 3 || len(c.candidates()) < 3 || c.table.FirstThree && len(c.candidates()) < 4 {
		return false
	}
	last, fractions, varies := -1, false, false
	return c.allValid(func(cells []Cell) bool {
		n, err := strconv.Atoi(cells[c.Coords[0]].String())
		second := cells[c.Coords[1]]
		rising := err == nil && n > last
		last, fractions = n, fractions || strings.ContainsAny(second.String(), ".,")
		varies = varies || second != c.sample[0].Cells[c.Coords[1]]
		return rising
	}) && fractions && varies
}

var southOrWest = regexp.MustCompile(`(?i)[(\[](?:°|deg(?:rees)?)?[ _]?(?:s|w|south|west)[)\]]`)

// doubtPlaces warns of what may put places on the wrong side of the world.
func (c *chooser) doubtPlaces() {
	names := c.table.Names
	first, _ := AxisOf(names[c.Coords[0]])
	second, _ := AxisOf(names[c.Coords[1]])
	if first == X && second == Y {
		c.table.Note("took %s as the latitude, but X is usually the longitude: if it is here, use --columns %s,%s",
			columnLabel(names, c.Coords[0]), c.flagValue(c.Coords[1]), c.flagValue(c.Coords[0]))
	}
	for i, column := range c.Coords {
		letters := []string{"NS", "EW"}[i]
		negative := southOrWest.MatchString(names[column])
		if next := column + 1; next < len(names) && c.mostly(next, func(cell Cell) bool { return len(cell.text) == 1 && strings.Contains(letters, cell.text) }) {
			negative = negative || slices.ContainsFunc(c.sample, func(row Row) bool { return row.Cells[next].text == letters[1:] })
		}
		if negative && c.mostly(column, func(cell Cell) bool { return cell.isNumber() && !strings.HasPrefix(cell.String(), "-") }) {
			c.table.Note("column %s was read as degrees %c, though its name or the next column says %c: put the letter or a minus sign in its cells",
				columnLabel(names, column), letters[0], letters[1])
		}
	}
}
