package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
)

type mstOptions struct{ eps number }

func newMSTCommand(a *app) *cobra.Command {
	var o mstOptions
	c := a.command(&cobra.Command{
		Use:   "mst DB NAME",
		Short: "Connect all the records by a minimum spanning tree",
		Long: `List the edges of a spanning tree, shortest first. Both their total and the longest
are at most 1+E times the least possible.`,
		Example: `  geodb mst site.geodb pond --json | tail -1`,
	}, o.run)
	o.eps.addQueryEps(c, exactByDefault)
	return c
}

func (o *mstOptions) run(ctx context.Context, a *app, args []string) error {
	return a.readCollection(args, func(c *engine.Collection) error {
		a.warnIfMerged(c)
		edges, err := askOnce(a, "connecting", func() ([]engine.Edge, error) { return c.SpanningTree(ctx, o.eps.value) })
		if err != nil {
			return err
		}
		keys, err := allKeysOf(ctx, c)
		if err != nil {
			return err
		}
		return a.printLines(ctx, engine.Points, len(edges), func(s *sheet, i int) {
			s.pair(edges[i].IDs, keys, keys)
			s.number("distance", edges[i].Distance)
		})
	})
}
