package builder

import (
	"cmp"
	"context"
	"fmt"
	"hash/maphash"
	"math"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/progress"
	"github.com/geodb-go/geodb/internal/records"
)

// digest sums up a set of rows, whatever their order.
type digest struct {
	seed  maphash.Seed
	sum   uint64
	count int
}

// add puts a row in the set if sign is +1, and takes it out if it is -1.
func (d *digest) add(id uint64, row []float64, sign int) {
	for _, x := range row {
		id = maphash.Comparable(d.seed, [2]uint64{id, math.Float64bits(x)})
	}
	d.sum += id * uint64(sign)
	d.count += sign
}

func (d *digest) equal(want digest) error {
	if *d != want {
		return block.Corruptf("its %d rows are not those of the %d records", d.count, want.count)
	}
	return nil
}

// Check reads every block of v from the file, shows it to visit, and verifies
// that the records, the tree, the pending list and the convex index are sound and agree.
func (v *Version) Check(ctx context.Context, log Log, memory int64, visit func(block.ID)) error {
	want, row := digest{seed: maphash.MakeSeed()}, make([]float64, v.RowWidth())
	stored := v.Records.Stored()
	err := stored.Check(progress.Step(ctx, 0.2), visit, func(e records.Entry) {
		v.row(row, e.Coords())
		want.add(e.ID(), row, +1)
	})
	if err != nil {
		return fmt.Errorf("records: %w", err)
	}
	got := digest{seed: want.seed}
	err = v.storedTree().Check(progress.Step(ctx, v.treeShare()*0.7), visit, func(id uint64, row []float64) { got.add(id, row, +1) })
	if err == nil {
		err = got.equal(want)
	}
	if err != nil {
		return fmt.Errorf("tree: %w", err)
	}
	if v.Damage != nil {
		return v.Damage
	}
	if err := v.checkPending(log, visit, want); err != nil {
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

// checkPending verifies that the stored list turns the stored rows into those in memory.
func (v *Version) checkPending(log Log, visit func(block.ID), want digest) error {
	if v.pending.stored == nil {
		return nil
	}
	changes := v.Records.Stored().Change()
	_, err := v.Replay(func(use func(block.ID, []byte) error) error {
		return log(func(id block.ID, data []byte) error {
			visit(id)
			return use(id, data)
		})
	}, changes)
	if err != nil {
		return err
	}
	replayed := *v
	removed, added, err := replayed.holdRecords(changes.Plan())
	if err != nil {
		return err
	}
	for sign, rows := range map[int]*geom.Rows{-1: removed, +1: added} {
		for i, id := range rows.IDs {
			want.add(id, rows.Row(i), sign)
		}
	}
	got := digest{seed: want.seed}
	err = v.Tree.Scan(nil, func(id uint64, row []float64) bool {
		got.add(id, row, +1)
		return true
	})
	if err = cmp.Or(err, got.equal(want)); err != nil {
		return fmt.Errorf("tree with the pending changes: %w", err)
	}
	return nil
}
