package cli

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
)

// cellSize is the flag --cell.
type cellSize struct{ number }

func (size *cellSize) addFlag(c *cobra.Command, usage string) {
	size.least = 1 / engine.MaxMagnitude
	size.most = engine.MaxMagnitude
	c.Flags().Var(&size.number, "cell", usage+" of a grid whose cells have the side `SIZE`, in degrees on the map")
}

func (size *cellSize) addThinningFlag(c *cobra.Command) {
	size.addFlag(c, "only the record with the lowest id in each cell")
}

// thin returns the view of one record in each cell, or c if the flag was not given.
func (size *cellSize) thin(ctx context.Context, a *app, c *engine.Collection) (*engine.Collection, error) {
	if !size.given {
		return c, nil
	}
	err := a.stats.timed(func() (err error) {
		c, err = c.Thin(ctx, size.value)
		return err
	})
	return c, err
}

func showCell(s *sheet, cell *engine.Cell) {
	s.integer("count", int64(cell.Count))
	s.vector("centroid", cell.Centroid)
	s.vector("min", cell.Min)
}
