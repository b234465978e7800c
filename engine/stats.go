package engine

import (
	"sync/atomic"
	"time"
)

// Stats tell what a database is doing. Counts and times are totals since [Open], unless their comments
// say that they describe the present.
type Stats struct {
	// BytesWritten is the size of the new blocks.
	BytesWritten int64
	// NodesRebuilt is the number of nodes made for the convex indexes.
	NodesRebuilt int64

	// CacheBytes is the present size of the cache, and CacheLimit is its bound.
	CacheBytes, CacheLimit int64
	// CacheMisses counts the blocks that were read into the cache, and CacheEvictions those that left it
	// for lack of space.
	CacheMisses, CacheEvictions int64
	// CacheHits counts the blocks that were found in the cache. As counting each use would slow every
	// query, a block counts once between two calls of Stats, and once more for each eviction that spares it.
	CacheHits int64

	// Commits counts the transactions that changed something, those in the background too. CommitTime is
	// how long they waited to be stored, and WaitTime is how long transactions waited for the ones before.
	Commits              int64
	CommitTime, WaitTime time.Duration

	// PendingChanges is the present number of small changes that have yet to be written into the stored
	// pages, among the collections used since Open. PendingBytes is about their memory.
	PendingChanges, PendingBytes int64

	// BackgroundBuilds is the present number of collections whose indexes are being built in the background.
	BackgroundBuilds int
	// BackgroundFailures counts the errors of work in the background. [Options.Logger] is told of each.
	BackgroundFailures int64
	// Expired counts the records that rules of [Expiry] have deleted.
	Expired int64

	// Snapshots is the present number of snapshots, with those that watches and long queries hold.
	Snapshots int
	// Watches is the present number of watches.
	Watches int
	// Followers is the present number of databases, in any process, that have this writer's file open with
	// [Options.Follow]. After [DB.Compact] a follower reads the old file, and counts again once it has refreshed.
	Followers int

	// Routes counts a sample of the convex queries.
	Routes RouteCounts
}

// RouteCounts counts a sample of the queries by their [Route]. The sample is the first 1,024 answers after
// [Open] and after each call of [DB.Stats]. So the counts tell the share of each route, and not the number
// of queries.
type RouteCounts struct {
	Cells, DAG, Nested, Kernel, Tree int64
}

// Stats returns the present figures. It reads no block, and waits for no transaction.
func (db *DB) Stats() Stats {
	counts := &db.counts
	cache := db.cache.Stats()
	stats := Stats{
		BytesWritten:       counts.bytesWritten.Load(),
		NodesRebuilt:       counts.nodesRebuilt.Load(),
		CacheBytes:         cache.Bytes,
		CacheLimit:         db.cacheBytes(),
		CacheMisses:        cache.Misses,
		CacheEvictions:     cache.Evictions,
		CacheHits:          cache.Hits,
		Commits:            counts.commits.Load(),
		CommitTime:         time.Duration(counts.commitTime.Load()),
		WaitTime:           time.Duration(counts.waitTime.Load()),
		BackgroundBuilds:   db.builds.count(),
		BackgroundFailures: counts.backgroundFailures.Load(),
		Expired:            counts.expired.Load(),
		Snapshots:          int(counts.snapshots.Load()),
		Watches:            len(db.watchers.all()),
		Followers:          db.store.CountFollowers(),
		Routes:             db.routes.counts(),
	}
	stats.PendingChanges, stats.PendingBytes = db.pending.totals()
	db.routes.restart()
	return stats
}

// workCounts are the counters behind Stats. No warm query touches them.
type workCounts struct {
	// The padding keeps the counters' writers away from the cache lines that warm queries read.
	_ [cacheLineBytes]byte

	bytesWritten, nodesRebuilt atomic.Int64
	commits                    atomic.Int64
	commitTime, waitTime       atomic.Int64 // in nanoseconds
	backgroundFailures         atomic.Int64
	expired                    atomic.Int64
	snapshots                  atomic.Int64

	_ [cacheLineBytes]byte
}

const cacheLineBytes = 64

// routeSampleSize is how many answers each sample has. A thousand give each share to about 3%.
const routeSampleSize = 1024

// routeSample counts the routes of some queries. A warm convex query takes some tens of nanoseconds, so a
// shared counter would cost it a tenth on one core, and far more on many. Once the sample is full, a
// query only loads a word that nobody writes.
type routeSample struct {
	// wanted is how many more answers the sample takes. It may fall a little below zero.
	wanted  atomic.Int32
	byRoute [RouteCells + 1]atomic.Int64
}

func (s *routeSample) restart() { s.wanted.Store(routeSampleSize) }

// note counts the route of one answer, unless the sample is full. It must stay small enough to inline.
func (s *routeSample) note(route Route) {
	if s.wanted.Load() > 0 {
		s.add(route)
	}
}

// noteIfAnswered is note for a query that may have failed.
func (s *routeSample) noteIfAnswered(route Route, err error) {
	if s.wanted.Load() > 0 && err == nil {
		s.add(route)
	}
}

//go:noinline
func (s *routeSample) add(route Route) {
	s.wanted.Add(-1)
	s.byRoute[route].Add(1)
}

// routed is the answer to a convex query that can be asked in a batch.
type routed interface{ route() Route }

// noteRoutes is note for each of a batch of answers.
func noteRoutes[T routed](s *routeSample, answers []T) {
	wanted := max(0, int(s.wanted.Load()))
	for _, answer := range answers[:min(wanted, len(answers))] {
		s.add(answer.route())
	}
}

func (e Extent) route() Route     { return e.Route }
func (v Vertex) route() Route     { return v.Route }
func (m Membership) route() Route { return m.Route }

func (s *routeSample) counts() RouteCounts {
	return RouteCounts{
		Cells:  s.byRoute[RouteCells].Load(),
		DAG:    s.byRoute[RouteDAG].Load(),
		Nested: s.byRoute[RouteNested].Load(),
		Kernel: s.byRoute[RouteKernel].Load(),
		Tree:   s.byRoute[RouteTree].Load(),
	}
}

// slowWait is the wait from which the logger is told.
const slowWait = time.Second

// clock returns a reading of the monotonic clock, which costs half as much as time.Now.
func (db *DB) clock() time.Duration { return time.Since(db.opened) }

// noteTimes counts and logs the waits of a transaction that has ended.
func (tx *Tx) noteTimes() {
	db := tx.db
	db.counts.waitTime.Add(int64(tx.waitTime))
	db.counts.commitTime.Add(int64(tx.commitTime))
	if tx.waitTime >= slowWait {
		db.log.Warn("a transaction waited long for the ones before it", "wait", tx.waitTime)
	}
	if tx.commitTime >= slowWait {
		db.log.Warn("a commit waited long for the disk", "wait", tx.commitTime)
	}
}
