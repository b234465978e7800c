package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
)

type hullOptions struct {
	selectOptions
	outputOptions
	eps number
}

func newHullCommand(a *app) *cobra.Command {
	var o hullOptions
	c := a.command(&cobra.Command{
		Use:   "hull DB NAME",
		Short: "List the vertices and facets of the polytope or the convex hull",
		Long: `List the vertices, and the facets as rows a1,...,ad,b for a.x <= b, with none redundant.
An unbounded polytope has rays too. With a tolerance, they are those of a kernel.

An .obj or .ply file gets a closed mesh in three dimensions, .geojson a polygon in two,
.ine the facets, and any other format the vertices.`,
		Example: `  geodb hull site.geodb limits
  geodb hull site.geodb pond --eps 0.01 -o pond.obj
  geodb hull site.geodb pond -o pond.ine`,
	}, o.run)
	o.eps.addQueryEps(c, exactByDefault)
	o.selectOptions.addFlags(c)
	o.outputOptions.addFlags(c, "obj")
	return c
}

func (o *hullOptions) run(ctx context.Context, a *app, args []string) error {
	if err := o.check(a); err != nil {
		return err
	}
	return o.readSelected(ctx, a, args, func(c *engine.Collection) error {
		h, err := askOnce(a, "finding the hull", func() (engine.Hull, error) { return c.Hull(ctx, a.tolerance(c, o.eps.value)) })
		if err != nil {
			return err
		}
		if o.path == "" && o.format == "" {
			return printHull(ctx, a, &h)
		}
		o.crs = c.CRSDefinition()
		return o.write(ctx, a, &h)
	})
}

func printHull(ctx context.Context, a *app, h *engine.Hull) error {
	if a.json {
		return a.printFields(func(s *sheet) {
			s.vectors("vertices", h.Vertices)
			if h.Rays != nil {
				s.vectors("rays", h.Rays)
			}
			s.vectors("facets", append([][]float64{}, h.Facets...))
			s.number("eps", h.Eps)
		})
	}
	list := func(name string, rows [][]float64) error {
		return a.printLines(ctx, engine.Points, len(rows), func(s *sheet, i int) { s.vector(name, rows[i]) })
	}
	return cmp.Or(list("vertex", h.Vertices), list("ray", h.Rays), list("facet", h.Facets))
}

func (o *hullOptions) write(ctx context.Context, a *app, h *engine.Hull) error {
	schema, rows, format := engine.Schema{Dim: len(h.Vertices[0])}, h.Vertices, o.chosenFormat()
	if format == "ine" {
		schema.Kind, rows, o.crs = engine.Halfspaces, h.Facets, ""
	} else if h.Rays != nil {
		return fmt.Errorf("%w, so only an .ine file can hold it", engine.ErrUnbounded)
	}
	records := make([]engine.Record, len(rows))
	for i, row := range rows {
		records[i] = engine.Record{ID: uint64(i), Coords: row}
	}
	if format == "obj" || format == "ply" && schema.Dim == 3 {
		return o.writeMesh(a, schema, records)
	}
	if format == "geojson" && schema.Dim == 2 {
		outline, err := outlineOf(rows)
		if err != nil {
			return err
		}
		schema.Kind, records = engine.Bodies, []engine.Record{{Body: outline}}
	}
	err := o.writeRecords(ctx, a, schema, each(records))
	if errors.Is(err, formats.ErrFormat) && schema.Dim == 3 {
		return fmt.Errorf("%w, or obj for a mesh", err)
	}
	return err
}

// outlineOf returns the polygon around some points of the plane.
func outlineOf(points [][]float64) (*engine.Body, error) {
	var ring [][2]float64
	for _, i := range hull.Polygon(&geom.Rows{Stride: 2, IDs: make([]uint64, len(points)), Values: slices.Concat(points...)}) {
		ring = append(ring, [2]float64(points[i]))
	}
	return engine.PolygonBody([][][2]float64{ring})
}
