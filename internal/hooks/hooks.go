// Package hooks defines the settings that only tests change. Each database is handed its own when it is
// opened, so tests that use them can run in parallel.
package hooks

import (
	"time"

	bolt "go.etcd.io/bbolt"
)

// Hooks adjust one database. The zero value changes nothing.
type Hooks struct {
	// SpillBytes, if positive, replaces the size at which a transaction's blocks go to the file ahead of
	// its commit.
	SpillBytes int
	// InitialMapBytes, if positive, replaces how much of a writable file bbolt maps at first.
	InitialMapBytes int
	// Intercept, if set, is shown each bbolt database that is opened for writing, copies included.
	Intercept func(*bolt.DB)
	// Synced, if set, is told of each file that is synced other than by a bbolt commit.
	Synced func(path string)
	// AlwaysDefer leaves full builds to the background, whatever the size of a collection or a change.
	AlwaysDefer bool
	// PendingLimit, if positive, replaces the length at which a pending list is folded, and makes the steps
	// of a fold tiny. A small test then has many folds, each of many commits.
	PendingLimit int
	// MaxDAGNodes, if positive, lowers the budget of a DAG's nodes, so that a small collection gets
	// nested graphs.
	MaxDAGNodes int
	// ExpiryPause, if positive, replaces the pause before each pass that deletes expired records.
	ExpiryPause time.Duration
}
