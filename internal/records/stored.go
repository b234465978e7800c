package records

import (
	"context"
	"errors"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
)

// GroupOf returns the stored group that has a record, and its position there. The group is nil if
// no such record is stored. Pending changes play no part.
func (t *Table) GroupOf(id uint64) (g *Group, position int, err error) {
	leaf, err := t.byID.leafFor(id)
	if leaf == nil {
		return nil, 0, err
	}
	g, err = leaf.asGroup()
	if err != nil {
		return nil, 0, err
	}
	position, found := g.Position(id)
	if !found {
		return nil, 0, nil
	}
	return g, position, nil
}

// Groups calls visit for the stored groups that have an id from first on, in order, until it
// returns false. It reads only their own pages, through the cache. Pending changes play no part.
func (t *Table) Groups(ctx context.Context, first uint64, visit func(*Group) bool) error {
	err := t.walkLeaves(ctx, throughCache, first, func(leaf *page[uint64]) error {
		g, err := leaf.asGroup()
		if err == nil && !visit(g) {
			return errStopped
		}
		return err
	})
	if errors.Is(err, errStopped) {
		return nil
	}
	return err
}

// walkLeaves visits the stored leaves that have an id from first on.
func (t *Table) walkLeaves(ctx context.Context, mode readMode, first uint64, visit func(*page[uint64]) error) error {
	w := walk[uint64]{tree: &t.byID, mode: mode, from: first}
	w.visit = func(_ block.ID, p *page[uint64]) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		if p.height > 0 || p.lastKey() < first {
			return nil
		}
		return visit(p)
	}
	return w.run()
}

// scanStored visits the stored records from the id first on, as the file has them.
func (t *Table) scanStored(ctx context.Context, first uint64, visit func(Entry) error) error {
	return t.walkLeaves(ctx, fromFile, first, func(leaf *page[uint64]) error {
		return scanLeaf(leaf, first, func(rows *Batch) error {
			for i, id := range rows.IDs {
				if id < first {
					continue
				}
				if err := visit(rows.At(i)); err != nil {
					return err
				}
			}
			return ctx.Err()
		})
	})
}

// scanLeaf hands use the records of a leaf in batches. It passes over most of those before the id first.
func scanLeaf(leaf *page[uint64], first uint64, use func(*Batch) error) error {
	if leaf.group == nil {
		return use(leaf.entries)
	}
	from, _ := leaf.group.Position(first)
	return leaf.group.scan(from, use)
}

// StoredRows hands use the ids and coordinates of the stored part of t, a leaf at a time.
// The rows are valid until use returns.
func (t *Table) StoredRows(ctx context.Context, use func(*geom.Rows) error) error {
	rows := &geom.Rows{Stride: t.width}
	return t.walkLeaves(ctx, fromFile, 0, func(leaf *page[uint64]) error {
		g := leaf.group
		if g == nil {
			return use(&leaf.entries.Rows)
		}
		coords, err := g.readCoords(fromFile)
		if err != nil {
			return err
		}
		rows.IDs = resize(rows.IDs, g.len)
		g.IDs(rows.IDs, 0)
		rows.Values = resize(rows.Values, g.len*t.width)
		coords.Rows(rows.Values, 0)
		return use(rows)
	})
}

// applyEdits returns the stored table t after some edits to its records, with the former coordinates
// of the records that they removed, replaced or moved. It leaves the counter of ids and the index of
// keys to the caller, and returns the changes to that index in order.
func (t *Table) applyEdits(ctx context.Context, w *block.Writer, e edits[uint64]) (*Table, *geom.Rows, []keyChange, error) {
	byID, old, err := applyToGroups(ctx, w, t.byID, e)
	if err != nil {
		return nil, nil, nil, err
	}

	next := *t
	next.byID = byID
	h := &next.header
	h.Root = byID.root.ID()
	h.Grouped = h.Grouped || t.byID.root == nil
	h.Count -= int64(old.rows.Len())
	h.Texts -= old.texts

	added, texts, given := e.summarize()
	h.Count += added
	h.Texts += texts
	return &next, &old.rows, keyChanges(old.keys, given), nil
}

// summarize counts the records that the edits store or move. Of those that they store, it counts the
// ones that are not bare, and lists the keys.
func (e *edits[K]) summarize() (records, texts int64, keys []keyChange) {
	for i := range e.keys {
		row := e.row(i)
		if row == removal {
			continue
		}
		records++
		entry := e.source.At(row)
		if entry.text() == "" || e.isMove(i) {
			continue
		}
		texts++
		if key := entry.Key(); key != "" {
			keys = append(keys, keyChange{key: key, id: entry.ID()})
		}
	}
	return records, texts, keys
}

// HasOldPages reports whether t may have leaves of formats 1 or 2, which only a copy is sure to be rid of.
func (t *Table) HasOldPages() bool { return t.byID.root != nil && !t.header.Grouped }
