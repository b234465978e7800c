package cli

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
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
	"box": plot.Box, "mst": plot.SpanningTree, "dag": plot.DAG,
}

var axisNames = map[string]int{"x": 1, "y": 2, "z": 3, "lat": 1, "lon": 2}

type plotOptions struct {
	outputOptions
	selectOptions
	picture    plot.Options
	show, axes []string
	eps        number
}

func newPlotCommand(a *app) *cobra.Command {
	var o plotOptions
	c := a.command(&cobra.Command{
		Use:   "plot DB NAME -o FILE",
		Short: "Draw a collection as SVG or PNG",
		Long: `Draw the records, kernel, hull, box and spanning tree on two axes. For 2-D data, dag
adds a panel for each level of the summary's ellipses.`,
		Example: `  geodb plot site.geodb pond -o pond.png --axes x,z --show records,hull,box
  geodb plot site.geodb outline -o method.svg --show records,kernel,hull,dag`,
	}, o.run)
	flags := c.Flags()
	flags.StringVarP(&o.path, "output", "o", "", "write to `FILE`, which ends in .svg or .png")
	flags.StringVar(&o.format, "format", "", "the format `F`, svg or png, whatever the ending")
	flags.StringSliceVar(&o.show, "show", nil, "the `LAYERS`: any of records,kernel,hull,box,mst,dag (default the first three)")
	flags.StringSliceVar(&o.axes, "axes", nil, "the axes `A,B` across and up: x, y, z or numbers from 1 (default x,y)")
	flags.Var(&count{&o.picture.MaxRecords, 1}, "max-records", "thin the records to `N` (default 10000 points or bodies, 1000 bodies beyond 2-D, or 200 lines)")
	flags.Var(&count{&o.picture.Width, 1}, "width", "the width in `PIXELS`")
	flags.Var(&count{&o.picture.Height, 1}, "height", "the height in `PIXELS`")
	flags.StringVar(&o.picture.Title, "title", "", "the `TEXT` above the picture (default the collection's name)")
	o.eps.least, o.eps.most = leastStoredEps, mostEps
	flags.Var(&o.eps, "eps", "tolerance `E` of the kernel and the box (default the collection's)")
	o.selectOptions.addFlags(c)
	return c
}

func (o *plotOptions) run(ctx context.Context, a *app, args []string) error {
	format := o.chosenFormat()
	if o.path == "" || format != "svg" && format != "png" || strings.EqualFold(filepath.Ext(o.path), ".gz") {
		return usageError("give -o FILE.svg or -o FILE.png")
	}
	if err := cmp.Or(o.parseLayers(), o.parseAxes(), o.check(a)); err != nil {
		return err
	}
	o.picture.Eps = o.eps.value
	return o.readSelected(ctx, a, args, func(c *engine.Collection) error {
		var picture bytes.Buffer
		a.bar.show("drawing", 0, 0)
		if err := a.stats.timed(func() error { return plot.Write(ctx, &picture, format, c, o.picture) }); err != nil {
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

func (o *plotOptions) parseLayers() error {
	for _, name := range o.show {
		layer, known := layerNames[name]
		if !known {
			return usageError(fmt.Sprintf("--show takes records, kernel, hull, box, mst and dag, not %q", name))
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
