package measure

// facetQueue orders the facets of a growing surface by rank, lowest first. It is lazy: new facets are
// ranked, and removed ones dropped, only when the first is asked for.
type facetQueue struct {
	surface *surface
	// rank may be nil if the owner ranks each new facet itself.
	rank func(f int) float64
	// ranked counts the facets that have entered the queue.
	ranked int
	// entries is a binary heap. Package container/heap would take twice as long, in calls of its interface.
	entries []rankedFacet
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
		q.push(rankedFacet{rank: q.rank(q.ranked), facet: q.ranked})
	}
	for q.surface.facets[q.entries[0].facet].removed {
		last := q.entries[len(q.entries)-1]
		q.entries = q.entries[:len(q.entries)-1]
		q.replaceFirst(last)
	}
	return q.entries[0]
}

// rerankFirst changes the rank of the facet that first returned.
func (q *facetQueue) rerankFirst(rank float64) {
	q.replaceFirst(rankedFacet{rank: rank, facet: q.entries[0].facet})
}

func (q *facetQueue) push(entry rankedFacet) {
	at := len(q.entries)
	q.entries = append(q.entries, entry)
	for at > 0 && entry.rank < q.entries[(at-1)/2].rank {
		q.entries[at] = q.entries[(at-1)/2]
		at = (at - 1) / 2
	}
	q.entries[at] = entry
}

func (q *facetQueue) replaceFirst(entry rankedFacet) {
	entries, at := q.entries, 0
	for child := 1; child < len(entries); child = 2*at + 1 {
		if child+1 < len(entries) && entries[child+1].rank < entries[child].rank {
			child++
		}
		if !(entries[child].rank < entry.rank) {
			break
		}
		entries[at] = entries[child]
		at = child
	}
	entries[at] = entry
}
