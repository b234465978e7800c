package engine

import (
	"context"
	"fmt"
	"sync/atomic"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom/shape"
)

// Body returns the convex body that has the given key, as a collection of its own. The records
// of that collection are the body's points, its halfspaces or a box's corners, and their ids are
// their positions. It answers every query, but refuses writes with [ErrReadOnly]. It follows the
// key as c changes, and gives [ErrNoRecord] while no body has the key. A polygon gives [ErrKind].
func (c *Collection) Body(key string) (*Collection, error) {
	settings := c.settings()
	if err := checkBodies(&settings); err != nil {
		return nil, inCollection(c.name, err)
	}
	// A view must select the body at this moment. From here on its selection plays no part.
	if _, err := c.GetByKey(key); err != nil {
		return nil, err
	}
	whole, _ := c.splitView()
	return c.db.openCollection(c.name, &bodySource{bodies: whole.source, key: key})
}

// bodySource is one body of another source, seen as a collection of points or halfspaces.
type bodySource struct {
	bodies source
	key    string
	// last spares making the version again after commits that leave the body as it is.
	last atomic.Pointer[bodyVersion]
}

// bodyVersion is a body as a collection, with the shape and the index that it was made from.
type bodyVersion struct {
	*builder.Version
	shape *shape.Shape
	index *builder.BodyIndex
}

// bodyKey returns the key of the body that c is, or is a view of. Otherwise it returns "",
// which is no record's key.
func (c *Collection) bodyKey() string {
	whole, _ := c.splitView()
	if body, ok := whole.source.(*bodySource); ok {
		return body.key
	}
	return ""
}

func (s *bodySource) pin(pins *pinSet) (scope, error) {
	in, err := s.bodies.pin(pins)
	if err != nil {
		return scope{}, err
	}
	in.Version, err = s.versionIn(in.Version)
	return in, err
}

var errBodyWrite error = rewordedError{kind: ErrReadOnly, text: "a body is changed by putting it again"}

func (*bodySource) writeTx() (*Tx, error) { return nil, errBodyWrite }
func (s *bodySource) live() bool          { return s.bodies.live() }

// versionIn returns the body's own version, given that of its collection.
func (s *bodySource) versionIn(bodies *builder.Version) (*builder.Version, error) {
	form, index, err := findConvexBody(bodies, s.key)
	if err != nil {
		return nil, err
	}

	if last := s.last.Load(); last != nil {
		sameSettings := last.Eps == bodies.Eps && last.CRS == bodies.CRS && last.CRSDefinition == bodies.CRSDefinition
		if sameSettings && last.index == index && shape.Equal(last.shape, form) {
			return last.Version, nil
		}
	}

	version, err := bodies.Body(context.Background(), form, index)
	if err != nil {
		return nil, err
	}
	s.last.Store(&bodyVersion{Version: version, shape: form, index: index})
	return version, nil
}

// findConvexBody returns the shape of the body with a key, and its stored index if it has one.
func findConvexBody(v *builder.Version, key string) (*shape.Shape, *builder.BodyIndex, error) {
	if err := checkBodies(&v.Settings); err != nil {
		return nil, nil, err
	}
	if v.Damage != nil {
		return nil, nil, v.Damage
	}
	entry, err := findKey(v.Records, key)
	if err != nil {
		return nil, nil, err
	}

	form := entry.Shape()
	switch {
	case v.Geo:
		return nil, nil, errBodiesOnGlobe
	case form == nil:
		return shape.OfBox(entry.Coords()), nil, nil
	case form.Form() == shape.Polygon:
		return nil, nil, fmt.Errorf("%w: the body %q is a polygon, and this query is about a convex body", ErrKind, key)
	}
	index, err := v.IndexOf(entry.ID(), form)
	return form, index, err
}
