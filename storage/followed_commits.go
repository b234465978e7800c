package storage

import (
	"errors"
	"os"
	"syscall"
	"time"

	"github.com/geodb-go/geodb/storage/internal/locks"
	"github.com/geodb-go/geodb/storage/internal/pages"
)

// This file is how a follower finds the last durable commit and pins it, by the protocol that readers.go explains.

// unseenWriterPatience is how long a writer may take between locking its file and announcing a commit.
const unseenWriterPatience = 2 * time.Second

// headerWritePatience is how long a writer may take to write one header. It is a tuning choice: the write is
// a copy in memory, but a busy system may interrupt it, and an audit of a damaged file waits this long.
const headerWritePatience = 500 * time.Millisecond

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

// choose is last for one reading of the headers.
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

// pinLatest pins the last durable version, and returns its catalogue. known is a version that the caller has
// already, or nil. If known is still the last version, pinLatest pins nothing and returns the zero catalogue.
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
