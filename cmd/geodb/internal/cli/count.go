package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
)

type countOptions struct {
	selectOptions
	at     vector
	within number
	cell   cellSize
}

func newCountCommand(a *app) *cobra.Command {
	var o countOptions
	c := a.command(&cobra.Command{
		Use:   "count DB NAME",
		Short: "Count the selected records",
		Long: `Count the records that pass every test and lie in every region given.

With --by, print a line for each value of an attribute. A record that lacks it is not counted.

With --per, print a line for each body of ZONES, with the number of records that meet it.

With --cell, print a line for each cell of a grid that holds records. The grid starts at the
origin, and a cell holds its low borders but not its high ones.`,
		Example: `  geodb count site.geodb pond --min 0,0,-inf --max 1,1,inf
  geodb count world.geodb ports --where 'population>=100000' --by country
  geodb count world.geodb ports --cell 0.5
  geodb count world.geodb ports --per countries`,
	}, o.run)
	c.Flags().Var(&o.at, "at", "only records in a ball with the centre `P`")
	o.within.addAmount(c, "within", "the ball's radius `R`")
	o.cell.addFlag(c, "give a line for each occupied cell")
	c.Flags().StringVar(&o.other, "per", "", "give a line for each body of the collection `ZONES`")
	completeCollection(c, "per")
	o.addFlags(c)
	o.addByFlag(c)
	return c
}

func (o *countOptions) run(ctx context.Context, a *app, args []string) error {
	if (o.at != nil) != o.within.given {
		return usageError("a ball takes both --at and --within")
	}
	if o.at != nil {
		o.regions = append(o.regions, engine.InBall(o.at, o.within.value))
	}
	if o.cell.given && o.by != "" {
		return usageError("give either --cell or --by")
	}
	if o.other != "" && (o.cell.given || o.by != "") {
		return usageError("--per goes with neither --cell nor --by")
	}
	if o.other != "" {
		return a.read(args[0], func(db *engine.DB) error { return o.printPerZone(ctx, a, db, args[1]) })
	}
	return o.readSelected(ctx, a, args, func(c *engine.Collection) error {
		a.warnIfMerged(c)
		if o.cell.given {
			return printStream(ctx, a, c.Schema().Kind, c.CountCells(ctx, o.cell.value), showCell)
		}
		if o.by != "" {
			return printStream(ctx, a, c.Schema().Kind, c.CountGroups(ctx, o.by), showGroupCount)
		}
		count, err := askOnce(a, "counting", c.Len)
		if err != nil {
			return err
		}
		return a.printFields(func(s *sheet) { s.integer("count", int64(count)) })
	})
}

func showGroupCount(s *sheet, group *engine.GroupCount) {
	s.text("group", group.Value)
	s.integer("count", int64(group.Count))
}

func (o *countOptions) printPerZone(ctx context.Context, a *app, db *engine.DB, name string) error {
	c, err := o.view(ctx, a, db, name)
	if err != nil {
		return err
	}
	a.warnIfMerged(c)
	zones, err := o.findOther(a, db, c, o.other)
	if err != nil {
		return fmt.Errorf("--per: %w", err)
	}
	return printStream(ctx, a, engine.Points, c.CountPer(ctx, zones), func(s *sheet, zone *engine.ZoneCount) {
		s.identity(&engine.Record{ID: zone.ID, Key: zone.Key})
		s.integer("count", int64(zone.Count))
	})
}
