package storage

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"

	"github.com/geodb-go/geodb/internal/dberr"
)

// Compact replaces the file with one that has no unused space. Writers wait; readers and pinned versions go
// on. It verifies every block, and changes nothing if one is damaged.
func (s *Store) Compact(ctx context.Context) error {
	if err := s.lockTx(ctx); err != nil {
		return err
	}
	defer s.unlockTx()
	// With the queue empty and no transaction running, nothing writes to the file during the copy.
	if err := s.Sync(); err != nil {
		return err
	}

	path := s.compactionPath()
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

// prepareReplacement gives a copy the owner and permissions of the database, and puts it on the disk.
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
	return staged.makeDurable()
}

// replaceFile renames a copy over the database. The copy is already locked, so no other process can get in
// between.
func (s *Store) replaceFile(staged *stagedFile) error {
	s.fileMu.Lock()
	defer s.fileMu.Unlock()
	if s.file == nil {
		return errors.Join(dberr.ErrClosed, staged.discard())
	}
	if runtime.GOOS == "windows" {
		return s.closeAndReplaceFile(staged)
	}

	if err := os.Rename(staged.path, s.path); err != nil {
		return errors.Join(err, staged.discard())
	}
	old := s.file
	s.file = staged.file
	if err := syncDirectory(s.path); err != nil {
		s.file.writeErr = fmt.Errorf(
			"the compacted file's name may not have reached the disk; reopen the database: %w", err)
	}
	return errors.Join(s.file.writeErr, old.close())
}

// closeAndReplaceFile is for systems that cannot rename open files. If another process commits while the
// file is unlocked, the Store closes. The caller holds fileMu exclusively.
func (s *Store) closeAndReplaceFile(staged *stagedFile) error {
	err := staged.file.close()
	err = errors.Join(err, s.file.close())
	if err == nil {
		err = os.Rename(staged.path, s.path)
	}

	// Whether or not the copy has taken its place, the database must be opened again.
	discardErr := staged.discard()
	reopenErr := s.reopenFile(func(_ *file, stored catalogue) bool {
		return stored.version.number == s.durable.Load().number
	})
	return errors.Join(err, discardErr, reopenErr)
}
