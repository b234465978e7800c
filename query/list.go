package query

import (
	"cmp"
	"math"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/records"
	"github.com/geodb-go/geodb/internal/simd"
	"github.com/geodb-go/geodb/internal/spill"
)

// Listing says how List shows the selected records. The zero value gives rows, in any order.
type Listing struct {
	ByID bool
	// From, if set, orders them by distance from it, and then by id.
	From []float64
	// After, if set, is the distance and id of the last record to pass over.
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

// List shows visit the selected records, until it returns false. What it shows dies when it returns.
//
// Records lie in the order of their ids, so reading them in another would thrash a cache
// that cannot hold them all. There it sorts the hits by id, reads them in one pass, and
// if need be sorts them back, through temporary files where memory is short.
func (s *Selector) List(how Listing, visit func(*Found) bool) error {
	l := &s.list
	*l = lister{Selector: s, Listing: how, visit: visit, waiting: l.waiting, data: l.data, lastID: math.MaxUint64}
	l.waiting.Budget = s.Budget.Share(sorterShare)
	defer func() {
		l.waiting.Reset()
		l.waiting.Budget = spill.Budget{}
		*l = lister{waiting: l.waiting, data: l.data}
	}()
	if how.After != nil && how.From != nil && how.After.Distance > 0 && s.v.Kind != builder.Bodies {
		s.narrow(region.Beyond{Region: ballOf(s.v, how.From, how.After.Distance*(1-0x1p-20))})
	} else if how.After != nil && how.From == nil {
		if l.firstID = how.After.ID + 1; l.firstID == 0 {
			return nil
		}
	}
	short, err := s.plan()
	l.tests = s.readsRecords()
	l.Entries = l.Entries || l.tests
	switch {
	case err != nil || len(s.parts) == 0:
	case how.From != nil:
		l.byDistance()
	case !short && s.Region == nil && (l.Entries || how.ByID):
		err = s.v.Records.ScanFrom(s.ctx, l.firstID, func(e records.Entry) bool {
			l.found.ID, l.found.Entry = e.ID(), e
			return !s.accepts(e) || l.show()
		})
	default:
		err = l.byTree()
	}
	return cmp.Or(l.err, err)
}

const (
	// sorterShare of the budget goes to each of two sorters, whose slices may be half empty.
	sorterShare = 24
	// sampleHits are read as they come, and show whether the cache can hold the records.
	sampleHits = 1024
	// Hits in order of distance are read in batches that grow by this factor.
	batchGrowth = 8
)

// lister is one call of List. Its steps return false once it is over, and leave any error in err.
type lister struct {
	*Selector
	Listing
	visit func(*Found) bool
	// tests is set if the records have yet to be tested.
	tests           bool
	firstID, lastID uint64
	found           Found
	shown           int
	over            bool
	err             error

	// read counts the records that were read as they came, and readBytes is the size of the sample.
	read, readBytes int64
	// waiting holds the hits that are to be read, by id.
	waiting spill.Sorter
	waited  int
	data    block.Encoder
	room    [geom.MaxDim]float64
}

func (l *lister) fail(err error) bool {
	l.err, l.over = cmp.Or(l.err, err), l.over || err != nil
	return !l.over
}

func (l *lister) show() bool {
	l.shown++
	l.over = !l.visit(&l.found) || l.shown == l.Limit
	return !l.over
}

// load reads the found record, and reports whether it is selected.
func (l *lister) load() bool {
	var err error
	l.found.Entry, err = l.v.Records.Indexed(l.found.ID)
	return l.fail(err) && (!l.tests || l.accepts(l.found.Entry))
}

// readsAtOnce reports whether the next hit may be read out of the order of ids.
func (l *lister) readsAtOnce() bool {
	return l.read < sampleHits || l.readBytes/sampleHits*int64(l.v.Records.Len()) <= l.CacheBytes*2/3
}

func (l *lister) readAtOnce() bool {
	selected := l.load()
	if l.read++; l.read <= sampleHits && !l.over {
		l.readBytes += int64(l.found.Entry.Bytes())
	}
	return selected && l.show() || !l.over
}

func (l *lister) byTree() error {
	row, buckets := l.room[:l.v.RowWidth()], 0
	l.found.Row = row
	visit := func(b region.Bucket, rows uint32) bool {
		if buckets++; buckets%256 == 0 && !l.fail(l.ctx.Err()) {
			return false
		}
		if !l.ByID && !l.Entries {
			return l.showRows(b, rows)
		}
		ids, more := b.IDs(), true
		for ; rows != 0 && more; rows &= rows - 1 {
			i := region.First(rows)
			switch l.found.ID = ids[i]; {
			case !l.ByID && l.readsAtOnce():
				more = l.readAtOnce()
			case l.found.ID >= l.firstID && l.found.ID <= l.lastID:
				more = l.wait(b.Row(row, i))
			}
		}
		return more
	}
	for _, part := range l.parts {
		if finished, err := part.Walk(visit); !finished {
			return err
		}
	}
	return l.waiting.Each(l.ctx, func(id uint64, data []byte) bool {
		if l.found.ID = id; l.Entries {
			return l.load() && l.show() || !l.over
		}
		block.NewDecoder(data).Floats(row)
		return l.show()
	})
}

// showRows is the whole of a plain stream's work for each hit.
func (l *lister) showRows(b region.Bucket, rows uint32) bool {
	ids, values, found := b.IDs(), b.Values, &l.found
	for row := found.Row; rows != 0; rows &= rows - 1 {
		i := region.First(rows)
		for j := range row {
			row[j] = values[j*simd.Column+i]
		}
		found.ID = ids[i]
		if l.shown++; !l.visit(found) || l.shown == l.Limit {
			l.over = true
			return false
		}
	}
	return true
}

// wait sets a hit aside. Under a limit it keeps only the lowest ids.
func (l *lister) wait(row []float64) bool {
	if l.data = l.data[:0]; !l.Entries {
		l.data.Floats(row)
	}
	if l.ByID && l.Limit > 0 && !l.tests && l.waiting.Len()/2 > l.Limit+32 {
		l.lastID = l.waiting.KeepFirst(l.Limit)
	}
	return l.fail(l.waiting.Add(l.found.ID, l.data))
}

func (l *lister) byDistance() {
	batch, met := batchGrowth*sampleHits, 0
	visit := func(hit Hit) bool {
		if met++; met%1024 == 0 && !l.fail(l.ctx.Err()) {
			return false
		}
		switch l.found.Hit = hit; {
		case l.After != nil && hit.Compare(*l.After) <= 0:
			return true
		case !l.Entries:
			return l.show()
		case l.readsAtOnce():
			return l.readAtOnce()
		}
		l.data = l.data[:0]
		l.data.Floats([]float64{hit.Distance})
		if l.waited++; l.fail(l.waiting.Add(hit.ID, l.data)) && (l.waited == batch || l.shown+l.waited == l.Limit && !l.tests) {
			batch = min(batch, math.MaxInt/batchGrowth) * batchGrowth
			l.readWaiting()
		}
		return !l.over
	}
	var err error
	switch l.v.Kind {
	case builder.Geo:
		err = neighboringPlaces(l.v.Tree, l.From[0], l.From[1], l.parts, visit)
	case builder.Bodies:
		err = rankBodies(l.v, newDistanceGauge(l.v, l.From), ann.NearestOptions{Parts: l.parts}, visit)
	default:
		err = l.v.Tree.Neighbors(l.From, l.parts, visit)
	}
	if l.fail(err) {
		l.readWaiting()
	}
}

// readWaiting shows the hits that wait, in order of distance. As they are read by id, ties keep that order.
func (l *lister) readWaiting() {
	read := spill.Sorter{Budget: l.waiting.Budget}
	defer read.Reset()
	l.fail(l.waiting.Each(l.ctx, func(id uint64, distance []byte) bool {
		if l.found.ID = id; !l.load() {
			return !l.over
		}
		var bits [1]uint64
		block.NewDecoder(distance).Uint64s(bits[:])
		l.data = l.data[:0]
		l.data.Uvarint(id)
		l.found.Entry.Encode(&l.data)
		return l.fail(read.Add(bits[0], l.data))
	}))
	l.waiting.Reset()
	if l.waited = 0; l.over {
		return
	}
	l.fail(read.Each(l.ctx, func(distance uint64, data []byte) bool {
		in := block.NewDecoder(data)
		l.found.ID, l.found.Distance = in.Uvarint(), math.Float64frombits(distance)
		var err error
		l.found.Entry, err = records.DecodeEntry(l.found.ID, l.v.RecordWidth(), in.Bytes(in.Len()))
		return l.fail(err) && l.show()
	}))
}
