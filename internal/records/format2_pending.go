package records

import "github.com/geodb-go/geodb/internal/block"

// ReplayFormat2 is Replay for a pending list of format 2. An item of such a list has the deleted ids, and
// then the stored records as in a leaf.
func (c *Changes) ReplayFormat2(data []byte) (count int, err error) {
	in := block.NewDecoder(data)
	layout := idLayout{c.log.Stride}
	readIDs := func() []uint64 {
		ids := make([]uint64, in.Count(1))
		layout.decodeKeys(in, ids)
		return ids
	}

	for in.Len() > 0 {
		deleted := readIDs()
		stored := readIDs()
		var entries *Batch
		if len(stored) > 0 {
			entries = layout.decodeEntries(in, stored)
		}
		if in.Failed() {
			break
		}

		for _, id := range deleted {
			c.logDelete(id)
		}
		for i := range stored {
			c.Copy(entries.At(i))
		}
		count += len(deleted) + len(stored)
	}
	return count, in.Finish()
}
