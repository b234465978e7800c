package shape

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
)

// How a figure is proved to miss a cell
//
// The part of a figure in a cell is within the figure's halfspaces and the cell's walls. The dual simplex method
// looks for a corner of that part. It keeps a basis of d halfspaces, whose planes meet in a corner, and swaps one of
// them for a halfspace that the corner violates. When the cell gets one more wall, the method goes on from the basis
// that it has, and mostly needs only a few swaps.
//
// If no swap is possible, the basis and the violated halfspace have a sum, with no negative weight, that leaves out
// all of space. The method runs in float64 and proves nothing, so that sum is checked: it must leave out the figure's
// box by a margin. Any weights that pass are a proof. A figure that is not proved to miss the cell stays in it.

// enclosure is a bounded polytope that holds the part of a figure within the root of a PlaneTree.
type enclosure struct {
	position, dim int
	around        box
	// rows has the box's low sides, its high sides, and then halfspaces of the figure. Each normal is a unit vector.
	rows []float64
	// largest has the greatest size of each coordinate in the box.
	largest []float64
	// tolerance is the excess that the simplex method takes for rounding.
	tolerance float64
}

const (
	// proofMargin is a share of the size of the terms of a halfspace. It covers the rounding of a scaled row, of a sum
	// of nine, and of a query's height above a plane, and that by which a polytope holds a point just outside. Together
	// those are under a hundred roundings, and this is 8,192.
	proofMargin = 0x1p-40
	// excessShare of the size of the coordinates is a margin over the error that the swaps leave in a corner.
	excessShare = 0x1p-36
	// minPivot keeps the swaps from dividing by mere rounding.
	minPivot = 0x1p-30
	// maxSwapsPerDim ends a search that cycles. Most take about two.
	maxSwapsPerDim = 16
)

func newEnclosure(f *Figure, position int, root *box) *enclosure {
	dim := len(root.lo)
	e := &enclosure{position: position, dim: dim}
	for axis := range dim {
		lo, hi := max(f.around.lo[axis], root.lo[axis]), min(f.around.hi[axis], root.hi[axis])
		e.around.lo = append(e.around.lo, lo)
		e.around.hi = append(e.around.hi, hi)
		e.largest = append(e.largest, max(-lo, hi))
	}
	e.tolerance = excessShare * geom.Norm(e.largest)
	e.rows = boxHalfspaces(e.around.lo, e.around.hi)
	if !isPlainPolytope(f.shape) {
		return e
	}

	// Leaving out some halfspaces of a large polytope only makes the enclosure larger.
	own := &f.shape.given.(*convex).rows
	for i := range min(own.Len(), LargeRows) {
		if length := geom.Norm(own.Row(i)[:dim]); length > 0 {
			e.rows = append(e.rows, own.Row(i)...)
			geom.Scale(e.rows[len(e.rows)-own.Stride:], 1/length)
		}
	}
	return e
}

// row returns one of the enclosure's halfspaces. A negative number ^k stands for wall k.
func (e *enclosure) row(number int32, walls [][]float64) []float64 {
	if number < 0 {
		return walls[^number]
	}
	return e.rows[int(number)*(e.dim+1):][:e.dim+1]
}

// magnitude bounds the sum of the sizes of a halfspace's terms, within the box.
func (e *enclosure) magnitude(row []float64) float64 {
	sum := math.Abs(row[e.dim])
	for axis, size := range e.largest {
		sum += math.Abs(row[axis]) * size
	}
	return sum
}

// piece is the part of an enclosure in a cell, with the state of the simplex method.
type piece struct {
	*enclosure
	basis [geom.MaxConvexDim]int32
	// numbers has the corner, the weights and then each edge. A piece shares them with its parent until they change.
	numbers []float64
}

// corner returns the point where the planes of the basis meet.
func (p *piece) corner() []float64 { return p.numbers[:p.dim] }

// weights returns the multiples of the basis's normals that sum to the objective. None is negative.
func (p *piece) weights() []float64 { return p.numbers[p.dim:][:p.dim] }

// edge returns the vector whose product is one with normal k of the basis, and zero with the others.
func (p *piece) edge(k int) []float64 { return p.numbers[(2+k)*p.dim:][:p.dim] }

// newPiece starts at a corner of the box, with a random objective that is greatest there. So the corners of many
// pieces are a fair sample of where those lie.
func newPiece(e *enclosure, rng *rand.Rand) piece {
	p := piece{enclosure: e, numbers: make([]float64, (2+e.dim)*e.dim)}
	for axis := range e.dim {
		p.basis[axis] = int32(axis + e.dim*rng.IntN(2))
		side := e.row(p.basis[axis], nil)
		p.corner()[axis] = side[axis] * side[e.dim]
		p.weights()[axis] = rng.Float64()
		p.edge(axis)[axis] = side[axis]
	}
	return p
}

// piecesWithin returns the pieces that may reach into a cell. The last of its walls is new to them.
func piecesWithin(pieces []piece, walls [][]float64) []piece {
	wall := walls[len(walls)-1]
	within := make([]piece, 0, len(pieces))
	for _, p := range pieces {
		if p.isLeftOutBy(wall, p.magnitude(wall)) {
			continue
		}
		if geom.Dot(p.corner(), wall) > wall[p.dim] {
			p.numbers = slices.Clone(p.numbers)
			if p.settle(walls) {
				continue
			}
		}
		within = append(within, p)
	}
	return within
}

// settle moves the corner into the piece, or else reports whether the piece is surely empty.
func (p *piece) settle(walls [][]float64) (isEmpty bool) {
	for range maxSwapsPerDim * p.dim {
		number, excess := p.mostViolated(walls)
		if !(excess > p.tolerance) {
			return false
		}

		// The violated normal is the sum of these multiples of those of the basis.
		var parts [geom.MaxConvexDim]float64
		entering := p.row(number, walls)
		leaving, ratio := -1, math.Inf(1)
		for k, weight := range p.weights() {
			parts[k] = geom.Dot(p.edge(k), entering)
			if parts[k] > minPivot && weight < ratio*parts[k] {
				leaving, ratio = k, weight/parts[k]
			}
		}
		if leaving < 0 {
			return p.contradicts(entering, parts[:p.dim], walls)
		}

		pivotEdge := p.edge(leaving)
		geom.Scale(pivotEdge, 1/parts[leaving])
		for k, part := range parts[:p.dim] {
			if k != leaving {
				geom.AddScaled(p.edge(k), -part, pivotEdge)
			}
		}
		geom.AddScaled(p.corner(), -excess, pivotEdge)
		geom.AddScaled(p.weights(), -ratio, parts[:])
		p.weights()[leaving] = ratio
		p.basis[leaving] = number
	}
	return false
}

// mostViolated returns the number of the halfspace or wall that the corner is farthest beyond, and how far.
func (p *piece) mostViolated(walls [][]float64) (number int32, excess float64) {
	corner := p.corner()
	consider := func(candidate int, beyond float64) {
		if beyond > excess {
			number, excess = int32(candidate), beyond
		}
	}
	for axis, x := range corner {
		consider(axis, p.around.lo[axis]-x)
		consider(p.dim+axis, x-p.around.hi[axis])
	}
	width := p.dim + 1
	for i := 2 * p.dim; i*width < len(p.rows); i++ {
		row := p.rows[i*width:][:width]
		consider(i, geom.Dot(corner, row)-row[p.dim])
	}
	for k, wall := range walls {
		consider(^k, geom.Dot(corner, wall)-wall[p.dim])
	}
	return number, excess
}

// contradicts reports whether a halfspace, less some multiples of those of the basis, surely leaves out the box.
func (p *piece) contradicts(row, parts []float64, walls [][]float64) bool {
	var buf [geom.MaxConvexDim + 1]float64
	sum := append(buf[:0], row...)
	magnitude := p.magnitude(row)
	for k, part := range parts {
		if part < 0 {
			member := p.row(p.basis[k], walls)
			geom.AddScaled(sum, -part, member)
			magnitude -= part * (p.magnitude(member) + sizeUnderflow/proofMargin)
		}
	}
	return p.isLeftOutBy(sum, magnitude)
}

// isLeftOutBy reports whether the whole box is surely beyond a halfspace whose terms have some magnitude.
func (e *enclosure) isLeftOutBy(row []float64, magnitude float64) bool {
	least := -row[e.dim]
	for axis, a := range row[:e.dim] {
		side := e.around.lo[axis]
		if a < 0 {
			side = e.around.hi[axis]
		}
		least += a * side
	}
	return least > proofMargin*magnitude+sizeUnderflow
}
