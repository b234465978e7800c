package records

import (
	"sync"

	"github.com/geodb-go/geodb/internal/block"
)

// decodeFormat2Leaf reads a leaf of keys that lists its keys and then their ids.
func (l keyLayout) decodeFormat2Leaf(in *block.Decoder) *page[string] {
	p := &page[string]{keys: decodeSortedKeys[string](in, l), entries: newBatch(0)}
	p.entries.IDs = make([]uint64, len(p.keys))
	for i := range p.keys {
		p.entries.IDs[i] = in.Uvarint()
	}
	return p
}

// decodeFormat2Leaf reads a leaf that holds its records row by row. Single records are read from
// those rows. For filters and changes the leaf is made into a group, which lives only in memory.
func (l groupLayout) decodeFormat2Leaf(in *block.Decoder) *page[uint64] {
	p := l.idLayout.decodeLeaf(in, rowsTag)
	if len(p.keys) > MaxGroupLen {
		in.Fail("a page has too many records")
	}

	p.regrouped = sync.OnceValues(func() (*Group, error) {
		b := newGroupBuilder(block.Transient(l.reader), l.width)
		defer b.release()

		g, err := b.build([]span{{batch: p.entries, len: len(p.keys)}})
		if err != nil {
			return nil, err
		}
		g.unstored = true
		return g, nil
	})
	return p
}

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
