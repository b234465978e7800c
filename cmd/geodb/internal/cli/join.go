package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
)

type joinOptions struct {
	selectOptions
	within  number
	noAttrs bool
}

func newJoinCommand(a *app) *cobra.Command {
	var o joinOptions
	c := a.command(&cobra.Command{
		Use:   "join DB A B",
		Short: "List the pairs of records that meet or lie close together",
		Long: `List each record of A with each record of B that it meets, or with --within that is at
most R away. Each collection may hold points, places or bodies. If A is B, each pair
comes once and no record pairs with itself. A selection applies to A.`,
		Example: `  geodb join world.geodb ports countries
  geodb join site.geodb pond pond --within 0.01 --json`,
	}, o.run)
	o.within.addAmount(c, "within", "also pair records that are at most `R` apart, in metres on the map")
	c.Flags().BoolVar(&o.noAttrs, "no-attrs", false, "leave out keys, which is faster")
	o.addFlags(c)
	return c
}

func (o *joinOptions) run(ctx context.Context, a *app, args []string) error {
	return a.read(args[0], func(db *engine.DB) error {
		c, err := o.view(ctx, a, db, args[1])
		if err != nil {
			return err
		}
		a.warnIfMerged(c)
		other, err := a.findOther(db, c, args[2])
		if err != nil {
			return err
		}

		pairs := c.Join(ctx, other, engine.JoinOptions{Within: o.within.value, NoKeys: o.noAttrs})
		return printStream(ctx, a, engine.Points, pairs, func(s *sheet, pair *engine.JoinedPair) {
			s.keyedPair(pair.IDs, pair.Keys)
			s.number("distance", pair.Distance)
		})
	})
}

// findOther returns a collection that a query brings together with c, and warns if the two may not fit.
func (a *app) findOther(db *engine.DB, c *engine.Collection, name string) (*engine.Collection, error) {
	other, err := findCollection(db, name)
	if err != nil {
		return nil, err
	}
	a.warnIfMerged(other)
	a.warnIfSystemsDiffer(c, other)
	return other, nil
}
