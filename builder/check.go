package builder

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom/shape"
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
	for _, id := range replayed.pending.aside.kept() {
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

// checkBodies verifies that each body has its own box, and its indexes if it is large.
func (v *Version) checkBodies(ctx context.Context, visit func(block.ID)) error {
	if v.Kind != Bodies {
		return nil
	}
	d := &noLargeBodies
	if v.Large != nil {
		visit(v.Large.ref.ID())
		var err error
		d, err = v.Large.ref.ReadStored(v.Large.reader, directoryCodec{})
		if err != nil {
			return fmt.Errorf("the list of large bodies: %w", err)
		}
	}

	large := 0
	done := progress.Count(ctx, v.Records.Len())
	err := scanRecords(ctx, v.Records, func(e records.Entry) error {
		ctx := done.Step(ctx, 1)
		err := checkBox(e)
		if err == nil && isLarge(e.Shape()) {
			large++
			err = v.checkBodyIndex(ctx, d.find(e.ID()), e.Shape(), visit)
		}
		if err != nil {
			return fmt.Errorf("body %d: %w", e.ID(), err)
		}
		return nil
	})
	if err != nil {
		return err
	}
	if large != len(d.ids) {
		return block.Corruptf("%d bodies are large, but %d have indexes", large, len(d.ids))
	}
	return nil
}

// checkBox verifies that a body's coordinates are a box, and that of its shape if it has one.
func checkBox(e records.Entry) error {
	box := e.Coords()
	dim := len(box) / 2
	for j := range dim {
		if box[j] > box[dim+j] {
			return block.Corruptf("its box is inside out")
		}
	}

	s := e.Shape()
	if s == nil {
		return nil
	}
	measured, err := s.Measure()
	if err != nil || !slices.Equal(measured, box) {
		return errors.Join(block.Corruptf("its box is not that of its shape"), err)
	}
	return nil
}

// checkBodyIndex verifies that ref, which may be nil, has the indexes of a large body's shape.
func (v *Version) checkBodyIndex(ctx context.Context, ref *block.Ref[BodyIndex], s *shape.Shape,
	visit func(block.ID),
) error {
	if ref == nil {
		return block.Corruptf("it has no index")
	}
	visit(ref.ID())
	body, err := ref.ReadStored(v.Large.reader, bodyCodec{v.Large.reader})
	if err != nil {
		return err
	}
	if body.Kind != kindOf(s) || body.Dim != v.Dim || body.Eps != v.Eps {
		return block.Corruptf("its index has other settings")
	}

	want := newDigest()
	want.addAll(body.rows(s.Given()))
	if err := checkTree(progress.Step(ctx, 0.1), body.Tree, want, visit); err != nil {
		return fmt.Errorf("tree: %w", err)
	}
	const noMemoryLimit = 0
	return body.checkConvex(ctx, noMemoryLimit, visit)
}
