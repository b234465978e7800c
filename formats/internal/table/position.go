package table

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/crs"
	"github.com/geodb-go/geodb/formats/internal/geometry"
	"github.com/geodb-go/geodb/formats/internal/text"
)

// Position says where a format that tells x from y keeps them, and in which
// system. In degrees, x is the longitude.
type Position struct {
	// X, Y, Z and M are columns. The last two may be -1.
	X, Y, Z, M int
	CRS        crs.System
	// Cloud keeps all three axes, even in degrees, unless places are asked for.
	Cloud bool
	// Assumed says that the file states no system, and CRS is the format's default.
	Assumed bool
	// Disclaimed says that CRS is only the format's default, and that the file states
	// it has none. Polygons are then in no system; points keep the default.
	Disclaimed bool
	// Curved says that the file means edges along great circles.
	Curved bool
}

// AxisNames returns the names of the columns for x and y of a geometry.
func AxisNames(geometry string, system crs.System) (x, y string) {
	if system.Units == crs.Degrees {
		return geometry + ".lon", geometry + ".lat"
	}
	return geometry + ".x", geometry + ".y"
}

// AddGeometry adds the four columns that EmitShape fills.
func (t *Table) AddGeometry(name string, system crs.System) {
	at, z := len(t.Names), name+".z"
	if system.Units == crs.Degrees && !slices.Contains(t.Names, "z") {
		z = "z"
	}
	x, y := AxisNames(name, system)
	t.Names = append(t.Names, x, y, z, name+".m")
	t.Position = &Position{X: at, Y: at + 1, Z: at + 2, M: at + 3, CRS: system}
}

// maxRepeated bounds the attributes of a feature, repeated for each of its points.
const maxRepeated = 64 << 20

// ErrNoGeometry is the fault of a feature whose geometry is null or empty.
var ErrNoGeometry = errors.New("has no geometry")

// ErrGeometryType is the kind of the errors of NotPoints.
var ErrGeometryType = errors.New("the type of the geometry is not read")

// NotPoints is the fault of a feature with another type of geometry.
func NotPoints(kind string) error {
	advice := ", which is not read"
	switch kind {
	case "Polygon":
		advice = ": give --bodies to load polygons"
	case "LineString":
		advice = ": give --bodies to load lines"
	case "GeometryCollection":
		advice = " of several types, which is not read: split it with `ogr2ogr -explodecollections out.gpkg FILE`"
	case "CircularString", "CompoundCurve", "CurvePolygon", "MultiCurve", "MultiSurface":
		advice = ", and curves are not read: convert it with `ogr2ogr -nlt CONVERT_TO_LINEAR out.gpkg FILE`"
	case "PolyhedralSurface", "TIN", "Triangle", "MultiPatch":
		advice = ", which is not read: convert it with `ogr2ogr -nlt MULTIPOLYGON out.gpkg FILE`"
	}
	return Failure(ErrGeometryType, "its geometry is a %s%s", text.Quote(kind), advice)
}

// EmitShape emits row for each point of shape, with that in the four cells from
// at. Any other shape gives one row, which has its lines, its polygons or an error.
func EmitShape(row *Row, at int, shape geometry.Shape, emit func(*Row)) {
	cells := row.Cells[at : at+4]
	clear(cells)
	switch {
	case row.Err != nil:
	case shape.Other != "":
		row.Err = NotPoints(shape.Other)
	case shape.IsMixed():
		row.Err = NotPoints("GeometryCollection")
	case shape.Lines != nil || shape.Polygons != nil:
		row.Lines, row.Polygons = shape.Lines, shape.Polygons
		row.EvenOdd = shape.EvenOdd
	case shape.Points == nil:
		row.Err = ErrNoGeometry
	case len(shape.Points) > 1 && row.attrBytes() > maxRepeated/len(shape.Points):
		row.Err = fmt.Errorf("its attributes, repeated for each point, are over the limit of %d MiB", maxRepeated>>20)
	default:
		for _, p := range shape.Points {
			cells[0], cells[1], cells[2], cells[3] = Float64(p.X), Float64(p.Y), optional(p.Z), optional(p.M)
			emit(row)
		}
		return
	}
	emit(row)
	row.Lines, row.Polygons = nil, nil
}

func optional(x float64) Cell {
	if math.IsNaN(x) {
		return Cell{}
	}
	return Float64(x)
}

// attrBytes is about the memory that the row's cells take as attributes.
func (r *Row) attrBytes() (size int) {
	for _, cell := range r.Cells {
		if cell != (Cell{}) {
			size += 32 + len(cell.text)
		}
	}
	return size
}

// takePosition decides, for every format that states its coordinate system,
// whether the records are places or points.
func (c *chooser) takePosition(p *Position) error {
	kind, stated := c.statedKind()
	switch asked := kind == engine.Geo; {
	case asked && p.CRS.Units.NotDegrees():
		return Failure(ErrColumns, "its coordinate system %s is not in degrees, so it holds no places: %s", text.Quote(p.CRS.Name), p.reprojection())
	case asked, p.CRS.Units == crs.Degrees && !p.Cloud:
		c.Coords, c.Schema.Kind = []int{p.Y, p.X}, engine.Geo
	case p.Cloud || c.isRaised(p):
		c.Coords = []int{p.X, p.Y, p.Z}
	default:
		c.Coords = []int{p.X, p.Y}
	}
	if p.CRS.Units == crs.Unknown && !p.Cloud && !stated && !c.settings.NoGeo && c.fitsDegrees(p) {
		c.noteMaybeDegrees()
	}
	return nil
}

func (p *Position) reprojection() string {
	if p.Cloud {
		return "load it as points, or convert it with `pdal translate FILE out.las reprojection --filters.reprojection.out_srs=EPSG:4326`"
	}
	return "load it as points, or convert it with `ogr2ogr -t_srs EPSG:4326 out.geojson FILE`"
}

// isRaised reports whether z is an axis: as the collection has it, or else if
// all the first points have one.
func (c *chooser) isRaised(p *Position) bool {
	if expect := c.settings.Expect; p.Z < 0 || expect != nil && expect.Dim == 2 {
		return false
	}
	return c.allValid(func(cells []Cell) bool { return cells[p.Z] != Cell{} }) || c.settings.Expect != nil && len(c.sample) == 0
}

func (c *chooser) fitsDegrees(p *Position) bool {
	return c.allValid(func(cells []Cell) bool {
		x, _ := cells[p.X].Number(text.Numbers{})
		y, _ := cells[p.Y].Number(text.Numbers{})
		return math.Abs(x) <= 180 && math.Abs(y) <= 90
	})
}

// allValid reports whether the sample has valid rows, and all of them pass test.
func (c *chooser) allValid(test func([]Cell) bool) (found bool) {
	for _, row := range c.sample {
		if row.Err == nil && !row.IsBody() {
			found = true
			if !test(row.Cells) {
				return false
			}
		}
	}
	return found
}
