package query

import (
	"encoding/binary"
	"math"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/records"
	"github.com/geodb-go/geodb/internal/spill"
)

const (
	// skipMargin is the share of its radius by which the skipped ball is shrunk. The records that tie
	// with the last one of a page must stay outside that ball, and so any share well above rounding
	// will do.
	skipMargin = 0x1p-20

	// Queued hits are read in batches, each batchGrowth times the one before. A batch costs a pass over
	// the records, so this trades passes against the work that is wasted if the caller stops early.
	batchGrowth    = 8
	firstBatchHits = batchGrowth * sampleHits

	// hitsPerContextCheck is how many hits a search takes between looks at its context.
	hitsPerContextCheck = 1024
)

// skipNearerThan lets a search skip the subtrees that lie wholly nearer to a point than some
// distance, so that a late page of a listing does not visit all the hits of the earlier pages.
func (s *Selector) skipNearerThan(from []float64, distance float64) {
	if distance > 0 && s.v.Kind != builder.Bodies {
		ball := ballRegion(s.v, from, distance*(1-skipMargin))
		s.addRegion(region.Beyond{Region: ball})
	}
}

// eachByDistance shows visit the rows of the parts, in order of distance from a point and then of
// id, until visit returns false.
func (s *Selector) eachByDistance(from []float64, visit func(Hit) bool) error {
	switch s.v.Kind {
	case builder.Geo:
		return neighboringPlaces(s.v.Tree, from[0], from[1], s.parts, visit)
	case builder.Bodies:
		ranking := new(bodyRanking)
		ranking.probe.Set(from, s.v.Geo)
		return ranking.rank(s.v, &ranking.probe, ann.NearestOptions{Parts: s.parts}, visit)
	}
	return s.v.Tree.Neighbors(from, s.parts, visit)
}

// listByDistance lists the rows of the selector's parts in order of distance.
func (l *lister) listByDistance() {
	seen, queued := 0, 0
	batchHits := firstBatchHits
	err := l.selector.eachByDistance(l.how.From, func(hit Hit) bool {
		seen++
		if seen%hitsPerContextCheck == 0 && !l.check(l.selector.ctx.Err()) {
			return false
		}
		if l.how.After != nil && hit.Compare(*l.how.After) <= 0 {
			return true
		}

		l.found.Hit = hit
		if !l.readsEntries {
			return l.show()
		}
		if l.mayReadAtOnce() {
			return l.readAndShow()
		}

		if !l.queueDistance(hit) {
			return false
		}
		queued++
		reachesLimit := !l.testsEntries && l.shown+queued == l.how.Limit
		if queued == batchHits || reachesLimit {
			l.showQueueByDistance()
			queued = 0
			batchHits = min(batchHits, math.MaxInt/batchGrowth) * batchGrowth
		}
		return !l.done
	})
	if l.check(err) {
		l.showQueueByDistance()
	}
}

// queueDistance adds a hit to the queue, with the bits of its distance.
func (l *lister) queueDistance(hit Hit) bool {
	l.dataBuf = binary.LittleEndian.AppendUint64(l.dataBuf[:0], math.Float64bits(hit.Distance))
	return l.check(l.queue.Add(hit.ID, l.dataBuf))
}

// showQueueByDistance empties the queue. It reads the records by id, copies the selected ones into a
// second sorter, and shows them from there in order of distance.
//
// That sorter's key is the bits of the distance, which rise with a float that is not negative. The
// sorter is stable, so records at one distance stay in order of id.
func (l *lister) showQueueByDistance() {
	ctx := l.selector.ctx
	byDistance := spill.Sorter{Budget: l.queue.Budget}
	defer byDistance.Reset()

	err := l.queue.Each(ctx, func(id uint64, data []byte) bool {
		l.found.ID = id
		if !l.readEntry() {
			return !l.done
		}
		l.dataBuf = l.dataBuf[:0]
		l.dataBuf.Uvarint(id)
		l.found.Entry.Encode(&l.dataBuf)
		distanceBits := binary.LittleEndian.Uint64(data)
		return l.check(byDistance.Add(distanceBits, l.dataBuf))
	})
	l.queue.Reset()
	if !l.check(err) {
		return
	}

	width := l.selector.v.RecordWidth()
	err = byDistance.Each(ctx, func(distanceBits uint64, data []byte) bool {
		in := block.NewDecoder(data)
		id := in.Uvarint()
		entry, err := records.DecodeEntry(id, width, in.Bytes(in.Len()))
		if !l.check(err) {
			return false
		}
		l.found.ID = id
		l.found.Distance = math.Float64frombits(distanceBits)
		l.found.Entry = entry
		return l.show()
	})
	l.check(err)
}
