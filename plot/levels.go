package plot

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/internal/geom"
)

// ellipseCorners is how many straight pieces stand for an ellipse.
const ellipseCorners = 48

// levelPanels draws each level of the DAG inside the body that it covers: the
// polytope, or for points the polar body of their hull.
func (s *scene) levelPanels(ctx context.Context) ([]*panel, error) {
	if s.endless != nil {
		return nil, fmt.Errorf("cannot draw the ellipses: %w", engine.ErrUnbounded)
	}
	index, err := s.convexIndex(ctx)
	if err != nil {
		return nil, err
	}
	var nodes []apm.Ellipsoid
	var origin point
	if index.SurroundsOrigin() {
		origin = s.project(index.Origin())
		if nodes, err = index.Ellipsoids(ctx); err != nil {
			return nil, err
		}
	}
	if len(nodes) == 0 {
		return nil, fmt.Errorf("%w: %q is too flat or too simple to have ellipses", engine.ErrEmpty, s.collection.Name())
	}
	body := bodyMark("polytope", s.outline)
	if s.schema.Kind == engine.Points {
		body, origin = bodyMark("polar body of the hull", polarOf(s.outline, origin)), point{}
		body.ink, body.fill = slate, sand
	}
	levels := map[int][][]point{}
	for _, node := range nodes {
		levels[node.Level] = append(levels[node.Level], s.ellipse(node, origin))
	}
	var panels []*panel
	for i, level := range slices.Sorted(maps.Keys(levels)) {
		ink, noun := levelInks[i%len(levelInks)], "ellipses"
		if len(levels[level]) == 1 {
			noun = "ellipse"
		}
		panels = append(panels, &panel{
			title: fmt.Sprintf("DAG level %d: %d %s", i+1, len(levels[level]), noun),
			frame: frameAround(body.paths[0]), longitude: -1,
			marks: []mark{body, {paths: levels[level], ink: ink, fill: faded(ink, 0.22), weight: 0.8}},
		})
	}
	return panels, nil
}

// convexIndex makes in memory the index that a build of the collection would store.
func (s *scene) convexIndex(ctx context.Context) (*apm.Index, error) {
	kind, values := geom.Points, []float64(nil)
	if s.schema.Kind == engine.Halfspaces {
		kind = geom.Halfspaces
	}
	for record, err := range s.collection.Records() {
		if err != nil {
			return nil, err
		}
		values = append(values, record.Coords...)
	}
	body, err := apm.NewInMemory(ctx, kind, s.schema.Dim, values, s.schema.Eps)
	return body.Index, err
}

func (s *scene) ellipse(node apm.Ellipsoid, origin point) []point {
	centre := origin.plus(1, s.project(node.Center))
	corners := make([]point, ellipseCorners)
	for i := range corners {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / ellipseCorners)
		corners[i] = centre.plus(cos, s.project(node.Radii[0])).plus(sin, s.project(node.Radii[1]))
	}
	return closed(corners)
}
