package ann

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sort"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/parallel"
	"github.com/geodb-go/geodb/internal/simd"
)

// path names a place in the tree. Its lowest bits are a row of a bucket, and above them
// lies the lane at each height, from the leaf up. So paths sort in the order of a walk.
type path uint64

const (
	pathRowBits  = 5 // for bucketRows
	pathLaneBits = 4 // for fanout
)

// pathStep returns the bits of a path that take a lane at a height.
func pathStep(height, lane int) path { return path(lane) << (pathRowBits + pathLaneBits*height) }

func (p path) lane(height int) int { return int(p >> (pathRowBits + pathLaneBits*height) % fanout) }

func (p path) row() int { return int(p % bucketRows) }

// edit is the place of one row to remove or to add. The path of an addition ends at its leaf.
type edit struct {
	path path
	// position is that of the row among those to remove, or among those to add.
	position int
	// misfits has a bit for each height at which an addition is a misfit.
	misfits uint16
}

func compareEdits(a, b edit) int { return cmp.Or(cmp.Compare(a.path, b.path), a.position-b.position) }

// routeFunc is routeRemoval or routeAddition.
type routeFunc func(r *router, root *page) (edit, error)

// routeAll finds the place of every row, and returns the places in order of path.
func (t *Tree) routeAll(ctx context.Context, rows *geom.Rows, threads int, route routeFunc) ([]edit, error) {
	const jobRows = 1024

	// In Z-order, each row finds most of its pages in the processor's cache.
	n := rows.Len()
	order := new(zSorter).sort(t, n, rows.Row)
	routed := make([]edit, n)
	err := parallel.For(ctx, threads, ceilDiv(n, jobRows), func(_, job int) error {
		root, err := t.rootPage()
		if err != nil {
			return err
		}
		r := router{tree: t}
		start, end := chunkRange(job, jobRows, n)
		for i := start; i < end; i++ {
			position := order[i]
			r.setRow(rows.IDs[position], rows.Row(position))
			routed[i], err = route(&r, root)
			if err != nil {
				return err
			}
			routed[i].position = position
		}
		return nil
	})
	if err != nil {
		return nil, err
	}

	slices.SortFunc(routed, compareEdits)
	return routed, nil
}

// router finds the place of one row at a time.
type router struct {
	metric
	tree *Tree
	id   uint64
}

func (r *router) setRow(id uint64, row []float64) {
	r.id = id
	r.aim(r.tree, row)
}

func (r *router) row() []float64 { return r.Lo[:r.Dim] }

// routeRemoval finds the row, which must be in the tree.
func (r *router) routeRemoval(root *page) (edit, error) {
	at, found, err := r.find(root)
	if err != nil {
		return edit{}, err
	}
	if !found {
		return edit{}, missingError(r.id)
	}
	return edit{path: at}, nil
}

// find looks for the row under each lane whose box and range of ids both hold it.
func (r *router) find(p *page) (at path, found bool, err error) {
	var squares simd.Lanes
	mask, _ := r.Boxes(&squares, p.boxes, p.live, 0)
	for ; mask != 0; mask &= mask - 1 {
		lane := lowestLane(mask)
		// A square of zero may have underflowed, so the box is tested again.
		if p.idGap(lane, r.id) > 0 || !p.boxContains(lane, r.row()) {
			continue
		}
		at, found, err = r.findUnder(p, lane)
		if err != nil {
			return 0, false, err
		}
		if found {
			return at | pathStep(p.height, lane), true, nil
		}
	}
	return 0, false, nil
}

func (r *router) findUnder(p *page, lane int) (at path, found bool, err error) {
	if p.height == 0 {
		i := slices.Index(p.bucketIDs(lane), r.id)
		return path(i), i >= 0, nil
	}
	child, err := r.tree.child(p, lane)
	if err != nil {
		return 0, false, err
	}
	return r.find(child)
}

// routeAddition chooses a leaf for the row by following the nearest boxes. It does not read the leaf.
func (r *router) routeAddition(p *page) (edit, error) {
	var addition edit
	for p.height > 0 {
		lane, misfit := r.chooseLane(p)
		addition.path |= pathStep(p.height, lane)
		if misfit {
			addition.misfits |= 1 << p.height
		}
		if p.height == 1 {
			break
		}

		var err error
		p, err = r.tree.child(p, lane)
		if err != nil {
			return edit{}, err
		}
	}
	return addition, nil
}

// chooseLane returns the lane whose box is nearest to the row. Among equally near boxes it takes the nearest
// ids, which keeps equal rows in order of id. The row is a misfit unless it lies in exactly one box.
func (r *router) chooseLane(p *page) (lane int, misfit bool) {
	var squares simd.Lanes
	_, lane = r.Boxes(&squares, p.boxes, p.live, math.Inf(1))
	tied, _ := squares.Least(p.live, squares[lane])
	misfit = squares[lane] > 0 || tied != 1<<lane

	for ; tied != 0; tied &= tied - 1 {
		other := lowestLane(tied)
		if p.idGap(other, r.id) < p.idGap(lane, r.id) {
			lane = other
		}
	}
	return lane, misfit
}

// idGap returns how far id lies outside the range of a lane's ids.
func (p *page) idGap(lane int, id uint64) uint64 {
	return max(p.minID[lane], id) - min(p.maxID[lane], id)
}

// edits are the changes to one subtree, in order of path.
type edits struct{ removed, added []edit }

func (e edits) len() int { return len(e.removed) + len(e.added) }

// growth returns by how many rows the subtree grows.
func (e edits) growth() int { return len(e.added) - len(e.removed) }

// misfitsAt counts the additions that are misfits in the subtree's page at a height.
func (e edits) misfitsAt(height int) int {
	count := 0
	for _, addition := range e.added {
		count += int(addition.misfits >> height & 1)
	}
	return count
}

// split divides the edits of a page at a height into those before a lane and the rest.
func (e edits) split(height, lane int) (before, rest edits) {
	before.removed, rest.removed = splitAtLane(e.removed, height, lane)
	before.added, rest.added = splitAtLane(e.added, height, lane)
	return before, rest
}

func splitAtLane(list []edit, height, lane int) (before, rest []edit) {
	n := sort.Search(len(list), func(i int) bool { return list[i].path.lane(height) >= lane })
	return list[:n], list[n:]
}
