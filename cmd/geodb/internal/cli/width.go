package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
)

type widthOptions struct {
	queryOptions
	selectOptions
}

func newWidthCommand(a *app) *cobra.Command {
	var o widthOptions
	c := a.command(&cobra.Command{
		Use:   "width DB NAME (--along V | --from FILE)",
		Short: "Measure the extent along a direction",
		Long: `Measure the points or the polytope along a direction. With --eps, width is at least 1-E times
the true width, and never above it. The bound upper is never below the true width. For points,
low and high are the ids of the two records at the ends.`,
		Example: `  geodb width site.geodb pond --along 1,1,0 --eps 0.001`,
	}, o.run)
	o.addSoleFlags(c, "along", alongUsage)
	o.selectOptions.addFlags(c)
	return c
}

func (o *widthOptions) run(ctx context.Context, a *app, args []string) error {
	return o.readSelected(ctx, a, args, func(c *engine.Collection) error {
		a.tolerance(c, o.eps.value)
		return question[engine.Extent]{
			ask:     func(along []float64) (engine.Extent, error) { return c.Width(along, o.eps.value) },
			askAll:  flatBatch(c.WidthMany, o.eps.value),
			fromDAG: func(e *engine.Extent) bool { return e.FromDAG },
			route:   func(e *engine.Extent) engine.Route { return e.Route },
			show: func(s *sheet, e *engine.Extent, _ int) {
				s.number("width", e.Width)
				s.number("upper", e.Upper)
				if s.kind == engine.Points {
					s.reference("low", "low_key", e.Low, keysOf(c))
					s.reference("high", "high_key", e.High, keysOf(c))
				}
			},
		}.run(ctx, a, c, &o.queryOptions)
	})
}
