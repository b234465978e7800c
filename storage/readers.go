package storage

import (
	"errors"
	"fmt"
	"os"

	"github.com/geodb-go/geodb/storage/internal/locks"
)

// Readers in other processes
//
// A follower is a Store that was opened with Options.Follow. It reads the file with plain system calls,
// without bbolt and without bbolt's lock, so a writer can start, commit and end beside it. The two never wait
// for each other. All that they know of each other is the file, and marks: numbers that package locks keeps
// as locks of the operating system, which need no right to write and vanish with their process.
//
//	Mark          Set by      Its number   Says
//	announcement  the writer  a commit     This bbolt commit is on the disk, and its pages are intact.
//	pin           a follower  a version    Keep the blocks of the version with this serial number.
//	claim         a follower  a commit     Please keep the pages of this commit intact for a while.
//	follower      a follower  at random    I exist. Only CountFollowers looks.
//
// A follower has three things to make sure of.
//
//  1. The commit that it shows is durable. bbolt writes a header before it syncs, so the later of the file's
//     two headers may not be on the disk yet. The writer announces a commit after that sync, before Commit
//     returns, and then withdraws the previous announcement. So a follower takes the later of the headers that
//     are announced (followedCommits.last). If neither is, the follower takes the writer for dead. That writer
//     has either sealed the list of free pages on closing, or died, perhaps before its sync, which the follower
//     then makes for it.
//
//  2. The pages that it reads are those of one commit. hold.go explains that, as it is the same for the
//     writer's own goroutines. A single block needs no such care, as its checksum proves it right.
//
//  3. The blocks of its version stay in the file. Any later commit that still has a block serves for reading
//     it, so the follower pins a version and not pages. It sets the pin first, and then checks that the commit
//     is still the last one (pinLatest). The writer asks for the pins each time before it plans to delete
//     blocks, and always keeps the durable version. So it plans to delete a version's blocks only after it has
//     announced a later commit, and by then either the pin was set or the follower's check fails.
//
// A pin is one number, and the writer must be able to tell from it which blocks the version sees, even if the
// version was made before the writer started. So from format 3 on, every commit takes a serial number of its
// own, and garbage is listed under that number (Version.stamp).
//
// What can happen meanwhile:
//
//   - The follower dies. Its marks vanish, and the writer's next commits reuse the space.
//   - The writer dies, or another starts. The pins are the follower's own, so the next writer finds them.
//   - The writer compacts. It renames a new file over the old one, which nothing writes to again. The follower
//     keeps the old file open for as long as one of its versions comes from it (Version.file), and Refresh
//     moves to the new file. So the copy need not hold what followers see.
//   - The file is of format 1 or 2. A writer of an earlier release could open it, and would ignore the marks.
//     So the open falls back on ReadOnly, whose lock keeps all writers out.
//   - The locks cannot be trusted, as on a network file system. The follower is refused with the reason, and
//     the writer sets no marks. But such a writer may reach, say through FUSE, a file that a follower has on a
//     local disk. So it notes in the catalogue that it has ignored any pins (catalogue.unpinnedSerial), and a
//     follower of an earlier version then fails with that reason, and does not back up half a version.

// announcer is the writer's side of the marks of one file. The holder of writeLock uses it. The zero value
// sets no marks and sees none.
type announcer struct {
	table *locks.Table
	// announced is the last commit, if its announcement is set, and otherwise zero.
	announced uint64
	// err is set if an announcement could not be withdrawn. Any further commit would make it a lie.
	err error

	// knownPins are those that were found below searchedTo. No further pin can appear there.
	knownPins  []uint64
	searchedTo uint64
}

// newAnnouncer announces the last commit of a file, which must be durable.
func newAnnouncer(path string, handle *os.File, commit uint64) (*announcer, error) {
	table, err := locks.Open(path, handle)
	if errors.Is(err, locks.ErrUntrusted) {
		return &announcer{}, nil
	}
	if err != nil {
		return nil, err
	}

	a := &announcer{table: table}
	err = a.announce(commit)
	if errors.Is(err, locks.ErrUntrusted) {
		return &announcer{}, table.Close()
	}
	// Any other failure, such as a system that has run out of locks, is no reason to refuse a writer. It keeps
	// the table, so it still respects the pins, and its next commit announces again. Followers stay safe
	// meanwhile, as they do after any announcement that fails (see announce).
	return a, nil
}

// announce announces a new last commit, and withdraws the announcement of the one before even if that fails.
// Followers then take the writer for dead, and sync for themselves.
func (a *announcer) announce(commit uint64) error {
	if a.table == nil || a.announced == commit {
		return nil
	}
	previous := a.announced
	a.announced = commit
	err := a.table.Set(locks.Announcements, commit)
	if err != nil {
		a.announced = 0
	}
	a.withdraw(previous)
	return err
}

// extend keeps the announcement of the last commit until a call of withdraw, and reports whether there is one.
func (a *announcer) extend() bool {
	return a.announced != 0 && a.table.Set(locks.Announcements, a.announced) == nil
}

func (a *announcer) withdraw(commit uint64) {
	if err := a.table.Clear(locks.Announcements, commit); err != nil {
		a.err = fmt.Errorf("a lock for readers could not be released; reopen the database: %w", err)
	}
}

// isClaimed reports whether a follower has claimed a commit. A claim that is missed only makes a read start
// again, so an error counts as none.
func (a *announcer) isClaimed(commit uint64) bool {
	if a.table == nil {
		return false
	}
	claimed, _ := a.table.Has(locks.Claims, commit)
	return claimed
}

// pins returns, in order, the serial numbers that followers have pinned below that of the durable version,
// whose commit has been announced. The caller must not change the slice.
func (a *announcer) pins(durableSerial uint64) ([]uint64, error) {
	if a.table == nil {
		return nil, nil
	}
	var found []uint64
	var err error
	for _, serial := range a.knownPins {
		found, err = a.table.Append(found, locks.Pins, serial, serial+1)
		if err != nil {
			return nil, err
		}
	}
	// A follower pins only the last version, so a new pin is of one that has been the last since we asked.
	found, err = a.table.Append(found, locks.Pins, a.searchedTo, durableSerial)
	if err != nil {
		return nil, err
	}

	a.knownPins = found
	a.searchedTo = durableSerial
	return found, nil
}

// CountFollowers returns the number of followers of the file, or zero unless this Store is its writer.
func (s *Store) CountFollowers() int {
	f := s.file.Load()
	if f == nil || f.announcer.table == nil {
		return 0
	}
	followers, _ := f.announcer.table.Append(nil, locks.Followers, 0, locks.Limit)
	return len(followers)
}

// close withdraws all announcements. Closing again does nothing.
func (a *announcer) close() error {
	if a.table == nil {
		return nil
	}
	return a.table.Close()
}

// isBeingReopened reports whether a file that we have just locked still has a writer, who has given up bbolt's
// lock only to open the file again. That writer keeps up its announcement meanwhile, or on Windows that of the
// compacted copy which is to replace the file.
func isBeingReopened(path string) bool {
	if !locks.AreOnFile {
		return false
	}
	return isAnnounced(path) || (isWindows && isAnnounced(compactionPath(path)))
}

func isAnnounced(path string) bool {
	handle, err := locks.OpenShared(path)
	if err != nil {
		return false
	}
	defer handle.Close()
	table, err := locks.Open(path, handle)
	if err != nil {
		return false
	}
	defer table.Close()

	announced, _ := table.HasAny(locks.Announcements, 0, locks.Limit)
	return announced
}
