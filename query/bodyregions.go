package query

import (
	"cmp"
	"errors"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/globe"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/geom/solid"
)

// This file has the regions that involve bodies, each of which is a region.Shape:
//
//   - bodiesInBall selects the bodies that come within a distance of a point.
//   - meetingUnion selects the bodies that meet any other area, or the points in a posed one.
//   - pointsInBodies selects the points or places that lie in the bodies of another collection.

// bodiesInBall is the bodies whose distance from a point, as Nearest gives it, is at most radius.
type bodiesInBall struct {
	v      *builder.Version
	metric *pointMetric
	radius float64
}

func (b *bodiesInBall) mayReach(lo, hi []float64) bool {
	return b.metric.lowerBound(lo[:b.v.Dim], hi[b.v.Dim:]) <= b.radius
}

func (b *bodiesInBall) Classify(lo, hi []float64) (region.Side, error) {
	if b.mayReach(lo, hi) {
		return region.Crossing, nil
	}
	return region.Outside, nil
}

func (b *bodiesInBall) Holds(id uint64, row []float64) (bool, error) {
	if !b.mayReach(row, row) {
		return false, nil
	}
	f, err := bodyFigure(b.v, id, row)
	if err != nil {
		return false, err
	}
	distance, err := b.metric.distanceTo(&f)
	return distance <= b.radius, err
}

// meetingRegion returns the bodies that share a point with an area, or the points in a posed area.
func meetingRegion(v *builder.Version, a *Area) (region.Region, error) {
	if a.Form == region.InBall {
		ball := &bodiesInBall{v: v, metric: newPointMetric(v, a.Center), radius: a.Radius}
		return region.OneByOne(ball), nil
	}

	meeting := &meetingUnion{v: v, area: union{onMap: v.OnMap()}}
	if err := meeting.area.set(a); err != nil {
		return nil, err
	}
	exact := region.OneByOne(meeting)

	// The box of a lone figure rules out most bodies sooner, as it is tested against many at once.
	figures := meeting.area.listed
	isLone := len(figures) == 1 && len(figures[0].lo) == v.Dim
	if isLone && v.Kind == builder.Bodies && !v.Geo {
		overlap := new(region.Overlap).Set(figures[0].lo, figures[0].hi)
		return region.Within{Outer: overlap, Inner: exact}, nil
	}
	return exact, nil
}

// meetingUnion is the bodies or the points of v that share a point with a union of figures.
type meetingUnion struct {
	v    *builder.Version
	area union
	// subject is the box or the body that is being tested.
	subject figure
}

// Classify stops at the first member that meets the box. A later one might hold all of the box,
// but seldom does.
func (m *meetingUnion) Classify(lo, hi []float64) (region.Side, error) {
	// The row of a body has two corners, and that of a point has one.
	m.subject = figure{lo: lo[:m.v.Dim], hi: hi[len(hi)-m.v.Dim:]}

	side := region.Outside
	err := m.area.eachNear(&m.subject, func(member *figure) (more bool, err error) {
		side, err = member.classify(&m.subject, m.area.onMap)
		return side == region.Outside, err
	})
	return side, err
}

func (m *meetingUnion) Holds(id uint64, row []float64) (bool, error) {
	// The box alone often settles the matter, and saves reading the record.
	side, err := m.Classify(row, row)
	if err != nil {
		return false, err
	}
	if side != region.Crossing {
		return side == region.Inside, nil
	}

	// Classify has left the row's box as the subject, which is all that there is to a point.
	if m.v.Kind == builder.Bodies {
		m.subject, err = bodyFigure(m.v, id, row)
		if err != nil {
			return false, err
		}
	}
	met := false
	err = m.area.eachNear(&m.subject, func(member *figure) (more bool, err error) {
		met, err = meet(member, &m.subject, m.area.onMap)
		return !met, err
	})
	return met, err
}

// regionInBodies returns the points or the places that lie in any body of another collection.
func (s *Selector) regionInBodies(bodies *builder.Version) region.Region {
	points := &pointsInBodies{bodies: union{onMap: bodies.Geo, stored: bodies}}
	if !bodies.Geo {
		return region.OneByOne(points)
	}
	lo, hi := bodies.Tree.Bounds()
	around := globe.NewBox(lo[:bodies.Dim], hi[bodies.Dim:])
	return s.onGlobe(around, points)
}

// pointsInBodies is the points, or the latitudes and longitudes, for which Locate finds a body.
type pointsInBodies struct {
	bodies  union
	locator Locator
	// box is the one that is being classified.
	box figure
}

func (p *pointsInBodies) Classify(lo, hi []float64) (region.Side, error) {
	p.box = figure{lo: lo, hi: hi}
	side := region.Outside
	err := p.bodies.eachNear(&p.box, func(member *figure) (more bool, err error) {
		// Locate lets a point miss a convex body by rounding, so an exact test would rule out too much.
		if member.convex.Body != nil {
			side = region.Crossing
			return false, nil
		}
		side, err = member.classify(&p.box, p.bodies.onMap)
		return side == region.Outside, err
	})
	return side, err
}

func (p *pointsInBodies) Holds(_ uint64, row []float64) (bool, error) {
	stored := p.bodies.stored
	found, err := p.locator.Locate(stored, row[:stored.Dim], nil)
	return len(found) > 0, err
}

// union is an area that is made of figures, which are its members.
type union struct {
	onMap bool
	// The members are either listed, or the bodies of a stored collection.
	listed []figure
	stored *builder.Version

	// These are scratch memory for a walk over the stored bodies.
	overlap region.Overlap
	member  figure
	rowBuf  [geom.MaxDim]float64
}

// set gives an empty union the members of an area that is not a ball.
func (u *union) set(a *Area) error {
	switch {
	case a.Form == region.InBox:
		u.listed = boxFigures(a.Lo, a.Hi, u.onMap)
	case a.Form == region.InPolygons:
		for _, p := range a.Polygons {
			u.listed = append(u.listed, polygonFigure(p))
		}
	case a.Form == region.InHalfspaces:
		return u.addConvex(solid.Posed{Body: solid.Halfspaces(a.Halfspaces, nil)})
	case a.Collection.Kind == builder.Bodies:
		u.stored = a.Collection
	default:
		return u.addConvex(solid.Posed{Body: Solid(a.Collection), Pose: a.Pose})
	}
	return nil
}

// addConvex adds a convex body, unless it is empty.
func (u *union) addConvex(p solid.Posed) error {
	f, err := convexFigure(p)
	if errors.Is(err, polytope.ErrEmpty) {
		return nil
	}
	if err != nil {
		return err
	}
	u.listed = append(u.listed, f)
	return nil
}

// eachNear shows visit the members that may meet f, until visit wants no more or fails.
func (u *union) eachNear(f *figure, visit func(member *figure) (more bool, err error)) error {
	if u.stored != nil {
		return u.eachStoredNear(f, visit)
	}
	for i := range u.listed {
		more, err := visit(&u.listed[i])
		if !more || err != nil {
			return err
		}
	}
	return nil
}

func (u *union) eachStoredNear(f *figure, visit func(member *figure) (more bool, err error)) error {
	row := u.rowBuf[:u.stored.RowWidth()]
	var failure error
	err := walkOverlapping(u.stored, &u.overlap, f.lo, f.hi, func(bucket region.Bucket, rows uint32) bool {
		for ; rows != 0; rows &= rows - 1 {
			lane := region.First(rows)
			u.member, failure = bodyFigure(u.stored, bucket.IDs()[lane], bucket.Row(row, lane))
			if failure != nil {
				return false
			}
			var more bool
			more, failure = visit(&u.member)
			if !more || failure != nil {
				return false
			}
		}
		return true
	})
	return cmp.Or(failure, err)
}
