package storage

import (
	"context"
	"fmt"

	bolt "go.etcd.io/bbolt"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/storage/internal/garbage"
	"github.com/geodb-go/geodb/storage/internal/pages"
	"github.com/geodb-go/geodb/storage/internal/segment"
)

// This file decides when to delete garbage and retired segments, so that bbolt can use their pages again.
//
// Deleting them as soon as possible would be slow, for two reasons. Every bbolt commit rewrites the whole
// list of free pages, so that list should stay short. And the first deletion needs a full audit, which takes
// time in proportion to the file. So they are deleted only as fast as new blocks need the pages, and only
// once there is enough to delete.
//
// On its own, that would let the file grow without bound. Free pages can be of no use for a while, as they
// lie in short runs or a reader holds them. The file then grows, and if garbage later filled all that space,
// it would have to grow again the next time. So the writer keeps a reserve of free pages (spaceNotes).

// These are tuning choices. Each trades the size of the file against the work of a commit.
const (
	// sparePages are kept free beyond what a commit's blocks need. A write that needs fewer counts as small.
	sparePages = 64
	// minSweepBlocks is the least garbage that is worth a sweep. Blocks that were written together tend to
	// be freed together, and then whole leaves go without being rewritten.
	minSweepBlocks = 32
	// maxSweepBlocks is about the most garbage that one bbolt commit deletes.
	maxSweepBlocks = 1024
	// pagesPerFreedBlock is a guess at how many pages the deletion of a block frees.
	pagesPerFreedBlock = 2
	// A full audit is put off until there is one block of garbage for every filePagesPerGarbageBlock. By
	// the guess above, about 3% of the file is then garbage.
	filePagesPerGarbageBlock = 64
	// Large blocks make that guess far too low. So a full audit is also due once the file has grown by one
	// part in auditGrowthShare since there was last nothing to delete.
	auditGrowthShare = 8
)

// spaceNotes is what writers have learned about the file's space. The catalogue stores it, as a program may
// restart long before it has learned it again. It only steers when garbage is deleted.
type spaceNotes struct {
	// filePages is the count of all pages before the last commit.
	filePages uint64
	// reservePages were free when the file last had to grow, and so must have been of no use.
	reservePages uint64
	// cleanPages is the count of all pages when there was last nothing to delete.
	cleanPages uint64
}

// freePagesFor frees pages for some new blocks, if too few are free and any can be freed. The caller holds
// writeLock.
//
// bbolt can use a page only after the commit that frees it. So for a large write, freePagesFor makes bbolt
// commits ahead of it. A small write is not worth a further commit. It is handed a sweep to apply in its
// own, which frees pages for the writes that follow, and it then calls finishSweep.
func (s *Store) freePagesFor(ctx context.Context, blocks []segment.Block) (garbage.Sweep, error) {
	needed, err := s.surveySpace()
	if err != nil || !s.isWorthDeleting(needed) {
		return garbage.Sweep{}, err
	}

	free, err := s.countFree()
	if err != nil {
		return garbage.Sweep{}, err
	}
	blockPages := estimatePages(blocks)
	isSmallWrite := len(blocks) <= minSweepBlocks && blockPages < sparePages
	wanted := int(s.writer.catalogue.space.reservePages) + blockPages + sparePages

	for free < wanted {
		if err := s.auditForDeleting(ctx); err != nil {
			return garbage.Sweep{}, err
		}
		// Retired segments go first, as their leaves are freed whole.
		if s.canTrimAny(needed) {
			err = s.trimRetired(needed, wanted-free+sparePages)
		} else {
			sweep := s.planSweep(needed, wanted-free, len(blocks))
			if len(sweep.Blocks) < minSweepBlocks {
				return garbage.Sweep{}, nil // the file has to grow
			}
			if isSmallWrite {
				return sweep, nil
			}
			err = s.commitSweep(sweep)
		}
		if err != nil {
			return garbage.Sweep{}, err
		}

		if err := ctx.Err(); err != nil {
			return garbage.Sweep{}, err
		}
		free, err = s.countFree()
		if err != nil {
			return garbage.Sweep{}, err
		}
	}
	return garbage.Sweep{}, nil
}

// estimatePages returns about how many pages blocks will take. It adds an eighth for the unused ends of
// leaves.
func estimatePages(blocks []segment.Block) int {
	return storedBytes(blocks) * 9 / 8 / pages.Size
}

// surveySpace returns the versions that are needed, and brings the collector and the notes up to date.
func (s *Store) surveySpace() (needs, error) {
	f, err := s.fileToWrite()
	if err != nil {
		return needs{}, err
	}
	needed, err := s.allNeeds(f)
	if err != nil {
		return needs{}, err
	}
	s.writer.collector.Release(needed.forGarbage())

	space := &s.writer.catalogue.space
	filePages := f.lastHeader().Pages
	if filePages > space.filePages {
		free, err := s.countFree()
		if err != nil {
			return needs{}, err
		}
		space.reservePages = uint64(free)
	}
	space.filePages = filePages
	if !s.canDeleteAny(needed) {
		space.cleanPages = filePages
	}
	return needed, nil
}

func (s *Store) canDeleteAny(needed needs) bool {
	return s.canTrimAny(needed) || s.writer.collector.CanDelete(needed.forGarbage(), minSweepBlocks)
}

// isWorthDeleting reports whether there is enough to delete. Until the full audit has been paid for, that
// means an amount in proportion to the file, so a process that makes one change seldom pays.
func (s *Store) isWorthDeleting(needed needs) bool {
	w := &s.writer
	space := w.catalogue.space
	hasGrown := space.filePages > space.cleanPages+space.cleanPages/auditGrowthShare
	if w.mayDelete || hasGrown {
		return s.canDeleteAny(needed)
	}

	// A retired segment may be large. But logs are often retired, so each counts as one block.
	enough := max(minSweepBlocks, int(space.filePages/filePagesPerGarbageBlock))
	for _, seg := range w.retired {
		if !s.canTrim(seg, needed) {
			continue
		}
		if seg.Kind != block.Pending {
			return true
		}
		enough--
	}
	return w.collector.CanDelete(needed.forGarbage(), enough)
}

// countFree returns the number of free pages.
func (s *Store) countFree() (int, error) {
	f, err := s.fileToWrite()
	if err != nil {
		return 0, err
	}
	return pages.CountFree(f.reader, f.lastHeader())
}

// planSweep plans to free the missing pages, and to delete more blocks than a write adds.
func (s *Store) planSweep(needed needs, missingPages, newBlocks int) garbage.Sweep {
	count := max(missingPages/pagesPerFreedBlock, newBlocks) + minSweepBlocks
	return s.writer.collector.Plan(needed.forGarbage(), min(count, maxSweepBlocks))
}

// commitSweep applies a sweep in a bbolt commit of its own.
func (s *Store) commitSweep(sweep garbage.Sweep) error {
	err := s.update(func(tx *bolt.Tx, before pages.Snapshot) error {
		return sweep.Apply(tx, before, s.damagedSegments())
	})
	if err != nil {
		return err
	}
	s.finishSweep(sweep)
	return nil
}

// finishSweep notes that a sweep's blocks have left the file.
func (s *Store) finishSweep(sweep garbage.Sweep) {
	s.evict(sweep.Blocks)
	s.writer.collector.Finish(sweep)
}

// readGarbage returns the list of garbage that is now in the file of a version. With an error, it returns the
// part before the damage.
func (s *Store) readGarbage(version *Version) (garbage.List, error) {
	var list garbage.List
	err := s.readPages(version, func(snapshot pages.Snapshot) (err error) {
		list, err = garbage.Read(snapshot)
		return err
	})
	if err != nil {
		return list, fmt.Errorf("list of freed blocks: %w", err)
	}
	return list, nil
}
