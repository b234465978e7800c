package engine

import (
	"context"

	"github.com/geodb-go/geodb/internal/progress"
)

// Progress reports on one piece of work. A call may do several, one after another.
type Progress struct {
	// Collection is empty for work on the whole file.
	Collection string
	// Stage names the present step for people, such as "indexing".
	Stage string
	// Done steps are over, out of Total. The steps follow the work, but are not equally
	// long. Done equals Total in the last report.
	Done, Total int
}

// inBackground is a key of contexts. It marks work that no caller asked for, which reports no progress.
type inBackground struct{}

// withProgress runs work, and tells Options.Progress how it advances.
func (db *DB) withProgress(ctx context.Context, collection, stage string, work func(context.Context) error) error {
	if db.options.Progress == nil || ctx.Value(inBackground{}) != nil {
		return work(ctx)
	}
	report := func(stage string, done int) {
		db.options.Progress(Progress{Collection: collection, Stage: stage, Done: done, Total: progress.Total})
	}
	return progress.Watch(ctx, stage, report, work)
}

// resultWithProgress is withProgress for work that has a result.
func resultWithProgress[T any](
	ctx context.Context, db *DB, collection, stage string, work func(context.Context) (T, error),
) (T, error) {
	var result T
	err := db.withProgress(ctx, collection, stage, func(ctx context.Context) (err error) {
		result, err = work(ctx)
		return err
	})
	return result, err
}

// withProgressInPlace is withProgress for work that must stay on the caller's goroutine, as it yields to
// the caller's loop. The work calls advance on that goroutine.
func (db *DB) withProgressInPlace(
	ctx context.Context, collection, stage string, work func(advance func(done, total int)) error,
) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if db.options.Progress == nil {
		return work(func(int, int) {})
	}

	last := Progress{Collection: collection, Stage: stage, Total: progress.Total}
	db.options.Progress(last)
	err := work(func(done, total int) {
		// Only the end of the work reaches the total.
		steps := min(int(int64(done)*progress.Total/int64(total)), progress.Total-1)
		if steps > last.Done {
			last.Done = steps
			db.options.Progress(last)
		}
	})
	if err == nil {
		last.Stage = "done"
		last.Done = last.Total
		db.options.Progress(last)
	}
	return err
}
