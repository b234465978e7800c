package vecset

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
)

const (
	// From manyGroups on, a search of the whole set is so slow that a worse answer from one group
	// is the better choice.
	manyGroups = 16
	// ballsPerScan balls are tested in one call, with their results on the stack.
	ballsPerScan = 128
)

// ArgMax returns the index of a vector with the greatest dot product with dir, and that product. If
// no product exceeds floor, it returns −1 and floor.
func (s *Set) ArgMax(dir []float64, floor float64) (int, float64) {
	position, product := s.argMaxPosition(dir, floor)
	if position < 0 {
		return -1, product
	}
	return s.IndexAt(position), product
}

// FindAbove returns the index of some vector whose product with dir exceeds floor, or −1 if there is
// none. It looks first in the group of the position *near. If it has to search the whole set, it
// moves *near to its answer.
func (s *Set) FindAbove(dir []float64, floor float64, near *int) int {
	first := *near / groupSize * groupSize
	if s.balls.Len >= manyGroups && first < s.grouped() {
		at, product := simd.ArgMax(s.packed.packsOf(first, first+groupSize), dir)
		if product > floor {
			return s.IndexAt(first + at)
		}
	}

	position, _ := s.argMaxPosition(dir, floor)
	if position < 0 {
		return -1
	}
	*near = position
	return s.IndexAt(position)
}

// argMaxPosition is ArgMax, but returns a position.
func (s *Set) argMaxPosition(dir []float64, floor float64) (int, float64) {
	position, best := -1, floor
	scan := func(first, end int) {
		at, product := simd.ArgMax(s.packed.packsOf(first, end), dir)
		if product > best {
			position, best = first+at, product
		}
	}
	if s.grouped() < s.Len() {
		scan(s.grouped(), s.Len())
	}
	if s.balls.Len == 0 {
		return position, best
	}

	// The group whose centre lies farthest gives a product that rules out most of the others.
	var form [MaxDim + 2]float64
	dim := copy(form[:], dir)
	likeliest, _ := s.balls.ArgMax(form[:dim+1])
	scan(likeliest*groupSize, (likeliest+1)*groupSize)

	// No product in a ball exceeds dir·centre + ‖dir‖·radius.
	form[dim] = geom.Norm(dir)
	var bounds [ballsPerScan]float64
	for first := 0; first < s.balls.Len; first += ballsPerScan {
		simd.Reach(bounds[:], s.balls.packsOf(first, first+ballsPerScan), form[:dim+2], dim+1)
		for i, bound := range bounds[:min(ballsPerScan, s.balls.Len-first)] {
			group := first + i
			if bound > best && group != likeliest {
				scan(group*groupSize, (group+1)*groupSize)
			}
		}
	}
	return position, best
}

// Beyond visits the index of every vector that has a reach above zero. The reach of a is
// f₀(a) + ‖(f₁(a), f₂(a), …)‖, and forms holds the affine forms f, each as Dim coefficients and then
// a constant. With one form, the vectors visited are those beyond a plane.
func (s *Set) Beyond(forms []float64, visit func(i int, reach float64)) {
	dim := s.Dim()
	var reaches [groupSize]float64
	scanGroupAt := func(first int) {
		simd.Reach(reaches[:], s.packed.packsOf(first, first+groupSize), forms, dim)
		for i, reach := range reaches[:min(groupSize, s.Len()-first)] {
			if reach > 0 {
				visit(s.IndexAt(first+i), reach)
			}
		}
	}
	for first := s.grouped(); first < s.Len(); first += groupSize {
		scanGroupAt(first)
	}

	var formsBuf [(MaxDim + 1) * (MaxDim + 2)]float64
	var bounds [ballsPerScan]float64
	onBalls := ballForms(formsBuf[:0], forms, dim)
	for first := 0; first < s.balls.Len; first += ballsPerScan {
		simd.Reach(bounds[:], s.balls.packsOf(first, first+ballsPerScan), onBalls, dim+1)
		for i, bound := range bounds[:min(ballsPerScan, s.balls.Len-first)] {
			if bound > 0 {
				scanGroupAt((first + i) * groupSize)
			}
		}
	}
}

// ballForms extends forms from vectors to balls, so that the reach of a ball bounds that of every
// vector in it: it is the reach of the centre, plus the radius times a Lipschitz constant of the
// reach. dst must be empty.
func ballForms(dst, forms []float64, dim int) []float64 {
	squares := 0.0
	for at := 0; at < len(forms); at += dim + 1 {
		coefficients, constant := forms[at:at+dim], forms[at+dim]
		dst = append(dst, coefficients...)
		dst = append(dst, 0, constant)
		if at > 0 {
			squares += geom.Dot(coefficients, coefficients)
		}
	}
	// The radius counts in the first form alone.
	dst[dim] = geom.Norm(forms[:dim]) + math.Sqrt(squares)
	return dst
}
