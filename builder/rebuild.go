package builder

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/progress"
	"github.com/geodb-go/geodb/internal/records"
)

// The shares of the memory budget. They leave a quarter to the cache, and half to
// the garbage that Go's collector lets pile up.
const (
	changesShare = 16
	treeShare    = 6
)

// MaxChangeBytes returns the most that records.Changes should take within the budget.
func (j *Job) MaxChangeBytes() int64 { return cmp.Or(j.Memory, math.MaxInt64) / changesShare }

func (j *Job) budget(v *Version) ann.Budget {
	rows := cmp.Or(j.Memory, math.MaxInt64) / treeShare / v.Tree.RowBytes()
	return ann.Budget{Rows: int(min(rows, math.MaxInt)), Scratch: j.Scratch}
}

// outgrowsMemory reports whether applying changes to the tree could hold too many rows.
// So many would touch most of its leaves anyway.
func (j *Job) outgrowsMemory(v *Version, changes *records.Changes) bool {
	const few = 256
	return changes.Len() > few && v.Tree.MostRebuilt(changes.Len()) > j.budget(v).Rows
}

// Shelve writes changes to the records alone, to free their memory. The result
// answers no query until Apply or Rebuild has indexed it.
func (j *Job) Shelve(ctx context.Context, v *Version, changes *records.Changes) (*Version, error) {
	next := *v
	next.unindexed = true
	return &next, j.storeRecords(ctx, &next, changes)
}

// Indexed reports whether the indexes of v have all its records.
func (v *Version) Indexed() bool { return !v.unindexed }

// storeRecords writes the pending list and then changes to the pages of the records.
func (j *Job) storeRecords(ctx context.Context, v *Version, changes *records.Changes) (err error) {
	if v.pending.stored != nil {
		v.pending = pendingList{}
		j.FreeKinds(block.Pending)
		if v.Records, _, err = v.Records.Held().Plan().Apply(ctx, j.Writer); err != nil {
			return err
		}
	}
	changes.MoveTo(v.Records)
	v.Records, err = changes.Plan().Shelve(ctx, j.Writer)
	return err
}

func (j *Job) mergeShelved(ctx context.Context, table *records.Table) (*records.Table, error) {
	return table.Merge(ctx, j.Writer, j.MaxChangeBytes())
}

// Rebuild makes every index anew from the records as the changes leave them.
// It reads no old index, so it repairs damage anywhere but in the records.
func (j *Job) Rebuild(ctx context.Context, v *Version, changes *records.Changes, settings Settings) (*Version, error) {
	reading := progress.Step(ctx, 0.1)
	table, err := j.mergeShelved(progress.Step(reading, 0.1), v.Records)
	if err != nil {
		return nil, err
	}
	next := &Version{Settings: settings, Records: table, Tree: v.Tree, pending: v.pending}
	next.Built = true
	err = table.Stored().Check(progress.Step(reading, 0.8), func(block.ID) {}, func(records.Entry) {})
	if err == nil {
		err = j.Survey(block.Records)
	}
	if errors.Is(err, block.ErrCorrupt) {
		next.Records, err = j.copyRecords(reading, table)
	}
	if err != nil {
		return nil, err
	}
	return j.reindex(ctx, next, changes)
}

// copyRecords writes the records again. It trusts neither the index of keys nor
// the counts, and so repairs them.
func (j *Job) copyRecords(ctx context.Context, from *records.Table) (to *records.Table, err error) {
	j.FreeKinds(block.Records)
	changes := from.Empty().Change()
	store := func() {
		if to, err = changes.Plan().Shelve(ctx, j.Writer); err == nil {
			changes = to.Change()
		}
	}
	failure := from.Scan(ctx, func(e records.Entry) bool {
		if changes.Copy(e); changes.Bytes() > j.MaxChangeBytes() {
			store()
		}
		return err == nil
	})
	if err = cmp.Or(err, failure); err == nil {
		store()
	}
	return to, err
}

// reindex gives v the changes and new indexes, within the memory budget.
func (j *Job) reindex(ctx context.Context, v *Version, changes *records.Changes) (*Version, error) {
	ctx = progress.Stage(ctx, "indexing", 1)
	err := j.storeRecords(progress.Step(ctx, 0.05), v, changes)
	if err == nil {
		v.Records, err = j.mergeShelved(progress.Step(ctx, 0.15), v.Records)
	}
	if err != nil {
		return nil, err
	}
	j.FreeKinds(block.TreePages, block.DAGNodes, block.DAGLeaves, block.Kernels, block.Attributes)
	next := &Version{Settings: v.Settings, Columns: v.newColumns(j.Writer.Reader), Records: v.Records}
	source := ann.Source{Width: v.RowWidth(), Len: v.Records.Len(), Read: func(use func(*geom.Rows) error) error {
		return v.Records.StoredRows(ctx, func(stored *geom.Rows) error { return use(v.rows(stored)) })
	}}
	if next.Tree, err = ann.BuildWithin(progress.Step(ctx, v.treeShare()), j.Writer, source, j.budget(v), j.Threads); err != nil {
		return nil, err
	}
	ctx = progress.Stage(ctx, "indexing the shape of", 1)
	if err := j.followConvex(progress.Step(ctx, next.convexShare()), next, nil, nil, false); err != nil {
		return nil, err
	}
	if err := j.followFarField(ctx, next, nil, nil, true, false); err != nil {
		return nil, err
	}
	if err := j.indexBodies(ctx, next); err != nil {
		return nil, err
	}
	return next, nil
}
