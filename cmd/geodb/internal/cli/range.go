package cli

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
)

type rangeOptions struct {
	queryOptions
	selectOptions
	output outputOptions
	within number
	cell   cellSize
	limit  int
	after  string
}

func newRangeCommand(a *app) *cobra.Command {
	var o rangeOptions
	c := a.command(&cobra.Command{
		Use:   "range DB NAME [--at P --within R] [--min P --max P]",
		Short: "List the selected records",
		Long: `List the records that pass every test and lie in every region given. They come in the order of
ids, or nearest first if the region is a ball. Borders count as inside, and the answer is exact
at any tolerance. On the map the corners of a box are south-west and north-east, and longitudes
wrap.`,
		Example: `  geodb range site.geodb pond --at 0,1,-1 --within 0.25
  geodb range world.geodb ports --min -25,170 --max -10,-170
  geodb range world.geodb ports --where 'population>=100000' --limit 20 --after 1234`,
	}, o.run)
	o.within.addAmount(c, "within", "the ball's radius `R`")
	o.selectOptions.addFlags(c)
	o.cell.addThinningFlag(c)
	c.Flags().Var(&count{&o.limit, 1}, "limit", "list at most `N` records")
	c.Flags().StringVar(&o.after, "after", "", "start after the last `HIT` of the page before: its id, or in a ball also DISTANCE,ID")
	c.Flags().StringVarP(&o.output.path, "output", "o", "", "write the records to `FILE`, as export does")
	o.queryOptions.addFlags(c, "at", "the ball's centre `P`")
	c.Flag("format").Usage = "the format `F` of the --from file (default by content), or of the -o file (default by its ending)"
	return c
}

func (o *rangeOptions) check(a *app) error {
	switch {
	case o.vector != nil && o.from != "" || o.within.given != (o.vector != nil || o.from != ""):
		return usageError("give --within with either --at or --from for a ball")
	case o.from != "" && (o.after != "" || o.output.path != ""):
		return usageError("--after and -o are for one query, and not for --from")
	case o.from != "" && o.cell.given:
		return usageError("--cell is for one query, and not for --from")
	case o.output.path != "":
		o.output.format = o.reader.Format
	}
	return o.output.check(a)
}

func (o *rangeOptions) run(ctx context.Context, a *app, args []string) error {
	if err := o.check(a); err != nil {
		return err
	}
	options := engine.ScanOptions{ByID: o.vector == nil, From: o.vector, Limit: o.limit}
	if err := o.parseAfter(&options); err != nil {
		return err
	}
	if o.vector != nil {
		o.regions = append(o.regions, engine.InBall(o.vector, o.within.value))
	}
	return a.read(args[0], func(db *engine.DB) error {
		c, err := o.view(ctx, a, db, args[1])
		if err != nil {
			return err
		}
		a.warnIfMerged(c)
		if o.from != "" {
			return o.printBalls(ctx, a, c)
		}
		c, err = o.cell.thin(ctx, a, c)
		if err != nil {
			return err
		}
		if o.vector != nil && o.after != "" && !strings.Contains(o.after, ",") {
			if err := measureAfter(ctx, db, args[1], &options); err != nil {
				return err
			}
		}
		return o.deliver(ctx, a, c, c.Scan(ctx, options))
	})
}

func (o *rangeOptions) parseAfter(options *engine.ScanOptions) (err error) {
	if o.after == "" {
		return nil
	}
	options.After = new(engine.Hit)
	id := o.after
	if distance, rest, both := strings.Cut(o.after, ","); both && o.vector != nil {
		options.After.Distance, err = strconv.ParseFloat(distance, 64)
		id = rest
	}
	if err == nil {
		options.After.ID, err = strconv.ParseUint(id, 10, 64)
	}
	if err != nil {
		return usageError(fmt.Sprintf("--after takes an id, or in a ball also DISTANCE,ID, and not %q", clip(o.after, 60)))
	}
	return nil
}

// measureAfter gives the hit that --after names the very distance that a scan finds for it.
func measureAfter(ctx context.Context, db *engine.DB, name string, options *engine.ScanOptions) error {
	c, err := db.Collection(name)
	if err != nil {
		return err
	}
	last, err := c.Get(options.After.ID)
	if err != nil {
		return fmt.Errorf("--after: %w; give DISTANCE,ID", err)
	}
	dim := c.Schema().Dim
	there, err := c.Select(engine.Selection{Regions: []engine.Region{engine.InBox(last.Coords[:dim], last.Coords[len(last.Coords)-dim:])}})
	if err != nil {
		return err
	}
	for hit, err := range there.Scan(ctx, engine.ScanOptions{From: options.From, NoAttrs: true}) {
		if err != nil {
			return err
		} else if hit.ID == last.ID {
			options.After.Distance = hit.Distance
			break
		}
	}
	return nil
}

func (o *rangeOptions) deliver(ctx context.Context, a *app, c *engine.Collection, hits iter.Seq2[*engine.Hit, error]) error {
	if o.output.path == "" {
		a.warnIfJSONLosesSystem(c)
		return printStream(ctx, a, c.Schema().Kind, hits, func(s *sheet, hit **engine.Hit) {
			if o.vector != nil {
				s.hit(*hit)
			} else {
				s.record(&(*hit).Record)
			}
		})
	}
	o.output.crs = c.CRSDefinition()
	return a.stats.timed(func() error {
		return o.output.writeRecords(ctx, a, c.Schema(), func(yield func(engine.Record, error) bool) {
			for hit, err := range hits {
				if err != nil {
					yield(engine.Record{}, err)
				} else if !yield(hit.Record.Clone(), nil) {
					return
				}
			}
		})
	})
}

func (o *rangeOptions) printBalls(ctx context.Context, a *app, c *engine.Collection) error {
	// To Nearest, a radius of zero is no limit.
	options := engine.NearestOptions{K: cmp.Or(o.limit, math.MaxInt), Within: max(o.within.value, math.SmallestNonzeroFloat64)}
	return question[[]engine.Hit]{
		ask:   nearestDetached(c, options),
		lines: func(hits *[]engine.Hit) int { return len(*hits) },
		show:  func(s *sheet, hits *[]engine.Hit, i int) { s.hit(&(*hits)[i]) },
		bytes: hitsBytes,
	}.run(ctx, a, c, &o.queryOptions)
}
