package apm

import (
	"context"
	"slices"

	"github.com/geodb-go/geodb/index/internal/kernel"
	"github.com/geodb-go/geodb/index/internal/sorted"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/parallel"
	"github.com/geodb-go/geodb/internal/progress"
)

func (ix *Index) checkSorted(ctx context.Context, source geom.Searcher, visit func(block.ID)) error {
	if !ix.hasSortedRows() {
		return nil
	}
	if err := ix.root.check(progress.Step(ctx, 0.1), source, visit); err != nil {
		return err
	}
	return ix.hull.check(progress.Step(ctx, 0.5), source, visit)
}

// check is Index.Check for a set of sorted rows, which may be nil. It proves that the set's rows are
// records, that it may leave out all the other records, and that each leaf keeps its invariant.
func (s *sortedRows) check(ctx context.Context, source geom.Searcher, visit func(block.ID)) error {
	if s == nil {
		return nil
	}
	visit(s.base.ID())
	base, err := s.base.ReadStored(s.reader, sortedBaseCodec{s})
	if err != nil {
		return err
	}
	listed, err := s.readListed(base, visit)
	if err != nil {
		return err
	}
	if s.isHull && !surroundsOrigin(base.searchable()) {
		return block.Corruptf("the rows of the exact leaves do not surround their origin")
	}

	present := 0
	checkChunk := func(ctx context.Context, rows *geom.Rows) error {
		found, others := rows.Split(func(id uint64, row []float64) bool { return hasRow(listed, id, row) })
		present += found.Len()
		return s.checkLeftOut(ctx, base, others)
	}
	size := min(chunkRows(source), maxCheckRows)
	if err := eachChunk(progress.Step(ctx, 0.8), source, size, nil, checkChunk); err != nil {
		return err
	}
	if present != listed.Len() {
		return block.Corruptf("the sorted rows of the convex index are not all records")
	}
	return s.checkLeaves(ctx, base, visit)
}

// readListed reads the set's changes past the cache, and returns in order of id the rows that a query
// may be given.
func (s *sortedRows) readListed(base *sortedBase, visit func(block.ID)) (*geom.Rows, error) {
	built := base.table.rows()
	if built.Len() != s.header.Count || !s.holdsAll(built) {
		return nil, block.Corruptf("the sorted rows of the convex index do not match their header")
	}
	if s.changes == nil {
		return built, nil
	}

	visit(s.changes.ID())
	changes, err := s.changes.ReadStored(s.reader, sortedChangesCodec{s})
	if err != nil {
		return nil, err
	}
	_, kept := splitByID(built, changes.deleted)
	if slices.ContainsFunc(changes.added.IDs, func(id uint64) bool { return hasID(kept.IDs, id) }) {
		return nil, block.Corruptf("the sorted rows of the convex index have a record twice")
	}
	return union(kept, changes.added), nil
}

// checkLeftOut proves that the set may leave out some records.
func (s *sortedRows) checkLeftOut(ctx context.Context, base *sortedBase, rows *geom.Rows) error {
	var buf vecset.Vec
	for i, id := range rows.IDs {
		if !s.holds(rows.Row(i)) {
			return block.Corruptf("record %d lies outside the frame of the sorted rows", id)
		}
		if !s.isHull && geom.Norm(s.round(&buf, rows.Row(i))) > float64(s.header.Floor) {
			return block.Corruptf("the sorted root of the convex index misses record %d", id)
		}
	}
	if !s.isHull || rows.Len() == 0 {
		return nil
	}

	// Half the clearance allows for the rounding of another processor.
	at, err := kernel.FindBeyondLimit(ctx, base.searchable(), s.roundSet(rows), 1-sorted.Clearance/2, 0)
	if err == nil && at >= 0 {
		return block.Corruptf("the exact leaves miss record %d, which is not inside their hull", rows.IDs[at])
	}
	return err
}

func (s *sortedRows) checkLeaves(ctx context.Context, base *sortedBase, visit func(block.ID)) error {
	if s.level == nil {
		return nil
	}
	visit(s.level.ID())
	level, err := s.level.ReadStored(s.reader, sortedLevelCodec{s})
	if err != nil {
		return err
	}
	for _, ref := range level.leaves {
		visit(ref.ID())
	}

	return parallel.For(ctx, 0, len(level.leaves), func(_, i int) error {
		ref, cone := level.leaves[i], level.Cones[i]
		leaf, err := ref.ReadStored(s.reader, sortedLeafCodec{base: base, cone: cone})
		if err == nil && !leaf.Proves(base.vectors, cone) {
			return block.Corruptf("exact leaf %d misses a record that can win in its cone", ref.ID())
		}
		return err
	})
}
