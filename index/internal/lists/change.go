package lists

import (
	"context"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
)

// change is what an addition or a removal does to the lists.
type change struct {
	// offered includes every row that has become a vertex.
	offered *geom.Rows
	// offersAll says that it has all the rows that there are.
	offersAll bool
	loss      loss
}

// rowVectors is some rows in order of id. If they are for leaves with cones, it has their vectors.
type rowVectors struct {
	rows    *geom.Rows
	vectors []vector
}

// apply returns the lists after a change. Each leaf drops its lost rows, and takes the offered rows
// that can win in its cone. A leaf with a loss also takes the rows of other leaves that only a lost
// row beat there.
func (l *Lists) apply(ctx context.Context, w *block.Writer, c change) (*Lists, error) {
	e, err := l.edit(w)
	if err != nil {
		return nil, err
	}
	kept, lostVectors, err := l.leavesAfter(c.loss)
	if err != nil {
		return nil, err
	}

	if l.side > 0 {
		if err := e.changeCones(ctx, c, kept, lostVectors); err != nil {
			return nil, err
		}
	}
	if l.hasCatchAll() {
		index := l.coneLeaves()
		if err := e.setLeaf(index, geom.Join(kept[index].rows, c.offered)); err != nil {
			return nil, err
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return e.finish()
}

// leavesAfter returns the rows that each leaf keeps after a loss, and the vectors that it loses.
func (l *Lists) leavesAfter(loss loss) (kept []rowVectors, lostVectors [][]vector, err error) {
	leaves, err := l.allLeaves()
	if err != nil {
		return nil, nil, err
	}
	kept = make([]rowVectors, len(leaves))
	for index, leaf := range leaves {
		kept[index] = rowVectors{rows: &leaf.rows, vectors: leaf.vectors}
	}
	lostVectors = make([][]vector, len(leaves))
	for _, index := range loss.leaves {
		kept[index], lostVectors[index] = kept[index].without(loss.ids)
	}
	return kept, lostVectors, nil
}

// without returns the rows that are not lost, and the vectors of those that are.
func (r rowVectors) without(lost map[uint64]bool) (kept rowVectors, lostVectors []vector) {
	positions := make([]int, 0, r.rows.Len())
	for i, id := range r.rows.IDs {
		if !lost[id] {
			positions = append(positions, i)
		}
	}
	kept.rows = r.rows.Pick(positions)

	kept.vectors = make([]vector, 0, len(r.vectors))
	for i, v := range r.vectors {
		if lost[r.rows.IDs[i]] {
			lostVectors = append(lostVectors, v)
		} else {
			kept.vectors = append(kept.vectors, v)
		}
	}
	return kept, lostVectors
}

// changeCones applies a change to the leaves that have a cone, given the results of leavesAfter.
func (e *editor) changeCones(ctx context.Context, c change, kept []rowVectors, lostVectors [][]vector) error {
	offered, err := e.withVectors(c.offered.ByID())
	if err != nil {
		return err
	}
	var oldVertices []rowVectors
	if c.loss.leaves != nil && !c.offersAll {
		oldVertices, err = e.oldVertices(kept)
		if err != nil {
			return err
		}
	}

	for index := range e.coneLeaves() {
		joiner := newJoiner(e.leafCone(index), e.margin, kept[index])
		joiner.offer(offered)
		hasLoss := lostVectors[index] != nil
		if hasLoss {
			for _, vertices := range oldVertices {
				joiner.offerBeatenBy(lostVectors[index], vertices)
			}
		}
		if !hasLoss && !joiner.hasCandidates() {
			continue
		}

		if err := e.setLeaf(index, joiner.newList()); err != nil {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

// oldVertices returns those of the leaves that together list every vertex from before a change. Beside
// a catch-all, the leaves with cones may lack a vertex that wins only near the normal.
func (l *Lists) oldVertices(leaves []rowVectors) ([]rowVectors, error) {
	if !l.hasCatchAll() {
		return leaves, nil
	}
	catchAll, err := l.withVectors(leaves[l.coneLeaves()].rows)
	return []rowVectors{catchAll}, err
}

func (l *Lists) withVectors(rows *geom.Rows) (rowVectors, error) {
	vectors, err := l.space.vectors(rows)
	return rowVectors{rows: rows, vectors: vectors}, err
}
