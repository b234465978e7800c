package cli

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
)

// selectOptions are the flags that select records, which mean the same on every command.
type selectOptions struct {
	where, filters, exclude []string
	lo, hi, pose            vector
	inside, insideFiles     []string
	near                    []string
	distance                number

	// These are set by the command: a further region, and an attribute that it groups by.
	regions []engine.Region
	by      string
	parsed  engine.Selection
	// other is the collection of --per or --of.
	other string
	// command is the name of the command that has these flags.
	command string
}

// addFlags also makes the command refuse, before any work, those that cannot be parsed.
func (o *selectOptions) addFlags(c *cobra.Command) {
	flags := c.Flags()
	flags.StringArrayVar(&o.where, "where", nil, "only records that pass `TEST`: K=V, K!=V, 'K in A,B', or 'K>=N' for numbers and dates, also with >, <, <= or ==; may be repeated")
	flags.StringArrayVar(&o.filters, "filter", nil,
		"only records that pass `EXPR`, in SQL: \"kind IN ('cafe', 'bar') AND NOT rating < 4\"; may be repeated")
	flags.StringSliceVar(&o.exclude, "exclude", nil, "pass over the record with this `ID`; may be repeated")
	flags.Var(&o.lo, "min", "only records in a box with the low corner `P`; a side may be -inf")
	flags.Var(&o.hi, "max", "only records in a box with the high corner `P`; a side may be inf")
	flags.StringArrayVar(&o.inside, "inside", nil, "only records in the hull, the polytope or any body of the collection `NAME`")
	completeCollection(c, "inside")
	flags.Var(&o.pose, "pose", "move the convex body of --inside by the matrix `M`, which is [R t] row by row")
	flags.StringArrayVar(&o.insideFiles, "inside-file", nil, "only records in any polygon of `FILE`")
	flags.StringArrayVar(&o.near, "near", nil, "only records that meet a record of the collection `OTHER`, or are within --distance of one")
	completeCollection(c, "near")
	o.distance.addAmount(c, "distance", "the distance `R` of --near, in metres on the map")
	o.command = c.Name()
	run := c.RunE
	c.RunE = func(c *cobra.Command, args []string) error {
		if err := o.parse(); err != nil {
			return err
		}
		err := run(c, args)
		if o.given() && errors.Is(err, engine.ErrEmpty) {
			return fmt.Errorf("%w, in the selection", err)
		}
		return err
	}
}

func (o *selectOptions) addByFlag(c *cobra.Command) {
	c.Flags().StringVar(&o.by, "by", "", "give a line for each value of the attribute `K`")
}

func (o *selectOptions) given() bool {
	return len(o.where)+len(o.filters)+len(o.exclude)+len(o.lo)+len(o.hi)+len(o.inside)+len(o.insideFiles)+len(o.near)+len(o.regions) > 0
}

func (o *selectOptions) parse() (err error) {
	for _, text := range o.where {
		condition, err := engine.ParseCondition(text)
		if err != nil {
			return usageError("--where: " + strings.TrimPrefix(err.Error(), engine.ErrInvalid.Error()+": "))
		}
		o.parsed.Conditions = append(o.parsed.Conditions, condition)
	}
	for _, text := range o.filters {
		condition, err := engine.ParseFilter(text)
		if err != nil {
			_, cause, _ := strings.Cut(err.Error(), "the filter: ")
			return usageError("--filter: " + cause)
		}
		o.parsed.Conditions = append(o.parsed.Conditions, condition)
	}
	if o.pose != nil && len(o.inside) != 1 {
		return usageError("--pose goes with one --inside")
	}
	if len(o.near) > 1 {
		return usageError("--near is given twice")
	}
	if o.distance.given && o.near == nil {
		return usageError("--distance goes with --near")
	}
	if o.lo == nil && o.hi != nil {
		o.lo = slices.Repeat(vector{math.Inf(-1)}, len(o.hi))
	} else if o.hi == nil && o.lo != nil {
		o.hi = slices.Repeat(vector{math.Inf(1)}, len(o.lo))
	}
	o.parsed.Exclude, err = parseIDs(o.exclude)
	return err
}

// readSelected is readCollection for the selected records.
func (o *selectOptions) readSelected(ctx context.Context, a *app, args []string, use func(*engine.Collection) error) error {
	return a.read(args[0], func(db *engine.DB) error {
		c, err := o.view(ctx, a, db, args[1])
		if err != nil {
			return err
		}
		return use(c)
	})
}

func (o *selectOptions) view(ctx context.Context, a *app, db *engine.DB, name string) (*engine.Collection, error) {
	c, err := o.subject(a, db, name)
	if err != nil {
		return nil, err
	}
	selection, err := o.selection(ctx, a, db, c)
	if err != nil {
		return nil, err
	}
	if o.given() {
		a.warnIfMerged(c)
	}
	return c.Select(selection)
}

// selection reads the files that the flags name, and warns of tests that may not do what was meant.
func (o *selectOptions) selection(ctx context.Context, a *app, db *engine.DB, c *engine.Collection) (engine.Selection, error) {
	s := o.parsed
	s.Regions = slices.Clone(o.regions)
	if o.lo != nil {
		s.Regions = append(s.Regions, engine.InBox(o.lo, o.hi))
	}
	for _, name := range o.inside {
		other, err := a.findOther(db, c, name)
		if err != nil {
			return s, fmt.Errorf("--inside: %w", err)
		}
		region, err := o.insideRegion(a, db, other)
		if err != nil {
			return s, fmt.Errorf("--inside: %w", err)
		}
		s.Regions = append(s.Regions, region)
	}
	for _, name := range o.near {
		if name == c.Name() && a.body == "" {
			return s, usageError("--near " + name + " selects all of " + name + ", as each record is near itself; " +
				"join lists the records that are near each other, and --cell thins them")
		}
		other, err := o.findOther(a, db, c, name)
		if err != nil {
			return s, fmt.Errorf("--near: %w", err)
		}
		s.Regions = append(s.Regions, engine.Near(other, o.distance.value))
	}
	for _, path := range o.insideFiles {
		polygons, err := a.readPolygons(ctx, path, c)
		if err != nil {
			return s, fmt.Errorf("--inside-file takes 2-D polygons: %w", err)
		}
		s.Regions = append(s.Regions, engine.InBody(polygons...))
	}
	return s, o.warn(ctx, a, c, len(s.Regions) > 0)
}
