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
	// K is the most hits wanted, at least one. Nothing is allocated by it.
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

// Search is the reusable space of one goroutine's searches. Its zero value is ready.
type Search struct {
	// Hits holds the last answer. It and its rows last until the next search.
	Hits []Hit

	metric
	best   shortlist
	accept func(id uint64) (bool, error)
	// sieve is that of the part being searched. Its Region is nil under a box inside it.
	sieve Sieve
	// A row must come before worst to be listed. No such row has a square above
	// rowLimit, and the tolerance excuses boxes above boxLimit.
	worst              candidate
	rowLimit, boxLimit float64
	shrink             float64
	// lastLimit is where the last search ended: a guess at what this one will read.
	lastLimit float64
	// beyond is the least distance above the worst's that the search has met.
	beyond float64
	// opened counts the buckets that all searches have read.
	opened uint
	// large is set if the tree cannot stay in the processor's cache.
	large    bool
	squares  [maxHeight + 2]simd.Lanes
	batch    *batch
	gathered []float64
}

// Nearest sets s.Hits to the rows nearest to q, in order of distance and then of id.
func (t *Tree) Nearest(s *Search, q []float64, options NearestOptions) error {
	s.begin(t.width, &options)
	if t.Len() == 0 {
		return nil
	}
	s.aim(t, q[:t.width])
	s.accept, s.shrink = options.Accept, 1/((1+options.Eps)*(1+options.Eps))
	s.rowLimit = s.limit(s.worst.distance)
	s.boxLimit = s.rowLimit
	var err error
	if options.Parts == nil {
		s.sieve = Sieve{}
		err = s.search(t)
	}
	for i := 0; i < len(options.Parts) && err == nil; i++ {
		s.sieve = options.Parts[i].Sieve
		err = s.search(options.Parts[i].Tree)
		s.sieve = Sieve{}
	}
	if err == nil {
		s.Hits = s.best.appendHits(s.Hits)
	}
	s.accept, s.lastLimit = nil, s.boxLimit
	return err
}

func (s *Search) search(t *Tree) error {
	if t.Len() == 0 {
		return nil
	}
	root, err := t.top()
	if err != nil {
		return err
	}
	s.large = t.height >= largeHeight
	return s.descend(t, root)
}

// begin empties the answer.
func (s *Search) begin(width int, options *NearestOptions) {
	s.Hits, s.beyond = s.Hits[:0], math.Inf(1)
	s.worst = candidate{distance: options.radius(), id: math.MaxUint64}
	s.best.reset(max(options.K, 1), width)
}

// descend searches the lanes of a page, nearest first.
func (s *Search) descend(t *Tree, p *page) (err error) {
	squares := &s.squares[p.height+1]
	mask, next := s.Boxes(squares, p.boxes, p.live, s.boxLimit)
	fetched, area, inside := p.upperLanes(), s.sieve.Region, uint32(0)
	if area != nil && mask != 0 {
		mask, inside, err = area.Boxes(p.boxes, mask)
		mask, next = squares.Least(mask, s.boxLimit)
	}
	for mask != 0 && squares[next] <= s.boxLimit && err == nil {
		lane := next
		if fetched>>lane&1 == 0 {
			// Until there is a limit, the last search's stands in for it.
			limit := s.boxLimit
			if fetched == 0 {
				limit = min(limit, s.lastLimit)
			}
			likely, _ := squares.Least(mask, limit)
			fetched = p.lookAhead(fetched, lane, likely, s.guideFor())
		}
		mask, next = squares.Least(mask&^(1<<lane), s.boxLimit)
		if area != nil {
			if s.sieve.Region = area; inside>>lane&1 != 0 {
				s.sieve.Region = nil
			}
		}
		var kid *page
		switch {
		case s.losesTie(squares[lane], p, lane):
		case p.height == 0:
			err = s.scanBucket(p, lane)
		default:
			if kid, err = t.child(p, lane); err == nil {
				err = s.descend(t, kid)
			}
		}
	}
	return err
}

// guideFor returns the query if hints are worth asking for its buckets, and otherwise nil.
func (s *Search) guideFor() []float64 {
	if s.large && s.Dim <= guidedWidth {
		return s.Lo[:s.Dim]
	}
	return nil
}

// losesTie says whether a lane can at best tie with the worst, and has only later
// ids. This is what keeps a search among many equal rows short.
func (s *Search) losesTie(square float64, p *page, lane int) bool {
	return s.nearLimit(square, s.rowLimit) && p.least[lane] > s.worst.id && s.atLeast(square) >= s.worst.distance
}

func (s *Search) scanBucket(p *page, lane int) error {
	squares := &s.squares[0]
	bucket, live := p.bucket(lane)
	s.opened++
	mask, i := s.Rows(squares, bucket, live, s.rowLimit)
	if s.sieve.sifts() && mask != 0 {
		kept, err := s.sieve.rows(p, lane, mask)
		if kept == 0 || err != nil {
			return err
		}
		mask, i = squares.Least(kept, s.rowLimit)
	}
	for ; mask != 0; mask, i = squares.Least(mask&^(1<<i), s.rowLimit) {
		found := candidate{distance: s.distance(squares[i], bucket, i), id: p.id(lane, i)}
		if s.worst.before(found) {
			s.passOver(found.distance)
			continue
		}
		if s.accept != nil {
			if ok, err := s.accept(found.id); err != nil {
				return err
			} else if !ok {
				continue
			}
		}
		p.row(s.best.add(found), lane, i)
		if s.best.full() {
			s.raiseBar()
		}
	}
	return nil
}

func (s *Search) raiseBar() {
	before := s.worst.distance
	s.worst = s.best.last()
	s.passOver(before)
	s.rowLimit = s.limit(s.worst.distance)
	s.boxLimit = s.excuse(s.rowLimit, s.shrink)
}

func (s *Search) passOver(distance float64) {
	if distance > s.worst.distance && distance < s.beyond {
		s.beyond = distance
	}
}

// CloseCall reports whether an exact search for K rows met a distance that differs
// from the K-th by only a few roundings. A caller that converts distances may find
// the two equal, and then has to break the tie.
func (s *Search) CloseCall() bool {
	if len(s.Hits) == 0 || len(s.Hits) < s.best.k {
		return false
	}
	last := s.Hits[len(s.Hits)-1].Distance
	for _, hit := range slices.Backward(s.Hits) {
		if hit.Distance < last {
			return s.beyond <= last*squareSlack || last <= hit.Distance*squareSlack
		}
	}
	return s.beyond <= last*squareSlack
}
