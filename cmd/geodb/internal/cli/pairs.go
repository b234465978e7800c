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
		Long: `Find two records that are at least 1-E times as far apart as any two. No two are
farther apart than upper.`,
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
	eps    number
	bodies bodyPair
}

func newClosestPairCommand(a *app) *cobra.Command {
	var o closestPairOptions
	c := a.command(&cobra.Command{
		Use:   "closest-pair DB RED BLUE",
		Short: "Find the closest two records of two collections",
		Long: `Find a record of RED and one of BLUE that are at most 1+E times as far apart as the
closest two. No two are closer than lower. Name one collection twice for its closest
two different records.`,
		Example: `  geodb closest-pair site.geodb crane cables`,
	}, o.run)
	o.eps.addQueryEps(c, exactByDefault)
	o.bodies.addFlags(c)
	return c
}

func (o *closestPairOptions) run(ctx context.Context, a *app, args []string) error {
	return a.read(args[0], func(db *engine.DB) error {
		red, redErr := findBody(db, args[1], o.bodies[0])
		blue, blueErr := findBody(db, args[2], o.bodies[1])
		if err := cmp.Or(redErr, blueErr); err != nil {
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
