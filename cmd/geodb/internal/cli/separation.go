package cli

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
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
		Long: `Measure between two polytopes or convex hulls. overlap is exact, and touching counts.
distance is that of the two points, or minus the shortest move that parts the bodies;
lower and upper are proved. direction leads from A to B.

A pose is the d by d+1 matrix [R t] of an invertible map Rx+t, row by row. Each row
of --from is a pose of B.`,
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
		dim := second.Schema().Dim
		return question[engine.Separation]{
			ask: func(pose []float64) (engine.Separation, error) {
				return first.Separation(ctx, nil, second, engine.SeparationOptions{PoseA: o.poseA, PoseB: pose, Eps: o.eps.value})
			},
			show: showSeparation,
			dim:  dim * (dim + 1),
		}.run(ctx, a, second, &o.queryOptions)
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
