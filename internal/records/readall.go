package records

import "context"

// ReadAll returns a copy of all the records, side by side in the order of ids. The copy shares their shapes.
// It returns nil once isTooMuch, which is told the memory taken so far, returns true.
func (t *Table) ReadAll(ctx context.Context, width int, isTooMuch func(bytes int64) bool) (*Batch, int64, error) {
	all := NewBatch(width)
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

// PrefetchShape starts loading what a test of a point reads of the record's shape.
func (e Entry) PrefetchShape() {
	if batch, index := e.geometry(); index < len(batch.shapes) {
		batch.shapes[index].Prefetch()
	}
}
