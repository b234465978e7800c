package builder

import (
	"context"
	"errors"
	"os"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/progress"
	"github.com/geodb-go/geodb/internal/records"
)

// Host is what a Job needs of its transaction, beside blocks.
type Host interface {
	// FreeKinds frees every block of the given kinds that the collection has so far.
	FreeKinds(kinds ...block.Kind)
	// VerifyPages verifies the file's pages for one kind, with those of freed blocks.
	VerifyPages(kind block.Kind) error
	// Scratch returns a temporary file that vanishes when it is closed.
	Scratch() (*os.File, error)
}

// Job writes versions of one collection in one transaction.
type Job struct {
	Writer  *block.Writer
	Threads int
	Host
	// Memory is the budget of all the work, in bytes. Zero is no limit.
	Memory int64
	// PendingBytes is the memory that the pending list may use. With none, every change is
	// written to pages.
	PendingBytes int64
	// PendingLimit, if positive, replaces the length at which the pending list is folded, and makes the
	// steps of a fold tiny. Only tests set it.
	PendingLimit int
	// MayDefer lets a small change defer a full build, and leave it to a BackgroundBuild.
	MayDefer bool
	// AlwaysDefer makes MayDefer hold for a collection and a change of any size. Only tests set it.
	AlwaysDefer bool
	// MaxDAGNodes, if positive, lowers the budget of a DAG's nodes. Only tests set it.
	MaxDAGNodes int
	// NodesRebuilt counts the nodes of the DAG that the job has made.
	NodesRebuilt int
	// Repaired, if set, is damage to the tree that a fold met, and for which the job built the indexes anew.
	Repaired error

	// transient writes the tree's pages that hold pending changes, which stay in memory.
	transient *block.Writer
}

// rowChange is the rows that left the tree and those that joined it, each in order of id. A
// record that moved is in both lists.
type rowChange struct {
	removed, added *geom.Rows
}

// count returns how many rows left or joined.
func (c rowChange) count() int { return c.removed.Len() + c.added.Len() }

// Apply returns v with the given changes, which were gathered on v.Records, and with the
// tolerance eps. The package's overview tells its steps.
func (j *Job) Apply(ctx context.Context, v *Version, changes *records.Changes, eps float64) (*Version, error) {
	if v.Damage != nil {
		return nil, v.Damage
	}
	next := new(*v)
	next.Eps = eps
	if v.unindexed || j.outgrowsMemory(v, changes) {
		return j.reindex(ctx, next, changes)
	}

	treeCtx := progress.Step(ctx, next.treeShare())
	isListed := j.isSmall(next, changes)
	rows, err := j.updateRecordsAndTree(treeCtx, next, changes, isListed)
	if _, isDamaged := errors.AsType[treeDamage](err); isDamaged {
		j.Repaired = err
		if isListed {
			changes = next.Records.Change() // the records have taken them before the fold
		}
		return j.reindex(ctx, next, changes)
	}
	if err != nil {
		return nil, err
	}

	ctx = progress.Stage(ctx, shapeStage, 1)
	sameEps := v.Eps == eps
	mayDefer := sameEps && j.mayDefer(next, rows)
	if err := j.updateConvex(progress.Step(ctx, next.convexShare()), next, rows, mayDefer); err != nil {
		return nil, err
	}
	if sameEps {
		err = j.updateFarField(ctx, next, rows, mayDefer)
	} else {
		err = j.buildFarField(ctx, next)
	}
	if err != nil {
		return nil, err
	}
	j.noteMissed(next, rows)
	return next, nil
}

// updateRecordsAndTree gives the changes to the records and the tree of v, which is not yet published. They go
// to the pending list if isListed is set, and otherwise to the stored pages.
func (j *Job) updateRecordsAndTree(
	ctx context.Context, v *Version, changes *records.Changes, isListed bool,
) (rowChange, error) {
	if changes.Len() == 0 {
		return rowChange{removed: v.noRows(), added: v.noRows()}, nil
	}
	if isListed {
		removed, added, err := j.addToList(ctx, v, changes.Plan())
		return rowChange{removed: removed, added: added}, err
	}

	if err := j.foldAtOnce(progress.Step(ctx, 0.1), v); err != nil {
		return rowChange{}, err
	}
	changes.MoveTo(v.Records)
	removed, added, err := j.applyToPages(ctx, v, changes.Plan())
	return rowChange{removed: removed, added: added}, err
}
