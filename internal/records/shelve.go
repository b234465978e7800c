package records

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/progress"
)

// Shelve is Apply for one of many parts. Its table answers Get and IDOf and can be
// shelved to. It is whole after Merge.
func (p *Plan) Shelve(ctx context.Context, w *block.Writer) (next *Table, err error) {
	var keys []keyChange
	if base := p.changes.base; p.Appends || len(base.idRuns) == 0 && base.Len() <= 2*p.Len() {
		next, _, keys, err = p.applyByID(ctx, w)
	} else {
		// What the part displaces is not looked up, so those keys stay listed until Merge.
		_, given := p.texts()
		next, keys = new(*base), keyChanges(nil, given)
		next.header.IDs = p.changes.ids
		next.idRuns, err = base.idRuns.with(ctx, w, base.Empty().byID, p.edits)
	}
	if err != nil {
		return nil, err
	}
	next.keyRuns, err = next.keyRuns.with(ctx, w, next.Empty().byKey, keyEdits(keys))
	return next, err
}

// Merge returns t with all that Plan.Shelve has set aside. It works in parts that
// take about the given memory.
func (t *Table) Merge(ctx context.Context, w *block.Writer, memory int64) (merged *Table, err error) {
	if merged = t; len(t.idRuns) > 0 {
		merged, err = t.mergeIDs(progress.Step(ctx, 0.6), w, memory)
	}
	if err == nil && len(merged.keyRuns) > 0 {
		merged, err = merged.mergeKeys(ctx, w, memory)
	}
	return merged, err
}

func (t *Table) mergeIDs(ctx context.Context, w *block.Writer, memory int64) (*Table, error) {
	next := new(*t)
	next.idRuns = nil
	part, doubted, doubtedBytes := next.Change(), []string(nil), 0
	work := t.idRuns.count(ctx)
	store := func() (err error) {
		var keys []keyChange
		if next, _, keys, err = part.Plan().applyByID(work.Step(ctx, storeCost*part.Len()), w); err != nil {
			return err
		}
		for _, c := range keys {
			if c.remove {
				doubted = append(doubted, c.key)
			}
		}
		if keys, err = t.unheld(doubted); err == nil {
			next.keyRuns, err = next.keyRuns.with(ctx, w, t.Empty().byKey, keyEdits(keys))
		}
		part, doubted, doubtedBytes = next.Change(), nil, 0
		return err
	}
	err := t.idRuns.drain(w, func(e runEdit[uint64]) error {
		work.Add(1)
		key := e.entry.Key()
		switch {
		case e.outdated && key != "":
			doubted, doubtedBytes = append(doubted, strings.Clone(key)), doubtedBytes+keyBytes+len(key)
		case e.outdated:
		case e.remove:
			part.logDelete(e.key)
		default:
			if part.Copy(e.entry); key != "" {
				doubtedBytes += keyBytes
			}
		}
		if part.Bytes()+int64(doubtedBytes) < memory {
			return nil
		}
		return store()
	})
	if err == nil {
		err = store()
	}
	return next, err
}

// unheld returns the removal of each of some keys that no record has.
func (t *Table) unheld(keys []string) (removals []keyChange, err error) {
	slices.Sort(keys)
	for _, key := range slices.Compact(keys) {
		_, held, err := t.IDOf(key)
		if err != nil {
			return nil, err
		} else if !held {
			removals = append(removals, keyChange{key: key, remove: true})
		}
	}
	return removals, nil
}

func (t *Table) mergeKeys(ctx context.Context, w *block.Writer, memory int64) (*Table, error) {
	next := *t
	next.keyRuns = nil
	var part []keyChange
	var bytes int64
	work := t.keyRuns.count(ctx)
	store := func() (err error) {
		next.byKey, err = next.byKey.apply(work.Step(ctx, storeCost*len(part)), w, keyEdits(part), func(Entry) {})
		part, bytes = part[:0], 0
		return err
	}
	err := t.keyRuns.drain(w, func(e runEdit[string]) error {
		work.Add(1)
		if !e.outdated {
			part, bytes = append(part, keyChange{e.key, e.entry.ID(), e.remove}), bytes+int64(keyBytes+len(e.key))
		}
		if bytes < memory {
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
