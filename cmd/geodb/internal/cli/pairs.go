package cli

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
)

type diameterOptions struct {
	selectOptions
	eps number
}

func newDiameterCommand(a *app) *cobra.Command {
	var o diameterOptions
	c := a.command(&cobra.Command{
		Use:   "diameter DB NAME",
		Short: "Find the two records that are farthest apart",
		Long: `Find two records that are at least 1-E times as far apart as any two. The field upper is a
proved bound on the true diameter.`,
		Example: `  geodb diameter site.geodb pond --eps 0`,
	}, o.run)
	o.eps.addQueryEps(c, storedByDefault)
	o.addFlags(c)
	return c
}

func (o *diameterOptions) run(ctx context.Context, a *app, args []string) error {
	return o.readSelected(ctx, a, args, func(c *engine.Collection) error {
		eps := a.tolerance(c, o.eps.or(c.Schema().Eps))
		return a.printPair(ctx, c, c, "upper", func() (engine.Pair, error) {
			pair, err := c.Diameter(ctx, eps)
			if err == nil {
				a.stats.countRoute(pair.Route)
			}
			return pair, err
		})
	})
}

type closestPairOptions struct {
	selectOptions
	eps    number
	bodies bodyPair
}

func newClosestPairCommand(a *app) *cobra.Command {
	var o closestPairOptions
	c := a.command(&cobra.Command{
		Use:   "closest-pair DB RED BLUE",
		Short: "Find the closest two records of two collections",
		Long: `Find a record of RED and a record of BLUE that are at most 1+E times as far apart as the closest
two. The field lower is a proved bound on the least distance. Name one collection twice to find
its closest two different records. A selection applies to RED, and also to BLUE if that is the
same collection.`,
		Example: `  geodb closest-pair site.geodb crane cables
  geodb closest-pair world.geodb ports ports --where country=NO`,
	}, o.run)
	o.eps.addQueryEps(c, exactByDefault)
	o.bodies.addFlags(c)
	o.addFlags(c)
	return c
}

func (o *closestPairOptions) run(ctx context.Context, a *app, args []string) error {
	return a.read(args[0], func(db *engine.DB) error {
		red, blue, err := o.collections(ctx, a, db, args[1], args[2])
		if err != nil {
			return err
		}
		a.warnIfMerged(red, blue)
		if o.bodies != (bodyPair{}) {
			a.warn("closest-pair measures between the corners of bodies; separation gives the distance between the bodies themselves")
		}
		a.warnIfSystemsDiffer(red, blue)
		return a.printPair(ctx, red, blue, "lower", func() (engine.Pair, error) { return red.ClosestPair(ctx, blue, o.eps.value) })
	})
}

// collections returns the records of each side that take part.
func (o *closestPairOptions) collections(
	ctx context.Context, a *app, db *engine.DB, redName, blueName string,
) (red, blue *engine.Collection, err error) {
	if err := o.checkBodyIsRegion(a, db, "for a body of RED or BLUE, give --body-a or --body-b"); err != nil {
		return nil, nil, err
	}
	red, redErr := findBody(db, redName, o.bodies[0])
	blue, blueErr := findBody(db, blueName, o.bodies[1])
	if err := cmp.Or(redErr, blueErr); err != nil {
		return nil, nil, err
	}

	selection, err := o.selection(ctx, a, db, red)
	if err != nil {
		return nil, nil, err
	}
	red, err = red.Select(selection)
	if redName == blueName && o.bodies[0] == o.bodies[1] {
		blue = red
	}
	return red, blue, err
}

func (a *app) printPair(ctx context.Context, first, second *engine.Collection, boundName string, find func() (engine.Pair, error)) error {
	pair, err := askOnce(a, "searching", find)
	if err != nil {
		return err
	}
	if pair.FromDAG {
		a.stats.fromDAG++
	}
	return a.printLines(ctx, engine.Points, 1, func(s *sheet, _ int) {
		s.number("distance", pair.Distance)
		if boundName == "upper" {
			s.number(boundName, pair.Upper)
		} else {
			s.number(boundName, pair.Lower)
		}
		s.pair(pair.IDs, keysOf(first), keysOf(second))
	})
}
