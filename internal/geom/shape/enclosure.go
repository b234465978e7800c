package shape

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom"
)

// How the extent of a polytope is bounded in float64
//
// The dual simplex method maximises a height. It keeps a basis of d halfspaces, whose planes meet in a corner, and
// weights, none negative, under which their normals sum to the direction. It starts at a corner of the box, and swaps
// a member of the basis for a halfspace that the corner violates, until there is none.
//
// Rounding makes the method prove nothing, but any weights give a true bound. The weighted sum of the halfspaces holds
// the polytope, and what its normal lacks of the direction can add no more than it does over the box.

// enclosure is a bounded polytope that holds the part of a figure within some box.
type enclosure struct {
	dim    int
	around box
	// rows has the low sides of around, its high sides, and then halfspaces of the figure. Each normal is a unit vector.
	rows geom.Rows
	// largest has the greatest size of each coordinate in the box.
	largest []float64
}

const (
	// boundMargin is a share of the size of the terms of a halfspace. It covers the rounding of a scaled row, of a sum
	// of nine rows, and of a query's height, and that by which a polytope holds a point just outside. Together
	// those are under a hundred roundings, and this is 8,192.
	boundMargin = 0x1p-40
	// excessShare of the size of the coordinates is a margin over the error that the swaps leave in a corner.
	excessShare = 0x1p-36
	// minPivot keeps the swaps from dividing by mere rounding.
	minPivot = 0x1p-30
	// maxSwapsPerDim ends a search that cycles. Most take about two.
	maxSwapsPerDim = 16
)

func newEnclosure(f *Figure, within *box) *enclosure {
	dim := len(within.lo)
	e := &enclosure{dim: dim}
	for axis := range dim {
		lo, hi := max(f.around.lo[axis], within.lo[axis]), min(f.around.hi[axis], within.hi[axis])
		e.around.lo = append(e.around.lo, lo)
		e.around.hi = append(e.around.hi, hi)
		e.largest = append(e.largest, max(-lo, hi))
	}

	rows := boxHalfspaces(e.around.lo, e.around.hi)
	if isPlainPolytope(f.shape) {
		// Leaving out some halfspaces of a large polytope only makes the enclosure larger.
		own := f.shape.halfspaces()
		for i := range min(own.Len(), LargeRows) {
			if length := geom.Norm(own.Row(i)[:dim]); length > 0 {
				rows = append(rows, own.Row(i)...)
				geom.Scale(rows[len(rows)-own.Stride:], 1/length)
			}
		}
	}
	e.rows = geom.Rows{Stride: dim + 1, IDs: positions(len(rows) / (dim + 1)), Values: rows}
	return e
}

// extent returns bounds on the product of a direction with any point of the enclosure, even as that is rounded.
func (e *enclosure) extent(dir []float64) (least, greatest float64) {
	var opposite [geom.MaxConvexDim]float64
	geom.AddScaled(opposite[:e.dim], -1, dir)
	return -e.maximum(opposite[:e.dim]), e.maximum(dir)
}

// dualBasis is the state of the dual simplex method.
type dualBasis struct {
	members         [geom.MaxConvexDim]int
	corner, weights [geom.MaxConvexDim]float64
	// Edge k has the product one with the normal of member k, and zero with the others.
	edges [geom.MaxConvexDim][geom.MaxConvexDim]float64
}

// maximum returns the upper bound of extent.
func (e *enclosure) maximum(dir []float64) float64 {
	var b dualBasis
	for axis, x := range dir {
		b.members[axis] = axis + e.dim*int(geom.Bit(x > 0))
		side := e.rows.Row(b.members[axis])
		b.corner[axis] = side[axis] * side[e.dim]
		b.weights[axis] = math.Abs(x)
		b.edges[axis][axis] = side[axis]
	}

	tolerance := excessShare * geom.Norm(e.largest)
	for range maxSwapsPerDim * e.dim {
		worst, excess := e.mostViolated(b.corner[:e.dim])
		if !(excess > tolerance) || !b.swapIn(worst, e.rows.Row(worst)[:e.dim], excess) {
			break
		}
	}

	// With no weights the bound is that of the box, which is the better one if rounding has spoilt the search.
	ofBox := e.provedMaximum(dir, new(dualBasis))
	if bound := e.provedMaximum(dir, &b); bound < ofBox {
		return bound
	}
	return ofBox
}

// mostViolated returns the position of the row that a point is farthest beyond, and how far.
func (e *enclosure) mostViolated(point []float64) (worst int, excess float64) {
	for i := range e.rows.Len() {
		row := e.rows.Row(i)
		if beyond := geom.Dot(point, row) - row[e.dim]; beyond > excess {
			worst, excess = i, beyond
		}
	}
	return worst, excess
}

// swapIn puts a violated row in the basis, in place of the member whose weight first falls to zero as the row's
// rises. It reports false if there is none, as where rounding has left a flat polytope empty.
func (b *dualBasis) swapIn(position int, normal []float64, excess float64) bool {
	// The normal is the sum of these multiples of those of the members.
	var parts [geom.MaxConvexDim]float64
	dim := len(normal)
	leaving, weight := -1, math.Inf(1)
	for k := range dim {
		parts[k] = geom.Dot(normal, b.edges[k][:])
		if parts[k] > minPivot && b.weights[k] < weight*parts[k] {
			leaving, weight = k, b.weights[k]/parts[k]
		}
	}
	if leaving < 0 {
		return false
	}

	pivotEdge := b.edges[leaving][:dim]
	geom.Scale(pivotEdge, 1/parts[leaving])
	for k := range dim {
		if k != leaving {
			geom.AddScaled(b.edges[k][:dim], -parts[k], pivotEdge)
		}
	}
	geom.AddScaled(b.corner[:dim], -excess, pivotEdge)
	geom.AddScaled(b.weights[:dim], -weight, parts[:])
	b.weights[leaving] = weight
	b.members[leaving] = position
	return true
}

// provedMaximum returns the bound that the weights of a basis prove.
func (e *enclosure) provedMaximum(dir []float64, b *dualBasis) float64 {
	// rest becomes the direction less the weighted normals, and then minus the weighted heights.
	var buf [geom.MaxConvexDim + 1]float64
	rest := buf[:e.dim+1]
	copy(rest, dir)
	margin := e.margin(rest)
	for k, weight := range b.weights[:e.dim] {
		if weight > 0 {
			member := e.rows.Row(b.members[k])
			geom.AddScaled(rest, -weight, member)
			margin += weight * e.margin(member)
		}
	}

	bound := -rest[e.dim]
	for axis, a := range rest[:e.dim] {
		bound += max(a*e.around.lo[axis], a*e.around.hi[axis])
	}
	return bound + margin
}

// margin returns more than rounding can move a halfspace by, within the box.
func (e *enclosure) margin(row []float64) float64 {
	magnitude := math.Abs(row[e.dim])
	for axis, size := range e.largest {
		magnitude += math.Abs(row[axis]) * size
	}
	return boundMargin*magnitude + sizeUnderflow
}
