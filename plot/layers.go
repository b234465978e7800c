package plot

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/geodb-go/geodb/engine"
)

func (s *scene) hull(context.Context) ([]mark, error) {
	if s.schema.Kind != engine.Halfspaces {
		return []mark{bodyMark("hull", s.outline)}, nil
	}
	m := bodyMark(s.noun("polytope"), s.outline)
	if s.under {
		m.ink, m.fill = s.ink, faded(s.ink, paleFill)
	} else if s.Over != nil {
		m.fill = faded(sky, paleFill)
	}
	if s.endless != nil {
		m.label += " (unbounded)"
		style := m
		m.paint = func(v *viewport) error {
			corners, err := s.shadowOfPolytope(s.endless, v.frame)
			v.drawArea(style, [][]point{closed(corners)})
			return err
		}
	}
	return []mark{m}, nil
}

func bodyMark(label string, corners []point) mark {
	return mark{label: label, paths: [][]point{closed(corners)}, ink: navy, fill: mist, weight: 1.2}
}

func (s *scene) records(ctx context.Context) ([]mark, error) {
	switch {
	case s.schema.Kind.HoldsBodies():
		return s.bodies(ctx), nil
	case s.schema.Kind == engine.Halfspaces:
		return []mark{s.lines(s.sample, mark{label: s.countLabel("records"), ink: faded(slate, 0.35), weight: 0.5})}, nil
	case s.dense():
		return s.cells(ctx), nil
	}
	opacity, size := 0.75, 1.0
	if s.under {
		opacity, size = 0.4, 0.8
	} else if s.palette != nil {
		opacity, size = 0.95, 1.2
	}
	style := mark{label: s.countLabel("records"), dots: []point{}, ink: faded(s.ink, opacity)}
	return s.palette.explain(style, func(v *viewport) error {
		seen := slices.DeleteFunc(slices.Clone(s.sample), func(r engine.Record) bool {
			_, ok := v.spot(s.project(r.Coords))
			return !ok
		})
		pixelsEach := float64(v.canvas.Size().X*v.canvas.Size().Y) / float64(len(seen))
		style.weight = size * max(1, min(4, 0.28*math.Cbrt(pixelsEach)))
		for _, r := range s.palette.ordered(seen, s.depth) {
			v.drawDot(s.palette.dye(style, r), s.project(r.Coords))
		}
		return nil
	}), nil
}

func (s *scene) kernel(ctx context.Context) ([]mark, error) {
	kernel, err := s.collection.Kernel(ctx, engine.KernelOptions{Eps: s.Eps})
	label := fmt.Sprintf("kernel (%d, ε = %v)", len(kernel.Records), s.Eps)
	if s.schema.Kind == engine.Halfspaces {
		return []mark{s.lines(kernel.Records, mark{label: label, ink: faded(flame, 0.7), weight: 0.8})}, err
	}
	m := mark{label: label, ink: flame, weight: 3.2}
	for _, r := range kernel.Records {
		m.dots = append(m.dots, s.project(r.Coords))
	}
	return []mark{m}, err
}

// lines draws the boundaries of 2-D halfspaces.
func (s *scene) lines(halfspaces []engine.Record, style mark) mark {
	m := style
	m.paint = func(v *viewport) error {
		reach := math.Hypot(v.half[0], v.half[1])
		for _, r := range halfspaces {
			normal := s.project(r.Coords)
			if length := math.Hypot(normal[0], normal[1]); length > 0 {
				normal = point{normal[0] / length, normal[1] / length}
				if away := r.Coords[2]/length - normal.dot(v.centre); math.Abs(away) < reach {
					foot, along := v.centre.plus(away, normal), point{-normal[1], normal[0]}
					v.drawLine(style, []point{foot.plus(-reach, along), foot.plus(reach, along)})
				}
			}
		}
		return nil
	}
	return m
}

// box draws every edge up to three dimensions, and above them the outline.
func (s *scene) box(ctx context.Context) ([]mark, error) {
	measures, err := s.collection.Measure(ctx, s.Eps)
	if err != nil {
		return nil, err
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
	for _, corner := range corners {
		s.extent.add(corner, corner)
	}
	return []mark{m}, nil
}

func (s *scene) spanningTree(ctx context.Context) ([]mark, error) {
	m := mark{label: "spanning tree", ink: plum, weight: 0.8}
	if s.count > mostTreeRecords {
		return nil, fmt.Errorf("%w: a drawn spanning tree joins at most %d records, not %d", engine.ErrLimit, mostTreeRecords, s.count)
	}
	places := make(map[uint64]point, s.count)
	for record, err := range s.collection.Records() {
		if err != nil {
			return nil, err
		}
		places[record.ID] = s.project(record.Coords)
	}
	edges, err := s.collection.SpanningTree(ctx, 0)
	for _, edge := range edges {
		a, b := places[edge.IDs[0]], places[edge.IDs[1]]
		if i := s.extent.longitude; i >= 0 { // the short way round
			b[i] = a[i] + math.Remainder(b[i]-a[i], 360)
		}
		m.paths = append(m.paths, []point{a, b})
	}
	return []mark{m}, err
}
