package export

import (
	"fmt"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/jsonrows"
	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/geom/shape"
)

// forms is what a Survey learns about bodies.
type forms struct {
	// plainBoxes need no Body. The other two count only the bodies with no radius and no pose.
	plainBoxes, plainPolygons, plainLines uint64
	// lines counts them all, and areas the boxes and hulls that GeoJSON holds as polygons.
	lines, areas       uint64
	hasRadii, hasPoses bool
	// hasEvenOdd says that a polygon relies on the even-odd rule where a file's reader will not.
	hasEvenOdd bool
	// noOutline is why some body cannot be written as GeoJSON, if any cannot.
	noOutline error
	// The most numbers in a polygon or a line, and in any other body.
	longestPolygon, longestConvex int
}

func (f *forms) add(r engine.Record) {
	s := (*shape.Shape)(r.Body)
	f.hasRadii = f.hasRadii || s.Radius() > 0
	f.hasPoses = f.hasPoses || s.Pose() != nil
	plain := geom.Bit(s.IsPlain())

	longest := &f.longestConvex
	switch s.Form() {
	case shape.Polygon:
		f.plainPolygons += plain
		f.hasEvenOdd = f.hasEvenOdd || reliesOnEvenOdd(s.Polygons())
		longest = &f.longestPolygon
	case shape.Line:
		f.plainLines += plain
		f.lines++
		longest = &f.longestPolygon
	case shape.Halfspaces:
		f.noOutline = fmt.Errorf("body %d is given by halfspaces", r.ID)
	case shape.Hull:
		f.areas++
	case shape.Box:
		f.plainBoxes += plain
		f.areas += geom.Bit(!isBall(s))
		if geom.Norm(r.Coords) >= engine.MaxMagnitude {
			f.noOutline = fmt.Errorf("body %d is a box with no end", r.ID)
		}
	}
	*longest = max(*longest, s.StoredBytes()/8)
}

func isBall(s *shape.Shape) bool { return s.IsPoint() && s.Radius() > 0 }

// reliesOnEvenOdd reports whether a stored polygon has parts that meet, or a hole outside its outer ring.
func reliesOnEvenOdd(layers []*polygon.Polygon) bool {
	parts := layers[0].Parts()
	if len(layers) == 1 && len(parts) > 1 && len(polygon.Union(parts)) > 1 {
		return true
	}
	for _, rings := range parts {
		if len(rings) == 1 {
			continue
		}
		outer := polygon.New([][][]polygon.Point{rings[:1]})
		for _, hole := range rings[1:] {
			if !outer.Meets(polygon.New([][][]polygon.Point{{hole}})) {
				return true
			}
		}
	}
	return false
}

// evenOddNotes warns if a polygon may not load back the same from GeoJSON or well-known text.
func (f *forms) evenOddNotes() []string {
	if !f.hasEvenOdd {
		return nil
	}
	return []string{"a polygon has parts that meet, or a hole outside its outer ring; the parts load back as a union, " +
		"and without such holes. JSON Lines holds every polygon as it is"}
}

// boxOf returns the box of a body as it would be stored.
func boxOf(schema engine.Schema, r engine.Record) ([]float64, error) {
	if err := schema.ValidateRecord(engine.Record{Coords: r.Coords, Body: r.Body}); err != nil {
		return nil, fmt.Errorf("record %d: %w", r.ID, err)
	} else if r.Body != nil {
		return r.Body.Box(), nil
	}
	box := make([]float64, len(r.Coords))
	shape.Clamp(box, r.Coords)
	return box, nil
}

// lengthNotes warns if a body's text may be too long for a reader with the given limit.
func (f *forms) lengthNotes(limit int) (notes []string) {
	const numberBytes = 25
	warn := func(numbers int, advice string) {
		if numbers >= limit/numberBytes {
			notes = append(notes, fmt.Sprintf("a body has %d numbers, and will not load back if its text is over %d MiB: %s", numbers, limit>>20, advice))
		}
	}
	warn(f.longestConvex, "export such a body alone, with --body")
	if limit < jsonrows.MaxValue {
		warn(f.longestPolygon, fmt.Sprintf("export polygons as GeoJSON, where one may take %d MiB", jsonrows.MaxValue>>20))
	} else {
		warn(f.longestPolygon, "only a backup is sure to hold such a polygon")
	}
	return notes
}

// writesWKT reports whether a table has the bodies as well-known text.
func (s *Survey) writesWKT() bool {
	return s.Count > 0 && s.forms.plainPolygons+s.forms.plainLines == s.Count && s.hasGeometries()
}

// hasGeometries reports whether the dimension of the bodies lets GeoJSON and well-known text hold them.
func (s *Survey) hasGeometries() bool {
	return s.Schema.Dim == 2 || (s.Schema.Dim == 3 && s.forms.lines == s.Count)
}

// geometryColumns returns the names of a table's columns for coordinates or bodies, and what appends their cells.
func geometryColumns(s *Survey, delimiter byte) ([]string, func(dst []byte, r engine.Record) []byte) {
	if !s.Schema.Kind.HoldsBodies() || s.forms.plainBoxes == s.Count {
		return table.CoordNames(s.Schema), func(dst []byte, r engine.Record) []byte {
			return appendNumbers(append(dst, delimiter), delimiter, r.Coords...)
		}
	}
	prefix := s.sridPrefix()
	var cell []byte
	return []string{table.BodyName}, func(dst []byte, r engine.Record) []byte {
		cell = cell[:0]
		if !s.writesWKT() {
			return appendCells(dst, delimiter, string(table.AppendSpelled(cell, s.Schema, r)))
		}
		cell = append(cell, prefix...)
		cell = appendWKT(cell, s.Schema, r.Body)
		return appendCells(dst, delimiter, string(cell))
	}
}

// geoJSONNotes says what GeoJSON does not hold of the bodies.
func (f *forms) geoJSONNotes() []string {
	notes := f.evenOddNotes()
	if f.areas > 0 {
		notes = append(notes, "boxes and hulls load back as polygons")
	}
	if f.hasPoses {
		notes = append(notes, "poses were applied to the coordinates; CSV and JSON Lines keep them apart")
	}
	if f.hasRadii {
		notes = append(notes, "GeoJSON has no radii, so each is in the property "+table.RadiusName+", which load reads")
	}
	return notes
}
