// Package plot draws a collection as SVG or PNG: its records, kernel, hull, box
// and spanning tree on two axes, and in two dimensions the ellipses of its DAG.
// A [Figure] adds colours, labels and further collections.
//
// A map has straight meridians and parallels, and is in true proportion at its middle latitude. It is
// cut at the date line, unless a cut elsewhere saves 60°, so that the Pacific can lie in the middle.
package plot

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/geodb-go/geodb/engine"
)

// Layers is a set of things to draw.
type Layers uint

// The layers. Places on the globe have only Records, SpanningTree and Labels, and bodies only
// Records and Labels.
const (
	// Records are dots or their density, lines for 2-D halfspaces, or the shadows or slices of bodies.
	Records Layers = 1 << iota
	// Kernel marks the records that decide the shape.
	Kernel
	// Hull is the outline of the convex hull or of the polytope, as far as the picture reaches.
	Hull
	// Box is the tight box around points, from [engine.Collection.Measure].
	Box
	// SpanningTree joins up to 200,000 points or places.
	SpanningTree
	// DAG adds a panel for each level of ellipses in a 2-D collection's convex index.
	DAG
	// Labels are the keys that find room, of the first 1,000 records in view.
	Labels
)

// Options adjust [Write]. The zero value suits most collections.
type Options struct {
	// Layers left zero stands for those of Records, Kernel and Hull that apply,
	// with Labels for up to 40 records.
	Layers Layers
	// Axes are the coordinates, from 0, that run across and up. Left zero they are
	// the first two, with longitude across on the globe.
	Axes [2]int
	// Eps is the tolerance of the kernel and the box. Zero means the collection's.
	Eps float64
	// MaxRecords is the most records to draw, chosen evenly at random. Zero means
	// 10,000 bodies, 1,000 in over two dimensions, or 200 lines; and all points, but
	// over 10,000 as a grid of cells. The other layers always stand for all records.
	MaxRecords int
	// Width and Height are in pixels, from 200 to 8,000. Zero suits the data.
	Width, Height int
	// Title left empty is the collection's name.
	Title string
}

// Figure is a picture with more than [Options] can say. With Color or Over, Layers left
// zero leaves out the kernel, and the hull of points.
type Figure struct {
	Options
	// Color names what colours the points or bodies: an axis (x, y or z, over three
	// dimensions x1, x2, …, on the map lat or lon), or else an attribute. Up to ten values
	// get a colour each. More get a scale if most are numbers, and otherwise the commonest
	// get colours. An attribute whose name is "cluster" or "id", or ends in that word, holds
	// identifiers, and each of its values gets a colour of its own. On an axis, a body
	// counts by its high side.
	Color string
	// Label lists the keys of records to name, in place of those that Labels would.
	Label []string
	// Over lists collections to draw underneath, each in one pale colour. They must have
	// both axes, and lie on the map if and only if the main collection does.
	Over []*engine.Collection
	// Min and Max, if set, are the corners of a box as for [engine.InBox]. The picture then
	// fits what lies in that box, and otherwise all of every collection.
	Min, Max []float64
	// At, if set, is a point with as many coordinates as the main collection has. Bodies of that dimension,
	// from three up, are then drawn as their slice by the plane that runs along the two axes through At.
	// Bodies of over three dimensions are always sliced, by default through a point of the first of them.
	At []float64
}

const (
	leastPixels, mostPixels = 200, 8000
	mostTreeRecords         = 200_000
)

// Write draws a collection as "svg" or "png". The same records and options give
// the same picture. Take c from a Snapshot if others may write.
func Write(ctx context.Context, w io.Writer, format string, c *engine.Collection, options Options) error {
	return Figure{Options: options}.Write(ctx, w, format, c)
}

// Write is the function [Write] for a figure.
func (f Figure) Write(ctx context.Context, w io.Writer, format string, c *engine.Collection) error {
	if format != "svg" && format != "png" {
		return fmt.Errorf("%w: a picture is svg or png, not %q", engine.ErrInvalid, format)
	}
	if c == nil || slices.Contains(f.Over, nil) {
		return fmt.Errorf("%w: the collection is nil", engine.ErrInvalid)
	}
	f.fill(c)
	if err := f.check(c.Schema()); err != nil {
		return err
	}
	panels, err := compose(ctx, c, &f)
	if err != nil {
		return err
	}
	picture, err := render(panels, format, f.Width, f.Height)
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return err
	}
	_, err = picture.WriteTo(w)
	return err
}

func (f *Figure) fill(c *engine.Collection) {
	axes := [2]int{0, 1}
	if c.Schema().Kind.OnMap() {
		axes = [2]int{1, 0}
	}
	f.Axes = cmp.Or(f.Axes, axes)
	f.Eps = cmp.Or(f.Eps, c.Schema().Eps)
	f.Title = cmp.Or(f.Title, c.Name())
}

// layersOf returns the layers that a collection can have.
func layersOf(schema engine.Schema) Layers {
	switch {
	case schema.Kind.HoldsBodies():
		return Records | Labels
	case schema.Kind == engine.Geo:
		return Records | SpanningTree | Labels
	case schema.Kind == engine.Halfspaces && schema.Dim == 2:
		return Records | Kernel | Hull | DAG
	case schema.Kind == engine.Halfspaces:
		return Hull
	case schema.Dim > engine.MaxConvexDim:
		return Records | Hull | SpanningTree | Labels
	case schema.Dim == 2:
		return Records | Kernel | Hull | Box | SpanningTree | DAG | Labels
	}
	return Records | Kernel | Hull | Box | SpanningTree | Labels
}

func (f *Figure) check(schema engine.Schema) error {
	x, y := f.Axes[0], f.Axes[1]
	badSize := func(n int) bool { return n != 0 && (n < leastPixels || n > mostPixels) }
	switch {
	case schema.Dim < 2 || x == y || min(x, y) < 0 || max(x, y) >= schema.Dim:
		return fmt.Errorf("%w: a picture needs two different axes, and the collection has %d", engine.ErrDimension, schema.Dim)
	case f.Layers&^layersOf(schema) != 0:
		return fmt.Errorf("%w: %d-D %v can show only %s", engine.ErrKind, schema.Dim, schema.Kind, layersOf(schema).names())
	case badSize(f.Width) || badSize(f.Height):
		return fmt.Errorf("%w: each side of a picture has %d to %d pixels", engine.ErrInvalid, leastPixels, mostPixels)
	case f.MaxRecords < 0:
		return fmt.Errorf("%w: cannot draw %d records", engine.ErrInvalid, f.MaxRecords)
	case schema.Kind == engine.Halfspaces && (f.Color != "" || f.Label != nil):
		return fmt.Errorf("%w: a polytope takes no colours or labels", engine.ErrKind)
	case len(f.Min)+len(f.Max) > 0 && (len(f.Min) != schema.Dim || len(f.Max) != schema.Dim):
		return fmt.Errorf("%w: each corner of the box needs %d numbers", engine.ErrDimension, schema.Dim)
	case slices.ContainsFunc(slices.Concat(f.Min, f.Max), math.IsNaN):
		return fmt.Errorf("%w: in a corner of the box", engine.ErrNaN)
	case slices.Contains(f.Min, math.Inf(1)) || slices.Contains(f.Max, math.Inf(-1)):
		return fmt.Errorf("%w: the box lies at infinity", engine.ErrInfinite)
	}
	if err := f.checkAt(schema); err != nil {
		return err
	}
	for _, other := range f.Over {
		if under := other.Schema(); under.Kind.OnMap() != schema.Kind.OnMap() {
			return fmt.Errorf("%w: cannot draw over %q, as only one of the two lies on the map", engine.ErrKind, other.Name())
		} else if max(x, y) >= under.Dim {
			return fmt.Errorf("%w: cannot draw over %q, which has no axis %d", engine.ErrDimension, other.Name(), max(x, y)+1)
		}
	}
	return nil
}

func (f *Figure) checkAt(schema engine.Schema) error {
	canSlice := func(s engine.Schema) bool { return s.Kind == engine.Bodies && s.Dim == schema.Dim && s.Dim > 2 }
	underCanSlice := slices.ContainsFunc(f.Over, func(c *engine.Collection) bool { return canSlice(c.Schema()) })
	switch {
	case f.At == nil:
		return nil
	case !canSlice(schema) && !underCanSlice:
		return fmt.Errorf("%w: only bodies of three dimensions or more are drawn as a slice", engine.ErrKind)
	case len(f.At) != schema.Dim:
		return fmt.Errorf("%w: the point of the slice needs %d numbers", engine.ErrDimension, schema.Dim)
	case slices.ContainsFunc(f.At, math.IsNaN):
		return fmt.Errorf("%w: in the point of the slice", engine.ErrNaN)
	case max(slices.Max(f.At), -slices.Min(f.At)) > engine.MaxMagnitude:
		return fmt.Errorf("%w: in the point of the slice", engine.ErrMagnitude)
	}
	return nil
}

func (l Layers) names() string {
	var names []string
	for i, name := range []string{"records", "kernel", "hull", "box", "mst", "dag", "labels"} {
		if l&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return strings.Join(names, ", ")
}
