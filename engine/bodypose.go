package engine

import (
	"errors"
	"fmt"
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom/shape"
	"github.com/geodb-go/geodb/internal/geom/solid"
)

// WithRadius returns all that lies within a distance of b's shape, in place of any radius that b has. So a
// point becomes a circle or a sphere, and a line a corridor or a capsule. On the map the radius is in metres.
// A pose does not scale it. The result shares its numbers with b.
func (b *Body) WithRadius(radius float64) (*Body, error) {
	if !b.shape().Valid() {
		return nil, errZeroBody
	}
	if err := checkRadius(radius); err != nil {
		return nil, err
	}
	return checkedBody(b.shape().WithRadius(radius))
}

// Radius returns what [Body.WithRadius] was given, or zero.
func (b *Body) Radius() float64 { return b.shape().Radius() }

// WithPose returns b's shape moved by an invertible map x ↦ R·x + t, in place of any pose that b has. pose is
// the d by d+1 matrix [R t], row by row, or is empty for no move. The result shares its numbers with b, and
// [Body.Points] and its like still give those. To give a stored body a new pose, use [Patch].
func (b *Body) WithPose(pose []float64) (*Body, error) {
	if !b.shape().Valid() {
		return nil, errZeroBody
	}
	if err := checkPose("the body", pose, b.shape().Dim()); err != nil {
		return nil, err
	}
	own := append([]float64(nil), pose...) // nil for an empty pose
	return checkedBody(b.shape().WithPose(own))
}

// Pose returns a copy of what [Body.WithPose] was given, or nil.
func (b *Body) Pose() []float64 { return slices.Clone(b.shape().Pose()) }

// ApplyPose returns b with no pose, and with its numbers moved by the pose and rounded. A posed box becomes a
// hull, or a polytope if it is endless. A body with no pose, which may be nil, comes back as it is. If rounding
// leaves a flat polytope with no point, the error is [ErrEmpty].
func (b *Body) ApplyPose() (*Body, error) {
	moved, err := b.shape().ApplyPose()
	if errors.Is(err, shape.ErrPoseTooFlat) {
		return nil, fmt.Errorf("%w: %w", ErrMagnitude, err)
	}
	return (*Body)(moved), err
}

func checkedBody(s *shape.Shape) (*Body, error) {
	if s.Overflows() {
		return nil, fmt.Errorf("%w: with its pose and radius, the body could reach %g from the origin",
			ErrMagnitude, MaxMagnitude/2)
	}
	return (*Body)(s), nil
}

// checkPose checks the matrix [R t] of the named body. An empty one stands for no move.
func checkPose(body string, pose []float64, dim int) error {
	if len(pose) == 0 {
		return nil
	}
	if len(pose) != dim*(dim+1) {
		return fmt.Errorf("%w: the pose of %s has %d numbers, but the matrix [R t] of a %d-D body has %d",
			ErrDimension, body, len(pose), dim, dim*(dim+1))
	}
	if err := checkVector(len(pose), pose); err != nil {
		return fmt.Errorf("the pose of %s: %w", body, err)
	}
	if !solid.Invertible(pose, dim) {
		return fmt.Errorf("%w: the pose of %s is not invertible; it is the matrix [R t], row by row", ErrInvalid, body)
	}
	return nil
}

var errPoseOnMap = fmt.Errorf("%w: a pose means nothing on the globe; it needs bodies in projected coordinates", ErrKind)

// checkPosable refuses a collection whose records cannot have poses.
func checkPosable(s *builder.Settings) error {
	if s.Kind != builder.Bodies {
		return fmt.Errorf("%w: only a body has a pose, and the collection holds %v", ErrKind, Kind(s.Kind))
	}
	if s.Geo {
		return errPoseOnMap
	}
	return nil
}

// posedBody returns the body of a stored record under a new pose.
func posedBody(r *Record, pose []float64) (*Body, error) {
	body := r.Body
	if body == nil {
		body = (*Body)(shape.NewBox(slices.Clone(r.Coords)))
	}
	return body.WithPose(pose)
}
