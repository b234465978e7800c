package builder

import (
	"context"
	"errors"

	"github.com/geodb-go/geodb/internal/block"
)

// errOvertaken says that what a BackgroundBuild has built is of no use for the latest version.
var errOvertaken = errors.New("the collection has changed too much")

// BackgroundBuild builds the indexes that a collection has deferred, outside any transaction. Its caller
// calls CatchUp with the latest version until few changes are left, and then passes it to
// Job.Install in a transaction. Until then its blocks stay in memory.
type BackgroundBuild struct {
	// Threads and Memory are as in a Job.
	Threads int
	Memory  int64

	// stage keeps the blocks that writer is given.
	stage  *block.Stage
	writer *block.Writer
	// building says which indexes are being built.
	building deferredBuilds
	// built is the last version seen, with the new indexes in place of those that it lacked.
	built *Version
	// nodes counts the nodes of the DAG that were made for those indexes.
	nodes int
}

// CatchUp brings the indexes up to date with v, which must stay readable until CatchUp returns.
// It builds them in full at the first call, and whenever it cannot catch up.
func (r *BackgroundBuild) CatchUp(ctx context.Context, reader *block.Reader, v *Version) error {
	const mayDefer = false
	err := r.catchUp(ctx, v, mayDefer)
	if !errors.Is(err, errOvertaken) {
		return err
	}

	r.stage = new(block.Stage)
	r.writer = r.stage.Writer(reader)
	r.building = v.deferred
	r.built = new(*v)
	r.nodes = 0
	return r.update(ctx, rowChange{removed: v.noRows(), added: v.noRows()}, mayDefer)
}

// catchUp gives the indexes the changes that they have missed up to v, or gives errOvertaken.
func (r *BackgroundBuild) catchUp(ctx context.Context, v *Version, mayDefer bool) error {
	if r.built == nil || r.building != v.deferred {
		return errOvertaken
	}
	rows, ok := v.missed.since(r.built.missed, v.RowWidth())
	if !ok {
		return errOvertaken
	}

	built := new(*v)
	built.Convex = r.built.Convex
	built.Far = r.built.Far
	built.deferred = deferredBuilds{}
	r.built = built
	return r.update(ctx, rows, mayDefer)
}

// update brings the indexes that are being built up to date with the tree of r.built.
func (r *BackgroundBuild) update(ctx context.Context, rows rowChange, mayDefer bool) error {
	j := &Job{Writer: r.writer, Threads: r.Threads, Memory: r.Memory}
	if r.building.Convex {
		if err := j.updateConvex(ctx, r.built, rows, mayDefer); err != nil {
			return err
		}
	}
	if r.building.Far {
		if err := j.updateFarField(ctx, r.built, rows, mayDefer); err != nil {
			return err
		}
	}
	r.nodes += j.NodesRebuilt
	return nil
}

// Install returns v with the indexes of r, and stores their blocks. If r would have to build
// them again, it returns v itself. Either way r is used up.
func (j *Job) Install(ctx context.Context, v *Version, r *BackgroundBuild) (*Version, error) {
	// Other writers wait for this transaction, so the last changes must not start a full build.
	const mayDefer = true
	err := r.catchUp(ctx, v, mayDefer)
	switch {
	case errors.Is(err, errOvertaken):
		return v, nil
	case err != nil:
		return nil, err
	case r.built.HasDeferredBuild():
		return v, nil
	}

	next := new(*v)
	next.deferred = deferredBuilds{}
	next.missed = nil
	if r.building.Convex {
		next.Convex = r.built.Convex
	}
	if r.building.Far {
		next.Far = r.built.Far
	}
	j.NodesRebuilt += r.nodes
	return next, r.stage.Store(j.Writer)
}
