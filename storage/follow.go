package storage

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"syscall"
	"time"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/dberr"
	"github.com/geodb-go/geodb/storage/internal/locks"
	"github.com/geodb-go/geodb/storage/internal/pages"
	"github.com/geodb-go/geodb/storage/internal/segment"
)

// This file is the follower's side of the protocol that readers.go explains.

// firstFollowedFormat is the first format whose writers all know the marks.
const firstFollowedFormat = 3

// unseenWriterPatience is how long a writer may take between locking its file and announcing a commit.
const unseenWriterPatience = 2 * time.Second

// headerWritePatience is how long a writer may take to write one header. It is a tuning choice: the write is
// a copy in memory, but a busy system may interrupt it, and an audit of a damaged file waits this long.
const headerWritePatience = 500 * time.Millisecond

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
	table, err := locks.OpenReader(path, handle)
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

// pinSuccessor returns the last version of the file that is now at the Store's path, or nil if that is old.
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

// followedCommits is the commitSource of a file that another process may be writing.
type followedCommits struct {
	file  *file
	table *locks.Table
}

// last returns the header of the last commit that a writer has announced, or without one the file's last.
func (c *followedCommits) last() (pages.Header, error) {
	for {
		headers, err := pages.ReadHeaders(c.file.reader)
		if err != nil {
			return pages.Header{}, err
		}
		header, chooseErr := c.choose(headers)

		// The choice holds only if no header was written meanwhile. That also rules out a torn one.
		again, err := pages.ReadHeaders(c.file.reader)
		if err != nil {
			return pages.Header{}, err
		}
		if again != headers {
			continue
		}
		if chooseErr == nil {
			c.file.setLastHeader(header)
		}
		return header, chooseErr
	}
}

func (c *followedCommits) choose(headers pages.Headers) (pages.Header, error) {
	for _, header := range headers.Sound() {
		announced, err := c.table.Has(locks.Announcements, header.Commit)
		if announced || err != nil {
			header.SpareDamaged = headers.HasUnreadable()
			return header, err
		}
	}
	info, err := c.file.handle.Stat()
	if err != nil {
		return pages.Header{}, err
	}
	return headers.Last(info.Size())
}

// confirmSpareDamage reports whether a header is unreadable before a pause, and the same after it. One look
// proves nothing beside a writer, which may have been interrupted in the middle of writing that header.
func (c *followedCommits) confirmSpareDamage(pause func()) (bool, error) {
	before, err := pages.ReadHeaders(c.file.reader)
	if err != nil || !before.HasUnreadable() {
		return false, err
	}
	pause()
	after, err := pages.ReadHeaders(c.file.reader)
	return after == before, err
}

// isIntact tells three cases apart by the headers that the file has now.
//
//  1. The commit has a header with another count of pages. The writer has shrunk the file under the same
//     commit number (pages.CutFreeEnd), so the list of free pages that our header names may be gone.
//  2. The commit has the later header. bbolt overwrites no page of the last commit, so it is intact, with or
//     without a writer.
//  3. A later commit has been written. Ours is intact only while the writer announces it, which it does until
//     the next one is durable, and for as long as it holds ours.
func (c *followedCommits) isIntact(header pages.Header) (bool, error) {
	headers, err := pages.ReadHeaders(c.file.reader)
	if err != nil {
		return false, err
	}
	for i, found := range headers.Sound() {
		if found.Commit != header.Commit {
			continue
		}
		if found.Pages != header.Pages {
			return false, nil // the writer has shrunk the file
		}
		if isLast := i == 0; isLast {
			return true, nil
		}
	}
	return c.table.Has(locks.Announcements, header.Commit)
}

func (c *followedCommits) claim(commit uint64) error { return c.table.Set(locks.Claims, commit) }

// unclaim ignores a failure, as the writer bounds what a claim can cost.
func (c *followedCommits) unclaim(commit uint64) { _ = c.table.Clear(locks.Claims, commit) }

// unpin ignores a failure, which keeps some blocks until the file is closed.
func (c *followedCommits) unpin(serial uint64) { _ = c.table.Clear(locks.Pins, serial) }

// pinLatest pins the last durable version, and returns its catalogue. If that version is known, which may be
// nil, it returns the zero catalogue and pins nothing.
func (c *followedCommits) pinLatest(known *Version) (catalogue, error) {
	var stored catalogue
	var commit pages.Header
	var pinned []uint64
	defer func() {
		for _, serial := range pinned {
			c.unpin(serial)
		}
	}()

	err := c.file.read(func(snapshot pages.Snapshot, header pages.Header) error {
		stored = catalogue{}
		commit = header
		state, err := readState(snapshot)
		if err != nil {
			return err
		}
		serial := state.version.serial
		if known != nil && serial == known.serial {
			return nil
		}

		if err := c.table.Set(locks.Pins, serial); err != nil {
			return err
		}
		pinned = append(pinned, serial)
		if err := c.checkIsLast(header); err != nil {
			return err
		}
		stored, err = readCatalogue(snapshot, header.Commit)
		return err
	})
	if err != nil || stored.version == nil {
		return catalogue{}, err
	}
	if err := c.makeDurable(commit); err != nil {
		return catalogue{}, err
	}

	pinned = pinned[:len(pinned)-1] // the others are from attempts that were overtaken
	stored.version.file = c.file
	for _, entry := range stored.version.entries.All() {
		entry.header.lineage = new(lineage)
		entry.header.serial = stored.version.serial
	}
	c.file.pinnedVersions.Add(1)
	return stored, nil
}

func (c *followedCommits) checkIsLast(header pages.Header) error {
	last, err := c.last()
	if err == nil && last.Commit != header.Commit {
		return errOvertaken
	}
	return err
}

// makeDurable returns once a commit is on the disk.
func (c *followedCommits) makeDurable(header pages.Header) error {
	announced, err := c.table.HasAny(locks.Announcements, header.Commit, locks.Limit)
	if err != nil {
		return err
	}
	if announced || pages.WasSealed(c.file.reader, header) {
		return nil
	}

	err = c.sync()
	// A file system that cannot be written has nothing to sync.
	if errors.Is(err, syscall.EINVAL) || errors.Is(err, syscall.EROFS) || errors.Is(err, errors.ErrUnsupported) {
		return nil
	}
	return err
}

// sync does the sync that a dead writer may have missed. Windows allows that only to those who may write.
// Others go on without it, as the alternative is to hide a commit that has most likely returned.
func (c *followedCommits) sync() error {
	if !isWindows {
		return c.file.sync()
	}
	writable, err := os.OpenFile(c.file.handle.Name(), os.O_RDWR, 0)
	const writeProtected = syscall.Errno(19)
	if errors.Is(err, os.ErrPermission) || errors.Is(err, writeProtected) {
		return nil
	}
	if err != nil {
		return err
	}
	defer writable.Close()
	return syncFile(writable, c.file.hooks)
}

// checkWriterIsSeen fails if the file has a writer that takes no notice of our marks.
func (c *followedCommits) checkWriterIsSeen() error {
	for start := time.Now(); time.Since(start) < unseenWriterPatience; time.Sleep(lockPollInterval) {
		unseen, err := c.table.HasUnseenWriter(c.file.handle)
		if err != nil || !unseen {
			return err
		}
	}
	return errUnseenWriter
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
