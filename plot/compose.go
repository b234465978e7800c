package plot

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/geodb-go/geodb/engine"
)

// scene is a collection on its way to the main panel.
type scene struct {
	*Options
	collection *engine.Collection
	schema     engine.Schema
	count      int
	// sample is the thinned records, and outline the hull of all.
	sample  [][]float64
	outline []point
}

func compose(ctx context.Context, c *engine.Collection, o *Options) ([]*panel, error) {
	s := &scene{Options: o, collection: c, schema: c.Schema()}
	if s.schema.Kind.HoldsBodies() {
		main, err := s.bodiesPanel(ctx)
		return []*panel{main}, err
	}
	if err := s.survey(ctx); err != nil {
		return nil, err
	}
	var panels []*panel
	if o.Layers != DAG {
		main, err := s.mainPanel(ctx)
		if err != nil {
			return nil, err
		}
		panels = append(panels, main)
	}
	if o.Layers&DAG == 0 {
		return panels, nil
	}
	levels, err := s.levelPanels(ctx)
	return append(panels, levels...), err
}

func (s *scene) project(coords []float64) point { return point{coords[s.Axes[0]], coords[s.Axes[1]]} }

// thin shows see every record, and returns a fair sample of them.
func (s *scene) thin(ctx context.Context, see func(engine.Record)) (sample []engine.Record, err error) {
	random := rand.New(rand.NewPCG(1, 1))
	for record, err := range s.collection.Records() {
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		record = engine.Record{ID: record.ID, Coords: record.Coords, Body: record.Body}
		if s.count++; s.count <= s.MaxRecords {
			sample = append(sample, record)
		} else if i := random.IntN(s.count); i < s.MaxRecords {
			sample[i] = record
		}
		see(record)
	}
	if s.count == 0 {
		return nil, nothingToDraw(s.collection.Name())
	}
	return sample, nil
}

// survey reads the records once, keeping a fair sample and the outline.
func (s *scene) survey(ctx context.Context) error {
	var shadow outliner
	sample, err := s.thin(ctx, func(record engine.Record) {
		if s.schema.Kind != engine.Halfspaces {
			shadow.add(s.project(record.Coords))
		}
	})
	for _, record := range sample {
		s.sample = append(s.sample, record.Coords)
	}
	if s.outline = shadow.corners(); err == nil && s.schema.Kind == engine.Halfspaces {
		s.outline, err = s.polytopeOutline(ctx)
	}
	return err
}

func (s *scene) mainPanel(ctx context.Context) (*panel, error) {
	p := &panel{title: s.Title, axes: [2]string{s.axisName(0), s.axisName(1)}, extent: s.outline}
	// Later layers lie on top.
	for _, layer := range []struct {
		Layers
		make func(context.Context) (mark, error)
	}{{Hull, s.hull}, {Box, s.box}, {SpanningTree, s.spanningTree}, {Records, s.records}, {Kernel, s.kernel}} {
		if s.Layers&layer.Layers == 0 {
			continue
		}
		m, err := layer.make(ctx)
		if err != nil {
			return nil, err
		}
		if p.marks = append(p.marks, m); layer.Layers == Box {
			p.extent = slices.Concat(p.extent, slices.Concat(m.paths...))
		}
	}
	return p, nil
}

func (s *scene) axisName(i int) string {
	switch axis := s.Axes[i]; {
	case s.schema.Kind.OnMap():
		return []string{"latitude", "longitude"}[axis]
	case s.schema.Dim <= 3:
		return "xyz"[axis : axis+1]
	default:
		return fmt.Sprint("axis ", axis+1)
	}
}

func (s *scene) hull(context.Context) (mark, error) {
	label := "hull"
	if s.schema.Kind == engine.Halfspaces {
		label = "polytope"
	}
	return bodyMark(label, s.outline), nil
}

func bodyMark(label string, corners []point) mark {
	return mark{label: label, paths: [][]point{closed(corners)}, ink: navy, fill: mist, weight: 1.2}
}

func (s *scene) countLabel(noun string, drawn int) string {
	if drawn < s.count {
		return fmt.Sprintf("%s (%d of %d)", noun, drawn, s.count)
	}
	return fmt.Sprintf("%s (%d)", noun, s.count)
}

func (s *scene) records(context.Context) (mark, error) {
	label := s.countLabel("records", len(s.sample))
	if s.schema.Kind == engine.Halfspaces {
		return mark{label: label, paths: s.lines(s.sample), ink: faded(slate, 0.35), weight: 0.5}, nil
	}
	radius := max(0.9, min(3, 14/math.Cbrt(float64(len(s.sample)))))
	return mark{label: label, dots: s.dots(s.sample), ink: faded(slate, 0.7), weight: radius}, nil
}

func (s *scene) kernel(ctx context.Context) (mark, error) {
	kernel, err := s.collection.Kernel(ctx, engine.KernelOptions{Eps: s.Eps})
	rows := make([][]float64, len(kernel.Records))
	for i, record := range kernel.Records {
		rows[i] = record.Coords
	}
	label := fmt.Sprintf("kernel (%d, ε = %v)", len(rows), s.Eps)
	if s.schema.Kind == engine.Halfspaces {
		return mark{label: label, paths: s.lines(rows), ink: faded(flame, 0.7), weight: 0.8}, err
	}
	return mark{label: label, dots: s.dots(rows), ink: flame, weight: 3.2}, err
}

func (s *scene) dots(rows [][]float64) []point {
	dots := make([]point, len(rows))
	for i, row := range rows {
		dots[i] = s.project(row)
	}
	return dots
}

// lines returns the boundaries of 2-D halfspaces, as far as any picture reaches.
func (s *scene) lines(rows [][]float64) (lines [][]point) {
	view := frameAround(s.outline)
	reach := 2 * mostStretch * max(view.half[0], view.half[1])
	for _, row := range rows {
		normal := s.project(row)
		if length := math.Hypot(normal[0], normal[1]); length > 0 {
			normal = point{normal[0] / length, normal[1] / length}
			if away := row[2]/length - normal.dot(view.centre); math.Abs(away) < reach {
				foot, along := view.centre.plus(away, normal), point{-normal[1], normal[0]}
				lines = append(lines, []point{foot.plus(-reach, along), foot.plus(reach, along)})
			}
		}
	}
	return lines
}

// box draws every edge up to three dimensions, and above them the outline.
func (s *scene) box(ctx context.Context) (mark, error) {
	measures, err := s.collection.Measure(ctx, s.Eps)
	if err != nil {
		return mark{}, err
	}
	box, m := measures.Box, mark{label: "box", ink: moss, weight: 1.2}
	corners := make([]point, 1<<len(box.Axes))
	for i := range corners {
		corners[i] = s.project(box.Center)
		for k, axis := range box.Axes {
			corners[i] = corners[i].plus((float64(i>>k&1)-0.5)*box.Sides[k], s.project(axis))
		}
		for k := range box.Axes {
			if i>>k&1 == 1 {
				m.paths = append(m.paths, []point{corners[i^1<<k], corners[i]})
			}
		}
	}
	if len(box.Axes) > 3 {
		m.paths = [][]point{closed(outlineOf(corners))}
	}
	return m, nil
}

func (s *scene) spanningTree(ctx context.Context) (mark, error) {
	m := mark{label: "spanning tree", ink: plum, weight: 0.8}
	if s.count > mostTreeRecords {
		return m, fmt.Errorf("%w: a drawn spanning tree joins at most %d records, not %d", engine.ErrLimit, mostTreeRecords, s.count)
	}
	places := make(map[uint64]point, s.count)
	for record, err := range s.collection.Records() {
		if err != nil {
			return m, err
		}
		places[record.ID] = s.project(record.Coords)
	}
	edges, err := s.collection.SpanningTree(ctx, 0)
	longitude := slices.Index(s.Axes[:], 1)
	for _, edge := range edges {
		a, b := places[edge.IDs[0]], places[edge.IDs[1]]
		if s.schema.Kind == engine.Geo && math.Abs(a[longitude]-b[longitude]) > 180 {
			// An edge across the date line leaves by one side and returns by the other.
			var turn point
			turn[longitude] = math.Copysign(360, a[longitude]-b[longitude])
			m.paths = append(m.paths, []point{a, b.plus(1, turn)}, []point{a.plus(-1, turn), b})
		} else {
			m.paths = append(m.paths, []point{a, b})
		}
	}
	return m, err
}

// nothingToDraw is engine.ErrEmpty, worded for any kind of collection.
type nothingToDraw string

func (name nothingToDraw) Error() string {
	return fmt.Sprintf("%q has no records to draw", string(name))
}
func (nothingToDraw) Unwrap() error { return engine.ErrEmpty }
