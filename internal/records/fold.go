package records

import (
	"context"
	"math"
	"slices"
	"strings"

	"github.com/geodb-go/geodb/internal/block"
)

// Fold writes the pending changes of a table to new stored pages, a portion at a time. It goes through the
// records in order of id, and then through the keys in their own order, so that it rewrites each leaf once.
// A Fold never changes: a step returns the next, and one that was rolled back can be taken again.
type Fold struct {
	source *Table
	// table has the changes so far.
	table *Table
	// ids are those of the records that are still to be written.
	ids []uint64
	// keys are the changes to the index of keys that are still to be made. They are sorted once no id is left.
	keys []keyChange
}

// A step of a fold rewrites a given number of groups, or keyLeavesPerGroup leaves of keys for each of those.
const (
	// keyLeavesPerGroup leaves take about as long to rewrite as one group with attributes.
	keyLeavesPerGroup = 16
	// maxGroupEdits bounds the edits of a step for each of its groups, as one group can gain any number.
	maxGroupEdits = MaxGroupLen / 2
	// usualLeafKeys is about what a leaf of keys holds.
	usualLeafKeys = 256
)

// StartFold returns a fold of the pending changes that has taken no step.
func (t *Table) StartFold() Fold {
	table := new(*t.Stored())
	table.header.IDs = t.header.IDs
	return Fold{source: t, table: table, ids: t.PendingIDs()}
}

// Done reports whether the fold has written everything.
func (f Fold) Done() bool { return len(f.ids) == 0 && len(f.keys) == 0 }

// Table returns the stored table that a finished fold has made.
func (f Fold) Table() *Table { return f.table }

// Folded returns t with all its pending changes in its stored pages.
func (t *Table) Folded(ctx context.Context, w *block.Writer) (*Table, error) {
	f := t.StartFold()
	for !f.Done() {
		var err error
		f, err = f.Step(ctx, w, math.MaxInt/maxGroupEdits)
		if err != nil {
			return nil, err
		}
	}
	return f.table, nil
}

// Steps returns about how many steps of one group the fold needs, before it has taken any. It reads no leaf.
func (f Fold) Steps() (int, error) {
	steps := 0
	for ids := f.ids; len(ids) > 0; steps++ {
		count, err := f.table.idsInGroups(ids, 1)
		if err != nil {
			return 0, err
		}
		ids = ids[count:]
	}

	// The records that are gone, and those whose keys were given to others, may have had keys of their own.
	given := f.source.pending.givenKeys
	lost := max(f.table.Len()+given-f.source.Len(), 0)
	keyLeaves := min(given+lost, f.table.Len()/usualLeafKeys+1)
	return steps + keyLeaves/keyLeavesPerGroup + (given+lost)/maxGroupEdits + 1, nil
}

// Step rewrites so many groups, or does about as much work on the keys.
func (f Fold) Step(ctx context.Context, w *block.Writer, groups int) (Fold, error) {
	if len(f.ids) > 0 {
		return f.stepIDs(ctx, w, groups)
	}
	return f.stepKeys(ctx, w, groups)
}

// idsInGroups returns how many of some sorted ids, from the first on, a step of so many groups takes.
func (t *Table) idsInGroups(ids []uint64, groups int) (int, error) {
	most := min(len(ids), groups*maxGroupEdits)
	return t.byID.countInLeaves(most, func(i int) uint64 { return ids[i] }, groups)
}

func (f Fold) stepIDs(ctx context.Context, w *block.Writer, groups int) (Fold, error) {
	count, err := f.table.idsInGroups(f.ids, groups)
	if err != nil {
		return f, err
	}

	portion := f.table.Change()
	portion.log.reserve(count)
	for _, id := range f.ids[:count] {
		state, entry := f.source.Pending(id)
		switch state {
		case Moved:
			portion.logMove(id, entry.Coords(), entry.Shape())
		case Deleted:
			portion.logDelete(id)
		default:
			portion.Copy(entry)
		}
	}
	table, _, keys, err := portion.Plan().applyByID(ctx, w)
	if err != nil {
		return f, err
	}

	f.table = table
	f.ids = f.ids[count:]
	for _, c := range keys {
		c.key = strings.Clone(c.key) // the key must not keep its whole page in memory
		f.keys = append(f.keys, c)
	}
	if len(f.ids) == 0 {
		f.keys = netKeyChanges(f.keys)
	}
	return f, nil
}

// netKeyChanges sorts a copy of the changes that the portions of a fold have made to the keys. If one record has
// lost a key and another has gained it, only the gain counts.
func netKeyChanges(changes []keyChange) []keyChange {
	changes = slices.Clone(changes)
	slices.SortFunc(changes, func(a, b keyChange) int {
		order := strings.Compare(a.key, b.key)
		switch {
		case order != 0 || a.remove == b.remove:
			return order
		case a.remove:
			return 1
		}
		return -1
	})
	return slices.CompactFunc(changes, func(a, b keyChange) bool { return a.key == b.key })
}

func (f Fold) stepKeys(ctx context.Context, w *block.Writer, groups int) (Fold, error) {
	most := min(len(f.keys), groups*maxGroupEdits)
	count, err := f.table.byKey.countInLeaves(most, func(i int) string { return f.keys[i].key }, groups*keyLeavesPerGroup)
	if err != nil {
		return f, err
	}

	table := new(*f.table)
	table.byKey, err = table.byKey.apply(ctx, w, keyEdits(f.keys[:count]))
	if err != nil {
		return f, err
	}
	table.header.KeyRoot = table.byKey.root.ID()

	f.table = table
	f.keys = f.keys[count:]
	return f, nil
}

// countInLeaves returns how many of n sorted keys, from the first on, belong in the given number of leaves.
// It reads no leaf.
func (t *btree[K]) countInLeaves(n int, keyAt func(i int) K, leaves int) (int, error) {
	count := 0
	for ; leaves > 0 && count < n; leaves-- {
		next, hasNext, err := t.nextLeaf(keyAt(count))
		if err != nil || !hasNext {
			return n, err
		}
		for count < n && keyAt(count) < next {
			count++
		}
	}
	return count, nil
}

// nextLeaf returns the first key of the leaf after the one where k belongs, if there is such a leaf.
func (t *btree[K]) nextLeaf(k K) (next K, found bool, err error) {
	if t.root == nil {
		return next, false, nil
	}
	p, err := t.root.Load(t.reader, t.codec)
	for err == nil && p.height > 0 {
		i := p.childFor(k)
		if i+1 < len(p.keys) {
			next, found = p.keys[i+1], true
		}
		if p.height == 1 {
			break
		}
		p, err = t.child(p, i)
	}
	return next, found, err
}
