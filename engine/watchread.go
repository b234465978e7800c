package engine

import (
	"context"
	"errors"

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

func (r *changeReader) readItem(item *watchItem) error {
	defer item.release()
	emit := func(change Change) error { return r.emit(item.commit, change) }

	var err error
	switch {
	case item.written == nil:
		err = r.readAll(item, emit)
	case item.written.copied:
		err = r.readSelected(item.written.changes, item.written.settings, emit)
	default:
		err = r.readByID(item, emit)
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
func (r *changeReader) emit(commit uint64, change Change) error {
	if err := r.yieldHeld(); err != nil {
		return err
	}
	r.held.Commit = commit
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
func (r *changeReader) readAll(item *watchItem, emit func(Change) error) error {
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
	return compareAll(r.ctx, before, after, emit)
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
func (r *changeReader) readByID(item *watchItem, emit func(Change) error) error {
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
		if err := r.readSelected(batch.changes, after.Settings, emit); err != nil {
			return err
		}
		ids = ids[batch.idsRead:]
	}
	return nil
}

// readSelected emits what the watcher sees of some changes to the whole collection.
func (r *changeReader) readSelected(changes []Change, settings builder.Settings, emit func(Change) error) error {
	befores := make([]*Record, len(changes))
	afters := make([]*Record, len(changes))
	for i, change := range changes {
		befores[i] = change.Before
		afters[i] = change.After
	}
	if err := r.dropUnselected(befores, settings); err != nil {
		return err
	}
	if err := r.dropUnselected(afters, settings); err != nil {
		return err
	}

	for i := range changes {
		if befores[i] == nil && afters[i] == nil {
			continue
		}
		if err := emit(Change{Before: befores[i], After: afters[i]}); err != nil {
			return err
		}
	}
	return nil
}

// dropUnselected replaces with nil each record that the selection leaves out. Some may be nil already.
func (r *changeReader) dropUnselected(list []*Record, settings builder.Settings) error {
	if r.selection == nil {
		return nil
	}

	// A selector tests the records of a version, and the one that had these may be gone.
	loose, err := builder.Loose(r.db.store.Reader(0), settings, func(changes *records.Changes) {
		for _, record := range list {
			if record != nil {
				records.PutShaped(changes, record.ID, record.Coords, record.Key, record.Attrs, record.Body.shape())
			}
		}
	})
	if err != nil {
		return err
	}
	in, err := r.withSelection(loose, r.regions)
	if err != nil {
		return err
	}

	return in.withSelector(r.ctx, nil, func(selector *query.Selector) error {
		for i, record := range list {
			if record == nil {
				continue
			}
			entry, err := loose.Records.Indexed(record.ID)
			if err != nil {
				return err
			}
			selected, err := selector.Holds(entry)
			if err != nil {
				return err
			}
			if !selected {
				list[i] = nil
			}
		}
		return nil
	})
}
