package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
)

type distanceOptions struct {
	queryOptions
	signed bool
}

func newDistanceCommand(a *app) *cobra.Command {
	var o distanceOptions
	c := a.command(&cobra.Command{
		Use:   "distance DB NAME (--at P | --from FILE)",
		Short: "Measure how far a point is from the polytope or the convex hull",
		Long: `Find the closest point of the polytope or the convex hull, and its distance: 0 inside.
With --signed, a point inside gets the closest point of the boundary, and minus its distance.`,
		Example: `  geodb distance site.geodb pond --at 3,3,0
  geodb distance site.geodb limits --at 0,0,0 --signed`,
	}, o.run)
	o.addSoleFlags(c, "at", atUsage)
	c.Flags().BoolVar(&o.signed, "signed", false, "from inside, give minus the distance to the boundary")
	return c
}

func (o *distanceOptions) run(ctx context.Context, a *app, args []string) error {
	return a.readCollection(args, func(c *engine.Collection) error {
		a.tolerance(c, o.eps.value)
		ask := func(at []float64) (engine.Reach, error) { return c.Distance(nil, at, o.eps.value) }
		if o.signed {
			ask = func(at []float64) (engine.Reach, error) { return c.SignedDistance(ctx, nil, at, o.eps.value) }
		}
		return reachQuestion(ask).run(ctx, a, c, &o.queryOptions)
	})
}

func reachQuestion(ask func([]float64) (engine.Reach, error)) question[engine.Reach] {
	return question[engine.Reach]{
		ask:     ask,
		fromDAG: func(r *engine.Reach) bool { return r.FromDAG },
		route:   func(r *engine.Reach) engine.Route { return r.Route },
		show: func(s *sheet, r *engine.Reach, _ int) {
			s.number("distance", r.Distance)
			s.vector("point", r.Point)
		},
	}
}
