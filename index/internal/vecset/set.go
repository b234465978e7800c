package vecset

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
)

const (
	// groupSize vectors that lie together share one bounding ball.
	groupSize = 128
	// Up to looseLimit vectors are scanned faster than their groups are tested.
	looseLimit = 1024
	// ballMargin outweighs rounding, as the vectors are about one unit long.
	ballMargin = 1e-12
)

// Set is a growing list of vectors that searches prune by bounding balls.
// Vectors are named by the order in which they were added. Many goroutines may
// search a Set that is not growing.
type Set struct {
	values []float64
	// packed holds the grouped vectors and then the loose ones.
	packed Packed
	names  []int32
	// balls holds each group's centre and then its radius.
	balls Packed
}

// New returns the set of the vectors in values, which it keeps.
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
	clone := *s
	clone.values, clone.names, clone.packed.Packs = slices.Clone(s.values), slices.Clone(s.names), slices.Clone(s.packed.Packs)
	return &clone
}

// Dim returns the vectors' dimension.
func (s *Set) Dim() int { return s.packed.Dim }

// Len returns the number of vectors.
func (s *Set) Len() int { return s.packed.Len }

// At returns vector i without copying it.
func (s *Set) At(i int) []float64 {
	dim := s.Dim()
	return s.values[i*dim : (i+1)*dim : (i+1)*dim]
}

// InOrder returns the vector at a position of the order that keeps neighbours together.
func (s *Set) InOrder(position int) int { return int(s.names[position]) }

// Order returns every position's vector. Callers must not change it.
func (s *Set) Order() []int32 { return s.names }

// Append adds a copy of v.
func (s *Set) Append(v []float64) {
	s.names = append(s.names, int32(s.Len()))
	s.values = append(s.values, v...)
	s.packed.Append(v)
	if loose := s.Len() - s.balls.Len*groupSize; loose > max(looseLimit, s.Len()/16) {
		s.regroup(spatialOrder(s.Dim(), s.values, groupSize))
	}
}

func (s *Set) regroup(order []int32) {
	dim := s.Dim()
	s.names, s.packed, s.balls = order, NewPacked(dim, len(order)), Packed{Dim: dim + 1}
	for _, i := range order {
		s.packed.Append(s.At(int(i)))
	}
	if len(order) <= looseLimit {
		return
	}
	for ; len(order) >= groupSize; order = order[groupSize:] {
		var ball [MaxDim + 1]float64
		centre := ball[:dim]
		for _, i := range order[:groupSize] {
			geom.AddScaled(centre, 1.0/groupSize, s.At(int(i)))
		}
		farthest := 0.0
		for _, i := range order[:groupSize] {
			square := 0.0
			for j, x := range s.At(int(i)) {
				square += (x - centre[j]) * (x - centre[j])
			}
			if square > farthest {
				farthest = square
			}
		}
		ball[dim] = math.Sqrt(farthest) + ballMargin
		s.balls.Append(ball[:])
	}
}

// ArgMax returns a vector with the greatest dot product with dir, and that
// product, or −1 if no product exceeds floor.
func (s *Set) ArgMax(dir []float64, floor float64) (int, float64) {
	position, value := s.farthest(dir, floor)
	if position < 0 {
		return -1, value
	}
	return int(s.names[position]), value
}

// Exceeding returns a vector whose product with dir exceeds floor, or −1 if none does. It
// looks first among the neighbours of a position, which it moves to that of its answer.
func (s *Set) Exceeding(dir []float64, floor float64, near *int) int {
	if first := *near / groupSize * groupSize; s.balls.Len >= manyGroups && first < s.balls.Len*groupSize {
		if at, value := simd.ArgMax(s.packed.span(first, first+groupSize), dir); value > floor {
			return int(s.names[first+at])
		}
	}
	position, _ := s.farthest(dir, floor)
	if position < 0 {
		return -1
	}
	*near = position
	return int(s.names[position])
}

// manyGroups make a search of all so slow that a worse answer from one is the better buy.
const manyGroups = 16

// farthest is ArgMax, but returns a position.
func (s *Set) farthest(dir []float64, floor float64) (int, float64) {
	position := -1
	scan := func(first, end int) {
		if at, value := simd.ArgMax(s.packed.span(first, end), dir); value > floor {
			position, floor = first+at, value
		}
	}
	if grouped := s.balls.Len * groupSize; grouped < s.Len() {
		scan(grouped, s.Len())
	}
	if s.balls.Len == 0 {
		return position, floor
	}
	var form [MaxDim + 2]float64
	dim := copy(form[:], dir)
	likeliest, _ := s.balls.ArgMax(form[:dim+1])
	scan(likeliest*groupSize, (likeliest+1)*groupSize)
	form[dim] = geom.Norm(dir)
	var bounds [groupSize]float64
	for first := 0; first < s.balls.Len; first += len(bounds) {
		simd.Reach(bounds[:], s.balls.span(first, first+len(bounds)), form[:dim+2], dim+1)
		for i, bound := range bounds[:min(len(bounds), s.balls.Len-first)] {
			if group := first + i; bound > floor && group != likeliest {
				scan(group*groupSize, (group+1)*groupSize)
			}
		}
	}
	return position, floor
}

// Beyond visits every vector for which simd.Reach gives more than zero.
func (s *Set) Beyond(forms []float64, visit func(i int, reach float64)) {
	dim := s.Dim()
	var out, bounds [groupSize]float64
	scan := func(first int) {
		simd.Reach(out[:], s.packed.span(first, first+groupSize), forms, dim)
		for i, reach := range out[:min(groupSize, s.Len()-first)] {
			if reach > 0 {
				visit(int(s.names[first+i]), reach)
			}
		}
	}
	for first := s.balls.Len * groupSize; first < s.Len(); first += groupSize {
		scan(first)
	}
	var room [(MaxDim + 1) * (MaxDim + 2)]float64
	onBalls := ballForms(room[:0], forms, dim)
	for first := 0; first < s.balls.Len; first += len(bounds) {
		simd.Reach(bounds[:], s.balls.span(first, first+len(bounds)), onBalls, dim+1)
		for i, bound := range bounds[:min(len(bounds), s.balls.Len-first)] {
			if bound > 0 {
				scan((first + i) * groupSize)
			}
		}
	}
}

// ballForms extends forms to a centre and radius, so that they bound the reach
// of the whole ball: the radius is weighted by a Lipschitz constant.
func ballForms(dst, forms []float64, dim int) []float64 {
	squares := 0.0
	for at := 0; at < len(forms); at += dim + 1 {
		coefficients := forms[at : at+dim]
		dst = append(append(dst, coefficients...), 0, forms[at+dim])
		if at > 0 {
			squares += geom.Dot(coefficients, coefficients)
		}
	}
	dst[dim] = geom.Norm(forms[:dim]) + math.Sqrt(squares)
	return dst
}
