package storage

import (
	"context"
	"slices"

	bolt "go.etcd.io/bbolt"

	"github.com/geodb-go/geodb/storage/internal/garbage"
	"github.com/geodb-go/geodb/storage/internal/pages"
	"github.com/geodb-go/geodb/storage/internal/segment"
)

// How a commit runs
//
// Blocks never change. So a transaction only adds blocks, and one bbolt commit then switches the catalogue
// to a version that refers to them. Whatever fails before that switch, the file still holds the version
// before, whole. The stages, in order:
//
//  1. Begin (tx.go) takes txLock, so transactions run one at a time. The transaction starts from the head
//     of the queue: the version of the transaction before, which need not be on the disk yet. After an
//     open, a compaction, a failure or a rollback that had spilled, prepare (writer.go) comes first. If need
//     be, it audits the file, so that bbolt touches no damaged page, and deletes orphan blocks.
//
//  2. The transaction writes blocks (sink.go). Each gets a serial number and a checksum, and waits in the
//     transaction's buffer. Readers find it in Store.unstored. A block that is freed is only noted.
//     A small change writes only a piece of its collection's log, which holds the pending list. Pieces are
//     kept apart. They become blocks when they are stored, and can be read only then.
//
//  3. A full buffer is spilled (spill.go): while the transaction fills the next one, a goroutine writes all
//     that is queued, and then stores the buffer in a bbolt commit that leaves the version as it is. The
//     serial numbers of spilled blocks are above that version's, so they are no part of it. If the
//     transaction never commits, they are orphans.
//
//  4. Commit waits for the spill, adds the transaction's changes to the open group of the queue (queue.go),
//     makes its version the head, and releases txLock. The next transaction can start at once.
//
//  5. flush takes the open group out of the queue, under writeLock. Transactions that end meanwhile gather
//     in a new group, and so share a bbolt commit and its syncs. The mode decides who calls flush:
//     - Durable: Commit waits until its group is written or writeLock is free, and in that case flushes the
//       group itself. So a lone writer waits for no timer and no company.
//     - Relaxed: Commit makes its version current in stage 4, and returns. A timer flushes the group half
//       of the interval after its first transaction, and a goroutine does so sooner if the group grows
//       large. If it outgrows its share of memory anyway, the next Begin flushes it, which holds writers
//       to the pace of the disk.
//     Sync, Close, prepare and a spill flush in either mode.
//
//  6. writeGroup leaves out the blocks that the group has both written and freed, unless a pinned version
//     sees them. If free pages are short, it has some made (reuse.go) from retired segments and garbage
//     that no needed version sees, in this process or another. That may take bbolt commits of its own.
//
//  7. One bbolt commit stores the group (Store.updateTo in writer.go, and file.update in file.go).
//     It applies a small sweep if stage 6 planned one, adds the blocks and the logs' pieces,
//     lists the freed blocks as garbage, and advances the catalogue. bbolt syncs its pages, writes its
//     header and syncs again. From then on the group is durable. Before every bbolt commit the writer holds
//     the last one if a reader has claimed it (hold.go), and afterwards it announces the new one to the
//     readers in other processes (readers.go).
//
//  8. The group's version becomes Store.durable, and its blocks leave Store.unstored. In the durable mode
//     the version then becomes Store.current, which new readers see, and the waiting Commit calls return.
//
// If stage 6 or 7 fails in the durable mode, the group fails, and so do the next group and the running
// transaction, which were built on it. The head goes back to the durable version. In the relaxed mode readers
// have seen the changes, so the group stays in the queue for another try, and Begin fails until one works.
// If it is unknown whether bbolt's header reached the disk, all writes fail until the file is reopened or
// compacted.
//
// The locks
//
// A goroutine that holds one of these locks takes only later ones:
//
//	Store.txLock     The right to make the next version: held from Begin to stage 4 or Rollback, and by
//	                 Compact and GiveBackSpace. It is a channel, so that a context or Close can end the wait.
//	Tx.mu            The fields of a Tx, whose writers may be on many goroutines. It is held while waiting
//	                 for a spill, so a spill never takes it.
//	Store.writeLock  The right to write to the file, and Store.writer. It is a channel, so that Commit can
//	                 wait for the lock and for its group at once. In a follower, Refresh holds it.
//	decodeMu         The decoding of one entryHeader, which reads the file. The writer never takes it.
//	lineage.mu       In a follower, the decoding of any header of one collection.
//	Store.fileMu     Held while Store.file is closed, reopened or replaced. A reader takes it only after a
//	                 failure, to wait for the next file (access.go).
//	file.commitMu    One bbolt write transaction, and the fields of file that track them. An audit holds it
//	                 for a moment, to read the headers.
//	ownCommits.mu    The claims of this process, and the holds.
//	bbolt's locks    Held by bbolt's transactions, which are all the writer's: its commits and its holds.
//
// So a read of the file takes none of these locks for longer than a moment, and none is held while it calls
// the application, except that Compact reports its progress under txLock.
//
// No other lock of the Store is taken under one of the following, so they can be taken at any point:
//
//	queue.mu           The queue, and the changes of its open group.
//	Store.pinMu        Store.pins.
//	unstoredBlocks.mu  The blocks that are not in the file yet.
//	entryHeader.mu     The two forms of one collection's header.
//	the cache's lock   See package block. Each pages.Finder and locks.Table has such a lock too.
//
// Between processes, bbolt holds the system's lock on the file for as long as it is open: an exclusive one
// for a writer, and a shared one for a ReadOnly Store. A follower does not take that lock.

// writeGroup stores a group of transactions. It leaves the group unchanged, so that the group can be tried
// again. The caller holds writeLock.
func (s *Store) writeGroup(group *txGroup) error {
	w := &s.writer
	next := group.version

	// A block that is newer than every needed version before next is seen by none of them.
	lastNeeded := garbage.LastBefore(s.neededVersions().forGarbage(), next.stamp())
	blocks, freed, cancelled := cancelOut(group.blocks, group.freed, lastNeeded.Serial)
	blocks = appendLogBlocks(blocks, group.logs, next)

	sweep, err := s.freePagesFor(context.Background(), blocks)
	if err != nil {
		return err
	}

	// Blocks on a retired segment go with the segment, and need no listing.
	freed = slices.DeleteFunc(freed, func(b segment.Block) bool { return !next.has(b.Segment) })
	newGarbage := garbage.NewList(next.stamp(), freed)
	names := group.sortedNames()
	retired := retiredSegments(w.catalogue.version, next, names, group.newSegments)

	result := w.catalogue
	err = s.updateTo(&result, func(tx *bolt.Tx, before pages.Snapshot) error {
		if err := sweep.Apply(tx, before, s.damagedSegments()); err != nil {
			return err
		}
		if err := addBlocks(tx, before, group.newSegments, blocks); err != nil {
			return err
		}
		if err := newGarbage.Put(tx); err != nil {
			return err
		}
		return result.advance(tx, next, names)
	})
	if err != nil {
		return err
	}

	s.durable.Store(next)
	s.unstored.remove(group.blocks)
	s.evict(cancelled)
	s.finishSweep(sweep)
	w.collector.Add(newGarbage)
	w.retire(retired, next)
	return nil
}

// appendLogBlocks appends a block for each log whose segment next still has.
func appendLogBlocks(blocks []segment.Block, logs []logPiece, next *Version) []segment.Block {
	for _, piece := range logs {
		if next.has(piece.segment) {
			// Clipping makes the checksum go to a copy, as the piece can grow if the group is tried again.
			blocks = append(blocks, segment.NewBlock(piece.segment, piece.id, slices.Clip(piece.data)))
		}
	}
	return blocks
}

func addBlocks(tx *bolt.Tx, before pages.Snapshot, newSegments []segment.ID, blocks []segment.Block) error {
	if err := segment.Create(tx, newSegments); err != nil {
		return err
	}
	if err := segment.Put(tx, blocks); err != nil {
		return err
	}
	return segment.PadEnds(tx, before, blocks)
}

// retiredSegments returns the segments that next does not have, among the new ones and those that the
// changed entries had in old.
func retiredSegments(old, next *Version, changedNames []string, newSegments []segment.ID) []segment.ID {
	segments := slices.Clone(newSegments)
	for _, name := range changedNames {
		entry, _ := old.Entry(name)
		segments = append(segments, entry.segments()...)
	}
	return slices.DeleteFunc(segments, next.has)
}
