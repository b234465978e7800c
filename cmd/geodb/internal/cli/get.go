package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
)

type getOptions struct{ namedOptions }

func newGetCommand(a *app) *cobra.Command {
	var o getOptions
	c := a.command(&cobra.Command{
		Use:   "get DB NAME [ID...]",
		Short: "Show records by id or by key",
		Long:  `Show records by id or by key. If some are missing, it shows the rest and fails.`,
		Example: `  geodb get site.geodb pond 0 17
  geodb get city.geodb shops --key "Corner Bakery"`,
	}, o.run)
	o.addFlags(c)
	return c
}

func (o *getOptions) run(ctx context.Context, a *app, args []string) error {
	ids, err := o.ids(a, args[2:])
	if err != nil {
		return err
	}
	return a.readCollection(args, func(c *engine.Collection) error {
		var found []engine.Record
		var missing error
		wanted := len(ids) + len(o.keys)
		for i := 0; i < wanted; i++ {
			record, err := askOnce(a, "fetching", func() (engine.Record, error) {
				if i < len(ids) {
					return c.Get(ids[i])
				}
				return c.GetByKey(o.keys[i-len(ids)])
			})
			switch err = cmp.Or(ctx.Err(), err); {
			case err == nil:
				found = append(found, record)
			case errors.Is(err, engine.ErrNoRecord):
				missing = cmp.Or(missing, err)
			default:
				return err
			}
		}
		if others := wanted - len(found) - 1; others > 0 {
			missing = fmt.Errorf("%w (and %d more)", missing, others)
		}
		return cmp.Or(a.printLines(ctx, c.Schema().Kind, len(found), func(s *sheet, i int) {
			s.complete = true
			s.record(&found[i])
		}), missing)
	})
}
