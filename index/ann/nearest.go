package ann

import (
	"cmp"
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/simd"
)

// Hit is a row that a search found.
type Hit struct {
	ID       uint64
	Distance float64
	Row      []float64
}

// Compare orders hits by distance and then by id.
func (h Hit) Compare(other Hit) int {
	return cmp.Or(cmp.Compare(h.Distance, other.Distance), cmp.Compare(h.ID, other.ID))
}

// NearestOptions shape a search for neighbours.
type NearestOptions struct {
	// K is the most hits wanted, at least one. Memory grows with the hits found, so K may be huge.
	K int
	// Eps lets the i-th distance be up to 1+Eps times the true i-th.
	Eps float64
	// Within, if positive, is the greatest distance of a hit.
	Within float64
	// Accept, if set, says which rows count. Its error ends the search.
	Accept func(id uint64) (bool, error)
	// Parts, unless nil, are searched in place of the tree.
	Parts []Part
}

func (o *NearestOptions) radius() float64 {
	if o.Within > 0 {
		return o.Within
	}
	return math.Inf(1)
}

// Search is the reusable memory of one goroutine's searches. Its zero value is ready.
type Search struct {
	// Hits holds the last answer. The hits and their rows are valid until the next search.
	Hits []Hit

	metric
	best   shortlist
	accept func(id uint64) (bool, error)
	// sieve is that of the part being searched. Its Region is nil under a box that lies inside the region.
	sieve Sieve
	// cutoff is what a row must come before to be listed: the radius at first, and
	// the last listed row once the list is full.
	cutoff candidate
	// rowLimit is the limit of the cutoff. boxLimit is the same until the list is full,
	// and from then on is shrunk by the tolerance.
	rowLimit, boxLimit float64
	// shrink is 1/(1+ε)².
	shrink float64
	// lastLimit is the boxLimit at which the last search ended: a guess at how far this one will read.
	lastLimit float64
	// nextDistance is the least distance above the cutoff's that the search has met.
	nextDistance float64
	// bucketsOpened counts over all searches. A batch estimates costs from it.
	bucketsOpened uint
	// largeTree is set if the tree cannot stay in the processor's cache.
	largeTree bool
	// squares has those of a bucket's rows first, and then those of the boxes at each height.
	squares   [maxHeight + 2]simd.Lanes
	batch     *batch
	gatherBuf []float64
}

// Nearest sets s.Hits to the rows nearest to q, in order of distance and then of id.
//
// The search is depth first, and opens the nearest box first. It lists the K best rows so far, and once
// it has K it skips every box that is farther than the K-th divided by 1+ε. The K-th distance only
// falls, so no skipped row is nearer than the last hit by more than that factor. If the true i-th
// neighbour or one before it was skipped, the i-th hit is therefore within 1+ε of it. If none was,
// the i-th hit is exact.
func (t *Tree) Nearest(s *Search, q []float64, options NearestOptions) error {
	s.reset(t.width, &options)
	if t.Len() == 0 {
		return nil
	}
	s.aim(t, q[:t.width])
	s.accept = options.Accept
	s.shrink = 1 / ((1 + options.Eps) * (1 + options.Eps))
	s.rowLimit = s.limit(s.cutoff.distance)
	s.boxLimit = s.rowLimit

	var err error
	if options.Parts == nil {
		s.sieve = Sieve{}
		err = s.searchTree(t)
	} else {
		err = s.searchParts(options.Parts)
	}
	s.accept = nil
	s.lastLimit = s.boxLimit
	if err != nil {
		return err
	}

	s.Hits = s.best.appendHits(s.Hits)
	return nil
}

// reset empties the answer.
func (s *Search) reset(width int, options *NearestOptions) {
	s.Hits = s.Hits[:0]
	s.nextDistance = math.Inf(1)
	s.cutoff = candidate{distance: options.radius(), id: math.MaxUint64}
	s.best.reset(max(options.K, 1), width)
}

func (s *Search) searchParts(parts []Part) error {
	for i := range parts {
		s.sieve = parts[i].Sieve
		err := s.searchTree(parts[i].Tree)
		s.sieve = Sieve{} // an idle Search must not keep the caller's memory alive
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *Search) searchTree(t *Tree) error {
	if t.Len() == 0 {
		return nil
	}
	root, err := t.rootPage()
	if err != nil {
		return err
	}
	s.largeTree = t.height >= largeHeight
	return s.descend(t, root)
}

// descend searches the lanes of a page, nearest first. With scanBucket it is the hot loop of
// every search, so its steps are not split into functions that the compiler would not inline.
func (s *Search) descend(t *Tree, p *page) error {
	squares := &s.squares[p.height+1]
	mask, next := s.Boxes(squares, p.boxes, p.live, s.boxLimit)
	fetched := p.cachedLanes()
	if s.sieve.Codes != nil && mask != 0 {
		mask, next = squares.Least(p.codedLanes(s.sieve.Codes, mask), s.boxLimit)
		if p.height == 1 {
			fetched = p.prefetchExpected(s.sieve.Codes, mask)
		}
	}

	area := s.sieve.Region
	var inside uint32
	if area != nil && mask != 0 {
		var err error
		mask, inside, err = area.Boxes(p.boxes, mask)
		if err != nil {
			return err
		}
		mask, next = squares.Least(mask, s.boxLimit)
	}

	for mask != 0 && squares[next] <= s.boxLimit {
		lane := next
		if !hasLane(fetched, lane) {
			// At first the limit may still be infinite, so the last search's stands in for it.
			limit := s.boxLimit
			if fetched == 0 {
				limit = min(limit, s.lastLimit)
			}
			likely, _ := squares.Least(mask, limit)
			fetched = p.lookAhead(fetched, lane, likely, s.guideQuery())
		}

		// The next lane is chosen before this one is searched, so that the choice overlaps the wait
		// for memory. The limit may fall meanwhile, which is why the loop's condition tests it again.
		mask, next = squares.Least(mask&^(1<<lane), s.boxLimit)

		if area != nil {
			s.sieve.Region = area
			if hasLane(inside, lane) {
				s.sieve.Region = nil
			}
		}
		if s.losesTie(squares[lane], p, lane) {
			continue
		}
		if p.height == 0 {
			if err := s.scanBucket(p, lane); err != nil {
				return err
			}
			continue
		}
		child, err := t.child(p, lane)
		if err != nil {
			return err
		}
		if err := s.descend(t, child); err != nil {
			return err
		}
	}
	return nil
}

// guideQuery returns the query if it pays to guess its buckets from the hints, and otherwise nil.
func (s *Search) guideQuery() []float64 {
	if s.largeTree && s.Dim <= maxGuidedWidth {
		return s.Lo[:s.Dim]
	}
	return nil
}

// losesTie reports whether a lane can at best tie with the cutoff, and has only later
// ids. Skipping such lanes keeps a search among many equal rows short.
func (s *Search) losesTie(square float64, p *page, lane int) bool {
	return nearLimit(square, s.rowLimit) &&
		p.minID[lane] > s.cutoff.id &&
		s.lowerBound(square) >= s.cutoff.distance
}

// scanBucket lists the rows of a bucket that come before the cutoff. It takes the nearest
// first, so that the limit falls early and most rows are never looked at singly.
func (s *Search) scanBucket(p *page, lane int) error {
	s.bucketsOpened++
	squares := &s.squares[0]
	bucket, live := p.bucket(lane)
	mask, i := s.Rows(squares, bucket, live, s.rowLimit)

	if mask != 0 && s.sieve.testsRows() {
		kept, err := s.sieve.rows(p, lane, mask)
		if kept == 0 || err != nil {
			return err
		}
		mask, i = squares.Least(kept, s.rowLimit)
	}

	for ; mask != 0; mask, i = squares.Least(mask&^(1<<i), s.rowLimit) {
		found := candidate{distance: s.distance(squares[i], bucket, i), id: p.id(lane, i)}
		if s.cutoff.before(found) {
			s.noteRejected(found.distance)
			continue
		}
		if s.accept != nil {
			accepted, err := s.accept(found.id)
			if err != nil {
				return err
			}
			if !accepted {
				continue
			}
		}

		rowBuf := s.best.add(found)
		p.copyRow(rowBuf, lane, i)
		if s.best.full() {
			s.lowerCutoff()
		}
	}
	return nil
}

// lowerCutoff moves the cutoff and the limits to the last row of a full list.
func (s *Search) lowerCutoff() {
	previous := s.cutoff.distance
	s.cutoff = s.best.last()
	s.noteRejected(previous)
	s.rowLimit = s.limit(s.cutoff.distance)
	s.boxLimit = shrinkLimit(s.rowLimit, s.shrink)
}

// noteRejected keeps nextDistance up to date with a distance that is not in the list.
func (s *Search) noteRejected(distance float64) {
	if distance > s.cutoff.distance && distance < s.nextDistance {
		s.nextDistance = distance
	}
}

// nearTieRatio is the ratio, 16 units of roundoff, up to which two distances nearly tie.
const nearTieRatio = 1 + 0x1p-49

// HasNearTie reports whether an exact search for K rows met a distance that differs
// from the K-th by only a few roundings. A caller that converts distances may find
// the two equal, and then has to break the tie.
func (s *Search) HasNearTie() bool {
	if len(s.Hits) == 0 || len(s.Hits) < s.best.k {
		return false
	}
	last := s.Hits[len(s.Hits)-1].Distance
	if s.nextDistance <= last*nearTieRatio {
		return true
	}
	for _, hit := range slices.Backward(s.Hits) {
		if hit.Distance < last {
			return last <= hit.Distance*nearTieRatio
		}
	}
	return false
}
