package builder

import (
	"context"
	"math"
	"os"
	"slices"

	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/parallel"
	"github.com/geodb-go/geodb/internal/progress"
	"github.com/geodb-go/geodb/internal/records"
)

// sideBySide is the number of new records from which a second goroutine pays.
const sideBySide = 2000

// Host is what a Job needs of its transaction, beside blocks.
type Host interface {
	// FreeKinds frees every block of the given kinds that the collection has so far.
	FreeKinds(kinds ...block.Kind)
	// Survey verifies the file's pages for one kind, with those of freed blocks.
	Survey(kind block.Kind) error
	// Scratch returns a temporary file that vanishes when it is closed.
	Scratch() (*os.File, error)
}

// Job writes versions of one collection in one transaction.
type Job struct {
	Writer  *block.Writer
	Threads int
	Host
	// Memory is the budget of all the work. Zero is no limit.
	Memory int64
	// PendingBytes is the memory that the pending list may pin. With none, every change is written to pages.
	PendingBytes int64
	// MayOwe lets a small change leave a full build to a Refit.
	MayOwe bool
	// AlwaysDefer makes MayOwe hold for a collection and a change of any size. Only tests set it.
	AlwaysDefer bool
	// NodesRebuilt counts the nodes of the DAG that the job has made.
	NodesRebuilt int

	transient *block.Writer
}

// Apply returns v with the given changes, which were gathered on v.Records, and
// with the tolerance eps.
func (j *Job) Apply(ctx context.Context, v *Version, changes *records.Changes, eps float64) (*Version, error) {
	next := *v
	next.Eps = eps
	if v.Damage != nil {
		return nil, v.Damage
	} else if v.unindexed || j.outgrowsMemory(v, changes) {
		return j.reindex(ctx, &next, changes)
	}
	indexing := progress.Step(ctx, next.treeShare())
	var removed, added *geom.Rows
	stale, err := v.staleBodies(changes, eps)
	if err != nil {
		return nil, err
	}
	if changes.Len() == 0 {
		removed, added = &geom.Rows{Stride: v.RowWidth()}, &geom.Rows{Stride: v.RowWidth()}
	} else if j.isSmall(v, changes) {
		removed, added, err = j.list(indexing, &next, changes.Plan())
	} else if err = j.fold(progress.Step(indexing, 0.1), &next); err == nil {
		changes.MoveTo(next.Records)
		removed, added, err = j.index(indexing, &next, changes.Plan())
	}
	if err != nil {
		return nil, err
	}
	next.Columns = v.Columns.After(v.Records, next.Records, changes)
	ctx = progress.Stage(ctx, "indexing the shape of", 1)
	mayOwe := v.Eps == eps && j.mayOwe(&next, removed, added)
	if err := j.followConvex(progress.Step(ctx, next.convexShare()), &next, removed, added, mayOwe); err != nil {
		return nil, err
	}
	if err := j.followFarField(ctx, &next, removed, added, v.Eps != eps, mayOwe); err != nil {
		return nil, err
	}
	j.noteMissed(&next, removed, added)
	if err := j.followBodies(ctx, &next, stale); err != nil {
		return nil, err
	}
	return &next, nil
}

// index brings the records and the tree of v up to date, and returns the rows
// that left and joined the tree.
func (j *Job) index(ctx context.Context, v *Version, plan *records.Plan) (removed, added *geom.Rows, err error) {
	removed = &geom.Rows{Stride: v.RowWidth()}
	// The tree has to wait for the records only to learn the rows they displace.
	threads, recordsShare := 1, 0.3
	if plan.Appends && plan.Added.Len() >= sideBySide && parallel.Workers(j.Threads) > 1 {
		threads, recordsShare = j.Threads, 0
	}
	steps := []func() error{
		func() error {
			table, displaced, err := plan.Apply(progress.Step(ctx, recordsShare), j.Writer)
			if v.Records = table; err == nil && !plan.Appends {
				removed = v.rows(displaced)
			}
			return err
		},
		func() (err error) {
			removed, added = withoutUnmoved(removed, v.rows(plan.Added))
			v.Tree, err = j.changeTree(ctx, v.Tree, removed, added)
			return err
		},
	}
	err = parallel.For(progress.Step(ctx, 0), threads, len(steps), func(_, i int) error { return steps[i]() })
	return removed, added, err
}

func (j *Job) changeTree(ctx context.Context, tree *ann.Tree, removed, added *geom.Rows) (*ann.Tree, error) {
	switch {
	case removed.Len()+added.Len() == 0:
		return tree, nil
	case tree.Len() == 0:
		return ann.Build(ctx, j.Writer, added, j.Threads)
	}
	return tree.Apply(ctx, j.Writer, removed, added, j.Threads)
}

// withoutUnmoved drops the rows that are in both lists, so that a change of
// attributes costs the indexes nothing. Both lists are in the order of their ids.
func withoutUnmoved(removed, added *geom.Rows) (left, joined *geom.Rows) {
	if removed.Len() == 0 || added.Len() == 0 {
		return removed, added
	}
	if removed.Len() == 1 && added.Len() == 1 && !sameBits(removed.Values, added.Values) {
		return removed, added
	}
	left, joined = &geom.Rows{Stride: added.Stride}, &geom.Rows{Stride: added.Stride}
	next := 0
	for i, id := range removed.IDs {
		for ; next < added.Len() && added.IDs[next] < id; next++ {
			joined.Append(added.IDs[next], added.Row(next))
		}
		if next < added.Len() && added.IDs[next] == id && sameBits(added.Row(next), removed.Row(i)) {
			next++
		} else {
			left.Append(id, removed.Row(i))
		}
	}
	for ; next < added.Len(); next++ {
		joined.Append(added.IDs[next], added.Row(next))
	}
	return left, joined
}

func sameBits(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) })
}
