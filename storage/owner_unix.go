//go:build unix

package storage

import (
	"io/fs"
	"os"
	"syscall"
)

// copyOwner gives handle the owner and group of another file, as far as the process is allowed to.
func copyOwner(handle *os.File, from fs.FileInfo) {
	stat, ok := from.Sys().(*syscall.Stat_t)
	if !ok {
		return
	}
	if err := handle.Chown(int(stat.Uid), int(stat.Gid)); err != nil {
		const sameOwner = -1
		_ = handle.Chown(sameOwner, int(stat.Gid))
	}
}
