package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
)

// separationOptions take the pose of B as their query.
type separationOptions struct {
	queryOptions
	poseA  vector
	bodies bodyPair
}

func newSeparationCommand(a *app) *cobra.Command {
	var o separationOptions
	c := a.command(&cobra.Command{
		Use:   "separation DB A B",
		Short: "Measure the gap between two convex bodies, or how deep they overlap",
		Long: `Measure between two polytopes or convex hulls. The field overlap is exact, and touching counts
as overlap. If the bodies are apart, distance is the gap between their nearest points. If they
overlap, it is minus the length of the shortest move that separates them. The true distance is
proved to lie from lower to upper, and direction leads from A to B.

The search for the depth of an overlap has a limit of work. A warning says if that left the
bounds further apart than --eps allows.

A pose is the d by d+1 matrix [R t] of an invertible map Rx+t, row by row. Each row of --from is
a pose of B.`,
		Example: `  geodb separation site.geodb pond limits
  geodb separation site.geodb pond limits --pose-b 0,-1,0,5,1,0,0,0,0,0,1,0`,
	}, o.run)
	c.Flags().Var(&o.poseA, "pose-a", "move A by the matrix `M`")
	o.bodies.addFlags(c)
	o.addFlags(c, "pose-b", "move B by the matrix `M`")
	return c
}

func (o *separationOptions) run(ctx context.Context, a *app, args []string) error {
	if o.vector != nil && o.from != "" {
		return usageError("give --pose-b or --from, not both")
	}
	return a.read(args[0], func(db *engine.DB) error {
		first, firstErr := findBody(db, args[1], o.bodies[0])
		second, secondErr := findBody(db, args[2], o.bodies[1])
		if err := cmp.Or(firstErr, secondErr); err != nil {
			return err
		}
		a.warnIfMerged(first, second)
		a.warnIfSystemsDiffer(first, second)
		dim := second.Schema().Dim
		if n := len(o.poseA); o.from != "" && n > 0 && n != dim*(dim+1) {
			return usageError(fmt.Sprintf("--pose-a has %d numbers, but the matrix [R t] of a %d-D body has %d", n, dim, dim*(dim+1)))
		}
		var loose atomic.Bool
		err := question[engine.Separation]{
			ask: func(pose []float64) (engine.Separation, error) {
				gap, err := first.Separation(ctx, nil, second, engine.SeparationOptions{PoseA: o.poseA, PoseB: pose, Eps: o.eps.value})
				if gap.Overlap && gap.Upper-gap.Lower > max(o.eps.value, 1e-8)*-gap.Distance+1e-300 {
					loose.Store(true)
				}
				return gap, err
			},
			show: showSeparation,
			dim:  dim * (dim + 1),
		}.run(ctx, a, second, &o.queryOptions)
		if loose.Load() && first.MergedEps()+second.MergedEps() == 0 {
			a.warn("the search for a depth met its limit of work: lower and upper are true, but further apart than the tolerance")
		}
		if errors.Is(err, formats.ErrColumns) && errors.Is(err, engine.ErrDimension) {
			return fmt.Errorf("%s: each row must be a pose of %d numbers, the %d by %d matrix [R t]: %w", o.from, dim*(dim+1), dim, dim+1, engine.ErrDimension)
		}
		return err
	})
}

func showSeparation(s *sheet, gap *engine.Separation, _ int) {
	s.boolean("overlap", gap.Overlap)
	s.number("distance", gap.Distance)
	s.number("lower", gap.Lower)
	s.number("upper", gap.Upper)
	s.vectors("points", gap.Points[:])
	s.vector("direction", gap.Direction)
}
