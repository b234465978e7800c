package builder

import (
	"context"

	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/records"
)

// The pending list
//
// Rewriting a page for each small change would cost a thousand times the change's own bytes. So a small
// change is stored only as an item of the collection's pending list (log.go). In memory the records and the
// tree have it at once, over their stored pages, so no query knows of the list. The other indexes are always
// stored up to date.
//
// A fold writes the listed changes to new pages, and shortens the list (fold.go). It may have to rewrite
// every page of the collection. The list is therefore allowed to grow in proportion to the collection, which
// gives each rewritten page about as many changes at every size.

// These are tuning choices. A longer list makes a change cheaper, but takes more memory, and more time to
// replay after a crash.
const (
	// A fold starts when the list has one change for every recordsPerChange records. That gives a leaf of the
	// tree some 30 moves.
	recordsPerChange = 16
	// A list of up to shortList changes is quick to replay in any case. So a smaller collection waits until
	// it has that many, or one for each record, but at least leastList.
	shortList = 1 << 15
	leastList = 64

	// Large changes fill the list sooner: it may have listBytesPerChange for each change that it may have,
	// and at least leastListBytes.
	listBytesPerChange = 256
	leastListBytes     = 2 << 20

	// A write is small if it takes at most one part in writesPerList of the list, or has at most fewChanges.
	// A larger one touches so many pages that it can well afford to fold the list first.
	writesPerList = 8
	fewChanges    = 8

	// memoryToFold is the part of its memory that the list may take before a fold starts. The terms are
	// multiples of the list's memory at that start. The list grows to 1.5 during the fold. The fold keeps the
	// list as it was, which is 1, and makes a new list of the later changes, which is 0.5. The last 0.5 is to spare.
	memoryToFold = 1 / (1.5 + 1 + 0.5 + 0.5)
)

// pendingHeader is what the catalogue keeps of the list.
type pendingHeader struct {
	Changes int             `msgpack:"changes"`
	IDs     records.Counter `msgpack:"ids"`
	// Start is the list's first block, and so tells this list from any other. A list of format 2 has none.
	Start block.ID `msgpack:"start,omitempty"`
}

// pendingList is the state of a version's list. It is zero if there is no list.
type pendingList struct {
	pendingHeader
	// stored is the tree without the changes.
	stored *ann.Tree
	// bytes is the stored size of the list.
	bytes int64
	// lastRead is the last block of the list, if the version was read from the file.
	lastRead block.ID

	// foldBlocks has the blocks that folds have written for this list, which the stored pages do not refer to.
	foldBlocks foldBlocks
	// fold is the fold in progress, or nil. It is not stored.
	fold *fold
}

func (v *Version) storedTree() *ann.Tree {
	if v.pending.stored != nil {
		return v.pending.stored
	}
	return v.Tree
}

// Pending returns the number of changes in the list, and about the memory that they pin.
func (v *Version) Pending() (changes int, bytes int64) {
	if v.pending.stored == nil {
		return 0, 0
	}
	return v.pending.Changes, v.Records.PendingBytes() + v.Tree.PatchBytes() + v.pending.fold.bytes()
}

// Folding reports whether a fold has started and not finished. Only tests ask.
func (v *Version) Folding() bool { return v.pending.fold != nil }

// IsOfUnfinishedFold reports whether a block of records was written by a fold that v has not switched to.
// It needs only the header, since the stored records are older than the pending list that lies over them.
func (v *Version) IsOfUnfinishedFold(id block.ID) bool {
	start := v.pending.Start
	return start != 0 && id.Kind() == block.Records && id.Serial() > start.Serial()
}

// listLimit is how long a list may be.
type listLimit struct {
	changes int
	// bytes is the stored size.
	bytes  int64
	memory int64
}

// foldLimit returns the length at which the list of v starts to be folded.
func (j *Job) foldLimit(v *Version) listLimit {
	stored := v.storedTree().Len()
	changes := max(leastList, min(stored, shortList), stored/recordsPerChange)
	if j.PendingLimit > 0 {
		changes = j.PendingLimit
	}
	return listLimit{
		changes: changes,
		bytes:   max(leastListBytes, int64(changes)*listBytesPerChange),
		memory:  int64(float64(j.PendingBytes) * memoryToFold),
	}
}

// hardLimit returns the length at which the list of v has to be folded at once. A fold in steps ends well
// before that, unless the later changes are far larger than the earlier ones, or other lists take the memory.
func (j *Job) hardLimit(v *Version) listLimit {
	const overrun = 3
	limit := j.foldLimit(v)
	return listLimit{changes: overrun * limit.changes, bytes: overrun * limit.bytes, memory: j.PendingBytes}
}

// reachedBy reports whether the list of v is as long as the limit allows, by any of its measures.
func (l listLimit) reachedBy(v *Version) bool {
	changes, memory := v.Pending()
	return changes >= l.changes || v.pending.bytes >= l.bytes || memory >= l.memory
}

// isSmall reports whether changes are better listed than written to pages.
func (j *Job) isSmall(v *Version, changes *records.Changes) bool {
	if j.PendingBytes <= 0 || v.storedTree().Len() == 0 {
		return false
	}
	limit := j.foldLimit(v)
	few := changes.Len() <= max(limit.changes/writesPerList, fewChanges)
	return few && changes.Bytes() <= min(limit.bytes, j.PendingBytes)/writesPerList
}

// addToList adds a plan to the pending list of v, which is not yet published, and takes any step of a fold that
// is due. It returns the rows that left and joined the tree, without those that stayed where they were.
func (j *Job) addToList(
	ctx context.Context, v *Version, plan *records.Plan,
) (removed, added *geom.Rows, err error) {
	listed := v.Records.PendingLen()
	table, displaced, err := plan.Hold()
	if err != nil {
		return nil, nil, err
	}

	// The tree takes every changed record, moved or not, since filters keep attributes beside its leaves.
	removed, added = v.rows(displaced), v.rows(plan.Added)
	if j.transient == nil {
		j.transient = block.Transient(j.Writer.Reader)
	}
	tree, err := v.Tree.Patch(ctx, j.transient, removed, added)
	if err != nil {
		return nil, nil, err
	}

	v.pending.stored = v.storedTree()
	v.setPending(table, tree)
	if j.hardLimit(v).reachedBy(v) {
		err = j.foldAtOnce(ctx, v)
	} else {
		err = j.storeChanges(ctx, v, listed)
	}
	removed, added = withoutUnmoved(removed, added)
	return removed, added, err
}

// setPending gives v the records and the tree that have all the changes of its list.
func (v *Version) setPending(table *records.Table, tree *ann.Tree) {
	v.Records = table
	v.Tree = tree
	v.pending.Changes = table.PendingLen()
	v.pending.IDs = table.IDs()
}

// storeChanges appends the pending changes of v, from a position on, to its stored list, and folds as is due.
func (j *Job) storeChanges(ctx context.Context, v *Version, from int) error {
	// A list of format 2 cannot take today's items, so it is written again.
	if v.pending.Start == 0 && from > 0 {
		j.FreeKinds(block.Pending)
		v.pending.bytes = 0
		from = 0
	}
	if err := j.appendItem(v, changesItem(v.Records, from)); err != nil {
		return err
	}
	return j.foldInSteps(ctx, v)
}

// dropList frees the stored list of v, and all that an unfinished fold has written. The changes stay in memory.
func (j *Job) dropList(v *Version) {
	for _, id := range v.pending.foldBlocks.kept() {
		j.Writer.Sink.Free(id)
	}
	j.FreeKinds(block.Pending)
	v.pending = pendingList{}
}

// KeepVersions makes the job leave the versions that it has made as they are. Otherwise
// each is void once the next has been made.
func (j *Job) KeepVersions() { j.transient = nil }
