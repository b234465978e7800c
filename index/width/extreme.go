package width

import (
	"math"
	"sync"

	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/route"
	"github.com/geodb-go/geodb/internal/simd"
)

// Extreme copies to dst a point that falls short of the farthest along dir by at most eps
// times the width there, and returns its id. The index of the points may be nil.
func Extreme(ix *apm.Index, points geom.Searcher, dst, dir []float64, eps float64) (uint64, route.Route, error) {
	row, err := ix.Farthest(dir)
	if err != nil {
		return 0, route.Tree, err
	}
	if row != nil {
		copy(dst, row.Numbers())
		return row.ID(), route.Cells, nil
	}

	var dirBuf vector
	dir = moderated(&dirBuf, dir)
	if ix.SortedFirst(eps) {
		row, by, err := ix.FarthestSorted(dir)
		if err != nil {
			return 0, route.Tree, err
		}
		if row != nil {
			copy(dst, row.Numbers())
			return row.ID(), by, nil
		}
	}

	var best apm.Best
	if ix.HasKernel() {
		if err := ix.Max(&best, dir); err != nil {
			return 0, route.Tree, err
		}
		// The origin lies among the points, so the width is at least the value.
		if ix.Upper(dir, best.Value) <= (1+eps)*best.Value {
			copy(dst, best.Row())
			return best.ID(), best.Route, nil
		}
	}
	id, err := extremeByTree(ix, points, dst, dir, &best)
	return id, route.Tree, err
}

// Vertex is a point that is extreme in some direction.
type Vertex struct {
	ID    uint64
	Point []float64
	Route route.Route
}

// Extremes is Widths for Extreme. It writes over each result's Point.
func Extremes(ix *apm.Index, points geom.Searcher, results []Vertex, dirs []float64, eps float64) (int, error) {
	var candidates [geom.GroupSize]lists.List
	var ranks [geom.GroupSize]simd.Ranking
	dim := points.RowWidth()
	l := ix.Lists()
	if l != nil {
		used := candidates[:len(results)]
		l.Find(used, dirs)
		l.Prefetch(used)
		simd.Rank(ranks[:], used, dirs, dim, simd.Farthest)
	}

	for i := range results {
		result := &results[i]
		dir := dirs[i*dim:][:dim]
		if candidates[i].Table != nil {
			best := l.Winner(candidates[i], ranks[i], dir, 1)
			copy(result.Point, best.Numbers())
			result.ID = best.ID()
			result.Route = route.Cells
			continue
		}
		var err error
		result.ID, result.Route, err = Extreme(ix, points, result.Point, dir, eps)
		if err != nil {
			return i, err
		}
	}
	return len(results), nil
}

// scratch carries arguments through the Searcher interface, where the caller's slices would
// escape to the heap.
type scratch struct{ dir, point vector }

var scratchPool = sync.Pool{New: func() any { return new(scratch) }}

// extremeByTree copies to dst the point that is exactly farthest along dir, and returns its
// id. If the index has a kernel, known is its answer, which the search need only try to beat.
func extremeByTree(ix *apm.Index, points geom.Searcher, dst, dir []float64, known *apm.Best) (uint64, error) {
	if points.Len() == 0 {
		return 0, polytope.ErrEmpty
	}
	buffers := scratchPool.Get().(*scratch)
	defer scratchPool.Put(buffers)
	point := buffers.point[:len(dir)]
	copy(buffers.dir[:], dir)

	// The search, which for a collection is that of an ann.Tree, measures from an origin. With no
	// known point any origin near the points will do, such as a corner of their box.
	var id uint64
	origin, _ := points.Bounds()
	floor := math.Inf(-1)
	if ix.HasKernel() {
		id = known.ID()
		origin = known.Row()
		floor = 0
		copy(point, origin)
	}
	winner, err := points.Extreme(point, buffers.dir[:len(dir)], origin, floor)
	if winner.Found {
		id = winner.ID
	}
	copy(dst, point)
	return id, err
}
