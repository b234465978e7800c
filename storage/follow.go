package storage

import (
	"bytes"
	"errors"
	"fmt"
	"math"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/dberr"
	"github.com/geodb-go/geodb/storage/internal/locks"
	"github.com/geodb-go/geodb/storage/internal/pages"
	"github.com/geodb-go/geodb/storage/internal/segment"
)

// This file opens a follower and moves it from version to version. readers.go explains the protocol.

// firstFollowedFormat is the first format whose writers all know the marks.
const firstFollowedFormat = 3

var (
	// errOldFormat says that a file cannot be followed.
	errOldFormat = errors.New("the file has an old format, and has to be opened again")

	errOldFormatInUse = fmt.Errorf("%w: a file of format 1 or 2 cannot be read beside its writer until this "+
		"release has written to it; close the other, or set LockTimeout to wait for it", dberr.ErrLocked)
	errPinIgnored   = fmt.Errorf("%w, as a writer that does not see them has changed it", locks.ErrUntrusted)
	errUnseenWriter = fmt.Errorf("%w: its writer does not see the locks of readers here; "+
		"close the other, or set LockTimeout to wait for it", dberr.ErrLocked)
)

// followOrShare opens a file for a follower. A file of an old format is opened read-only instead.
func followOrShare(path string, options Options) (*file, catalogue, error) {
	f, stored, err := follow(path, options)
	if !errors.Is(err, errOldFormat) {
		return f, stored, err
	}

	f, stored, err = lockAndRead(path, options, nil)
	if errors.Is(err, errInUse) {
		return nil, catalogue{}, errOldFormatInUse
	}
	if err == nil && stored.version.format >= firstFollowedFormat {
		return nil, catalogue{}, errors.Join(errReplaced, f.close()) // a writer has just upgraded it
	}
	return f, stored, err
}

// follow opens a file without locking it, and pins its last version.
func follow(path string, options Options) (*file, catalogue, error) {
	handle, _, err := openBoltFile(path, locks.OpenShared)
	if err != nil {
		return nil, catalogue{}, err
	}
	table, err := locks.OpenFollower(path, handle)
	if err != nil {
		return nil, catalogue{}, errors.Join(explainLocksError(err), handle.Close())
	}
	f := newFile(handle, options.Hooks)
	f.followed = &followedCommits{file: f, table: table}
	f.commits = f.followed

	stored, err := f.followed.pinLatest(nil)
	if err == nil {
		err = f.followed.checkWriterIsSeen()
	}
	if err != nil {
		return nil, catalogue{}, errors.Join(explainLocksError(err), f.close())
	}
	return f, stored, nil
}

func explainLocksError(err error) error {
	switch {
	case errors.Is(err, locks.ErrReplaced):
		return errReplaced
	case errors.Is(err, locks.ErrBusy):
		return errUnseenWriter
	}
	return err
}

// Refresh moves a follower on to the last durable commit, and reports whether it has moved. Pinned versions
// stay as they are. For any other Store it does nothing, as those are always at the last commit.
func (s *Store) Refresh() (moved bool, err error) {
	s.lockWrite()
	defer s.unlockWrite()
	if isClosed(s.closed) {
		return false, dberr.ErrClosed
	}
	old := s.Current()
	if old.file == nil {
		return false, nil
	}

	next, err := s.pinSuccessor(old)
	for errors.Is(err, errReplaced) {
		next, err = s.pinSuccessor(old)
	}
	if err != nil {
		return false, fmt.Errorf("%s: %w", s.path, err)
	}
	if next == nil {
		return false, nil
	}

	s.file.Store(next.file)
	s.makeCurrent(next)
	s.unpin(old)
	return true, nil
}

// pinSuccessor pins and returns the last version of the file that is now at the Store's path. It returns nil
// if there is nothing later than old.
func (s *Store) pinSuccessor(old *Version) (*Version, error) {
	opened, err := old.file.handle.Stat()
	if err != nil {
		return nil, err
	}
	if !isAtPath(opened, s.path) {
		path, err := resolvePath(s.path)
		if err != nil {
			return nil, err
		}
		// The new file need not be a compaction of the old one, so the two share nothing.
		_, stored, err := follow(path, s.options)
		return stored.version, err
	}

	stored, err := old.file.followed.pinLatest(old)
	if err != nil || stored.version == nil {
		return nil, err
	}
	s.shareUnchanged(old, stored.version)
	return stored.version, nil
}

// shareUnchanged gives next the decoded headers of the collections that have not changed since old, and with
// them their cached blocks. The other headers go on with their lineages.
func (s *Store) shareUnchanged(old, next *Version) {
	for collectionID, before := range old.entries.All() {
		after, exists := next.entries.Get(collectionID)
		if !exists {
			continue
		}
		after.header.lineage = before.header.lineage
		if before.from != after.from {
			continue
		}
		storedBefore, _ := before.header.get()
		storedAfter, _ := after.header.get()
		if bytes.Equal(storedBefore, storedAfter) && !s.logMayHaveGrown(old, before.segment(block.Pending)) {
			next.entries = next.entries.With(collectionID, before)
		}
	}
}

// logMayHaveGrown reports false only if a log has no block that is later than a version.
func (s *Store) logMayHaveGrown(since *Version, log segment.ID) bool {
	if log.From == 0 {
		return false
	}
	lastSerial := uint64(math.MaxUint64)
	err := s.readPages(since, func(snapshot pages.Snapshot) (err error) {
		lastSerial, err = segment.LastSerial(snapshot, log)
		return err
	})
	return err != nil || lastSerial > since.serial
}

// followedPin names a follower's version without keeping it in memory. Its file is nil in any other Store.
type followedPin struct {
	file   *file
	serial uint64
}

func (v *Version) followedPin() followedPin { return followedPin{file: v.file, serial: v.serial} }

// checkHonored fails if a follower's version may have lost blocks by the commit of a snapshot. It passes any
// version of another Store.
func (p followedPin) checkHonored(snapshot pages.Snapshot) error {
	if p.file == nil {
		return nil
	}
	state, err := readState(snapshot)
	if err == nil && p.serial < state.unpinnedSerial {
		return errPinIgnored
	}
	return err
}

// releaseFollowed lets the writer delete what only a follower's version sees. With a file's last version, it
// closes the file.
func releaseFollowed(version *Version) {
	f := version.file
	f.followed.unpin(version.serial)
	if f.pinnedVersions.Add(-1) == 0 {
		_ = f.close() // nothing was written
	}
}
