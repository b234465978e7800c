package vecset

import (
	"github.com/geodb-go/geodb/internal/simd"
)

const (
	// From manyGroups on, a search of the whole set is so slow that a worse answer from one group
	// is the better choice.
	manyGroups = 16
	// From manyRegions on, the likeliest group is looked for in one region.
	manyRegions = 16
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
	if s.groups.balls.Len >= manyGroups && first < s.grouped() {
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
	if s.grouped() == 0 {
		return position, best
	}

	// The group whose centre lies farthest gives a product that rules out most of the others.
	var form [MaxDim + 1]float64
	dim := copy(form[:], dir)
	likeliest := s.likeliestGroup(form[:dim+1])
	scan(likeliest*groupSize, (likeliest+1)*groupSize)

	search := reachSearch{floor: best}
	search.aim(form[:dim+1], dim)
	s.eachGroup(&search, func(group int) {
		if group != likeliest {
			scan(group*groupSize, (group+1)*groupSize)
			search.floor = best
		}
	})
	return position, best
}

// likeliestGroup returns a group whose centre lies far along a direction, which ends with a zero.
func (s *Set) likeliestGroup(dir []float64) int {
	first, end := 0, s.groups.balls.Len
	if s.regions.balls.Len >= manyRegions {
		region, _ := s.regions.balls.ArgMax(dir)
		first = region * regionGroups
		end = first + regionGroups
	}
	at, _ := simd.ArgMax(s.groups.balls.packsOf(first, end), dir)
	return first + at
}

// eachGroup visits the groups that may have a vector which a search is looking for.
func (s *Set) eachGroup(search *reachSearch, visit func(group int)) {
	regions := s.regions.balls.Len
	search.eachRun(&s.regions, 0, regions, func(region int) {
		search.eachRun(&s.groups, region*regionGroups, (region+1)*regionGroups, visit)
	})
	search.eachRun(&s.groups, regions*regionGroups, s.groups.balls.Len, visit)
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

	if s.grouped() > 0 {
		var search reachSearch
		search.aim(forms, dim)
		s.eachGroup(&search, func(group int) { scanGroupAt(group * groupSize) })
	}
}
