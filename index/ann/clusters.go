package ann

import (
	"context"
	"fmt"
	"math"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/parallel"
	"github.com/geodb-go/geodb/internal/progress"
	"github.com/geodb-go/geodb/internal/simd"
)

// ClusterBytes returns the most memory that Clusters takes.
func (t *Tree) ClusterBytes() int64 {
	// A row has its set, and then either its run or, if the row is alone, the name of its cluster.
	const rowBytes = 4 + 8
	return rowBytes * int64(t.Len())
}

// Step says which two rows are linked, by their distance as Nearest finds it: all up to Inner, none
// beyond Outer, and between the two those that Links accepts. If Inner equals Outer, Links may be nil.
type Step struct {
	Inner, Outer float64
	Links        func(distance float64, a, b []float64) bool
}

// Clusters shows visit the id of each row, with the lowest id among the rows that steps connect it to.
// It goes in the order of the tree, until visit returns false. The answer does not depend on threads.
//
// It is a union-find over a walk of the tree against itself. The walk first links the rows within each
// subtree, and then those of two sibling subtrees whose boxes lie within a step. It skips two subtrees
// that are already one set, so a long step, which makes very many pairs, costs no more than a short one.
// Cutting a spanning tree gives the same clusters, but takes far more time and memory.
func (t *Tree) Clusters(ctx context.Context, step Step, threads int, visit func(id, cluster uint64) bool) error {
	if t.Len() == 0 {
		return ctx.Err()
	}
	if t.Len() > math.MaxInt32 {
		return fmt.Errorf("clusters take at most %d points, not %d", math.MaxInt32, t.Len())
	}
	sets, err := t.linkRows(ctx, step, threads)
	if err != nil {
		return err
	}

	numbers, count := sets.number()
	lowest := make([]uint64, count)
	seen := int32(0)
	err = t.eachID(ctx, func(row int, id uint64) bool {
		// The sets are numbered in the order of their first rows.
		number := numbers[row]
		if number == seen {
			lowest[number] = id
			seen++
		}
		lowest[number] = min(lowest[number], id)
		return true
	})
	if err != nil {
		return err
	}
	return t.eachID(ctx, func(row int, id uint64) bool { return visit(id, lowest[numbers[row]]) })
}

// eachID shows visit the number and the id of each row, until visit returns false.
func (t *Tree) eachID(ctx context.Context, visit func(row int, id uint64) bool) error {
	row := 0
	_, err := Part{Tree: t}.Walk(func(bucket region.Bucket, rows uint32) bool {
		for ; rows != 0; rows &= rows - 1 {
			if !visit(row, bucket.IDs()[lowestLane(rows)]) {
				return false
			}
			row++
		}
		return ctx.Err() == nil
	})
	if err != nil {
		return err
	}
	return ctx.Err()
}

// linkRows returns the sets of rows that steps connect. The subtrees of the root are linked in
// parallel, which is safe because each touches only the sets and the runs of its own rows.
func (t *Tree) linkRows(ctx context.Context, step Step, threads int) (disjointSets, error) {
	rootPage, err := t.rootPage()
	if err != nil {
		return nil, err
	}
	root := numberRows(rootPage, 0)

	shared := linker{
		ctx:      ctx,
		tree:     t,
		sets:     geom.Positions[int32](t.Len()),
		runs:     geom.Positions[int32](t.Len()),
		rowsDone: progress.Count(ctx, t.Len()),
	}
	err = parallel.For(ctx, threads, root.lanes(), func(_, lane int) error {
		return shared.withStep(step).linkWithin(&root, lane)
	})
	if err != nil {
		return nil, err
	}

	last := shared.withStep(step)
	for lane := range root.lanes() {
		if err := last.linkBetween(&root, lane, &root, firstLanes(lane)); err != nil {
			return nil, err
		}
	}
	return shared.sets, nil
}

// numberedPage is a page whose rows are numbered in the order of a walk of the tree. The rows of a lane
// run from starts[lane] up to starts[lane+1].
type numberedPage struct {
	*page
	starts [fanout + 1]int32
}

func numberRows(p *page, first int32) numberedPage {
	numbered := numberedPage{page: p}
	numbered.starts[0] = first
	for lane := range p.lanes() {
		numbered.starts[lane+1] = numbered.starts[lane] + int32(p.counts[lane])
	}
	return numbered
}

// linker is one goroutine's part in finding clusters.
type linker struct {
	ctx  context.Context
	tree *Tree
	sets disjointSets
	// runs leads from a row towards the end of a stretch of rows that are known to share its set. It
	// is the row itself at the end of the stretch.
	runs     disjointSets
	rowsDone *progress.Counter

	// reach holds the rows that are a step from the row or the box at which it is aimed.
	reach      *ball
	boxSquares simd.Lanes
}

// withStep returns a linker that shares the sets of l, and measures on its own.
func (l linker) withStep(step Step) *linker {
	var origin [geom.MaxDim]float64
	l.reach = l.tree.newBall(origin[:], step.Inner, step.Outer)
	l.reach.holds = func(distance float64, row []float64) bool {
		return step.Links(distance, l.reach.Lo[:len(row)], row)
	}
	return &l
}

func (l *linker) open(p *numberedPage, lane int) (numberedPage, error) {
	child, err := l.tree.child(p.page, lane)
	if err != nil {
		return numberedPage{}, err
	}
	return numberRows(child, p.starts[lane]), nil
}

// linkWithin links the rows under a lane with each other.
func (l *linker) linkWithin(p *numberedPage, lane int) error {
	if p.height == 0 {
		l.linkWithinBucket(p, lane)
		l.rowsDone.Add(p.counts[lane])
		return nil
	}

	child, err := l.open(p, lane)
	if err != nil {
		return err
	}
	for inner := range child.lanes() {
		if err := l.linkWithin(&child, inner); err != nil {
			return err
		}
		if err := l.linkBetween(&child, inner, &child, firstLanes(inner)); err != nil {
			return err
		}
	}
	return l.ctx.Err()
}

func (l *linker) linkWithinBucket(leaf *numberedPage, lane int) {
	_, later := leaf.bucket(lane)
	for i := 0; !l.isOneSet(leaf, lane) && i < leaf.counts[lane]-1; i++ {
		later &= later - 1
		l.reach.aimAtRow(leaf.page, lane, i)
		l.linkRow(leaf.starts[lane]+int32(i), leaf, lane, later)
	}
}

// linkBetween links the rows under a lane of a with those under some lanes of b, which has the same height.
func (l *linker) linkBetween(a *numberedPage, lane int, b *numberedPage, lanes uint32) error {
	l.reach.aimAtBox(a.page, lane)
	near := l.lanesInReach(b, lanes)
	if a.height == 0 {
		l.linkBuckets(a, lane, b, near)
		return nil
	}

	for ; near != 0; near &= near - 1 {
		other := lowestLane(near)
		if l.isOneSet(a, lane) && l.holdsOnlySetOf(b, other, a.starts[lane]) {
			continue
		}
		if err := l.linkChildren(a, lane, b, other); err != nil {
			return err
		}
	}
	return nil
}

func (l *linker) linkChildren(a *numberedPage, laneA int, b *numberedPage, laneB int) error {
	childA, err := l.open(a, laneA)
	if err != nil {
		return err
	}
	childB, err := l.open(b, laneB)
	if err != nil {
		return err
	}

	l.reach.aimAtBox(b.page, laneB)
	for near := l.lanesInReach(&childA, childA.live); near != 0; near &= near - 1 {
		if err := l.linkBetween(&childA, lowestLane(near), &childB, childB.live); err != nil {
			return err
		}
	}
	return l.ctx.Err()
}

// linkBuckets is linkBetween for two leaves.
func (l *linker) linkBuckets(a *numberedPage, lane int, b *numberedPage, lanes uint32) {
	if lanes == 0 {
		return
	}
	isOneSet := l.isOneSet(a, lane)
	for rest := lanes; isOneSet && rest != 0; rest &= rest - 1 {
		other := lowestLane(rest)
		if l.holdsOnlySetOf(b, other, a.starts[lane]) {
			lanes &^= 1 << other
		}
	}

	for i := 0; i < a.counts[lane] && lanes != 0; i++ {
		row := a.starts[lane] + int32(i)
		l.reach.aimAtRow(a.page, lane, i)
		for near := l.lanesInReach(b, lanes); near != 0; near &= near - 1 {
			other := lowestLane(near)
			if !l.holdsOnlySetOf(b, other, row) {
				l.linkRow(row, b, other, firstLanes(b.counts[other]))
			} else if isOneSet {
				lanes &^= 1 << other
			}
		}
	}
}

func (l *linker) lanesInReach(p *numberedPage, lanes uint32) uint32 {
	near, _ := l.reach.metric.Boxes(&l.boxSquares, p.boxes, lanes, l.reach.outerLimit)
	return near
}

// linkRow links the row at which l is aimed with those of some rows of a bucket that are in its reach.
func (l *linker) linkRow(row int32, leaf *numberedPage, lane int, rows uint32) {
	rows, _ = l.reach.Rows(leaf.regionBucket(lane), rows) // a ball has no errors
	root := l.sets.find(row)
	for ; rows != 0; rows &= rows - 1 {
		other := l.sets.find(leaf.starts[lane] + int32(lowestLane(rows)))
		l.sets.union(root, other)
		root = min(root, other)
	}
}

// holdsOnlySetOf reports whether all the rows under a lane are in the set of a row.
func (l *linker) holdsOnlySetOf(p *numberedPage, lane int, row int32) bool {
	return l.sets.find(p.starts[lane]) == l.sets.find(row) && l.isOneSet(p, lane)
}

// isOneSet reports whether all the rows under a lane are in one set. Those rows have consecutive
// numbers, so it extends the run of the first as far as it can. Sets never part, so no two neighbours
// are found to match twice, and the cost is nearly constant for each call.
func (l *linker) isOneSet(p *numberedPage, lane int) bool {
	last := p.starts[lane+1] - 1
	end := l.runs.find(p.starts[lane])
	for end < last && l.sets.find(end) == l.sets.find(end+1) {
		l.runs[end] = end + 1
		end = l.runs.find(end)
	}
	return end >= last
}
