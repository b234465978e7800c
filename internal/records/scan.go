package records

import (
	"context"
	"errors"
	"slices"
)

var errStopped = errors.New("scan stopped")

// Scan calls visit for each record in the order of ids, until it returns false.
func (t *Table) Scan(ctx context.Context, visit func(Entry) bool) error {
	return t.ScanFrom(ctx, 0, visit)
}

// ScanFrom is Scan for the ids from first on.
func (t *Table) ScanFrom(ctx context.Context, first uint64, visit func(Entry) bool) error {
	changed := t.PendingIDs()
	skipped, _ := slices.BinarySearch(changed, first)
	m := pendingMerger{table: t, changed: changed[skipped:], visit: visit}

	err := t.scanStored(ctx, first, m.showStored)
	for err == nil && len(m.changed) > 0 {
		err = m.showChanged(Entry{})
	}
	if errors.Is(err, errStopped) {
		return nil
	}
	return err
}

// pendingMerger shows a scan the stored records, as the pending changes leave them, and the new ones among them.
type pendingMerger struct {
	table *Table
	// changed has the ids with pending changes that the scan has yet to pass.
	changed []uint64
	visit   func(Entry) bool
}

// showStored takes the stored records in order of id.
func (m *pendingMerger) showStored(stored Entry) error {
	for len(m.changed) > 0 && m.changed[0] <= stored.ID() {
		if m.changed[0] == stored.ID() {
			return m.showChanged(stored)
		}
		if err := m.showChanged(Entry{}); err != nil {
			return err
		}
	}
	return m.show(stored)
}

// showChanged passes the next changed id. stored is the zero Entry if the pages have no such record.
func (m *pendingMerger) showChanged(stored Entry) error {
	entry := m.table.withPending(m.changed[0], stored)
	m.changed = m.changed[1:]
	if !entry.Valid() {
		return nil
	}
	return m.show(entry)
}

func (m *pendingMerger) show(e Entry) error {
	if !m.visit(e) {
		return errStopped
	}
	return nil
}

// ReadAll returns a copy of all the records, side by side in the order of ids. The copy shares their shapes.
// It returns nil once isTooMuch, which is told the memory taken so far, returns true.
func (t *Table) ReadAll(ctx context.Context, width int, isTooMuch func(bytes int64) bool) (*Batch, int64, error) {
	all := newBatch(width)
	var bytes int64
	err := t.Scan(ctx, func(e Entry) bool {
		bytes += int64(e.Bytes() + e.Shape().Bytes())
		if isTooMuch(bytes) {
			return false
		}
		all.appendEntry(e)
		return true
	})
	if err != nil || all.Len() < t.Len() {
		return nil, 0, err
	}
	return all, bytes, nil
}
