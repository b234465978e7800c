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
			ask: func(at []float64) ([]engine.Record, error) { return locateWithoutShapes(c, at) },
			show: func(s *sheet, found *[]engine.Record, _ int) {
				s.list("hits", len(*found), func(i int) {
					s.identity(&(*found)[i])
					s.attrs((*found)[i].Attrs)
				})
			},
			bytes: func(found *[]engine.Record) (size int64) {
				for i := range *found {
					size += recordBytes(&(*found)[i])
				}
				return size
			},
		}.run(ctx, a, c, &o.queryOptions)
	})
}

// locateWithoutShapes leaves out the shapes, which are not printed. Each hit would otherwise keep its own
// decoded copy, if the cache is too small for them all.
func locateWithoutShapes(c *engine.Collection, at []float64) ([]engine.Record, error) {
	found, err := c.Locate(nil, at, nil)
	for i := range found {
		found[i].Body = nil
		detach(&found[i])
	}
	return found, err
}
