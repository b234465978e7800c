package cli

import (
	"context"
	"math"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
)

type nearestOptions struct {
	queryOptions
	selectOptions
	k       int
	within  number
	noAttrs bool
}

func newNearestCommand(a *app) *cobra.Command {
	o := nearestOptions{k: 1}
	c := a.command(&cobra.Command{
		Use:   "nearest DB NAME (--at P | --from FILE | --of OTHER)",
		Short: "Find the records nearest to a point",
		Long: `Find the records nearest to a point, nearest first and with ties by id. With --eps, each
distance is at most 1+E times the true one. On the map, distances are metres.

A hit on a body has that body's nearest point as closest. A hit on a line also has along, the
length of the line from its start to that point.

With --of, each record of OTHER is a query, in the order of ids. If OTHER is NAME, no record is
its own neighbour. If OTHER holds bodies, the first hit of each body gives its clearance.`,
		Example: `  geodb nearest site.geodb pond --at 0,1,-1 -k 5
  geodb nearest city.geodb shops --at 51.5,-0.12 --within 800 --where open=yes
  geodb nearest site.geodb before --from after.las --json
  geodb nearest site.geodb pond --of pond -k 10 --no-attrs --json`,
	}, o.run)
	c.Flags().VarP(&count{&o.k, 1}, "count", "k", "find up to `N` records")
	o.within.addAmount(c, "within", "only records at most `R` away")
	o.selectOptions.addFlags(c)
	c.Flags().BoolVar(&o.noAttrs, "no-attrs", false, "leave out keys and attributes, which is faster")
	o.queryOptions.addFlags(c, "at", atUsage)
	c.Flags().StringVar(&o.other, "of", "", "take each record of the collection `OTHER` as a query")
	completeCollection(c, "of")
	return c
}

func (o *nearestOptions) run(ctx context.Context, a *app, args []string) error {
	if countTrue(o.vector != nil, o.from != "", o.other != "") != 1 {
		return usageError("give either --at or --from or --of")
	}
	options := engine.NearestOptions{K: o.k, Eps: o.eps.value, NoAttrs: o.noAttrs}
	if o.within.given && !math.IsInf(o.within.value, 1) {
		// To the engine, zero means no limit.
		options.Within = max(o.within.value, math.SmallestNonzeroFloat64)
	}
	return a.read(args[0], func(db *engine.DB) error {
		c, err := o.view(ctx, a, db, args[1])
		if err != nil {
			return err
		}
		a.warnIfMerged(c)
		if o.other != "" {
			return o.printNeighborhoods(ctx, a, db, c, options)
		}
		return question[[]engine.Hit]{
			ask: nearestDetached(c, options),
			askAll: func(ctx context.Context, points [][]float64) ([][]engine.Hit, error) {
				return c.NearestBatch(ctx, points, options)
			},
			show:    func(s *sheet, hits *[]engine.Hit, _ int) { s.hits(*hits) },
			fromDAG: func(hits *[]engine.Hit) bool { return len(*hits) > 0 && (*hits)[0].FromDAG },
			bytes:   hitsBytes,
		}.run(ctx, a, c, &o.queryOptions)
	})
}

func (s *sheet) hits(hits []engine.Hit) {
	s.list("hits", len(hits), func(i int) { s.hit(&hits[i]) })
}

func (o *nearestOptions) printNeighborhoods(ctx context.Context, a *app, db *engine.DB, c *engine.Collection, options engine.NearestOptions) error {
	other, err := o.findOther(a, db, c, o.other)
	if err != nil {
		return err
	}
	queries := 0
	err = printStream(ctx, a, c.Schema().Kind, c.NearestOf(ctx, other, options), func(s *sheet, n *engine.Neighborhood) {
		s.id("query", n.Of.ID)
		if n.Of.Key != "" {
			s.text("query_key", n.Of.Key)
		}
		s.hits(n.Hits)
		queries++
	})
	a.stats.queries = queries
	return err
}
