package geom

import (
	"cmp"
	"container/heap"
	"slices"
)

// Ranking keeps the points that lie farthest along a direction, of all that it is offered. It compares
// them exactly, and ties go to the lower id.
type Ranking struct {
	Dir   []float64
	limit int
	kept  rankedPoints
}

// NewRanking returns a ranking of at most limit points, which is positive.
func NewRanking(dir []float64, limit int) *Ranking {
	return &Ranking{Dir: dir, limit: limit, kept: rankedPoints{dir: dir}}
}

// Offer keeps a copy of a point, if it is among the farthest so far.
func (r *Ranking) Offer(id uint64, point []float64) {
	offered := rankedPoint{id: id, coords: point}
	kept := &r.kept
	switch {
	case kept.Len() < r.limit:
		offered.coords = slices.Clone(point)
		kept.points = append(kept.points, offered)
		if kept.Len() == r.limit {
			heap.Init(kept)
		}

	case kept.compare(offered, kept.points[0]) < 0:
		kept.points[0].id = id
		copy(kept.points[0].coords, point)
		heap.Fix(kept, 0)
	}
}

// Last returns the point that a new one must beat, or nil if the ranking is not full.
func (r *Ranking) Last() []float64 {
	if r.kept.Len() < r.limit {
		return nil
	}
	return r.kept.points[0].coords
}

// Reset forgets every point.
func (r *Ranking) Reset() { r.kept.points = r.kept.points[:0] }

// Rows returns the points, the farthest first.
func (r *Ranking) Rows() *Rows {
	rows := &Rows{Stride: len(r.Dir)}
	for _, p := range slices.SortedFunc(slices.Values(r.kept.points), r.kept.compare) {
		rows.Append(p.id, p.coords)
	}
	return rows
}

type rankedPoint struct {
	id     uint64
	coords []float64
}

// rankedPoints is a heap with the last of its points on top. Its length never changes once it is a heap.
type rankedPoints struct {
	heap.Interface // for Push and Pop, which are never called
	dir            []float64
	points         []rankedPoint
}

// compare is negative if a ranks before b.
func (h *rankedPoints) compare(a, b rankedPoint) int {
	if along := CompareAlong(h.dir, b.coords, a.coords); along != 0 {
		return along
	}
	return cmp.Compare(a.id, b.id)
}

func (h *rankedPoints) Len() int           { return len(h.points) }
func (h *rankedPoints) Less(i, j int) bool { return h.compare(h.points[i], h.points[j]) > 0 }
func (h *rankedPoints) Swap(i, j int)      { h.points[i], h.points[j] = h.points[j], h.points[i] }
