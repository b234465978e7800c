// Package locks lets the processes that have one file open leave marks for each other.
//
// A mark is a number in one of a few areas. It is a lock of the operating system on one byte, far beyond the
// end of any file, so it stores nothing, needs no right to write, and vanishes when its process dies. Marks
// belong to a [Table] and not to a process, so several Tables in one process see each other as strangers do.
//
//   - Linux has locks of an open file description, which are taken on the file itself. They are independent
//     of bbolt's flock.
//   - macOS has the same locks, but there they conflict with bbolt's flock. So they are taken on the file's
//     folder, in a range that the file's inode number picks.
//   - Windows has LockFileEx, on the file itself. It cannot be asked who holds a lock, so a Table finds out by
//     taking a conflicting one for a moment.
//
// The mark of number n in area a lies at the offset base + a·2⁴⁴ + n. The base is 2⁶² on the file itself. On
// a folder it is 2⁴⁶ times the file's inode number modulo 2¹⁷. All locks are shared, except that Windows has
// exclusive ones for Announcements. Every release that writes format 3 must agree on this.
//
// Package storage says what the marks mean, at the top of readers.go.
package locks

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"sync"
)

// Area is one of the independent sets of marks.
type Area uint8

// The areas. Their numbers are part of the file format.
const (
	// Announcements are set only by the writer.
	Announcements Area = iota
	// Pins, Claims and Followers are set by any number of followers.
	Pins
	Claims
	Followers
)

const (
	numberBits = 44
	areaBits   = 2

	// Limit is above every mark. A database that uses up 50,000 serial numbers a second without rest
	// reaches it after eleven years.
	Limit = 1 << numberBits
)

// ErrUntrusted is found in the error for a file on which locks do not work, or may not reach every process.
var ErrUntrusted = fmt.Errorf("%w: the file's locks cannot be trusted", errors.ErrUnsupported)

// ErrBusy says that another lock stands in the way of a mark.
var ErrBusy = errors.New("the file is locked against readers")

// ErrReplaced says that another file has taken the path of the open one.
var ErrReplaced = errors.New("the file was replaced")

func untrusted(format string, args ...any) error {
	return fmt.Errorf("%w, as %s", ErrUntrusted, fmt.Sprintf(format, args...))
}

// Table is one user's access to the marks of a file. Its methods are safe from any goroutine.
type Table struct {
	// base is the offset of the first mark of the first area.
	base int64

	mu     sync.Mutex
	handle *os.File
	// counts says how often the mark at each offset has been set and not cleared.
	counts map[int64]int
}

// Open returns a Table without marks for an open file, which must still be at path.
func Open(path string, file *os.File) (*Table, error) {
	handle, base, err := openHandle(path, file)
	if err != nil {
		return nil, err
	}
	return &Table{base: base, handle: handle, counts: map[int64]int{}}, nil
}

// OpenFollower is Open for a follower. It sets a mark among the Followers, and proves that others can see it.
func OpenFollower(path string, file *os.File) (*Table, error) {
	t, err := Open(path, file)
	if err != nil {
		return nil, err
	}
	number := rand.Uint64N(Limit)
	if err := t.Set(Followers, number); err != nil {
		return nil, errors.Join(err, t.Close())
	}
	// The second look fails if locks belong to the process, as closing any handle then drops them all.
	for range 2 {
		if err := checkVisible(path, file, number); err != nil {
			return nil, errors.Join(err, t.Close())
		}
	}
	return t, nil
}

func checkVisible(path string, file *os.File, number uint64) error {
	other, err := Open(path, file)
	if err != nil {
		return err
	}
	defer other.Close()

	seen, err := other.Has(Followers, number)
	if err == nil && !seen {
		return untrusted("one handle does not see those of another")
	}
	return err
}

// Close clears all the Table's marks. Closing again does nothing.
func (t *Table) Close() error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.handle == nil {
		return nil
	}
	// Windows may take its time to drop the locks of a closed handle, and on Unix a child process shares the
	// handle between its fork and its exec.
	for offset := range t.counts {
		_ = unlock(t.handle, offset)
	}
	err := t.handle.Close()
	t.handle = nil
	clear(t.counts)
	return err
}

func (t *Table) offset(area Area, number uint64) int64 {
	return t.base + int64(area)<<numberBits + int64(number)
}

// Set sets a mark, which stays until Clear has been called as often as Set.
func (t *Table) Set(area Area, number uint64) error {
	if number >= Limit {
		return untrusted("the file has used up their numbers")
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.handle == nil {
		return os.ErrClosed
	}
	offset := t.offset(area, number)
	if t.counts[offset] == 0 {
		if err := lock(t.handle, area, offset); err != nil {
			return err
		}
	}
	t.counts[offset]++
	return nil
}

// Clear undoes one Set. It does nothing to a mark that the Table has not set.
func (t *Table) Clear(area Area, number uint64) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	offset := t.offset(area, number)
	switch t.counts[offset] {
	case 0:
		return nil
	case 1:
		delete(t.counts, offset)
		return unlock(t.handle, offset)
	}
	t.counts[offset]--
	return nil
}

// Has reports whether another Table has set a mark. A Table must not ask about an area in which it has set
// marks itself, and only the writer may ask about Pins and Claims.
func (t *Table) Has(area Area, number uint64) (bool, error) { return t.HasAny(area, number, number+1) }

// HasAny is Has for the numbers from start up to but not including end.
func (t *Table) HasAny(area Area, start, end uint64) (bool, error) {
	end = min(end, Limit)
	if start >= end {
		return false, nil
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.handle == nil {
		return false, os.ErrClosed
	}
	return isLocked(t.handle, area, t.offset(area, start), int64(end-start))
}

// Append appends to marks, in order, the numbers from start up to but not including end for which Has holds.
// It finds every mark that stays set meanwhile. It halves the range, so each mark costs about two system
// calls for each bit of the range's length.
func (t *Table) Append(marks []uint64, area Area, start, end uint64) ([]uint64, error) {
	found, err := t.HasAny(area, start, end)
	if err != nil || !found {
		return marks, err
	}
	if end-start == 1 {
		return append(marks, start), nil
	}

	middle := start + (end-start)/2
	marks, err = t.Append(marks, area, start, middle)
	if err != nil {
		return marks, err
	}
	return t.Append(marks, area, middle, end)
}
