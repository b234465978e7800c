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
// the records. If it finds damage, its error wraps [ErrCorrupt] and names each damaged part.
func (db *DB) Check(ctx context.Context) error {
	snapshot, err := db.durableSnapshot()
	if err != nil {
		return err
	}
	defer snapshot.Close()

	var damage []error
	for _, name := range snapshot.stored.Names() {
		err := db.withProgress(ctx, name, "checking", func(ctx context.Context) error {
			return snapshot.checkCollection(ctx, name)
		})
		if err == nil {
			continue
		}
		err = inCollection(name, err)
		if !errors.Is(err, ErrCorrupt) {
			return err
		}
		damage = append(damage, err)
	}

	fileErr := db.withProgress(ctx, "", "checking the file", db.store.Check)
	damage = append(damage, fileErr)
	return errors.Join(damage...)
}

// checkCollection verifies a collection, and that the file keeps just the blocks that it uses.
func (s *Snapshot) checkCollection(ctx context.Context, name string) error {
	entry, ok := s.stored.Entry(name)
	if !ok {
		return ErrNoCollection
	}
	version, err := s.db.versionOf(s.stored, entry)
	if err != nil {
		return err
	}

	const readingShare = 0.97 // of the progress reports; the rest is for listing the blocks
	var used []block.ID
	noteUsed := func(id block.ID) { used = append(used, id) }
	log := s.db.pendingLog(s.stored, entry)
	if err := version.Check(progress.Step(ctx, readingShare), log, s.db.memory, noteUsed); err != nil {
		return err
	}
	slices.Sort(used)

	kept, err := s.db.store.BlockIDs(ctx, s.stored, entry.CollectionID)
	if err != nil {
		return err
	}
	return checkSameBlocks(used, kept)
}

// checkSameBlocks compares two sorted lists.
func checkSameBlocks(used, kept []block.ID) error {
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
