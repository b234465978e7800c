package query

import (
	"cmp"
	"context"
	"sync"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/parallel"
)

// Join is a question about the records of two versions that are at most some distance apart.
type Join struct {
	A, B   *builder.Version
	Within float64
	// SameRecords says that A and B hold records of one collection. A record then has no pair with itself,
	// and two records have at most one.
	SameRecords bool
	NoKeys      bool
	Threads     int
	// Advance is told on the caller's goroutine how much of the work is over.
	Advance func(done, total int)
}

// JoinedPair is a record of A and one of B.
type JoinedPair struct {
	IDs      [2]uint64
	Keys     [2]string
	Distance float64
}

// A batch of pairs is handed on once it has this many, or this many bytes of keys. They are tuning choices,
// which trade the memory that waits against the cost of passing it between goroutines.
const (
	batchPairs    = 1024
	batchKeyBytes = 1 << 15
)

var pairBatches = sync.Pool{New: func() any { return new([]JoinedPair) }}

// Pairs shows visit all the pairs, some at a time, until visit returns false. The slice is valid only during
// that call. The order follows the trees, and does not depend on the number of threads.
func (j *Join) Pairs(ctx context.Context, visit func([]JoinedPair) bool) error {
	// Points go first, as a bucket of them is tested at once. Otherwise the larger tree does, as the
	// workers divide the first tree.
	first, second := j.A, j.B
	swapped := first.Tree.Len() < second.Tree.Len()
	if first.Kind != second.Kind {
		swapped = first.Kind == builder.Bodies
	}
	if swapped {
		first, second = second, first
	}

	listers := make([]*pairLister, parallel.Workers(j.Threads))
	stream := parallel.Stream[*[]JoinedPair]{
		Threads: j.Threads,
		Jobs:    countJobs(first),
		Advance: j.Advance,
		Work: func(worker, job int, emit func(*[]JoinedPair) bool) error {
			if listers[worker] == nil {
				listers[worker] = newPairLister(newPairing(ctx, first, second, j.Within), j, swapped)
			}
			return listers[worker].list(job, emit)
		},
		Use: func(batch *[]JoinedPair) bool {
			more := visit(*batch)
			*batch = emptied(*batch)
			pairBatches.Put(batch)
			return more
		},
	}
	return stream.Run(ctx)
}

// pairLister is one goroutine's part in listing a join.
type pairLister struct {
	*pairing
	join *Join
	// firstSide is the position of the first tree's record in a pair.
	firstSide int
	// readsKeys says, for each side of a pair, whether its keys are read.
	readsKeys [2]bool
	// mayRepeat is set if the trees hold different selections of the same records.
	mayRepeat bool

	batch    *[]JoinedPair
	keyBytes int
	emit     func(*[]JoinedPair) bool
	stopped  bool
	err      error
}

func newPairLister(p *pairing, j *Join, swapped bool) *pairLister {
	l := &pairLister{pairing: p, join: j}
	if swapped {
		l.firstSide = 1
	}
	l.readsKeys = [2]bool{!j.NoKeys && j.A.Records.MayHaveKeys(), !j.NoKeys && j.B.Records.MayHaveKeys()}
	l.mayRepeat = j.SameRecords && j.A != j.B

	p.ascending = j.SameRecords && j.A == j.B
	p.wantsDistances = j.Within > 0
	p.report = l.add
	return l
}

// list emits the pairs of one job.
func (l *pairLister) list(job int, emit func(*[]JoinedPair) bool) error {
	l.emit = emit
	l.batch = pairBatches.Get().(*[]JoinedPair)
	err := l.walkJob(job, func() bool { return !l.stopped })
	if len(*l.batch) > 0 && !l.stopped {
		emit(l.batch)
	} else {
		*l.batch = emptied(*l.batch)
		pairBatches.Put(l.batch)
	}
	return cmp.Or(l.err, err)
}

// add implements the pairing's report.
func (l *pairLister) add(rows uint32, lane int) {
	ids := l.bucket.IDs()
	partner := l.partners.IDs()[lane]
	isPlain := !l.mayRepeat && !l.readsKeys[0] && !l.readsKeys[1]
	for ; rows != 0; rows &= rows - 1 {
		row := region.First(rows)

		// The pair is written in its place, as copying fields that were just stored would stall the processor.
		*l.batch = append(*l.batch, JoinedPair{})
		last := len(*l.batch) - 1
		pair := &(*l.batch)[last]
		pair.IDs[l.firstSide] = ids[row]
		pair.IDs[1-l.firstSide] = partner
		pair.Distance = l.distances[row]
		if !isPlain && !l.complete(pair, row, lane) {
			*l.batch = (*l.batch)[:last]
		}
	}

	isFull := len(*l.batch) >= batchPairs || l.keyBytes >= batchKeyBytes
	if isFull && !l.stopped {
		l.stopped = !l.emit(l.batch)
		l.batch = pairBatches.Get().(*[]JoinedPair)
		l.keyBytes = 0
	}
	if l.stopped {
		l.open = 0
	}
}

// complete gives a pair its keys, and reports whether it is to be listed.
func (l *pairLister) complete(pair *JoinedPair, row, lane int) bool {
	if l.mayRepeat {
		isRepeat, err := l.isRepeat(pair, row, lane)
		if !l.check(err) || isRepeat {
			return false
		}
	}

	for side, v := range [2]*builder.Version{l.join.A, l.join.B} {
		if !l.readsKeys[side] {
			continue
		}
		key, err := v.Records.KeyOf(pair.IDs[side])
		if !l.check(err) {
			return false
		}
		pair.Keys[side] = key
		l.keyBytes += len(key)
	}
	return true
}

// check stops the listing if err is not nil, and reports whether it is nil.
func (l *pairLister) check(err error) bool {
	if err != nil {
		l.err = err
		l.stopped = true
	}
	return err == nil
}

// isRepeat reports whether a pair must be left out of a join of two selections of one collection. A record has no
// pair with itself. Two records that are both in both selections are found twice, and only the pair with the
// lesser id first is kept.
func (l *pairLister) isRepeat(pair *JoinedPair, row, lane int) (bool, error) {
	if pair.IDs[0] <= pair.IDs[1] {
		return pair.IDs[0] == pair.IDs[1], nil
	}
	isShared, err := hasRow(l.second, l.bucket, row)
	if !isShared || err != nil {
		return false, err
	}
	return hasRow(l.first, l.partners, lane)
}

// hasRow reports whether v's tree has a row of another tree, with its id.
func hasRow(v *builder.Version, bucket region.Bucket, lane int) (bool, error) {
	var rowBuf [geom.MaxDim]float64
	row := bucket.Row(rowBuf[:v.RowWidth()], lane)
	id := bucket.IDs()[lane]

	isMissing, err := partIn(v, new(region.Box).Set(row, row)).Walk(func(found region.Bucket, rows uint32) bool {
		for ; rows != 0; rows &= rows - 1 {
			if found.IDs()[region.First(rows)] == id {
				return false
			}
		}
		return true
	})
	return !isMissing, err
}
