package records

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/progress"
)

// Plan is the net effect of some Changes.
type Plan struct {
	// Added holds the records to be stored, in the order of their ids. Callers
	// must not change it.
	Added *geom.Rows
	// Appends is set if no stored record can be replaced or deleted.
	Appends bool
	// Workers is the most goroutines that may build groups side by side. Zero stands for one.
	Workers int

	changes *Changes
	edits   edits[uint64]
}

// Plan ends the gathering. The last change to each id is the one that counts.
func (c *Changes) Plan() *Plan {
	p := &Plan{Added: &c.log.Rows, changes: c, edits: edits[uint64]{keys: c.log.IDs, source: &c.log}}
	if c.shuffled || slices.Contains(c.states, Deleted) {
		p.sort()
	}
	p.Appends = c.base.Len() == 0 || c.Len() == 0 || p.edits.keys[0] > c.base.header.IDs.Highest
	return p
}

// sort lists the last change to each id, in order of id.
func (p *Plan) sort() {
	type place struct {
		id  uint64
		row int
	}
	log := &p.changes.log
	order := make([]place, log.Len())
	for row, id := range log.IDs {
		order[row] = place{id: id, row: row}
	}

	// The last change to an id comes first, and so is the one that is kept.
	slices.SortFunc(order, func(a, b place) int {
		if a.id != b.id {
			return cmp.Compare(a.id, b.id)
		}
		return b.row - a.row
	})
	order = slices.CompactFunc(order, func(a, b place) bool { return a.id == b.id })

	p.Added = &geom.Rows{Stride: log.Stride}
	p.edits.keys = make([]uint64, len(order))
	p.edits.rows = make([]int, len(order))
	for i, last := range order {
		p.edits.keys[i] = last.id
		if p.changes.state(last.row) == Deleted {
			p.edits.rows[i] = removal
			continue
		}
		p.edits.rows[i] = last.row
		p.Added.Append(last.id, log.Row(last.row))
	}
}

// Apply writes the new table, from one that has no pending changes. It also returns the former coordinates
// of the records that were replaced, moved or deleted, in the order of their ids.
func (p *Plan) Apply(ctx context.Context, w *block.Writer) (*Table, *geom.Rows, error) {
	next, removed, keys, err := p.applyByID(progress.Step(ctx, 0.6), w)
	if err != nil {
		return nil, nil, err
	}
	next.byKey, err = next.byKey.apply(ctx, w, keyEdits(keys))
	next.header.KeyRoot = next.byKey.root.ID()
	return next, removed, err
}

// applyByID leaves the index of keys to the caller, and returns its changes in order.
func (p *Plan) applyByID(ctx context.Context, w *block.Writer) (*Table, *geom.Rows, []keyChange, error) {
	e := p.edits
	e.workers = p.Workers
	if slices.Contains(p.changes.states, Moved) {
		e.moved = make([]bool, len(e.keys))
		for i := range e.moved {
			row := e.row(i)
			e.moved[i] = row != removal && p.changes.state(row) == Moved
		}
	}

	next, removed, keys, err := p.changes.base.applyEdits(ctx, w, e)
	if err != nil {
		return nil, nil, nil, err
	}
	next.header.IDs = p.changes.ids
	return next, removed, keys, nil
}

// keyChange gives a key to an id, or takes it out of use.
type keyChange struct {
	key    string
	id     uint64
	remove bool
}

// keyChanges leaves out the keys that stay with their ids. It uses up its arguments.
func keyChanges(old map[string]uint64, given []keyChange) []keyChange {
	changes := slices.DeleteFunc(given, func(c keyChange) bool {
		id, held := old[c.key]
		delete(old, c.key)
		return held && id == c.id
	})
	for key := range old {
		changes = append(changes, keyChange{key: key, remove: true})
	}
	slices.SortFunc(changes, func(a, b keyChange) int { return strings.Compare(a.key, b.key) })
	return changes
}

func keyEdits(changes []keyChange) edits[string] {
	e := edits[string]{keys: make([]string, len(changes)), rows: make([]int, len(changes)), source: newBatch(0)}
	for i, c := range changes {
		e.keys[i] = c.key
		e.rows[i] = i
		e.source.appendRow(c.id, nil)
		if c.remove {
			e.rows[i] = removal
		}
	}
	return e
}

// Len returns the number of ids that the plan changes.
func (p *Plan) Len() int { return len(p.edits.keys) }

// at returns the plan's change to its i-th id. For a deletion, the Entry has only the id.
func (p *Plan) at(i int) (State, Entry) {
	row := p.edits.row(i)
	if row == removal {
		row, _ = p.changes.latest(p.edits.keys[i])
	}
	return p.changes.state(row), p.changes.log.At(row)
}

// withWholeRecords returns the plan with the whole record in place of each move. A run takes no moves.
func (p *Plan) withWholeRecords() (*Plan, error) {
	if !slices.Contains(p.changes.states, Moved) {
		return p, nil
	}
	whole := p.changes.base.Change()
	whole.ids = p.changes.ids
	for i, id := range p.edits.keys {
		state, entry := p.at(i)
		switch state {
		case Deleted:
			whole.logDelete(id)
		case Replaced:
			whole.Copy(entry)
		default:
			old, found, err := whole.base.Get(id)
			if err != nil {
				return nil, err
			}
			if !found {
				return nil, movedNothing(id)
			}
			whole.Copy(old.movedTo(entry))
		}
	}
	return whole.Plan(), nil
}
