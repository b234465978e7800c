package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
)

type mstOptions struct {
	selectOptions
	eps, cut number
}

func newMSTCommand(a *app) *cobra.Command {
	var o mstOptions
	c := a.command(&cobra.Command{
		Use:   "mst DB NAME",
		Short: "Connect all the records by a minimum spanning tree",
		Long: `List the edges of a spanning tree, shortest first. Both their total and the longest
are at most 1+E times the least possible.

With --cut there is a line for each record instead, by id, with its cluster. A cluster is the
records that steps of at most D connect, and is named by its lowest id. It is exact at any E.`,
		Example: `  geodb mst site.geodb pond --json | tail -1
  geodb mst site.geodb yard --where class=6 --cut 0.5 --json | geodb update site.geodb yard --from -`,
	}, o.run)
	o.eps.addQueryEps(c, exactByDefault)
	o.cut.addAmount(c, "cut", "list the clusters that are left when edges longer than `D` are cut, in metres on the map")
	o.addFlags(c)
	return c
}

func (o *mstOptions) run(ctx context.Context, a *app, args []string) error {
	return o.readSelected(ctx, a, args, func(c *engine.Collection) error {
		a.warnIfMerged(c)
		if o.cut.given {
			return printStream(ctx, a, engine.Points, c.Clusters(ctx, o.cut.value), showClusterMember)
		}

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

func showClusterMember(s *sheet, member *engine.ClusterMember) {
	s.identity(&engine.Record{ID: member.ID, Key: member.Key})
	s.id("cluster", member.Cluster)
}
