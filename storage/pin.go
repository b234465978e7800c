package storage

import (
	"cmp"
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/geodb-go/geodb/storage/internal/garbage"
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

// PinAgain keeps the blocks of a version until release is called. That version must be pinned already, or be
// the Base or the result of a transaction that has not ended, so that no queued transaction has freed a block
// that it sees.
func (s *Store) PinAgain(version *Version) (release func()) {
	s.pinMu.Lock()
	defer s.pinMu.Unlock()
	s.pins[version]++
	return sync.OnceFunc(func() { s.unpin(version) })
}

func (s *Store) unpin(version *Version) {
	s.pinMu.Lock()
	s.pins[version]--
	wasLast := s.pins[version] == 0
	if wasLast {
		delete(s.pins, version)
	}
	s.pinMu.Unlock()

	if wasLast && version.file != nil {
		releaseFollowed(version)
	}
}

// makeCurrent makes a version that has been read from the file the current and the durable one. A follower
// pins its current version, as the last unpin gives the version up to the writer.
func (s *Store) makeCurrent(version *Version) {
	s.pinMu.Lock()
	defer s.pinMu.Unlock()
	if version.file != nil {
		s.pins[version]++
	}
	s.current.Store(version)
	s.durable.Store(version)
}

// needs is all the versions whose blocks the writer must keep.
type needs struct {
	own versionList
	// followed has, in order, the serial numbers of the versions that followers have pinned.
	followed []uint64
}

// allNeeds is neededVersions with the pins of followers. The caller holds writeLock.
func (s *Store) allNeeds(f *file) (needs, error) {
	followed, err := f.announcer.pins(s.durable.Load().serial)
	return needs{own: s.neededVersions(), followed: followed}, err
}

// forGarbage returns the versions as package garbage takes them.
func (n needs) forGarbage() []garbage.Version {
	versions := n.own.forGarbage()
	for _, serial := range n.followed {
		versions = append(versions, garbage.Version{Number: serial, Serial: serial}) // its stamp is its serial
	}
	slices.SortFunc(versions, func(a, b garbage.Version) int { return cmp.Compare(a.Number, b.Number) })
	return versions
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
