package builder

import (
	"context"
	"fmt"

	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
)

// maxAutoDim is the highest dimension in which a convex index is built unasked, whatever it costs.
const maxAutoDim = 4

func (s *Settings) keepsConvex() bool {
	return s.Kind != Geo && s.Kind != Bodies && s.Dim <= geom.MaxConvexDim
}

func (s *Settings) convexKind() geom.Kind {
	if s.Kind == Halfspaces {
		return geom.Halfspaces
	}
	return geom.Points
}

// needsConvex reports whether v should have a convex index.
func (v *Version) needsConvex() bool { return v.keepsConvex() && v.Tree.Len() > 0 }

// convexSource returns the tree, as the convex index reads it within a memory budget.
func (v *Version) convexSource(memory int64) apm.Budgeted {
	return apm.Budgeted{Searcher: v.Tree, Memory: memory}
}

// updateConvex brings the convex index of v up to date with its tree and its tolerance. If that
// takes a full build and mayDefer is set, it leaves v without the index.
func (j *Job) updateConvex(ctx context.Context, v *Version, rows rowChange, mayDefer bool) error {
	// An index of another tolerance is of no use, and nor is one that has none of the rows.
	allRowsNew := v.Tree.Len() == rows.added.Len()
	if v.Convex != nil && (v.Convex.Eps() != v.Eps || allRowsNew) {
		if err := v.Convex.Free(j.Writer); err != nil {
			return err
		}
		v.Convex = nil
	}

	var err error
	switch {
	case v.Convex == nil && !mayDefer:
		err = j.buildConvex(ctx, v)
	case v.Convex != nil && rows.count() > 0:
		err = j.changeConvex(ctx, v, rows, mayDefer)
	}
	v.deferred.Convex = v.Convex == nil && v.needsConvex()
	return err
}

// buildConvex gives v, which has no convex index, one if it needs one.
func (j *Job) buildConvex(ctx context.Context, v *Version) error {
	if !v.needsConvex() {
		return nil
	}
	options := apm.Options{
		Eps:       v.Eps,
		Space:     v.Space,
		CheapOnly: v.Dim > maxAutoDim && !v.Built,
		Threads:   j.Threads,
	}.WithMaxNodes(j.MaxDAGNodes)
	convex, err := apm.Build(ctx, j.Writer, v.convexKind(), v.convexSource(j.Memory), options)
	if err != nil {
		return err
	}
	v.Convex = convex
	j.NodesRebuilt += convex.Info().Nodes
	return nil
}

func (j *Job) changeConvex(ctx context.Context, v *Version, rows rowChange, mayDefer bool) error {
	source := v.convexSource(j.Memory)
	var nodes int
	var err error
	if mayDefer {
		v.Convex, nodes, err = v.Convex.Repair(ctx, j.Writer, source, rows.removed, rows.added, j.Threads)
	} else {
		v.Convex, nodes, err = v.Convex.Apply(ctx, j.Writer, source, rows.removed, rows.added, j.Threads)
	}
	j.NodesRebuilt += nodes
	return err
}

func (v *Version) checkConvex(ctx context.Context, memory int64, visit func(block.ID)) error {
	if v.Convex == nil {
		return nil
	}
	if err := v.Convex.Check(ctx, v.convexSource(memory), visit); err != nil {
		return fmt.Errorf("convex index: %w", err)
	}
	return nil
}
