package solid

import (
	"math"
	"sync"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/geom/measure"
	"github.com/geodb-go/geodb/internal/geom/ortho"
	"github.com/geodb-go/geodb/internal/route"
)

// pair searches the set of differences b − a in float64. Points are measured from their bodies'
// centres, so distance from the origin costs no digits. Pairs are pooled, and hold all the memory of
// a search, so that a warm query allocates nothing.
type pair struct {
	dim    int
	bodies [2]operand // A and B
	// offset is the difference of the posed centres.
	offset vector
	// size bounds the length of a difference.
	size float64
	// radii is the sum of the bodies' radii. The search is between the bodies without them, and so are its
	// bounds. Only a report subtracts the radii.
	radii float64
	// errorBound is the most that rounding can move a bound on the signed distance.
	errorBound float64

	// The signed distance is at least lower, as the unit direction proves.
	lower     float64
	direction vector
	// upper bounds the signed distance from above after epa or boundBySimplex. During gjk it is only the
	// least length seen, with no allowance for rounding.
	upper float64
	// After epa, estimate is about the signed distance, and the difference −estimate·facetNormal is on
	// the boundary of the set or inside it.
	estimate    float64
	facetNormal vector

	// useRough lets a body's support point come from its rough index. The last support point of the
	// pair may then be too high along its direction, by at most shortfall.
	useRough  bool
	shortfall float64
	// err is the first error, after which nothing is proved.
	err error

	simplex ortho.Simplex             // the state of gjk
	surface measure.ExpandingPolytope // the state of epa
	// surfacePoints holds the point of A and that of B behind each point of the surface.
	surfacePoints []float64
	precise       precisePair

	basis        ortho.Basis         // scratch for startSurface
	startCorners [ortho.Slots]vector // scratch for startSurface
	pointSummary summary             // that of B, when B is a lone point
}

// operand is one body of a pair.
type operand struct {
	// body is nil for a lone point, which is the summary's center.
	body *Body
	*summary
	pose   []float64
	radius float64
	// by is the slowest route of the searches for the body's support points.
	by route.Route
	// dir is the direction of the next search, in the body's own coordinates.
	dir vector
	// points holds the body's point behind each corner of the simplex, by the corner's slot.
	points [ortho.Slots][]float64
	// pointBufs is memory for the points that are not listed corners or rows of an index.
	pointBufs [ortho.Slots]vector
}

var pairs = sync.Pool{New: func() any { return new(pair) }}

// release returns the pair to the pool, without the memory of an unusually large surface.
func (p *pair) release() {
	if p.surface.Large() {
		p.surface = measure.ExpandingPolytope{}
		p.surfacePoints = nil
	}
	pairs.Put(p)
}

// set readies the pair for two posed bodies.
func (p *pair) set(a, b Posed) error {
	for k, posed := range [2]Posed{a, b} {
		s, err := posed.Body.summary()
		if err != nil {
			return err
		}
		p.bodies[k].set(posed.Body, s, posed.matrix(), posed.Radius)
	}
	p.reset(a.Body.dim)
	return nil
}

// setPoint readies the pair for a posed body and a lone point.
func (p *pair) setPoint(posed Posed, q []float64) error {
	body := posed.Body
	s, err := body.summary()
	if err != nil {
		return err
	}
	p.pointSummary.bounded = true
	copy(p.pointSummary.center[:], q)
	p.bodies[0].set(body, s, posed.matrix(), posed.Radius)
	p.bodies[1].set(nil, &p.pointSummary, identities[body.dim], 0)
	p.reset(body.dim)
	return nil
}

func (o *operand) set(body *Body, s *summary, pose []float64, radius float64) {
	o.body = body
	o.summary = s
	o.pose = pose
	o.radius = radius

	// A scan of listed corners is a search of all the rows, and a rough index leaves the proof to one.
	o.by = route.Cells
	if body == nil || s.packs != nil || body.rough != nil {
		o.by = route.Tree
	}
}

// hasRoundedCorners reports whether the body's support points are only near its true corners.
func (o *operand) hasRoundedCorners() bool { return o.body != nil && o.body.kind == geom.Halfspaces }

// reset clears the error and the simplex, and finds the offset, the size and the error bound of the two bodies.
func (p *pair) reset(dim int) {
	// A sum of n ≤ 18 products in twice the precision is off by one rounding of the result, plus n²
	// squared roundings of the terms' magnitude. The error bound takes at least 28 roundings of this
	// share of the magnitude, which is more.
	const preciseShare = 64 * geom.Roundoff

	p.dim = dim
	p.radii = p.bodies[0].radius + p.bodies[1].radius
	p.err = nil
	a, b := &p.bodies[0], &p.bodies[1]
	squaredSize := 0.0
	for i := range dim {
		rowA, rowB := poseRow(a.pose, dim, i), poseRow(b.pose, dim, i)
		offset := rowB[dim] - rowA[dim]
		magnitude := math.Abs(offset) // of the offset's terms, which sets its error
		halfSide := 0.0               // of the box around the differences
		for j := range dim {
			termA := float64(rowA[j] * a.center[j])
			termB := float64(rowB[j] * b.center[j])
			offset += termB - termA
			magnitude = magnitude + math.Abs(termA) + math.Abs(termB)
			halfSide += float64(math.Abs(rowA[j])*a.halfSides[j]) + float64(math.Abs(rowB[j])*b.halfSides[j])
		}
		// The terms cancel for bodies that are close together and far from the origin.
		if magnitude > 2*(halfSide+math.Abs(offset)) {
			offset = p.preciseOffset(rowA, rowB)
			magnitude = math.Abs(offset) + float64(preciseShare*magnitude)
		}
		p.offset[i] = offset
		extent := halfSide + magnitude
		squaredSize += float64(extent * extent)
	}
	p.size = math.Sqrt(squaredSize)

	// In roundings of the size, a difference is off by d+6, its product with a direction by d+1, the
	// choice of the support point by 4d+6, and the direction's length by d/2+3. The sum is under 8d+20.
	// That has room for subtracting the radii from a bound, but for three roundings of the radii themselves.
	p.errorBound = geom.Roundoff * (float64(float64(8*dim+20)*p.size) + float64(3*p.radii))
	p.clearSimplex()
}

// preciseOffset returns one coordinate of the offset, given that row of each pose. It is the dot
// product of the two rows with (−center of A, −1, center of B, 1), summed in twice the precision.
func (p *pair) preciseOffset(rowA, rowB []float64) float64 {
	n := p.dim + 1
	var rows, centers [2 * ortho.Slots]float64
	copy(rows[:], rowA)
	copy(rows[n:], rowB)

	geom.AddScaled(centers[:p.dim], -1, p.bodies[0].center[:])
	centers[n-1] = -1
	copy(centers[n:], p.bodies[1].center[:p.dim])
	centers[2*n-1] = 1
	return exact.Residual(rows[:2*n], centers[:], 0)
}

// Between these sizes the square of any length that matters is a normal float64, with a wide margin.
const (
	minSize = 0x1p-200
	maxSize = 0x1p200
)

// fitsFloat64 reports whether the search in float64 can be used for the pair.
func (p *pair) fitsFloat64() bool {
	return p.bodies[0].bounded && p.bodies[1].bounded && p.size > minSize && p.size < maxSize
}
