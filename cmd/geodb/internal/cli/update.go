package cli

import (
	"context"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
)

type updateOptions struct {
	namedOptions
	selectOptions
	set, unset []string
	at         vector
	// bodyPose is --pose, unless that belongs to --inside.
	bodyPose vector
	expire   string
	// reader says how to read a table of attributes, and tableFlags are the flags that set it.
	reader     formats.Options
	tableFlags *pflag.FlagSet
}

func newUpdateCommand(a *app) *cobra.Command {
	var o updateOptions
	c := a.command(&cobra.Command{
		Use:   "update DB NAME [ID...]",
		Short: "Change attributes or positions of records",
		Long: `Change records, all or nothing. The command has four forms.

With --set, --unset, --at or --pose, it changes the records that are named or selected. A named
record that is missing is an error. If you give both names and a selection, it changes the named
records that are selected.

With --from alone, it reads a table. Each row names a record in the column id or key, and the
other columns set that record's attributes. An empty cell removes an attribute. The --json
output of a query is such a table.

With --expire, it stores a rule that deletes old records, and applies the rule at once. The rule
then runs whenever a program has the database open for writing.

With --decimal alone, it states the decimal mark of the numbers in all the stored attributes.`,
		Example: `  geodb update city.geodb shops --where open=no --set state=closed --unset hours
  geodb update fleet.geodb vans --key van7 --at 51.5,-0.12 --set seen=2024-05-31T18:30Z
  geodb update cell.geodb parts --key gripper --pose 1,0,0,0.5,0,1,0,0,0,0,1,0.2
  geodb update city.geodb shops --from ratings.csv --key-column name
  geodb update fleet.geodb vans --expire seen=15m`,
	}, o.run)

	flags := c.Flags()
	flags.SortFlags = false
	flags.StringArrayVar(&o.set, "set", nil, "give the attribute K the value V, written `K=V`; may be repeated")
	flags.StringArrayVar(&o.unset, "unset", nil, "remove the attribute `K`; may be repeated")
	flags.Var(&o.at, "at", "move one record to `P`, which for a box is its low and then its high corner")
	flags.StringVar(&o.expire, "expire", "",
		"store the rule `K=AGE`: delete a record once its time K is older than AGE, such as 90s, 12h or 30d; none removes the rule")
	o.namedOptions.addFlags(c)
	c.Flag("from").Usage = "read a table of attributes from `FILE`; with --set, --unset, --at or --pose, " +
		"read ids, one a line; - is standard input"
	o.selectOptions.addFlags(c)
	c.Flag("pose").Value = poseOrNone{&o.pose}
	c.Flag("pose").Usage = "give one body the pose `M`, which is [R t] row by row, or none; " +
		"with --inside, move that region instead"
	o.addTableFlags(c)

	c.PreRunE = func(c *cobra.Command, _ []string) error {
		if o.inside == nil {
			o.bodyPose = o.pose
			o.pose = nil
		}
		return refuseEmpty(c, "from", "expire", "id-column", "key-column")
	}
	return a.drainingPipes(c, o.tableFiles)
}

// poseOrNone is a flag for a pose, which takes the word none for an empty one.
type poseOrNone struct{ *vector }

func (p poseOrNone) Set(text string) error {
	if text != "none" || *p.vector != nil {
		return p.vector.Set(text)
	}
	*p.vector = vector{}
	return nil
}

func (o *updateOptions) addTableFlags(c *cobra.Command) {
	o.tableFlags = pflag.NewFlagSet("table", pflag.ContinueOnError)
	o.tableFlags.StringVar(&o.reader.ID, "id-column", "", "the table's column `COL` of ids (default id)")
	o.tableFlags.StringVar(&o.reader.Key, "key-column", "", "the table's column `COL` of keys (default key)")

	// The other flags of a reader are about coordinates, or have names that mean something else here.
	var all cobra.Command
	addReaderFlags(&all, &o.reader)
	for _, name := range []string{"format", "layer", "skip-invalid", "encoding", "delimiter", "decimal", "no-quotes"} {
		o.tableFlags.AddFlag(all.Flag(name))
	}
	c.Flags().AddFlagSet(o.tableFlags)
}

// hasPatch reports whether the flags themselves say what to change.
func (o *updateOptions) hasPatch() bool {
	return len(o.set)+len(o.unset) > 0 || o.at != nil || o.bodyPose != nil
}

// tableFiles returns the table of attributes, if there is one.
func (o *updateOptions) tableFiles([]string) []string {
	if o.from == "" || o.hasPatch() {
		return nil
	}
	return []string{o.from}
}

func (o *updateOptions) run(ctx context.Context, a *app, args []string) error {
	if err := o.check(a, args[2:]); err != nil {
		return err
	}
	switch {
	case o.expire != "":
		return o.setExpiry(ctx, a, args)
	case o.reader.Decimal != "" && o.from == "":
		return o.setDecimalMark(ctx, a, args)
	case o.hasPatch():
		return o.patchRecords(ctx, a, args)
	}
	return o.applyTable(ctx, a, args)
}

// check refuses flags that do not make up one of the command's four forms.
func (o *updateOptions) check(a *app, ids []string) error {
	named := o.namedOptions.given(ids)
	selected := o.selectOptions.given()
	readsTable := o.tableFiles(nil) != nil
	setsMark := o.reader.Decimal != "" && !named && !selected && !o.hasPatch() && o.expire == ""

	var misplaced error
	o.tableFlags.VisitAll(func(flag *pflag.Flag) {
		fits := readsTable || setsMark && flag.Name == "decimal"
		if flag.Changed && !fits {
			misplaced = usageError("--" + flag.Name + " is for a table of attributes, which --from alone reads")
		}
	})
	switch {
	case misplaced != nil:
		return misplaced
	case a.body != "" && !selected:
		return usageError("--body goes with --inside or --near here; to change a body, give --key")
	case o.expire != "" && (o.hasPatch() || named || selected):
		return usageError("--expire is a rule for the whole collection, so it goes alone")
	case o.expire != "" || setsMark:
		return nil
	case readsTable && (len(ids)+len(o.keys) > 0 || selected):
		return usageError("the table of --from names its own records, so it takes no ids, --key or selection")
	case !readsTable && !o.hasPatch():
		return usageError("give --set, --unset, --at or --pose, or a table with --from, or --expire or --decimal")
	case !named && !selected:
		return usageError("give ids, --key, --from or a selection such as --where")
	}
	return nil
}

// applyTable is the form of update that has only --from.
func (o *updateOptions) applyTable(ctx context.Context, a *app, args []string) error {
	var file formats.FileReport
	err := a.change(args[0], func(db *engine.DB) (err error) {
		if _, err := findCollection(db, args[1]); err != nil {
			return err
		}
		file, err = formats.Update(ctx, db, args[1], a.reading(o.reader), o.from)
		return err
	})
	if err != nil {
		return err
	}

	a.warnOfFile(file)
	fill := func(s *sheet) {
		s.integer("updated", int64(file.Records))
		s.integer("skipped", int64(file.Skipped))
	}
	return a.report(fill, "updated "+plural(file.Records, "record"))
}
