package builder

import (
	"context"
	"fmt"

	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
)

// maxAutoDim is the highest dimension in which indexes are built unasked, whatever they cost.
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

func (v *Version) within(memory int64) apm.Budgeted {
	return apm.Budgeted{Searcher: v.Tree, Memory: memory}
}

// followConvex brings the index of v up to date with its tree and its tolerance.
func (j *Job) followConvex(ctx context.Context, v *Version, removed, added *geom.Rows, mayOwe bool) (err error) {
	if v.Convex != nil && (v.Convex.Eps() != v.Eps || v.Tree.Len() == added.Len()) {
		if err := v.Convex.Free(j.Writer); err != nil {
			return err
		}
		v.Convex = nil
	}
	nodes := 0
	switch {
	case !v.keepsConvex() || v.Tree.Len() == 0:
	case v.Convex == nil && mayOwe:
	case v.Convex == nil:
		v.Convex, err = apm.Build(ctx, j.Writer, v.convexKind(), v.within(j.Memory), apm.Options{
			Eps: v.Eps, Space: v.Space, CheapOnly: v.Dim > maxAutoDim && !v.Built, Threads: j.Threads,
		})
		if err == nil {
			nodes = v.Convex.Info().Nodes
		}
	case removed.Len()+added.Len() == 0:
	case mayOwe:
		v.Convex, nodes, err = v.Convex.Repair(ctx, j.Writer, v.within(j.Memory), removed, added, j.Threads)
	default:
		v.Convex, nodes, err = v.Convex.Apply(ctx, j.Writer, v.within(j.Memory), removed, added, j.Threads)
	}
	v.owed.Convex = v.Convex == nil && v.keepsConvex() && v.Tree.Len() > 0
	j.NodesRebuilt += nodes
	return err
}

func (v *Version) checkConvex(ctx context.Context, memory int64, visit func(block.ID)) error {
	if v.Convex == nil {
		return nil
	}
	if err := v.Convex.Check(ctx, v.within(memory), visit); err != nil {
		return fmt.Errorf("convex index: %w", err)
	}
	return nil
}
