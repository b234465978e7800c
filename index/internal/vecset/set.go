package vecset

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
)

const (
	// groupSize vectors that lie together share one bounding ball.
	groupSize = 128
	// Up to maxUngrouped vectors are scanned faster than the balls of their groups are tested.
	maxUngrouped = 1024
	// A large set is grouped anew when one in ungroupedShare of its vectors is in no group. That
	// trades the cost of sorting against that of scanning them in every search.
	ungroupedShare = 16
	// ballMargin is added to each ball's radius. The vectors are about one unit long, so rounding
	// moves a radius or a product by some 1e-15, and this is a generous margin over that.
	ballMargin = 1e-12
)

// Set is a growing list of vectors, which searches prune by bounding balls. Many goroutines may
// search a Set that is not growing.
//
// A vector has an index, which counts the vectors that were added before it and never changes. It
// also has a position, in an order that keeps neighbours together. Each run of groupSize positions
// is a group with one ball. The positions after the last group are scanned by every search.
type Set struct {
	// values holds the vectors by index, and packed holds them by position.
	values []float64
	packed Packed
	// order holds the index of the vector at each position.
	order []int32
	// balls holds each group's centre and then its radius.
	balls Packed
}

// New returns the set of the vectors that lie end to end in values, which it keeps.
func New(dim int, values []float64) *Set {
	s := &Set{values: values, packed: Packed{Dim: dim}}
	s.regroup(spatialOrder(dim, values, lanes))
	return s
}

// NewInOrder is New for vectors whose neighbours already come together.
func NewInOrder(dim int, values []float64) *Set {
	s := &Set{values: values, packed: Packed{Dim: dim}}
	s.regroup(geom.Positions[int32](len(values) / dim))
	return s
}

// Clone returns a set that grows apart from s.
func (s *Set) Clone() *Set {
	// The two share their balls, which are only ever replaced whole.
	clone := *s
	clone.values = slices.Clone(s.values)
	clone.order = slices.Clone(s.order)
	clone.packed.Packs = slices.Clone(s.packed.Packs)
	return &clone
}

// Dim returns the vectors' dimension.
func (s *Set) Dim() int { return s.packed.Dim }

// Len returns the number of vectors.
func (s *Set) Len() int { return s.packed.Len }

// At returns the vector of index i without copying it.
func (s *Set) At(i int) []float64 {
	dim := s.Dim()
	return s.values[i*dim : (i+1)*dim : (i+1)*dim]
}

// IndexAt returns the index of the vector at a position.
func (s *Set) IndexAt(position int) int { return int(s.order[position]) }

// Order returns the index of the vector at each position. Callers must not change it.
func (s *Set) Order() []int32 { return s.order }

// grouped returns the count of vectors that are in groups. They have the first positions.
func (s *Set) grouped() int { return s.balls.Len * groupSize }

// Append adds a copy of v. That may change the positions of the others.
func (s *Set) Append(v []float64) {
	s.order = append(s.order, int32(s.Len()))
	s.values = append(s.values, v...)
	s.packed.Append(v)

	ungrouped := s.Len() - s.grouped()
	if ungrouped > max(maxUngrouped, s.Len()/ungroupedShare) {
		s.regroup(spatialOrder(s.Dim(), s.values, groupSize))
	}
}

// regroup packs the vectors in a new order, and makes the balls of its groups.
func (s *Set) regroup(order []int32) {
	dim := s.Dim()
	s.order = order
	s.packed = NewPacked(dim, len(order))
	for _, i := range order {
		s.packed.Append(s.At(int(i)))
	}

	s.balls = Packed{Dim: dim + 1}
	if len(order) <= maxUngrouped {
		return
	}
	for first := 0; first+groupSize <= len(order); first += groupSize {
		s.appendBall(order[first : first+groupSize])
	}
}

// appendBall adds the ball about the mean of a group.
func (s *Set) appendBall(group []int32) {
	var ball [MaxDim + 1]float64
	center := ball[:s.Dim()]
	for _, i := range group {
		geom.AddScaled(center, 1.0/groupSize, s.At(int(i)))
	}

	maxSquare := 0.0
	for _, i := range group {
		square := 0.0
		for j, x := range s.At(int(i)) {
			square += (x - center[j]) * (x - center[j])
		}
		if square > maxSquare {
			maxSquare = square
		}
	}
	ball[s.Dim()] = math.Sqrt(maxSquare) + ballMargin
	s.balls.Append(ball[:])
}
