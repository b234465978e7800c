package hull

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/progress"
)

// ErrTooLarge says that a hull passed its Limits.
var ErrTooLarge = errors.New("the hull is too large")

// Limits bound the making of a hull. A limit of zero is no limit.
type Limits struct {
	// Vertices is approximate: a hull stops once it has taken in twice as many rows, since some
	// rows that become corners are covered again by later ones.
	Vertices int
	// Simplices bounds the simplices of the surface, at any time.
	Simplices int
	// Faces bounds the simplices too, as long as no two of them lie in one plane. If it is set, a hull of
	// points also stops once it is forecast to pass these limits by far (forecast.go).
	Faces int
	// Work bounds the time. Its unit is the time to find the height of a row above a facet.
	Work int64
}

// Hull is the surface of a convex hull, cut into simplices, within the span of its rows. Here
// those simplices are called facets. Every decision is exact. One goroutine uses a Hull.
//
// The quickhull method starts from the facets of one simplex. Each row outside the hull so far
// waits in the list of one facet that it is above. A step takes the highest row of some list as
// the apex, removes the facets that are visible from there, and closes the hole with a cone of new
// facets. The rows that waited at the removed facets are handed to the new ones, or are dropped
// if they are above none. The hull is complete when no row waits.
//
// Points and halfspaces are treated alike, as vectors that span a cone. For that a point has one
// more column, which is always 1.
type Hull struct {
	rows *geom.Rows
	kind geom.Kind
	// columns lists enough columns to tell the rows apart within their span. The extra column of
	// points has the index rows.Stride, and comes first.
	columns []int
	// scales bring each column's extent under one, and magnitudes bound its absolute values.
	scales, magnitudes [maxColumns]float64
	// simplex holds the rows of the starting simplex.
	simplex []int32

	// A facet is an index into facets, and into the three flat lists that follow.
	facets      []facet
	corners     []int32
	neighbors   []int32
	normals     []float64
	cornerCount int
	// freeFacets lists the removed facets, whose memory new ones take.
	freeFacets []int32
	// nextWaiting links the rows that wait at the same facet.
	nextWaiting []int32
	// work is counted as in Limits.
	work int64
	// hasCoplanar is set once two neighbouring facets have lain in one plane.
	hasCoplanar bool

	// These are the scratch space of one step.
	visible    []int32
	cone       []int32
	ridgeTable []ridge
	minorBuf   []minor
}

// New returns the hull of at least one row. The hull keeps rows, which must not change.
//
// Points span their convex hull. Halfspaces, which some point must satisfy strictly, span the cone
// of all the halfspaces that they imply. The facets of that cone are the vertices of their polytope.
func New(ctx context.Context, rows *geom.Rows, kind geom.Kind, limits Limits) (*Hull, error) {
	return newOfFirst(ctx, rows, rows.Len(), kind, limits)
}

// newOfFirst returns the hull of the first n rows, and of as many others as it takes to span all
// the rows. That hull can measure the height of any of the rows.
func newOfFirst(ctx context.Context, rows *geom.Rows, n int, kind geom.Kind, limits Limits) (*Hull, error) {
	h := &Hull{
		rows:        rows,
		kind:        kind,
		nextWaiting: make([]int32, rows.Len()),
		minorBuf:    make([]minor, 1<<rows.Stride),
	}
	h.measureColumns()
	h.findSimplex(n)
	h.resetFacets(max(0, len(h.simplex)-1))
	if h.cornerCount == 0 {
		return h, nil
	}

	facets := h.makeSimplexFacets()
	for i := range n {
		h.assign(int32(i), facets)
	}
	if err := h.grow(ctx, facets, limits); err != nil {
		return nil, err
	}
	return h, nil
}

// measureColumns sets scales and magnitudes.
func (h *Hull) measureColumns() {
	const maxScaleBits = 500 // keeps a scale finite, and a normal too
	lo, hi := h.rows.Bounds()
	for j := range lo {
		h.magnitudes[j] = max(-lo[j], hi[j])
		// The edges of a facet are differences of points, but are halfspaces themselves.
		extent := hi[j] - lo[j]
		if h.kind == geom.Halfspaces {
			extent = h.magnitudes[j]
		}
		_, exponent := math.Frexp(extent)
		h.scales[j] = math.Ldexp(1, min(-exponent, maxScaleBits))
	}
}

// findSimplex sets simplex and columns. For each column in turn, it takes the row that is farthest
// off the span of those taken before. If no row is off that span, the column follows from the
// earlier ones, and is left out. The first n rows are preferred.
func (h *Hull) findSimplex(n int) {
	if h.kind == geom.Points {
		leftmost := 0
		for i := range n {
			if h.rows.Values[i*h.rows.Stride] < h.rows.Values[leftmost*h.rows.Stride] {
				leftmost = i
			}
		}
		h.simplex = []int32{int32(leftmost)}
		h.columns = []int{h.rows.Stride}
	}

	for column := range h.rows.Stride {
		h.columns = append(h.columns, column)
		h.resetFacets(len(h.simplex))
		span := h.newFacet(h.simplex, 1)
		if farthest := h.farthestFrom(span, n); farthest != none {
			h.simplex = append(h.simplex, int32(farthest))
		} else {
			h.columns = h.columns[:len(h.columns)-1]
		}
	}
}

// farthestFrom returns which of the first n rows is farthest from a facet's plane, on either side.
// If they all lie on the plane, it returns the first other row that does not, or none.
func (h *Hull) farthestFrom(f int32, n int) int {
	h.exactPlane(f) // whose normal is more accurate, and ranks the rows better
	farthest, greatest := none, 0.0
	for i := range h.rows.Len() {
		if i >= n && farthest != none {
			break
		}
		if height := math.Abs(h.height(f, h.rows.Row(i))); height > greatest {
			farthest, greatest = i, height
		}
	}
	return farthest
}

// makeSimplexFacets makes the facets of the simplex, and returns them. Facet i lacks corner i.
func (h *Hull) makeSimplexFacets() []int32 {
	facets := geom.Positions[int32](len(h.simplex))
	for i, opposite := range h.simplex {
		corners := without(h.simplex, i)
		f := h.newFacet(corners, 1)
		if h.height(f, h.rows.Row(int(opposite))) > 0 {
			// The facet faces inward, so it is made again in the same place, reversed.
			h.freeFacets = append(h.freeFacets, f)
			f = h.newFacet(corners, -1)
		}
		copy(h.neighborsOf(f), without(facets, i))
	}
	return facets
}

// without returns a copy of a list that lacks entry i.
func without(list []int32, i int) []int32 { return slices.Concat(list[:i], list[i+1:]) }

// grow takes steps until no row waits. The queue holds the facets at which some may be waiting.
func (h *Hull) grow(ctx context.Context, queue []int32, limits Limits) error {
	const (
		// Nothing tells how much is left, so each growth of the work by a quarter is reported as
		// one progressStep.
		progressStep = 0.07
		// The context is checked after so many steps, and after a step that makes more facets.
		checkInterval = 256
	)
	nextReport := h.work
	nextForecast := limits.Faces / firstForecastDivisor
	steps := 0
	for ; len(queue) > 0; queue = queue[1:] {
		if f := &h.facets[queue[0]]; f.removed || f.firstWaiting == none {
			continue
		}
		h.addApex(queue[0])
		queue = append(queue, h.cone...)
		steps++

		if h.work > nextReport {
			progress.Step(ctx, progressStep)
			nextReport = h.work + h.work/4
		}
		if h.exceeds(limits, steps) {
			return ErrTooLarge
		}
		if limits.Faces > 0 && h.simplexCount() > nextForecast {
			if h.willExceed(h.mostSimplices(limits), steps) {
				return ErrTooLarge
			}
			nextForecast = 2 * h.simplexCount()
		}
		if steps%checkInterval == 0 || len(h.cone) > checkInterval {
			if err := ctx.Err(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (h *Hull) exceeds(limits Limits, steps int) bool {
	tooManyVertices := limits.Vertices > 0 && steps/2 > limits.Vertices
	tooManySimplices := limits.Simplices > 0 && h.simplexCount() > h.mostSimplices(limits)
	tooMuchWork := limits.Work > 0 && h.work > limits.Work
	return tooManyVertices || tooManySimplices || tooMuchWork
}

func (h *Hull) simplexCount() int { return len(h.facets) - len(h.freeFacets) }

// mostSimplices returns the limit that holds for the simplices of h as it now is.
func (h *Hull) mostSimplices(limits Limits) int {
	if limits.Faces > 0 && !h.hasCoplanar {
		return min(limits.Faces, limits.Simplices)
	}
	return limits.Simplices
}

// assign makes row i wait at the first of the facets that it is above, if there is one.
func (h *Hull) assign(i int32, facets []int32) {
	row := h.rows.Row(int(i))
	h.work += int64(len(facets))
	for _, f := range facets {
		// This is Hull.height written out, since most of a build is spent in this loop.
		state := &h.facets[f]
		height := geom.Dot(h.normalOf(f), row) + state.offset
		if height < -state.heightError {
			continue
		}
		if height <= state.heightError {
			height = h.exactHeight(f, row)
			if height <= 0 {
				continue
			}
		}

		// The highest row heads the list, and any other goes in second.
		first := state.firstWaiting
		isHighest := first == none || height > state.firstHeight
		if isHighest || height == state.firstHeight && h.winsTie(i, first) {
			h.nextWaiting[i] = first
			state.firstWaiting = i
			state.firstHeight = height
		} else {
			h.nextWaiting[i] = h.nextWaiting[first]
			h.nextWaiting[first] = i
		}
		return
	}
}

// winsTie ranks two equally high rows. The lexicographically greater is more likely to be a true
// vertex, and of equal rows the one with the least id is taken.
func (h *Hull) winsTie(i, j int32) bool {
	order := slices.Compare(h.rows.Row(int(i)), h.rows.Row(int(j)))
	return order > 0 || order == 0 && h.rows.IDs[i] < h.rows.IDs[j]
}

// addApex is one step: it makes the highest row that waits at a facet into a corner of the hull.
func (h *Hull) addApex(f int32) {
	apex := h.facets[f].firstWaiting
	h.replaceVisible(f, apex)
	h.linkCone(apex)

	for _, old := range h.visible {
		for i := h.facets[old].firstWaiting; i != none; {
			next := h.nextWaiting[i]
			if i != apex {
				h.assign(i, h.cone)
			}
			i = next
		}
	}
	h.freeFacets = append(h.freeFacets, h.visible...)
}

// replaceVisible removes the facets that are visible from the apex, spreading out from one that
// is, and lists them in h.visible. On each ridge between a visible facet and a hidden one, it puts
// a new facet that reaches to the apex, and lists that in h.cone.
func (h *Hull) replaceVisible(start, apex int32) {
	row := h.rows.Row(int(apex))
	h.facets[start].removed = true
	h.visible = append(h.visible[:0], start)
	h.cone = h.cone[:0]

	for at := 0; at < len(h.visible); at++ {
		old := h.visible[at]
		for slot := range h.cornerCount {
			neighbor := h.neighborsOf(old)[slot]
			state := &h.facets[neighbor]
			if state.removed {
				continue
			}
			if state.hiddenFrom != apex {
				height := h.height(neighbor, row)
				if height > 0 {
					state.removed = true
					h.visible = append(h.visible, neighbor)
					continue
				}
				h.hasCoplanar = h.hasCoplanar || height == 0
			}
			state.hiddenFrom = apex
			h.addConeFacet(old, slot, apex)
		}
	}
}

// addConeFacet makes the facet between the apex and one ridge of a visible facet, and links it to
// the hidden facet beyond that ridge.
func (h *Hull) addConeFacet(old int32, slot int, apex int32) {
	// With the apex in the slot of the corner that it replaces, the facet keeps the old sign.
	var buf [maxColumns]int32
	corners := append(buf[:0], h.cornersOf(old)...)
	corners[slot] = apex
	f := h.newFacet(corners, h.facets[old].sign)
	h.cone = append(h.cone, f)

	hidden := h.neighborsOf(old)[slot]
	h.neighborsOf(f)[slot] = hidden
	slotInHidden := slices.Index(h.neighborsOf(hidden), old)
	h.neighborsOf(hidden)[slotInHidden] = f
}
