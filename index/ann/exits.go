package ann

import "github.com/geodb-go/geodb/internal/simd"

// exitSearch refills the spent lists of a forest. Each goroutine has its own.
type exitSearch struct {
	hunt
	*forest
	// group is that of the row or bucket being searched from, and shortest is
	// that group's shortest exit as far as this exitSearch knows.
	group    int32
	shortest float64
	found    *list
	squares  [maxHeight + 2]simd.Lanes
	// scans counts the vector scans of one search, and wasted those of each group's long searches.
	scans  int
	wasted map[int32]int
}

// explore searches from each row of a leaf that might have a shorter exit.
func (s *exitSearch) explore(leaf *cell) {
	s.group = mixed
	for lane := range leaf.lanes() {
		tested, alone := leaf.groups[lane] == mixed, false
		for i := range leaf.counts[lane] {
			row := int(leaf.starts[lane]) + i
			if s.groups[row] != s.group {
				s.group = s.groups[row]
				s.shortest = s.exits[s.group].distance
			}
			l := &s.lists[row]
			if s.hopes[row] >= s.shortest || l.next < l.size || s.stalled[s.group] {
				continue
			}
			s.lower(s.shortest)
			if !tested {
				leaf.box(s.Lo[:], s.Hi[:], lane)
				tested, alone = true, !s.meetsStrangers(s.root)
			}
			*l, s.found = list{}, l
			if !alone {
				s.aimAtRow(leaf.page, lane, i)
				s.scans = 0
				if s.descend(s.root); s.scans > longSearch && farFromBucket(s.bound, leaf.page, lane) {
					s.wasted[s.group] += s.scans
				}
			}
			if l.floor = s.bound; l.size > 0 {
				s.shortest = l.distances[0]
			}
			s.hopes[row] = s.shortest
		}
	}
}

// meetsStrangers says whether a bucket with rows of other groups is within the
// bound of the probe's box. One such test can spare a whole bucket's searches.
func (s *exitSearch) meetsStrangers(c *cell) bool {
	squares := &s.squares[c.height+1]
	for mask, _ := s.Boxes(squares, c.boxes, c.live, s.boxLimit); mask != 0; mask &= mask - 1 {
		lane := lowest(mask)
		if c.groups[lane] != s.group && !s.hopeless(squares[lane]) && (c.height == 0 || s.meetsStrangers(c.kids[lane])) {
			return true
		}
	}
	return false
}

func (s *exitSearch) descend(c *cell) {
	s.scans++
	squares := &s.squares[c.height+1]
	mask, lane := s.Boxes(squares, c.boxes, c.live, s.boxLimit)
	for ; mask != 0 && !s.hopeless(squares[lane]); mask, lane = squares.Least(mask&^(1<<lane), s.boxLimit) {
		switch {
		case c.groups[lane] == s.group:
		case c.height == 0:
			s.scans++
			s.scanBucket(c, lane)
		default:
			s.descend(c.kids[lane])
		}
	}
}

func (s *exitSearch) scanBucket(c *cell, lane int) {
	squares, start := &s.squares[0], c.starts[lane]
	bucket, live := c.bucket(lane)
	mask, i := s.Rows(squares, bucket, live, s.rowLimit)
	for ; mask != 0 && !s.hopeless(squares[i]); mask, i = squares.Least(mask&^(1<<i), s.rowLimit) {
		row := start + int32(i)
		if s.groups[row] == s.group {
			continue
		}
		if distance := s.distance(squares[i], bucket, i); distance < s.bound {
			if s.found.insert(row, distance); s.found.size == listLength {
				s.lower(s.found.distances[listLength-1])
			}
		}
	}
}

// insert lists a row, in place of the last if the list is full.
func (l *list) insert(row int32, distance float64) {
	l.size = min(l.size+1, listLength)
	i := l.size - 1
	for ; i > 0 && distance < l.distances[i-1]; i-- {
		l.rows[i], l.distances[i] = l.rows[i-1], l.distances[i-1]
	}
	l.rows[i], l.distances[i] = row, distance
}
