package records

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/progress"
)

// Shelve is Apply for one portion of a load that is too large for memory. It may set the portion aside as a
// sorted run. The table that it returns answers Get and IDOf and takes further portions, but needs Merge
// before any other use.
func (p *Plan) Shelve(ctx context.Context, w *block.Writer) (next *Table, err error) {
	base := p.changes.base
	// Applying a portion to a table that is not much larger costs no more than a run would.
	isLargeShare := len(base.idRuns) == 0 && base.Len() <= 2*p.Len()

	var keys []keyChange
	if p.Appends || isLargeShare {
		next, _, keys, err = p.applyByID(ctx, w)
	} else {
		next, keys, err = p.setAside(ctx, w)
	}
	if err != nil {
		return nil, err
	}
	next.keyRuns, err = next.keyRuns.with(ctx, w, next.Empty().byKey, keyEdits(keys))
	return next, err
}

// setAside returns the table with the plan as one more run, and the keys that the plan gives.
// What the plan displaces is not looked up, so those keys stay listed until Merge.
func (p *Plan) setAside(ctx context.Context, w *block.Writer) (*Table, []keyChange, error) {
	p, err := p.withWholeRecords()
	if err != nil {
		return nil, nil, err
	}
	next := new(*p.changes.base)
	next.header.IDs = p.changes.ids
	next.idRuns, err = next.idRuns.with(ctx, w, next.emptyRun(), p.edits)

	_, _, given := p.edits.summarize()
	return next, keyChanges(nil, given), err
}

// emptyRun returns an empty tree whose leaves hold rows.
func (t *Table) emptyRun() btree[uint64] {
	return openTree[uint64](t.byID.reader, idLayout{t.width}, 0)
}

// Merge returns t with all that Plan.Shelve has set aside. It works in portions that
// take about the given memory.
func (t *Table) Merge(ctx context.Context, w *block.Writer, memory int64) (merged *Table, err error) {
	merged = t
	if len(t.idRuns) > 0 {
		merged, err = t.mergeIDs(progress.Step(ctx, idWorkShare), w, memory)
	}
	if err == nil && len(merged.keyRuns) > 0 {
		merged, err = merged.mergeKeys(ctx, w, memory)
	}
	return merged, err
}

// idMerger applies the edits of a table's runs to its records, a portion at a time.
type idMerger struct {
	ctx    context.Context
	writer *block.Writer
	work   *progress.Counter
	// source has the runs, and merged has the portions so far.
	source, merged *Table
	portion        *Changes
	// doubted has keys that some record has lost, and that another may have gained.
	doubted []string
	// keyMemory is the memory that those keys, and the keys of portion, will take.
	keyMemory int64
}

func (t *Table) mergeIDs(ctx context.Context, w *block.Writer, memory int64) (*Table, error) {
	m := idMerger{ctx: ctx, writer: w, work: t.idRuns.count(ctx), source: t, merged: new(*t)}
	m.merged.idRuns = nil
	m.portion = m.merged.Change()

	err := t.idRuns.drain(w, func(e runEdit[uint64]) error {
		m.add(e)
		if m.portion.Bytes()+m.keyMemory < memory {
			return nil
		}
		return m.store()
	})
	if err == nil {
		err = m.store()
	}
	return m.merged, err
}

func (m *idMerger) add(e runEdit[uint64]) {
	m.work.Add(1)
	if e.remove {
		if !e.outdated {
			m.portion.logDelete(e.key)
		}
		return
	}

	key := e.entry.Key()
	if key != "" {
		m.keyMemory += changedKeyBytes
	}
	switch {
	case !e.outdated:
		m.portion.Copy(e.entry)
	case key != "":
		m.doubted = append(m.doubted, strings.Clone(key))
		m.keyMemory += int64(len(key))
	}
}

func (m *idMerger) store() error {
	ctx := m.work.Step(m.ctx, storeCost*m.portion.Len())
	merged, _, keys, err := m.portion.Plan().applyByID(ctx, m.writer)
	if err != nil {
		return err
	}
	for _, c := range keys {
		if c.remove {
			m.doubted = append(m.doubted, c.key)
		}
	}

	removals, err := m.source.unheld(m.doubted)
	if err != nil {
		return err
	}
	merged.keyRuns, err = merged.keyRuns.with(m.ctx, m.writer, merged.Empty().byKey, keyEdits(removals))

	m.merged = merged
	m.portion = merged.Change()
	m.doubted = nil
	m.keyMemory = 0
	return err
}

// unheld returns the removal of each of some keys that no record has.
func (t *Table) unheld(keys []string) (removals []keyChange, err error) {
	slices.Sort(keys)
	for _, key := range slices.Compact(keys) {
		_, held, err := t.IDOf(key)
		if err != nil {
			return nil, err
		}
		if !held {
			removals = append(removals, keyChange{key: key, remove: true})
		}
	}
	return removals, nil
}

func (t *Table) mergeKeys(ctx context.Context, w *block.Writer, memory int64) (*Table, error) {
	next := *t
	next.keyRuns = nil
	work := t.keyRuns.count(ctx)

	var portion []keyChange
	var portionBytes int64
	store := func() (err error) {
		next.byKey, err = next.byKey.apply(work.Step(ctx, storeCost*len(portion)), w, keyEdits(portion))
		portion = portion[:0]
		portionBytes = 0
		return err
	}

	err := t.keyRuns.drain(w, func(e runEdit[string]) error {
		work.Add(1)
		if !e.outdated {
			portion = append(portion, keyChange{key: e.key, id: e.entry.ID(), remove: e.remove})
			portionBytes += int64(changedKeyBytes + len(e.key))
		}
		if portionBytes < memory {
			return nil
		}
		return store()
	})
	if err == nil {
		err = store()
	}
	next.header.KeyRoot = next.byKey.root.ID()
	return &next, cmp.Or(err, ctx.Err())
}
