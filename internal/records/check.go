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

// Check reads every block from the file, and verifies the order of the records,
// their counts and the index of keys. It reports every block and record.
// The table must hold no changes in memory.
func (t *Table) Check(ctx context.Context, visit func(block.ID), each func(Entry)) error {
	keys := keySum{seed: maphash.MakeSeed()}
	found := Header{Root: t.header.Root, KeyRoot: t.header.KeyRoot, IDs: t.header.IDs}
	read := progress.Count(progress.Step(ctx, t.idShare()), t.Len())
	err := t.byID.walk(func(id block.ID, p *page[uint64]) error {
		visit(id)
		for i := 0; p.height == 0 && i < len(p.keys); i++ {
			entry := p.entries.At(i)
			found.Count++
			found.IDs.use(entry.ID())
			if entry.text() != "" {
				found.Texts++
			}
			if key := entry.Key(); key != "" {
				keys.add(key, entry.ID())
			}
			each(entry)
			read.Add(1)
		}
		return ctx.Err()
	})
	if err != nil {
		return err
	}
	if found != t.header {
		return block.Corruptf("the records do not match their counts in the catalogue")
	}
	return t.checkKeys(ctx, visit, keys)
}

// idShare is about how much of the work on t is not for its index of keys.
func (t *Table) idShare() float64 {
	if t.header.KeyRoot == 0 {
		return 1
	}
	return 0.6
}

func (t *Table) checkKeys(ctx context.Context, visit func(block.ID), want keySum) error {
	got, read := keySum{seed: want.seed}, progress.Count(ctx, t.Len())
	err := t.byKey.walk(func(id block.ID, p *page[string]) error {
		visit(id)
		for i := 0; p.height == 0 && i < len(p.keys); i++ {
			got.add(p.keys[i], p.entries.IDs[i])
			read.Add(1)
		}
		return ctx.Err()
	})
	if err == nil && got != want {
		return block.Corruptf("the index of keys does not match the records")
	}
	return err
}

// Empty returns a table with no records, and the same counter of ids.
func (t *Table) Empty() *Table {
	empty := &Table{header: Header{IDs: t.header.IDs}, width: t.width, byID: t.byID, byKey: t.byKey}
	empty.byID.root, empty.byKey.root = nil, nil
	return empty
}
