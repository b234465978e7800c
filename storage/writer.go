package storage

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"

	bolt "go.etcd.io/bbolt"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/storage/internal/garbage"
	"github.com/geodb-go/geodb/storage/internal/pages"
	"github.com/geodb-go/geodb/storage/internal/segment"
)

// writerState is what the writer knows of the file. Store.writeLock guards it.
type writerState struct {
	// catalogue is as in the file.
	catalogue catalogue

	// mayAdd says that an audit has made it safe to add blocks.
	mayAdd bool
	// mayDelete says that a full audit has made it safe to delete blocks too.
	mayDelete bool

	collector garbage.Collector
	// retired segments are still in the file, but not in its version.
	retired []segment.ID
	// retiredBy has, for those that a version may have had, the serial number of one that no longer does.
	retiredBy map[segment.ID]uint64
	// trimmedTo has, for some of those, the serial number above which no block is left.
	trimmedTo map[segment.ID]uint64
	// hasOrphans says that a transaction may have stored blocks and not committed.
	hasOrphans bool
	// hasWastedSpace says that one has done so in this process, and that the file has not been shrunk since.
	hasWastedSpace bool
}

// update makes one bbolt commit that leaves the version as it is. The caller holds writeLock.
func (s *Store) update(change fileChange) error {
	result := s.writer.catalogue
	return s.updateTo(&result, change)
}

// updateTo makes one bbolt commit. result starts as a copy of the writer's catalogue, may be advanced by
// change, and replaces the writer's catalogue if the commit works. The caller holds writeLock.
func (s *Store) updateTo(result *catalogue, change fileChange) error {
	f, err := s.fileToWrite()
	if err != nil {
		return err
	}
	result.lastSerial = s.serial.Load()
	if f.announcer.table == nil {
		result.unpinnedSerial = result.version.serial
	}
	err = f.update(result, change)
	if err != nil && f.unmapped.Load() {
		// bbolt has given up its map and failed to get a larger one, from which it does not recover.
		return errors.Join(err, s.reopenFile(f, func() error { return nil }))
	}
	if err != nil {
		return err
	}
	s.writer.catalogue = *result
	return nil
}

// prepare readies the file for a transaction. It writes only what is queued, unless a crash, a rollback or
// a failed commit has left orphans. The caller holds txLock.
func (s *Store) prepare(ctx context.Context) error {
	s.lockWrite()
	defer s.unlockWrite()
	if err := s.settleQueue(); err != nil {
		return err
	}
	if err := s.auditForAdding(ctx); err != nil {
		return err
	}
	if err := s.deleteOrphans(ctx); err != nil {
		return err
	}
	s.queue.setPrepared(true)
	return nil
}

// settleQueue writes what has been committed, and forgets what has been abandoned. The caller holds txLock and
// writeLock.
func (s *Store) settleQueue() error {
	if err := s.flushCommitted(); err != nil {
		return fmt.Errorf("earlier writes have not reached the disk: %w", err)
	}
	abandoned, err := s.queue.takeAbandoned()
	if err != nil {
		return err
	}
	for _, c := range abandoned {
		s.forgetAbandoned(c)
	}
	return nil
}

// forgetAbandoned drops from memory the blocks of changes that will never be committed, and notes what they
// have left in the file.
func (s *Store) forgetAbandoned(c changes) {
	s.unstored.removeIDs(c.writtenIDs)
	for _, id := range c.writtenIDs {
		s.cache.Forget(id)
	}
	if c.spilled {
		s.writer.hasOrphans = true
		s.writer.hasWastedSpace = true
		s.writer.retired = append(s.writer.retired, c.newSegments...)
	}
}

// deleteOrphans deletes the orphan blocks on the segments of the stored version. It must come before the
// next version is stored, whose higher serial number would make them look like its own blocks.
func (s *Store) deleteOrphans(ctx context.Context) error {
	w := &s.writer
	if !w.hasOrphans {
		return nil
	}
	if err := s.auditForDeleting(ctx); err != nil {
		return err
	}

	// The deletions start small, as the orphans may have filled the disk.
	version := w.catalogue.version
	segments := slices.Collect(maps.Keys(versionList{version}.segmentOwners()))
	segments = slices.DeleteFunc(segments, func(seg segment.ID) bool { return s.damagedSegments()[seg] != nil })
	nextStep := growingSteps()
	for w.hasOrphans {
		finished := 0
		err := s.update(func(tx *bolt.Tx, before pages.Snapshot) (err error) {
			finished, err = trimAbove(tx, before, segments, version.serial, nextStep()*pages.Size)
			return err
		})
		if err != nil {
			return err
		}
		segments = segments[finished:]
		w.hasOrphans = len(segments) > 0
	}
	return nil
}

// trimAbove deletes about maxBytes of blocks whose serial number is above serial. It returns how many of the
// first segments have none left.
func trimAbove(tx *bolt.Tx, before pages.Snapshot, segments []segment.ID, serial uint64, maxBytes int) (int, error) {
	for i, seg := range segments {
		freedBytes, complete, err := segment.Trim(tx, before, seg, serial, maxBytes)
		if err != nil || !complete {
			return i, err
		}
		maxBytes -= freedBytes
	}
	return len(segments), nil
}

// auditForAdding makes it safe to add blocks, unless that has been done. It also learns what earlier
// writers have left to delete.
func (s *Store) auditForAdding(ctx context.Context) error {
	w := &s.writer
	if w.mayAdd {
		return nil
	}
	report, err := s.audit(ctx, s.writer.catalogue.version, quickAudit)
	foundDamage := errors.Is(err, block.ErrCorrupt) || len(report.damaged) > 0
	if foundDamage && report.scope == quickAudit {
		// Only a full audit can tell which part is at fault.
		report, err = s.audit(ctx, s.writer.catalogue.version, fullAudit)
	}
	if err != nil {
		return withRepairHint(err)
	}
	freed, err := s.readGarbage(w.catalogue.version)
	if err != nil {
		return withRepairHint(err)
	}
	// Only a compaction that was killed leaves this file, and nothing depends on its removal.
	_ = os.Remove(compactionPath(s.path))

	w.mayAdd = true
	w.mayDelete = report.scope == fullAudit
	w.catalogue.space = report.catalogue.space
	w.collector = garbage.Collector{}
	w.collector.Add(freed)
	w.retired = nil
	w.retiredBy = map[segment.ID]uint64{}
	w.retire(report.retired, report.catalogue.version)
	w.trimmedTo = map[segment.ID]uint64{}
	w.hasOrphans = report.catalogue.lastSerial > report.catalogue.version.serial
	s.damaged.Store(&report.damaged)
	return nil
}

// auditForDeleting makes it safe to delete blocks, unless that has been done.
func (s *Store) auditForDeleting(ctx context.Context) error {
	if s.writer.mayDelete {
		return nil
	}
	report, err := s.audit(ctx, s.writer.catalogue.version, fullAudit)
	if errors.Is(err, block.ErrCorrupt) {
		s.requireAudit()
	}
	if err != nil {
		return withRepairHint(err)
	}
	s.writer.mayDelete = true
	s.damaged.Store(&report.damaged)
	return nil
}

// requireAudit makes the next transaction audit the file afresh. The caller holds writeLock.
func (s *Store) requireAudit() {
	s.writer.mayAdd = false
	s.queue.setPrepared(false)
}

func withRepairHint(err error) error {
	if errors.Is(err, block.ErrCorrupt) {
		return fmt.Errorf("%w; compacting the file may repair this", err)
	}
	return err
}
