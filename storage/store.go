package storage

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/dberr"
	"github.com/geodb-go/geodb/internal/hooks"
	"github.com/geodb-go/geodb/storage/internal/segment"
)

// Options adjust Open.
type Options struct {
	// ReadOnly shares the file with other readers, and creates and changes nothing.
	ReadOnly bool
	// Follow reads beside a writer, and implies ReadOnly. The Store stays at one commit until Refresh is
	// called. readers.go explains how.
	Follow bool
	// LockTimeout is how long to wait for a file in use. Zero does not wait.
	LockTimeout time.Duration
	// Relaxed, if positive, makes a transaction visible at once and durable within this time.
	Relaxed time.Duration
	// MemoryBytes is the memory budget, of which the buffers of blocks take a share. Zero is no limit.
	MemoryBytes int64
	// Logger, if set, is told of failures that no call returns.
	Logger *slog.Logger
	// Hooks are for tests.
	Hooks hooks.Hooks
}

// Store is an open database file. Its methods are safe from any goroutine.
type Store struct {
	// path is absolute. Its links are resolved, except in a follower, whose Refresh goes where they lead then.
	path    string
	options Options
	cache   *block.Cache
	log     *slog.Logger

	// current is the version that readers see, and durable the one that the file holds. They differ for
	// more than a moment only in the relaxed mode.
	current atomic.Pointer[Version]
	durable atomic.Pointer[Version]
	// serial is the last serial number given out.
	serial atomic.Uint64
	// damaged is what the last audit found. The map is replaced, never changed.
	damaged  atomic.Pointer[map[segment.ID]error]
	unstored unstoredBlocks
	// closed is closed when the file has been released for good.
	closed chan struct{}

	// The comment at the top of commit.go says what each lock guards, and gives their order.
	txLock chan struct{}
	queue  queue

	writeLock chan struct{}
	writer    writerState

	fileMu sync.Mutex
	file   atomic.Pointer[file] // nil once the Store is closed

	pinMu sync.Mutex
	pins  map[*Version]int
}

func newStore(path string, cache *block.Cache, options Options, f *file, stored catalogue) *Store {
	s := &Store{
		path:      path,
		options:   options,
		cache:     cache,
		log:       cmp.Or(options.Logger, slog.New(slog.DiscardHandler)),
		closed:    make(chan struct{}),
		txLock:    make(chan struct{}, 1),
		queue:     queue{head: stored.version},
		writeLock: make(chan struct{}, 1),
		writer:    writerState{catalogue: stored},
		pins:      map[*Version]int{},
	}
	s.file.Store(f)
	s.makeCurrent(stored.version)
	// The stamps of new versions must be above that of a version of an earlier format.
	s.serial.Store(max(stored.lastSerial, stored.version.stamp()))
	s.damaged.Store(new(map[segment.ID]error))
	return s
}

// Close stores what has been committed, and releases the file. A transaction that is still open can no
// longer commit.
func (s *Store) Close() error {
	s.queue.close()

	s.lockWrite()
	defer s.unlockWrite()
	flushErr := s.flush()
	s.queue.takeOpen() // a relaxed group that has failed gets no further try

	s.fileMu.Lock()
	defer s.fileMu.Unlock()
	if s.file.Load() == nil {
		return flushErr
	}
	return errors.Join(flushErr, s.closeFile())
}

func (s *Store) isRelaxed() bool { return s.options.Relaxed > 0 }

// damagedSegments returns the segments that bbolt must not touch, each with the reason.
func (s *Store) damagedSegments() map[segment.ID]error { return *s.damaged.Load() }

// evict takes blocks out of the cache.
func (s *Store) evict(blocks []segment.Block) {
	for _, b := range blocks {
		s.cache.Forget(b.ID)
	}
}

// lockTx waits until no other transaction or compaction is running.
func (s *Store) lockTx(ctx context.Context) error {
	if isClosed(s.closed) {
		return dberr.ErrClosed
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	if s.options.ReadOnly {
		return dberr.ErrReadOnly
	}

	// Trying the lock alone is far cheaper than a select of three cases.
	select {
	case s.txLock <- struct{}{}:
		return nil
	default:
	}
	select {
	case s.txLock <- struct{}{}:
		return nil
	case <-s.closed:
		return dberr.ErrClosed
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (s *Store) unlockTx()    { <-s.txLock }
func (s *Store) lockWrite()   { s.writeLock <- struct{}{} }
func (s *Store) unlockWrite() { <-s.writeLock }

func isClosed(signal <-chan struct{}) bool {
	select {
	case <-signal:
		return true
	default:
		return false
	}
}
