package ann

import "github.com/geodb-go/geodb/internal/geom/region"

// Shares returns into how many shares WalkShare divides the part. A share is about one leaf.
func (part Part) Shares() int { return ceilDiv(part.Tree.Len(), leafRows) }

// WalkShare is Walk for one share of the part, but the region only rules out whole leaves. The shares in turn
// make up the whole walk, so several goroutines can divide it with no list of the leaves.
func (part Part) WalkShare(share int, visit func(b region.Bucket, rows uint32) bool) (finished bool, err error) {
	root, err := part.Tree.rootPage()
	if err != nil {
		return false, err
	}
	w := shareWalk{regionWalk: regionWalk{Part: part}, start: share * leafRows, end: (share + 1) * leafRows}
	return w.descendToLeaves(root, 0, visit)
}

// shareWalk walks the leaves whose first rows have positions from start up to end. The position of a row
// is the number of rows that a walk of the whole tree meets before it.
type shareWalk struct {
	regionWalk
	start, end int
}

// descendToLeaves walks the share's leaves under a page, whose first row has the given position.
func (w *shareWalk) descendToLeaves(p *page, position int, visit bucketVisitor) (bool, error) {
	if p.height == 0 {
		return w.descend(p, true, visit)
	}

	for lane := 0; lane < p.lanes() && position < w.end; lane++ {
		first := position
		position += p.counts[lane]
		wanted, err := w.wants(p, lane, first)
		if err != nil {
			return false, err
		}
		if !wanted {
			continue
		}

		child, err := w.Tree.child(p, lane)
		if err != nil {
			return false, err
		}
		more, err := w.descendToLeaves(child, first, visit)
		if !more {
			return false, err
		}
	}
	return true, nil
}

// wants reports whether to open the child in a lane, whose first row has a position before the share's end.
func (w *shareWalk) wants(p *page, lane, position int) (bool, error) {
	switch {
	case p.height > 1:
		return position+p.counts[lane] > w.start, nil
	case position < w.start:
		return false, nil // the leaf belongs to an earlier share
	case w.Region == nil:
		return true, nil
	}
	meet, _, err := w.Region.Boxes(p.boxes, 1<<lane)
	return meet != 0, err
}
