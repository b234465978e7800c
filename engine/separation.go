package engine

import (
	"cmp"
	"context"
	"errors"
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
	PoseA, PoseB []float64
	// Eps lets Lower and Upper differ by that share of the distance.
	Eps float64
}

// Separation says how two convex bodies A and B lie.
type Separation struct {
	// Overlap is set if they share a point. It is exact at any tolerance.
	Overlap bool
	// Distance is that of their nearest points. If they overlap it is minus the depth: the
	// length of the shortest move that leaves them touching. Where no move does, it is −Inf.
	Distance float64
	// The true distance is proved to lie from Lower to Upper. They differ by more than
	// the tolerance only if the search for a depth met its limit of work, as it may in
	// many dimensions, or if a collection is merged.
	Lower, Upper float64
	// Points are one of A and one of B, as posed, that are |Distance| apart. Where that is
	// infinite, they are one that the bodies share.
	Points [2][]float64
	// Direction leads from A to B, and has length 1: along it, B starts at least Lower
	// after A ends. It is nil if Lower is −Inf.
	Direction []float64
}

// Separation measures between two convex bodies of one dimension: c as A and other as B,
// each a polytope or the hull of its points. They may be flat or unbounded, and in
// different files. Two live ones of the same DB are read at one commit. The Points and
// the Direction are written over dst, which may be nil, and needs room for all three.
// An empty body gives [ErrEmpty].
func (c *Collection) Separation(ctx context.Context, dst []float64, other *Collection, options SeparationOptions) (s Separation, err error) {
	if other == nil {
		return s, errNoOther
	}
	// A second look at c shows that no commit came between.
	if a, b := c.warm(), other.warm(); a != nil && b != nil && c.warm() == a && s.measure(ctx, dst, c, other, a, b, &options) == nil {
		return s, nil
	}
	err = c.readBoth(other, func(a, b *builder.Version) error {
		return inBoth(c, other, s.measure(ctx, dst, c, other, a, b, &options))
	})
	return s, err
}

func (s *Separation) measure(ctx context.Context, dst []float64, c, other *Collection, a, b *builder.Version, options *SeparationOptions) error {
	if err := cmp.Or(checkShape(&a.Settings), checkShape(&b.Settings), checkEps(options.Eps), ctx.Err()); err != nil {
		return err
	}
	dim := a.Dim
	if dim != b.Dim {
		return fmt.Errorf("%w: a %d-D body cannot be paired with a %d-D one", ErrDimension, dim, b.Dim)
	}
	if err := cmp.Or(checkPose("A", options.PoseA, dim), checkPose("B", options.PoseB, dim)); err != nil {
		return err
	}
	if a.Kind == builder.Points && a.Tree.Len() == 0 || b.Kind == builder.Points && b.Tree.Len() == 0 {
		return polytope.ErrNoPoints
	}
	var found solid.Separation
	first, second := solid.Posed{Body: c.solid(a), Pose: options.PoseA}, solid.Posed{Body: other.solid(b), Pose: options.PoseB}
	if err := query.Separation(ctx, &found, [2]*builder.Version{a, b}, first, second, options.Eps); err != nil {
		return err
	}
	dst = sized(dst, 3*dim)
	s.Overlap, s.Distance, s.Lower, s.Upper = found.Overlap, found.Distance, found.Lower, found.Upper
	s.Points[0], s.Points[1], s.Direction = dst[:dim:dim], dst[dim:2*dim:2*dim], dst[2*dim:]
	for j := range dim {
		dst[j], dst[dim+j], dst[2*dim+j] = found.Points[0][j], found.Points[1][j], found.Direction[j]
	}
	if isZero(s.Direction) {
		s.Direction = nil
	}
	return nil
}

func checkPose(body string, pose []float64, dim int) error {
	if len(pose) == 0 {
		return nil
	}
	if len(pose) != dim*(dim+1) {
		return fmt.Errorf("%w: the pose of %s has %d numbers, but the matrix [R t] of a %d-D body has %d", ErrDimension, body, len(pose), dim, dim*(dim+1))
	}
	if err := checkVector(len(pose), pose); err != nil {
		return fmt.Errorf("the pose of %s: %w", body, err)
	}
	if !solid.Invertible(pose, dim) {
		return fmt.Errorf("%w: the pose of %s is not invertible; it is the matrix [R t], row by row", ErrInvalid, body)
	}
	return nil
}

// SignedDistance is [Collection.Distance] for a point outside. For one inside it finds the
// nearest point of the boundary, or one up to 1+eps times as far, and Distance is minus the way
// there. A flat body is all boundary. If there is none, Distance is −Inf and Point is nil.
// Deep in a hull of many dimensions, the search may give [ErrTooLarge].
func (c *Collection) SignedDistance(ctx context.Context, dst, at []float64, eps float64) (Reach, error) {
	return askPinned(c, func(v *builder.Version) (Reach, error) {
		if err := cmp.Or(checkQuery(v, at, eps, false), ctx.Err()); err != nil {
			return Reach{}, err
		}
		reach, err := query.SignedDistance(ctx, v, c.solid(v), sized(dst, v.Dim), at, eps)
		if errors.Is(err, ErrTooLarge) {
			err = fmt.Errorf("%w to prove the depth of this point; a greater tolerance takes less", err)
		}
		return newReach(reach), err
	})
}

// prepared is the body of a version.
type prepared struct {
	version *builder.Version
	body    *solid.Body
}

// solid returns the body of one of c's versions, and keeps it for the next query.
func (c *Collection) solid(v *builder.Version) *solid.Body {
	last := c.prepared.Load()
	if last == nil || last.version != v {
		last = &prepared{v, query.Solid(v)}
		c.prepared.Store(last)
	}
	return last.body
}
