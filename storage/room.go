package storage

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"
	"slices"

	bolt "go.etcd.io/bbolt"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/storage/internal/pages"
)

// Every commit rewrites bbolt's list of free pages. So that it stays short,
// garbage is deleted only as fast as new blocks need the room.
const (
	// sparePages are kept free beyond what a commit needs.
	sparePages = 64
	// Garbage waits until there are collectBlocks of it: blocks written together
	// tend to die together, and then whole pages go without being rewritten.
	collectBlocks = 32
	// sweepBlocks is the most garbage that one bbolt commit deletes.
	sweepBlocks = 1024
	// pagesPerBlock is a guess at the size of a freed block.
	pagesPerBlock = 2
	// pagesPerSurveyBlock lets about 3% of a file be garbage before a survey.
	pagesPerSurveyBlock = 64
)

// makeRoom frees pages for some blocks, if any can be freed. A page is usable
// only after the commit that frees it. So a large write gets commits ahead of
// it, and a small one is handed garbage to delete for those that follow.
func (s *Store) makeRoom(ctx context.Context, blocks []storedBlock) (due collection, err error) {
	w, needed := &s.writer, s.needed()
	w.garbage.wake(needed)
	if !s.worthCollecting(needed) {
		return due, nil
	}
	need := 0
	for _, b := range blocks {
		need += b.size + entryOverhead
	}
	need = need * 9 / 8 / pages.Size
	before := w.pages
	free, err := s.countFree()
	if w.pages > before || free < w.scattered {
		w.scattered = free
	}
	wanted := w.scattered + need + sparePages
	if err == nil && free < wanted {
		err = s.survey(ctx)
	}
	for err == nil && free < wanted {
		if i := slices.IndexFunc(w.retired, func(r segment) bool { return s.deletable(r, needed) }); i >= 0 {
			err = s.shrinkRetired(i, needed, wanted-free+sparePages)
		} else {
			count := max((wanted-free)/pagesPerBlock, len(blocks)) + collectBlocks
			if due = w.garbage.first(needed, min(count, sweepBlocks)); len(due.dead) < collectBlocks {
				break
			} else if len(blocks) <= collectBlocks && need < sparePages {
				return due, nil
			}
			err = s.collect(due)
		}
		if err = cmp.Or(err, ctx.Err()); err == nil {
			free, err = s.countFree()
		}
	}
	return collection{}, err
}

func (s *Store) collect(due collection) error {
	err := s.update(func(_ *state, tx *bolt.Tx, before pages.Snapshot) error { return due.remove(tx, before, s.damage()) })
	if err == nil {
		s.collected(due)
	}
	return err
}

// worthCollecting puts off the survey that must precede any deletion, which takes
// time in proportion to the file, until the garbage is in proportion too. A process
// that makes one change seldom pays for it.
func (s *Store) worthCollecting(needed []*Version) bool {
	w, enough := &s.writer, collectBlocks
	if !w.surveyed {
		enough = max(enough, int(w.pages/pagesPerSurveyBlock))
	}
	for _, r := range w.retired {
		if !s.deletable(r, needed) {
			continue
		}
		if enough--; w.surveyed || r.kind != block.Pending {
			return true
		}
	}
	return w.garbage.has(needed, enough)
}

// seenUpTo returns the serial number of the last block on a retired segment that a
// version may see, or zero.
func seenUpTo(retired segment, needed []*Version) uint64 {
	if holder := lastWith(needed, retired); holder != nil {
		return holder.serial
	}
	return 0
}

// deletable reports whether a retired segment may hold blocks that no version sees.
func (s *Store) deletable(retired segment, needed []*Version) bool {
	left, isTrimmed := s.writer.trimmed[retired]
	if !isTrimmed {
		left = math.MaxUint64
	}
	return s.damage()[retired] == nil && seenUpTo(retired, needed) < left
}

// countFree returns the number of free pages, and notes that of all pages.
func (s *Store) countFree() (free int, err error) {
	err = s.withFile(func(f *file) error {
		header, err := readHeader(f.handle)
		if err == nil {
			s.writer.pages = header.Pages
			free, err = pages.CountFree(f.handle, header)
		}
		return err
	})
	return free, err
}

// shrinkRetired frees about the wanted number of pages, in one commit, from the
// retired segments that start at an index.
func (s *Store) shrinkRetired(from int, needed []*Version, wanted int) error {
	w, freed, finished := &s.writer, 0, map[segment]uint64{}
	err := s.update(func(_ *state, tx *bolt.Tx, before pages.Snapshot) error {
		for _, r := range w.retired[from:] {
			if freed >= wanted {
				break
			} else if !s.deletable(r, needed) {
				continue
			}
			seen := seenUpTo(r, needed)
			ids, bytes, all, err := blocksAbove(before, r, seen, (wanted-freed)*pages.Size)
			if err != nil {
				return err
			}
			if freed += bytes/pages.Size + 1; all {
				finished[r] = seen
			}
			if all && seen == 0 {
				err = deleteSegment(tx, r)
			} else {
				err = deleteBlocks(tx, before, r, ids)
			}
			if err != nil || !all {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	maps.Copy(w.trimmed, finished)
	w.retired = slices.DeleteFunc(w.retired, func(r segment) bool {
		seen, isFinished := finished[r]
		if isFinished && seen == 0 {
			delete(w.trimmed, r)
		}
		return isFinished && seen == 0
	})
	return nil
}

// blocksAbove lists a segment's first blocks above a serial number, up to a size, and says whether they are all.
func blocksAbove(snapshot pages.Snapshot, s segment, serial uint64, size int) (ids []block.ID, bytes int, all bool, err error) {
	bucket, err := findBucket(snapshot, s.name())
	if errors.Is(err, errNoBucket) {
		return nil, 0, true, nil
	} else if err != nil {
		return nil, 0, false, err
	}
	all = true
	err = snapshot.Walk(bucket, blockKey(block.NewID(s.kind, serial+1)), func(item pages.Item) error {
		if all = bytes < size; !all {
			return pages.ErrStop
		}
		id, err := blockIDOf(item)
		ids, bytes = append(ids, id), bytes+item.Len()+entryOverhead
		return err
	})
	return ids, bytes, all, err
}

// collected notes that some garbage has left the file.
func (s *Store) collected(c collection) {
	s.forget(c.dead)
	s.writer.garbage.drop(c)
}
