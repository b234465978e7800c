package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
)

type extremeOptions struct {
	queryOptions
	selectOptions
}

func newExtremeCommand(a *app) *cobra.Command {
	var o extremeOptions
	c := a.command(&cobra.Command{
		Use:   "extreme DB NAME (--along V | --from FILE)",
		Short: "Find the point that lies farthest along a direction",
		Long: `Find the record, or the point of the polytope, that lies farthest along a direction.
It falls short by at most E times the width in that direction.`,
		Example: `  geodb extreme site.geodb pond --along 0,0,-1`,
	}, o.run)
	o.addSoleFlags(c, "along", alongUsage)
	o.selectOptions.addFlags(c)
	return c
}

func (o *extremeOptions) run(ctx context.Context, a *app, args []string) error {
	return o.readSelected(ctx, a, args, func(c *engine.Collection) error {
		a.tolerance(c, o.eps.value)
		return question[engine.Vertex]{
			ask:     func(along []float64) (engine.Vertex, error) { return c.Extreme(nil, along, o.eps.value) },
			askAll:  flatBatch(c.ExtremeMany, o.eps.value),
			fromDAG: func(v *engine.Vertex) bool { return v.FromDAG },
			route:   func(v *engine.Vertex) engine.Route { return v.Route },
			show: func(s *sheet, v *engine.Vertex, _ int) {
				if s.kind == engine.Points {
					s.reference("id", "key", v.ID, keysOf(c))
				}
				s.vector("point", v.Point)
			},
		}.run(ctx, a, c, &o.queryOptions)
	})
}
