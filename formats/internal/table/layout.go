package table

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/crs"
	"github.com/geodb-go/geodb/formats/internal/text"
	"github.com/geodb-go/geodb/internal/geom"
)

// Layout says what the columns of a table mean. The others are attributes.
type Layout struct {
	Schema engine.Schema
	Coords []int
	// ID and Key are -1 when there is no such column.
	ID, Key int
	// CRS is the system of the records, if the file or the user states one.
	CRS  crs.System
	Role Role

	radius     radiusSource
	shortEdges bool
}

// radiusSource says where the radii of bodies come from. They are in column if named is set. fixed serves
// otherwise, and for the empty cells of that column.
type radiusSource struct {
	fixed  float64
	column int
	named  bool
}

// HasRadius reports whether the bodies have radii.
func (l *Layout) HasRadius() bool { return l.radius.fixed > 0 || l.radius.named }

// chooser works out a Layout.
type chooser struct {
	Layout
	table    *Table
	settings Settings
	sample   []Row // with cells in the order of table.Names
}

func chooseLayout(t *Table, settings Settings, sample []Row) (Layout, error) {
	c := chooser{table: t, settings: settings, sample: sample}
	var err error
	if c.ID, err = c.special("--id", settings.ID, "id", IDName); err != nil {
		return Layout{}, err
	}
	if c.Key, err = c.special("--key", settings.Key, "key", KeyName); err != nil {
		return Layout{}, err
	}
	c.overrideCRS()
	if err := c.findRadius(); err != nil {
		return Layout{}, err
	}
	found, err := c.takeBodies()
	if err != nil {
		return Layout{}, err
	}
	if found {
		c.shortEdges = settings.ShortEdges && c.Schema.Kind.OnMap()
		if settings.ShortEdges && !c.shortEdges {
			t.Note("--short-edges was passed over, as the bodies are not on the map")
		}
		err = c.settleCRSOfBodies()
		return c.Layout, err
	}
	if err := c.chooseCoords(); err != nil {
		return Layout{}, err
	}
	if err := c.settleSchema(); err != nil {
		return Layout{}, err
	}
	if err := c.settleCRS(); err != nil {
		return Layout{}, err
	}
	if c.Schema.Kind == engine.Geo && settings.Scale == nil {
		c.doubtPlaces()
	}
	switch c.Role {
	case PartOfBody:
		err = c.checkGathered()
	case ballRow:
		err = c.settleBalls()
	}
	return c.Layout, err
}

// special finds the id or key column. An exported file brings its own, which
// also answers to the short name.
func (c *chooser) special(flag, wanted, short, own string) (int, error) {
	ours := slices.Index(c.table.Names, own)
	if wanted == "" || wanted == short && ours >= 0 && !slices.Contains(c.table.Names, short) {
		return ours, nil
	}
	return c.find(flag, wanted)
}

// find resolves a name, or a number from 1. An exact name wins.
func (c *chooser) find(flag, wanted string) (int, error) {
	wanted = strings.TrimSpace(wanted)
	names := c.table.Names
	found := matching(names, func(name string) bool { return name == wanted && name != "" })
	if number, err := strconv.Atoi(wanted); len(found) == 0 && err == nil {
		if number < 1 || number > len(names) {
			return 0, Failure(ErrColumns, "%s: there is no column %d: they count from 1 to %d", flag, number, len(names))
		}
		return number - 1, nil
	}
	if len(found) == 0 {
		found = matching(uniqueNames(names), func(name string) bool { return SameName(name, wanted) })
	}
	switch len(found) {
	case 0:
		return 0, Failure(ErrColumns, "%s: there is no column %s among %s", flag, text.Quote(wanted), c.listAll())
	case 1:
		return found[0], nil
	}
	return 0, Failure(ErrColumns, "%s: columns %d and %d are both named %s: give the number of one", flag, found[0]+1, found[1]+1, text.Quote(wanted))
}

func matching(names []string, match func(string) bool) (columns []int) {
	for i, name := range names {
		if match(name) {
			columns = append(columns, i)
		}
	}
	return columns
}

// statedKind returns the kind that the flags, or else the collection, ask for.
func (c *chooser) statedKind() (kind engine.Kind, stated bool) {
	switch {
	case c.settings.Geo:
		return engine.Geo, true
	case c.settings.Halfspaces:
		return engine.Halfspaces, true
	case c.settings.Expect != nil:
		return c.settings.Expect.Kind, true
	}
	return engine.Points, false
}

func (c *chooser) chooseCoords() error {
	if len(c.settings.Columns) > 0 {
		return c.takeListed()
	}
	if c.table.Position != nil {
		return c.takePosition(c.table.Position)
	}
	if c.table.Coords != nil {
		c.Coords, c.Schema.Kind = c.table.Coords, c.table.Kind
		return c.checkOrderIsKnown()
	}
	if c.table.Exported && c.takeExported() {
		return nil
	}
	if found, err := c.takeNamed(); found || err != nil {
		return err
	}
	if err := c.findWKT(c.candidates()); err != nil || c.takeHemispheres() {
		return err
	}
	return c.takeNumeric()
}

// checkOrderIsKnown refuses to take a JSON array for a place: most programs put
// the longitude first, but not all. A "point" is ours, with the latitude first.
func (c *chooser) checkOrderIsKnown() error {
	kind, _ := c.statedKind()
	if kind != engine.Geo || c.table.Kind != engine.Points || len(c.Coords) != 2 || c.table.Names[c.Coords[0]] == "point[1]" {
		return nil
	}
	return c.unknownOrder(c.Coords)
}

func (c *chooser) unknownOrder(columns []int) error {
	return Failure(ErrColumns, "either of %s may be the latitude: name them with --columns, latitude first", c.list(columns))
}

// takeListed follows --columns, where the name of an array stands for its items.
func (c *chooser) takeListed() error {
	for _, wanted := range c.settings.Columns {
		columns := c.series(func(n string) string { return wanted + "[" + n + "]" })
		if columns == nil {
			column, err := c.find("--columns", wanted)
			if err != nil {
				return err
			}
			columns = []int{column}
		}
		if slices.Contains(c.Coords, columns[0]) {
			return Failure(ErrColumns, "--columns lists %s twice", c.list(columns[:1]))
		}
		c.Coords = append(c.Coords, columns...)
	}
	if len(c.Coords) == 1 {
		return c.findWKT(c.Coords)
	}
	if names := c.table.Names; names[c.Coords[0]] != "" && names[c.Coords[0]] == names[c.Coords[1]] {
		c.table.Note("took a row for the header though it names two coordinates %s: it may be an invalid record", text.Quote(names[c.Coords[0]]))
	}
	kind, stated := c.statedKind()
	if len(c.Coords) != 2 || stated && kind != engine.Geo {
		return nil
	}
	first, _ := AxisOf(c.table.Names[c.Coords[0]])
	second, _ := AxisOf(c.table.Names[c.Coords[1]])
	if first == Longitude && second == Latitude {
		slices.Reverse(c.Coords)
		c.Schema.Kind = engine.Geo
	} else if first == Latitude && second == Longitude {
		c.Schema.Kind = engine.Geo
	}
	return nil
}

// series returns the columns named name("1"), name("2") and so on.
func (c *chooser) series(name func(n string) string) (columns []int) {
	for len(columns) <= geom.MaxDim {
		column := slices.Index(c.table.Names, name(strconv.Itoa(len(columns)+1)))
		if column < 0 {
			break
		}
		columns = append(columns, column)
	}
	return columns
}

// takeExported finds the columns that CoordNames named.
func (c *chooser) takeExported() bool {
	schemas := []engine.Schema{{Kind: engine.Geo}, {Dim: 3}, {Dim: 2},
		{Dim: len(c.series(func(n string) string { return "x" + n }))},
		{Dim: len(c.series(func(n string) string { return "a" + n })), Kind: engine.Halfspaces}}
	for _, schema := range schemas {
		var columns []int
		for _, name := range CoordNames(schema) {
			columns = append(columns, slices.Index(c.table.Names, name))
		}
		if len(columns) > 0 && !slices.Contains(columns, -1) {
			c.Coords, c.Schema.Kind = columns, schema.Kind
			return true
		}
	}
	return false
}

// settleSchema checks the columns against the flags and the collection.
func (c *chooser) settleSchema() error {
	expect := c.settings.Expect
	if kind, stated := c.statedKind(); stated {
		if c.Schema.Kind != engine.Points && c.Schema.Kind != kind {
			return Failure(ErrColumns, "the file holds %s records, not %s", c.Schema.Kind, kind)
		}
		if expect != nil && expect.Kind != kind {
			return Failure(ErrColumns, "--%s does not fit a collection of %s records", kind, expect.Kind)
		}
		c.Schema.Kind = kind
	}
	c.Schema.Dim = len(c.Coords)
	least, most := 1, geom.MaxDim
	switch c.Schema.Kind {
	case engine.Geo:
		least, most = 2, 2
	case engine.Halfspaces:
		c.Schema.Dim, most = len(c.Coords)-1, geom.MaxConvexDim
	}
	if expect != nil && expect.Kind == engine.Points {
		most = max(most, expect.Dim) // a query, such as a pose, may be wider than any point
	}
	need, cause := "", engine.ErrDimension
	switch {
	case expect != nil && expect.Dim != c.Schema.Dim:
		need = fmt.Sprintf("the collection has dimension %d", expect.Dim)
	case c.Schema.Dim >= least && c.Schema.Dim <= most:
		return nil
	case least == most:
		need = "geo records are a latitude and a longitude"
	default:
		if c.Schema.Dim > most {
			cause = engine.ErrTooManyDims
		}
		need = fmt.Sprintf("%s have %d to %d dimensions", c.Schema.Kind, least, most)
	}
	return Failure(errors.Join(ErrColumns, cause), "the columns %s give dimension %d, but %s: choose the coordinates with --columns",
		c.list(c.Coords), c.Schema.Dim, need)
}

// list names some columns in a message.
func (c *chooser) list(columns []int) string {
	const most = 20
	var shown []string
	for _, column := range columns[:min(len(columns), most)] {
		shown = append(shown, columnLabel(c.table.Names, column))
	}
	if len(columns) > most {
		shown = append(shown, "…")
	}
	return strings.Join(shown, ", ")
}

func (c *chooser) listAll() string {
	return c.list(matching(c.table.Names, func(string) bool { return true }))
}

var plainName = regexp.MustCompile(`^\pL[\pL\d_.]*$`)

// flagValue is how a command line names a column: by number, if a shell would
// make something else of its name.
func (c *chooser) flagValue(column int) string {
	if name := c.table.Names[column]; plainName.MatchString(name) {
		return name
	}
	return strconv.Itoa(column + 1)
}

// columnLabel is a column's quoted name, or its number if it has none.
func columnLabel(names []string, column int) string {
	if names[column] == "" {
		return strconv.Itoa(column + 1)
	}
	return text.Quote(names[column])
}
