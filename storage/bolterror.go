package storage

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"syscall"

	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/geodb-go/geodb/internal/block"
)

// maxFileBytes32 is the longest file that bbolt can have on a 32-bit system. Its lengths overflow at 2 GiB,
// and the rest is a margin for the last growth of the file.
const maxFileBytes32 = 1<<31 - 64<<20

var errTooLarge = fmt.Errorf("%w: on a 32-bit system a database is limited to %d MiB, and on Windows to 1 GiB",
	syscall.EFBIG, maxFileBytes32>>20)

// maxFileBytes returns the longest file that bbolt can have here, or zero for no limit.
func maxFileBytes() int {
	if strconv.IntSize == 32 {
		return maxFileBytes32
	}
	return 0
}

// explainBoltError turns an error of bbolt into one that errors.Is can tell.
func explainBoltError(err error) error {
	switch {
	case errors.Is(err, bolterrors.ErrTimeout):
		return errInUse
	case errors.Is(err, bolterrors.ErrMaxSizeReached):
		return errTooLarge
	case errors.Is(err, bolterrors.ErrInvalid),
		errors.Is(err, bolterrors.ErrChecksum),
		errors.Is(err, bolterrors.ErrVersionMismatch):
		return block.Corruptf("both header pages are unreadable")
	}
	return withErrno(err)
}

// withErrno gives back to an error the system's own, of which bbolt keeps only the text when it fails to
// extend, sync or map a file.
func withErrno(err error) error {
	if _, hasErrno := errors.AsType[syscall.Errno](err); hasErrno {
		return err
	}
	for _, errno := range growthErrnos() {
		if text, found := strings.CutSuffix(err.Error(), ": "+errno.Error()); found {
			return fmt.Errorf("%s: %w", text, errno)
		}
	}
	return err
}

// growthErrnos returns the errors with which a system refuses to extend, sync or map a file.
func growthErrnos() []syscall.Errno {
	return append(fullErrnos(), syscall.ENOMEM, syscall.EIO, syscall.EROFS, syscall.EPERM, syscall.EACCES)
}

// isFull reports whether an error says that the disk, a quota or the file has no space left.
func isFull(err error) bool {
	for _, errno := range fullErrnos() {
		if errors.Is(err, errno) {
			return true
		}
	}
	return false
}

func fullErrnos() []syscall.Errno {
	errnos := []syscall.Errno{syscall.ENOSPC, syscall.EDQUOT, syscall.EFBIG}
	if isWindows {
		const handleDiskFull, diskFull, fileTooLarge, quotaExceeded = 39, 112, 223, 1295
		errnos = append(errnos, handleDiskFull, diskFull, fileTooLarge, quotaExceeded)
	}
	return errnos
}
