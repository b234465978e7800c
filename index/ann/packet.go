package ann

import (
	"math"
	"math/bits"
	"slices"

	"github.com/geodb-go/geodb/internal/simd"
)

const (
	// maxPacketK is the most hits for which a packet's sorted lists are worth keeping.
	maxPacketK = 64
	// maxPacketBuckets is the most buckets that the tags of keys can tell apart.
	maxPacketBuckets = (simd.TagMask + 1) / bucketRows
	// minPacketKey keeps a packet's limits above minLimit, so that no query is
	// settled by the order of squares that may have underflowed.
	minPacketKey = 2 * minLimit
)

// packet is one walk of the tree for several queries that lie close together, one in each vector lane.
//
// The walk keeps the K+1 least keys of each query. A key is a row's square whose last bits are replaced
// by a tag, which names the row among those that the walk has met. Keys can be sorted by vector minima
// and maxima alone, but they may misorder rows whose squares nearly tie. So a packet is only a filter.
// A query is settled only if its last key exceeds the K-th by more than the error of keys. The first K
// are then surely the nearest rows, and they are measured and ordered exactly.
type packet struct {
	simd.Packet
	// around measures from the box of the queries, and prunes the walk. center measures
	// from the middle of that box, and orders the walk.
	around, center metric
	// limit is the greatest of Limits, and lastLimit is the limit at which the last walk ended.
	limit, lastLimit float64
	// budget is the number of buckets that the walk may still open. Below zero, the walk has been given up.
	budget int
	// buckets has those that the walk has opened. A tag is a position here, times bucketRows, plus a row.
	buckets [][]float64
	// squares has, for each height, those of the boxes from around and from center.
	squares [maxHeight + 1]struct{ around, center simd.Lanes }
}

// walk lists keys for the queries from start to end, and reports whether it kept to its budget of buckets.
func (p *packet) walk(t *Tree, queries *table, start, end int, options *NearestOptions, budget int) (bool, error) {
	p.aim(queries, start, end)
	p.limit = p.around.limit(options.radius()) * simd.KeyMargin
	p.budget = min(budget, maxPacketBuckets)
	p.buckets = p.buckets[:0]
	p.Reset(options.K, p.limit)

	root, err := t.rootPage()
	if err != nil {
		return false, err
	}
	if err := p.descend(t, root); err != nil {
		return false, err
	}
	p.lastLimit = p.limit
	return p.budget >= 0, nil
}

// aim puts the queries from start to end in the lanes. Copies of the first fill any lanes that are left.
func (p *packet) aim(queries *table, start, end int) {
	width := len(queries.columns)
	p.around.setScale(width, false)
	p.center.setScale(width, false)
	p.Dim = width
	p.Scale = usualScale
	p.Floor = minPacketKey

	for j, column := range queries.columns {
		filled := copy(p.Points[j][:], column[start:end])
		for lane := filled; lane < simd.PacketLanes; lane++ {
			p.Points[j][lane] = column[start]
		}
		lo, hi := simd.Span(column[start:end])
		middle := (lo + hi) / 2
		p.around.Lo[j], p.around.Hi[j] = lo, hi
		p.center.Lo[j], p.center.Hi[j] = middle, middle
	}
}

// descend opens the lanes of a page that are within the limit of any query, nearest to the centre first.
func (p *packet) descend(t *Tree, pg *page) error {
	gaps := &p.squares[pg.height].around
	order := &p.squares[pg.height].center
	mask, _ := p.around.Boxes(gaps, pg.boxes, pg.live, p.limit)
	mask, next := p.center.Boxes(order, pg.boxes, mask, math.Inf(1))
	if pg.height <= 1 {
		// Lanes well within the last walk's limit are likely to be opened by this walk too.
		likely, _ := gaps.Least(mask, p.lastLimit/2)
		if bits.OnesCount32(likely) <= simd.PacketLanes {
			pg.prefetch(likely, nil)
		}
	}

	for mask != 0 && p.budget >= 0 {
		// The next lane is chosen at once, so that the choice does not wait for this lane's new limits.
		lane := next
		mask, next = order.Least(mask&^(1<<lane), math.Inf(1))
		if gaps[lane] > p.limit || !p.Reaches(pg.boxes, lane) {
			continue
		}

		if pg.height == 0 {
			p.budget--
			if p.budget < 0 {
				break
			}
			p.scanBucket(pg, lane)
		} else {
			child, err := t.child(pg, lane)
			if err != nil {
				return err
			}
			if err := p.descend(t, child); err != nil {
				return err
			}
		}

		// Drop the lanes that the new limit rules out, and choose again if the next was among them.
		mask, _ = gaps.Least(mask, p.limit)
		if !hasLane(mask, next) {
			_, next = order.Least(mask, math.Inf(1))
		}
	}
	return nil
}

func (p *packet) scanBucket(leaf *page, lane int) {
	bucket, _ := leaf.bucket(lane)
	firstTag := uint64(len(p.buckets) * bucketRows)
	p.Offer(bucket, int(leaf.sizes[lane]), firstTag)
	p.buckets = append(p.buckets, bucket)

	// Limits are positive, so their bits have the same order, and integers are quicker to compare.
	var greatest uint64
	for _, limit := range &p.Limits {
		greatest = max(greatest, math.Float64bits(limit))
	}
	p.limit = math.Float64frombits(greatest)
}

// settle sets s.Hits to the answer to the query in a lane. It reports false,
// and sets nothing, if another row nearly ties with the K-th.
func (p *packet) settle(s *Search, lane int, options *NearestOptions) bool {
	k := options.K
	width := p.Dim
	limit := min(p.Limits[lane], math.MaxFloat64) // finite, as missing keys are +Inf
	if p.Keys[k][lane] <= limit {
		return false
	}

	s.setScale(width, false)
	query := s.Lo[:width]
	for j := range query {
		query[j] = p.Points[j][lane]
	}
	s.reset(width, options)
	hits := resize(s.Hits, k)
	rows := s.best.rowsBuf(k)

	// Measure exactly the rows whose keys are within the limit.
	n := 0
	ordered := true
	previous := -1.0
	for ; p.Keys[n][lane] <= limit; n++ {
		tag := math.Float64bits(p.Keys[n][lane]) & simd.TagMask
		bucket := p.buckets[tag/bucketRows]
		i := int(tag % bucketRows)

		row := rows[n*width:][:width:width]
		square := copyAndMeasure(row, query, bucket[i:])
		distance := s.distance(square, bucket, i)

		hit := &hits[n]
		hit.ID = asIDs(bucket)[width*simd.Column+i]
		hit.Distance = distance
		hit.Row = row
		ordered = ordered && previous < distance
		previous = distance
	}
	if !ordered {
		slices.SortFunc(hits[:n], Hit.Compare)
	}

	// The limit lets in rows that are just beyond the radius.
	for n > 0 && hits[n-1].Distance > s.cutoff.distance {
		n--
	}
	s.Hits = hits[:n]
	return true
}

// copyAndMeasure fills row with the first value of each column, and returns the square that a simd.Probe
// at the query would give for it. It is not inlined, so that its loop need not
// share the registers with settle's many variables.
//
//go:noinline
func copyAndMeasure(row, query, columns []float64) float64 {
	row = row[:len(query)]
	square := 0.0
	for j, x := range query {
		y := columns[j*simd.Column]
		row[j] = y
		gap := (y - x) * usualScale
		square += float64(gap * gap)
	}
	return square
}
