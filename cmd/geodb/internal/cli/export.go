package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
)

type exportOptions struct {
	outputOptions
	selectOptions
	cell cellSize
}

func newExportCommand(a *app) *cobra.Command {
	var o exportOptions
	c := a.command(&cobra.Command{
		Use:   "export DB NAME",
		Short: "Write out every record, or the selected ones",
		Long: `Write out the records by id, with no loss of digits. A file appears whole or not at all.
Without -o, standard output gets CSV, or with --json JSON Lines.`,
		Example: `  geodb export site.geodb pond -o pond.csv.gz
  geodb export world.geodb ports --format geojson
  geodb export site.geodb pond --inside-file plot.geojson --where classification=2 -o ground.las
  geodb export site.geodb pond --cell 0.05 -o thinned.laz`,
	}, o.run)
	o.outputOptions.addFlags(c)
	o.selectOptions.addFlags(c)
	o.cell.addThinningFlag(c)
	return c
}

func (o *exportOptions) run(ctx context.Context, a *app, args []string) error {
	if err := o.check(a); err != nil {
		return err
	}
	return o.readSelected(ctx, a, args, func(c *engine.Collection) error {
		if c.DecimalMark() == engine.DecimalComma {
			a.warn("the attributes of " + c.Name() + " have decimal commas, which a text format gets as they were " +
				"typed: a program that expects points will misread a number such as 1.234")
		}
		c, err := o.cell.thin(ctx, a, c)
		if err != nil {
			return err
		}
		return a.stats.timed(func() error { return o.writeCollection(ctx, a, c) })
	})
}
