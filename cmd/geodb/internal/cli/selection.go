package cli

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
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
	if s.Regions = slices.Clone(o.regions); o.lo != nil {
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

func (a *app) readPolygons(ctx context.Context, path string, c *engine.Collection) (polygons []*engine.Body, err error) {
	options := a.reading(formats.Options{Bodies: true, NoAttrs: true, Expect: &engine.Schema{Kind: engine.Bodies, Dim: 2}})
	if c.Schema().Kind.OnMap() {
		options.Expect.Kind = engine.GeoBodies
	}
	reader, err := formats.Open(path, options)
	if err != nil {
		return nil, adviseLoading(err)
	}
	defer reader.Close()
	others := 0
	for record, err := range untilDone(ctx, reader.Records()) {
		if err != nil {
			return nil, adviseLoading(err)
		}
		if record.Body.Polygon() == nil && record.Body.Radius() == 0 {
			others++
		} else {
			polygons = append(polygons, record.Body)
		}
	}
	report := reader.Report()
	if len(polygons) == 0 {
		return nil, fmt.Errorf("%s has no polygon; for a hull, a polytope or boxes, load it and give --inside", report.Name)
	}
	a.warnOfFile(report)
	a.warnIfFileDiffers(c, report)
	if others > 0 {
		a.warn(fmt.Sprintf("%s: only its polygons count, and not its %s", report.Name, plural(others, "other shape")))
	}
	return polygons, nil
}

// adviseLoading adds a way out to a reader's error that names a flag, since the flags of a
// query do not apply to the file of --inside-file.
func adviseLoading(err error) error {
	if !strings.Contains(err.Error(), "--") {
		return err
	}
	return fmt.Errorf("%w; such flags belong to load, so run `geodb load DB zones FILE --bodies` with them, and select with --inside zones", err)
}

// warn prints the warnings about the tests of attributes, and about the attribute of --by.
func (o *selectOptions) warn(ctx context.Context, a *app, c *engine.Collection, hasRegion bool) error {
	conditions := slices.Clip(o.parsed.Conditions)
	if o.by != "" {
		conditions = append(conditions, engine.Condition{Name: o.by, Op: "null"})
	}
	tested, err := c.Select(engine.Selection{Conditions: conditions})
	if err != nil {
		return err
	}

	// A query that reads a small part of the records must not wait for a look at them all, but a change may.
	isLocal := hasRegion || o.command == "nearest"
	isChange := o.command == "delete" || o.command == "update"
	warnings, err := tested.Warnings(ctx, engine.WarningOptions{Quick: isLocal && !isChange})
	for _, warning := range warnings {
		if isChange && warning.Misreads {
			return fmt.Errorf("nothing was changed, since %s", warning.Text)
		}
		axis := axisNamed(warning.Attr, c.Schema())
		if !warning.Absent || axis < 0 || warning.Attr == o.by {
			a.warn(warning.Text)
			continue
		}
		corner := slices.Repeat([]string{"-inf"}, c.Schema().Dim)
		corner[axis] = "N"
		a.warn(fmt.Sprintf("%s is a coordinate of %s, and --where and --filter test only attributes; "+
			"to select by coordinates, give --min and --max, as in --min %s for %[1]s>=N",
			warning.Attr, c.Name(), strings.Join(corner, ",")))
	}
	return err
}

// axisNamed returns the axis that a user would mean by name, or −1 if no box can select by it.
func axisNamed(name string, schema engine.Schema) int {
	name = strings.ToLower(name)
	if schema.Kind.OnMap() {
		return max(slices.Index([]string{"lat", "lon"}, name), slices.Index([]string{"latitude", "longitude"}, name), slices.Index([]string{"y", "x"}, name))
	}
	for axis := range schema.Dim {
		if schema.Kind != engine.Halfspaces && (name == "x"+strconv.Itoa(axis+1) || axis < 3 && name == "xyz"[axis:axis+1]) {
			return axis
		}
	}
	return -1
}

// printGroups prints a line for each value of --by, with what ask finds of its records.
func printGroups[T any](ctx context.Context, a *app, c *engine.Collection, by string, ask func(*engine.Collection) (T, error), show func(*sheet, *T)) error {
	type line struct {
		group  string
		answer T
	}
	lines := func(yield func(line, error) bool) {
		for group, err := range c.Groups(ctx, by) {
			l := line{group: group.Value}
			if err == nil {
				l.answer, err = ask(group.View)
			}
			if !yield(l, err) {
				return
			}
		}
	}
	return printStream(ctx, a, c.Schema().Kind, lines, func(s *sheet, l *line) {
		s.text("group", l.group)
		show(s, &l.answer)
	})
}
