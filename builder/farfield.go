package builder

import (
	"context"
	"fmt"

	"github.com/geodb-go/geodb/index/ann/farfield"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/progress"
)

func (s *Settings) keepsFarField() bool { return s.Kind == Points && s.Space > 0 }

func (j *Job) farFieldOptions(v *Version) farfield.Options {
	return farfield.Options{Eps: v.Eps, Space: v.Space, Threads: j.Threads}
}

// updateFarField brings the far-field indexes of v up to date with its tree. If that takes a
// full build and mayDefer is set, it leaves v without them.
func (j *Job) updateFarField(ctx context.Context, v *Version, rows rowChange, mayDefer bool) error {
	if !v.keepsFarField() {
		return nil
	}
	if v.deferred.Far {
		if mayDefer {
			return nil
		}
		return j.buildFarField(ctx, v)
	}

	var nodes int
	var err error
	if mayDefer {
		v.Far, nodes, v.deferred.Far, err = v.Far.Repair(ctx, j.Writer, v.Tree, rows.removed, rows.added, j.Threads)
	} else {
		v.Far, nodes, err = v.Far.Apply(ctx, j.Writer, v.Tree, rows.removed, rows.added, j.farFieldOptions(v))
	}
	j.NodesRebuilt += nodes
	return err
}

// buildFarField gives v new far-field indexes, if it keeps any, and frees those that it has.
func (j *Job) buildFarField(ctx context.Context, v *Version) error {
	if !v.keepsFarField() {
		return nil
	}
	v.deferred.Far = false
	if err := v.Far.Free(j.Writer); err != nil {
		return err
	}
	var err error
	v.Far, err = farfield.Build(ctx, j.Writer, v.Tree, j.farFieldOptions(v))
	return err
}

func (v *Version) checkFarField(ctx context.Context, visit func(block.ID)) error {
	if v.Far == nil {
		return nil
	}
	if err := v.Far.Check(progress.Step(ctx, 0.5), v.Tree, visit); err != nil {
		return fmt.Errorf("far-field indexes: %w", err)
	}
	return nil
}
