package query

import (
	"cmp"
	"errors"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/globe"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/geom/solid"
)

// target is an area that bodies may meet.
type target interface {
	// classify is exact in saying that a box is Outside.
	classify(box *figure) (region.Side, error)
	meets(f *figure) (bool, error)
}

func targetOf(v *builder.Version, a *Area) (target, error) {
	all := &union{onMap: v.OnMap()}
	var convex solid.Posed
	switch {
	case a.Form == region.InBall:
		return ball{newDistanceGauge(v, a.Center), a.Radius}, nil
	case a.Form == region.InBox:
		all.listed = boxFigures(a.Lo, a.Hi, all.onMap)
	case a.Form == region.InPolygons:
		for _, p := range a.Polygons {
			all.listed = append(all.listed, polygonFigure(p))
		}
	case a.Form == region.InHalfspaces:
		convex.Body = solid.Halfspaces(a.Halfspaces, nil)
	case a.Collection.Kind == builder.Bodies:
		all.stored = a.Collection
	default:
		convex = solid.Posed{Body: Solid(a.Collection), Pose: a.Pose}
	}
	if convex.Body != nil {
		f, err := convexFigure(convex)
		if errors.Is(err, polytope.ErrEmpty) {
			return all, nil
		}
		all.listed = []figure{f}
		return all, err
	}
	return all, nil
}

// union is some figures, or the bodies of a collection.
type union struct {
	onMap  bool
	listed []figure
	stored *builder.Version
	overlap
	row [geom.MaxDim]float64
}

// near shows visit the members that may meet f, until it returns false or fails.
func (u *union) near(f *figure, visit func(*figure) (more bool, err error)) (failure error) {
	more := true
	for i := 0; i < len(u.listed) && more && failure == nil; i++ {
		more, failure = visit(&u.listed[i])
	}
	if u.stored == nil {
		return failure
	}
	var member figure
	err := u.walk(u.stored, f.lo, f.hi, func(b region.Bucket, rows uint32) bool {
		for ; rows != 0 && more && failure == nil; rows &= rows - 1 {
			i := region.First(rows)
			if member, failure = figureOf(u.stored, b.IDs()[i], b.Row(u.row[:2*u.stored.Dim], i)); failure == nil {
				more, failure = visit(&member)
			}
		}
		return more && failure == nil
	})
	return cmp.Or(failure, err)
}

// classify stops at the first member that meets the box, as one that holds it seldom comes later.
func (u *union) classify(box *figure) (side region.Side, err error) {
	err = u.near(box, func(member *figure) (_ bool, err error) {
		side, err = member.classify(box, u.onMap)
		return side == region.Outside, err
	})
	return side, err
}

func (u *union) meets(f *figure) (met bool, err error) {
	err = u.near(f, func(member *figure) (_ bool, err error) {
		met, err = meet(member, f, u.onMap)
		return !met, err
	})
	return met, err
}

// ball takes the bodies whose distance, as Nearest gives it, is at most radius.
type ball struct {
	*distanceGauge
	radius float64
}

func (b ball) classify(box *figure) (region.Side, error) {
	if b.atLeast(box.lo, box.hi) > b.radius {
		return region.Outside, nil
	}
	return region.Crossing, nil
}

func (b ball) meets(f *figure) (bool, error) {
	distance, err := b.to(f)
	return distance <= b.radius, err
}

// meeting is the region.Shape of the rows whose bodies, or points, meet a target.
type meeting struct {
	v *builder.Version
	target
	figure figure
}

func (m *meeting) Classify(lo, hi []float64) (region.Side, error) {
	m.figure = figure{lo: lo[:m.v.Dim], hi: hi[len(hi)-m.v.Dim:]}
	return m.classify(&m.figure)
}

func (m *meeting) Holds(id uint64, row []float64) (_ bool, err error) {
	if side, err := m.Classify(row, row); side != region.Crossing || err != nil {
		return side == region.Inside, err
	}
	if m.v.Kind == builder.Bodies {
		if m.figure, err = figureOf(m.v, id, row); err != nil {
			return false, err
		}
	}
	return m.meets(&m.figure)
}

// meetingRegion returns the bodies that share a point with an area, or the points in a posed one.
func meetingRegion(v *builder.Version, a *Area) (region.Region, error) {
	t, err := targetOf(v, a)
	rows := region.OneByOne(&meeting{v: v, target: t})
	if u, ok := t.(*union); ok && len(u.listed) == 1 && len(u.listed[0].lo) == v.Dim && v.Kind == builder.Bodies && !v.Geo {
		around := &overlap{dim: copy(u.lo[:], u.listed[0].lo), lo: u.lo}
		copy(around.hi[:], u.listed[0].hi)
		return prefiltered{around, rows}, err
	}
	return rows, err
}

// prefiltered is a region that lies within a box, which is quicker to test.
type prefiltered struct {
	around *overlap
	region.Region
}

func (p prefiltered) Boxes(boxes region.Boxes, live uint32) (meet, inside uint32, err error) {
	live, _, _ = p.around.Boxes(boxes, live)
	return p.Region.Boxes(boxes, live)
}

func (p prefiltered) Rows(b region.Bucket, live uint32) (uint32, error) {
	live, _ = p.around.Rows(b, live)
	return p.Region.Rows(b, live)
}

// inBodies is the points, or as a region.Map the places, that Locate finds in some body.
type inBodies struct {
	union
	locator Locator
}

func (s *Selector) regionInBodies(bodies *builder.Version) region.Region {
	in := &inBodies{union: union{onMap: bodies.Geo, stored: bodies}}
	if !bodies.Geo {
		return region.OneByOne(in)
	}
	lo, hi := bodies.Tree.Bounds()
	return s.onGlobe(globe.NewBox(lo[:2], hi[2:]), in)
}

// Classify leaves a convex body's own shape out, as Locate lets a point miss that by rounding.
func (in *inBodies) Classify(lo, hi []float64) (side region.Side, err error) {
	box := &figure{lo: lo, hi: hi}
	err = in.near(box, func(member *figure) (_ bool, err error) {
		if side = region.Crossing; member.convex.Body == nil {
			side, err = member.classify(box, in.onMap)
		}
		return side == region.Outside, err
	})
	return side, err
}

func (in *inBodies) Holds(_ uint64, row []float64) (bool, error) {
	found, err := in.locator.Locate(in.stored, row[:in.stored.Dim], nil)
	return len(found) > 0, err
}

func (in *inBodies) ClassifyPlaces(box polygon.Box) (region.Side, error) {
	return in.Classify(box.Lo[:], box.Hi[:])
}

func (in *inBodies) ContainsPlace(lat, lon float64) (bool, error) {
	return in.Holds(0, []float64{lat, lon})
}
