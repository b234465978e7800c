package ann

import "github.com/geodb-go/geodb/internal/simd"

// nearListLen is how many near rows of other components each row remembers. A longer
// list would spare more searches, but make each slower and take more memory.
const nearListLen = 4

// nearList holds the rows that were nearest to one row, of those outside its component, nearest first.
type nearList struct {
	distances [nearListLen]float64
	rows      [nearListLen]int32
	// floor is a distance that, within the tolerance, no unlisted row of another component is under.
	floor float64
	// The listed rows before next have since joined the component.
	next, size uint8
}

func (l *nearList) usedUp() bool { return l.next == l.size }

// insert lists a row, in place of the last if the list is full.
func (l *nearList) insert(row int32, distance float64) {
	l.size = min(l.size+1, nearListLen)
	i := l.size - 1
	for ; i > 0 && distance < l.distances[i-1]; i-- {
		l.rows[i] = l.rows[i-1]
		l.distances[i] = l.distances[i-1]
	}
	l.rows[i] = row
	l.distances[i] = distance
}

// edgeSearch refills the lists of a forest that are used up. Each goroutine has its own,
// and writes only the lists and lower bounds of the leaf that it was given.
type edgeSearch struct {
	boundedMetric
	*forest
	// component is that of the row being searched from, and shortest is the length of
	// that component's shortest outgoing edge, as far as this search knows.
	component int32
	shortest  float64
	// list is the one being filled.
	list *nearList
	// squares has those of a bucket's rows first, and then those of the boxes at each height.
	squares [maxHeight + 2]simd.Lanes
	// scans counts the vector scans of the search from one row.
	scans int
	// wastedScans sums those of the long searches, by component.
	wastedScans map[int32]int
}

func newEdgeSearches(f *forest, t *Tree, eps float64, workers int) []edgeSearch {
	searches := make([]edgeSearch, workers)
	for i := range searches {
		s := &searches[i]
		s.forest = f
		s.factor = 1 + eps
		s.wastedScans = map[int32]int{}
		s.setScale(t.width, t.tiny)
	}
	return searches
}

// searchFromLeaf refills the list of each row of a leaf that might have a shorter edge than its component.
func (s *edgeSearch) searchFromLeaf(leaf *forestPage) {
	// Forget what earlier leaves found, as timing decides which of them this goroutine had.
	s.component = mixed
	for lane := range leaf.lanes() {
		s.searchFromBucket(leaf, lane)
	}
}

func (s *edgeSearch) searchFromBucket(leaf *forestPage, lane int) {
	// If the bucket lies in one component, one test of its box may show that no other component
	// is near, which spares all its rows their searches.
	needsBoxTest := leaf.components[lane] != mixed
	isolated := false

	for i := range leaf.counts[lane] {
		row := int(leaf.firstRows[lane]) + i
		if s.components[row] != s.component {
			s.component = s.components[row]
			s.shortest = s.outEdges[s.component].distance
		}
		list := &s.lists[row]
		mayBeShorter := s.lowerBounds[row] < s.shortest
		if !mayBeShorter || !list.usedUp() || s.stalled[s.component] {
			continue
		}

		s.setBound(s.shortest)
		if needsBoxTest {
			needsBoxTest = false
			s.aimAtBox(leaf.page, lane)
			isolated = !s.reachesOtherComponent(s.root)
		}
		*list = nearList{}
		if !isolated {
			s.fillList(list, node{page: leaf.page, lane: lane}, i)
		}

		list.floor = s.bound
		if list.size > 0 {
			s.shortest = list.distances[0]
		}
		s.lowerBounds[row] = s.shortest
	}
}

// reachesOtherComponent reports whether a bucket under a page is within the bound, and has rows of
// other components.
func (s *edgeSearch) reachesOtherComponent(p *forestPage) bool {
	squares := &s.squares[p.height+1]
	mask, _ := s.Boxes(squares, p.boxes, p.live, s.boxLimit)
	for ; mask != 0; mask &= mask - 1 {
		lane := lowestLane(mask)
		if p.components[lane] == s.component || s.cannotImprove(squares[lane]) {
			continue
		}
		if p.height == 0 || s.reachesOtherComponent(p.childPages[lane]) {
			return true
		}
	}
	return false
}

// fillList lists the rows of other components that are nearest to row i of a bucket, and within the bound.
func (s *edgeSearch) fillList(list *nearList, bucket node, i int) {
	s.list = list
	s.scans = 0
	s.aimAtRow(bucket.page, bucket.lane, i)
	s.descend(s.root)
	if s.scans > longSearchScans && farForBucket(s.bound, bucket) {
		s.wastedScans[s.component] += s.scans
	}
}

// descend searches the lanes of a page, nearest first, except those that lie wholly in the component.
func (s *edgeSearch) descend(p *forestPage) {
	s.scans++
	squares := &s.squares[p.height+1]
	mask, lane := s.Boxes(squares, p.boxes, p.live, s.boxLimit)
	for mask != 0 && !s.cannotImprove(squares[lane]) {
		if p.components[lane] != s.component {
			if p.height == 0 {
				s.scanBucket(p, lane)
			} else {
				s.descend(p.childPages[lane])
			}
		}
		mask, lane = squares.Least(mask&^(1<<lane), s.boxLimit)
	}
}

func (s *edgeSearch) scanBucket(leaf *forestPage, lane int) {
	s.scans++
	squares := &s.squares[0]
	firstRow := leaf.firstRows[lane]
	bucket, live := leaf.bucket(lane)
	mask, i := s.Rows(squares, bucket, live, s.rowLimit)
	for ; mask != 0 && !s.cannotImprove(squares[i]); mask, i = squares.Least(mask&^(1<<i), s.rowLimit) {
		row := firstRow + int32(i)
		if s.components[row] == s.component {
			continue
		}
		distance := s.distance(squares[i], bucket, i)
		if distance >= s.bound {
			continue
		}
		s.list.insert(row, distance)
		if s.list.size == nearListLen {
			s.setBound(s.list.distances[nearListLen-1])
		}
	}
}
