package engine

import (
	"sync/atomic"

	"github.com/geodb-go/geodb/storage"
)

// Snapshot is the database as one commit left it. A snapshot holds up no writer, but
// the space of the data that it sees is not reused until it is closed.
type Snapshot struct {
	db      *DB
	stored  *storage.Version
	release func()
	closed  atomic.Bool
}

func (db *DB) newSnapshot(stored *storage.Version, release func()) *Snapshot {
	db.counts.snapshots.Add(1)
	return &Snapshot{db: db, stored: stored, release: release}
}

// Snapshot returns a snapshot of the latest commit, which the caller must close.
func (db *DB) Snapshot() (*Snapshot, error) {
	if db.closed.Load() {
		return nil, ErrClosed
	}
	stored, release := db.store.Pin()
	return db.newSnapshot(stored, release), nil
}

// durableSnapshot returns a snapshot that is wholly on the disk, for work that reads the file itself.
func (db *DB) durableSnapshot() (*Snapshot, error) {
	if err := db.Sync(); err != nil {
		return nil, err
	}
	stored, release := db.store.PinStored()
	return db.newSnapshot(stored, release), nil
}

// snapshotOf returns a snapshot of a version that is pinned, or that a running transaction started from.
func (db *DB) snapshotOf(stored *storage.Version) *Snapshot {
	return db.newSnapshot(stored, db.store.PinAgain(stored))
}

// CommitNumber returns the number of the commit that the snapshot shows. The snapshot has each [Change]
// whose Commit is at most that, and none of the others. The numbers go on rising when the file is reopened.
func (s *Snapshot) CommitNumber() uint64 { return s.stored.Number() }

// Close ends the snapshot. Closing again does nothing.
func (s *Snapshot) Close() {
	if s.closed.Swap(true) {
		return
	}
	s.release()
	s.db.counts.snapshots.Add(-1)
}

// Collection returns the named collection as the snapshot has it.
func (s *Snapshot) Collection(name string) (*Collection, error) {
	return s.db.openCollection(name, &snapshotSource{snapshot: s, name: name})
}

// Collections returns the names of the collections, in order.
func (s *Snapshot) Collections() ([]string, error) {
	if err := s.usable(); err != nil {
		return nil, err
	}
	return s.stored.Names(), nil
}

// usable returns an error if the snapshot or its database is closed.
func (s *Snapshot) usable() error {
	switch {
	case s.db.closed.Load():
		return ErrClosed
	case s.closed.Load():
		return errSnapshotEnded
	}
	return nil
}

// scopeOf returns the snapshot's version of the named collection.
func (s *Snapshot) scopeOf(name string) (scope, error) {
	if err := s.usable(); err != nil {
		return scope{}, err
	}
	version, err := s.db.versionIn(s.stored, name)
	if err != nil {
		return scope{}, err
	}
	return scope{Version: version, db: s.db, snapshot: s}, nil
}
