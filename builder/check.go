package builder

import (
	"context"
	"fmt"

	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/progress"
	"github.com/geodb-go/geodb/internal/records"
)

// Check reads every block of v from the file, and names each to visit. It verifies that the
// records, the pending list and every index are sound and agree.
func (v *Version) Check(ctx context.Context, log Log, memory int64, visit func(block.ID)) error {
	stored, err := v.checkRecords(progress.Step(ctx, 0.2), visit)
	if err != nil {
		return fmt.Errorf("records: %w", err)
	}
	if err := checkTree(progress.Step(ctx, v.treeShare()*0.7), v.storedTree(), stored, visit); err != nil {
		return fmt.Errorf("tree: %w", err)
	}
	if v.Damage != nil {
		return v.Damage
	}
	if err := v.checkPending(log, stored, visit); err != nil {
		return err
	}
	if err := v.checkFarField(ctx, visit); err != nil {
		return err
	}
	if err := v.checkBodies(ctx, visit); err != nil {
		return err
	}
	return v.checkConvex(ctx, memory, visit)
}

// checkRecords verifies the stored records, and returns the digest of their rows.
func (v *Version) checkRecords(ctx context.Context, visit func(block.ID)) (digest, error) {
	rows := newDigest()
	row := make([]float64, v.RowWidth())
	err := v.Records.Stored().Check(ctx, visit, func(e records.Entry) {
		v.row(row, e.Coords())
		rows.add(e.ID(), row)
	})
	return rows, err
}

// checkTree verifies a stored tree, and that it has the wanted rows.
func checkTree(ctx context.Context, tree *ann.Tree, want digest, visit func(block.ID)) error {
	got := want.emptied()
	if err := tree.Check(ctx, visit, got.add); err != nil {
		return err
	}
	return got.mustMatch(want)
}

// checkPending verifies that the stored pending list turns the stored rows into those in memory. It
// also names the blocks of an unfinished fold to visit.
func (v *Version) checkPending(log Log, stored digest, visit func(block.ID)) error {
	if v.pending.stored == nil {
		return nil
	}
	visitingLog := func(use func(block.ID, []byte) error) error {
		return log(func(id block.ID, data []byte) error {
			visit(id)
			return use(id, data)
		})
	}
	replayed := &Version{Settings: v.Settings, Records: v.Records.Stored()}
	replayed.pending.pendingHeader = v.pending.pendingHeader
	if err := replayed.readList(visitingLog); err != nil {
		return err
	}
	if err := replayed.Records.CheckPending(); err != nil {
		return err
	}
	for _, id := range replayed.pending.foldBlocks.kept() {
		visit(id)
	}

	want := stored
	for before, after := range replayed.Records.PendingRows(0) {
		want.removeAll(v.rows(before))
		want.addAll(v.rows(after))
	}
	if err := compareRows(v.Tree, want); err != nil {
		return fmt.Errorf("tree with the pending changes: %w", err)
	}
	return nil
}

// compareRows verifies that a tree in memory has the wanted rows.
func compareRows(tree *ann.Tree, want digest) error {
	got := want.emptied()
	err := tree.Scan(nil, func(id uint64, row []float64) bool {
		got.add(id, row)
		return true
	})
	if err != nil {
		return err
	}
	return got.mustMatch(want)
}
