package builder

import (
	"context"
	"math"
	"slices"

	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/parallel"
	"github.com/geodb-go/geodb/internal/progress"
	"github.com/geodb-go/geodb/internal/records"
)

// minParallelRecords is the number of new records from which a second goroutine pays.
const minParallelRecords = 2000

// applyToPages writes a plan to the stored pages of the records and the tree of v. It returns the rows
// that left and joined the tree.
//
// The tree has to wait for the records only to learn which rows they displace. A plan that only
// appends displaces none, so then the two can be written side by side.
func (j *Job) applyToPages(ctx context.Context, v *Version, plan *records.Plan) (removed, added *geom.Rows, err error) {
	threads := 1
	recordsShare := 0.3
	if plan.Appends && plan.Added.Len() >= minParallelRecords && parallel.Workers(j.Threads) > 1 {
		threads = j.Threads
		recordsShare = 0 // progress follows the tree alone
	}

	plan.Workers = parallel.Workers(j.Threads)
	displaced := v.noRows()
	bareBefore := v.Records.Bare()
	writeRecords := func() error {
		table, displacedRecords, err := plan.Apply(progress.Step(ctx, recordsShare), j.Writer)
		if err != nil {
			return err
		}
		v.Records = table
		if !plan.Appends {
			displaced = v.rows(displacedRecords)
		}
		return nil
	}
	writeTree := func() error {
		written := v.rows(plan.Added)
		removed, added = withoutUnmoved(displaced, written)

		// A leaf keeps codes of its records' attributes, so it is replaced even if they have not moved.
		var err error
		if bareBefore && !plan.Appends && v.Records.Bare() {
			v.Tree, err = j.changeTree(ctx, v.Tree, removed, added)
		} else {
			v.Tree, err = j.changeTree(ctx, v.Tree, displaced, written)
		}
		return err
	}

	// With one thread, the steps run in order.
	steps := []func() error{writeRecords, writeTree}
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

// withoutUnmoved drops the rows that are in both lists, so that a change of attributes costs the
// convex and far-field indexes nothing. Both lists are in order of id.
func withoutUnmoved(removed, added *geom.Rows) (left, joined *geom.Rows) {
	if removed.Len() == 0 || added.Len() == 0 {
		return removed, added
	}
	// The move of one record is common, and needs no copy.
	if removed.Len() == 1 && added.Len() == 1 && !sameBits(removed.Values, added.Values) {
		return removed, added
	}

	left = &geom.Rows{Stride: added.Stride}
	joined = &geom.Rows{Stride: added.Stride}
	next := 0
	for i, id := range removed.IDs {
		for ; next < added.Len() && added.IDs[next] < id; next++ {
			joined.Append(added.IDs[next], added.Row(next))
		}
		addedAgain := next < added.Len() && added.IDs[next] == id
		if addedAgain && sameBits(added.Row(next), removed.Row(i)) {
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

// sameBits tells 0 from −0, as Check does when it compares the tree with the records.
func sameBits(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) })
}
