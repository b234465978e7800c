package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/parallel"
	"github.com/geodb-go/geodb/query"
)

// hitsAtOnce is how many hits NearestBatch makes room for at a time, where their
// number is not known.
const hitsAtOnce = 1024

// Neighbor is one hit of [Collection.NearestMany].
type Neighbor struct {
	// Query is the position of the point that was asked about, from zero.
	Query int
	ID    uint64
	// Distance is in metres on the globe.
	Distance float64
}

// NearestMany appends to dst the hits of [Collection.Nearest] for each point in
// turn, all from one commit. points holds their coordinates one point after
// another. With no Within and no Filter, each point has K hits, or all the records
// if those are fewer. After an error it returns dst as it was.
//
// It uses every core and allocates nothing for each point. The closer together the
// points lie, the more of their searches they share.
func (c *Collection) NearestMany(ctx context.Context, dst []Neighbor, points []float64, options NearestOptions) ([]Neighbor, error) {
	found, err := askPinnedScope(c, func(in scope) ([]Neighbor, error) {
		b := batch{scope: in, options: &options, points: points, threads: c.db.options.Threads}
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

// NearestBatch is [Collection.NearestMany] with whole records for hits, and a slice
// for each point.
func (c *Collection) NearestBatch(ctx context.Context, points [][]float64, options NearestOptions) ([][]Hit, error) {
	return askPinnedScope(c, func(v scope) ([][]Hit, error) {
		if err := options.check(&v.Settings); err != nil {
			return nil, err
		}
		b := batch{scope: v, options: &options, points: make([]float64, 0, len(points)*v.Dim), threads: c.db.options.Threads}
		for i, at := range points {
			if err := checkPoint(&v.Settings, at); err != nil {
				return nil, fmt.Errorf("point %d of %d: %w", i+1, len(points), err)
			}
			b.points = append(b.points, at...)
		}
		return b.records(ctx)
	})
}

// batch is many searches of one version.
type batch struct {
	scope
	options *NearestOptions
	points  []float64
	threads int
	// beforeRun, if set, is told the points that a worker is about to answer.
	beforeRun func(run []int)
}

func (b *batch) len() int { return len(b.points) / b.Dim }

func (b *batch) check() error {
	s := &b.Settings
	if err := b.options.check(s); err != nil {
		return err
	}
	if len(b.points)%s.Dim != 0 {
		return fmt.Errorf("%w: %d coordinates do not make whole points of %d", ErrDimension, len(b.points), s.Dim)
	}
	for i := range b.len() {
		if err := checkPoint(s, b.points[i*s.Dim:][:s.Dim]); err != nil {
			return fmt.Errorf("point %d of %d: %w", i+1, b.len(), err)
		}
	}
	return nil
}

// hitsEach returns the most hits that a point can have, and whether all have so many.
func (b *batch) hitsEach() (most int, known bool) {
	return min(max(b.options.K, 1), b.Records.Len()), b.options.Within == 0 && b.options.Filter == nil && b.c.selection == nil
}

// run shows found the hits of each point, in any order and from any worker.
func (b *batch) run(ctx context.Context, found func(worker, i int, hits []query.Hit, fromDAG bool) error) error {
	// A filter's panic belongs on the caller's goroutine, as it does for one query.
	var cause atomic.Pointer[any]
	err := query.InRuns(ctx, b.Version, b.points, b.threads, func(worker int, run []int) (err error) {
		defer func() {
			if p := recover(); p != nil {
				cause.CompareAndSwap(nil, &p)
				err = errors.New("panic")
			}
		}()
		if b.beforeRun != nil {
			b.beforeRun(run)
		}
		s := searches.Get().(*search)
		if err = s.aim(ctx, b.scope, b.options); err == nil {
			err = s.NearestEach(b.Version, b.points, run, func(i int, hits []query.Hit) error { return found(worker, i, hits, s.FromDAG) })
		}
		s.release()
		return err
	})
	if p := cause.Load(); p != nil {
		panic(*p)
	}
	return err
}

func (b *batch) appendNeighbors(ctx context.Context, dst []Neighbor) ([]Neighbor, error) {
	if each, known := b.hitsEach(); known {
		return b.appendEvenly(ctx, dst, each)
	}
	return b.appendUnevenly(ctx, dst)
}

func (b *batch) appendEvenly(ctx context.Context, dst []Neighbor, each int) ([]Neighbor, error) {
	if each > 0 && b.len() > (geom.MaxHits-len(dst))/each {
		return nil, fmt.Errorf("%w: %d hits for each of %d points, but the most in all is %d", ErrLimit, each, b.len(), geom.MaxHits)
	}
	start := len(dst)
	dst = slices.Grow(dst, b.len()*each)[:start+b.len()*each]
	// The answers are scattered in memory. A short loop waits for many at once.
	b.beforeRun = func(run []int) {
		for _, i := range run {
			for rank := range each {
				dst[start+i*each+rank].Query = i
			}
		}
	}
	return dst, b.run(ctx, func(_, i int, hits []query.Hit, _ bool) error {
		if len(hits) != each {
			return fmt.Errorf("%w: the tree and the records differ in number", ErrCorrupt)
		}
		setNeighbors(dst[start+i*each:], i, hits)
		return nil
	})
}

func setNeighbors(dst []Neighbor, i int, hits []query.Hit) {
	for rank := range hits {
		n := &dst[rank]
		n.Query, n.ID, n.Distance = i, hits[rank].ID, hits[rank].Distance
	}
}

// appendUnevenly lets each worker list its hits, and then puts them in order.
func (b *batch) appendUnevenly(ctx context.Context, dst []Neighbor) ([]Neighbor, error) {
	lists, places := make([][]Neighbor, parallel.Workers(b.threads)), make([]int, b.len())
	err := b.run(ctx, func(worker, i int, hits []query.Hit, _ bool) error {
		start := len(lists[worker])
		lists[worker], places[i] = slices.Grow(lists[worker], len(hits))[:start+len(hits)], len(hits)
		setNeighbors(lists[worker][start:], i, hits)
		return nil
	})
	if err != nil {
		return nil, err
	}
	end := len(dst)
	for i, count := range places {
		places[i], end = end, end+count
	}
	dst = slices.Grow(dst, end-len(dst))[:end]
	for _, list := range lists {
		for _, n := range list {
			dst[places[n.Query]] = n
			places[n.Query]++
		}
	}
	return dst, nil
}

// records returns each point's hits in full. They share a few large allocations.
func (b *batch) records(ctx context.Context) ([][]Hit, error) {
	type room struct {
		hits   []Hit
		coords []float64
		_      [80]byte // workers share no cache line
	}
	results, rooms, dim := make([][]Hit, b.len()), make([]room, parallel.Workers(b.threads)), b.RecordWidth()
	atOnce := min(hitsAtOnce, b.len())
	if each, known := b.hitsEach(); known {
		// A lone worker takes its room at once, and others about a quarter at a time.
		atOnce = min(each, hitsAtOnce) * min(b.len()/(4*len(rooms)-3)+1, geom.MaxHits/hitsAtOnce/2)
	}
	// Where the cache cannot hold the records, they are read afterwards, in one pass.
	const recordBytes = 128
	noAttrs := b.options.NoAttrs
	later := needsEntry(b.Version, noAttrs) && int64(b.Records.Len())*recordBytes > b.c.db.cacheBytes()
	err := b.run(ctx, func(worker, i int, found []query.Hit, fromDAG bool) error {
		r, n := &rooms[worker], len(found)
		if len(r.hits) < n {
			r.hits, r.coords = make([]Hit, max(n, atOnce)), make([]float64, max(n, atOnce)*dim)
		}
		hits := r.hits[:n:n]
		for rank := range hits {
			hits[rank].Coords = r.coords[rank*dim:][:0:dim]
		}
		results[i], r.hits, r.coords = hits, r.hits[n:], r.coords[n*dim:]
		return startHits(b.Version, hits, found, fromDAG, noAttrs, later)
	})
	if err != nil || !later {
		return results, err
	}
	var unread []unreadHit
	for _, hits := range results {
		for i := range hits {
			unread = append(unread, unreadHit{hits[i].ID, &hits[i]})
		}
	}
	return results, loadByID(b.Version, unread, noAttrs)
}
