package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
)

type locateOptions struct {
	queryOptions
	selectOptions
}

func newLocateCommand(a *app) *cobra.Command {
	var o locateOptions
	c := a.command(&cobra.Command{
		Use:   "locate DB NAME (--at P | --from FILE)",
		Short: "Find the bodies that hold a point",
		Long: `Find the bodies that hold a point, by id. Borders are inside, and the answer is exact
at any tolerance.`,
		Example: `  geodb locate world.geodb counties --at 40.02,-105.27
  geodb locate plant.geodb regions --from states.csv --where mode=cruise --json`,
	}, o.run)
	o.selectOptions.addFlags(c)
	o.addSoleFlags(c, "at", atUsage)
	return c
}

func (o *locateOptions) run(ctx context.Context, a *app, args []string) error {
	return o.readSelected(ctx, a, args, func(c *engine.Collection) error {
		return question[[]engine.Record]{
			ask: func(at []float64) ([]engine.Record, error) { return c.Locate(nil, at, nil) },
			show: func(s *sheet, found *[]engine.Record, _ int) {
				s.list("hits", len(*found), func(i int) {
					s.identity(&(*found)[i])
					s.attrs((*found)[i].Attrs)
				})
			},
			page: pageRanges * 16,
		}.run(ctx, a, c, &o.queryOptions)
	})
}
