//go:build linux || darwin

package locks

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"

	"golang.org/x/sys/unix"
)

// Every mark is a shared lock, which a handle that is open only for reading may take. Asking whether an
// exclusive lock could be had takes none, so no process ever stands in another's way.

func lock(handle *os.File, _ Area, offset int64) error {
	err := setLock(handle, unix.F_RDLCK, offset)
	if errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.EACCES) {
		return ErrBusy
	}
	if err != nil {
		return untrusted("the system refuses them: %v", err)
	}
	return nil
}

func unlock(handle *os.File, offset int64) error { return setLock(handle, unix.F_UNLCK, offset) }

func setLock(handle *os.File, kind int16, offset int64) error {
	return fcntl(handle, setLockCommand, &unix.Flock_t{Type: kind, Start: offset, Len: 1})
}

func isLocked(handle *os.File, _ Area, offset, length int64) (bool, error) {
	query := unix.Flock_t{Type: unix.F_WRLCK, Start: offset, Len: length}
	if err := fcntl(handle, getLockCommand, &query); err != nil {
		return false, fmt.Errorf("ask about the file's locks: %w", err)
	}
	return query.Type != unix.F_UNLCK, nil
}

func fcntl(handle *os.File, command int, lock *unix.Flock_t) error {
	for {
		err := unix.FcntlFlock(handle.Fd(), command, lock)
		if !errors.Is(err, unix.EINTR) {
			return err
		}
	}
}

// openFolder returns a handle of the folder that holds a file, and the base of that file's marks in it. The
// base comes from the low bits of the inode number, which rises from one new file to the next.
//
// Only macOS needs this, but it works on Linux too, where the tests run.
func openFolder(path string, file *os.File) (*os.File, int64, error) {
	const inodeBits = 63 - areaBits - numberBits
	info, err := file.Stat()
	if err != nil {
		return nil, 0, err
	}
	inode := info.Sys().(*syscall.Stat_t).Ino

	folder, err := os.Open(filepath.Dir(path))
	if err != nil {
		return nil, 0, untrusted("they lie on its folder, which cannot be read: %v", err)
	}
	return folder, int64(inode%(1<<inodeBits)) << (areaBits + numberBits), nil
}
