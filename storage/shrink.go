package storage

import (
	"context"
	"errors"
	"os"
	"slices"

	bolt "go.etcd.io/bbolt"

	"github.com/geodb-go/geodb/storage/internal/garbage"
	"github.com/geodb-go/geodb/storage/internal/pages"
	"github.com/geodb-go/geodb/storage/internal/segment"
)

// Shrinking the file in place
//
// A compaction needs space for a copy, which a full disk does not have. Shrinking needs next to none:
//
//  1. Everything that no needed version sees is deleted. A commit needs a few free pages itself, so the first
//     deletions are small, and each frees the pages for a larger one.
//  2. The nodes that lie beyond where the file could end are written again. bbolt takes the lowest free
//     pages that fit, so they move forward.
//  3. The free pages at the end are cut off (pages.CutFreeEnd), and bbolt opens the file again.
//
// Every step is an ordinary commit, or as atomic as one, and leaves the version as it is. The result is larger
// than a compaction's, as free runs that are too short for a node remain. So only a full disk leads here.

// growingSteps returns a function that says how many pages the next of a series of deletions is to free. The
// first step fits in the pages that the commit before has freed, and the cap bounds a commit's memory.
func growingSteps() func() int {
	const firstPages, maxPages = 32, 64 << 10
	next := firstPages
	return func() int {
		step := next
		next = min(4*next, maxPages)
		return step
	}
}

// GiveBackSpace returns to the system the space that an abandoned transaction has taken, if cause says that
// the disk is full. That transaction must have ended. It does what it can, and logs a failure.
func (s *Store) GiveBackSpace(ctx context.Context, cause error) {
	if cause == nil || !isFull(cause) {
		return
	}
	if err := s.lockTx(ctx); err != nil {
		return
	}
	defer s.unlockTx()
	s.lockWrite()
	defer s.unlockWrite()

	err := s.settleQueue()
	if err == nil && s.writer.hasWastedSpace {
		err = s.shrink(ctx)
	}
	if err != nil {
		s.log.Warn("the space of a failed write could not be given back", "error", err)
	}
}

// shrinkForCompaction is shrink for a compaction that has found no space for its copy. The caller holds txLock.
func (s *Store) shrinkForCompaction(ctx context.Context) error {
	s.lockWrite()
	defer s.unlockWrite()
	if err := s.settleQueue(); err != nil {
		return err
	}
	return s.shrink(ctx)
}

// shrink shrinks the file in place. The caller holds txLock and writeLock, and has settled the queue.
func (s *Store) shrink(ctx context.Context) error {
	if err := s.auditForAdding(ctx); err != nil {
		return err
	}
	if err := s.auditForDeleting(ctx); err != nil {
		return err
	}
	if err := s.deleteAllUnneeded(ctx); err != nil {
		return err
	}
	// A node that fits nowhere else makes the file grow, and what has moved until then is still a gain.
	if err := s.moveNodesForward(ctx); err != nil && !isFull(err) {
		return err
	}
	if err := s.cutFreeEnd(); err != nil {
		return err
	}

	s.writer.hasWastedSpace = false
	s.writer.catalogue.space = spaceNotes{}
	return s.commitNothing() // which replaces the spare header, whose pages are gone
}

func (s *Store) commitNothing() error {
	return s.update(func(*bolt.Tx, pages.Snapshot) error { return nil })
}

// deleteAllUnneeded deletes retired segments, orphans and garbage.
func (s *Store) deleteAllUnneeded(ctx context.Context) error {
	needed, err := s.surveySpace()
	if err != nil {
		return err
	}
	nextStep := growingSteps()

	for s.canTrimAny(needed) && ctx.Err() == nil {
		if err := s.trimRetired(needed, nextStep()); err != nil {
			return err
		}
	}
	if err := s.deleteOrphans(ctx); err != nil {
		return err
	}
	for ctx.Err() == nil {
		sweep := s.planSweep(needed, nextStep(), 0)
		if len(sweep.Blocks) == 0 {
			break
		}
		if err := s.commitSweep(sweep); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// lateNode is a node that lies too far back in the file. Storing its first key again makes bbolt move it.
type lateNode struct {
	// bucket is nil for a node of the top bucket.
	bucket   []byte
	firstKey []byte
	bytes    int64
}

// moveNodesForward rewrites the nodes that lie beyond where the file could end.
func (s *Store) moveNodesForward(ctx context.Context) error {
	if len(s.damagedSegments()) > 0 {
		return nil // bbolt must stay away from them, and nobody knows where their pages are
	}
	// Moving a leaf rewrites the branches above it, which may land late again while the free pages are short.
	const passes = 2
	for range passes {
		// A page can be used only from the second commit after the one that has freed it.
		if err := s.commitNothing(); err != nil {
			return err
		}
		late, err := s.findLateNodes(ctx)
		if err != nil {
			return err
		}
		if err := s.rewriteNodes(ctx, late); err != nil {
			return err
		}
	}
	return s.commitNothing()
}

func (s *Store) findLateNodes(ctx context.Context) ([]lateNode, error) {
	f, err := s.fileToWrite()
	if err != nil {
		return nil, err
	}
	free, err := s.countFree()
	if err != nil {
		return nil, err
	}
	header := f.lastHeader()
	snapshot := header.Snapshot(f.reader)
	end := header.Pages - uint64(free) + sparePages

	var late []lateNode
	findIn := func(name []byte, bucket pages.Bucket) error {
		return snapshot.WalkNodes(bucket, func(firstKey []byte, extent pages.Extent) {
			if extent.End() > end {
				late = append(late, lateNode{bucket: name, firstKey: slices.Clone(firstKey), bytes: extent.Bytes()})
			}
		})
	}
	if err := findIn(nil, snapshot.Top()); err != nil {
		return nil, err
	}
	err = snapshot.Walk(snapshot.Top(), nil, func(item pages.Item) error {
		if !isOurBucket(item.Key) {
			return nil
		}
		bucket, err := item.Bucket()
		if err != nil {
			return err
		}
		return errors.Join(findIn(slices.Clone(item.Key), bucket), ctx.Err())
	})
	return late, err
}

// isOurBucket reports whether an audit verifies the bucket of a name.
func isOurBucket(name []byte) bool {
	_, isSegment := segment.ParseName(name)
	return isSegment || string(name) == catalogueBucket || string(name) == garbage.Bucket
}

// rewriteNodes makes bbolt write nodes again, as many in a commit as a spill would take.
func (s *Store) rewriteNodes(ctx context.Context, nodes []lateNode) error {
	for len(nodes) > 0 && ctx.Err() == nil {
		count := 0
		for bytes := int64(0); count < len(nodes) && bytes < int64(s.spillBytes()); count++ {
			bytes += nodes[count].bytes
		}
		err := s.update(func(tx *bolt.Tx, _ pages.Snapshot) error {
			for _, node := range nodes[:count] {
				if err := node.touch(tx); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
		nodes = nodes[count:]
	}
	return ctx.Err()
}

// touch makes tx write the node again, unchanged.
func (n lateNode) touch(tx *bolt.Tx) error {
	if n.bucket != nil {
		bucket := tx.Bucket(n.bucket)
		bucket.FillPercent = 1
		return bucket.Put(n.firstKey, bucket.Get(n.firstKey))
	}
	if !isOurBucket(n.firstKey) {
		return nil
	}
	// The items of the top bucket are buckets, which Put refuses. Setting a bucket's sequence number, even to
	// what it is, makes bbolt store that bucket's item again, and with it the node that has the item.
	child := tx.Bucket(n.firstKey)
	return child.SetSequence(child.Sequence())
}

// cutFreeEnd takes the free pages at the end out of the file. It changes the header while bbolt still has its
// lock, and then makes bbolt forget the old one by opening the file again.
func (s *Store) cutFreeEnd() error {
	f, err := s.fileToWrite()
	if err != nil {
		return err
	}
	header, cutErr := f.cutFreeEnd()
	needsTruncating := isWindows && cutErr == nil
	truncate := func() error {
		if !needsTruncating {
			return nil
		}
		return os.Truncate(s.path, int64(header.Pages)*pages.Size)
	}
	if err := s.reopenFile(f, truncate); err != nil {
		return errors.Join(cutErr, err)
	}

	// This commit has now had two headers, and a follower may still be reading by the old one. It notices
	// that from the new header (isIntact), but only until a later commit overwrites it. From then on it goes
	// by the announcement. A hold would keep that up, though bbolt is free to reuse the pages of the old list
	// of free pages. So this commit is never held, and such a follower starts again.
	reopened := s.file.Load()
	reopened.commitMu.Lock()
	defer reopened.commitMu.Unlock()
	reopened.shrunkCommit = header.Commit
	return cutErr
}

// cutFreeEnd also truncates the file, except on Windows, which refuses that while the file is mapped.
func (f *file) cutFreeEnd() (pages.Header, error) {
	f.commitMu.Lock()
	defer f.commitMu.Unlock()
	f.own.dropAllHolds()
	header, err := pages.CutFreeEnd(f.handle, f.lastHeader(), f.sync)
	if err != nil || isWindows {
		return header, err
	}
	return header, f.handle.Truncate(int64(header.Pages) * pages.Size)
}
