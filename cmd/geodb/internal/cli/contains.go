package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
)

type containsOptions struct{ queryOptions }

func newContainsCommand(a *app) *cobra.Command {
	var o containsOptions
	c := a.command(&cobra.Command{
		Use:   "contains DB NAME (--at P | --from FILE)",
		Short: "Test whether a point is in the polytope or the convex hull",
		Long: `Test whether a point is in the polytope, or in the convex hull of the points. The
boundary is inside. With --eps, a point just outside may pass, and sure is then
false. Violated is the id of a halfspace that the point breaks.`,
		Example: `  geodb contains site.geodb limits --at 0.2,0.1,0.4 --eps 0.01
  geodb contains site.geodb limits --from states.csv --json`,
	}, o.run)
	o.addSoleFlags(c, "at", atUsage)
	return c
}

func (o *containsOptions) run(ctx context.Context, a *app, args []string) error {
	return a.readCollection(args, func(c *engine.Collection) error {
		a.tolerance(c, o.eps.value)
		return question[engine.Membership]{
			ask:     func(at []float64) (engine.Membership, error) { return c.Contains(at, o.eps.value) },
			askAll:  flatBatch(c.ContainsMany, o.eps.value),
			fromDAG: func(m *engine.Membership) bool { return m.FromDAG },
			route:   func(m *engine.Membership) engine.Route { return m.Route },
			show: func(s *sheet, m *engine.Membership, _ int) {
				s.boolean("inside", m.Inside)
				s.boolean("sure", m.Sure)
				if s.kind == engine.Halfspaces && !m.Inside {
					s.reference("violated", "violated_key", m.Violated, keysOf(c))
				}
			},
		}.run(ctx, a, c, &o.queryOptions)
	})
}
