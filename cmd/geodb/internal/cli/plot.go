package cli

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/wholefile"
	"github.com/geodb-go/geodb/plot"
)

var layerNames = map[string]plot.Layers{
	"records": plot.Records, "kernel": plot.Kernel, "hull": plot.Hull,
	"box": plot.Box, "mst": plot.SpanningTree, "dag": plot.DAG, "labels": plot.Labels,
}

var axisNames = map[string]int{"x": 1, "y": 2, "z": 3, "lat": 1, "lon": 2}

type plotOptions struct {
	outputOptions
	selectOptions
	picture          plot.Figure
	show, axes, over []string
	eps              number
}

func newPlotCommand(a *app) *cobra.Command {
	var o plotOptions
	c := a.command(&cobra.Command{
		Use:   "plot DB NAME -o FILE",
		Short: "Draw a collection as SVG or PNG",
		Long: `Draw the records, kernel, hull, box and spanning tree on two axes. For 2-D data, dag
adds a panel for each level of the convex index's ellipses.

The layers, --color, --label and the selection apply to NAME. Each --over draws
another collection underneath. The picture fits them all, or what lies between
--min and --max. Bodies of over three dimensions are drawn as a slice.`,
		Example: `  geodb plot site.geodb pond -o pond.png --axes x,z --show records,hull,box
  geodb plot site.geodb pond -o heights.png --color z
  geodb plot town.geodb shops -o shops.svg --over zones --color kind
  geodb plot site.geodb airports -o airports.svg --label LHR --label JFK
  geodb plot site.geodb outline -o method.svg --show records,kernel,hull,dag`,
	}, o.run)
	flags := c.Flags()
	flags.StringVarP(&o.path, "output", "o", "", "write to `FILE`, which ends in .svg or .png")
	addFormatFlag(c, &o.format, "the format `F`, svg or png, whatever the ending", func() []string { return []string{"png", "svg"} })
	flags.StringSliceVar(&o.show, "show", nil, "the `LAYERS`: any of records,kernel,hull,box,mst,dag,labels (default the first three, and labels for up to 40 records)")
	flags.StringSliceVar(&o.axes, "axes", nil, "the axes `A,B` across and up: x, y, z or numbers from 1 (default x,y)")
	flags.Var(&count{&o.picture.MaxRecords, 1}, "max-records", "thin the records to `N` (default all points, 10000 bodies, 1000 bodies beyond 2-D, or 200 lines)")
	flags.StringVar(&o.picture.Color, "color", "", "colour the records by the attribute or the axis `K`, such as z")
	flags.Var((*vector)(&o.picture.At), "at", "slice bodies by the plane through `P` (default, beyond 3-D, a point of the first body)")
	flags.StringArrayVar(&o.picture.Label, "label", nil, "name the record with key `K`; may be repeated")
	flags.StringArrayVar(&o.over, "over", nil, "draw over the collection `NAME`; may be repeated")
	flags.Var(&count{&o.picture.Width, 1}, "width", "the width in `PIXELS`")
	flags.Var(&count{&o.picture.Height, 1}, "height", "the height in `PIXELS`")
	flags.StringVar(&o.picture.Title, "title", "", "the `TEXT` above the picture (default the collection's name)")
	o.eps.least, o.eps.most = leastStoredEps, mostEps
	flags.Var(&o.eps, "eps", "tolerance `E` of the kernel and the box (default the collection's)")
	o.selectOptions.addFlags(c)
	_ = c.RegisterFlagCompletionFunc("show", completeLayers) // the flag exists
	completeCollection(c, "over")
	return c
}

// completeLayers offers the layers that a list still lacks.
func completeLayers(_ *cobra.Command, _ []string, prefix string) (lists []string, _ cobra.ShellCompDirective) {
	given := prefix[:strings.LastIndex(prefix, ",")+1]
	for _, name := range slices.Sorted(maps.Keys(layerNames)) {
		if strings.HasPrefix(given+name, prefix) && !slices.Contains(strings.Split(given, ","), name) {
			lists = append(lists, given+name)
		}
	}
	return lists, cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
}

func (o *plotOptions) run(ctx context.Context, a *app, args []string) error {
	format := o.chosenFormat()
	if o.path == "" || format != "svg" && format != "png" || strings.EqualFold(filepath.Ext(o.path), ".gz") {
		return usageError("give -o FILE.svg or -o FILE.png")
	}
	if err := cmp.Or(o.parseLayers(), o.parseAxes(), o.check(a)); err != nil {
		return err
	}
	o.picture.Eps, o.picture.Min, o.picture.Max = o.eps.value, o.lo, o.hi
	return a.read(args[0], func(db *engine.DB) error {
		c, err := o.collections(ctx, a, db, args[1])
		if err != nil {
			return err
		}
		var picture bytes.Buffer
		a.bar.show("drawing", 0, 0)
		if err := a.stats.timed(func() error { return o.picture.Write(ctx, &picture, format, c) }); err != nil {
			return err
		}
		if o.toStdout() {
			return a.write(picture.Bytes())
		}
		return wholefile.Write(o.path, func(w io.Writer) error {
			_, err := picture.WriteTo(w)
			return err
		})
	})
}

// collections returns the selected records, and puts those of --over into the picture.
func (o *plotOptions) collections(ctx context.Context, a *app, db *engine.DB, name string) (*engine.Collection, error) {
	for _, name := range o.over {
		under, err := findCollection(db, name)
		if err != nil {
			return nil, fmt.Errorf("--over: %w", err)
		}
		o.picture.Over = append(o.picture.Over, under)
	}
	if c, err := o.subject(a, db, name); err == nil && c.Schema().Kind == engine.Halfspaces {
		o.lo, o.hi = nil, nil // A box selects no halfspaces, but still frames them.
	}
	c, err := o.view(ctx, a, db, name)
	if err != nil {
		return nil, err
	}
	for _, under := range o.picture.Over {
		a.warnIfSystemsDiffer(c, under)
	}
	return c, nil
}

func (o *plotOptions) parseLayers() error {
	for _, name := range o.show {
		layer, known := layerNames[name]
		if !known {
			return usageError(fmt.Sprintf("--show takes records, kernel, hull, box, mst, dag and labels, not %q", name))
		}
		o.picture.Layers |= layer
	}
	return nil
}

func (o *plotOptions) parseAxes() error {
	if o.axes == nil {
		return nil
	}
	var numbers []int
	for _, name := range o.axes {
		n, _ := strconv.Atoi(name) // zero for a word
		numbers = append(numbers, cmp.Or(n, axisNames[strings.ToLower(name)]))
	}
	if len(numbers) != 2 || numbers[0] == numbers[1] || slices.Min(numbers) < 1 {
		return usageError("--axes takes two different axes, such as x,z or 1,4")
	}
	o.picture.Axes = [2]int{numbers[0] - 1, numbers[1] - 1}
	return nil
}
