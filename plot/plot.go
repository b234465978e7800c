// Package plot draws a collection as SVG or PNG: its records, kernel, hull, box
// and spanning tree on two axes, and in two dimensions the ellipses of its DAG.
package plot

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/geodb-go/geodb/engine"
)

// Layers is a set of things to draw.
type Layers uint

// The layers. Places on the globe have only Records and SpanningTree, and bodies only Records.
const (
	// Records are dots, lines for 2-D halfspaces, or the shadows of bodies.
	Records Layers = 1 << iota
	// Kernel marks the records that decide the shape.
	Kernel
	// Hull is the outline of the convex hull or of the polytope, which must be bounded.
	Hull
	// Box is the tight box around points, from [engine.Collection.Measure].
	Box
	// SpanningTree joins up to 200,000 points or places.
	SpanningTree
	// DAG adds a panel for each level of ellipses in a 2-D collection's summary.
	DAG
)

// Options adjust [Write]. The zero value suits most collections.
type Options struct {
	// Layers left zero stands for those of Records, Kernel and Hull that apply.
	Layers Layers
	// Axes are the coordinates, from 0, that run across and up. Left zero they are
	// the first two, with longitude across on the globe.
	Axes [2]int
	// Eps is the tolerance of the kernel and the box. Zero means the collection's.
	Eps float64
	// MaxRecords is the most records to draw, chosen evenly at random. Zero means
	// 10,000 points or bodies, 1,000 bodies in over two dimensions, or 200 lines.
	// The other layers always stand for all records.
	MaxRecords int
	// Width and Height are in pixels, from 200 to 8,000. Zero suits the layers.
	Width, Height int
	// Title left empty is the collection's name.
	Title string
}

const (
	leastPixels, mostPixels = 200, 8000
	mostTreeRecords         = 200_000
)

// Write draws a collection as "svg" or "png". The same records and options give
// the same picture. Take c from a Snapshot if others may write.
func Write(ctx context.Context, w io.Writer, format string, c *engine.Collection, options Options) error {
	if format != "svg" && format != "png" {
		return fmt.Errorf("%w: a picture is svg or png, not %q", engine.ErrInvalid, format)
	}
	if c == nil {
		return fmt.Errorf("%w: the collection is nil", engine.ErrInvalid)
	}
	options.fill(c)
	if err := options.check(c.Schema()); err != nil {
		return err
	}
	panels, err := compose(ctx, c, &options)
	if err != nil {
		return err
	}
	picture := render(panels, format, options.Width, options.Height)
	if err := ctx.Err(); err != nil {
		return err
	}
	_, err = picture.WriteTo(w)
	return err
}

func (o *Options) fill(c *engine.Collection) {
	schema := c.Schema()
	axes, most := [2]int{0, 1}, 10_000
	switch schema.Kind {
	case engine.Geo, engine.GeoBodies:
		axes = [2]int{1, 0}
	case engine.Halfspaces:
		most = 200
	case engine.Bodies:
		if schema.Dim > 2 {
			most = 1000
		}
	}
	o.Layers = cmp.Or(o.Layers, layersOf(schema)&(Records|Kernel|Hull))
	o.Axes, o.MaxRecords = cmp.Or(o.Axes, axes), cmp.Or(o.MaxRecords, most)
	o.Eps, o.Title = cmp.Or(o.Eps, schema.Eps), cmp.Or(o.Title, c.Name())
}

// layersOf returns the layers that a collection can have.
func layersOf(schema engine.Schema) Layers {
	switch {
	case schema.Kind.HoldsBodies():
		return Records
	case schema.Kind == engine.Geo:
		return Records | SpanningTree
	case schema.Kind == engine.Halfspaces && schema.Dim == 2:
		return Records | Kernel | Hull | DAG
	case schema.Kind == engine.Halfspaces:
		return Hull
	case schema.Dim > engine.MaxConvexDim:
		return Records | Hull | SpanningTree
	case schema.Dim == 2:
		return Records | Kernel | Hull | Box | SpanningTree | DAG
	}
	return Records | Kernel | Hull | Box | SpanningTree
}

func (o *Options) check(schema engine.Schema) error {
	x, y := o.Axes[0], o.Axes[1]
	badSize := func(n int) bool { return n != 0 && (n < leastPixels || n > mostPixels) }
	switch {
	case schema.Dim < 2 || x == y || min(x, y) < 0 || max(x, y) >= schema.Dim:
		return fmt.Errorf("%w: a picture needs two different axes, and the collection has %d", engine.ErrDimension, schema.Dim)
	case o.Layers&^layersOf(schema) != 0:
		return fmt.Errorf("%w: %d-D %v can show only %s", engine.ErrKind, schema.Dim, schema.Kind, layersOf(schema).names())
	case badSize(o.Width) || badSize(o.Height):
		return fmt.Errorf("%w: each side of a picture has %d to %d pixels", engine.ErrInvalid, leastPixels, mostPixels)
	case o.MaxRecords < 0:
		return fmt.Errorf("%w: cannot draw %d records", engine.ErrInvalid, o.MaxRecords)
	}
	return nil
}

func (l Layers) names() string {
	var names []string
	for i, name := range []string{"records", "kernel", "hull", "box", "mst", "dag"} {
		if l&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return strings.Join(names, ", ")
}
