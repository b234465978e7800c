package ann

import (
	"slices"

	"github.com/geodb-go/geodb/internal/simd"
)

// longestRest is the most groups in a row for which no packet is tried.
const longestRest = 32

// batch is the reusable space of NearestEach.
type batch struct {
	run
	// sorted holds the queries by column, with their positions for ids.
	sorted table
	cutter cutter
	packet packet
}

// run is one call of NearestEach.
type run struct {
	tree    *Tree
	search  *Search
	queries []float64
	options NearestOptions
	found   func(i int) error
	// cost is how many buckets the last group opened that went one by one.
	cost int
	// So many groups are to go one by one, now and after the next failed packet.
	resting, rest int
}

// NearestEach does what Nearest would for each query, a row after another, and
// calls found with its position while s.Hits holds its answer. It takes them in an
// order of its own, and is the faster the closer together they lie.
func (t *Tree) NearestEach(s *Search, queries []float64, options NearestOptions, found func(i int) error) error {
	n := len(queries) / t.width
	if options.K = max(options.K, 1); n <= simd.PacketLanes || !t.suitsPackets(&options) {
		for i := range n {
			if err := t.Nearest(s, queries[i*t.width:], options); err != nil {
				return err
			}
			if err := found(i); err != nil {
				return err
			}
		}
		return nil
	}
	if s.batch == nil {
		s.batch = new(batch)
	}
	b := s.batch
	b.run = run{tree: t, search: s, queries: queries, options: options, found: found, resting: 1}
	b.sorted.ids, b.sorted.columns = resize(b.sorted.ids, n), resize(b.sorted.columns, t.width)
	for i := range n {
		b.sorted.ids[i] = uint64(i)
	}
	for j := range t.width {
		column := resize(b.sorted.columns[j], n)
		for i := range column {
			column[i] = queries[i*t.width+j]
		}
		b.sorted.columns[j] = column
	}
	b.cutter.table, b.cutter.spare = &b.sorted, resize(b.cutter.spare, n)
	err := b.divide(0, n)
	// An idle search must not keep pages that the cache has let go.
	b.run = run{}
	clear(b.packet.buckets[:cap(b.packet.buckets)])
	return err
}

// suitsPackets says whether packets can answer, and may pay. For one neighbour a
// search keeps no list, so they need the widest vectors to be faster.
func (t *Tree) suitsPackets(o *NearestOptions) bool {
	return o.Eps == 0 && o.Accept == nil && o.Parts == nil && o.K <= packetK && !t.minute && t.Len() > 0 && (o.K > 1 || simd.OfferCost() < 3)
}

// Gather returns the points of a run, which have dim coordinates, at the start of
// rows of a width. They last until the next Gather.
func (s *Search) Gather(points []float64, dim, width int, run []int) []float64 {
	s.gathered = resize(s.gathered, len(run)*width)
	// The points are scattered in memory. A short loop waits for many at once.
	for j := range dim {
		for at, i := range run {
			s.gathered[at*width+j] = points[i*dim+j]
		}
	}
	return s.gathered
}

// resize returns n items of no set value, in the room that items has if it can.
func resize[T any](items []T, n int) []T { return slices.Grow(items[:0], n)[:n] }

// divide cuts a range of queries into groups as a build cuts rows.
func (b *batch) divide(start, end int) error {
	groups := (end - start + simd.PacketLanes - 1) / simd.PacketLanes
	if groups <= 1 {
		return b.answerGroup(start, end)
	}
	mid := start + groups/2*simd.PacketLanes
	b.cutter.cut(start, mid, end)
	if err := b.divide(start, mid); err != nil {
		return err
	}
	return b.divide(mid, end)
}

func (b *batch) answerGroup(start, end int) error {
	walked, err := b.tryPacket(start, end)
	if err != nil {
		return err
	}
	before := b.search.opened
	for lane, i := range b.sorted.ids[start:end] {
		if !walked || !b.packet.settle(b.search, lane, &b.options) {
			if err := b.tree.Nearest(b.search, b.queries[int(i)*b.tree.width:], b.options); err != nil {
				return err
			}
		}
		if err := b.found(int(i)); err != nil {
			return err
		}
	}
	if !walked {
		b.cost = int(min(b.search.opened-before, 8*packetBuckets))
	}
	return nil
}

// tryPacket walks the tree once for a group, if that has been paying: a packet
// must cost less than its queries would one by one.
func (b *batch) tryPacket(start, end int) (walked bool, err error) {
	if b.resting > 0 {
		b.resting--
		return false, nil
	}
	// A single search also pays for its descent and its list.
	singly := b.cost + simd.PacketLanes*min(b.options.K, 3)
	walked, err = b.packet.walk(b.tree, &b.sorted, start, end, &b.options, int(float64(singly)/simd.OfferCost()))
	if walked {
		b.rest = max(b.rest-1, 0)
	} else {
		b.resting, b.rest = b.rest, min(2*b.rest+3, longestRest)
	}
	return walked, err
}
