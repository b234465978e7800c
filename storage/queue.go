package storage

import (
	"sync"
	"time"

	"github.com/geodb-go/geodb/internal/dberr"
)

// commit is the transactions that share one bbolt commit.
type commit struct {
	changes
	version *Version // of the last of them
	done    chan struct{}
	err     error // set before done is closed
}

// queue holds the transactions that have ended and are not in the file yet.
type queue struct {
	mu sync.Mutex
	// head is the version that the next transaction starts from, and last the
	// commit that is to store it, or nil if it is stored.
	head *Version
	last *commit
	// open takes further transactions, until it is written.
	open *commit
	// abandoned changes will never be committed, and have to be swept up.
	abandoned []changes
	// prepared is cleared when the next transaction has to call prepare.
	prepared bool
	closed   bool
}

func (q *queue) start() (base *Version, after *commit, ready bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.head, q.last, q.prepared && !q.closed
}

func (q *queue) abandon(c changes) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.abandoned, q.prepared = append(q.abandoned, c), false
}

func (q *queue) needPreparing() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.prepared = false
}

// failure returns why c, which may be nil, was not committed. The caller holds
// the queue's lock or the writer's token.
func (c *commit) failure() error {
	if c == nil {
		return nil
	}
	return c.err
}

func (s *Store) enqueue(tx *Tx) (*commit, error) {
	q := &s.queue
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.closed {
		return nil, dberr.ErrClosed
	} else if err := tx.after.failure(); err != nil {
		return nil, err
	}
	if q.open == nil {
		q.open = &commit{done: make(chan struct{})}
		s.flushLater()
	}
	q.open.absorb(&tx.changes)
	q.open.version, q.head, q.last = tx.next, tx.next, q.open
	if s.relaxed > 0 {
		s.current.Store(tx.next)
		// Writers that outrun the disk have to wait for it.
		q.prepared = q.prepared && q.open.buffered < s.spillBytes()
	}
	return q.open, nil
}

// flushLater leaves the disk half of the relaxed mode's interval.
func (s *Store) flushLater() {
	if s.relaxed > 0 {
		time.AfterFunc(s.relaxed/2, func() { _ = s.Sync() }) // the next transaction meets a failure
	}
}

// await returns when c, which may be nil, has been written. The first waiter to
// find the file idle writes it, so a lone one never waits for company.
func (s *Store) await(c *commit) error {
	if c == nil || s.relaxed > 0 {
		return nil
	}
	select {
	case <-c.done:
	case s.writing <- struct{}{}:
		defer s.endWriting()
		select {
		case <-c.done:
		default:
			_ = s.flush() // c has the error
		}
	}
	return c.err
}

// Sync returns once every transaction that has been committed is on the disk.
func (s *Store) Sync() error {
	s.startWriting()
	defer s.endWriting()
	// Outside the relaxed mode a failure belongs to the transactions that were queued.
	if err := s.flush(); err != nil && s.relaxed > 0 {
		return err
	}
	return s.withFile(func(*file) error { return nil })
}

func (s *Store) startWriting() { s.writing <- struct{}{} }
func (s *Store) endWriting()   { <-s.writing }

// flush writes the open commit. The caller holds the writer's token.
func (s *Store) flush() error {
	q := &s.queue
	q.mu.Lock()
	c := q.open
	q.open = nil
	q.mu.Unlock()
	if c == nil {
		return nil
	}
	err := s.write(c)
	q.mu.Lock()
	defer q.mu.Unlock()
	switch {
	case err == nil:
		if s.relaxed == 0 {
			s.current.Store(c.version)
		}
		if q.last == c {
			q.last = nil
		}
		close(c.done)
	case s.relaxed > 0:
		// These changes have been seen, so they are kept for another try. That of Close is the last.
		if q.open != nil {
			c.absorb(&q.open.changes)
		} else if !q.closed {
			s.flushLater()
		}
		c.version, q.open, q.last, q.prepared = q.head, c, c, false
	default:
		for _, lost := range []*commit{c, q.open} {
			if lost != nil {
				lost.err, q.abandoned = err, append(q.abandoned, lost.changes)
				close(lost.done)
			}
		}
		q.head, q.last, q.open, q.prepared = s.durable.Load(), nil, nil, false
	}
	return err
}
