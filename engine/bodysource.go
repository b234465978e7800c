package engine

import (
	"context"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom/shape"
	"github.com/geodb-go/geodb/internal/geom/solid"
	"github.com/geodb-go/geodb/query"
)

// Body returns the convex body that has the given key, as a collection of its own. The records of that
// collection are the body's points, its halfspaces or a box's corners, and their ids are their positions.
// It answers every query, but refuses writes with [ErrReadOnly]. It follows the key as c changes, and
// gives [ErrNoRecord] while no body has the key.
//
// The records are moved by the body's pose, and rounded. A polygon gives [ErrKind], and so does a line of
// more than one edge. If the body has a radius, the collection answers [Collection.Separation] and
// [Collection.Overlaps], and lists its records without the radius, but has no width, volume or other
// measure.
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
	return c.db.openCollection(c.name, &bodySource{bodies: whole, key: key})
}

// bodySource is one body of another source, seen as a collection of points or halfspaces.
type bodySource struct {
	bodies *Collection
	key    string
	// last spares making the version again after commits that leave the body as it is.
	last atomic.Pointer[bodyVersion]
	// lastShape spares finding the body again while its collection stays as it is.
	lastShape atomic.Pointer[foundShape]
}

// foundShape is a convex body of one version of a collection.
type foundShape struct {
	bodies *builder.Version
	shape  *shape.Shape
}

// bodyVersion is a body as a collection.
type bodyVersion struct {
	*builder.Version
	// shape is the stored one, and rows has its points or halfspaces as they lie under its pose.
	shape, rows *shape.Shape
	// index is the one that rows had, or nil.
	index *builder.Version
}

// bodyKey returns the key of the body that c is, or is a view of. Otherwise it returns "",
// which is no record's key.
func (c *Collection) bodyKey() string {
	whole, _ := c.splitView()
	_, key := whole.splitBody()
	return key
}

// splitBody returns the collection of bodies and the key, if c came from Collection.Body. Otherwise it returns
// c and "".
func (c *Collection) splitBody() (bodies *Collection, key string) {
	if body, ok := c.source.(*bodySource); ok {
		return body.bodies, body.key
	}
	return c, ""
}

var errBodyRadius = fmt.Errorf("%w: the body has a radius, and this query is about a hull or a polytope; "+
	"such a body has a separation, and serves as a region", ErrKind)

func (s *bodySource) pin(pins *pinSet) (scope, error) {
	in, err := s.bodies.source.pin(pins)
	if err != nil {
		return scope{}, err
	}
	body, err := s.versionIn(in.Version)
	if err != nil {
		return scope{}, err
	}

	in.Version = body.Version
	if body.shape.Radius() > 0 {
		in.unfit = errBodyRadius
	}
	// A large body earns its convex index by the queries that are counted here. A body with a radius must
	// come here too, as the warm path would not refuse the queries that it is unfit for.
	awaitsIndex := body.rows.Len() >= shape.LargeRows && body.index == nil
	in.provisional = awaitsIndex || body.shape.Radius() > 0
	return in, nil
}

var errBodyWrite = reworded(ErrReadOnly, "a body is changed by putting it again")

func (*bodySource) writeTx() (*Tx, error) { return nil, errBodyWrite }
func (s *bodySource) live() bool          { return s.bodies.source.live() }

// versionIn returns the body's own version, given that of its collection.
func (s *bodySource) versionIn(bodies *builder.Version) (*bodyVersion, error) {
	stored, err := findConvexBody(bodies, s.key)
	if err != nil {
		return nil, err
	}

	last := s.last.Load()
	isCurrent := last != nil && last.Eps == bodies.Eps && last.CRS == bodies.CRS && shape.Equal(last.shape, stored)
	next := bodyVersion{shape: stored}
	if isCurrent {
		next.rows = last.rows
	} else {
		next.rows, err = rowsOf(stored)
	}
	if err != nil {
		return nil, err
	}

	query.UseBody(bodies, next.rows)
	next.index = query.IndexOf(next.rows)
	if isCurrent && next.index == last.index {
		return last, nil
	}
	next.Version, err = bodies.Body(context.Background(), next.rows, next.index)
	if err != nil {
		return nil, err
	}
	made := new(next)
	s.last.Store(made)
	return made, nil
}

// solidIn returns the body with its pose and radius, given the version of its collection.
func (s *bodySource) solidIn(bodies *builder.Version) (solid.Posed, error) {
	found := s.lastShape.Load()
	if found == nil || found.bodies != bodies {
		stored, err := findConvexBody(bodies, s.key)
		if err != nil {
			return solid.Posed{}, err
		}
		found = &foundShape{bodies: bodies, shape: stored}
		s.lastShape.Store(found)
	}
	query.UseBody(bodies, found.shape)
	body, _ := found.shape.Solid()
	return body, nil
}

// rowsOf returns a convex body as a hull or as halfspaces, with its pose applied.
func rowsOf(s *shape.Shape) (*shape.Shape, error) {
	moved, err := (*Body)(s).ApplyPose()
	if err != nil {
		return nil, err
	}
	s = moved.shape()

	switch {
	case s.IsPoint() && s.Radius() > 0:
		center, _ := s.Corners()
		return shape.NewHull(s.Dim(), center), nil
	case s.Form() == shape.Box:
		return shape.OfBox(slices.Concat(s.Corners())), nil
	case s.Form() == shape.Line:
		return shape.NewHull(s.Dim(), s.Line()[0]), nil
	}
	return s, nil
}

// findBody returns the shape of the body with a key, which for a plain box it makes.
func findBody(v *builder.Version, key string) (*shape.Shape, error) {
	if err := checkBodies(&v.Settings); err != nil {
		return nil, err
	}
	entry, err := findKey(v.Records, key)
	if err != nil {
		return nil, err
	}
	if s := entry.Shape(); s != nil {
		return s, nil
	}
	return shape.NewBox(slices.Clone(entry.Coords())), nil
}

// findConvexBody is findBody for a convex body.
func findConvexBody(v *builder.Version, key string) (*shape.Shape, error) {
	if v.Damage != nil {
		return nil, v.Damage
	}
	s, err := findBody(v, key)
	if err != nil {
		return nil, err
	}
	if v.Geo {
		return nil, errBodiesOnGlobe
	}
	if _, isConvex := s.Solid(); !isConvex {
		return nil, fmt.Errorf("%w: the body %q is a %v, and this query is about a convex body", ErrKind, key, s.Form())
	}
	return s, nil
}
