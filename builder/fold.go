package builder

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/records"
)

// Folds
//
// A fold of a large collection takes seconds, which no write may wait for. So it is cut into steps of about
// a millisecond, and the small writes that follow take turns to do them, each in its own transaction. A fold
// thus needs no goroutine, lock or commit of its own, it keeps pace with the writers, and a rollback undoes a
// step as it does any other work. Queries take no part in it. Only if the list still overruns its limit does one
// write fold it all.
//
// The fold writes beside the old pages: the collection's header names those until the very end.
// The stages are:
//
//  1. Start. The fold notes the records and the tree as they are, with the changes listed so far.
//
//  2. Write. Each step stores a few pages of those records, or of that tree. The old pages that they replace
//     are only noted, as the collection still uses them. An item of the list names the step's new blocks.
//
//  3. Catch up. Writes have gone on meanwhile. Each step applies some of the later changes to the new pages,
//     in memory, and encodes them for a new list. The steps take changes faster than the writes add them.
//
//  4. Switch. The step that has caught up gives the collection the new pages and the new list, and frees the
//     old ones. So one commit changes everything, and the header's records and tree always agree.
//
// A crash before the switch loses only the fold's work. The old pages and the old list are whole, and the list
// tells the next fold which blocks to free. A large write drops a fold in the same way, and folds all at once.
//
// A small write need not read the leaf of the tree that it changes, so a fold may be the first to find that leaf
// damaged. No later write could get past that step. So the write that meets the damage builds the indexes anew from
// the records, which are the truth (Job.Apply).

// These are tuning choices. Larger steps waste less on the pages above the leaves, and smaller ones delay a
// write less.
const (
	// A step of stage 2 stores stepGroups groups of records, or stepLeaves leaves of the tree.
	stepGroups = 1
	stepLeaves = 16
	// stepChanges is how many changes a step of stage 3 applies.
	stepChanges = 512
	// A fold is paced to end when the list has grown by one part in foldGrowthDivisor. A quicker fold would
	// have less to catch up, but would write to the disk in greater bursts.
	foldGrowthDivisor = 2
)

// fold is the state of a fold in progress. It never changes once its version is published: a step works on a
// copy. The copies share the arrays of their lists. Appending to those is safe, as only the one writer appends,
// and only beyond the length that any earlier version has.
type fold struct {
	// folded is the number of changes that the fold stores. patched is the tree that has just those.
	folded  int
	patched *ann.Tree
	// startBytes is the memory of those changes.
	startBytes int64
	// steps is about how many the fold needs, and taken how many it has had.
	steps, taken int

	// records and tree are what stage 2 has made so far.
	records records.Fold
	tree    *ann.Tree
	// firstSerial is the serial number of the fold's first block, or zero.
	firstSerial uint64
	// replaced has the old blocks that the switch is to free.
	replaced []block.ID

	// nextRecords and nextTree are nil until stage 3. They have the new pages, with the later changes so far.
	nextRecords *records.Table
	nextTree    *ann.Tree
	// items are those changes as the new list is to store them.
	items     [][]byte
	itemBytes int64
}

// bytes returns about the memory that f, which may be nil, pins.
func (f *fold) bytes() int64 {
	switch {
	case f == nil:
		return 0
	case f.nextRecords == nil:
		return f.startBytes
	}
	return f.nextRecords.PendingBytes() + f.nextTree.PatchBytes() + f.itemBytes
}

// stepSize returns how much work one step does. A test's short list needs tiny steps, or its folds would have
// too few to be interrupted.
func (j *Job) stepSize() (leaves, changes int) {
	if j.PendingLimit > 0 {
		return 1, 4
	}
	return stepLeaves, stepChanges
}

// Fold returns v with an empty pending list.
func (j *Job) Fold(ctx context.Context, v *Version) (*Version, error) {
	if v.Damage != nil {
		return nil, v.Damage
	}
	next := new(*v)
	return next, j.foldAtOnce(ctx, next)
}

// foldAtOnce stores all the pending changes of v, which is not yet published.
func (j *Job) foldAtOnce(ctx context.Context, v *Version) error {
	stored := v.pending.stored
	if stored == nil {
		return nil
	}
	j.dropList(v)
	j.KeepVersions() // a leaf that is stored as it is must not be changed in place

	var err error
	v.Records, err = v.Records.Folded(ctx, j.Writer)
	if err != nil {
		return err
	}
	if err := v.Tree.FreeReplaced(j.Writer, stored); err != nil {
		return inFoldOfTree(err)
	}
	tree, err := v.Tree.StoreLeaves(ctx, j.Writer, math.MaxInt)
	if err != nil {
		return inFoldOfTree(err)
	}
	v.Tree = tree
	return nil
}

// treeDamage is damage that a fold has met in the tree. The version's records are still whole.
type treeDamage struct{ error }

func (d treeDamage) Unwrap() error { return d.error }

// inFoldOfTree marks an error of damage as a treeDamage, and returns any other as it is.
func inFoldOfTree(err error) error {
	if errors.Is(err, block.ErrCorrupt) {
		return treeDamage{err}
	}
	return err
}

// foldInSteps starts a fold if the list of v is long enough, or else takes the steps that are due.
func (j *Job) foldInSteps(ctx context.Context, v *Version) error {
	if v.pending.fold == nil {
		if j.foldLimit(v).reachedBy(v) {
			return j.startFold(v)
		}
		return nil
	}
	for v.pending.fold != nil && v.pending.fold.isStepDue(v.pending.Changes) {
		if err := j.foldStep(ctx, v); err != nil {
			return err
		}
	}
	return nil
}

// isStepDue spreads the steps evenly over the changes by which the list may grow. A step is due if the share of
// the steps that have been taken is less than the share of that growth which has come.
func (f *fold) isStepDue(changes int) bool {
	allowedGrowth := float64(f.folded) / foldGrowthDivisor
	grownShare := float64(changes-f.folded) / allowedGrowth
	takenShare := float64(f.taken) / float64(f.steps)
	return takenShare < grownShare
}

func (j *Job) startFold(v *Version) error {
	j.KeepVersions() // later writes of this transaction must leave the tree as it is now
	_, memory := v.Pending()
	f := &fold{
		folded:     v.pending.Changes,
		patched:    v.Tree,
		startBytes: memory,
		records:    v.Records.StartFold(),
		tree:       v.Tree,
	}

	recordSteps, err := f.records.Steps()
	if err != nil {
		return err
	}
	leaves, changes := j.stepSize()
	// One more step takes the leaves that are left over, and a last one notes the replaced pages.
	treeSteps := v.Tree.PatchedLeaves()/leaves + 2
	catchUpSteps := f.folded/foldGrowthDivisor/changes + 1
	// Writes go on during stage 3, which ends only if its steps take changes faster than the writes add them.
	// Counting those steps twice makes them come twice as often, so each step handles at least twice as many
	// changes as the writes have added since the last.
	f.steps = recordSteps/stepGroups + treeSteps + 2*catchUpSteps
	v.pending.fold = f

	// Any blocks that the list names already are those of a fold that a crash has cut short.
	abandoned := v.pending.foldBlocks.kept()
	for _, id := range abandoned {
		j.Writer.Sink.Free(id)
	}
	return j.noteFoldBlocks(v, foldBlocks{freed: abandoned})
}

// foldStep takes the next step of the fold of v.
func (j *Job) foldStep(ctx context.Context, v *Version) error {
	f := new(*v.pending.fold)
	f.taken++
	v.pending.fold = f
	if f.nextRecords == nil {
		return j.writeFoldPages(ctx, v, f)
	}

	if err := j.catchUpFold(ctx, v, f); err != nil {
		return err
	}
	if f.folded+f.nextRecords.PendingLen() < v.pending.Changes {
		return nil
	}
	return j.switchToFold(v, f)
}

// writeFoldPages takes a step of stage 2.
func (j *Job) writeFoldPages(ctx context.Context, v *Version, f *fold) error {
	sink := &foldSink{sink: j.Writer.Sink, fold: f}
	w := &block.Writer{Reader: j.Writer.Reader, Sink: sink}
	leaves, _ := j.stepSize()

	var err error
	switch {
	case !f.records.Done():
		f.records, err = f.records.Step(ctx, w, stepGroups)
	case !f.tree.IsStored():
		f.tree, err = f.tree.StoreLeaves(ctx, w, leaves)
		err = inFoldOfTree(err)
	default:
		err = inFoldOfTree(f.patched.FreeReplaced(w, v.pending.stored))
		f.nextRecords = f.records.Table()
		f.nextTree = f.tree
		// The folded changes are no longer needed in memory.
		f.records = records.Fold{}
		f.patched = nil
	}
	if err != nil {
		return err
	}
	return j.noteFoldBlocks(v, sink.blocks)
}

// catchUpFold takes a step of stage 3.
func (j *Job) catchUpFold(ctx context.Context, v *Version, f *fold) error {
	_, changes := j.stepSize()
	copied := f.nextRecords.PendingLen()
	from := f.folded + copied
	f.nextRecords = f.nextRecords.CopyPending(v.Records, from, min(from+changes, v.pending.Changes))

	var err error
	f.nextTree, err = v.patchTree(ctx, j.Writer.Reader, f.nextTree, f.nextRecords, copied)
	if err != nil {
		return inFoldOfTree(err)
	}
	item := changesItem(f.nextRecords, copied)
	f.items = append(f.items, item)
	f.itemBytes += int64(len(item))
	return nil
}

// switchToFold is stage 4. The new list has at least the change of the write that takes this step.
func (j *Job) switchToFold(v *Version, f *fold) error {
	for _, id := range f.replaced {
		j.Writer.Sink.Free(id)
	}
	j.FreeKinds(block.Pending)
	v.pending = pendingList{stored: f.tree}
	v.setPending(f.nextRecords, f.nextTree)

	for _, item := range f.items {
		// The sink may append to an item, and after a rollback this one is written again.
		if err := j.appendItem(v, slices.Clip(item)); err != nil {
			return err
		}
	}
	return nil
}

// foldBlocks lists the blocks that folds have written, and those of them that have been freed again.
type foldBlocks struct{ written, freed []block.ID }

// add appends to the lists. That changes nothing for an earlier version, which has shorter ones.
func (b *foldBlocks) add(more foldBlocks) {
	b.written = append(b.written, more.written...)
	b.freed = append(b.freed, more.freed...)
}

// kept returns the blocks that were written and not freed.
func (b *foldBlocks) kept() []block.ID {
	freed := slices.Sorted(slices.Values(b.freed))
	return slices.DeleteFunc(slices.Clone(b.written), func(id block.ID) bool {
		_, found := slices.BinarySearch(freed, id)
		return found
	})
}

// noteFoldBlocks records in the list of v what a step has written and freed.
func (j *Job) noteFoldBlocks(v *Version, blocks foldBlocks) error {
	if len(blocks.written)+len(blocks.freed) == 0 {
		return nil
	}
	v.pending.foldBlocks.add(blocks)
	return j.appendItem(v, blocksItem(blocks))
}

// foldSink takes the blocks of one step. It puts off freeing those that the collection still uses.
type foldSink struct {
	sink block.Sink

	mu     sync.Mutex
	fold   *fold
	blocks foldBlocks
}

// Write implements block.Sink.
func (s *foldSink) Write(kind block.Kind, data []byte) (block.ID, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	id, err := s.sink.Write(kind, data)
	if err != nil {
		return 0, err
	}
	if s.fold.firstSerial == 0 {
		s.fold.firstSerial = id.Serial()
	}
	s.blocks.written = append(s.blocks.written, id)
	return id, nil
}

// Free implements block.Sink.
func (s *foldSink) Free(id block.ID) {
	s.mu.Lock()
	defer s.mu.Unlock()
	isOwn := s.fold.firstSerial != 0 && id.Serial() >= s.fold.firstSerial
	if !isOwn {
		s.fold.replaced = append(s.fold.replaced, id)
		return
	}
	s.sink.Free(id)
	s.blocks.freed = append(s.blocks.freed, id)
}
