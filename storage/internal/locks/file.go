//go:build linux || windows

package locks

import (
	"errors"
	"os"
)

// fileBase is the base of the marks that are taken on the file itself. It is far above the length of any
// file, as on Windows a lock also bars reads and writes, and below the byte that bbolt locks there.
const fileBase = 1 << 62

// reopen opens path for reading, and makes sure that it is the same file.
func reopen(path string, file *os.File) (*os.File, error) {
	handle, err := OpenShared(path)
	if err != nil {
		return nil, err
	}
	if !isSameFile(handle, file) {
		return nil, errors.Join(ErrReplaced, handle.Close())
	}
	return handle, nil
}

func isSameFile(a, b *os.File) bool {
	first, firstErr := a.Stat()
	second, secondErr := b.Stat()
	return firstErr == nil && secondErr == nil && os.SameFile(first, second)
}
