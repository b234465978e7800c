package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
)

type extremeOptions struct {
	queryOptions
	selectOptions
	// k is zero unless the flag is given.
	k       int
	noAttrs bool
}

func newExtremeCommand(a *app) *cobra.Command {
	var o extremeOptions
	c := a.command(&cobra.Command{
		Use:   "extreme DB NAME (--along V | --from FILE)",
		Short: "Find the point that lies farthest along a direction",
		Long: `Find the record, or the point of the polytope, that lies farthest along a direction. With --eps,
the answer may fall short by E times the width in that direction.

With -k, list the N records that lie farthest, exactly, best first and with ties by id. If the
direction's numbers are weights, these records have the greatest weighted sums. The value of a
record is its dot product with the direction scaled to length 1.`,
		Example: `  geodb extreme site.geodb pond --along 0,0,-1
  geodb extreme site.geodb pond --along 0,0,-1 -k 5`,
	}, o.run)
	o.addSoleFlags(c, "along", alongUsage)
	c.Flags().VarP(&count{&o.k, 1}, "count", "k", "list up to `N` records")
	c.Flags().BoolVar(&o.noAttrs, "no-attrs", false, "with -k, leave out keys and attributes, which is faster")
	o.selectOptions.addFlags(c)
	return c
}

func (o *extremeOptions) run(ctx context.Context, a *app, args []string) error {
	return o.readSelected(ctx, a, args, func(c *engine.Collection) error {
		a.tolerance(c, o.eps.value)
		if o.k > 0 {
			return o.topQuestion(c).run(ctx, a, c, &o.queryOptions)
		}
		return question[engine.Vertex]{
			ask:     func(along []float64) (engine.Vertex, error) { return c.Extreme(nil, along, o.eps.value) },
			askAll:  flatBatch(c.ExtremeMany, o.eps.value),
			fromDAG: func(v *engine.Vertex) bool { return v.FromDAG },
			route:   func(v *engine.Vertex) engine.Route { return v.Route },
			show: func(s *sheet, v *engine.Vertex, _ int) {
				if s.kind == engine.Points {
					s.reference("id", "key", v.ID, keysOf(c))
				}
				s.vector("point", v.Point)
			},
		}.run(ctx, a, c, &o.queryOptions)
	})
}

func (o *extremeOptions) topQuestion(c *engine.Collection) question[engine.Top] {
	options := engine.TopOptions{K: o.k, NoAttrs: o.noAttrs}
	return question[engine.Top]{
		ask: func(along []float64) (engine.Top, error) {
			top, err := c.Top(along, options)
			for i := range top.Hits {
				detach(&top.Hits[i].Record)
			}
			return top, err
		},
		fromDAG: func(top *engine.Top) bool { return top.FromDAG },
		route:   func(top *engine.Top) engine.Route { return top.Route },
		show:    showTop,
		bytes:   topBytes,
	}
}

func showTop(s *sheet, top *engine.Top, _ int) {
	s.list("hits", len(top.Hits), func(i int) {
		hit := &top.Hits[i]
		s.id("id", hit.ID)
		s.number("value", hit.Value)
		s.contents(&hit.Record)
	})
}

func topBytes(top *engine.Top) int64 {
	var size int64
	for i := range top.Hits {
		size += recordBytes(&top.Hits[i].Record)
	}
	return size
}
