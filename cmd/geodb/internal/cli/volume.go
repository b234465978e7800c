package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
)

type volumeOptions struct {
	selectOptions
	eps number
}

func newVolumeCommand(a *app) *cobra.Command {
	var o volumeOptions
	c := a.command(&cobra.Command{
		Use:   "volume DB NAME",
		Short: "Find the volume, area, centroid and largest inner ball",
		Long: `Measure the polytope or the convex hull. In the plane, the field volume holds the area, and the
field area holds the perimeter. With --eps it measures a kernel, and the true volume is proved
to lie from lower to upper.`,
		Example: `  geodb volume site.geodb pond
  geodb volume site.geodb limits --eps 0.01
  geodb volume site.geodb yard --where class=6 --by object`,
	}, o.run)
	o.eps.addQueryEps(c, exactByDefault)
	o.addFlags(c)
	o.addByFlag(c)
	return c
}

func (o *volumeOptions) run(ctx context.Context, a *app, args []string) error {
	return o.readSelected(ctx, a, args, func(c *engine.Collection) error {
		eps := a.tolerance(c, o.eps.value)
		if o.by != "" {
			return printGroups(ctx, a, c, o.by, func(group *engine.Collection) (engine.Volume, error) { return group.Volume(ctx, eps) }, showVolume)
		}
		v, err := askOnce(a, "measuring", func() (engine.Volume, error) { return c.Volume(ctx, eps) })
		if err != nil {
			return err
		}
		return a.printFields(func(s *sheet) { showVolume(s, &v) })
	})
}

func showVolume(s *sheet, v *engine.Volume) {
	s.number("volume", v.Volume)
	s.number("lower", v.Lower)
	s.number("upper", v.Upper)
	s.number("area", v.Area)
	s.vector("centroid", v.Centroid)
	s.object("inner_ball", func() {
		s.vector("center", v.InnerBall.Center)
		s.number("radius", v.InnerBall.Radius)
	})
}
