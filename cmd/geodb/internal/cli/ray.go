package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
)

type rayOptions struct {
	queryOptions
	selectOptions
	along vector
}

func newRayCommand(a *app) *cobra.Command {
	var o rayOptions
	c := a.command(&cobra.Command{
		Use:   "ray DB NAME --at P --along V",
		Short: "Find where a ray leaves a convex shape, or the first body that it hits",
		Long: `Find where a ray from inside leaves the polytope or the convex hull. In a collection of bodies,
find the first body that the ray hits.

The file of --from supplies whichever of --at and --along is left out. If both are left out,
each row is a point and then a direction.`,
		Example: `  geodb ray site.geodb limits --at 0,0,0 --along 1,2,0
  geodb ray site.geodb limits --at 0,0,0 --from directions.csv`,
	}, o.run)
	c.Flags().Var(&o.along, "along", alongUsage)
	o.selectOptions.addFlags(c)
	o.queryOptions.addFlags(c, "at", "the point `P` where the ray starts")
	return c
}

func (o *rayOptions) run(ctx context.Context, a *app, args []string) error {
	if hasBoth := o.vector != nil && o.along != nil; hasBoth == (o.from != "") {
		return usageError("give --at and --along, or --from in place of either or both")
	}
	return o.readSelected(ctx, a, args, func(c *engine.Collection) error {
		dim := 0
		if o.vector == nil && o.along == nil {
			dim = 2 * c.Schema().Dim
		}
		if c.Schema().Kind.HoldsBodies() {
			return question[engine.Impact]{
				ask: func(query []float64) (engine.Impact, error) {
					at, along := o.split(query)
					return c.Cast(at, along, nil)
				},
				show: showImpact, dim: dim,
			}.run(ctx, a, c, &o.queryOptions)
		}
		a.tolerance(c, o.eps.value)
		q := reachQuestion(func(query []float64) (engine.Reach, error) {
			at, along := o.split(query)
			return c.Ray(nil, at, along, o.eps.value)
		})
		q.dim = dim
		return q.run(ctx, a, c, &o.queryOptions)
	})
}

func showImpact(s *sheet, impact *engine.Impact, _ int) {
	if impact.Point == nil {
		s.null("id")
	} else {
		s.identity(&impact.Record)
	}
	s.number("distance", impact.Distance)
	s.vector("point", impact.Point)
	if impact.Point != nil {
		s.attrs(impact.Attrs)
	}
}

// split fills in, from a query, what the flags leave open.
func (o *rayOptions) split(query []float64) (at, along []float64) {
	switch {
	case o.along != nil:
		return query, o.along
	case o.vector != nil:
		return o.vector, query
	}
	return query[:len(query)/2], query[len(query)/2:]
}
