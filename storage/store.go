// Package storage keeps collections of immutable, checksummed blocks in one
// bbolt file, with a catalogue that changes atomically. It knows no geometry.
//
// A version of the catalogue is a snapshot: its blocks stay while it is pinned.
// Readers hold no bbolt transaction between calls, so they never block the writer.
//
// Its exports serve package engine, which applications use, and may change in any release.
package storage

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/dberr"
	"github.com/geodb-go/geodb/internal/hooks"
	"github.com/geodb-go/geodb/storage/internal/pages"
)

// Options adjust Open.
type Options struct {
	// ReadOnly shares the file with other readers, and creates and changes nothing.
	ReadOnly bool
	// LockTimeout is how long to wait for a file in use. Zero does not wait.
	LockTimeout time.Duration
	// Relaxed, if positive, makes a transaction visible at once and durable within this time.
	Relaxed time.Duration
	// Hooks are for tests.
	Hooks hooks.Hooks
}

// Store is an open database file. Its methods are safe from any goroutine.
type Store struct {
	path     string // absolute, with links resolved
	readOnly bool
	relaxed  time.Duration
	cache    *block.Cache
	hooks    hooks.Hooks
	// Readers see current, and the file holds durable. Only the relaxed mode parts them for long.
	current, durable atomic.Pointer[Version]
	unstored         unstoredBlocks
	serial           atomic.Uint64 // the last one given out
	damaged          atomic.Pointer[map[segment]error]

	// turn holds a token while a transaction or compaction runs.
	turn  chan struct{}
	queue queue
	// writing holds a token while the file is written, and guards writer.
	writing chan struct{}
	writer  writerState
	closed  chan struct{}

	// fileMu is held exclusively only to replace or close the file.
	fileMu sync.RWMutex
	file   *file

	pinMu sync.Mutex
	pins  map[*Version]int
}

// Open opens the database at path, creating it if it is missing and options
// allow writing. It reads the catalogue and no block.
func Open(path string, cache *block.Cache, options Options) (*Store, error) {
	s, err := open(path, cache, options)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return s, nil
}

func open(path string, cache *block.Cache, options Options) (*Store, error) {
	path, err := resolve(path)
	if err != nil {
		return nil, err
	}
	if !options.ReadOnly {
		if err := createIfMissing(path, options.Hooks); err != nil {
			return nil, err
		}
	}
	f, found, err := openDatabase(path, options)
	if err != nil {
		return nil, err
	}
	return newStore(path, cache, options, f, found), nil
}

func newStore(path string, cache *block.Cache, options Options, f *file, found state) *Store {
	s := &Store{
		path:     path,
		readOnly: options.ReadOnly,
		relaxed:  options.Relaxed,
		cache:    cache,
		hooks:    options.Hooks,
		turn:     make(chan struct{}, 1),
		queue:    queue{head: found.version},
		writing:  make(chan struct{}, 1),
		writer:   writerState{state: found},
		closed:   make(chan struct{}),
		file:     f,
		pins:     map[*Version]int{},
	}
	s.serial.Store(found.serial)
	s.damaged.Store(new(map[segment]error))
	s.current.Store(found.version)
	s.durable.Store(found.version)
	return s
}

// Close stores what has been committed, and releases the file. A transaction that
// is still open can no longer commit.
func (s *Store) Close() error {
	s.queue.mu.Lock()
	s.queue.closed = true
	s.queue.mu.Unlock()
	s.startWriting()
	defer s.endWriting()
	err := s.flush()
	s.queue.mu.Lock()
	s.queue.open = nil
	s.queue.mu.Unlock()
	s.fileMu.Lock()
	defer s.fileMu.Unlock()
	if s.file == nil {
		return err
	}
	return errors.Join(err, s.closeLocked())
}

func (s *Store) closeLocked() error {
	err := s.file.close()
	s.file = nil
	close(s.closed)
	s.cache.Clear()
	return err
}

// Current returns the last committed version. Unless it is pinned, reading one
// of its blocks may fail once a later version has been committed.
func (s *Store) Current() *Version { return s.current.Load() }

// Pin returns the last committed version and keeps its blocks until release is
// called. Calling release again does nothing.
func (s *Store) Pin() (version *Version, release func()) { return s.pin(&s.current) }

// PinStored is Pin for the last version that is on the disk.
func (s *Store) PinStored() (version *Version, release func()) { return s.pin(&s.durable) }

func (s *Store) pin(latest *atomic.Pointer[Version]) (version *Version, release func()) {
	s.pinMu.Lock()
	defer s.pinMu.Unlock()
	version = latest.Load()
	s.pins[version]++
	return version, sync.OnceFunc(func() {
		s.pinMu.Lock()
		defer s.pinMu.Unlock()
		if s.pins[version]--; s.pins[version] == 0 {
			delete(s.pins, version)
		}
	})
}

// needed returns the pinned versions and the stored one, oldest first. While the
// caller holds the writing token, no version before the queued ones can join them.
func (s *Store) needed() []*Version {
	s.pinMu.Lock()
	defer s.pinMu.Unlock()
	versions := append(slices.Collect(maps.Keys(s.pins)), s.durable.Load())
	slices.SortFunc(versions, func(a, b *Version) int { return cmp.Compare(a.number, b.number) })
	return slices.Compact(versions)
}

func (s *Store) withFile(use func(*file) error) error {
	f, err := s.useFile(use)
	if err == nil || f == nil || !f.unmapped.Load() {
		return err
	}
	if failure := s.remap(f); failure != nil {
		return errors.Join(err, failure)
	}
	if errors.Is(err, bolterrors.ErrInvalidMapping) { // the call did not even start
		_, err = s.useFile(use)
	}
	return err
}

func (s *Store) useFile(use func(*file) error) (*file, error) {
	s.fileMu.RLock()
	defer s.fileMu.RUnlock()
	if s.file == nil {
		return nil, dberr.ErrClosed
	}
	return s.file, use(s.file)
}

// remap opens the file again after bbolt has given up its map and failed to get a
// larger one, from which it does not recover.
func (s *Store) remap(f *file) error {
	s.fileMu.Lock()
	defer s.fileMu.Unlock()
	if s.file != f {
		return nil
	}
	return errors.Join(f.close(), s.reopenLocked(func(again *file, _ state) bool { return again.commit == f.commit }))
}

// reopenLocked replaces the closed file. If another process has changed it while
// the lock was down, the Store closes.
func (s *Store) reopenLocked(unchanged func(*file, state) bool) error {
	const lockTimeout = 5 * time.Second
	f, found, err := openDatabase(s.path, Options{LockTimeout: lockTimeout, Hooks: s.hooks})
	if err != nil {
		return errors.Join(err, s.closeLocked())
	}
	if s.file = f; !unchanged(f, found) {
		return errors.Join(dberr.ErrLocked, s.closeLocked())
	}
	return nil
}

// view runs one short read of the file. read must not call back into the Store.
func (s *Store) view(read func(pages.Snapshot) error) error {
	return s.withFile(func(f *file) error { return f.view(read) })
}
