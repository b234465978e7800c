// Package hooks holds the settings that only tests change.
package hooks

import (
	"sync/atomic"

	bolt "go.etcd.io/bbolt"
)

var (
	// SpillBytes of blocks go to the file in one bbolt commit, while the
	// transaction fills the next batch.
	SpillBytes = 8 << 20
	// OweAlways leaves full builds to the background, whatever the size of a collection or a change.
	OweAlways bool
	// InitialMapBytes is how much of a writable file bbolt maps at first.
	InitialMapBytes = 128 << 20
	// Intercept is shown each bbolt database opened for writing, if it is set.
	Intercept atomic.Pointer[func(*bolt.DB)]
	// Synced is told of each file that is synced other than by a bbolt commit, if it is set.
	Synced atomic.Pointer[func(path string)]
)
