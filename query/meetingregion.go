package query

import (
	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/geom/shape"
)

// These are the axes of a body on the map.
const (
	latitude  = 0
	longitude = 1
)

// meetingRegion returns the records that share a point with an area. It serves any records, be
// they points, places or bodies.
func (s *Selector) meetingRegion(a *Area) (region.Region, error) {
	v := s.v
	if v.Kind == builder.Bodies && !v.Geo && a.Form == region.InBox && v.Records.Bare() {
		return new(region.CountingOverlap).Set(a.Lo, a.Hi), nil
	}

	meeting := &meetingUnion{v: v, area: union{onMap: v.OnMap()}}
	if err := meeting.area.set(a); err != nil {
		return nil, err
	}
	if v.Kind == builder.Geo {
		return s.onGlobe(meeting.area.boundsOnMap(), meeting), nil
	}
	exact := region.OneByOne(meeting)
	if v.Geo || len(meeting.area.members) != 1 {
		return exact, nil
	}

	// The box of a lone figure rules out most records sooner, as it is tested against many at once.
	lo, hi := meeting.area.members[0].Bounds()
	switch {
	case len(lo) != v.Dim:
		return exact, nil
	case v.Kind == builder.Bodies:
		return region.Within{Outer: new(region.Overlap).Set(lo, hi), Inner: exact}, nil
	}
	return region.Within{Outer: s.newBox().Set(lo, hi), Inner: exact}, nil
}

// meetingUnion is the region.Shape of the records of v that share a point with a union.
type meetingUnion struct {
	v    *builder.Version
	area union
	// subject is the body that is being tested.
	subject shape.Figure
}

// Classify stops at the first member that may meet the box. A later one might hold all of the box,
// but seldom does.
func (m *meetingUnion) Classify(lo, hi []float64) (region.Side, error) {
	// The row of a body has two corners, and that of a point has one.
	lo, hi = lo[:m.v.Dim], hi[len(hi)-m.v.Dim:]

	side := region.Outside
	err := m.area.each(func(member *shape.Figure) (more bool, err error) {
		side, err = member.Classify(lo, hi)
		return side == region.Outside, err
	})
	return side, err
}

func (m *meetingUnion) Holds(id uint64, row []float64) (bool, error) {
	if m.v.Kind == builder.Bodies {
		return m.meetsBody(id, row)
	}
	held := false
	err := m.area.each(func(member *shape.Figure) (more bool, err error) {
		held, err = member.Holds(row)
		return !held, err
	})
	return held, err
}

func (m *meetingUnion) meetsBody(id uint64, row []float64) (met bool, err error) {
	// The box alone often settles the matter, and saves reading the record.
	if !m.v.Records.Bare() {
		side, err := m.Classify(row, row)
		if side != region.Crossing || err != nil {
			return side == region.Inside, err
		}
	}

	m.subject, err = bodyFigure(m.v, id, row)
	if err != nil {
		return false, err
	}
	err = m.area.each(func(member *shape.Figure) (more bool, err error) {
		met, err = shape.Meet(member, &m.subject)
		return !met, err
	})
	return met, err
}
