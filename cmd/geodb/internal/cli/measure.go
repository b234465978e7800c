package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
)

type measureOptions struct {
	selectOptions
	eps number
}

func newMeasureCommand(a *app) *cobra.Command {
	var o measureOptions
	c := a.command(&cobra.Command{
		Use:   "measure DB NAME",
		Short: "Find the least width, the smallest ball and a tight box",
		Long: `Find the least width of the points or the polytope, the smallest ball around them, and a tight
box in any orientation. The ball and the box hold every point. Each field named lower is a
proved lower bound. The table shows 0 where a part of a centre or a direction is only rounding
error, while --json keeps every digit.`,
		Example: `  geodb measure site.geodb pond
  geodb measure site.geodb yard --where class=6 --by object`,
	}, o.run)
	o.eps.addQueryEps(c, storedByDefault)
	o.addFlags(c)
	o.addByFlag(c)
	return c
}

func (o *measureOptions) run(ctx context.Context, a *app, args []string) error {
	return o.readSelected(ctx, a, args, func(c *engine.Collection) error {
		eps := a.tolerance(c, o.eps.or(c.Schema().Eps))
		if o.by != "" {
			return printGroups(ctx, a, c, o.by, func(group *engine.Collection) (engine.Measures, error) { return group.Measure(ctx, eps) }, showMeasures)
		}
		m, err := askOnce(a, "measuring", func() (engine.Measures, error) { return c.Measure(ctx, eps) })
		if err != nil {
			return err
		}
		return a.printFields(func(s *sheet) { showMeasures(s, &m) })
	})
}

func showMeasures(s *sheet, m *engine.Measures) {
	s.object("min_width", func() {
		s.number("width", m.MinWidth.Width)
		s.number("lower", m.MinWidth.Lower)
		s.vector("direction", s.tidy(m.MinWidth.Direction, 1))
	})
	s.object("ball", func() {
		s.vector("center", s.tidy(m.Ball.Center, m.Ball.Radius))
		s.number("radius", m.Ball.Radius)
		s.number("lower", m.Ball.Lower)
	})
	s.object("box", func() {
		s.vector("center", s.tidy(m.Box.Center, m.Ball.Radius))
		axes := make([][]float64, len(m.Box.Axes))
		for i, axis := range m.Box.Axes {
			axes[i] = s.tidy(axis, 1)
		}
		s.vectors("axes", axes)
		s.vector("sides", m.Box.Sides)
		s.number("volume", m.Box.Volume)
	})
}
