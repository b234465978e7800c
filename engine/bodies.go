package engine

import (
	"context"
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/query"
)

// Locate appends to dst the bodies that hold a point, in the order of ids. A border counts as
// inside: exactly for boxes, polygons and lines, and as in [Collection.Contains] for hulls and polytopes.
// The filter may be nil. After an error it returns dst as it was.
func (c *Collection) Locate(dst []Record, at []float64, filter *Filter) ([]Record, error) {
	// The point may be the Coords of a record in dst, which a failed warm attempt would overwrite.
	var atBuf [MaxDim]float64
	at = append(atBuf[:0], at...)

	found, err := ask(c, forSearch, func(in scope) ([]Record, error) {
		if err := checkBodies(&in.Settings); err != nil {
			return nil, err
		}
		if err := checkQueryPoint(&in.Settings, at); err != nil {
			return nil, err
		}

		whole, _ := c.splitView()
		s := newSearch()
		s.locator.Index = whole.locateIndexOf(in.Version)
		found, err := s.appendLocated(dst, &in, at, filter)
		s.locator.Release()
		s.release()
		return found, err
	})
	if err != nil {
		return dst, err
	}
	return found, nil
}

func (s *search) appendLocated(dst []Record, in *scope, at []float64, filter *Filter) ([]Record, error) {
	var selector *query.Selector
	if filter != nil || in.selection != nil {
		if err := s.bind(context.Background(), in, filter); err != nil {
			return nil, err
		}
		selector = &s.selector
	}
	found, err := s.locator.Locate(in.Version, at, selector)
	return appendFound(dst, found), err
}

// appendMeetingBox appends the bodies that meet a box, which is not on the map, in the order of ids.
func (s *search) appendMeetingBox(dst []Record, v *builder.Version, minCorner, maxCorner []float64) ([]Record, error) {
	found, err := s.locator.InBox(v, minCorner, maxCorner)
	dst = appendFound(dst, found)
	s.locator.Release()
	return dst, err
}

func appendFound(dst []Record, found []query.Found) []Record {
	all := extended(dst, len(found))
	for i := range found {
		all[len(dst)+i].setFound(&found[i], false)
	}
	return all
}

// Impact is the answer of [Collection.Cast]: a body, how far along the ray it is, and
// the ray's first point in it.
type Impact struct {
	Record
	Distance float64
	Point    []float64
}

// Clone returns a copy of i that shares no slice with it.
func (i Impact) Clone() Impact {
	i.Record = i.Record.Clone()
	i.Point = slices.Clone(i.Point)
	return i
}

// Cast finds the first body that a ray hits. Of several at one distance it takes the one with
// the lowest id. A touch is a hit, and a body that holds the start is hit at distance zero. If
// the ray hits no body, Distance is +Inf and Point is nil. The filter may be nil.
func (c *Collection) Cast(at, along []float64, filter *Filter) (Impact, error) {
	return ask(c, forSearch, func(in scope) (Impact, error) {
		if err := checkCast(&in.Settings, at, along); err != nil {
			return Impact{}, err
		}
		s := newSearch()
		impact, err := s.cast(&in, at, along, filter)
		s.release()
		return impact, err
	})
}

func checkCast(s *builder.Settings, at, along []float64) error {
	if err := checkBodies(s); err != nil {
		return err
	}
	if err := checkVector(s.Dim, at); err != nil {
		return err
	}
	if err := checkVector(s.Dim, along); err != nil {
		return err
	}
	if s.Geo {
		return errBodiesOnGlobe
	}
	if isZero(along) {
		return ErrZeroDirection
	}
	return nil
}

func (s *search) cast(in *scope, at, along []float64, filter *Filter) (Impact, error) {
	if err := s.setOptions(context.Background(), in, &NearestOptions{Filter: filter}); err != nil {
		return Impact{}, err
	}
	first, point, err := s.Cast(in.Version, at, along)
	if err != nil {
		return Impact{}, err
	}

	impact := Impact{Distance: first.Distance, Point: point}
	if point == nil {
		return impact, nil
	}
	err = impact.load(in.Version, first.ID, first.Row, false)
	return impact, err
}
