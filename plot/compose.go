package plot

import (
	"cmp"
	"context"
	"fmt"
	"image/color"
	"math/rand/v2"
	"slices"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom"
)

// scene is one collection on its way to the main panel.
type scene struct {
	*Figure
	collection *engine.Collection
	schema     engine.Schema
	// extent is shared by all the scenes of a picture.
	extent *extent
	// under is set for a collection of Figure.Over.
	under   bool
	ink     color.NRGBA
	palette *palette
	// at is a point of the plane that slices the bodies, or nil.
	at []float64

	count int
	// sample is the thinned records, with no attribute but that of the palette.
	sample []engine.Record
	// outline is the hull of all. An unbounded polytope has none, and its rows in endless.
	outline []point
	endless *geom.Rows
}

func compose(ctx context.Context, c *engine.Collection, f *Figure) ([]*panel, error) {
	s := &scene{Figure: f, collection: c, schema: c.Schema(), ink: slate}
	s.extent = newExtent(f, s.schema.Kind.OnMap())
	s.palette = newPalette(f.Color, s.schema, c.DecimalMark())
	if f.Over != nil {
		s.ink = flame
	} else if s.schema.Kind.HoldsBodies() {
		s.ink = sky
	}
	if err := s.survey(ctx); err != nil {
		return nil, err
	}
	if s.count == 0 && s.at != nil {
		return nil, fmt.Errorf("%w in the %s", nothingToDraw(c.Name()), s.sliceLabel())
	}
	if s.count == 0 {
		return nil, nothingToDraw(c.Name())
	}
	var panels []*panel
	if f.Layers != DAG {
		main, err := s.mainPanel(ctx)
		if err != nil {
			return nil, err
		}
		panels = append(panels, main)
	}
	if f.Layers&DAG == 0 {
		return panels, nil
	}
	levels, err := s.levelPanels(ctx)
	return append(panels, levels...), err
}

func (s *scene) project(coords []float64) point { return point{coords[s.Axes[0]], coords[s.Axes[1]]} }

// depth grows toward whoever looks at 3-D points, and is zero for all others.
func (s *scene) depth(coords []float64) float64 {
	if s.schema.Kind != engine.Points || s.schema.Dim != 3 {
		return 0
	}
	hidden := 3 - s.Axes[0] - s.Axes[1]
	if hidden == 2 || s.Axes[1] == (s.Axes[0]+1)%3 {
		return coords[hidden]
	}
	return -coords[hidden]
}

// layers returns what is drawn of the collection. Only Labels depends on the survey.
func (s *scene) layers() Layers {
	layers := Records
	switch {
	case !s.under && s.Layers != 0:
		layers = s.Layers
	case s.Color == "" && s.Over == nil:
		layers |= Kernel | Hull
	case s.schema.Kind == engine.Halfspaces:
		layers = Hull
	}
	if s.count <= fewRecords && (s.Layers == 0 || s.Layers&Labels != 0) || !s.under && s.Label != nil {
		layers |= Labels
	}
	return layers & layersOf(s.schema)
}

func (s *scene) sampleSize() int {
	switch {
	case s.MaxRecords > 0:
		return s.MaxRecords
	case s.schema.Kind == engine.Halfspaces:
		return 200
	case s.schema.Kind == engine.Bodies && s.schema.Dim > 2:
		return 1000
	}
	return 10_000
}

// dense reports whether there are so many points that dots would be noise.
func (s *scene) dense() bool {
	return s.MaxRecords == 0 && s.count > len(s.sample) && (s.schema.Kind == engine.Points || s.schema.Kind == engine.Geo)
}

// survey reads the records once, for a fair sample, the extent, the outline and the palette.
func (s *scene) survey(ctx context.Context) error {
	if err := s.chooseSlice(ctx); err != nil {
		return err
	}

	var shadow outliner
	random := rand.New(rand.NewPCG(1, 1))
	most := s.sampleSize()
	outlined := s.layers()&(Hull|DAG) != 0
	for hit, err := range s.collection.Scan(ctx, engine.ScanOptions{ByID: true}) {
		if err != nil {
			return err
		}
		if s.under && s.schema.Kind != engine.Halfspaces && !s.extent.near(s.boxOf(hit.Record)) {
			continue // It would crowd what can be seen out of the sample.
		}
		missed, err := s.missesSlice(hit.Record)
		if err != nil {
			return fmt.Errorf("cannot draw body %d: %w", hit.ID, err)
		}
		if missed {
			continue
		}

		s.count++
		if s.count <= most {
			s.sample = append(s.sample, s.palette.trimmed(hit.Record))
		} else if i := random.IntN(s.count); i < most {
			s.sample[i] = s.palette.trimmed(hit.Record)
		}
		s.palette.see(hit.Record)
		if s.schema.Kind.HoldsBodies() {
			s.addBody(hit.Record)
		} else if s.schema.Kind != engine.Halfspaces {
			at := s.project(hit.Coords)
			s.extent.add(at, at)
			if outlined {
				shadow.add(at)
			}
		}
	}

	s.outline = shadow.corners()
	switch {
	case s.count == 0:
		return nil
	case s.schema.Kind == engine.Halfspaces:
		return s.surveyPolytope(ctx)
	case s.schema.Kind.HoldsBodies():
		if err := s.addEndlessBodies(ctx); err != nil {
			return err
		}
	}
	return s.palette.settle(s.sample)
}

func (s *scene) mainPanel(ctx context.Context) (*panel, error) {
	marks, err := s.marks(ctx)
	if err != nil {
		return nil, err
	}
	var below, above []mark
	for i, c := range s.Over {
		other := &scene{Figure: s.Figure, collection: c, schema: c.Schema(), extent: s.extent, under: true, ink: underInks[i%len(underInks)]}
		var more []mark
		if err = other.survey(ctx); err == nil && other.count > 0 {
			more, err = other.marks(ctx)
		}
		if err != nil {
			return nil, fmt.Errorf("cannot draw over %q: %w", c.Name(), err)
		}
		if s.dense() && !other.dense() { // cells would hide it
			above = append(above, more...)
		} else {
			below = append(below, more...)
		}
	}
	return &panel{
		title: s.Title, axes: [2]string{s.nameOfAxis(s.Axes[0]), s.nameOfAxis(s.Axes[1])},
		frame: s.extent.frame(), longitude: s.extent.longitude, marks: slices.Concat(below, marks, above),
	}, nil
}

// marks returns the layers, of which later ones lie on top.
func (s *scene) marks(ctx context.Context) (marks []mark, err error) {
	for _, layer := range []struct {
		Layers
		make func(context.Context) ([]mark, error)
	}{{Hull, s.hull}, {Box, s.box}, {SpanningTree, s.spanningTree}, {Records, s.records}, {Kernel, s.kernel}, {Labels, s.labels}} {
		if s.layers()&layer.Layers == 0 {
			continue
		}
		more, err := layer.make(ctx)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		marks = append(marks, more...)
	}
	return marks, nil
}

func (s *scene) nameOfAxis(axis int) string {
	switch {
	case s.schema.Kind.OnMap():
		return []string{"latitude", "longitude"}[axis]
	case s.schema.Dim <= 3:
		return "xyz"[axis : axis+1]
	default:
		return fmt.Sprint("axis ", axis+1)
	}
}

// noun is what the legend calls the records: among several collections, their name.
func (s *scene) noun(alone string) string {
	if s.Over != nil {
		return s.collection.Name()
	}
	return alone
}

func (s *scene) countLabel(noun string) string {
	noun = shortened(s.noun(noun))
	if len(s.sample) < s.count && !s.dense() {
		return fmt.Sprintf("%s (%d of %d)", noun, len(s.sample), s.count)
	}
	return fmt.Sprintf("%s (%d)", noun, s.count)
}

// nothingToDraw is engine.ErrEmpty, worded for any kind of collection.
type nothingToDraw string

func (name nothingToDraw) Error() string {
	return fmt.Sprintf("%q has no records to draw", string(name))
}
func (nothingToDraw) Unwrap() error { return engine.ErrEmpty }
