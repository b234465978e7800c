package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
)

type buildOptions struct{ eps, space number }

func newBuildCommand(a *app) *cobra.Command {
	var o buildOptions
	c := a.command(&cobra.Command{
		Use:   "build DB NAME",
		Short: "Build every index anew from the records",
		Long: `Build every index anew from the records. Changes keep the indexes current, so you need this
command only to change the tolerance, to repair a damaged index, to use --space, or when load or
info says that a build would pay. That happens in 5 to 8 dimensions.

--space M allows further indexes of up to M times the size of the point tree. They speed up
nearest --eps from far outside the points. --space 1 also speeds up exact queries about the
shape of a round set, in which most records are vertices of the hull.`,
		Example: `  geodb build site.geodb pond --eps 0.002 --space 1`,
	}, o.run)
	o.eps.addStoredEps(c, "as it was")
	o.space.addAmount(c, "space", "allow further indexes of `M` times the tree's size (default as it was)")
	return c
}

func (o *buildOptions) run(ctx context.Context, a *app, args []string) error {
	var info engine.Info
	var merged float64
	err := a.change(args[0], func(db *engine.DB) error {
		c, err := findCollection(db, args[1])
		if err != nil {
			return err
		}
		options := engine.BuildOptions{Eps: o.eps.value, Space: o.space.value}
		if !o.space.given {
			options.Space = c.Space()
		}
		if err := c.Build(ctx, options); err != nil {
			return err
		}
		merged = c.MergedEps()
		info, err = c.Info(ctx)
		return err
	})
	if err != nil {
		return err
	}
	return a.printFields(func(s *sheet) { showInfo(s, args[1], &info, merged) })
}
