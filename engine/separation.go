package engine

import (
	"context"
	"fmt"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/geom/solid"
	"github.com/geodb-go/geodb/query"
)

// SeparationOptions adjust [Collection.Separation].
type SeparationOptions struct {
	// PoseA and PoseB move the two bodies, each by an invertible affine map x ↦ R·x + t,
	// given as the d by d+1 matrix [R t], row by row. Nil leaves a body where it is.
	// A body that is stored with a pose takes that first, and the product of the two is rounded.
	PoseA, PoseB []float64
	// Eps lets the answer's Lower and Upper differ by that share of the distance.
	Eps float64
	// WarmStart, if not nil, makes the search start where the last one with that WarmStart ended.
	WarmStart *WarmStart
}

// WarmStart remembers where the last search between two bodies ended. Keep one for each pair of bodies that
// move a little at a time, and most searches then take a single step. It never makes an answer wrong, but where
// several answers are right it may change which one is given. The zero value is ready for use, by one goroutine
// at a time. It keeps the two bodies in memory.
type WarmStart struct{ last solid.WarmStart }

func (o *SeparationOptions) warmStart() *solid.WarmStart {
	if o.WarmStart == nil {
		return nil
	}
	return &o.WarmStart.last
}

// Separation says how two convex bodies, A and B, lie relative to each other.
type Separation struct {
	// Overlap is set if the bodies share a point. It is exact at any tolerance.
	Overlap bool
	// Distance is the distance between their nearest points. If the bodies overlap, it is minus
	// the depth, which is the length of the shortest move that leaves them just touching. If no
	// move does that, Distance is −Inf.
	Distance float64
	// The true distance is proved to lie from Lower to Upper. The two differ by more than
	// the tolerance only if the search for a depth met its limit of work, as it may in
	// many dimensions, or if a collection is merged.
	Lower, Upper float64
	// Points are a point of A and a point of B, as posed, that are |Distance| apart. If
	// Distance is infinite, both are a point that the bodies share.
	Points [2][]float64
	// Direction leads from A to B, and has length 1: along it, B starts at least Lower
	// after A ends. It is nil if Lower is −Inf.
	Direction []float64
}

// Separation measures between two convex bodies of the same dimension: c as A and other as B.
// Each is a polytope, the hull of its points, or a [Collection.Body] with its pose and radius. They may be
// flat or unbounded, and in different files. Two live collections of the same DB are read at one commit.
// If a body is empty, the error is [ErrEmpty].
//
// The Points and the Direction are written over dst if it has capacity for all three, and dst may be nil.
// With such a dst, a warm call that needs no integer arithmetic allocates nothing, for hulls that have
// exact lists or few points.
func (c *Collection) Separation(
	ctx context.Context, dst []float64, other *Collection, options SeparationOptions,
) (result Separation, err error) {
	err = c.measurePair(ctx, other, &options, func(versions [2]*builder.Version, a, b solid.Posed) error {
		var found solid.Separation
		if err := query.Separation(ctx, options.warmStart(), &found, versions, a, b, options.Eps); err != nil {
			return err
		}
		result.set(&found, dst, versions[0].Dim)
		return nil
	})
	return result, err
}

// Overlaps reports exactly whether two convex bodies share a point. It is the Overlap of
// [Collection.Separation], but takes much less time, as it stops at the first proof.
func (c *Collection) Overlaps(ctx context.Context, other *Collection, options SeparationOptions) (overlap bool, err error) {
	err = c.measurePair(ctx, other, &options, func(_ [2]*builder.Version, a, b solid.Posed) (err error) {
		overlap, err = solid.MeetsFrom(ctx, options.warmStart(), a, b)
		return err
	})
	return overlap, err
}

// measurePair checks the arguments of a query of two convex bodies, and hands measure the posed bodies.
func (c *Collection) measurePair(
	ctx context.Context, other *Collection, options *SeparationOptions,
	measure func(versions [2]*builder.Version, a, b solid.Posed) error,
) error {
	if other == nil {
		return errNoOther
	}
	measureVersions := func(a, b *builder.Version) error {
		first, second, err := posePair(c, other, a, b, options)
		if err != nil {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		return measure([2]*builder.Version{a, b}, first, second)
	}

	// A stored body is read from its collection, so that its pose is applied with no rounding.
	holderA, _ := c.splitBody()
	holderB, _ := other.splitBody()

	// This is the warm path for two. The second look at A shows that no commit came between.
	a := holderA.warm()
	b := holderB.warm()
	if a != nil && b != nil && holderA.warm() == a {
		if err := measureVersions(a, b); err == nil {
			return nil
		}
	}

	return holderA.readPair(holderB, forShape, func(a, b scope) error {
		err := measureVersions(a.Version, b.Version)
		return inBoth(c, other, err)
	})
}

// posePair returns the bodies of two collections under the poses of the options, given the versions that hold them.
func posePair(c, other *Collection, a, b *builder.Version, options *SeparationOptions) (first, second solid.Posed, err error) {
	first, err = c.posedSolid(a)
	if err != nil {
		return first, second, err
	}
	second, err = other.posedSolid(b)
	if err != nil {
		return first, second, err
	}
	if err := checkEps(options.Eps); err != nil {
		return first, second, err
	}
	if a.Dim != b.Dim {
		return first, second, fmt.Errorf("%w: a %d-D body cannot be paired with a %d-D one", ErrDimension, a.Dim, b.Dim)
	}

	if err := addPose(&first, "A", options.PoseA, a.Dim); err != nil {
		return first, second, err
	}
	if err := addPose(&second, "B", options.PoseB, a.Dim); err != nil {
		return first, second, err
	}
	if isEmptyHull(a) || isEmptyHull(b) {
		return first, second, polytope.ErrNoPoints
	}
	return first, second, nil
}

// posedSolid returns the convex body that c stands for, with any pose and radius that it is stored with.
func (c *Collection) posedSolid(v *builder.Version) (solid.Posed, error) {
	if body, isBody := c.source.(*bodySource); isBody {
		return body.solidIn(v)
	}
	if err := checkConvex(&v.Settings); err != nil {
		return solid.Posed{}, err
	}
	return solid.Posed{Body: c.solidOf(v)}, nil
}

// addPose moves the named body by a pose, after any that it has.
func addPose(body *solid.Posed, name string, pose []float64, dim int) error {
	if len(pose) == 0 {
		return nil
	}
	if err := checkPose(name, pose, dim); err != nil {
		return err
	}
	if len(body.Pose) == 0 {
		body.Pose = pose
		return nil
	}
	body.Pose = solid.Compose(pose, body.Pose, dim)
	return checkPose(name, body.Pose, dim)
}

// set copies what was found, with its three vectors in dst.
func (s *Separation) set(found *solid.Separation, dst []float64, dim int) {
	s.Overlap = found.Overlap
	s.Distance = found.Distance
	s.Lower = found.Lower
	s.Upper = found.Upper

	dst = sized(dst, 3*dim)
	s.Points[0] = dst[:dim:dim]
	s.Points[1] = dst[dim : 2*dim : 2*dim]
	s.Direction = dst[2*dim:]
	for j := range dim {
		s.Points[0][j] = found.Points[0][j]
		s.Points[1][j] = found.Points[1][j]
		s.Direction[j] = found.Direction[j]
	}
	if isZero(s.Direction) {
		s.Direction = nil
	}
}

func isEmptyHull(v *builder.Version) bool { return v.Kind == builder.Points && v.Tree.Len() == 0 }
