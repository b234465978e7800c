package shape

import (
	"slices"
	"sync/atomic"
	"unsafe"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/geom/polyline"
)

// line is the geometry of a Line.
type line struct {
	// Shape is the plain body. It shares the allocation, so that one wait for memory brings both.
	Shape
	path polyline.Line
	// These have the length up to each vertex, in space and on the map, once a query has needed it.
	lengths, lengthsOnMap atomic.Pointer[[]float64]
}

// NewLine returns the line of some parts, each the coordinates of its vertices end to end. It copies them.
// At least one part has a vertex.
func NewLine(dim int, parts [][]float64) *Shape {
	l := &line{path: *polyline.New(dim, parts)}
	l.Shape = Shape{given: l, dim: dim, form: Line}
	return &l.Shape
}

// Line returns the parts of a line as they were given, or nil for a nil Shape or another form. Callers must
// not change their numbers.
func (s *Shape) Line() [][]float64 {
	if l, ok := as[*line](s); ok {
		return l.path.Parts()
	}
	return nil
}

func (l *line) bounds() (lo, hi []float64) { return l.path.Bounds() }
func (l *line) numbers() []float64         { return l.path.Vertices() }

func (l *line) bytes() int {
	return int(unsafe.Sizeof(*l)) + l.path.Bytes() + numberBytes*len(l.path.Vertices())/l.dim
}

func (l *line) leastCost(best float64, m polyline.Measure) float64 { return l.path.LeastCost(best, m) }
func (l *line) encloses(polygon.Point, bool) bool                  { return false }

func (l *line) startsIn(other outline, onMap bool) bool {
	return slices.ContainsFunc(l.path.Parts(), func(part []float64) bool {
		return other.encloses(polygon.Point(part), onMap)
	})
}

func (l *line) holds(q []float64, onMap bool) (bool, error) {
	if onMap {
		search := gapSearch{onMap: true, decides: true}
		gap, err := search.between(l, &box{lo: q, hi: q})
		return gap == 0, err
	}

	p := newProbe()
	defer p.release()
	p.Set(q, false)
	p.limit = polyline.LeastDistance
	return p.toOutline(l) == 0, nil
}

func (l *line) classify(lo, hi []float64, onMap bool) (side polygon.Side, meets bool, err error) {
	if l.path.LeastCost(1, &nearBox{box: box{lo: lo, hi: hi}, onMap: onMap}) < 1 {
		return polygon.Crossing, false, nil
	}
	return polygon.Outside, false, nil
}

// nearBox is the Measure that ends its search at an edge whose own box meets a box. All else costs one.
type nearBox struct {
	box
	onMap bool
}

func (n *nearBox) Bound(lo, hi []float64) float64 {
	if n.meets(lo, hi, n.onMap) {
		return 0
	}
	return 1
}

func (n *nearBox) Cost(_ int, a, b []float64, _ float64) float64 {
	var buf edgeBuf
	lo, hi := buf.around(a, b)
	if n.meets(lo, hi, n.onMap) {
		return endSearch
	}
	return 1
}

func (l *line) measure(p *Probe) (float64, error) {
	// onLineMeters is far above the tolerance of distances on the map.
	const onLineMeters = 1e-3

	distance := p.toOutline(l)
	if !p.onMap || distance > onLineMeters {
		return distance, nil
	}
	held, err := l.holds(p.at, true)
	if held {
		return 0, err
	}
	return distance, err
}

func (l *line) enter(r *Ray) (float64, error) { return r.enterOutline(l, 0) }

// along returns the length of the line up to a point of the edge that starts at a position. The gaps
// between parts do not count.
func (l *line) along(position int, point []float64, onMap bool) float64 {
	cache := &l.lengths
	if onMap {
		cache = &l.lengthsOnMap
	}
	lengths := cache.Load()
	if lengths == nil {
		lengths = new(l.measureVertices(onMap))
		cache.Store(lengths)
	}
	return (*lengths)[position] + edgeLength(l.path.Vertex(position), point, onMap)
}

// measureVertices returns the length of the line up to each vertex.
func (l *line) measureVertices(onMap bool) []float64 {
	lengths := make([]float64, 0, len(l.path.Vertices())/l.dim)
	total := 0.0
	for _, part := range l.path.Parts() {
		previous := part[:l.dim]
		for vertex := range slices.Chunk(part, l.dim) {
			total += edgeLength(previous, vertex, onMap)
			lengths = append(lengths, total)
			previous = vertex
		}
	}
	return lengths
}

func edgeLength(a, b []float64, onMap bool) float64 {
	if onMap {
		return polygon.MetersAlong(polygon.Point(a), polygon.Point(b))
	}
	return geom.DistanceToBox(a, b, b)
}

func (l *line) posed(pose []float64) geometry {
	parts := l.path.Parts()
	for i, part := range parts {
		parts[i] = placePoints(pose, part, l.dim)
	}
	return NewLine(l.dim, parts).given
}

func (l *line) extent(row []float64) (least, greatest float64) {
	return extentOfPoints(row, l.path.Vertices())
}

func (l *line) encode(out *block.Encoder) tag {
	parts := l.path.Parts()
	out.Count(len(parts))
	for _, part := range parts {
		out.Count(len(part) / l.dim)
		out.Floats(part)
	}
	return 0
}
