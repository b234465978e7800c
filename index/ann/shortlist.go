package ann

import (
	"cmp"
	"slices"
)

// candidate is a row that may be among the hits.
type candidate struct {
	distance float64
	id       uint64
	// offset is where the row's coordinates start in a shortlist's rows.
	offset int
}

// before orders candidates by distance and then by id.
func (c candidate) before(other candidate) bool {
	return c.distance < other.distance || c.distance == other.distance && c.id < other.id
}

func compareCandidates(a, b candidate) int {
	if a.distance != b.distance {
		return cmp.Compare(a.distance, b.distance)
	}
	return cmp.Compare(a.id, b.id)
}

// maxSortedList is the longest list that is cheaper to keep sorted than as a heap.
const maxSortedList = 64

// shortlist keeps the first k of the candidates that it is given.
type shortlist struct {
	k, width int
	// items is sorted if k is at most maxSortedList. A longer list has no order until it is
	// full, and is then a heap with the last candidate on top.
	items []candidate
	rows  []float64
}

func (l *shortlist) reset(k, width int) {
	l.k = k
	l.width = width
	l.items = l.items[:0]
	l.rows = l.rows[:0]
}

func (l *shortlist) full() bool { return len(l.items) == l.k }

// last returns the candidate that a full list would drop next.
func (l *shortlist) last() candidate {
	if l.k > maxSortedList {
		return l.items[0]
	}
	return l.items[l.k-1]
}

// add lists c, in place of the last candidate if the list is full. It returns
// the slice into which the caller copies c's row.
func (l *shortlist) add(c candidate) []float64 {
	wasFull := l.full()
	if wasFull {
		c.offset = l.last().offset
	} else {
		c.offset = len(l.rows)
		l.rows = slices.Grow(l.rows, l.width)[:c.offset+l.width]
		l.items = append(l.items, c)
	}

	items := l.items
	switch {
	case l.k <= maxSortedList:
		i := len(items) - 1
		for i > 0 && c.before(items[i-1]) {
			items[i] = items[i-1]
			i--
		}
		items[i] = c
	case wasFull:
		l.siftDown(0, c)
	case l.full():
		// The list has just filled up, so make it a heap.
		for i := l.k / 2; i >= 0; i-- {
			l.siftDown(i, items[i])
		}
	}
	return l.rows[c.offset : c.offset+l.width]
}

// siftDown puts c in the heap at position i or below.
func (l *shortlist) siftDown(i int, c candidate) {
	items := l.items
	for child := 2*i + 1; child < len(items); child = 2*i + 1 {
		if child+1 < len(items) && items[child].before(items[child+1]) {
			child++
		}
		if !c.before(items[child]) {
			break
		}
		items[i] = items[child]
		i = child
	}
	items[i] = c
}

// appendHits appends the candidates in order. Their rows stay in the list's memory.
func (l *shortlist) appendHits(hits []Hit) []Hit {
	if l.k > maxSortedList {
		slices.SortFunc(l.items, compareCandidates)
	}
	start := len(hits)
	hits = slices.Grow(hits, len(l.items))[:start+len(l.items)]
	for i := range l.items {
		c := &l.items[i]
		hit := &hits[start+i]
		hit.ID = c.id
		hit.Distance = c.distance
		hit.Row = l.rows[c.offset:][:l.width:l.width]
	}
	return hits
}

// rowsBuf lends the list's memory for n rows to a search that keeps its own list.
func (l *shortlist) rowsBuf(n int) []float64 {
	l.rows = resize(l.rows, n*l.width)
	return l.rows
}
