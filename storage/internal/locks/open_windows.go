package locks

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"golang.org/x/sys/windows"
)

// AreOnFile says that the marks are taken on the file itself, so no other file's can be mistaken for them.
const AreOnFile = true

// A question is a lock that conflicts with the marks, and is dropped at once. Questions must not conflict with
// each other, or one would pass for a mark. So the writer's marks are exclusive and the readers ask with shared
// locks, while the readers' marks are shared and the one writer asks with exclusive locks.
//
// A question can make the setting of a mark fail, which is then tried again for a time.
const (
	writerPatience = 10 * time.Millisecond // a reader that has been stopped must not block the writer
	readerPatience = time.Second
)

func lock(handle *os.File, area Area, offset int64) error {
	patience := readerPatience
	if area == Announcements {
		patience = writerPatience
	}
	for start := time.Now(); time.Since(start) < patience; runtime.Gosched() {
		taken, err := tryLock(handle, area == Announcements, offset, 1)
		if err != nil {
			return untrusted("the system refuses them: %v", err)
		}
		if taken {
			return nil
		}
	}
	return ErrBusy
}

func unlock(handle *os.File, offset int64) error { return unlockRange(handle, offset, 1) }

func isLocked(handle *os.File, area Area, offset, length int64) (bool, error) {
	taken, err := tryLock(handle, area != Announcements, offset, length)
	if err != nil {
		return false, err
	}
	if !taken {
		return true, nil
	}
	return false, unlockRange(handle, offset, length)
}

func tryLock(handle *os.File, exclusive bool, offset, length int64) (bool, error) {
	flags := uint32(windows.LOCKFILE_FAIL_IMMEDIATELY)
	if exclusive {
		flags |= windows.LOCKFILE_EXCLUSIVE_LOCK
	}
	err := windows.LockFileEx(windows.Handle(handle.Fd()), flags, 0, uint32(length), uint32(length>>32), at(offset))
	if errors.Is(err, windows.ERROR_LOCK_VIOLATION) {
		return false, nil
	}
	return err == nil, err
}

func unlockRange(handle *os.File, offset, length int64) error {
	return windows.UnlockFileEx(windows.Handle(handle.Fd()), 0, uint32(length), uint32(length>>32), at(offset))
}

func at(offset int64) *windows.Overlapped {
	return &windows.Overlapped{Offset: uint32(offset), OffsetHigh: uint32(offset >> 32)}
}

func openHandle(path string, file *os.File) (*os.File, int64, error) {
	if isRemote(path) {
		return nil, 0, untrusted("it lies on a network drive, which other machines may share")
	}
	handle, err := reopen(path, file)
	return handle, fileBase, err
}

func isRemote(path string) bool {
	root, err := windows.UTF16PtrFromString(filepath.VolumeName(path) + `\`)
	return err == nil && windows.GetDriveType(root) == windows.DRIVE_REMOTE
}

// OpenShared opens a file for reading, in a way that lets a compaction rename another file over it.
func OpenShared(path string) (*os.File, error) {
	// Unlike os.Open, a Root opens files with FILE_SHARE_DELETE.
	handle, err := os.OpenInRoot(filepath.Dir(path), filepath.Base(path))
	if errors.Is(err, os.ErrPermission) {
		return os.Open(path) // the folder may be closed to us
	}
	return handle, err
}

// HasUnseenWriter reports whether the file is open to a writer whose marks lie elsewhere, which cannot be.
func (t *Table) HasUnseenWriter(*os.File) (bool, error) { return false, nil }
