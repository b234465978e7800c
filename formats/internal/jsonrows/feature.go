package jsonrows

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/geodb-go/geodb/formats/internal/table"
)

var geometryTypes = []string{"Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon"}

// isGeoJSON reports whether the record is a feature or a bare geometry.
func (p *parser) isGeoJSON() bool {
	kind := p.member("type").value
	return kind == "Feature" || p.member("geometry").nested == '{' && p.member("properties").name != "" ||
		slices.Contains(geometryTypes, kind) && p.member("coordinates").nested == '[' ||
		kind == "GeometryCollection" && p.member("geometries").nested == '['
}

// isEsri reports whether the record is a feature as ArcGIS writes them.
func (p *parser) isEsri() bool {
	return p.esri && (p.member("geometry").name != "" || p.member("attributes").nested == '{')
}

// nestedGeometry returns the member that is a GeoJSON geometry, unless other
// members are the coordinates.
func (p *parser) nestedGeometry() (found member) {
	if p.listed != nil {
		return member{}
	}
	var axes [table.Longitude + 1]bool
	for _, m := range p.members {
		if m.nested == '{' && found.name == "" && strings.Contains(m.value, `"coordinates"`) &&
			slices.Contains(geometryTypes, memberOf(m.value, "type")) {
			found = m
		}
	}
	for i := 0; i < len(p.members) && found.name != ""; i++ {
		axis, _ := table.AxisOf(p.members[i].name)
		axes[axis] = true
		if m := p.members[i]; axes[table.X] && axes[table.Y] || axes[table.Latitude] && axes[table.Longitude] ||
			m.nested != 0 && m != found && slices.Contains(holders, m.name) {
			return member{}
		}
	}
	return found
}

// emitNested emits a record of size bytes as a feature, if it has a nested geometry.
func (p *parser) emitNested(size int) bool {
	nested := p.nestedGeometry()
	if nested.name != "" {
		p.members = slices.DeleteFunc(p.members, func(m member) bool { return m == nested })
		p.emitFeature(nested.value, size-len(nested.value), p.addMembers)
	}
	return nested.name != ""
}

// memberOf returns a member of an object, as cursor.value does.
func memberOf(object, name string) (value string) {
	c := cursor{rest: object}
	c.object(func(found string) {
		if found == name {
			value = c.value()
		} else {
			c.raw()
		}
	})
	return value
}

// emitFeature emits a row for each point of a geometry, or one for any other.
// addAttrs adds the other cells, which take size bytes.
func (p *parser) emitFeature(source string, size int, addAttrs func()) {
	f := &p.figure
	*f = figure{positions: f.positions[:0], dimensions: p.dimensions}
	f.read(source)
	if f.err == nil {
		f.err = p.checkSystem(cmp.Or(f.system, p.member("crs").value))
	}
	isBody := f.Polygons != nil || f.Lines != nil
	switch {
	case f.err != nil:
	case f.Other != "":
		f.err = table.NotPoints(f.Other)
	case len(f.positions) > 0 && isBody, f.IsMixed():
		f.err = table.NotPoints("GeometryCollection")
	case len(f.positions) == 0 && !isBody:
		f.err = table.ErrNoGeometry
	case int64(len(f.positions))*int64(size) > MaxValue:
		f.err = fmt.Errorf("its properties, repeated for each point, are over the limit of %d MiB", MaxValue>>20)
	}
	if f.err != nil || isBody {
		f.positions = append(f.positions[:0], "[]")
	}
	for _, position := range f.positions {
		p.row.Cells, p.row.Names = p.row.Cells[:0], p.row.Names[:0]
		p.row.Lines, p.row.Polygons = f.Lines, f.Polygons
		p.row.Err = f.err
		p.emitPoint(position, addAttrs)
	}
	p.row.Lines, p.row.Polygons = nil, nil
}

// emitPoint reads a position: x or longitude, y or latitude, and perhaps more.
func (p *parser) emitPoint(position string, addAttrs func()) {
	p.readItems(&cursor{rest: position})
	var values [4]string
	given := copy(values[:], p.items)
	if given == 3 && p.figure.thirdIsMeasure() {
		values[3] = values[2]
		values[2] = ""
		given = 4
	}
	p.add(p.axes.y, values[1])
	p.add(p.axes.x, values[0])
	addAttrs()
	for i := 2; i < given; i++ {
		if short := "zm"[i-2 : i-1]; p.axes.degrees || short == "m" {
			p.addUnlessTaken(short, "geometry."+short, values[i])
		} else {
			p.add(heightName, values[i])
		}
	}
	if slices.Contains(p.row.Names, table.IDName) && !slices.Contains(p.row.Names, table.KeyName) {
		p.add(table.KeyName, "") // A later feature may have one.
	}
	p.finish()
}

// emitGeoJSON emits a feature or a bare geometry, whose text is record.
func (p *parser) emitGeoJSON(record string) {
	source, properties := p.member("geometry").value, p.member("properties")
	if p.member("geometry").nested != '{' && p.member("type").value != "Feature" {
		source = record
	}
	p.emitFeature(source, len(properties.value), func() {
		p.addObject("", properties)
		if id := p.member("id"); id.value != "" {
			p.addUnlessTaken("id", "feature.id", id.value)
		}
	})
}

func (p *parser) addObject(prefix string, m member) {
	if c := (cursor{rest: m.value}); m.nested == '{' {
		c.object(func(name string) { p.add(prefix+name, c.value()) })
	}
}

func (p *parser) addUnlessTaken(name, otherwise, value string) {
	if slices.Contains(p.row.Names, name) {
		name = otherwise
	}
	p.add(name, value)
}
