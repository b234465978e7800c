package engine

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/parallel"
	"github.com/geodb-go/geodb/internal/spill"
	"github.com/geodb-go/geodb/query"
)

// Neighbor is one hit of [Collection.NearestMany].
type Neighbor struct {
	// Query is the position of the point that was asked about, from zero.
	Query int
	ID    uint64
	// Distance is in metres on the globe.
	Distance float64
}

// NearestMany appends to dst the hits of [Collection.Nearest] for each point in
// turn, all from one commit. points holds their coordinates, one point after
// another. With no Within and no Filter, each point has K hits, or all the records
// if there are fewer. After an error it returns dst as it was.
//
// NearestMany uses every core and allocates nothing for each point. The closer together
// the points lie, the more work their searches share.
func (c *Collection) NearestMany(
	ctx context.Context, dst []Neighbor, points []float64, options NearestOptions,
) ([]Neighbor, error) {
	found, err := askPinned(c, forSearch, func(in scope) ([]Neighbor, error) {
		b := batch{scope: in, options: &options, points: points}
		if err := b.check(); err != nil {
			return nil, err
		}
		return b.appendNeighbors(ctx, dst)
	})
	if err != nil {
		return dst, err
	}
	return found, nil
}

// NearestBatch is like [Collection.NearestMany], but its hits are whole records, and each
// point has a slice of its own.
func (c *Collection) NearestBatch(ctx context.Context, points [][]float64, options NearestOptions) ([][]Hit, error) {
	return askPinned(c, forSearch, func(in scope) ([][]Hit, error) {
		if err := options.check(&in.Settings); err != nil {
			return nil, err
		}

		joined := make([]float64, 0, len(points)*in.Dim)
		for i, at := range points {
			if err := checkQueryPoint(&in.Settings, at); err != nil {
				return nil, fmt.Errorf("point %d of %d: %w", i+1, len(points), err)
			}
			joined = append(joined, at...)
		}
		b := batch{scope: in, options: &options, points: joined}
		return b.hits(ctx, spill.LimitOf(ctx))
	})
}

// batch is many searches of one version for the nearest records.
type batch struct {
	scope
	options *NearestOptions
	// points holds the coordinates of the points to search from, end to end.
	points []float64
	// beforeRun, if set, is told the positions of the points that a worker is about to answer.
	beforeRun func(run []int)
	// hitBytes is the memory of the hits of the latest page of a nearestJoin, if they are whole records.
	hitBytes int64
}

func (b *batch) len() int { return len(b.points) / b.Dim }

func (b *batch) workers() int { return parallel.Workers(b.db.options.Threads) }

func (b *batch) check() error {
	s := &b.Settings
	if err := b.options.check(s); err != nil {
		return err
	}
	if len(b.points)%s.Dim != 0 {
		return fmt.Errorf("%w: %d coordinates do not make whole points of %d", ErrDimension, len(b.points), s.Dim)
	}
	for i := range b.len() {
		if err := checkQueryPoint(s, b.points[i*s.Dim:][:s.Dim]); err != nil {
			return fmt.Errorf("point %d of %d: %w", i+1, b.len(), err)
		}
	}
	return nil
}

// maxHitsEach returns the most hits that one point can have.
func (b *batch) maxHitsEach() int {
	k := max(b.options.K, 1)
	return min(k, b.Records.Len())
}

// isUnrestricted reports whether any record may be a hit, so that every point has maxHitsEach.
func (b *batch) isUnrestricted() bool {
	return b.options.Within == 0 && b.options.Filter == nil && b.selection == nil
}

// visitFunc is shown the hits of the i-th point of a batch, which are valid until it returns.
type visitFunc func(worker, i int, hits []query.Hit, fromDAG bool) error

// search shows visit the hits of each point, in any order and from any worker. A worker
// takes a run at a time, which is some points that lie close together.
func (b *batch) search(ctx context.Context, visit visitFunc) error {
	// A panic in a filter is raised again on the caller's goroutine, as it is for one query.
	var firstPanic atomic.Pointer[any]
	err := query.SplitBatch(ctx, b.Version, b.points, b.db.options.Threads, func(worker int, run []int) (err error) {
		defer func() {
			if cause := recover(); cause != nil {
				firstPanic.CompareAndSwap(nil, new(cause))
				err = errors.New("panic") // stops the other workers
			}
		}()
		return b.searchRun(ctx, worker, run, visit)
	})
	if cause := firstPanic.Load(); cause != nil {
		panic(*cause)
	}
	return err
}

func (b *batch) searchRun(ctx context.Context, worker int, run []int, visit visitFunc) error {
	if b.beforeRun != nil {
		b.beforeRun(run)
	}

	s := newSearch()
	err := s.setOptions(ctx, &b.scope, b.options)
	if err == nil {
		err = s.NearestEach(b.Version, b.points, run, func(i int, hits []query.Hit) error {
			return visit(worker, i, hits, s.FromDAG)
		})
	}
	s.release()
	return err
}

// appendNeighbors appends the hits of all the points to dst, in the order of the points.
func (b *batch) appendNeighbors(ctx context.Context, dst []Neighbor) ([]Neighbor, error) {
	if b.isUnrestricted() {
		return b.appendEvenly(ctx, dst, b.maxHitsEach())
	}
	return b.appendUnevenly(ctx, dst)
}

// appendEvenly is for points that have the same number of hits each, so that the workers
// can write them straight to their places.
func (b *batch) appendEvenly(ctx context.Context, dst []Neighbor, each int) ([]Neighbor, error) {
	if each > 0 && b.len() > (geom.MaxHits-len(dst))/each {
		return nil, fmt.Errorf("%w: %d hits for each of %d points, but the most in all is %d",
			ErrLimit, each, b.len(), geom.MaxHits)
	}
	all := extended(dst, b.len()*each)
	added := all[len(dst):]

	// The places of a run's answers are scattered in memory. Touching them all in one short
	// loop lets the processor wait for many cache misses at once.
	b.beforeRun = func(run []int) {
		for _, i := range run {
			for rank := range each {
				added[i*each+rank].Query = i
			}
		}
	}
	err := b.search(ctx, func(_, i int, hits []query.Hit, _ bool) error {
		if len(hits) != each {
			return fmt.Errorf("%w: the tree and the records differ in number", ErrCorrupt)
		}
		setNeighbors(added[i*each:], i, hits)
		return nil
	})
	return all, err
}

// appendUnevenly lets each worker list the hits that it finds, and then puts the lists in
// the order of the points by a counting sort.
func (b *batch) appendUnevenly(ctx context.Context, dst []Neighbor) ([]Neighbor, error) {
	lists := make([][]Neighbor, b.workers())
	counts := make([]int, b.len())
	err := b.search(ctx, func(worker, i int, hits []query.Hit, _ bool) error {
		start := len(lists[worker])
		lists[worker] = extended(lists[worker], len(hits))
		setNeighbors(lists[worker][start:], i, hits)
		counts[i] = len(hits)
		return nil
	})
	if err != nil {
		return nil, err
	}

	// next is the place of each point's next hit. It takes over the memory of counts.
	next := counts
	end := len(dst)
	for i, count := range counts {
		next[i] = end
		end += count
	}

	all := extended(dst, end-len(dst))
	for _, list := range lists {
		for _, neighbor := range list {
			all[next[neighbor.Query]] = neighbor
			next[neighbor.Query]++
		}
	}
	return all, nil
}

// setNeighbors writes the hits of the i-th point to the start of dst.
func setNeighbors(dst []Neighbor, i int, hits []query.Hit) {
	for rank := range hits {
		neighbor := &dst[rank]
		neighbor.Query = i
		neighbor.ID = hits[rank].ID
		neighbor.Distance = hits[rank].Distance
	}
}

// typicalRecordBytes is a guess at the memory that a cached record takes. It decides only
// how a query reads many records.
const typicalRecordBytes = 128

// recordsFitInCache guesses whether the cache can hold all the records. A cache that is nearly full
// shows that they are larger than typical, or have to share it.
func (in *scope) recordsFitInCache() bool {
	budget := in.db.cacheBytes()
	isNearlyFull := in.db.cache.Bytes() > budget/8*7
	return int64(in.Records.Len())*typicalRecordBytes <= budget && !isNearlyFull
}

// hits returns the hits of each point, with their records. It gives up with spill.ErrOversized once
// those exceed the limit, which may be nil.
func (b *batch) hits(ctx context.Context, limit *spill.Limit) ([][]Hit, error) {
	// If the cache cannot hold all the records, they are read afterwards, in one pass.
	noAttrs := b.options.NoAttrs
	loadLater := needsEntry(b.Version, noAttrs) && !b.recordsFitInCache()

	results := make([][]Hit, b.len())
	arenas := make([]hitArena, b.workers())
	chunk := b.arenaChunk()
	width := b.RecordWidth()
	err := b.search(ctx, func(worker, i int, found []query.Hit, fromDAG bool) error {
		hits := arenas[worker].take(len(found), width, chunk)
		results[i] = hits
		setHits(hits, found, fromDAG)
		if loadLater {
			return nil
		}
		if err := loadRecords(b.Version, hits, found, noAttrs); err != nil {
			return err
		}
		if limit == nil {
			return nil
		}
		return limit.Take(bytesOfHits(results[i : i+1]))
	})
	if err == nil && loadLater {
		err = loadRecordsByID(b.Version, results, noAttrs, true, limit)
	}
	if err != nil || b.Kind != builder.Bodies {
		return results, err
	}

	return results, parallel.For(ctx, b.db.options.Threads, len(results), func(_, i int) error {
		s := newSearch()
		err := s.setClosest(b.Version, results[i], b.points[i*b.Dim:][:b.Dim])
		s.release()
		return err
	})
}

// hitsInParts shows use the hits of each point in turn, until it returns false, and sets hitBytes. It searches
// from all the points at once if their hits keep to the limit of size, and otherwise from fewer at a time.
func (b *batch) hitsInParts(ctx context.Context, size spill.BatchSize, use func(i int, hits []Hit) bool) error {
	// These are tuning choices. Shrinking fast and growing slowly keeps the parts that are given up few.
	const shrinkage, growth = 8, 2

	b.hitBytes = 0
	count := b.len()
	for start := 0; start < b.len(); {
		count = min(count, b.len()-start)
		part := batch{scope: b.scope, options: b.options, points: b.points[start*b.Dim:][:count*b.Dim]}
		var limit *spill.Limit
		if count > 1 { // one point's hits are needed whatever their size
			limit = size.NewLimit()
		}
		found, err := part.hits(ctx, limit)
		if errors.Is(err, spill.ErrOversized) {
			count = max(count/shrinkage, 1)
			continue
		}
		if err != nil {
			return err
		}

		bytes := bytesOfHits(found)
		b.hitBytes += bytes
		for i, hits := range found {
			if !use(start+i, hits) {
				return nil
			}
		}
		start += count
		if bytes*growth <= size.Bytes {
			count *= growth
		}
	}
	return nil
}

// arenaChunk returns how many hits a worker allocates at a time. Larger chunks take fewer
// allocations, and waste more in each worker's last one.
func (b *batch) arenaChunk() int {
	const usualChunk = 1024
	if !b.isUnrestricted() {
		return min(usualChunk, b.len())
	}

	// A lone worker needs just one chunk. Each of several takes its share in about four.
	chunks := 4*b.workers() - 3
	points := min(b.len()/chunks+1, geom.MaxHits/usualChunk/2)
	return min(b.maxHitsEach(), usualChunk) * points
}

// hitArena hands out one worker's hits and their coordinates from a few large allocations.
type hitArena struct {
	hits   []Hit
	coords []float64
	_      [80]byte // pads the arena to 128 bytes, so that workers share no cache line
}

// take returns n hits, each with capacity for width coordinates. If too few are left, it
// allocates at least chunk more.
func (a *hitArena) take(n, width, chunk int) []Hit {
	if len(a.hits) < n {
		size := max(n, chunk)
		a.hits = make([]Hit, size)
		a.coords = make([]float64, size*width)
	}

	hits := a.hits[:n:n]
	for rank := range hits {
		hits[rank].Coords = a.coords[rank*width:][:0:width]
	}
	a.hits = a.hits[n:]
	a.coords = a.coords[n*width:]
	return hits
}
