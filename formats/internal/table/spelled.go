package table

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom/shape"
)

// An export spells a body of any form as the JSON of an engine.Body. On the map it also has "geo", which says
// that positions are latitudes and longitudes, in that order.

// spelledBox is a plain box, and all that the spelling of another body adds to that of its Body.
type spelledBox struct {
	Geo bool      `json:"geo,omitempty"`
	Min []float64 `json:"min,omitempty"`
	Max []float64 `json:"max,omitempty"`
}

// AppendSpelled appends the spelling of the body of a valid record.
func AppendSpelled(dst []byte, schema engine.Schema, r engine.Record) []byte {
	// The numbers are finite, so they always marshal.
	if r.Body == nil {
		spelled, _ := json.Marshal(spelledBox{schema.Kind.OnMap(), r.Coords[:schema.Dim], r.Coords[schema.Dim:]})
		return append(dst, spelled...)
	}
	spelled, _ := r.Body.MarshalJSON()
	if !schema.Kind.OnMap() {
		return append(dst, spelled...)
	}
	dst = append(dst, `{"geo":true,`...)
	return append(dst, spelled[1:]...)
}

func parseSpelled(source string) (r engine.Record, schema engine.Schema, err error) {
	var box spelledBox
	if err := json.Unmarshal([]byte(source), &box); err != nil {
		return r, schema, errors.New("it is not a body as geodb exports one")
	}
	schema.Kind = kindOfBodies(box.Geo)

	// Unlike a Body, a plain box on the map may have its west side east of its east side.
	isMapBox := box.Geo && len(box.Min) == 2 && len(box.Max) == 2
	if isMapBox && box.Min[1] > box.Max[1] {
		schema.Dim = 2
		return engine.Record{Coords: slices.Concat(box.Min, box.Max)}, schema, nil
	}

	body := new(engine.Body)
	if err := body.UnmarshalJSON([]byte(source)); err != nil {
		return r, schema, err
	}
	s := (*shape.Shape)(body)
	if !s.Valid() {
		return r, schema, errors.New("a body has either min and max, points, halfspaces, polygon or line")
	}
	schema.Dim = s.Dim()
	if s.Form() == shape.Box && s.IsPlain() {
		return engine.Record{Coords: body.Box()}, schema, nil
	}
	return engine.Record{Body: body}, schema, nil
}

func (c *converter) spelledBody(cells []Cell) (engine.Record, error) {
	r, schema, err := parseSpelled(cells[c.Coords[0]].text)
	if err != nil {
		return r, fmt.Errorf("column %q: %w", BodyName, err)
	}
	if schema != c.Schema {
		return r, errors.New("its body is not in the same space as the first")
	}
	return r, nil
}
