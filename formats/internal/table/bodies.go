package table

import (
	"errors"
	"math"
	"slices"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/crs"
	"github.com/geodb-go/geodb/formats/internal/geometry"
	"github.com/geodb-go/geodb/formats/internal/text"
)

// Role says what a row is to a collection of bodies.
type Role uint8

// The roles of a row.
const (
	NoBody Role = iota
	// PartOfBody is a point or a halfspace. The layout's schema is that of the rows.
	PartOfBody
	boxRow
	// shapeRow has lines or polygons, or with a radius a point.
	shapeRow
	// ballRow is a point with a radius.
	ballRow
	// spelledRow has a body in the column BodyName, as AppendSpelled writes it.
	spelledRow
)

// findRadius finds the radii that the user or an exported file gives.
func (c *chooser) findRadius() (err error) {
	s := &c.settings
	c.radius.fixed = s.Radius
	if own := slices.Index(c.table.Names, RadiusName); own >= 0 && s.RadiusColumn == "" {
		if s.Expect == nil {
			s.Bodies = true
		}
		if s.WantsBodies() {
			c.table.Copies = append(c.table.Copies, own)
			c.radius.column = own
			c.radius.named = s.Radius == 0
		}
	}
	if (s.HasRadius() || s.ShortEdges) && !s.WantsBodies() {
		return errors.New("--radius, --radius-column and --short-edges go with --bodies")
	}
	if s.RadiusColumn != "" {
		c.radius.column, err = c.find("--radius-column", s.RadiusColumn)
		c.radius.named = true
	}
	return err
}

// takeBodies finds out whether each row is a body. If instead rows are to be gathered
// into bodies, it readies the settings for them.
func (c *chooser) takeBodies() (found bool, err error) {
	s := &c.settings
	wanted := s.WantsBodies()
	switch {
	case wanted && s.Expect != nil && !s.Expect.Kind.HoldsBodies():
		return false, Failure(ErrColumns, "--bodies does not fit a collection of %s records", s.Expect.Kind)
	case !wanted && s.By != "":
		return false, errors.New("--by goes with --bodies")
	case !wanted && (s.Expect != nil || !c.table.Exported || len(s.Columns) > 0):
		return false, nil
	}
	if !s.Halfspaces {
		if err := c.chooseRole(wanted); err != nil {
			return false, err
		}
	}
	switch {
	case c.Role != NoBody:
		return true, c.settleBodies()
	case wanted:
		return false, c.gatherRows()
	}
	return false, nil
}

// chooseRole sets the role if each row is a body. It tries, in this order, a column of exported bodies, the
// format's own lines or polygons, a column of well-known text, and the sides of boxes. Unless bodies are
// wanted, the table is an export, which may hold points instead.
func (c *chooser) chooseRole(wanted bool) error {
	p, listed := c.table.Position, len(c.settings.Columns) > 0
	if own := slices.Index(c.table.Names, BodyName); own >= 0 && !c.table.unpacked {
		if err := c.findWKT([]int{own}); err != nil {
			return err
		}
		return c.takeSpelled(own)
	}
	if column := slices.Index(c.table.Names, "body"); column >= 0 && wanted && !listed && c.mostly(column, spellsBody) {
		return c.takeSpelled(column)
	}

	hasShapes := slices.ContainsFunc(c.sample, func(row Row) bool { return row.IsBody() })
	hasPoints := c.allValid(func([]Cell) bool { return true })
	if p != nil && !listed && (hasShapes || wanted && !hasPoints) {
		return c.takeShapes(p)
	}
	trial := chooser{table: c.table}
	if !wanted && (p != nil || c.table.Exported && trial.takeExported()) {
		return nil
	}

	columns := c.candidates()
	if listed {
		if err := c.takeListed(); err != nil {
			return err
		}
		columns = c.Coords
		c.Coords = nil
		c.Schema = engine.Schema{}
	} else if p == nil && wanted {
		isShape := func(cell Cell) bool { return geometry.IsTextWithoutPoints(cell.text) }
		ofShapes := slices.DeleteFunc(c.candidates(), func(column int) bool { return !c.mostly(column, isShape) })
		if err := c.findWKT(ofShapes); err != nil {
			return err
		}
	}
	hasNames := slices.ContainsFunc(columns, func(column int) bool { return c.table.Names[column] != "" })
	return c.takeBoxes(columns, listed || p == nil && !hasNames)
}

// spellsBody reports whether a cell has a body as JSON.
func spellsBody(cell Cell) bool {
	_, _, err := parseSpelled(cell.text)
	return err == nil
}

func kindOfBodies(onMap bool) engine.Kind {
	if onMap {
		return engine.GeoBodies
	}
	return engine.Bodies
}

func (c *chooser) wantsMap() bool {
	return c.settings.Geo || c.settings.Expect != nil && c.settings.Expect.Kind.OnMap()
}

func (c *chooser) takeShapes(p *Position) error {
	if p.Disclaimed {
		p = &Position{X: p.X, Y: p.Y, Z: p.Z}
	}
	if c.wantsMap() && p.CRS.Units.NotDegrees() {
		return Failure(ErrColumns, "its coordinate system %s is not in degrees, so its lines or polygons are not on the map: load them without --geo into another collection, or convert them with `ogr2ogr -t_srs EPSG:4326 out.geojson FILE`", text.Quote(p.CRS.Name))
	}
	c.Role = shapeRow
	c.Coords = []int{p.X, p.Y}
	c.CRS = p.CRS
	c.Schema.Dim = 2
	c.Schema.Kind = kindOfBodies(c.wantsMap() || p.CRS.Units == crs.Degrees && c.settings.Expect == nil)
	switch {
	case c.Schema.Kind.OnMap():
		slices.Reverse(c.Coords)
	case p.CRS.Units == crs.Degrees:
		c.CRS = crs.System{}
		c.table.Note("its coordinates count as degrees, but were taken as plain x and y, as the collection is not on the map")
	case p.CRS.Units == crs.Unknown && c.settings.Expect == nil && !c.settings.NoGeo && c.shapesFitDegrees():
		c.noteMaybeDegrees()
	}

	if !c.Schema.Kind.OnMap() && c.linesAreInSpace() {
		c.Schema.Dim = 3
		if p.Z >= 0 {
			c.Coords = append(c.Coords, p.Z)
		}
	}
	return nil
}

// linesAreInSpace reports whether heights are an axis: as the collection has it, or else if the first bodies
// are all lines with a height at every vertex.
func (c *chooser) linesAreInSpace() bool {
	hasLines, allRaised := false, true
	for _, row := range c.sample {
		if row.Polygons != nil {
			return false
		}
		for _, line := range row.Lines {
			hasLines = true
			if slices.ContainsFunc(line, func(p geometry.Point) bool { return math.IsNaN(p.Z) }) {
				allRaised = false
			}
		}
	}
	if expect := c.settings.Expect; expect != nil {
		return hasLines && expect.Dim == 3
	}
	return hasLines && allRaised
}

func (c *chooser) shapesFitDegrees() bool {
	isOffMap := func(p geometry.Point) bool { return math.Abs(p.X) > 180 || math.Abs(p.Y) > 90 }
	for _, row := range c.sample {
		for _, polygon := range row.Polygons {
			if len(polygon) > 0 && slices.ContainsFunc(polygon[0], isOffMap) {
				return false
			}
		}
		for _, line := range row.Lines {
			if slices.ContainsFunc(line, isOffMap) {
				return false
			}
		}
	}
	return true
}

func (c *chooser) takeSpelled(column int) error {
	c.Role, c.Coords = spelledRow, []int{column}
	var failure error
	for _, row := range c.sample {
		if _, schema, err := parseSpelled(row.Cells[column].text); err == nil {
			c.Schema = schema
			return nil
		} else if failure == nil {
			failure = err
		}
	}
	if expect := c.settings.Expect; expect != nil {
		c.Schema = engine.Schema{Kind: expect.Kind, Dim: expect.Dim}
		return nil
	}
	return errors.Join(Failure(ErrColumns, "no body can be read from column %q", BodyName), failure)
}

func (c *chooser) settleBodies() error {
	switch expect := c.settings.Expect; {
	case c.settings.By != "":
		return Failure(ErrColumns, "--by gathers points or halfspaces, but each record here is a body already: to give them keys, use --key")
	case expect != nil && expect.Kind != c.Schema.Kind:
		return Failure(ErrColumns, "either the file's bodies or the collection's are on the map, and the others are not")
	case expect != nil && expect.Dim != c.Schema.Dim:
		return Failure(errors.Join(ErrColumns, engine.ErrDimension), "the columns %s give dimension %d, but the collection has dimension %d", c.list(c.Coords), c.Schema.Dim, expect.Dim)
	}
	return c.Schema.Validate()
}

func (c *chooser) gatherRows() (err error) {
	s := &c.settings
	areHalfspaces := s.Halfspaces || c.table.Kind == engine.Halfspaces
	areBalls := c.HasRadius() && s.By == "" && !areHalfspaces
	if c.radius.named && !areBalls && s.NoAttrs {
		return errors.New("--radius-column needs the attributes of rows that are gathered, so it excludes --no-attrs")
	}
	if (s.ID != "" || s.Key != "") && !areBalls {
		return Failure(ErrColumns, "its rows are points or halfspaces, of which many make one body, so --id and --key do not apply: name the column that tells the bodies apart with --by")
	}
	if s.Expect != nil {
		rows := engine.Schema{Dim: s.Expect.Dim}
		if areHalfspaces || len(c.halfspaceColumns()) == rows.Dim+1 {
			rows.Kind = engine.Halfspaces
		} else if s.Expect.Kind.OnMap() {
			rows.Kind = engine.Geo
		}
		s.Expect = &rows
	}
	if areBalls {
		c.Role = ballRow
		return nil
	}
	c.Role = PartOfBody
	if s.By != "" {
		c.Key, err = c.special("--by", s.By, "key", KeyName)
	}
	return err
}

// settleBalls turns the layout of some points or places into that of the balls around them.
func (c *chooser) settleBalls() error {
	switch {
	case c.Schema.Kind == engine.Halfspaces:
		return Failure(ErrColumns, "its rows seem to be halfspaces: to make a body of them, give --halfspaces")
	case c.settings.Scale != nil:
		return errScaledBodies
	}
	c.Schema.Kind = kindOfBodies(c.Schema.Kind == engine.Geo)
	return c.Schema.Validate()
}

// checkGathered judges the rows of which bodies are to be made.
func (c *chooser) checkGathered() error {
	dim := c.Schema.Dim
	switch {
	case c.Schema.Kind == engine.Geo:
		return Failure(ErrColumns, "it holds places, and bodies on the map are lines, polygons or boxes: give --radius for a circle around each place, or project the places to take their hull")
	case c.Schema.Kind == engine.Points && dim%2 == 0 && dim > 2 && c.allValid(func(cells []Cell) bool {
		for j := range dim / 2 {
			lo, _ := cells[c.Coords[j]].Number(text.Numbers{})
			if hi, _ := cells[c.Coords[dim/2+j]].Number(text.Numbers{}); lo > hi {
				return false
			}
		}
		return true
	}):
		c.table.Note("each row was taken as a point in %d dimensions: if it is a box, name the columns xmin, ymin, …, xmax, ymax, …", dim)
	}
	return engine.Schema{Kind: engine.Bodies, Dim: dim}.Validate()
}
