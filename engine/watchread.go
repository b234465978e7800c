package engine

import (
	"context"
	"errors"
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/records"
	"github.com/geodb-go/geodb/query"
)

// changeReader turns the items of a watcher into changes, on the goroutine of the user's loop.
type changeReader struct {
	*watcher
	ctx   context.Context
	yield func(Change, error) bool

	// regions is a commit at which the selection's regions were as they are at the item being read.
	// It is nil if no live collection gives the selection a region.
	regions *Snapshot
	// held is the latest change, which waits until it is known whether it is the last of its commit.
	held Change
}

// errLoopEnded says that the user's loop wants no more changes.
var errLoopEnded = errors.New("the loop has ended")

// run yields changes until the loop or the watch ends.
func (r *changeReader) run() error {
	defer r.keepRegionsOf(nil)
	for {
		item, err := r.next()
		if err == nil {
			err = r.readItem(item)
		}
		if errors.Is(err, errLoopEnded) {
			return nil
		}
		if err != nil {
			return err
		}
	}
}

func (r *changeReader) keepRegionsOf(snapshot *Snapshot) {
	if r.regions != nil {
		r.regions.Close()
		r.regions = nil
	}
	if snapshot != nil && len(r.regionSources) > 0 {
		r.regions = r.db.snapshotOf(snapshot.stored)
	}
}

func (r *changeReader) readItem(item *watchItem) (err error) {
	defer item.release()
	switch {
	case item.written == nil:
		err = r.readAll(item)
	case item.written.copied:
		err = r.readCopies(r.takeRunFrom(item))
	default:
		err = r.readByID(item)
	}
	if errors.Is(err, ErrCorrupt) && r.db.closed.Load() {
		return ErrClosed // blocks go missing from a database that is closed, and that is no damage
	}
	if err != nil {
		return err
	}

	if item.after != nil {
		r.keepRegionsOf(item.after)
	}
	r.held.Last = true
	return r.yieldHeld()
}

// emit passes on a copy of a change, as other watchers may share its records.
func (r *changeReader) emit(change Change) error {
	r.held.Last = r.held.Commit != change.Commit
	if err := r.yieldHeld(); err != nil {
		return err
	}
	r.held.Commit = change.Commit
	if change.Before != nil {
		r.held.Before = new(change.Before.Clone())
	}
	if change.After != nil {
		r.held.After = new(change.After.Clone())
	}
	return nil
}

func (r *changeReader) yieldHeld() error {
	change := r.held
	r.held = Change{}
	if err := r.ctx.Err(); err != nil {
		return err
	}
	if change.Commit != 0 && !r.yield(change, nil) {
		return errLoopEnded
	}
	return nil
}

// readAll compares all that is selected before a commit with all that is selected after it.
func (r *changeReader) readAll(item *watchItem) error {
	if item.before != nil && item.before.stored == item.after.stored {
		return nil
	}
	before, err := r.scopeIn(item.before)
	if err != nil {
		return err
	}
	after, err := r.scopeIn(item.after)
	if err != nil {
		return err
	}
	return compareAll(r.ctx, before, after, func(change Change) error {
		change.Commit = item.commit
		return r.emit(change)
	})
}

// scopeIn returns the watched collection as a snapshot has it. The scope has no version if there is no
// snapshot, or no such collection in it.
func (r *changeReader) scopeIn(snapshot *Snapshot) (scope, error) {
	if snapshot == nil {
		return scope{}, nil
	}
	in, err := snapshot.scopeOf(r.name)
	if errors.Is(err, ErrNoCollection) {
		return scope{}, nil
	}
	if err != nil || r.selection == nil {
		return in, err
	}
	if in.Damage != nil {
		return scope{}, in.Damage
	}
	return r.withSelection(in.Version, snapshot)
}

// withSelection returns a scope that applies the watched selection to v. Live collections give it their
// regions as they were at a snapshot, which may be nil if there are none.
func (r *changeReader) withSelection(v *builder.Version, at *Snapshot) (scope, error) {
	// The set is not released, as it holds nothing but the caller's snapshot.
	var pins pinSet
	if at != nil {
		pins.snapshots = []*Snapshot{at}
	}

	in := scope{Version: v, db: r.db, selection: r.selection}
	for _, other := range r.selection.others {
		shape, err := other.pin(&pins, forShape)
		if err != nil {
			return scope{}, err
		}
		in.others = append(in.others, shape.Version)
	}
	return in, nil
}

// readByID compares the records that a large commit wrote, a batch at a time.
func (r *changeReader) readByID(item *watchItem) error {
	before, err := item.before.scopeOf(r.name)
	if err != nil {
		return err
	}
	after, err := item.after.scopeOf(r.name)
	if err != nil {
		return err
	}

	for ids := item.written.ids; len(ids) > 0; {
		if err := r.ctx.Err(); err != nil {
			return err
		}
		someIDs := ids[:min(len(ids), maxCopiedRecords)]
		batch, err := readChanges(before.Version, after.Version, someIDs, r.db.memory/copiedShare)
		if err != nil {
			return err
		}
		for i := range batch.changes {
			batch.changes[i].Commit = item.commit
		}
		if err := r.emitSelected(batch.changes, after.Settings); err != nil {
			return err
		}
		ids = ids[batch.idsRead:]
	}
	return nil
}

// readCopies reads items that have copies of their records.
func (r *changeReader) readCopies(items []*watchItem) error {
	var changes []Change
	for _, item := range items {
		for _, change := range item.written.changes {
			change.Commit = item.commit
			changes = append(changes, change)
		}
	}
	return r.emitSelected(changes, items[0].written.settings)
}

// emitSelected emits what the watcher sees of some changes to the whole collection.
func (r *changeReader) emitSelected(changes []Change, settings builder.Settings) error {
	if r.selection != nil {
		if err := r.dropUnselected(changes, settings); err != nil {
			return err
		}
	}
	for _, change := range changes {
		if change.Before == nil && change.After == nil {
			continue
		}
		if err := r.emit(change); err != nil {
			return err
		}
	}
	return nil
}

// dropUnselected replaces with nil each record of the changes that the selection leaves out.
func (r *changeReader) dropUnselected(changes []Change, settings builder.Settings) error {
	var list []*Record
	for _, change := range changes {
		for _, record := range []*Record{change.Before, change.After} {
			if record != nil {
				list = append(list, record)
			}
		}
	}
	passed, err := r.passTestsAndRegions(list, settings)
	if err != nil {
		return err
	}

	ifSelected := func(record *Record) *Record {
		if passed[record] && r.selection.passesExcludeAndMatch(record) {
			return record
		}
		return nil
	}
	for i := range changes {
		changes[i].Before = ifSelected(changes[i].Before)
		changes[i].After = ifSelected(changes[i].After)
	}
	return nil
}

// passTestsAndRegions returns the records that pass the selection's tests of attributes, and lie in its regions.
//
// A selector can test only the records of a version, and the versions that held these records may be gone.
// So the records are put into a version of their own, in memory. Several may be states of one record, so
// their positions in the list serve as their ids.
func (r *changeReader) passTestsAndRegions(list []*Record, settings builder.Settings) (map[*Record]bool, error) {
	loose, err := builder.Loose(r.db.store.Reader(0), settings, func(changes *records.Changes) {
		for i, record := range list {
			records.PutShaped(changes, uint64(i), record.Coords, "", record.Attrs, record.Body.shape())
		}
	})
	if err != nil {
		return nil, err
	}
	entries := make([]records.Entry, len(list))
	for i := range entries {
		entries[i], err = loose.Records.Indexed(uint64(i))
		if err != nil {
			return nil, err
		}
	}

	in, err := r.withSelection(loose, r.regions)
	if err != nil {
		return nil, err
	}
	in.selection = r.selection.clone()
	in.selection.exclude = nil
	in.selection.matches = nil

	passed := map[*Record]bool{}
	err = in.withSelector(r.ctx, nil, func(selector *query.Selector) error {
		return selector.EachHeld(entries, func(position uint64) { passed[list[position]] = true })
	})
	return passed, err
}

// passesExcludeAndMatch applies the parts of a selection that need a record's own id.
func (s *selection) passesExcludeAndMatch(record *Record) bool {
	for _, ids := range s.exclude {
		if _, excluded := slices.BinarySearch(ids, record.ID); excluded {
			return false
		}
	}
	for _, match := range s.matches {
		if !match(record.Clone()) { // a Match may write to its record's slices
			return false
		}
	}
	return true
}
