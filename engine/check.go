package engine

import (
	"context"
	"errors"
	"slices"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/progress"
)

// Check reads the whole file, while writers go on. It verifies every checksum,
// the structure and certificates of every index, and that the indexes agree with
// the records. Its error wraps [ErrCorrupt] and names each damaged part.
func (db *DB) Check(ctx context.Context) error {
	snapshot, err := db.storedSnapshot()
	if err != nil {
		return err
	}
	defer snapshot.Close()
	var damage []error
	for _, name := range snapshot.stored.Names() {
		err := db.watch(ctx, name, "checking", func(ctx context.Context) error { return snapshot.check(ctx, name) })
		if err = inCollection(name, err); errors.Is(err, ErrCorrupt) {
			damage = append(damage, err)
		} else if err != nil {
			return err
		}
	}
	return errors.Join(append(damage, db.watch(ctx, "", "checking the file", db.store.Check))...)
}

func (s *Snapshot) check(ctx context.Context, name string) error {
	version, err := s.db.versionIn(s.stored, name)
	if err != nil {
		return err
	}
	var used []block.ID
	entry, _ := s.stored.Entry(name)
	if err := version.Check(progress.Step(ctx, 0.97), logOf(s.db.store, s.stored, entry), s.db.memory, func(id block.ID) { used = append(used, id) }); err != nil {
		return err
	}
	kept, err := s.db.store.BlockIDs(ctx, s.stored, entry.Space)
	if err != nil {
		return err
	}
	slices.Sort(used)
	for _, id := range used {
		if _, found := slices.BinarySearch(kept, id); !found {
			return block.Corruptf("block %d is in use but was freed", id)
		}
	}
	for _, id := range kept {
		if _, found := slices.BinarySearch(used, id); !found {
			return block.Corruptf("block %d is kept but nothing refers to it", id)
		}
	}
	return nil
}
