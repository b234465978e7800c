package storage

import (
	"context"
	"errors"
	"fmt"
	"os"

	bolt "go.etcd.io/bbolt"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/dberr"
	"github.com/geodb-go/geodb/storage/internal/pages"
)

// writerState belongs to whoever holds the Store's writing token.
type writerState struct {
	state state // as in the file

	audited bool // blocks may be added
	// surveyed says that the whole file has been audited, so blocks may be deleted.
	surveyed bool
	pages    uint64 // in the file, when it was last looked at
	// scattered free pages were there when the file last had to grow, so they lie in
	// pieces too small to count on.
	scattered int
	garbage   collector
	// retired segments are not in the stored version, but still in the file.
	retired []segment
	// trimmed has, for some of those, the serial number above which no block is left.
	trimmed map[segment]uint64
	// strays says that a transaction stored blocks and did not commit.
	strays bool
}

func (s *Store) takeTurn(ctx context.Context) error {
	select {
	case <-s.closed:
		return dberr.ErrClosed
	default:
	}
	if err := ctx.Err(); err != nil {
		return err
	} else if s.readOnly {
		return dberr.ErrReadOnly
	}
	select {
	case s.turn <- struct{}{}: // far cheaper than a choice of three
		return nil
	default:
	}
	select {
	case s.turn <- struct{}{}:
		return nil
	case <-s.closed:
		return dberr.ErrClosed
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (s *Store) endTurn() { <-s.turn }

// damage returns the segments that bbolt must not touch, each with the reason.
func (s *Store) damage() map[segment]error { return *s.damaged.Load() }

// update makes one bbolt commit. change may alter the state that is stored with it.
func (s *Store) update(change func(*state, *bolt.Tx, pages.Snapshot) error) error {
	result := s.writer.state
	result.serial = s.serial.Load()
	err := s.withFile(func(f *file) error {
		return f.update(&result, func(tx *bolt.Tx, before pages.Snapshot) error { return change(&result, tx, before) })
	})
	if err == nil {
		s.writer.state = result
	}
	return err
}

// prepare readies the file for a transaction, while none is running. It writes
// only what is queued, unless a crash or a rollback has left something behind.
func (s *Store) prepare(ctx context.Context) error {
	s.startWriting()
	defer s.endWriting()
	// Outside the relaxed mode a failure belongs to the transactions that were queued.
	if err := s.flush(); err != nil && s.relaxed > 0 {
		return fmt.Errorf("earlier writes have not reached the disk: %w", err)
	}
	q, w := &s.queue, &s.writer
	q.mu.Lock()
	abandoned, closed := q.abandoned, q.closed
	q.abandoned = nil
	q.mu.Unlock()
	if closed {
		return dberr.ErrClosed
	}
	for _, c := range abandoned {
		s.unstored.removeIDs(c.written)
		for _, id := range c.written {
			s.cache.Forget(id)
		}
		if c.spilled {
			w.strays, w.retired = true, append(w.retired, c.started...)
		}
	}
	if err := s.auditForWriting(ctx); err != nil {
		return err
	}
	if err := s.sweepStrays(ctx); err != nil {
		return err
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	q.prepared = true
	return nil
}

// auditForWriting keeps bbolt away from damaged pages, where it could crash or
// spread the damage. It also learns what earlier writers have left to collect.
func (s *Store) auditForWriting(ctx context.Context) error {
	w := &s.writer
	if w.audited {
		return nil
	}
	report, err := s.audit(ctx, false)
	if !report.whole && (errors.Is(err, block.ErrCorrupt) || len(report.damaged) > 0) {
		report, err = s.audit(ctx, true) // tells which part is at fault
	}
	var list garbage
	if err == nil {
		list, err = s.readGarbage()
	}
	if err != nil {
		return withRepairHint(err)
	}
	// Only a compaction that was killed leaves this, and nothing depends on its removal.
	_ = os.Remove(s.compactionPath())
	w.audited, w.surveyed, w.pages = true, report.whole, report.pages
	w.garbage, w.retired, w.trimmed = collector{ripe: list}, report.retired, map[segment]uint64{}
	w.strays = report.state.serial > report.state.version.serial
	s.damaged.Store(&report.damaged)
	return nil
}

func withRepairHint(err error) error {
	if errors.Is(err, block.ErrCorrupt) {
		return fmt.Errorf("%w; compacting the file may repair this", err)
	}
	return err
}

// survey audits the whole file, unless that has been done.
func (s *Store) survey(ctx context.Context) error {
	w := &s.writer
	if w.surveyed {
		return nil
	}
	report, err := s.audit(ctx, true)
	if errors.Is(err, block.ErrCorrupt) {
		w.audited = false
		s.queue.needPreparing()
	} else if err == nil {
		w.surveyed = true
		s.damaged.Store(&report.damaged)
	}
	return withRepairHint(err)
}

// sweepStrays must come before the next commit, which would make them look live.
func (s *Store) sweepStrays(ctx context.Context) error {
	if !s.writer.strays {
		return nil
	}
	if err := s.survey(ctx); err != nil {
		return err
	}
	version := s.writer.state.version
	err := s.update(func(_ *state, tx *bolt.Tx, before pages.Snapshot) error {
		for segment := range segmentsOf(version) {
			if s.damage()[segment] == nil {
				if err := deleteBlocks(tx, before, segment, blocksAfter(tx, segment, version.serial)); err != nil {
					return err
				}
			}
		}
		return nil
	})
	s.writer.strays = err != nil
	return err
}
