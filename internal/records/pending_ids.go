package records

import "slices"

// sortedIDs has the ids of the first rows of a list, in order and each once.
type sortedIDs struct {
	rows int
	ids  []uint64
}

// PendingIDs returns the ids of the records that have pending changes, in order. Callers must not
// change them.
func (t *Table) PendingIDs() []uint64 {
	r := t.pending
	if r == nil {
		return nil
	}
	if own := r.sorted.Load(); own != nil {
		return own.ids
	}

	// Another table of the same list may have sorted most of the ids already.
	known := r.index.sorted.Load()
	own := &sortedIDs{rows: r.rows.Len()}
	if known.rows > own.rows {
		isLater := func(id uint64) bool { return r.index.find(id, own.rows) == noRow }
		own.ids = slices.DeleteFunc(slices.Clone(known.ids), isLater)
	} else {
		own.ids = mergeSorted(known.ids, r.newIDs(known.rows))
		r.index.sorted.CompareAndSwap(known, own)
	}
	r.sorted.Store(own)
	return own.ids
}

// newIDs returns, in order, the ids that have their first change at or after a row.
func (r *pendingList) newIDs(from int) []uint64 {
	var ids []uint64
	for _, link := range r.index.links[from:r.rows.Len()] {
		if link.earlier == noRow {
			ids = append(ids, link.id)
		}
	}
	slices.Sort(ids)
	return ids
}

// mergeSorted merges two sorted lists that have no id in common. It is quickest if the second is short.
func mergeSorted(many, few []uint64) []uint64 {
	if len(few) == 0 {
		return many
	}
	merged := make([]uint64, 0, len(many)+len(few))
	for _, id := range few {
		lower, _ := slices.BinarySearch(many, id)
		merged = append(merged, many[:lower]...)
		merged = append(merged, id)
		many = many[lower:]
	}
	return append(merged, many...)
}
