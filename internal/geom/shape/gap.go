package shape

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/geom/polyline"
	"github.com/geodb-go/geodb/internal/geom/solid"
)

// The two figures of a question lie in the same space. One may be a polygon and the other have more
// dimensions, and the polygon then stands for its prism.

// Meet reports whether two figures share a point. That is exact if neither has a radius.
func Meet(a, b *Figure) (bool, error) { return Within(a, b, 0) }

// Within reports whether two figures come within some distance of each other. Two that are exactly so far
// apart do, except on the map, where distances have a tolerance.
func Within(a, b *Figure, distance float64) (bool, error) {
	search := gapSearch{onMap: a.onMap, limit: distance, decides: true}
	if search.betweenBoxes(&a.around, b.around.lo, b.around.hi) > distance {
		return false, nil
	}
	search.limit += a.Radius() + b.Radius()
	gap, err := search.between(a.core(), b.core())
	return gap <= search.limit, err
}

// Distance returns the distance between two figures, which is zero if they share a point.
func Distance(a, b *Figure) (float64, error) {
	search := gapSearch{onMap: a.onMap, limit: math.Inf(1)}
	gap, err := search.between(a.core(), b.core())
	return max(0, gap-(a.Radius()+b.Radius())), err
}

// endSearch is the cost with which a Measure ends its search.
const endSearch = -1

// gapSearch finds the gap between two cores, which is zero if and only if they meet.
//
// Two convex cores go to package solid. Otherwise one is an outline. A chain of edges is connected, and so is
// a convex set. So unless the edges of an outline meet the other core, each chain or convex set lies wholly
// inside or wholly outside the other's area, and any one of its points tells which. If none is inside,
// the gap is that of the nearest edge, which a search by branch and bound finds.
type gapSearch struct {
	onMap bool
	// A gap above limit may come out as any number above it.
	limit float64
	// decides says that the caller asks only whether the gap is within the limit. A gap that is may then come
	// out as any number within the limit.
	decides bool
}

func (s gapSearch) between(a, b geometry) (float64, error) {
	// A box goes second, unless a point is there.
	if first, isBox := a.(*box); isBox && !isPoint(b) {
		a, b = b, first
	}
	if isPoint(b) && s.decides && s.limit > 0 {
		return s.fromPoint(a, b.(*box).lo)
	}
	if other, isBox := b.(*box); isBox && s.limit == 0 {
		gap, settled, err := s.screenBox(a, other)
		if settled || err != nil {
			return gap, err
		}
	}

	// Every geometry is convex or an outline, and on the map all are outlines. So past the first two cases, one is
	// convex, and the other is a polygon or a line.
	convexA, isConvexA := a.(convexGeometry)
	convexB, isConvexB := b.(convexGeometry)
	switch {
	case isConvexA && isConvexB && !s.onMap:
		return s.betweenConvex(convexA, convexB)
	case isOutlineFor(a, b) && isOutlineFor(b, a):
		return s.betweenOutlines(a.(outline), b.(outline))
	case isConvexB:
		return s.fromOutline(a.(outline), convexB)
	}
	return s.fromOutline(b.(outline), convexA)
}

func isPoint(g geometry) bool {
	b, isBox := g.(*box)
	return isBox && b.isPoint()
}

// fromPoint decides the gap from a point as a Probe measures it, so that a ball selects the very bodies that a
// search for neighbours finds within its radius.
func (s gapSearch) fromPoint(g geometry, point []float64) (float64, error) {
	p := newProbe()
	defer p.release()
	p.Set(point[:dimOf(g)], s.onMap)
	reaches, err := p.reachesCore(g, s.limit)
	if reaches {
		return 0, err
	}
	return math.Inf(1), err
}

func dimOf(g geometry) int {
	lo, _ := g.bounds()
	return len(lo)
}

// isOutlineFor reports whether g is an outline where it is compared with another geometry. A box is one only
// in the plane.
func isOutlineFor(g, other geometry) bool {
	if _, isBox := g.(*box); isBox {
		return min(dimOf(g), dimOf(other)) == 2
	}
	_, isOutline := g.(outline)
	return isOutline
}

// screenBox tries to tell cheaply whether a geometry meets a box.
func (s gapSearch) screenBox(g geometry, b *box) (gap float64, settled bool, err error) {
	lo, hi := g.bounds()
	if !b.meets(lo, hi, s.onMap) {
		return math.Inf(1), true, nil
	}
	if c, ok := g.(*convex); ok && c.form == Hull {
		return 0, false, nil // to classify a box would take longer than the exact test
	}
	if _, isPosed := g.(*posedConvex); isPosed {
		return 0, false, nil
	}

	side, meets, err := g.classify(b.lo, b.hi, s.onMap)
	if side == polygon.Outside {
		return math.Inf(1), true, err
	}
	return 0, meets, err
}

// betweenBoxes returns at most the gap between a box and the one from lo to hi.
func (s gapSearch) betweenBoxes(b *box, lo, hi []float64) float64 {
	switch {
	case b.meets(lo, hi, s.onMap):
		return 0
	case s.limit == 0:
		return math.Inf(1)
	case s.onMap:
		return max(0, footprint(b.lo, b.hi).MetersTo(footprint(lo, hi))-boxMetersMargin)
	}
	return boxGap(b, lo, hi) * (1 - boxDistanceMargin)
}

// boxGap returns the distance between two boxes in space, on the axes that both have.
func boxGap(b *box, lo, hi []float64) float64 {
	var gaps [geom.MaxConvexDim]float64
	dim := min(len(b.lo), len(lo))
	for axis := range dim {
		gaps[axis] = max(b.lo[axis]-hi[axis], lo[axis]-b.hi[axis], 0)
	}
	return geom.Norm(gaps[:dim])
}

func (s gapSearch) betweenConvex(a, b convexGeometry) (float64, error) {
	boxA, isBoxA := a.(*box)
	boxB, isBoxB := b.(*box)
	if isBoxA && isBoxB {
		if gap := boxGap(boxA, boxB.lo, boxB.hi); !isNearTie(gap, s.limit) {
			return gap, nil
		}
	}
	if s.decides {
		met, err := convexWithin(a, b, s.limit)
		if met {
			return 0, err
		}
		return math.Inf(1), err
	}

	var separation solid.Separation
	return solidGap(&separation, a.solid(), b.solid(), false)
}

// convexWithin reports exactly whether two convex geometries come within some distance of each other.
func convexWithin(a, b convexGeometry, distance float64) (bool, error) {
	first, isRowsA := a.(*convex)
	second, isRowsB := b.(*convex)
	if isRowsA && isRowsB && first.form != second.form {
		if first.form == Hull {
			first, second = second, first
		}
		// The screen compares every point with every halfspace, which must not cost more than solid would.
		const maxPairs = 1 << 14
		if first.rows.Len() <= maxPairs/second.rows.Len() {
			met, settled := screenHull(&first.rows, &second.rows)
			if settled && (met || distance == 0) {
				return met, nil
			}
		}
	}
	grown := a.solid()
	grown.Radius = distance
	return solid.Meets(grown, b.solid())
}

// searchEdges returns the gap that a Measure finds over the edges of an outline.
func (s gapSearch) searchEdges(o outline, m polyline.Measure) float64 {
	start := math.Nextafter(s.limit*(1+2*TieShare), math.Inf(1))
	return max(0, o.leastCost(start, m))
}

// costOf returns the cost of an edge at some gap. It ends the search once no other edge can matter.
func (s gapSearch) costOf(gap float64) float64 {
	if gap == 0 || (s.decides && gap <= s.limit) {
		return endSearch
	}
	return gap
}
