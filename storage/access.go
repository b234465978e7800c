package storage

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"time"

	"github.com/geodb-go/geodb/internal/dberr"
	"github.com/geodb-go/geodb/storage/internal/pages"
)

// This file is how a Store reaches its file, which a compaction, a lost map or Close can take away. Readers
// take no lock for that. The file is closed under them, their reads fail, and they start again on its
// successor.

// reopenTimeout is how long a Store waits to lock its own file again, if another process slips in.
const reopenTimeout = 5 * time.Second

// readPages reads the file that has the blocks of a version. read is a pageRead, and may be run several times.
func (s *Store) readPages(version *Version, read func(pages.Snapshot) error) error {
	return s.readFile(version.file, func(f *file) error { return f.readPinned(version.followedPin(), read) })
}

// readPinned is read for the blocks of a version, which may be a follower's.
func (f *file) readPinned(pin followedPin, read func(pages.Snapshot) error) error {
	return f.read(func(snapshot pages.Snapshot, _ pages.Header) error {
		if err := pin.checkHonored(snapshot); err != nil {
			return err
		}
		return read(snapshot)
	})
}

func (s *Store) stat() (fs.FileInfo, error) {
	var info fs.FileInfo
	err := s.readFile(nil, func(f *file) (err error) {
		info, err = f.handle.Stat()
		return err
	})
	return info, err
}

// readFile calls use with a followed file or, for nil, with the Store's own. If use fails because that file
// has been replaced, it is called again.
func (s *Store) readFile(followed *file, use func(*file) error) error {
	if followed != nil {
		err := use(followed)
		if errors.Is(err, os.ErrClosed) {
			return dberr.ErrClosed
		}
		return err
	}

	for f := s.file.Load(); f != nil; {
		err := use(f)
		if err == nil {
			return nil
		}
		successor := s.settledFile()
		if successor == f {
			return err
		}
		f = successor
	}
	return dberr.ErrClosed
}

// settledFile returns the Store's file once nothing is replacing it, or nil if the Store is closed.
func (s *Store) settledFile() *file {
	s.fileMu.Lock()
	defer s.fileMu.Unlock()
	return s.file.Load()
}

// fileToWrite returns the file, which stays open while the caller holds writeLock.
func (s *Store) fileToWrite() (*file, error) {
	f := s.file.Load()
	if f == nil {
		return nil, dberr.ErrClosed
	}
	return f, nil
}

// reopenFile closes the file in bbolt, calls meanwhile, and opens the file again. The announcement stays, which
// keeps other processes out. The caller holds writeLock.
func (s *Store) reopenFile(old *file, meanwhile func() error) error {
	s.fileMu.Lock()
	defer s.fileMu.Unlock()
	err := old.closeBolt()
	if err == nil {
		err = meanwhile()
	}
	reopenErr := s.openAgain(old.announcer, func(reopened *file, _ catalogue) bool {
		return reopened.lastHeader().Commit == old.lastHeader().Commit
	})
	return errors.Join(err, reopenErr)
}

// openAgain replaces the Store's file, which bbolt has closed. The new one takes over an announcer, unless
// that is nil. If the open fails, or another process has changed the file while it was unlocked, the Store
// closes. The caller holds writeLock and fileMu.
func (s *Store) openAgain(kept *announcer, isUnchanged func(*file, catalogue) bool) error {
	f, stored, err := awaitOpen(context.Background(), reopenTimeout, func() (*file, catalogue, error) {
		return lockAndRead(s.path, Options{Hooks: s.options.Hooks}, kept)
	})
	if err != nil {
		if kept != nil {
			err = errors.Join(err, kept.close())
		}
		return errors.Join(err, s.closeFile())
	}
	s.file.Store(f)
	if !isUnchanged(f, stored) {
		return errors.Join(dberr.ErrLocked, s.closeFile())
	}
	return nil
}

// closeFile releases the file for good. The caller holds writeLock and fileMu.
func (s *Store) closeFile() error {
	err := s.file.Swap(nil).close()
	for _, version := range s.neededVersions() {
		if version.file != nil {
			err = errors.Join(err, version.file.close())
		}
	}
	close(s.closed)
	s.cache.Clear()
	return err
}
