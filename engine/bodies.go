package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom/shape"
	"github.com/geodb-go/geodb/query"
)

func checkBodies(s *builder.Settings) error {
	if s.Kind != builder.Bodies {
		return fmt.Errorf("%w: this query is about bodies, and the collection holds %v", ErrKind, Kind(s.Kind))
	}
	return nil
}

// positionsIn returns the settings of the points or the places that a collection can be asked about.
func positionsIn(s builder.Settings) builder.Settings {
	if s.Geo {
		s.Kind = builder.Geo
	} else if s.Kind == builder.Bodies {
		s.Kind = builder.Points
	}
	return s
}

// Locate appends to dst the bodies that hold a point, in the order of ids. Borders are
// inside: exactly for boxes and polygons, and as in [Collection.Contains] for the others.
// The filter may be nil. After an error it returns dst as it was.
func (c *Collection) Locate(dst []Record, at []float64, filter *Filter) ([]Record, error) {
	// at may lie in dst, which a failed attempt would leave overwritten.
	var own [MaxDim]float64
	at = append(own[:0], at...)
	found, err := askScope(c, func(in scope) ([]Record, error) {
		if err := checkBodies(&in.Settings); err != nil {
			return nil, err
		}
		if err := checkPoint(&in.Settings, at); err != nil {
			return nil, err
		}
		s := searches.Get().(*search)
		found, err := s.appendLocated(in, dst, at, filter)
		s.locator.Release()
		s.release()
		return found, err
	})
	if err != nil {
		return dst, err
	}
	return found, nil
}

func (s *search) appendLocated(in scope, dst []Record, at []float64, filter *Filter) ([]Record, error) {
	var selector *query.Selector
	if filter != nil || in.c.selection != nil {
		if err := s.bind(context.Background(), in, filter); err != nil {
			return nil, err
		}
		selector = &s.selector
	}
	found, err := s.locator.Locate(in.Version, at, selector)
	located := slices.Grow(dst, len(found))[:len(dst)+len(found)]
	for i := range found {
		located[len(dst)+i].fill(&found[i], false)
	}
	return located, err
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
	i.Record, i.Point = i.Record.Clone(), slices.Clone(i.Point)
	return i
}

// Cast finds the first body that a ray hits, and of several at one distance the one with the
// lowest id. A touch is a hit, and a body that holds the start is hit at distance zero. If the
// ray hits none, Distance is +Inf and Point is nil. The filter may be nil.
func (c *Collection) Cast(at, along []float64, filter *Filter) (Impact, error) {
	return askScope(c, func(in scope) (impact Impact, err error) {
		if err := cmp.Or(checkBodies(&in.Settings), checkVector(in.Dim, at), checkVector(in.Dim, along)); err != nil {
			return impact, err
		} else if in.Geo {
			return impact, errBodiesNotFlat
		} else if isZero(along) {
			return impact, ErrZeroDirection
		}
		s := searches.Get().(*search)
		var first query.Hit
		if err = s.aim(context.Background(), in, &NearestOptions{Filter: filter}); err == nil {
			first, impact.Point, err = s.Cast(in.Version, at, along)
		}
		s.release()
		if impact.Distance = first.Distance; impact.Point != nil && err == nil {
			err = impact.load(in.Version, first.ID, first.Row, false)
		}
		return impact, err
	})
}

// Body returns the convex body with a key as a collection of its own: of its points, of its
// halfspaces, or of a box's corners, with their positions as ids. That answers every query
// but refuses writes with [ErrReadOnly]. It follows the key as c changes, and gives
// [ErrNoRecord] while no body has it. A polygon gives [ErrKind].
func (c *Collection) Body(key string) (*Collection, error) {
	if err := inCollection(c.name, checkBodies(new(c.settings()))); err != nil {
		return nil, err
	}
	if _, err := c.GetByKey(key); err != nil {
		return nil, err
	}
	whole := c.whole()
	return (&Collection{db: c.db, name: c.name, snapshot: whole.snapshot, tx: whole.tx, member: &member{key: key}}).opened()
}

// label names c in a message, with the key if it is one body.
func (c *Collection) label() string {
	if m := c.whole().member; m != nil {
		return fmt.Sprintf("%.*q (its body %.40q)", MaxNameBytes, c.name, m.key)
	}
	return fmt.Sprintf("%.*q", MaxNameBytes, c.name)
}

// placed is inCollection for an error that may be about one body.
func (c *Collection) placed(err error) error {
	if _, placed := errors.AsType[placedError](err); placed || err == nil {
		return err
	}
	return placedError{fmt.Errorf("collection %s: %w", c.label(), err)}
}

// sameRecords reports whether two collections are one, or views of one.
func (c *Collection) sameRecords(other *Collection) bool {
	a, b := c.whole().member, other.whole().member
	return c.db == other.db && c.name == other.name && (a == b || a != nil && b != nil && a.key == b.key)
}

// member stands for the body with a key.
type member struct {
	key  string
	last atomic.Pointer[memberVersion]
}

// memberVersion is a body as a collection, with what that was made from.
type memberVersion struct {
	*builder.Version
	shape *shape.Shape
	index *builder.BodyIndex
}

// in returns the body in a version of its collection. A nil member stands for the whole.
func (m *member) in(v *builder.Version) (*builder.Version, error) {
	if m == nil {
		return v, nil
	}
	if err := cmp.Or(checkBodies(&v.Settings), v.Damage); err != nil {
		return nil, err
	}
	e, err := findKey(v.Records, m.key)
	switch {
	case err != nil:
		return nil, err
	case v.Geo:
		return nil, errBodiesNotFlat
	case e.Shape().Form() == shape.Polygon:
		return nil, fmt.Errorf("%w: the body %q is a polygon, and this query is about a convex body", ErrKind, m.key)
	}
	next := &memberVersion{shape: e.Shape()}
	if next.shape == nil {
		next.shape = shape.OfBox(e.Coords())
	} else if next.index, err = v.IndexOf(e.ID(), next.shape); err != nil {
		return nil, err
	}
	if last := m.last.Load(); last != nil && last.index == next.index && last.Eps == v.Eps && last.CRS == v.CRS && shape.Equal(last.shape, next.shape) {
		return last.Version, nil
	}
	if next.Version, err = v.Body(context.Background(), next.shape, next.index); err != nil {
		return nil, err
	}
	m.last.Store(next)
	return next.Version, nil
}
