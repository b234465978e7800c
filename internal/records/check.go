package records

import (
	"context"
	"hash/maphash"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/progress"
)

// keySum is a digest of a set of keys with their ids, whatever their order.
type keySum struct {
	seed maphash.Seed
	sum  uint64
}

func (s *keySum) add(key string, id uint64) {
	s.sum += maphash.Comparable(s.seed, keyChange{key: key, id: id})
}

// Check reads every block from the file, and verifies the order of the records, their counts, the
// summaries of their columns and the index of keys. It reports every block and record.
// The table must hold no changes in memory.
func (t *Table) Check(ctx context.Context, visit func(block.ID), each func(Entry)) error {
	keys := keySum{seed: maphash.MakeSeed()}
	found := t.header
	found.Count = 0
	found.Texts = 0
	read := progress.Count(progress.Step(ctx, t.idShare()), t.Len())

	checkRows := func(rows *Batch) error {
		for i, id := range rows.IDs {
			entry := rows.At(i)
			found.Count++
			found.IDs.use(id)
			if entry.text() != "" {
				found.Texts++
			}
			if key := entry.Key(); key != "" {
				keys.add(key, id)
			}
			each(entry)
		}
		read.Add(rows.Len())
		return ctx.Err()
	}
	err := t.byID.walk(func(id block.ID, p *page[uint64]) error {
		visit(id)
		if p.height > 0 {
			return ctx.Err()
		}
		if p.group != nil {
			p.group.visitBlocks(visit)
		}
		return scanLeaf(p, 0, checkRows)
	})
	if err != nil {
		return err
	}

	if found != t.header {
		return block.Corruptf("the records do not match their counts in the catalogue")
	}
	return t.checkKeys(ctx, visit, keys)
}

// idWorkShare is about how much of the work on a table with keys is not for its index of keys.
const idWorkShare = 0.6

// idShare returns about how much of the work on t is for its records.
func (t *Table) idShare() float64 {
	if t.header.KeyRoot == 0 {
		return 1
	}
	return idWorkShare
}

func (t *Table) checkKeys(ctx context.Context, visit func(block.ID), want keySum) error {
	got := keySum{seed: want.seed}
	read := progress.Count(ctx, t.Len())
	err := t.byKey.walk(func(id block.ID, p *page[string]) error {
		visit(id)
		if p.height == 0 {
			leaf := p.unpacked()
			for i, key := range leaf.keys {
				got.add(key, leaf.entries.IDs[i])
			}
			read.Add(len(leaf.keys))
		}
		return ctx.Err()
	})
	if err == nil && got != want {
		return block.Corruptf("the index of keys does not match the records")
	}
	return err
}
