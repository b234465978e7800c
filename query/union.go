package query

import (
	"cmp"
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

// union is an area as some figures, which are its members. Every form of Area can be one.
type union struct {
	onMap bool
	// The members are either listed, or the bodies of a stored collection.
	listed []shape.Figure
	stored *builder.Version

	// These are scratch memory for a walk over the stored bodies.
	overlap region.Overlap
	member  shape.Figure
	rowBuf  [geom.MaxDim]float64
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

func (u *union) add(s *shape.Shape) { u.listed = append(u.listed, s.Figure(u.onMap)) }

// addBox adds the box from lo to hi. On the map, one that crosses the date line comes in two pieces.
func (u *union) addBox(lo, hi []float64) {
	box := slices.Concat(lo, hi)
	shape.Clamp(box, box)
	if !u.onMap {
		u.listed = append(u.listed, shape.FigureOf(box[:len(lo)], box[len(lo):], nil, false))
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
	// No two points are so far apart as this.
	const maxRadius = 2 * geom.MaxDim * geom.MaxMagnitude
	u.add(shape.NewBox(point).WithRadius(min(radius, maxRadius)))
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

// addCollection adds the bodies of a collection, or else its hull or polytope under a pose, which may be nil.
func (u *union) addCollection(v *builder.Version, pose []float64) error {
	if v.Kind == builder.Bodies {
		u.stored = v
		return nil
	}
	if v.Kind == builder.Halfspaces && pose == nil && v.Tree.Len() > 0 && v.Tree.Len() <= fewHalfspaces {
		rows, err := geom.Collect(v.Tree)
		if err != nil {
			return err
		}
		return u.addHalfspaces(rows)
	}

	f, err := shape.FigureOfSolid(solid.Posed{Body: Solid(v), Pose: pose})
	if err == nil {
		u.listed = append(u.listed, f)
	}
	return unlessEmpty(err)
}

// boundsOnMap returns a box around all the members.
func (u *union) boundsOnMap() globe.Box {
	if u.stored != nil && u.stored.Tree.Len() > 0 {
		lo, hi := u.stored.Tree.Bounds()
		return globe.NewBox(lo[:u.stored.Dim], hi[u.stored.Dim:])
	}

	southWest, northEast := []float64{90, 360}, []float64{-90, -360}
	for i := range u.listed {
		lo, hi := u.listed[i].Bounds()
		for axis := range southWest {
			southWest[axis] = min(southWest[axis], lo[axis])
			northEast[axis] = max(northEast[axis], hi[axis])
		}
	}
	return globe.NewBox(southWest, northEast)
}

// memberVisitor is shown a member of a union, which is valid only during the call.
type memberVisitor func(member *shape.Figure) (more bool, err error)

// eachNear shows visit the members that may meet a box, until visit wants no more or fails.
func (u *union) eachNear(lo, hi []float64, visit memberVisitor) error {
	if u.stored != nil {
		return u.eachStoredNear(lo, hi, visit)
	}
	for i := range u.listed {
		more, err := visit(&u.listed[i])
		if !more || err != nil {
			return err
		}
	}
	return nil
}

func (u *union) eachStoredNear(lo, hi []float64, visit memberVisitor) error {
	row := u.rowBuf[:u.stored.RowWidth()]
	var failure error
	err := walkOverlapping(u.stored, &u.overlap, lo, hi, func(bucket region.Bucket, rows uint32) bool {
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
