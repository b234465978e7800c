package engine

import (
	"context"
	"math"
	"time"

	"github.com/geodb-go/geodb/builder"
)

// This file is step 3 of a background build (see background.go): it catches up with the writers, and slows
// them down if it has to. A row is "missed" if it joined or left the tree after the version that the build
// has indexed.

// These are tuning choices. They trade the delay of writers against the time without an index.
const (
	maxCatchUpRounds = 8
	// fewMissedRows can be applied inside a transaction, without holding up the next one for long.
	fewMissedRows = 128
	// The first round should miss at most an eighth of the rows, and each later round a quarter
	// of what the round before missed.
	firstRoundDivisor = 8
	laterRoundDivisor = 4
	// Versions keep the missed rows in memory. A build may miss one row for each budgetPerMissedRow bytes
	// of the memory budget, which is far more than a row takes.
	budgetPerMissedRow = 32 << 10
)

// catchUp builds the indexes, and follows the writers in rounds until it has missed only a few rows.
func (db *DB) catchUp(ctx context.Context, name string, build *builder.BackgroundBuild, attempt *buildAttempt) error {
	defer attempt.pace.Store(nil)
	pacer := pacer{
		attempt:     attempt,
		allowedRows: int(min(db.memory/budgetPerMissedRow, math.MaxInt32)),
	}

	for round := range maxCatchUpRounds {
		behind := false
		err := db.ifDeferred(name, func(v *builder.Version, collectionID uint64) error {
			behind = pacer.startRound(round, v)
			return build.CatchUp(ctx, db.store.Reader(collectionID), v)
		})
		if err != nil || !behind {
			return err
		}
	}
	return nil
}

// pacer sets the pace of the writers during the rounds of one attempt.
type pacer struct {
	attempt *buildAttempt
	// last is how things stood at the start of the latest round.
	last writerPace
	// allowedRows is the most that this round should miss.
	allowedRows int
}

// startRound notes that a round starts on v, and reports whether another should follow it.
func (p *pacer) startRound(round int, v *builder.Version) (behind bool) {
	now := writerPace{start: time.Now(), missedRows: v.MissedRows(), perRow: p.last.perRow}
	if round == 0 {
		p.last = now
		p.allow(min(p.allowedRows, v.Tree.Len()/firstRoundDivisor))
		return true
	}

	missed := now.missedRows - p.last.missedRows
	if missed <= fewMissedRows {
		return false
	}
	if missed > p.allowedRows {
		// At this pace, the round that has just ended would have missed only what was allowed.
		elapsed := now.start.Sub(p.last.start)
		now.perRow = max(now.perRow, elapsed/time.Duration(p.allowedRows))
		p.attempt.pace.Store(&now)
	}
	p.last = now
	p.allow(min(p.allowedRows, missed) / laterRoundDivisor)
	return true
}

func (p *pacer) allow(rows int) { p.allowedRows = max(fewMissedRows, rows) }

// writerPace is a limit on the rate of writes. By the time start, the index had missed
// missedRows rows. Each further row must take perRow.
type writerPace struct {
	start      time.Time
	missedRows int
	perRow     time.Duration
}

// keepPace makes the writer that committed v wait, if an attempt has set a pace.
func (b *backgroundBuilds) keepPace(ctx context.Context, name string, v *builder.Version) {
	attempt := b.attemptFor(name)
	if attempt == nil {
		return
	}
	pace := attempt.pace.Load()
	if pace == nil {
		return
	}

	rows := v.MissedRows() - pace.missedRows
	due := pace.start.Add(time.Duration(rows) * pace.perRow)
	select {
	case <-time.After(time.Until(due)):
	case <-attempt.done:
	case <-ctx.Done():
	}
}
