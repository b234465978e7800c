package builder

import (
	"context"
	"errors"
	"math"

	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/columns"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/parallel"
	"github.com/geodb-go/geodb/internal/progress"
	"github.com/geodb-go/geodb/internal/records"
)

// The memory budget is divided by these to give the shares of the gathered changes and of the
// tree's build. They leave a quarter to the cache, and half to the garbage that Go's collector
// lets pile up.
const (
	changesDivisor = 16
	treeDivisor    = 6
)

func (j *Job) memoryLimit() int64 {
	if j.Memory == 0 {
		return math.MaxInt64
	}
	return j.Memory
}

// MaxChangeBytes returns the most that records.Changes should take within the budget.
func (j *Job) MaxChangeBytes() int64 { return j.memoryLimit() / changesDivisor }

func (j *Job) treeBudget(v *Version) ann.Budget {
	rows := j.memoryLimit() / treeDivisor / v.Tree.RowBytes()
	return ann.Budget{Rows: int(min(rows, math.MaxInt)), Scratch: j.Scratch}
}

// outgrowsMemory reports whether applying changes to the tree could hold too many rows at once.
// So many changes would touch most of its leaves anyway, and a new tree costs little more.
func (j *Job) outgrowsMemory(v *Version, changes *records.Changes) bool {
	// So few changes never cause a new tree, however small the budget is.
	const fewChanges = 256
	return changes.Len() > fewChanges && v.Tree.MaxRebuiltRows(changes.Len()) > j.treeBudget(v).Rows
}

// StoreUnindexed writes changes to the records ahead of their indexes, to free their memory. The result
// answers no query until Apply or Rebuild has indexed it.
func (j *Job) StoreUnindexed(ctx context.Context, v *Version, changes *records.Changes) (*Version, error) {
	next := new(*v)
	next.unindexed = true
	err := j.storeRecords(ctx, next, changes)
	return next, err
}

// Indexed reports whether the indexes of v have all its records.
func (v *Version) Indexed() bool { return !v.unindexed }

// storeRecords writes the pending list of v, and then changes, to the pages of its records.
func (j *Job) storeRecords(ctx context.Context, v *Version, changes *records.Changes) error {
	var err error
	if v.pending.stored != nil {
		j.dropList(v)
		v.Records, err = v.Records.Folded(ctx, j.Writer)
		if err != nil {
			return err
		}
	}
	changes.MoveTo(v.Records)
	plan := changes.Plan()
	plan.Workers = parallel.Workers(j.Threads)
	v.Records, err = plan.Shelve(ctx, j.Writer)
	return err
}

// mergeBatches joins the batches of records that were stored unindexed into one table.
func (j *Job) mergeBatches(ctx context.Context, table *records.Table) (*records.Table, error) {
	return table.Merge(ctx, j.Writer, j.MaxChangeBytes())
}

// Rebuild makes every index anew from the records as the changes leave them. It reads no old
// index, so it repairs damage anywhere but in the records themselves.
func (j *Job) Rebuild(ctx context.Context, v *Version, changes *records.Changes, settings Settings) (*Version, error) {
	table, err := j.soundRecords(progress.Step(ctx, 0.1), v.Records)
	if err != nil {
		return nil, err
	}
	settings.Built = true
	next := &Version{Settings: settings, Records: table, Tree: v.Tree, pending: v.pending}
	return j.reindex(ctx, next, changes)
}

// soundRecords returns a table once it has passed a check. It returns a copy of one that
// is damaged, or has pages of an older format.
func (j *Job) soundRecords(ctx context.Context, table *records.Table) (*records.Table, error) {
	table, err := j.mergeBatches(progress.Step(ctx, 0.1), table)
	if err != nil {
		return nil, err
	}
	err = table.Stored().Check(progress.Step(ctx, 0.8), func(block.ID) {}, func(records.Entry) {})
	if err == nil {
		err = j.VerifyPages(block.Records)
	}
	if errors.Is(err, block.ErrCorrupt) || err == nil && table.HasOldPages() {
		return j.copyRecords(ctx, table)
	}
	return table, err
}

// copyRecords writes the records again. It trusts neither the index of keys nor the counts, and
// so repairs them.
func (j *Job) copyRecords(ctx context.Context, from *records.Table) (*records.Table, error) {
	j.FreeKinds(block.Records)
	batch := from.Empty().Change()
	err := scanRecords(ctx, from, func(e records.Entry) error {
		batch.Copy(e)
		if batch.Bytes() <= j.MaxChangeBytes() {
			return nil
		}
		copied, err := batch.Plan().Shelve(ctx, j.Writer)
		if err != nil {
			return err
		}
		batch = copied.Change()
		return nil
	})
	if err != nil {
		return nil, err
	}
	return batch.Plan().Shelve(ctx, j.Writer)
}

// scanRecords shows visit every record, and stops at its first error.
func scanRecords(ctx context.Context, table *records.Table, visit func(records.Entry) error) error {
	var visitErr error
	err := table.Scan(ctx, func(e records.Entry) bool {
		visitErr = visit(e)
		return visitErr == nil
	})
	if visitErr != nil {
		return visitErr
	}
	return err
}

// reindex gives the changes to the records of v, which is not yet published. It returns a version
// of those records whose indexes are all new, and were built within the memory budget.
func (j *Job) reindex(ctx context.Context, v *Version, changes *records.Changes) (*Version, error) {
	ctx = progress.Stage(ctx, treeStage, 1)
	if err := j.storeRecords(progress.Step(ctx, 0.05), v, changes); err != nil {
		return nil, err
	}
	table, err := j.mergeBatches(progress.Step(ctx, 0.15), v.Records)
	if err != nil {
		return nil, err
	}

	// The old indexes are freed by kind, unread, since they may be damaged.
	j.FreeKinds(block.TreePages, block.DAGNodes, block.DAGLeaves, block.Kernels, block.Attributes)
	next := &Version{Settings: v.Settings, Shortcuts: columns.NewShortcuts(j.Writer.Cache), Records: table}
	source := next.treeSource(ctx)
	next.Tree, err = ann.BuildWithin(progress.Step(ctx, v.treeShare()), j.Writer, source, j.treeBudget(v), j.Threads)
	if err != nil {
		return nil, err
	}

	ctx = progress.Stage(ctx, shapeStage, 1)
	if err := j.buildConvex(progress.Step(ctx, next.convexShare()), next); err != nil {
		return nil, err
	}
	if err := j.buildFarField(ctx, next); err != nil {
		return nil, err
	}
	return next, nil
}

// treeSource returns the stored records of v as the rows of a new tree.
func (v *Version) treeSource(ctx context.Context) ann.Source {
	read := func(use func(*geom.Rows) error) error {
		return v.Records.StoredRows(ctx, func(stored *geom.Rows) error { return use(v.rows(stored)) })
	}
	return ann.Source{Width: v.RowWidth(), Len: v.Records.Len(), Read: read}
}
