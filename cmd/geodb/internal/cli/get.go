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
	return a.readCollection(args, func(c *engine.Collection) error { return o.printRecords(ctx, a, c, ids) })
}

// printRecords prints the records as it finds them, and then reports those that are missing.
func (o *getOptions) printRecords(ctx context.Context, a *app, c *engine.Collection, ids []uint64) error {
	p := printer{app: a}
	s := a.newSheet(c.Schema().Kind)
	s.complete = true

	var missing error
	found := 0
	wanted := len(ids) + len(o.keys)
	for i := range wanted {
		record, err := askOnce(a, "fetching", func() (engine.Record, error) {
			if i < len(ids) {
				return c.Get(ids[i])
			}
			return c.GetByKey(o.keys[i-len(ids)])
		})
		err = cmp.Or(ctx.Err(), err)
		if errors.Is(err, engine.ErrNoRecord) {
			missing = cmp.Or(missing, err)
			continue
		}
		if err != nil {
			return err
		}

		detach(&record)
		s.record(&record)
		s.endLine()
		found++
		if !a.endsPage(s, found) {
			continue
		}
		if err := p.print(s); err != nil {
			return err
		}
	}

	if others := wanted - found - 1; others > 0 {
		missing = fmt.Errorf("%w (and %d more)", missing, others)
	}
	return cmp.Or(p.print(s), missing)
}
