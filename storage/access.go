package storage

import (
	"errors"
	"io/fs"
	"time"

	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/geodb-go/geodb/internal/dberr"
	"github.com/geodb-go/geodb/storage/internal/pages"
)

// This file is how a Store reaches its file, which a compaction, a lost map or Close can take away.

// reopenTimeout is how long a Store waits to lock its own file again, if another process slips in.
const reopenTimeout = 5 * time.Second

// readPages runs one short read of the file. read must not call back into the Store.
func (s *Store) readPages(read func(pages.Snapshot) error) error {
	return s.withFile(func(f *file) error { return f.read(read) })
}

func (s *Store) stat() (fs.FileInfo, error) {
	var info fs.FileInfo
	err := s.withFile(func(f *file) (err error) {
		info, err = f.handle.Stat()
		return err
	})
	return info, err
}

// withFile calls use with the file, which stays open meanwhile. If bbolt turns out to have lost its map,
// withFile opens the file again.
func (s *Store) withFile(use func(*file) error) error {
	f, err := s.withFileOnce(use)
	if err == nil || f == nil || !f.unmapped.Load() {
		return err
	}
	if remapErr := s.remap(f); remapErr != nil {
		return errors.Join(err, remapErr)
	}
	if errors.Is(err, bolterrors.ErrInvalidMapping) { // the bbolt transaction did not even start
		_, err = s.withFileOnce(use)
	}
	return err
}

// withFileOnce returns the file that it has handed to use, or nil if the Store is closed.
func (s *Store) withFileOnce(use func(*file) error) (*file, error) {
	s.fileMu.RLock()
	defer s.fileMu.RUnlock()
	if s.file == nil {
		return nil, dberr.ErrClosed
	}
	return s.file, use(s.file)
}

// remap opens the file again after bbolt has given up its map and failed to get a larger one, from which
// bbolt does not recover.
func (s *Store) remap(unmapped *file) error {
	s.fileMu.Lock()
	defer s.fileMu.Unlock()
	if s.file != unmapped {
		return nil // another goroutine was quicker
	}
	closeErr := unmapped.close()
	reopenErr := s.reopenFile(func(reopened *file, _ catalogue) bool {
		return reopened.lastCommit == unmapped.lastCommit
	})
	return errors.Join(closeErr, reopenErr)
}

// reopenFile replaces the Store's file, which has been closed. If that fails, or another process has
// changed the file while it was unlocked, the Store closes. The caller holds fileMu exclusively.
func (s *Store) reopenFile(isUnchanged func(*file, catalogue) bool) error {
	f, stored, err := openFile(s.path, Options{LockTimeout: reopenTimeout, Hooks: s.options.Hooks})
	if err != nil {
		return errors.Join(err, s.closeFile())
	}
	s.file = f
	if !isUnchanged(f, stored) {
		return errors.Join(dberr.ErrLocked, s.closeFile())
	}
	return nil
}

// closeFile releases the file for good. The caller holds fileMu exclusively.
func (s *Store) closeFile() error {
	err := s.file.close()
	s.file = nil
	close(s.closed)
	s.cache.Clear()
	return err
}
