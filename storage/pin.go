package storage

import (
	"cmp"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
)

// Current returns the last committed version. Unless it is pinned, reading one of its blocks may fail once
// a later version has been committed.
func (s *Store) Current() *Version { return s.current.Load() }

// Pin returns the last committed version and keeps its blocks until release is called. Calling release
// again does nothing.
func (s *Store) Pin() (version *Version, release func()) { return s.pin(&s.current) }

// PinStored is Pin for the last version that is on the disk.
func (s *Store) PinStored() (version *Version, release func()) { return s.pin(&s.durable) }

func (s *Store) pin(latest *atomic.Pointer[Version]) (*Version, func()) {
	s.pinMu.Lock()
	defer s.pinMu.Unlock()
	// Loading under the lock keeps neededVersions from missing a version that is about to be pinned.
	version := latest.Load()
	s.pins[version]++
	return version, sync.OnceFunc(func() { s.unpin(version) })
}

// pinHead pins the head of the queue, or the version that is about to become it. The caller holds txLock, so
// no queued transaction has freed a block that this version sees.
func (s *Store) pinHead(version *Version) (release func()) {
	s.pinMu.Lock()
	defer s.pinMu.Unlock()
	s.pins[version]++
	return sync.OnceFunc(func() { s.unpin(version) })
}

func (s *Store) unpin(version *Version) {
	s.pinMu.Lock()
	defer s.pinMu.Unlock()
	s.pins[version]--
	if s.pins[version] == 0 {
		delete(s.pins, version)
	}
}

// neededVersions returns the versions whose blocks must be kept: the pinned ones and the durable one.
//
// The answer stays safe to act on while the caller holds writeLock. A later pin takes the durable version
// or the current one, or the head of the queue. Those that differ from the durable one are no older than the
// group being written, and so they see no block that the file's garbage lists or that the group frees.
func (s *Store) neededVersions() versionList {
	s.pinMu.Lock()
	defer s.pinMu.Unlock()
	versions := make(versionList, 0, len(s.pins)+1)
	versions = slices.AppendSeq(versions, maps.Keys(s.pins))
	versions = append(versions, s.durable.Load())
	slices.SortFunc(versions, func(a, b *Version) int { return cmp.Compare(a.number, b.number) })
	return slices.Compact(versions)
}
