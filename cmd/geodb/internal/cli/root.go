package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// app is what all commands share during one run.
type app struct {
	// ctx ends when the run is interrupted.
	ctx context.Context

	stdin          io.Reader
	stdout, stderr io.Writer
	bar            *progressBar
	// piped says that another program may be writing standard input.
	piped bool

	json, showStats bool
	threads         int
	wait            time.Duration
	memory          size

	// body is the key of the one body that NAME stands for, if any.
	body string
	// started says that the command line was parsed, so an error is not cobra's.
	started bool
	stats   stats
	// merged names the collections that have been warned of as merged.
	merged []string
}

// Commands returns the tree of commands, to be listed and not run.
func Commands() *cobra.Command { return newRootCommand(new(app)) }

func newRootCommand(a *app) *cobra.Command {
	root := &cobra.Command{
		Use:   "geodb",
		Short: "An embedded database for points, places and polytopes",
		Long: `geodb keeps points, places, polytopes, zones and lines in one file. It answers questions about
nearness and shape, either exactly or within a tolerance that it proves.`,
		Example: `  geodb demo
  geodb load site.geodb pond pond.ply
  geodb nearest site.geodb pond --at 0,1,-1 -k 5`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetFlagErrorFunc(wordFlagError)
	flags := root.PersistentFlags()
	flags.BoolVar(&a.json, "json", false, "print JSON Lines, with every digit")
	flags.BoolVar(&a.showStats, "stats", false, "print a last line of JSON to standard error, with timings, counts and routes")
	flags.Var(&count{value: &a.threads}, "threads", "use at most `N` cores (default all)")
	a.memory = defaultMemory
	flags.Var(&a.memory, "memory", "work within `SIZE` of memory, and put the rest in temporary files")
	flags.DurationVar(&a.wait, "wait", time.Second, "wait up to `TIME` for a database that another program is writing")

	addGroup(root, "Data:", a.drainingPipes(newLoadCommand(a), loadedFiles), newMergeCommand(a), newGetCommand(a),
		newUpdateCommand(a), newDeleteCommand(a), newExportCommand(a),
		newListCommand(a), newInfoCommand(a), newDropCommand(a))
	addGroup(root, "Nearness:", newNearestCommand(a), newLocateCommand(a), newRangeCommand(a), newCountCommand(a),
		newJoinCommand(a), newCompareCommand(a), newClosestPairCommand(a), newMSTCommand(a))
	addGroup(root, "Shape:", newWidthCommand(a), newExtremeCommand(a), newContainsCommand(a), newRayCommand(a),
		newDistanceCommand(a), newKernelCommand(a), newDiameterCommand(a), newMeasureCommand(a), newHullCommand(a), newVolumeCommand(a),
		newSeparationCommand(a), newPlotCommand(a))
	addGroup(root, "Upkeep:", newBuildCommand(a), newCheckCommand(a), newBackupCommand(a), newCompactCommand(a), newRecoverCommand(a))
	a.addBodyFlags(root)
	root.AddCommand(newDemoCommand(a), newVersionCommand(a))
	return root
}

// wordFlagError starts the refusal of a flag's value with the flag.
func wordFlagError(_ *cobra.Command, err error) error {
	refused, ok := errors.AsType[*pflag.InvalidValueError](err)
	if !ok {
		return err
	}
	flag, reason := refused.GetFlag(), refused.Unwrap().Error()
	name := "--" + flag.Name
	if flag.Shorthand != "" {
		name = "-" + flag.Shorthand + ", " + name
	}
	// pflag's own types answer in the words of Go's parsers.
	switch flag.Value.Type() {
	case "bool":
		reason = "it must be true or false, or have no value"
	case "duration":
		reason = "it must be a time with its unit, such as 30s or 1m"
	case "int":
		reason = "it must be a whole number"
	}
	return fmt.Errorf("%s cannot be %q: %s", name, clip(refused.GetValue(), 60), reason)
}

func addGroup(root *cobra.Command, title string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: title, Title: title})
	for _, command := range commands {
		command.GroupID = title
		root.AddCommand(command)
	}
}

// command completes c with an action, and with the checks and the shell
// completion of the arguments that its Use line names.
func (a *app) command(c *cobra.Command, run func(ctx context.Context, a *app, args []string) error) *cobra.Command {
	c.Args, c.ValidArgsFunction = checkArguments, completeArguments
	c.RunE = func(c *cobra.Command, args []string) error {
		if err := refuseEmpty(c, "by", "body", "body-a", "body-b", "layer", "of", "per", "near"); err != nil {
			return err
		}
		a.started = true
		a.memory.limitHeap()
		return run(c.Context(), a, args)
	}
	return c
}

// tell writes one line to standard error.
func (a *app) tell(line string) {
	a.bar.clear()
	fmt.Fprintln(a.stderr, printable(line))
}

func (a *app) warn(notes ...string) {
	for _, note := range notes {
		a.tell("geodb: warning: " + note)
	}
}
