package measure

import "container/heap"

// facetQueue orders the facets of a growing surface by rank, lowest first. It is lazy: new facets are
// ranked, and removed ones dropped, only when the first is asked for.
type facetQueue struct {
	surface *surface
	rank    func(f int) float64
	// ranked counts the facets that have entered the queue.
	ranked  int
	entries facetHeap
}

type rankedFacet struct {
	rank  float64
	facet int
}

// reset empties the queue, and keeps its memory.
func (q *facetQueue) reset() {
	q.ranked = 0
	q.entries = q.entries[:0]
}

// first returns the facet of the lowest rank among those that the surface still has.
func (q *facetQueue) first() rankedFacet {
	for ; q.ranked < len(q.surface.facets); q.ranked++ {
		// This is heap.Push, without the allocation that its interface would take.
		q.entries = append(q.entries, rankedFacet{rank: q.rank(q.ranked), facet: q.ranked})
		heap.Fix(&q.entries, len(q.entries)-1)
	}
	for q.surface.facets[q.entries[0].facet].removed {
		heap.Pop(&q.entries)
	}
	return q.entries[0]
}

// rerankFirst changes the rank of the facet that first returned.
func (q *facetQueue) rerankFirst(rank float64) {
	q.entries[0].rank = rank
	heap.Fix(&q.entries, 0)
}

// facetHeap is a heap.Interface.
type facetHeap []rankedFacet

func (h *facetHeap) Len() int           { return len(*h) }
func (h *facetHeap) Less(i, j int) bool { return (*h)[i].rank < (*h)[j].rank }
func (h *facetHeap) Swap(i, j int)      { (*h)[i], (*h)[j] = (*h)[j], (*h)[i] }
func (h *facetHeap) Push(x any)         { *h = append(*h, x.(rankedFacet)) }

// Pop drops the last entry. No caller wants it, and returning it would allocate.
func (h *facetHeap) Pop() any {
	*h = (*h)[:len(*h)-1]
	return nil
}
