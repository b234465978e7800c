package cli

import (
	"context"
	"fmt"
	"io"
	"iter"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/measure"
	"github.com/geodb-go/geodb/internal/wholefile"
)

type kernelOptions struct {
	outputOptions
	selectOptions
	eps           number
	size          int
	outer, noMesh bool
	source        string
}

func newKernelCommand(a *app) *cobra.Command {
	var o kernelOptions
	c := a.command(&cobra.Command{
		Use:   "kernel DB NAME",
		Short: "Pick the few records that decide the shape",
		Long: `Pick a few points that keep at least 1-E of the width in every direction, or the few halfspaces
that matter. With --size, the tolerance that is proved goes to standard error.

With -o, the records go to a file. In three dimensions, an .obj or .ply file gets a closed mesh
instead. A .kernel file gets a summary, which merge can join with others.`,
		Example: `  geodb kernel site.geodb pond --eps 0.02 -o pond-kernel.csv
  geodb kernel site.geodb pond --size 64 -o hull.obj
  geodb kernel site.geodb pond --size 26 --outer -o shell.ine`,
	}, o.run)
	o.eps.addQueryEps(c, storedByDefault)
	c.Flags().Var(&count{&o.size, 1}, "size", "keep at most `N` records, at the best tolerance found")
	c.Flags().BoolVar(&o.outer, "outer", false, "give halfspaces that enclose every point")
	c.Flags().BoolVar(&o.noMesh, "no-mesh", false, "write the records to a PLY file, not their mesh")
	c.Flags().StringVar(&o.source, "source", "", "the `TEXT` by which a .kernel file names where its points came from (default DB:NAME)")
	o.outputOptions.addFlags(c, "obj", summaryFormat)
	o.selectOptions.addFlags(c)
	return c
}

func (o *kernelOptions) run(ctx context.Context, a *app, args []string) error {
	if o.eps.given && o.size > 0 {
		return usageError("give --eps or --size, not both")
	}
	if err := o.check(a); err != nil {
		return err
	}
	return o.readSelected(ctx, a, args, func(c *engine.Collection) error {
		schema, options := c.Schema(), engine.KernelOptions{Size: o.size, Outer: o.outer}
		if o.size == 0 {
			options.Eps = a.tolerance(c, o.eps.or(schema.Eps))
		}
		if o.chosenFormat() == summaryFormat {
			return o.writeSummary(ctx, a, args[0], c, options)
		}
		kernel, err := askOnce(a, "choosing", func() (engine.Kernel, error) { return c.Kernel(ctx, options) })
		if err != nil {
			return err
		}
		if o.outer {
			schema.Kind = engine.Halfspaces
		} else {
			o.crs = c.CRSDefinition()
		}
		if o.path == "" && o.format == "" && !o.outer {
			a.warnIfJSONLosesSystem(c)
		}
		if err := o.deliver(ctx, a, schema, kernel.Records); err != nil {
			return err
		}
		if o.size > 0 || kernel.Eps > options.Eps {
			a.tell(fmt.Sprintf("kept %s; the tolerance reached is %v", plural(len(kernel.Records), "record"), kernel.Eps))
		}
		return nil
	})
}

func (o *kernelOptions) deliver(ctx context.Context, a *app, schema engine.Schema, records []engine.Record) error {
	format := o.chosenFormat()
	switch {
	case o.path == "" && o.format == "":
		return a.printRecords(ctx, schema.Kind, records)
	case format == "obj" || format == "ply" && schema.Dim == 3 && !o.noMesh:
		return o.writeMesh(a, schema, records)
	}
	return o.writeRecords(ctx, a, schema, each(records))
}

func each(records []engine.Record) iter.Seq2[engine.Record, error] {
	return func(yield func(engine.Record, error) bool) {
		for _, record := range records {
			if !yield(record, nil) {
				return
			}
		}
	}
}

func (o *outputOptions) writeMesh(a *app, schema engine.Schema, records []engine.Record) error {
	mesh, err := meshOf(schema, records)
	switch {
	case err != nil:
		return err
	case o.toStdout():
		a.bar.clear()
		return formats.WriteMesh(a.stdout, o.chosenFormat(), formats.Mesh(mesh))
	case o.format == "":
		return formats.WriteMeshFile(o.path, formats.Mesh(mesh))
	}
	return wholefile.Write(o.path, func(w io.Writer) error { return formats.WriteMesh(w, o.format, formats.Mesh(mesh)) })
}

func meshOf(schema engine.Schema, records []engine.Record) (measure.Mesh, error) {
	if schema.Dim != 3 {
		return measure.Mesh{}, fmt.Errorf("a mesh needs 3 dimensions, and the collection has %d", schema.Dim)
	}
	rows := &geom.Rows{Stride: schema.Dim}
	for _, record := range records {
		rows.Append(record.ID, record.Coords)
	}
	if schema.Kind == engine.Halfspaces {
		rows.Stride++
		return measure.HalfspaceMesh(rows)
	}
	return measure.PointMesh(rows), nil
}
