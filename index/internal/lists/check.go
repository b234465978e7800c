package lists

import (
	"cmp"
	"context"
	"slices"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/progress"
)

// Check reads every block from its source, naming each to visit. It proves that the
// lists hold rows of source alone, and that in each leaf every vertex is listed or
// beaten. It calls vertices only if the lists are not Complete.
func (l *Lists) Check(ctx context.Context, source geom.Searcher, vertices func() (*geom.Rows, error), visit func(block.ID)) error {
	if !l.Ready() {
		return nil
	}
	visit(l.directory.ID())
	d, err := l.directory.ReadStored(l.reader, directoryCodec{l.leafCount()})
	if err != nil {
		return err
	}
	leaves := make([]*leaf, len(d.leaves))
	for index, ref := range d.leaves {
		visit(ref.ID())
		if leaves[index], err = ref.ReadStored(l.reader, leafCodec{l, index}); err != nil {
			return err
		}
	}
	if err := l.checkRows(source, leaves); err != nil || l.header.Complete {
		return err
	}
	rows, err := vertices()
	if err != nil {
		return err
	}
	return l.checkLeaves(ctx, leaves, rows)
}

func (l *Lists) checkRows(source geom.Searcher, leaves []*leaf) error {
	unseen, listed, agree := map[uint64][]float64{}, 0, true
	for _, f := range leaves {
		for i, id := range f.rows.IDs {
			if row, found := unseen[id]; found {
				agree = agree && slices.Equal(row, f.rows.Row(i))
			}
			unseen[id], listed = f.rows.Row(i), listed+1
		}
	}
	err := source.Scan(nil, func(id uint64, row []float64) bool {
		if slices.Equal(unseen[id], row) {
			delete(unseen, id)
		}
		return len(unseen) > 0
	})
	if err == nil && (!agree || len(unseen) > 0 || listed != l.header.Listed || l.header.Complete && listed != source.Len()) {
		err = block.Corruptf("the exact lists do not match the records")
	}
	return err
}

func (l *Lists) checkLeaves(ctx context.Context, leaves []*leaf, vertices *geom.Rows) (err error) {
	// needs reports a vertex that a leaf lacks.
	needs := func(index int, names []int32, beaten func(name int32) bool) {
		rows := &leaves[index].rows
		for _, i := range names {
			if _, listed := slices.BinarySearch(rows.IDs, vertices.IDs[i]); err == nil && !listed && !beaten(i) &&
				!l.space.hasTwin(rows, vertices.Row(int(i))) {
				err = block.Corruptf("exact list %d misses record %d, which can win in its cone", index, vertices.IDs[i])
			}
		}
	}
	if whole := l.coneLeaves(); whole < len(leaves) {
		needs(whole, geom.Positions[int32](vertices.Len()), func(int32) bool { return false })
	}
	if l.side == 0 || err != nil {
		return err
	}
	// Half the margin still proves the lists, and keeps rounding from raising an alarm.
	lister := lister{margin: l.margin}
	if lister.vectors, err = l.space.vectors(vertices); err != nil {
		return err
	}
	checked := progress.Count(ctx, l.coneLeaves())
	for face := 0; face < 2*l.rank && err == nil && ctx.Err() == nil; face++ {
		lister.visit = func(part int, c *cone, list []int32) {
			checked.Add(1)
			index := face*parts(l.rank, l.side) + part
			needs(index, list, func(i int32) bool { return c.beaten(&lister.vectors[i], leaves[index].vectors, l.margin/2) })
		}
		lister.distribute(faceCone(l.rank, face), l.side)
	}
	return cmp.Or(err, ctx.Err())
}

// hasTwin reports whether one of rows is the same point or halfspace as row.
func (s *Space) hasTwin(rows *geom.Rows, row []float64) bool {
	for i := range rows.Len() {
		other := rows.Row(i)
		if slices.Equal(other, row) {
			return true
		}
		// Halfspaces with an inner point cannot be opposite, so dependent ones are the same.
		if s.Kind == geom.Halfspaces && geom.Norm(other) > 0 && exact.Rank([]exact.Vector{exact.Integers(row...), exact.Integers(other...)}) == 1 {
			return true
		}
	}
	return false
}
