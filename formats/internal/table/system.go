package table

import (
	"slices"
	"strconv"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/crs"
	"github.com/geodb-go/geodb/formats/internal/text"
)

// overrideCRS puts the system that the user states, if any, in place of the file's.
func (c *chooser) overrideCRS() {
	p := c.table.Position
	if p != nil && c.settings.CRS.Name != "" {
		p.CRS = c.settings.CRS
		p.Assumed, p.Disclaimed = false, false
	}
}

// takeStatedCRS gives the records the system that the user states, if any.
func (c *chooser) takeStatedCRS() error {
	stated := c.settings.CRS
	if stated.Name == "" {
		return nil
	}
	if c.Schema.Kind.OnMap() && stated.Units.NotDegrees() {
		return Failure(ErrColumns, "--crs: %s is not in degrees, but the records are on the map", text.Quote(stated.Name))
	}
	c.CRS = stated
	return nil
}

func (c *chooser) noteMaybeDegrees() {
	c.table.Note("no known coordinate system is stated, so x and y were taken as lengths: " +
		"if they are longitude and latitude, use --geo")
}

var errScaledBodies = Failure(ErrColumns, "--scale is for points and places, but each record here is a body")

// settleCRSOfBodies is settleCRS for rows that are each a body.
func (c *chooser) settleCRSOfBodies() error {
	if c.settings.Scale != nil {
		return errScaledBodies
	}
	return c.takeStatedCRS()
}

// settleCRS keeps the file's system if the chosen columns are in it, and warns if distances
// between the points will not be what they seem.
func (c *chooser) settleCRS() error {
	p := c.table.Position
	if p != nil && slices.Contains(c.Coords, p.X) && slices.Contains(c.Coords, p.Y) {
		c.CRS = p.CRS
	}
	if err := c.takeStatedCRS(); err != nil {
		return err
	}
	stored := c.CRS
	if err := c.scaleCRS(); err != nil {
		return err
	}

	name := text.Quote(c.CRS.Name)
	switch {
	case c.Schema.Kind != engine.Points:
	case c.CRS.Units == crs.Degrees:
		c.table.Note("its coordinate system %s is in degrees, which were taken as lengths, "+
			"so distances will be wrong: --geo loads it as places", name)
	case c.CRS.Units == crs.OtherAngles:
		c.table.Note("its coordinate system %s is in grads or radians, which were taken as lengths, "+
			"so distances will be wrong", name)
	case len(c.Coords) == 3:
		c.warnOfMixedUnits(stored)
	}
	return nil
}

// scaleCRS checks the user's factors, and makes the system that of the scaled coordinates.
func (c *chooser) scaleCRS() error {
	scale := c.settings.Scale
	switch {
	case scale == nil:
		return nil
	case c.Schema.Kind == engine.Halfspaces:
		return Failure(ErrColumns, "--scale is for points and places, not for halfspaces")
	case len(scale) != len(c.Coords):
		return Failure(ErrColumns, "--scale has %d factors, but needs one for each of the columns %s",
			len(scale), c.list(c.Coords))
	case c.Schema.Kind == engine.Geo:
		return nil // Places are in degrees, whatever the file's numbers were in.
	}

	columns := c.Coords
	if p := c.table.Position; p != nil {
		columns = []int{p.X, p.Y, p.Z}
	}
	factors := [3]float64{1, 1, 1}
	for i, column := range c.Coords {
		axis := slices.Index(columns, column)
		if axis >= 0 && axis < len(factors) {
			factors[axis] = scale[i]
		}
	}
	c.CRS = c.CRS.Scaled(factors[0], factors[1], factors[2])
	return nil
}

// warnOfMixedUnits advises the factor for the file as it is stored, whatever the user has scaled.
func (c *chooser) warnOfMixedUnits(stored crs.System) {
	horizontal, vertical, mixed := c.CRS.MixedUnits()
	if !mixed {
		return
	}
	advice := "leave out --scale"
	if across, up, mixed := stored.MixedUnits(); mixed {
		advice = "--scale 1,1," + strconv.FormatFloat(up.Meters/across.Meters, 'g', 12, 64) + " gives z the unit of x and y"
	}
	c.table.Note("x and y are in %s, but z is in %s, so distances will be wrong: %s",
		text.Quote(horizontal.Name), text.Quote(vertical.Name), advice)
}
