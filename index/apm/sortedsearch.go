package apm

import (
	"math"

	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/index/internal/sorted"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/route"
	"github.com/geodb-go/geodb/internal/simd"
)

// Why a scan in float32 gives an exact answer.
//
// A direction is mapped to the round frame and made unit. A row's score, which is its product with
// that ray in float32, then differs from its true product, in the same units, by at most an error e.
// That is the sum of sorted.ScoreError and the frame's error bound. So the row that truly wins has a
// score within 2e of the best score. A scan visits each row within a margin of 3e, and the caller
// compares those contenders exactly. Nearly always there is only one.
//
// The threshold of a scan is the best score less the margin. The rows that a list leaves out cannot win:
//
//   - Those whose bound is under the list's floor, if the threshold is above that floor.
//   - Those that a leader beats by sorted.Clearance, if the frame's error is well under that.
//   - Those inside the hull, whose products are at most 1 − sorted.Clearance times the greatest, if the
//     frame's error is well under that share of the threshold.
//
// A scan that fails one of these tests proves nothing, and the query goes on to a longer list.
//
// Among halfspaces the direction is a point's offset from the origin, and only a row whose product
// may reach one matters. That sets a least threshold, so the scan for a point deep inside ends at once.

const (
	// marginErrors is the margin in errors. Two are needed, and the third covers the rounding of the threshold.
	marginErrors = 3
	// clearanceErrors is how many times the frame's error a clearance must be. Two errors are those of a
	// comparison. The rest allows for a check, which proves the gauge of a row inside the hull to only half
	// the clearance.
	clearanceErrors = 8
	// Between these squared lengths of a ray, no product of a query overflows or underflows.
	minSquaredRay, maxSquaredRay = 0x1p-900, 0x1p900
)

// sortedQuery is a direction as the lists of one set take it.
type sortedQuery struct {
	ray simd.Ray
	// least is the threshold below which no score matters, and margin is as above.
	least, margin float32
	// clearThreshold is the least threshold at which the rows inside the hull surely lose.
	clearThreshold float32
}

// aim sets q for a direction among points, or for a point among halfspaces. It reports false if the
// frame is too coarse for that query.
func (s *sortedRows) aim(q *sortedQuery, x []float64) bool {
	var offsetBuf, rayBuf vecset.Vec
	isPoint := s.embedding.Kind == geom.Halfspaces
	if isPoint {
		geom.Sub(offsetBuf[:len(x)], x, s.embedding.Origin)
		x = offsetBuf[:len(x)]
	}
	ray := s.frame.Direction(&rayBuf, x)
	square := geom.Dot(ray, ray)
	if isPoint && square < minSquaredRay {
		square = minSquaredRay // the point is the origin, which no halfspace comes near
	}
	if !(square >= minSquaredRay && square <= maxSquaredRay) {
		return false
	}

	scale := 1 / math.Sqrt(square)
	for j, r := range ray {
		q.ray[j] = float32(r * scale)
	}
	frameError := (s.frame.ErrorBound(x) + s.originError) * scale
	margin := marginErrors * (sorted.ScoreError + frameError)
	if isPoint && scale-margin > sorted.MaxLength {
		// No vector is long enough to reach the point, whatever the errors.
		*q = sortedQuery{ray: q.ray, least: 2 * sorted.MaxLength}
		return true
	}

	q.least = 0
	if isPoint {
		q.least = float32(max(0, scale-margin))
	}
	q.margin = float32(margin)
	q.clearThreshold = float32(frameError * (clearanceErrors / sorted.Clearance))
	if s.isHull {
		// The leaves need the frame's error to be well under a leader's clearance, which this says.
		return q.clearThreshold < 1
	}
	// The root is right at any margin, but one of a whole unit would make every row a contender.
	return margin < 1
}

// eachContender visits a few records. For a direction x among points, they include all that are
// farthest. For a point x among halfspaces, they include the worst that x violates or nearly does, if
// there are any. If that cannot be proved, the route is Tree, and the visits mean nothing.
func (ix *Index) eachContender(x []float64, visit func(lists.Row)) (route.Route, error) {
	if ix.hull != nil {
		by, err := ix.hull.eachContender(x, visit)
		if by != route.Tree || err != nil {
			return by, err
		}
	}
	if ix.root != nil {
		return ix.root.eachContender(x, visit)
	}
	return route.Tree, nil
}

// sortedSearch is one query of one set.
type sortedSearch struct {
	sortedQuery
	base *sortedBase
	// changes may be nil.
	changes *sortedChanges
}

// start readies a search, and reports whether the set can take it.
func (s *sortedRows) start(search *sortedSearch, x []float64) (bool, error) {
	if !s.aim(&search.sortedQuery, x) {
		return false, nil
	}
	var err error
	search.base, err = s.loadBase()
	if err != nil || s.changes == nil {
		return err == nil, err
	}
	search.changes, err = s.loadChanges()
	return err == nil, err
}

func (s *sortedRows) eachContender(x []float64, visit func(lists.Row)) (route.Route, error) {
	var search sortedSearch
	if ok, err := s.start(&search, x); !ok {
		return route.Tree, err
	}
	if search.changes != nil {
		search.visitAdded(visit)
	}
	if !s.isHull {
		return search.scanRoot(s.header.Floor, visit), nil
	}

	leaf, err := s.findLeaf(&search)
	if err != nil {
		return route.Tree, err
	}
	if leaf != nil {
		if part := leaf.Part(&search.ray); part != nil {
			if by, isAbove := search.scanHull(&part.List, part.Floor, route.Nested, visit); isAbove {
				return by, nil
			}
		}
		if by, isAbove := search.scanHull(&leaf.List, leaf.Floor, route.DAG, visit); isAbove {
			return by, nil
		}
	}
	by, _ := search.scanHull(search.base.all(), 0, route.Kernel, visit)
	return by, nil
}

// findLeaf returns the leaf whose cone holds the ray of a search, or nil if there is none.
func (s *sortedRows) findLeaf(search *sortedSearch) (*sorted.Leaf, error) {
	if s.level == nil {
		return nil, nil
	}
	level := s.level.Cached()
	if level == nil {
		var err error
		level, err = s.level.Load(s.reader, sortedLevelCodec{s})
		if err != nil {
			return nil, err
		}
	}

	i := level.Find(&search.ray)
	if i < 0 {
		return nil, nil
	}
	if leaf := level.leaves[i].Cached(); leaf != nil {
		return leaf, nil
	}
	return level.leaves[i].Load(s.reader, sortedLeafCodec{base: search.base, cone: level.Cones[i]})
}

// visitAdded visits the outliers, and the contenders among the other rows that were added since the
// build. It raises the least threshold to theirs.
func (q *sortedSearch) visitAdded(visit func(lists.Row)) {
	c := q.changes
	for at := len(c.list.Indexes); at < c.table.len(); at++ {
		visit(c.table.row(at))
	}

	var lead simd.Lead
	c.list.Lead(&lead, &q.ray, q.least, q.margin)
	c.list.EachContender(&lead, &q.ray, func(i int32) { visit(c.table.row(int(i))) })
	q.least = lead.Threshold
}

// isDeleted reports whether a row of the base is no longer a record.
func (q *sortedSearch) isDeleted(i int32) bool {
	return q.changes != nil && hasID(q.changes.deleted, q.base.ids[i])
}

// visitContenders visits the records that reach a lead's threshold, and reports whether a deleted row does too.
func (q *sortedSearch) visitContenders(list *sorted.List, lead *simd.Lead, visit func(lists.Row)) (metDeleted bool) {
	list.EachContender(lead, &q.ray, func(i int32) {
		if q.isDeleted(i) {
			metDeleted = true
		} else {
			visit(q.base.table.row(int(i)))
		}
	})
	return metDeleted
}

// scanHull scans one of the hull's lists, and reports whether the threshold is above the list's floor. The
// route is then the given one, or Tree if a deleted row may hide the winner among the rows left out.
func (q *sortedSearch) scanHull(list *sorted.List, floor float32, by route.Route,
	visit func(lists.Row),
) (_ route.Route, isAbove bool) {
	var lead simd.Lead
	list.Lead(&lead, &q.ray, q.least, q.margin)
	if lead.Threshold <= floor || lead.Threshold <= q.clearThreshold {
		return route.Tree, false
	}
	if q.visitContenders(list, &lead, visit) {
		return route.Tree, true
	}
	return by, true
}

// scanRoot scans the root's list, which leaves out no row for the sake of another. So it can simply
// pass over the deleted ones.
func (q *sortedSearch) scanRoot(floor float32, visit func(lists.Row)) route.Route {
	list := q.base.all()
	var lead simd.Lead
	list.Lead(&lead, &q.ray, q.least, q.margin)

	threshold := lead.Threshold
	if q.visitContenders(list, &lead, visit) {
		threshold = q.least
		list.Above(&q.ray, threshold, func(i int32, score float32) float32 {
			if !q.isDeleted(i) {
				visit(q.base.table.row(int(i)))
				threshold = max(threshold, score-q.margin)
			}
			return threshold
		})
	}
	if threshold <= floor {
		return route.Tree
	}
	return route.Kernel
}
