package query

import (
	"math"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/columns"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/records"
	"github.com/geodb-go/geodb/internal/simd"
	"github.com/geodb-go/geodb/internal/spill"
)

// ListOptions says how List shows the selected records. The zero value gives rows, in any order.
type ListOptions struct {
	// ByID orders the records by id.
	ByID bool
	// From, if set, orders them by distance from that point, and then by id.
	From []float64
	// After, if set, is the distance and id of the last record to pass over in one of those orders.
	After *Hit
	// Limit, if positive, is the most to show.
	Limit int
	// Entries asks for the records themselves.
	Entries bool
}

// Found is a selected record: its Entry if that is valid, and otherwise its Row.
type Found struct {
	Hit
	Entry records.Entry
}

// List shows visit the selected records, until visit returns false. What it shows is valid only
// during that call.
//
// It takes one of three ways. An order by distance needs a search for neighbours. If no region or
// shortcut narrows the selection, and records, their order or their attributes are needed, it scans
// the records or their columns. Otherwise it walks the tree.
//
// Records are stored in the order of their ids, so reading them in the tree's order would thrash a
// cache that cannot hold them all. List therefore reads the first few hits as they come, to learn
// the size of a record. If the cache is too small, it queues the later hits, and reads them in one
// pass by id. The queue overflows into temporary files where memory is short.
func (s *Selector) List(how ListOptions, visit func(*Found) bool) error {
	l := &s.lister
	l.start(s, how, visit)
	defer l.release()

	if how.After != nil {
		switch {
		case how.From != nil:
			s.skipNearerThan(how.From, how.After.Distance)
		case how.After.ID == math.MaxUint64:
			return nil
		default:
			l.firstID = how.After.ID + 1
		}
	}

	wholeTree, err := s.plan()
	if err != nil || len(s.parts) == 0 {
		return err
	}
	l.testsEntries = s.Match != nil
	l.readsEntries = how.Entries || l.testsEntries

	unindexed := wholeTree && s.region == nil
	switch {
	case how.From != nil:
		l.listByDistance()
	case unindexed && l.readsEntries && s.attrs.Len() == 0 && s.Only == nil:
		l.scanRecords()
	case unindexed && (how.ByID || s.attrs.Len() > 0):
		l.scanColumns()
	default:
		l.walkTree()
	}
	return l.err
}

// Records returns the selected records, for a reader of their columns.
func (s *Selector) Records() (*records.Subset, error) {
	if s.testsAlone() && s.attrs.Len() == 0 {
		return s.v.Records.All(), nil
	}
	subset := s.v.Records.None()
	err := s.List(ListOptions{ByID: true}, func(found *Found) bool {
		subset.Add(found.ID)
		return true
	})
	return subset, err
}

// These are tuning choices.
const (
	// listBudgetParts divides the database's budget to give that of each of a listing's two sorters.
	// A sorter may take twice its budget, as its slices may be half empty.
	listBudgetParts = 24
	// sampleHits is how many records are read as they come, to learn their size.
	sampleHits = 1024
	// bucketsPerContextCheck is how many buckets a walk takes between looks at its context.
	bucketsPerContextCheck = 256
	// minTrimmedHits keeps the queue of a small Limit from being trimmed every few hits.
	minTrimmedHits = 32
)

// lister is the state of one call of List. A method of it that returns a bool reports, unless it
// says otherwise, whether the listing goes on.
type lister struct {
	selector *Selector
	how      ListOptions
	visit    func(*Found) bool
	// readsEntries is set if each hit's record is read, and testsEntries if it must then be tested.
	readsEntries, testsEntries bool
	// No hit with an id outside this range can be shown.
	firstID, lastID uint64

	// found is the hit at hand, and shown counts those that visit has seen.
	found Found
	shown int
	// done is set once visit wants no more, the limit is reached, or err is set.
	done bool
	err  error

	// readAtOnce counts the records that were read as they came. The first sampleHits took sampleBytes.
	readAtOnce, sampleBytes int64
	// queue holds the hits that are yet to be read or shown, by id.
	queue spill.Sorter

	dataBuf   block.Encoder
	rowBuf    [geom.MaxDim]float64
	coordsBuf [geom.MaxDim]float64
}

// start readies l, which is new or released, for a listing.
func (l *lister) start(s *Selector, how ListOptions, visit func(*Found) bool) {
	l.selector = s
	l.how = how
	l.visit = visit
	l.lastID = math.MaxUint64
	l.queue.Budget = s.Budget.Share(listBudgetParts)
}

// release clears l, but keeps some memory for the next listing.
func (l *lister) release() {
	l.queue.Reset()
	l.queue.Budget = spill.Budget{}
	*l = lister{queue: l.queue, dataBuf: l.dataBuf}
}

// check ends the listing if err is not nil. The first error is the one that List returns.
func (l *lister) check(err error) bool {
	if err != nil && l.err == nil {
		l.err = err
		l.done = true
	}
	return !l.done
}

// show shows the hit at hand.
func (l *lister) show() bool {
	l.shown++
	more := l.visit(&l.found)
	l.done = !more || l.shown == l.how.Limit
	return !l.done
}

// readEntry reads the record of the hit at hand. It reports whether there is a selected record
// to show, which after an error there is not.
func (l *lister) readEntry() (selected bool) {
	entry, err := l.selector.v.Records.Indexed(l.found.ID)
	if !l.check(err) {
		return false
	}
	l.found.Entry = entry
	return !l.testsEntries || l.selector.Match(entry)
}

// mayReadAtOnce reports whether the next record may be read out of the order of ids. After the
// sample, that needs all the records to fit in two thirds of the cache, which leaves the tree a third.
func (l *lister) mayReadAtOnce() bool {
	if l.readAtOnce < sampleHits {
		return true
	}
	allBytes := l.sampleBytes / sampleHits * int64(l.selector.v.Records.Len())
	return allBytes <= l.selector.CacheBytes*2/3
}

// readAndShow reads the record of the hit at hand at once, and shows the record if it is selected.
func (l *lister) readAndShow() bool {
	selected := l.readEntry()
	if l.done {
		return false
	}
	l.readAtOnce++
	if l.readAtOnce <= sampleHits {
		l.sampleBytes += int64(l.found.Entry.Bytes())
	}
	if !selected {
		return true
	}
	return l.show()
}

// scanRecords lists the records in the order in which they are stored.
func (l *lister) scanRecords() {
	s := l.selector
	err := s.v.Records.ScanFrom(s.ctx, l.firstID, func(entry records.Entry) bool {
		if !s.entryPasses(entry) {
			return true
		}
		l.found.ID = entry.ID()
		l.found.Entry = entry
		return l.show()
	})
	l.check(err)
}

// scanColumns lists the records that pass the tests, in the order in which they are stored. It reads
// no other record, and only the coordinates of these unless more is needed.
func (l *lister) scanColumns() {
	s := l.selector
	l.found.Row = l.rowBuf[:s.v.RowWidth()]
	err := s.attrs.Scan(l.firstID, func(match columns.Match) bool {
		if s.excludes(match.ID) {
			return true
		}
		l.found.ID = match.ID
		if !l.readsEntries {
			coords := l.coordsBuf[:s.v.RecordWidth()]
			if !l.check(s.attrs.Coords(coords, match)) {
				return false
			}
			s.v.Row(l.found.Row, coords)
			return l.show()
		}

		entry, err := s.attrs.Entry(match)
		if !l.check(err) {
			return false
		}
		l.found.Entry = entry
		if l.testsEntries && !s.Match(entry) {
			return true
		}
		return l.show()
	})
	l.check(err)
}

// walkTree lists the rows of the selector's parts, in any order or by id.
func (l *lister) walkTree() {
	s := l.selector
	l.found.Row = l.rowBuf[:s.v.RowWidth()]

	buckets := 0
	visit := func(bucket region.Bucket, rows uint32) bool {
		buckets++
		if buckets%bucketsPerContextCheck == 0 && !l.check(s.ctx.Err()) {
			return false
		}
		if l.how.ByID || l.readsEntries {
			return l.readOrQueueRows(bucket, rows)
		}
		return l.showRows(bucket, rows)
	}
	for _, part := range s.parts {
		_, err := part.Walk(visit)
		if !l.check(err) {
			return
		}
	}
	l.showQueueByID()
}

// showRows shows some rows of a bucket as they are. This loop is all the work that a plain stream
// does for a hit, so it spells out Bucket.Row and show, which would cost a copy and a call.
func (l *lister) showRows(bucket region.Bucket, rows uint32) bool {
	ids := bucket.IDs()
	values := bucket.Values
	found := &l.found
	row := found.Row
	for ; rows != 0; rows &= rows - 1 {
		lane := region.First(rows)
		for j := range row {
			row[j] = values[j*simd.Column+lane]
		}
		found.ID = ids[lane]

		l.shown++
		more := l.visit(found)
		if !more || l.shown == l.how.Limit {
			l.done = true
			return false
		}
	}
	return true
}

// readOrQueueRows shows the records of some rows of a bucket at once if it may, and otherwise
// queues the rows.
func (l *lister) readOrQueueRows(bucket region.Bucket, rows uint32) bool {
	ids := bucket.IDs()
	for ; rows != 0 && !l.done; rows &= rows - 1 {
		lane := region.First(rows)
		id := ids[lane]
		switch {
		case !l.how.ByID && l.mayReadAtOnce():
			l.found.ID = id
			l.readAndShow()
		case l.firstID <= id && id <= l.lastID:
			l.queueRow(id, bucket.Row(l.found.Row, lane))
		}
	}
	return !l.done
}

// queueRow adds a hit to the queue, with its row unless its record will be read.
func (l *lister) queueRow(id uint64, row []float64) {
	// If every queued hit is selected, a page by id needs only the lowest ids. Trimming the queue
	// each time that it has doubled bounds its memory at a constant cost for each hit.
	limit := l.how.Limit
	needsOnlyLowest := l.how.ByID && limit > 0 && !l.testsEntries
	if needsOnlyLowest && l.queue.Len()/2 > limit+minTrimmedHits {
		l.lastID = l.queue.KeepFirst(limit)
	}

	l.dataBuf = l.dataBuf[:0]
	if !l.readsEntries {
		l.dataBuf.Floats(row)
	}
	l.check(l.queue.Add(id, l.dataBuf))
}

// showQueueByID shows the hits that queueRow added.
func (l *lister) showQueueByID() {
	err := l.queue.Each(l.selector.ctx, func(id uint64, data []byte) bool {
		l.found.ID = id
		if !l.readsEntries {
			block.NewDecoder(data).Floats(l.found.Row)
			return l.show()
		}
		if !l.readEntry() {
			return !l.done
		}
		return l.show()
	})
	l.check(err)
}
