package shape

import (
	"errors"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/geodb-go/geodb/internal/geom"
)

// placement is the pose of a Shape, with the core that the pose makes.
type placement struct {
	pose    []float64
	unposed *Shape

	once sync.Once
	core geometry
}

// Pose returns the matrix [R t] of s, row by row, or nil if s is nil or has no pose.
// Callers must not change it.
func (s *Shape) Pose() []float64 {
	if s == nil || s.placement == nil {
		return nil
	}
	return s.placement.pose
}

// Unposed returns s without its pose, or nil if s is nil. All the shapes that WithPose makes from
// one shape return the same pointer, so a store can tell by it that only the pose has changed.
func (s *Shape) Unposed() *Shape {
	if s == nil || s.placement == nil {
		return s
	}
	return s.placement.unposed
}

// WithPose returns s with a pose in place of any that it has, or with none if pose is nil.
// It keeps pose, shares the rest with s, and takes constant time.
func (s *Shape) WithPose(pose []float64) *Shape {
	unposed := s.Unposed()
	if pose == nil {
		return unposed
	}

	// The two share one allocation.
	posed := &struct {
		Shape
		own placement
	}{Shape: *unposed, own: placement{pose: pose, unposed: unposed}}
	posed.placement = &posed.own
	return &posed.Shape
}

// core returns the geometry of s under its pose.
func (s *Shape) core() geometry {
	p := s.placement
	if p == nil {
		return s.given
	}
	p.once.Do(func() { p.core = s.given.posed(p.pose) })
	return p.core
}

// poseRow returns the row of a pose that gives one coordinate: dim factors and then an offset.
func poseRow(pose []float64, dim, axis int) []float64 { return pose[axis*(dim+1):][:dim+1] }

// placeCoordinate returns one coordinate of a posed point. Fused operations round alike on every
// processor, and round only once if the row has a single factor.
func placeCoordinate(row, point []float64) float64 {
	sum := row[len(point)]
	for j, x := range point {
		sum = math.FMA(row[j], x, sum)
	}
	return sum
}

// placePoints returns some points, which lie end to end, under a pose.
func placePoints(pose, points []float64, dim int) []float64 {
	placed := make([]float64, 0, len(points))
	for point := range slices.Chunk(points, dim) {
		for axis := range dim {
			placed = append(placed, placeCoordinate(poseRow(pose, dim, axis), point))
		}
	}
	return placed
}

// extentOfPoints returns the range of one coordinate of what placePoints returns.
func extentOfPoints(row, points []float64) (least, greatest float64) {
	least, greatest = math.Inf(1), math.Inf(-1)
	for point := range slices.Chunk(points, len(row)-1) {
		x := placeCoordinate(row, point)
		least = min(least, x)
		greatest = max(greatest, x)
	}
	return least, greatest
}

// ErrPoseTooFlat says that a pose has no inverse that float64 can hold.
var ErrPoseTooFlat = errors.New("the pose is too nearly flat to be applied to halfspaces")

// ApplyPose returns s with no pose, and with its numbers moved by the pose and rounded. A posed box
// becomes a hull, or halfspaces if it is endless. Rounding can leave flat halfspaces with no point in
// common, which gives polytope.ErrEmpty.
func (s *Shape) ApplyPose() (*Shape, error) {
	pose := s.Pose()
	if pose == nil {
		return s, nil
	}

	var moved *Shape
	switch core := s.core().(type) {
	case given:
		moved = &Shape{given: core, dim: s.dim, form: s.form}
	default:
		rows := s.Unposed()
		if s.form == Box {
			rows = OfBox(s.given.numbers())
		}
		var err error
		moved, err = placeRows(rows, pose)
		if err != nil {
			return nil, err
		}
	}
	return moved.WithRadius(s.radius), nil
}

// placeRows is ApplyPose for a hull or some halfspaces.
func placeRows(s *Shape, pose []float64) (*Shape, error) {
	dim := s.dim
	if s.form == Hull {
		return NewHull(dim, placePoints(pose, s.given.numbers(), dim)), nil
	}

	// With y = R·x + t, the halfspace a·x ≤ b becomes a′·y ≤ b + a′·t, where a′ = a·R⁻¹.
	whole := mat.NewDense(dim, dim+1, pose)
	var inverse mat.Dense
	// A poor condition is usual, as where the axes have different units. Only an infinite one leaves no inverse.
	condition, _ := errors.AsType[mat.Condition](inverse.Inverse(whole.Slice(0, dim, 0, dim)))
	if math.IsInf(float64(condition), 0) {
		return nil, ErrPoseTooFlat
	}
	inverseColumns := mat.DenseCopyOf(inverse.T())
	offset := mat.Col(nil, dim, whole)

	var placed []float64
	for row := range slices.Chunk(s.given.numbers(), dim+1) {
		for axis := range dim {
			placed = append(placed, geom.Dot(row[:dim], inverseColumns.RawRowView(axis)))
		}
		normal := placed[len(placed)-dim:]
		placed = append(placed, row[dim]+geom.Dot(normal, offset))
	}
	if geom.CheckRows(dim+1, placed) != nil {
		return nil, ErrPoseTooFlat
	}
	return NewHalfspaces(dim, placed)
}
