package storage

import (
	"cmp"
	"math"
	"sync"
	"time"

	"github.com/geodb-go/geodb/internal/dberr"
)

// These are tuning choices for the relaxed mode.
const (
	// hurryShare is the part of a spill's buffer at which a group is flushed without waiting for its timer.
	hurryShare = 4
	// Writers wait once the open group takes one part in queueShare of the memory budget. By default that is
	// about a second of a fold's writes, so a sync that stalls for less holds up no writer.
	queueShare = 32
)

// maxQueuedBytes returns the size of a relaxed group at which writers wait for the disk.
func (s *Store) maxQueuedBytes() int {
	share := min(s.options.MemoryBytes/queueShare, math.MaxInt32)
	return cmp.Or(s.options.Hooks.SpillBytes, max(int(share), s.spillBytes()))
}

// txGroup is the transactions that share one bbolt commit.
type txGroup struct {
	changes
	// version is that of the last transaction.
	version *Version
	// isHurried says that a flush has been started ahead of the timer.
	isHurried bool
	// done is closed once the group has been written, or has failed for good.
	done chan struct{}
	// err is set before done is closed, under both writeLock and queue.mu.
	err error
}

// failure returns why g, which may be nil, has failed for good. The caller holds queue.mu or writeLock.
func (g *txGroup) failure() error {
	if g == nil {
		return nil
	}
	return g.err
}

// queue holds the transactions that have ended and are not in the file yet. They are in at most two groups:
// the open one, and one that flush has taken and is writing.
type queue struct {
	mu sync.Mutex
	// head is the version that the next transaction starts from.
	head *Version
	// headGroup is the group that is to store head, or nil if head is stored.
	headGroup *txGroup
	// open is the group that takes further transactions, or nil.
	open *txGroup
	// abandoned changes will never be committed. prepare cleans up after them.
	abandoned []changes
	// prepared is false if the next transaction has to call prepare.
	prepared bool
	closed   bool
}

// startingPoint returns head and headGroup, and whether a transaction can start without calling prepare.
func (q *queue) startingPoint() (head *Version, headGroup *txGroup, ready bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.head, q.headGroup, q.prepared && !q.closed
}

func (q *queue) setPrepared(prepared bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.prepared = prepared
}

// close makes the queue refuse further transactions.
func (q *queue) close() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.closed = true
}

func (q *queue) abandon(c changes) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.abandoned = append(q.abandoned, c)
	q.prepared = false
}

// takeAbandoned removes and returns the abandoned changes. It fails if the queue is closed.
func (q *queue) takeAbandoned() ([]changes, error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	abandoned := q.abandoned
	q.abandoned = nil
	if q.closed {
		return nil, dberr.ErrClosed
	}
	return abandoned, nil
}

// takeOpen removes and returns the open group, or nil.
func (q *queue) takeOpen() *txGroup {
	q.mu.Lock()
	defer q.mu.Unlock()
	group := q.open
	q.open = nil
	return group
}

// enqueue adds a transaction to the open group, and returns that group. The caller holds tx.mu.
func (s *Store) enqueue(tx *Tx) (*txGroup, error) {
	q := &s.queue
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.closed {
		return nil, dberr.ErrClosed
	}
	if err := tx.baseGroup.failure(); err != nil {
		return nil, err
	}

	if q.open == nil {
		q.open = &txGroup{done: make(chan struct{})}
		if s.isRelaxed() {
			s.scheduleFlush()
		}
	}
	group := q.open
	group.merge(&tx.changes)
	group.version = tx.next
	q.head = tx.next
	q.headGroup = group

	if s.isRelaxed() {
		s.current.Store(tx.next)
		if !group.isHurried && group.bufferedBytes >= s.spillBytes()/hurryShare {
			group.isHurried = true
			go func() { _ = s.Sync() }() // if that fails, the next Begin reports it
		}
		// A writer that outruns the disk has to wait for it, in prepare.
		if group.bufferedBytes >= s.maxQueuedBytes() {
			q.prepared = false
		}
	}
	return group, nil
}

// scheduleFlush flushes after half of the relaxed mode's interval, which leaves the other half to the disk.
// If that flush fails, the next Begin reports it.
func (s *Store) scheduleFlush() {
	time.AfterFunc(s.options.Relaxed/2, func() { _ = s.Sync() })
}

// await returns when a group, which may be nil, has been written or has failed. The first waiter to find
// the file idle writes the group. In the relaxed mode nobody waits.
func (s *Store) await(group *txGroup) error {
	if group == nil || s.isRelaxed() {
		return nil
	}
	select {
	case <-group.done:
	case s.writeLock <- struct{}{}:
		defer s.unlockWrite()
		// No group is being written, so ours is either done or still the open one.
		if !isClosed(group.done) {
			_ = s.flush() // the group gets the error
		}
	}
	return group.err
}

// Sync returns once every transaction that has been committed is on the disk.
func (s *Store) Sync() error {
	s.lockWrite()
	defer s.unlockWrite()
	if err := s.flushCommitted(); err != nil {
		return err
	}
	if isClosed(s.closed) {
		return dberr.ErrClosed
	}
	return nil
}

// flushCommitted is flush for a caller that cares only for transactions whose Commit has returned. In the
// durable mode none of those is queued, and a failure goes to the Commit calls that are waiting.
func (s *Store) flushCommitted() error {
	err := s.flush()
	if s.isRelaxed() {
		return err
	}
	return nil
}

// flush writes the open group, if there is one. The caller holds writeLock.
func (s *Store) flush() error {
	group := s.queue.takeOpen()
	if group == nil {
		return nil
	}
	err := s.writeGroup(group)
	if err != nil && s.isRelaxed() {
		s.log.Error("writes that have returned could not be stored, and will be tried again", "error", err)
	}

	s.queue.mu.Lock()
	defer s.queue.mu.Unlock()
	switch {
	case err == nil:
		s.completeGroup(group)
	case s.isRelaxed():
		s.requeueGroup(group)
	default:
		s.failGroup(group, err)
	}
	return err
}

// completeGroup makes a stored group visible, and wakes its waiters. The caller holds queue.mu.
func (s *Store) completeGroup(group *txGroup) {
	if !s.isRelaxed() {
		s.current.Store(group.version)
	}
	if s.queue.headGroup == group {
		s.queue.headGroup = nil
	}
	close(group.done)
}

// requeueGroup keeps a relaxed group that has failed for another try, as readers have seen its changes. It
// becomes the open group again, with any transactions that have ended since. The caller holds queue.mu.
func (s *Store) requeueGroup(group *txGroup) {
	q := &s.queue
	if q.open != nil {
		group.merge(&q.open.changes) // for which a flush is already scheduled
	} else if !q.closed {
		s.scheduleFlush()
	}
	group.version = q.head
	q.open = group
	q.headGroup = group
	q.prepared = false
}

// failGroup gives up a group and the open one, which was built on it. The caller holds queue.mu.
func (s *Store) failGroup(group *txGroup, err error) {
	q := &s.queue
	for _, failed := range []*txGroup{group, q.open} {
		if failed == nil {
			continue
		}
		q.abandoned = append(q.abandoned, failed.changes)
		failed.err = err
		close(failed.done)
	}
	q.head = s.durable.Load()
	q.headGroup = nil
	q.open = nil
	q.prepared = false
}
