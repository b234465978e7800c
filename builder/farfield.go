package builder

import (
	"context"
	"fmt"

	"github.com/geodb-go/geodb/index/ann/farfield"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/progress"
)

func (v *Version) keepsFarField() bool { return v.Kind == Points && v.Space > 0 }

// followFarField brings the far-field indexes of v up to date with its tree,
// or builds them anew.
func (j *Job) followFarField(ctx context.Context, v *Version, removed, added *geom.Rows, anew, mayOwe bool) (err error) {
	if !v.keepsFarField() {
		return nil
	}
	options, nodes := farfield.Options{Eps: v.Eps, Space: v.Space, Threads: j.Threads}, 0
	switch {
	case v.owed.Far && mayOwe:
	case anew || v.owed.Far:
		if v.owed.Far, err = false, v.Far.Free(j.Writer); err == nil {
			v.Far, err = farfield.Build(ctx, j.Writer, v.Tree, options)
		}
	case mayOwe:
		v.Far, nodes, v.owed.Far, err = v.Far.Repair(ctx, j.Writer, v.Tree, removed, added, j.Threads)
	default:
		v.Far, nodes, err = v.Far.Apply(ctx, j.Writer, v.Tree, removed, added, options)
	}
	j.NodesRebuilt += nodes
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
