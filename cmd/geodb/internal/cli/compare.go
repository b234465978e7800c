package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
)

type compareOptions struct {
	selectOptions
	eps number
}

func newCompareCommand(a *app) *cobra.Command {
	var o compareOptions
	c := a.command(&cobra.Command{
		Use:   "compare DB A B",
		Short: "Sum up the distances from one collection to another",
		Long: `Measure from each selected record of A to its nearest record in B. The greatest of those
distances is max, which is the directed Hausdorff distance, and ids names its two records. With
--eps, each figure is at most 1+E times the true one.`,
		Example: `  geodb compare site.geodb after before`,
	}, o.run)
	o.eps.addQueryEps(c, exactByDefault)
	o.addFlags(c)
	return c
}

func (o *compareOptions) run(ctx context.Context, a *app, args []string) error {
	return a.read(args[0], func(db *engine.DB) error {
		from, err := o.view(ctx, a, db, args[1])
		if err != nil {
			return err
		}
		a.warnIfMerged(from)
		to, err := a.findOther(db, from, args[2])
		if err != nil {
			return err
		}
		found, err := askOnce(a, "comparing", func() (engine.Comparison, error) { return from.Compare(ctx, to, o.eps.value) })
		if err != nil {
			return err
		}
		return a.printFields(func(s *sheet) {
			s.number("max", found.Max)
			s.pair(found.IDs, keysOf(from), keysOf(to))
			s.number("mean", found.Mean)
			s.number("rms", found.RMS)
			s.integer("count", int64(found.Count))
		})
	})
}
