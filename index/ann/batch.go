package ann

import "github.com/geodb-go/geodb/internal/simd"

// These constants only tune the choice between packets and single searches.
const (
	// maxBackoff is the most groups in a row for which no packet is tried.
	maxBackoff = 32
	// maxSingleOverhead is what a single search pays at most for its descent and its list, counted
	// in buckets. It pays about one for each hit up to there.
	maxSingleOverhead = 3
	// maxSingleCost caps the measured cost of a group, well above any budget that a packet can use.
	maxSingleCost = 8 * maxPacketBuckets
	// cheapOfferCost is the simd.OfferCost under which packets pay even for one neighbour. A single
	// search then keeps no list, and only the widest vectors beat it.
	cheapOfferCost = 3
)

// batch is the reusable memory of NearestEach.
type batch struct {
	batchCall
	// sorted holds the queries by column, with their positions for ids.
	sorted table
	cutter cutter
	packet packet
}

// batchCall is the state of one call of NearestEach.
type batchCall struct {
	tree    *Tree
	search  *Search
	queries []float64
	options NearestOptions
	found   func(i int) error
	// singleCost is how many buckets were opened for the last group that was searched singly.
	singleCost int
	// skips is the number of groups to search singly before the next packet.
	skips int
	// backoff is what skips becomes when a packet fails. It grows with each failure.
	backoff int
}

// NearestEach does what Nearest would for each of the queries, which lie one after another, and
// calls found with the query's position while s.Hits holds its answer. It takes the queries in an
// order of its own, and is faster when they lie close together.
//
// It cuts the queries into groups of neighbours, as a build cuts rows. Each group walks the tree once,
// as a packet, for as long as that costs less than its queries would singly. A query that its packet
// cannot settle is searched singly, so the answers never depend on the choice.
func (t *Tree) NearestEach(s *Search, queries []float64, options NearestOptions, found func(i int) error) error {
	options.K = max(options.K, 1)
	n := len(queries) / t.width
	if n <= simd.PacketLanes || !t.suitsPackets(&options) {
		return t.nearestSingly(s, queries, options, found)
	}

	if s.batch == nil {
		s.batch = new(batch)
	}
	b := s.batch
	// The first group is searched singly, to measure the cost that packets must beat.
	b.batchCall = batchCall{tree: t, search: s, queries: queries, options: options, found: found, skips: 1}
	b.loadQueries(queries, t.width)
	err := b.answerRange(0, n)

	// An idle search must not keep pages alive that the cache has let go.
	b.batchCall = batchCall{}
	clear(b.packet.buckets[:cap(b.packet.buckets)])
	return err
}

func (t *Tree) nearestSingly(s *Search, queries []float64, options NearestOptions, found func(i int) error) error {
	for i := range len(queries) / t.width {
		if err := t.Nearest(s, queries[i*t.width:], options); err != nil {
			return err
		}
		if err := found(i); err != nil {
			return err
		}
	}
	return nil
}

// suitsPackets reports whether packets can answer such searches, and may be faster.
func (t *Tree) suitsPackets(o *NearestOptions) bool {
	plainSearch := o.Eps == 0 && o.Accept == nil && o.Parts == nil
	usualTree := t.Len() > 0 && !t.tiny
	if !plainSearch || !usualTree || o.K > maxPacketK {
		return false
	}
	return o.K > 1 || simd.OfferCost() < cheapOfferCost
}

// Gather copies the points that a run names, which have dim coordinates each, to the
// starts of rows of the given width. The rows are valid until the next Gather.
func (s *Search) Gather(points []float64, dim, width int, run []int) []float64 {
	s.gatherBuf = resize(s.gatherBuf, len(run)*width)
	// The points are scattered in memory. A short inner loop lets the processor wait for many at once.
	for j := range dim {
		for row, point := range run {
			s.gatherBuf[row*width+j] = points[point*dim+j]
		}
	}
	return s.gatherBuf
}

// loadQueries copies the queries into the table that the cutter reorders.
func (b *batch) loadQueries(queries []float64, width int) {
	n := len(queries) / width
	b.sorted.ids = resize(b.sorted.ids, n)
	for i := range n {
		b.sorted.ids[i] = uint64(i)
	}

	b.sorted.columns = resize(b.sorted.columns, width)
	for j := range width {
		column := resize(b.sorted.columns[j], n)
		for i := range column {
			column[i] = queries[i*width+j]
		}
		b.sorted.columns[j] = column
	}

	b.cutter.table = &b.sorted
	b.cutter.scratch = resize(b.cutter.scratch, n)
}

// answerRange halves a range of the sorted queries until it is one group, and answers each group.
func (b *batch) answerRange(start, end int) error {
	groups := ceilDiv(end-start, simd.PacketLanes)
	if groups <= 1 {
		return b.answerGroup(start, end)
	}
	mid := start + groups/2*simd.PacketLanes
	b.cutter.cut(start, mid, end)
	if err := b.answerRange(start, mid); err != nil {
		return err
	}
	return b.answerRange(mid, end)
}

func (b *batch) answerGroup(start, end int) error {
	walked, err := b.tryPacket(start, end)
	if err != nil {
		return err
	}

	openedBefore := b.search.bucketsOpened
	for lane, id := range b.sorted.ids[start:end] {
		position := int(id)
		settled := walked && b.packet.settle(b.search, lane, &b.options)
		if !settled {
			query := b.queries[position*b.tree.width:]
			if err := b.tree.Nearest(b.search, query, b.options); err != nil {
				return err
			}
		}
		if err := b.found(position); err != nil {
			return err
		}
	}
	if !walked {
		b.singleCost = int(min(b.search.bucketsOpened-openedBefore, maxSingleCost))
	}
	return nil
}

// tryPacket walks the tree once for a group, unless packets have been failing. It reports whether the
// walk ended within its budget, which is what the group's queries would cost singly.
func (b *batch) tryPacket(start, end int) (bool, error) {
	if b.skips > 0 {
		b.skips--
		return false, nil
	}

	overhead := simd.PacketLanes * min(b.options.K, maxSingleOverhead)
	budget := int(float64(b.singleCost+overhead) / simd.OfferCost())
	walked, err := b.packet.walk(b.tree, &b.sorted, start, end, &b.options, budget)
	if walked {
		b.backoff = max(b.backoff-1, 0)
	} else {
		b.skips = b.backoff
		b.backoff = min(2*b.backoff+3, maxBackoff) // 3, 9, 21, and then the most
	}
	return walked, err
}
