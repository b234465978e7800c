package storage

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/geodb-go/geodb/internal/dberr"
)

// Compact replaces the file with one that has no unused space. Writers wait; readers and pinned versions go
// on. It verifies every block, and changes nothing if one is damaged. If the disk has no space for the copy,
// Compact shrinks the file in place and tries again.
func (s *Store) Compact(ctx context.Context) error {
	if err := s.lockTx(ctx); err != nil {
		return err
	}
	defer s.unlockTx()
	// With the queue empty and no transaction running, nothing writes to the file during the copy.
	if err := s.Sync(); err != nil {
		return err
	}

	err := s.compact(ctx)
	if err == nil || !isFull(err) {
		return err
	}
	if shrinkErr := s.shrinkForCompaction(ctx); shrinkErr != nil {
		return errors.Join(err, shrinkErr)
	}
	err = s.compact(ctx)
	if err != nil && isFull(err) {
		return fmt.Errorf("the file has been shrunk in place, but there is no space for a copy: %w", err)
	}
	return err
}

func (s *Store) compact(ctx context.Context) error {
	path := compactionPath(s.path)
	if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	staged, err := s.copyVersions(ctx, path, s.neededVersions())
	if err != nil {
		return err
	}
	if err := s.prepareReplacement(staged); err != nil {
		return errors.Join(err, staged.discard())
	}

	s.lockWrite()
	defer s.unlockWrite()
	s.requireAudit() // what the writer knows of the old file does not hold for the new one
	return s.replaceFile(staged)
}

// prepareReplacement gives a copy the owner and permissions of the database, puts it on the disk and
// announces it.
func (s *Store) prepareReplacement(staged *stagedFile) error {
	info, err := s.stat()
	if err != nil {
		return err
	}
	if !isAtPath(info, s.path) {
		return fmt.Errorf("%s was moved or replaced while it was open", s.path)
	}
	copyOwner(staged.file.handle, info)
	if err := staged.file.handle.Chmod(info.Mode().Perm()); err != nil {
		return err
	}
	if err := staged.makeDurable(); err != nil {
		return err
	}
	return staged.file.startAnnouncing(staged.path)
}

// replaceFile renames a copy over the database. The copy is already locked, so no other process can get in
// between. The caller holds writeLock.
func (s *Store) replaceFile(staged *stagedFile) error {
	s.fileMu.Lock()
	defer s.fileMu.Unlock()
	old := s.file.Load()
	if old == nil {
		return errors.Join(dberr.ErrClosed, staged.discard())
	}
	if isWindows {
		return s.closeAndReplaceFile(staged)
	}

	if err := os.Rename(staged.path, s.path); err != nil {
		return errors.Join(err, staged.discard())
	}
	s.file.Store(staged.file)
	if err := syncDirectory(s.path); err != nil {
		staged.file.writeErr = fmt.Errorf(
			"the compacted file's name may not have reached the disk; reopen the database: %w", err)
	}
	return errors.Join(staged.file.writeErr, old.close())
}

// closeAndReplaceFile is for Windows, which cannot rename a file that bbolt has open. The copy's announcement
// keeps other processes out meanwhile. If one commits all the same, the Store closes. The caller holds
// writeLock and fileMu.
func (s *Store) closeAndReplaceFile(staged *stagedFile) error {
	isUnchanged := func(_ *file, stored catalogue) bool { return stored.version.number == s.durable.Load().number }
	old := s.file.Load()
	err := staged.file.closeBolt()
	err = errors.Join(err, old.closeBolt())
	if err == nil {
		err = renameOverOpenFile(staged.path, s.path, old)
	}

	closeErr := old.announcer.close()
	if err == nil {
		return errors.Join(closeErr, s.openAgain(staged.file.announcer, isUnchanged))
	}
	discardErr := staged.discard()
	return errors.Join(err, closeErr, discardErr, s.openAgain(nil, isUnchanged))
}

// renameOverOpenFile renames a file over one that others may have open. Windows 10 does that on NTFS, if they
// have used locks.OpenShared. Elsewhere the target must not be open at all, so its announcer is closed if the
// first attempt fails. A process that waits for the database opens it for a moment at a time, and so does a
// virus scanner, so the rename is tried for a while.
func renameOverOpenFile(from, to string, target *file) error {
	const patience = time.Second
	folder, err := os.OpenRoot(filepath.Dir(to))
	if err != nil {
		return err
	}
	defer folder.Close()

	for start := time.Now(); time.Since(start) < patience; time.Sleep(time.Millisecond) {
		if !hasLastCommit(to, target.lastHeader().Commit) {
			return errChanged // by a writer of an earlier release, which heeds no announcement
		}
		// Unlike os.Rename, a Root asks for the rules of POSIX.
		err = folder.Rename(filepath.Base(from), filepath.Base(to))
		if err == nil {
			return nil
		}
		if closeErr := target.announcer.close(); closeErr != nil {
			return errors.Join(err, closeErr)
		}
	}
	return fmt.Errorf("%w: this file system cannot replace a file that another process has open: %w",
		dberr.ErrLocked, err)
}

func hasLastCommit(path string, commit uint64) bool {
	handle, err := os.Open(path)
	if err != nil {
		return false
	}
	defer handle.Close()
	header, err := readHeader(handle)
	return err == nil && header.Commit == commit
}
