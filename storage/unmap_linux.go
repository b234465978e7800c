package storage

import (
	"syscall"

	bolt "go.etcd.io/bbolt"
)

// releaseMapped drops the pages that bbolt has touched in its map from the memory of the process. Each commit
// touches a few, and the system maps their neighbours too, so a long load would otherwise keep a share of its file
// in memory. The pages stay in the system's cache, and are mapped again on demand. A failure does no harm.
func (f *file) releaseMapped() {
	_ = f.callBolt(func() error {
		// The transaction keeps the map in place, and that map is at least as long as the transaction's pages.
		return f.db.View(func(tx *bolt.Tx) error {
			_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, f.db.Info().Data, uintptr(tx.Size()), syscall.MADV_DONTNEED)
			return nil
		})
	})
}
