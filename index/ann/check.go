package ann

import (
	"context"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/progress"
)

// Check reads every page from storage, reports it to visit, and verifies that
// each is as its parent says: height, count, tight box and range of ids. It also shows
// each row, in a slice that dies when each returns.
func (t *Tree) Check(ctx context.Context, visit func(block.ID), each func(id uint64, row []float64)) error {
	if t.Len() == 0 {
		return nil
	}
	seen, row := map[block.ID]bool{}, make([]float64, t.width)
	read := progress.Count(ctx, t.Len())
	var check func(want branch, height int) error
	check = func(want branch, height int) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		id := want.ref.ID()
		if seen[id] {
			return block.Corruptf("tree page %d has two parents", id)
		}
		seen[id] = true
		visit(id)
		p, err := want.ref.ReadStored(t.reader, t.codec)
		if err != nil {
			return err
		}
		got := p.summary(want.ref)
		// The header keeps no range of ids.
		sameIDs := height == t.height || got.least == want.least && got.greatest == want.greatest
		if p.height != height || got.count != want.count || got.box != want.box || !sameIDs {
			return misfit(want.ref)
		}
		for lane := 0; height == 0 && lane < p.lanes(); lane++ {
			for i, id := range p.bucketIDs(lane) {
				p.row(row, lane, i)
				each(id, row)
			}
			read.Add(p.counts[lane])
		}
		for lane := 0; height > 0 && lane < p.lanes() && err == nil; lane++ {
			err = check(p.branch(lane), height-1)
		}
		return err
	}
	return check(t.root, t.height)
}
