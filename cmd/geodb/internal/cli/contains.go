package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
)

type containsOptions struct {
	queryOptions
	margin bool
	center vector
}

func newContainsCommand(a *app) *cobra.Command {
	var o containsOptions
	c := a.command(&cobra.Command{
		Use:   "contains DB NAME (--at P | --from FILE)",
		Short: "Test whether a point is in the polytope or the convex hull",
		Long: `Test whether a point is in the polytope, or in the convex hull of the points. The boundary
counts as inside. With --eps, a point just outside may be reported inside, and sure is then
false. For a point outside a polytope, violated is the id of a halfspace that it breaks.

With --margin, scale is the least factor by which the hull or the polytope must be scaled about
its centre to hold the point. The scale has no unit: 0.8 is well inside, and 1.1 is a tenth too
far. It is 0 where a polytope is unbounded, and infinite if no factor will do. The centre is the
mean of the points, or a point deep in the polytope, unless you give --center.`,
		Example: `  geodb contains site.geodb limits --at 0.2,0.1,0.4 --eps 0.01
  geodb contains site.geodb limits --from states.csv --json
  geodb contains site.geodb limits --at 0.2,0.1,0.4 --margin`,
	}, o.run)
	o.addSoleFlags(c, "at", atUsage)
	c.Flags().BoolVar(&o.margin, "margin", false, "also give the factor by which the shape must be scaled to hold the point")
	c.Flags().Var(&o.center, "center", "with --margin, scale about the point `C`, which must be inside")
	return c
}

func (o *containsOptions) run(ctx context.Context, a *app, args []string) error {
	if o.center != nil && !o.margin {
		return usageError("--center needs --margin")
	}
	return a.readCollection(args, func(c *engine.Collection) error {
		a.tolerance(c, o.eps.value)
		if o.margin {
			return o.printMargins(ctx, a, c)
		}
		return question[engine.Membership]{
			ask:     func(at []float64) (engine.Membership, error) { return c.Contains(at, o.eps.value) },
			askAll:  flatBatch(c.ContainsMany, o.eps.value),
			fromDAG: func(m *engine.Membership) bool { return m.FromDAG },
			route:   func(m *engine.Membership) engine.Route { return m.Route },
			show:    func(s *sheet, m *engine.Membership, _ int) { showMembership(s, c, m) },
		}.run(ctx, a, c, &o.queryOptions)
	})
}

func showMembership(s *sheet, c *engine.Collection, m *engine.Membership) {
	s.boolean("inside", m.Inside)
	s.boolean("sure", m.Sure)
	if s.kind == engine.Halfspaces && !m.Inside {
		s.reference("violated", "violated_key", m.Violated, keysOf(c))
	}
}

// placement is where a point lies, and by what margin.
type placement struct {
	membership engine.Membership
	margin     engine.Margin
}

func (o *containsOptions) printMargins(ctx context.Context, a *app, c *engine.Collection) error {
	center := []float64(o.center)
	if center == nil {
		err := a.stats.timed(func() (err error) {
			center, err = c.Center(ctx)
			return err
		})
		if err != nil {
			return err
		}
	}

	return question[placement]{
		ask: func(at []float64) (p placement, err error) {
			p.membership, err = c.Contains(at, o.eps.value)
			if err == nil {
				p.margin, err = c.Margin(at, center, o.eps.value)
			}
			return p, err
		},
		fromDAG: func(p *placement) bool { return p.membership.FromDAG && p.margin.FromDAG },
		// Routes are numbered from the slowest.
		route: func(p *placement) engine.Route { return min(p.membership.Route, p.margin.Route) },
		show: func(s *sheet, p *placement, _ int) {
			showMembership(s, c, &p.membership)
			s.number("scale", p.margin.Scale)
			s.vector("center", center)
		},
	}.run(ctx, a, c, &o.queryOptions)
}
