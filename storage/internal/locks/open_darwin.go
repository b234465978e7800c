package locks

import (
	"os"

	"golang.org/x/sys/unix"
)

// These are F_OFD_SETLK and F_OFD_GETLK, which package unix lacks for macOS.
const (
	setLockCommand = 90
	getLockCommand = 92
)

// AreOnFile says that the marks are taken on the file itself, so no other file's can be mistaken for them.
const AreOnFile = false

func openHandle(path string, file *os.File) (*os.File, int64, error) {
	var fileSystem unix.Statfs_t
	if err := unix.Fstatfs(int(file.Fd()), &fileSystem); err != nil {
		return nil, 0, untrusted("its file system is unknown: %v", err)
	}
	if fileSystem.Flags&unix.MNT_LOCAL == 0 {
		name := unix.ByteSliceToString(fileSystem.Fstypename[:])
		return nil, 0, untrusted("it lies on a %s file system, which other machines may share", name)
	}

	var stat unix.Stat_t
	if err := unix.Fstat(int(file.Fd()), &stat); err != nil {
		return nil, 0, err
	}
	if stat.Nlink > 1 {
		return nil, 0, untrusted("they lie on its folder, and it has a hard link that may be in another")
	}
	return openFolder(path, file)
}

// HasUnseenWriter reports whether the file is open to a writer whose marks lie elsewhere, or who has set none
// yet. The folder may differ if the file has been moved.
func (t *Table) HasUnseenWriter(file *os.File) (bool, error) {
	// On macOS this query also sees bbolt's flock.
	query := unix.Flock_t{Type: unix.F_RDLCK, Len: 1}
	if err := fcntl(file, getLockCommand, &query); err != nil {
		return false, err
	}
	if query.Type == unix.F_UNLCK {
		return false, nil
	}
	announces, err := t.HasAny(Announcements, 0, Limit)
	return !announces, err
}
