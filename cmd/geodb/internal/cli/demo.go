package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/cmd/geodb/internal/samples"
)

// tour is the demo: real command lines, on the files of package samples.
var tour = []struct{ remark, line string }{
	{"Load the scan of a pebble, some capitals and the limits of a machine.", "load demo.geodb pebble pebble.npy --eps 0.001"},
	{"", "load demo.geodb capitals capitals.csv --key name"},
	{"", "load demo.geodb limits limits.npy --halfspaces"},
	{"Which points of the scan are nearest to a probe?", "nearest demo.geodb pebble --at 1,2,-1 -k 3"},
	{"Which capitals on a coast are nearest to Zurich? Distances are metres.", "nearest demo.geodb capitals --at 47.38,8.54 -k 2 --where coast=yes"},
	{"Which lie in a box?", "range demo.geodb capitals --min 50,-10 --max 55,5"},
	{"How wide is the pebble this way? Within 0.1%, the small convex index answers alone.", "width demo.geodb pebble --along 1,1,0 --eps 0.001"},
	{"Where is its top?", "extreme demo.geodb pebble --along 0,0,1"},
	{"How long is it?", "diameter demo.geodb pebble"},
	{"What are its thinnest side, smallest ball and tightest box?", "measure demo.geodb pebble"},
	{"Which 40 points stand in for it best?", "kernel demo.geodb pebble --size 40 -o pebble.obj"},
	{"Is this state within the limits? If not, which does it break, and by how far?", "contains demo.geodb limits --at 0.9,0.5,0.1"},
	{"", "distance demo.geodb limits --at 0.9,0.5,0.1"},
	{"How far can a safe state move this way?", "ray demo.geodb limits --at 0.2,0.1,0.4 --along 1,0,0"},
	{"How near does the pebble come to a wire?", "load demo.geodb wire wire.npy"},
	{"", "closest-pair demo.geodb pebble wire"},
	{"What is the shortest network between the capitals?", "mst demo.geodb capitals"},
	{"Which delivery zone holds this door?", "load demo.geodb zones zones.geojson --bodies --key name"},
	{"", "locate demo.geodb zones --at 52.01,5.03"},
	{"How many shops of each kind does that zone have?", "load demo.geodb shops shops.csv --key name"},
	{"", "count demo.geodb shops --inside zones --body Eastgate --by kind"},
	{"How many shops does each zone have?", "count demo.geodb shops --per zones"},
	{"Draw the shops over the zones.", "plot demo.geodb shops -o shops.svg --over zones --color kind"},
	{"Draw a flat shape, its kernel and the ellipses that search it.", "load demo.geodb leaf leaf.npy --eps 0.00004"},
	{"", "plot demo.geodb leaf -o leaf.svg --show records,kernel,hull,dag --eps 0.01 --max-records 1500"},
	{"Load a week of a pump's six sensors.", "load demo.geodb pump week.csv --columns 2,3,4,5,6,7"},
	{"", "build demo.geodb pump"},
	{"Is this reading usual? A scale over 1 is outside the week's hull.", "contains demo.geodb pump --at 2303,75.9,4.6,15.06,58.7,2 --margin"},
	{"Changes keep every index current, and check proves it.", "delete demo.geodb capitals --key London"},
	{"", "check demo.geodb"},
}

type demoOptions struct{ keep string }

func newDemoCommand(a *app) *cobra.Command {
	var o demoOptions
	c := a.command(&cobra.Command{
		Use:   "demo",
		Short: "Take a tour on sample data",
		Long:  `Make sample data, store it and show each kind of query. Nothing is left behind without --keep.`,
		Example: `  geodb demo
  geodb demo --keep tour`,
	}, o.run)
	c.Flags().StringVar(&o.keep, "keep", "", "leave the samples and the database in the new folder `DIR`")
	return c
}

func (o *demoOptions) run(ctx context.Context, a *app, _ []string) (err error) {
	folder, farewell := o.keep, "The samples and demo.geodb are in "+o.keep+"."
	if folder != "" {
		err = os.Mkdir(folder, 0o777)
		if errors.Is(err, fs.ErrExist) {
			return fmt.Errorf("%s already exists: use the files in it, or give --keep a new folder", folder)
		}
	} else if folder, err = os.MkdirTemp("", "geodb-demo"); err == nil {
		defer os.RemoveAll(folder)
		farewell = "Nothing was kept. To go on with these files, run: geodb demo --keep tour"
	}
	if err != nil {
		return err
	}
	if folder, err = filepath.Abs(folder); err != nil {
		return err
	}
	if err := samples.Write(folder); err != nil {
		return err
	}
	for i, step := range tour {
		text := "$ geodb " + step.line + "\n"
		if step.remark != "" {
			text = strings.Repeat("\n", min(i, 1)) + "# " + step.remark + "\n" + text
		}
		if err := a.narrate(text); err != nil {
			return err
		}
		if err := a.runStep(ctx, folder, step.line); err != nil {
			return err
		}
	}
	return a.narrate("\n" + printable(farewell) + "\n")
}

// narrate keeps standard output to JSON if that was asked for.
func (a *app) narrate(text string) error {
	if a.json {
		return nil
	}
	return a.write([]byte(text))
}

// runStep runs a command line as if in folder.
func (a *app) runStep(ctx context.Context, folder, line string) error {
	folder += string(filepath.Separator)
	args := strings.Fields(line)
	for i, arg := range args {
		if slices.Contains([]string{".geodb", ".npy", ".csv", ".geojson", ".obj", ".svg"}, filepath.Ext(arg)) {
			args[i] = folder + arg
		}
	}
	var out, remarks strings.Builder
	step := &app{ctx: ctx, stdout: &out, stderr: &remarks}
	root := newRootCommand(step)
	step.json, step.threads = a.json, a.threads
	root.SetArgs(args)
	if err := root.ExecuteContext(ctx); err != nil {
		return fmt.Errorf("geodb %s: %w", line, err)
	}
	a.stats.engineTime += step.stats.engineTime
	if !a.json {
		out.WriteString(remarks.String())
	}
	return a.write([]byte(strings.ReplaceAll(out.String(), folder, "")))
}
