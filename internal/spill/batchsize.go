package spill

// These are tuning choices. A small first batch and a slow growth guard against items that turn out
// to be large, and cost a few more batches at the start.
const (
	firstBatchItems = 16
	batchGrowth     = 4
)

// BatchSize chooses how many items to work on at a time, where their results take memory that is known
// only afterwards. It expects the next items to be like the last ones.
type BatchSize struct {
	// Bytes is about what one batch should take, and MaxItems is the most that it may have.
	Bytes    int64
	MaxItems int

	next int
}

// Next returns the number of items for the next batch, which is at least one.
func (b *BatchSize) Next() int {
	if b.next == 0 {
		b.next = firstBatchItems
	}
	return max(min(b.next, b.MaxItems), 1)
}

// Took notes the memory that a batch of some items has taken.
func (b *BatchSize) Took(items int, bytes int64) {
	if items == 0 {
		return
	}
	fitting := b.Bytes / (bytes/int64(items) + 1)
	grown := int64(b.Next()) * batchGrowth
	b.next = int(max(min(fitting, grown, int64(b.MaxItems)), 1))
}
