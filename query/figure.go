package query

import (
	"context"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom/shape"
	"github.com/geodb-go/geodb/internal/geom/solid"
	"github.com/geodb-go/geodb/internal/records"
)

// bodyFigure returns the body of a record, given its row. If all the bodies are boxes, the figure keeps row.
func bodyFigure(v *builder.Version, id uint64, row []float64) (shape.Figure, error) {
	if v.Records.Bare() {
		return shape.FigureOf(row[:v.Dim], row[v.Dim:], nil, v.Geo), nil
	}
	entry, err := v.Records.Indexed(id)
	if err != nil {
		return shape.Figure{}, err
	}
	return entryFigure(v, entry), nil
}

// recordFigure is bodyFigure for a record of any kind. A point or a place is a box of no size.
func recordFigure(v *builder.Version, id uint64, row []float64) (shape.Figure, error) {
	switch v.Kind {
	case builder.Bodies:
		return bodyFigure(v, id, row)
	case builder.Geo:
		place := make([]float64, v.Dim)
		err := v.Records.CoordsOf(place, id)
		return shape.FigureOf(place, place, nil, true), err
	}
	return shape.FigureOf(row, row, nil, false), nil
}

// entryFigure returns the body of a record that has been read.
func entryFigure(v *builder.Version, entry records.Entry) shape.Figure {
	s := entry.Shape()
	UseBody(v, s)
	box := entry.Coords()
	return shape.FigureOf(box[:v.Dim], box[v.Dim:], s, v.Geo)
}

// UseBody counts a query of a body of v, and gives the body an index once it has earned one. An index
// only saves time, so a body whose index cannot be built goes without.
func UseBody(v *builder.Version, s *shape.Shape) {
	if !s.Use() {
		return
	}
	indexed, err := v.IndexBody(context.Background(), s, true)
	if err == nil {
		s.SetIndex(&bodyIndex{v: indexed, solid: Solid(indexed)})
	}
}

// IndexOf returns the version that UseBody has built for a hull or some halfspaces, or nil.
func IndexOf(s *shape.Shape) *builder.Version {
	if index, ok := s.Index().(*bodyIndex); ok {
		return index.v
	}
	return nil
}

// bodyIndex is the shape.Index of a large convex body: a collection of its rows, held in memory.
type bodyIndex struct {
	v     *builder.Version
	solid *solid.Body
}

func (b *bodyIndex) Solid() *solid.Body { return b.solid }

func (b *bodyIndex) Contains(q []float64) (bool, error) {
	membership, err := Contains(b.v, q, 0)
	return membership.Inside, err
}

func (b *bodyIndex) Nearest(dst, q []float64) (float64, error) {
	reach, err := Closest(b.v, b.solid, dst, q, 0)
	copy(dst, reach.Point)
	return reach.Distance, err
}
