package vecset

import (
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
)

const (
	// groupSize vectors that lie together share their bounds.
	groupSize = 128
	// Up to maxUngrouped vectors are scanned faster than the balls of their groups are tested.
	maxUngrouped = 1024
	// A region is regionGroups groups, and has bounds of its own.
	regionGroups = 32
	// The whole set is put in order again when it has grown by one part in unorderedShare. That trades
	// the cost of sorting against that of the wide groups which later vectors may make.
	unorderedShare = 4
)

// Set is a growing list of vectors, which searches prune by bounds. Many goroutines may
// search a Set that is not growing.
//
// A vector has an index, which counts the vectors that were added before it and never changes. It
// also has a position, in an order that keeps neighbours together. Each run of groupSize positions
// is a group, and each run of groups a region. The positions after the last group are scanned by every search.
type Set struct {
	// values holds the vectors by index, and packed holds them by position.
	values []float64
	packed Packed
	// order holds the index of the vector at each position.
	order []int32
	// ordered is the count of vectors when they were last all put in order.
	ordered         int
	groups, regions bounds
}

// New returns the set of the vectors that lie end to end in values, which it keeps.
func New(dim int, values []float64) *Set {
	order := geom.Positions[int32](len(values) / dim)
	sortSpatially(dim, values, order, lanes)
	return newSet(dim, values, order)
}

// NewInOrder is New for vectors whose neighbours already come together.
func NewInOrder(dim int, values []float64) *Set {
	return newSet(dim, values, geom.Positions[int32](len(values)/dim))
}

func newSet(dim int, values []float64, order []int32) *Set {
	s := &Set{values: values, packed: Packed{Dim: dim}, order: order, ordered: len(order)}
	s.regroupFrom(0)
	return s
}

// Clone returns a set that grows apart from s.
func (s *Set) Clone() *Set {
	clone := *s
	clone.values = slices.Clone(s.values)
	clone.order = slices.Clone(s.order)
	clone.packed.Packs = slices.Clone(s.packed.Packs)
	clone.groups = s.groups.clone()
	clone.regions = s.regions.clone()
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
func (s *Set) grouped() int { return s.groups.balls.Len * groupSize }

// Append adds a copy of v. That may change the positions of the others.
func (s *Set) Append(v []float64) {
	s.order = append(s.order, int32(s.Len()))
	s.values = append(s.values, v...)
	s.packed.Append(v)
	if s.Len()-s.grouped() <= maxUngrouped {
		return
	}

	// The newest vectors mostly lie together, and so make good groups of their own.
	first := s.grouped()
	if s.Len()-s.ordered > s.ordered/unorderedShare {
		first = 0
		s.ordered = s.Len()
	}
	sortSpatially(s.Dim(), s.values, s.order[first:], groupSize)
	s.regroupFrom(first)
}

// regroupFrom packs the vectors again from a position on, and makes the bounds of their groups. The
// position is zero, or the first that is in no group.
func (s *Set) regroupFrom(first int) {
	dim := s.Dim()
	if first == 0 {
		s.packed = NewPacked(dim, len(s.order))
		s.groups = newBounds(dim)
		s.regions = newBounds(dim)
	}
	s.packed.Len = first
	s.packed.Packs = s.packed.Packs[:first*dim]
	for _, i := range s.order[first:] {
		s.packed.Append(s.At(int(i)))
	}
	if len(s.order) <= maxUngrouped {
		return
	}

	for ; first+groupSize <= len(s.order); first += groupSize {
		s.groups.append(s, s.order[first:first+groupSize])
		const regionSize = regionGroups * groupSize
		if end := first + groupSize; end%regionSize == 0 {
			s.regions.append(s, s.order[end-regionSize:end])
		}
	}
}
