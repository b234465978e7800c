package query

import (
	"errors"
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/globe"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/geom/shape"
	"github.com/geodb-go/geodb/internal/geom/solid"
)

// union is an area as some figures, which are its members. Any Area but the records of a collection can be one.
type union struct {
	onMap   bool
	members []shape.Figure
}

// set gives an empty union the members of an area.
func (u *union) set(a *Area) error {
	switch a.Form {
	case region.InBox:
		u.addBox(a.Lo, a.Hi)
	case region.InBall:
		u.addBall(a.Center, a.Radius)
	case region.InPolygons:
		for _, p := range a.Polygons {
			if len(p.Points()) > 0 {
				u.add(shape.NewPolygon(p))
			}
		}
	case region.InBodies:
		for _, s := range a.Bodies {
			u.add(s)
		}
	case region.InHalfspaces:
		return u.addHalfspaces(a.Halfspaces)
	default:
		return u.addCollection(a.Collection, a.Pose)
	}
	return nil
}

func (u *union) add(s *shape.Shape) { u.members = append(u.members, s.Figure(u.onMap)) }

// addBox adds the box from lo to hi. On the map, one that crosses the date line comes in two pieces.
func (u *union) addBox(lo, hi []float64) {
	box := slices.Concat(lo, hi)
	shape.Clamp(box, box)
	if !u.onMap {
		u.members = append(u.members, shape.FigureOf(box[:len(lo)], box[len(lo):], nil, false))
		return
	}

	south, north := max(lo[latitude], -90), min(hi[latitude], 90)
	if south > north {
		return
	}
	addPiece := func(west, east float64) { u.add(shape.NewBox([]float64{south, west, north, east})) }
	west, east := globe.NewBox(lo, hi).Meridians()
	if west > east {
		addPiece(west, 180)
		west = -180
	}
	addPiece(west, east)
}

func (u *union) addBall(center []float64, radius float64) {
	point := slices.Concat(center, center)
	if u.onMap {
		point[longitude] = globe.Wrap(center[longitude])
		point[2+longitude] = point[longitude]
	}
	u.add(shape.NewBox(point).WithRadius(min(radius, maxDistance)))
}

// addHalfspaces adds a polytope, unless it is empty.
func (u *union) addHalfspaces(rows *geom.Rows) error {
	s, err := shape.NewHalfspaces(rows.Stride-1, rows.Values)
	if err == nil {
		u.add(s)
	}
	return unlessEmpty(err)
}

func unlessEmpty(err error) error {
	if errors.Is(err, polytope.ErrEmpty) {
		return nil
	}
	return err
}

// addCollection adds the hull or the polytope of a collection under a pose, which may be nil.
func (u *union) addCollection(v *builder.Version, pose []float64) error {
	if v.Kind == builder.Halfspaces && pose == nil && v.Tree.Len() > 0 && v.Tree.Len() <= fewHalfspaces {
		rows, err := geom.Collect(v.Tree)
		if err != nil {
			return err
		}
		return u.addHalfspaces(rows)
	}

	f, err := shape.FigureOfSolid(solid.Posed{Body: Solid(v), Pose: pose})
	if err == nil {
		u.members = append(u.members, f)
	}
	return unlessEmpty(err)
}

// boundsOnMap returns a box around all the members.
func (u *union) boundsOnMap() globe.Box {
	southWest, northEast := []float64{90, 360}, []float64{-90, -360}
	for i := range u.members {
		lo, hi := u.members[i].Bounds()
		for axis := range southWest {
			southWest[axis] = min(southWest[axis], lo[axis])
			northEast[axis] = max(northEast[axis], hi[axis])
		}
	}
	return globe.NewBox(southWest, northEast)
}

// each shows visit the members, until visit wants no more or fails.
func (u *union) each(visit func(member *shape.Figure) (more bool, err error)) error {
	for i := range u.members {
		more, err := visit(&u.members[i])
		if !more || err != nil {
			return err
		}
	}
	return nil
}
