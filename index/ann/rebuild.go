package ann

// These constants trade the latency of a small change against the shape of the tree.
const (
	// quickRebuildRows take a few milliseconds to build, so any change may rebuild so many.
	quickRebuildRows = 1 << 14
	// In a large tree, any change may rebuild one row in rebuildTreeShare,
	// up to maxRebuildGrowth times the quick rows.
	rebuildTreeShare = 32
	maxRebuildGrowth = 16
	// rebuildRowsPerChange is how many rows a large change may rebuild for each row that it changes.
	rebuildRowsPerChange = 8

	// A page is too sparse when its children hold on average under 1/sparseShare of what a build
	// gives them, and too overlapped when its misfits exceed 1/misfitShare of its rows.
	sparseShare = 4
	misfitShare = 4
)

// maxTrustedRows is the most rows for which memory is reserved on the word of a stored
// count, which may be damaged. More rows only make the slices grow.
const maxTrustedRows = 1 << 20

// MaxRebuiltRows returns the most rows that Apply holds at once for many changes.
func (t *Tree) MaxRebuiltRows(changes int) int {
	return min(changes*rebuildRowsPerChange, t.Len()+changes)
}

// mayRebuild reports whether a subtree that will have count rows is small enough to rebuild for its changes.
func (e *editor) mayRebuild(count int, changes edits) bool {
	return count <= e.tree.rebuildLimit(e.quickRows, changes.len())
}

// rebuildLimit returns the most rows of a subtree that is rebuilt for so many changes.
func (t *Tree) rebuildLimit(quickRows, changes int) int {
	forTree := min(t.Len()/rebuildTreeShare, maxRebuildGrowth*quickRows)
	return max(quickRows, forTree, rebuildRowsPerChange*changes)
}

// wrongHeight reports whether a tree's count of rows is, by a factor of two, out of the range of its height.
func wrongHeight(count, height int) bool {
	tooTall := height > 0 && int64(count) < builtRows(height-1)/2
	tooShort := int64(count) > 2*builtRows(height)
	return tooTall || tooShort
}

// needsRebuild reports whether an inner page is in bad shape, given its coming count and misfits.
// A page that was just built is far from each of these limits, so the cost of a rebuild is spread
// over a number of changes in proportion to that cost.
func (p *page) needsRebuild(count, misfits int) bool {
	childRows := builtRows(p.height - 1)
	tooSparse := p.lanes() > 1 && int64(count) < int64(p.lanes())*childRows/sparseShare
	tooFull := int64(count) > fanout*overfullRows(p.height-1)
	tooOverlapped := misfits > count/misfitShare
	return count == 0 || tooSparse || tooFull || tooOverlapped
}

// rebuild replaces some subtrees of oldHeight by new ones of newHeight, with the changes made.
func (e *editor) rebuild(old []branch, oldHeight, newHeight int, changes edits) ([]branch, error) {
	rows, err := e.takeRows(old, oldHeight, changes)
	if err != nil {
		return nil, err
	}
	return e.buildLevel(rows, newHeight)
}

// takeRows frees some subtrees, and returns their rows with the changes made.
// If there are changes, there must be only one subtree.
func (e *editor) takeRows(old []branch, height int, changes edits) (*table, error) {
	capacity := len(changes.added)
	for i := range old {
		capacity += min(old[i].count, maxTrustedRows)
	}
	rows := newTable(e.tree.width, capacity)

	for i := range old {
		if err := e.takeSubtree(rows, old[i], height, changes.removed); err != nil {
			return nil, err
		}
	}
	for _, addition := range changes.added {
		rows.appendRow(e.add.IDs[addition.position], e.add.Row(addition.position))
	}
	return rows, nil
}

// takeSubtree frees a subtree, and appends its rows to dst, except the removed ones.
func (e *editor) takeSubtree(dst *table, old branch, height int, removed []edit) error {
	if err := e.ctx.Err(); err != nil {
		return err
	}
	p, err := e.tree.load(old.ref, height, old.count)
	if err != nil {
		return err
	}

	for lane := range p.lanes() {
		var removedHere []edit
		removedHere, removed = splitAtLane(removed, height, lane+1)
		if height == 0 {
			dst.appendBucket(p, lane, removedHere)
			continue
		}
		if err := e.takeSubtree(dst, p.branch(lane), height-1, removedHere); err != nil {
			return err
		}
	}
	e.writer.Sink.Free(old.ref.ID())
	return nil
}
