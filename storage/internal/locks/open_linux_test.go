package locks

import (
	"errors"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

// This is how marks are taken on macOS.
func TestMarksOnAFolderKeepItsFilesApart(t *testing.T) {
	folder := t.TempDir()
	opener := func(name string) func() *Table {
		path := filepath.Join(folder, name)
		file := newFile(t, path)
		return func() *Table {
			handle, base, err := openFolder(path, file)
			ok(t, err)
			return &Table{base: base, handle: handle, counts: map[int64]int{}}
		}
	}

	neighbor := opener("neighbor")()
	defer neighbor.Close()
	ok(t, neighbor.Set(Pins, 5))
	ok(t, neighbor.Set(Announcements, 0))
	checkMarks(t, opener("file"))
}

func TestANetworkFileSystemIsRefusedByName(t *testing.T) {
	err := checkFileSystem(unix.NFS_SUPER_MAGIC)
	if !errors.Is(err, errors.ErrUnsupported) || !strings.Contains(err.Error(), "NFS") {
		t.Errorf("got %v", err)
	}
	ok(t, checkFileSystem(unix.EXT4_SUPER_MAGIC))
}
