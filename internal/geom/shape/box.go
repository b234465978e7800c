package shape

import (
	"math"
	"slices"
	"unsafe"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/geom/polyline"
	"github.com/geodb-go/geodb/internal/geom/solid"
)

// box is the geometry between two clamped corners. It is convex, and in two dimensions also an outline.
type box struct{ lo, hi []float64 }

// NewBox returns a stored box as a Shape, which can take a radius or a pose. It keeps sides.
func NewBox(sides []float64) *Shape {
	dim := len(sides) / 2
	return &Shape{given: &box{lo: sides[:dim], hi: sides[dim:]}, dim: dim, form: Box}
}

// Corners returns the two corners of a box as it was given, or nil for a nil Shape or another form.
// Callers must not change them.
func (s *Shape) Corners() (lo, hi []float64) {
	if b, ok := as[*box](s); ok {
		return b.lo, b.hi
	}
	return nil, nil
}

// IsPoint reports whether s is given as a box of no size, which its radius makes a ball.
func (s *Shape) IsPoint() bool {
	b, ok := as[*box](s)
	return ok && b.isPoint()
}

func (b *box) isPoint() bool              { return slices.Equal(b.lo, b.hi) }
func (b *box) bounds() (lo, hi []float64) { return b.lo, b.hi }
func (b *box) numbers() []float64         { return b.lo[:2*len(b.lo)] }
func (b *box) bytes() int                 { return int(unsafe.Sizeof(*b)) + 2*numberBytes*len(b.lo) }

// meets reports whether b shares a point with the box from lo to hi, on the axes that both have.
func (b *box) meets(lo, hi []float64, onMap bool) bool {
	if onMap {
		return footprint(b.lo, b.hi).MeetsOnMap(footprint(lo, hi))
	}
	for axis := range min(len(b.lo), len(lo)) {
		if b.lo[axis] > hi[axis] || lo[axis] > b.hi[axis] {
			return false
		}
	}
	return true
}

func (b *box) holds(q []float64, onMap bool) (bool, error) { return b.meets(q, q, onMap), nil }

func (b *box) classify(lo, hi []float64, _ bool) (side polygon.Side, meets bool, err error) {
	for axis := range b.lo {
		if lo[axis] < b.lo[axis] || hi[axis] > b.hi[axis] {
			return polygon.Crossing, true, nil
		}
	}
	return polygon.Inside, true, nil
}

func (b *box) measure(p *Probe) (float64, error) {
	if p.onMap {
		if p.wantsFoot {
			return p.toOutline(b), nil
		}
		return p.observer.ToBox(footprint(b.lo, b.hi)), nil
	}

	for axis, x := range p.at {
		p.foot[axis] = min(max(x, b.lo[axis]), b.hi[axis])
	}
	distance := geom.DistanceToBox(p.at, b.lo, b.hi)
	if p.exactly && distance > 0 {
		_, distance, _ = exact.DistanceBounds(p.at, p.foot)
	}
	return distance, nil
}

// A ray surely passes through a box if it enters sooner than it leaves by both these margins.
const (
	// spanMargin is a share of the distance: twice what the errors of the two ends can add up to.
	spanMargin = 4 * geom.SpanError
	// spanUnderflow is a generous bound on what the two ends can lose to underflow.
	spanUnderflow = 0x1p-1000
)

func (b *box) enter(r *Ray) (float64, error) {
	if b.meets(r.from, r.from, false) {
		return r.enterAt(0), nil
	}
	enter, leave := geom.Span(r.from, r.unit, b.lo, b.hi)
	if !r.exactly && enter*(1+spanMargin)+spanUnderflow < leave {
		r.enterAt(enter)
		b.snapToSides(r.entry, r.unit, spanMargin*enter)
		return enter, nil
	}
	// The ray may graze the box or just miss it, which only the exact test can tell.
	return r.enterSolid(b, 0)
}

// snapToSides moves a ray's point onto each side of b that it misses by no more than an error along the ray.
func (b *box) snapToSides(point, unit []float64, errorBound float64) {
	for axis, x := range point {
		for _, side := range [...]float64{b.lo[axis], b.hi[axis]} {
			if math.Abs(x-side) <= errorBound*math.Abs(unit[axis]) {
				point[axis] = side
			}
		}
	}
}

func (b *box) solid() solid.Posed {
	dim := len(b.lo)
	sides := slices.Concat(b.lo, b.hi)
	Unclamp(sides, sides)
	return solid.Posed{Body: solid.Box(sides[:dim], sides[dim:])}
}

// leastCost implements outline, on the first two axes.
func (b *box) leastCost(best float64, m polyline.Measure) float64 {
	lo, hi := b.lo[:2], b.hi[:2]
	if lo[0] == hi[0] || lo[1] == hi[1] {
		return min(best, m.Cost(0, lo, hi, best))
	}

	ring := [...][]float64{lo, {lo[0], hi[1]}, hi, {hi[0], lo[1]}, lo}
	for i := 0; i+1 < len(ring) && best >= 0; i++ {
		best = min(best, m.Cost(i, ring[i], ring[i+1], best))
	}
	return best
}

func (b *box) encloses(q polygon.Point, onMap bool) bool { return b.meets(q[:], q[:], onMap) }

func (b *box) startsIn(other outline, onMap bool) bool {
	return other.encloses(polygon.Point(b.lo), onMap)
}

func (b *box) posed(pose []float64) geometry {
	if b.isPoint() {
		point := placePoints(pose, b.lo, len(b.lo))
		return NewBox(slices.Concat(point, point)).given
	}
	body := b.solid().Body
	return newPosedConvex(func() *solid.Body { return body }, pose, b.extent)
}

func (b *box) extent(row []float64) (least, greatest float64) {
	if b.isPoint() {
		return extentOfPoints(row, b.lo)
	}
	return convexExtent(row, b.lo, b.hi, nil)
}

func (b *box) encode(out *block.Encoder) tag {
	out.Floats(b.numbers())
	return hasBox
}

// OfBox returns a stored box as the hull of its corners or, if it is unbounded, as halfspaces.
func OfBox(box []float64) *Shape {
	dim := len(box) / 2
	sides := make([]float64, len(box))
	Unclamp(sides, box)
	lo, hi := sides[:dim], sides[dim:]

	if slices.ContainsFunc(sides, isInfinite) {
		return newConvex(Halfspaces, dim, boxHalfspaces(lo, hi)).withBox(slices.Clone(box))
	}
	return NewHull(dim, boxCorners(lo, hi))
}

func isInfinite(x float64) bool { return math.IsInf(x, 0) }

// boxCorners returns the corners of a box, end to end. Bit j of a corner's position says
// whether the corner is at the high end of axis j.
func boxCorners(lo, hi []float64) []float64 {
	var corners []float64
	for corner := range 1 << len(lo) {
		for axis := range lo {
			x := lo[axis]
			if corner>>axis&1 == 1 {
				x = hi[axis]
			}
			corners = append(corners, x)
		}
	}
	return corners
}

// boxHalfspaces returns a halfspace for each finite side of a box, end to end, the low sides first.
func boxHalfspaces(lo, hi []float64) []float64 {
	dim := len(lo)
	var rows []float64
	addSides := func(corner []float64, sign float64) {
		for axis, x := range corner {
			if isInfinite(x) {
				continue
			}
			row := make([]float64, dim+1)
			row[axis] = sign
			row[dim] = sign*x + 0 // adding zero turns −0 into 0
			rows = append(rows, row...)
		}
	}
	addSides(lo, -1)
	addSides(hi, 1)

	if len(rows) == 0 {
		// A shape needs a row, and 0 ≤ 0 holds everywhere.
		return make([]float64, dim+1)
	}
	return rows
}
