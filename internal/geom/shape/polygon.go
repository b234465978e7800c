package shape

import (
	"math"
	"slices"
	"unsafe"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/geom/polyline"
)

// area is the geometry of a Polygon. It is the union of some layers, each under the even-odd rule. There
// is more than one only if parts that overlap were meant as a union.
type area struct {
	// Shape is the plain body. It shares the allocation with the first layer, so that one wait for memory
	// brings both.
	Shape
	first  polygon.Polygon
	others []*polygon.Polygon
	around polygon.Box
}

// NewPolygon returns the union of one or more polygons, each of which has a ring.
func NewPolygon(layers ...*polygon.Polygon) *Shape {
	a := &area{first: *layers[0], others: layers[1:], around: layers[0].Bounds()}
	if len(layers) == 1 {
		a.others = nil // so that the copied layer is not kept alive
	}
	for _, layer := range a.others {
		a.around = a.around.Union(layer.Bounds())
	}
	a.Shape = Shape{given: a, dim: 2, form: Polygon}
	return &a.Shape
}

// Polygons returns the polygons whose union s was given as, or nil for a nil Shape or another form.
func (s *Shape) Polygons() []*polygon.Polygon {
	if a, ok := as[*area](s); ok {
		return a.layers()
	}
	return nil
}

func (a *area) layers() []*polygon.Polygon { return append([]*polygon.Polygon{&a.first}, a.others...) }

func (a *area) bounds() (lo, hi []float64) { return a.around.Lo[:], a.around.Hi[:] }
func (a *area) numbers() []float64         { return numbersOf(a.first.Points()) }

// numbersOf returns the memory of some points, of which there is at least one, as a list of numbers.
func numbersOf(points []polygon.Point) []float64 { return unsafe.Slice(&points[0][0], 2*len(points)) }

func (a *area) bytes() int {
	size := int(unsafe.Sizeof(*a)) + a.first.Bytes()
	for _, layer := range a.others {
		size += int(unsafe.Sizeof(*layer)) + layer.Bytes()
	}
	return size
}

func (a *area) holds(q []float64, onMap bool) (bool, error) {
	return a.encloses(polygon.Point(q), onMap), nil
}

func (a *area) encloses(q polygon.Point, onMap bool) bool {
	if layerHolds(&a.first, q, onMap) {
		return true
	}
	return slices.ContainsFunc(a.others, func(layer *polygon.Polygon) bool { return layerHolds(layer, q, onMap) })
}

func layerHolds(layer *polygon.Polygon, q polygon.Point, onMap bool) bool {
	if onMap {
		return layer.ContainsPlace(q[0], q[1])
	}
	return layer.Contains(q)
}

func (a *area) startsIn(other outline, onMap bool) bool {
	isEnclosed := func(q polygon.Point) bool { return other.encloses(q, onMap) }
	return slices.ContainsFunc(a.layers(), func(layer *polygon.Polygon) bool { return layer.AnyRingStart(isEnclosed) })
}

func (a *area) classify(lo, hi []float64, onMap bool) (side polygon.Side, meets bool, err error) {
	classify := (*polygon.Polygon).Classify
	if onMap {
		classify = (*polygon.Polygon).ClassifyPlaces
	}
	side = classify(&a.first, footprint(lo, hi))
	for _, layer := range a.others {
		side = max(side, classify(layer, footprint(lo, hi)))
	}
	return side, side != polygon.Outside, nil
}

func (a *area) leastCost(best float64, m polyline.Measure) float64 {
	best = a.first.LeastCost(best, m)
	for _, layer := range a.others {
		best = layer.LeastCost(best, m)
	}
	return best
}

func (a *area) measure(p *Probe) (float64, error) { return p.toOutline(a), nil }

func (a *area) enter(r *Ray) (float64, error) {
	distance, err := r.enterOutline(a, 0)
	if !math.IsInf(distance, 1) && !a.encloses(polygon.Point(r.entry), false) {
		entry := a.first.NudgeInside(polygon.Point(r.entry))
		for _, layer := range a.others {
			entry = layer.NudgeInside(entry)
		}
		copy(r.entry, entry[:])
	}
	return distance, err
}

func (a *area) posed(pose []float64) geometry {
	layers := a.layers()
	for i, layer := range layers {
		parts := layer.Parts()
		for _, rings := range parts {
			for j, ring := range rings {
				placed := placePoints(pose, numbersOf(ring), 2)
				rings[j] = unsafe.Slice((*polygon.Point)(placed), len(ring))
			}
		}
		layers[i] = polygon.New(parts)
	}
	return NewPolygon(layers...).given
}

func (a *area) extent(row []float64) (least, greatest float64) {
	least, greatest = extentOfPoints(row, a.numbers())
	for _, layer := range a.others {
		low, high := extentOfPoints(row, numbersOf(layer.Points()))
		least = min(least, low)
		greatest = max(greatest, high)
	}
	return least, greatest
}

func (a *area) encode(out *block.Encoder) tag {
	var flags tag
	if a.others != nil {
		flags = hasLayers
		out.Count(1 + len(a.others))
	}
	for _, layer := range a.layers() {
		parts := layer.Parts()
		out.Count(len(parts))
		for _, rings := range parts {
			out.Count(len(rings))
			for _, ring := range rings {
				out.Count(len(ring))
				out.Floats(numbersOf(ring))
			}
		}
	}
	return flags
}
