package builder

import (
	"context"
	"errors"
	"fmt"

	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/records"
)

// A small change is stored only as an item of the collection's pending list. In
// memory the records and the tree have it at once, in pages that are never written,
// so no query knows of the list. When the list is long it is folded into the stored
// pages. The other indexes are always stored up to date.
const (
	// A fold rewrites at most all of a small collection, which takes some tens of
	// milliseconds. In a large one each change costs it a page or three.
	smallCollection = 1 << 18
	smallPending    = 1 << 15
	leastPending    = 64
	largePending    = 16
	// pendingBytes bounds the list.
	pendingBytes = 2 << 20
)

// pendingHeader is what the catalogue keeps of the list.
type pendingHeader struct {
	Changes int             `msgpack:"changes"`
	IDs     records.Counter `msgpack:"ids"`
}

type pendingList struct {
	pendingHeader
	bytes int
	// stored is the tree without the changes, or nil if there are none.
	stored *ann.Tree
}

// Log hands use the stored blocks of a version's pending list, in order.
type Log func(use func(id block.ID, data []byte) error) error

func (v *Version) storedTree() *ann.Tree {
	if v.pending.stored != nil {
		return v.pending.stored
	}
	return v.Tree
}

// Pending returns the number of changes in the list, and about the memory that they use.
func (v *Version) Pending() (changes int, bytes int64) {
	const leafRows, perChange = 448, 100
	changes = v.pending.Changes
	rows := min(int64(changes)*2*leafRows, int64(v.Tree.Len()))
	return changes, 2*rows*v.Tree.RowBytes() + int64(changes*perChange+v.pending.bytes)
}

func (v *Version) pendingLimit() int {
	if stored := v.storedTree().Len(); stored <= smallCollection {
		return min(max(stored, leastPending), smallPending)
	}
	return largePending
}

// isSmall reports whether changes are better listed than written to pages.
func (j *Job) isSmall(v *Version, changes *records.Changes) bool {
	return j.PendingBytes > 0 && v.storedTree().Len() > 0 && changes.Bytes() <= pendingBytes/8 &&
		changes.Len() <= max(v.pendingLimit()/8, largePending/2)
}

// list adds a plan to the pending list of v, and returns the rows that left and joined the tree.
func (j *Job) list(ctx context.Context, v *Version, plan *records.Plan) (removed, added *geom.Rows, err error) {
	if j.transient == nil {
		j.transient = block.Transient(j.Writer.Reader)
	}
	v.pending.stored = v.storedTree()
	if removed, added, err = v.holdRecords(plan); err != nil {
		return nil, nil, err
	}
	if v.Tree, err = v.Tree.Patch(ctx, j.transient, removed, added); err != nil {
		return nil, nil, err
	}
	item := plan.Encode()
	v.pending.Changes, v.pending.IDs, v.pending.bytes = v.pending.Changes+plan.Len(), v.Records.IDs(), v.pending.bytes+len(item)
	if _, memory := v.Pending(); v.pending.Changes >= v.pendingLimit() || v.pending.bytes > pendingBytes || memory > j.PendingBytes {
		return removed, added, j.fold(ctx, v)
	}
	_, err = j.Writer.Sink.Write(block.Pending, item)
	return removed, added, err
}

func (v *Version) holdRecords(plan *records.Plan) (removed, added *geom.Rows, err error) {
	table, displaced, err := plan.Hold()
	if err != nil {
		return nil, nil, err
	}
	v.Records = table
	removed, added = withoutUnmoved(v.rows(displaced), v.rows(plan.Added))
	return removed, added, nil
}

// KeepVersions makes the job leave the versions that it has made as they are. Otherwise
// each is void once the next has been made.
func (j *Job) KeepVersions() { j.transient = nil }

// Fold returns v with an empty pending list.
func (j *Job) Fold(ctx context.Context, v *Version) (*Version, error) {
	if v.Damage != nil {
		return nil, v.Damage
	}
	next := *v
	return &next, j.fold(ctx, &next)
}

func (j *Job) fold(ctx context.Context, v *Version) error {
	if v.pending.stored == nil {
		return nil
	}
	v.Tree, v.pending = v.pending.stored, pendingList{}
	j.FreeKinds(block.Pending)
	_, _, err := j.applyToPages(ctx, v, v.Records.Held().Plan())
	return err
}

// Replay adds the pending list of a version that Open returned to changes, as far as it can
// be read. It returns how many of the list's changes it could not add.
func (v *Version) Replay(log Log, changes *records.Changes) (missing int, err error) {
	before := changes.Len()
	changes.UseIDs(v.pending.IDs)
	err = log(func(_ block.ID, data []byte) error { return changes.Replay(data) })
	missing = v.pending.Changes - (changes.Len() - before)
	if err == nil && missing != 0 {
		err = block.Corruptf("%d pending changes are stored, not %d", changes.Len()-before, v.pending.Changes)
	}
	return missing, err
}

// Resume completes a version that Open returned with its pending changes.
func (v *Version) Resume(r *block.Reader, log Log) error {
	if v.pending.stored == nil {
		return nil
	}
	changes := v.Records.Change()
	if _, err := v.Replay(log, changes); err != nil {
		return err
	}
	v.pending.bytes = int(changes.Bytes() / 2)
	removed, added, err := v.holdRecords(changes.Plan())
	if err != nil {
		return fmt.Errorf("records: %w", err)
	}
	tree, err := v.Tree.Patch(context.Background(), block.Transient(r), removed, added)
	if errors.Is(err, block.ErrCorrupt) {
		v.Damage = fmt.Errorf("tree: %w", err)
		return nil
	}
	v.Tree = tree
	return err
}
