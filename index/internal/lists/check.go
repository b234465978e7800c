package lists

import (
	"context"
	"slices"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/progress"
)

// Check reads every block from where it is stored, and names each to visit. It proves that the lists
// hold only rows of source, and that in each leaf every vertex is listed or beaten. It calls
// findVertices only if the lists are not Complete.
func (l *Lists) Check(
	ctx context.Context, source geom.Searcher, findVertices func() (*geom.Rows, error), visit func(block.ID),
) error {
	if !l.Ready() {
		return nil
	}
	leaves, err := l.readStoredLeaves(visit)
	if err != nil {
		return err
	}
	if err := l.checkRows(source, leaves); err != nil {
		return err
	}
	if l.header.Complete {
		return nil
	}

	vertices, err := findVertices()
	if err != nil {
		return err
	}
	if l.hasCatchAll() {
		if err := l.checkCatchAll(leaves, vertices); err != nil {
			return err
		}
	}
	if l.side == 0 {
		return nil
	}
	return l.checkCones(ctx, leaves, vertices)
}

// readStoredLeaves passes the cache by, as a cached copy would hide damage in the file.
func (l *Lists) readStoredLeaves(visit func(block.ID)) ([]*leaf, error) {
	visit(l.directory.ID())
	directory, err := l.directory.ReadStored(l.reader, directoryCodec{leaves: l.leafCount()})
	if err != nil {
		return nil, err
	}
	leaves := make([]*leaf, len(directory.leaves))
	for index, ref := range directory.leaves {
		visit(ref.ID())
		leaves[index], err = ref.ReadStored(l.reader, leafCodec{lists: l, index: index})
		if err != nil {
			return nil, err
		}
	}
	return leaves, nil
}

// checkRows proves that every listed row is one of source, and that the header counts them rightly.
func (l *Lists) checkRows(source geom.Searcher, leaves []*leaf) error {
	unmatched := map[uint64][]float64{}
	listed := 0
	copiesAgree := true
	for _, leaf := range leaves {
		listed += leaf.rows.Len()
		for i, id := range leaf.rows.IDs {
			row := leaf.rows.Row(i)
			if other, found := unmatched[id]; found && !slices.Equal(other, row) {
				copiesAgree = false
			}
			unmatched[id] = row
		}
	}

	err := source.Scan(nil, func(id uint64, row []float64) bool {
		if slices.Equal(unmatched[id], row) {
			delete(unmatched, id)
		}
		return len(unmatched) > 0
	})
	if err != nil {
		return err
	}

	lacksRows := l.header.Complete && listed != source.Len()
	if !copiesAgree || len(unmatched) > 0 || listed != l.header.Listed || lacksRows {
		return block.Corruptf("the exact lists do not match the records")
	}
	return nil
}

// checkCatchAll proves that the catch-all leaf lists every vertex.
func (l *Lists) checkCatchAll(leaves []*leaf, vertices *geom.Rows) error {
	index := l.coneLeaves()
	leaf := leaves[index]
	for i, id := range vertices.IDs {
		if !leaf.lists(id) && !l.space.hasDuplicate(&leaf.rows, vertices.Row(i)) {
			return errMissing(index, id)
		}
	}
	return nil
}

// checkCones works out each cone's list afresh, and proves that the stored leaf lists or beats every
// vertex on it.
func (l *Lists) checkCones(ctx context.Context, leaves []*leaf, vertices *geom.Rows) error {
	vectors, err := l.space.vectors(vertices)
	if err != nil {
		return err
	}
	checked := progress.Count(ctx, l.coneLeaves())
	return l.eachConeList(vectors, func(index int, c *cone, list []int32) error {
		checked.Add(1)
		leaf := leaves[index]
		for _, i := range list {
			id := vertices.IDs[i]
			// Half the margin still proves the list, and keeps rounding from raising an alarm.
			if leaf.lists(id) || c.isBeaten(&vectors[i], leaf.vectors, l.margin/2) {
				continue
			}
			if !l.space.hasDuplicate(&leaf.rows, vertices.Row(int(i))) {
				return errMissing(index, id)
			}
		}
		return ctx.Err()
	})
}

func errMissing(index int, id uint64) error {
	return block.Corruptf("exact list %d misses record %d, which can win in its cone", index, id)
}

// lists reports whether the leaf has the row of an id.
func (lf *leaf) lists(id uint64) bool {
	_, found := slices.BinarySearch(lf.rows.IDs, id)
	return found
}

// hasDuplicate reports whether one of rows is the same point or halfspace as row. Of such rows, a hull
// may take any one for its vertex.
func (s *Space) hasDuplicate(rows *geom.Rows, row []float64) bool {
	for i := range rows.Len() {
		other := rows.Row(i)
		if slices.Equal(other, row) {
			return true
		}
		if s.Kind == geom.Halfspaces && isSameHalfspace(row, other) {
			return true
		}
	}
	return false
}

// isSameHalfspace reports whether other is a multiple of row, and not zero. The two cannot be opposite,
// as a point lies strictly inside both.
func isSameHalfspace(row, other []float64) bool {
	if !(geom.Norm(other) > 0) {
		return false
	}
	pair := []exact.Vector{exact.Integers(row...), exact.Integers(other...)}
	return exact.Rank(pair) == 1
}
