package dag

import (
	"math"

	"github.com/geodb-go/geodb/index/internal/cube"
	"github.com/geodb-go/geodb/internal/simd"
)

// MaxTableDim is the last dimension in which a table beats the descent.
const MaxTableDim = cube.MaxDim

// Hint names two nodes to try for a cell's rays before the root. If they are the same node, its cone
// holds the whole cell. Zero names none.
type Hint [2]uint16

// Table skips the upper levels of a graph. It has a hint for each cell of a grid on a cube about the
// origin, with Side cells along each edge. Package cube numbers the cells.
type Table struct {
	Dim, Side int
	Hints     []Hint
}

// The functions below find a ray's cell. Random rays would mispredict any branch on the face, so they
// work on the bits of the coordinates, which compare as their sizes do once the sign is cleared.
// Rounding may send a ray to a cell that it misses by a few roundoffs, which coneMargin allows for.

// canDivideBy reports whether a size, given as bits, is from 2⁻⁹⁹¹ to 2⁹⁷⁷. A table's side divided by
// such a size is finite and has all its digits.
func canDivideBy(size uint64) bool {
	const least, most = 32 << 52, 2000 << 52
	return size-least <= most-least
}

// wrappedAxis[dim][i] is i mod dim, without a division.
var wrappedAxis = [MaxTableDim + 1][2 * MaxTableDim]uint8{
	2: {0, 1, 0},
	3: {0, 1, 2, 0, 1},
	4: {0, 1, 2, 3, 0, 1, 2},
}

// ToCube scales r so that its longest coordinate is ±1, and returns the axis of that coordinate. It
// returns −1 if r is too near zero or infinity.
func ToCube(r []float64) int {
	var longest uint64
	axis := 0
	for j, x := range r {
		size := math.Float64bits(x) &^ (1 << 63)
		if size > longest {
			axis = j
		}
		longest = max(longest, size)
	}
	if !canDivideBy(longest) {
		return -1
	}

	scale := 1 / math.Float64frombits(longest)
	for j := range r {
		r[j] *= scale
	}
	return axis
}

// Find returns the hint for r, given the axis that ToCube has returned for it. It is just small
// enough to be inlined.
func (t *Table) Find(r []float64, axis int) Hint {
	half := float64(t.Side) / 2
	cell := 2*axis + int(math.Float64bits(r[axis])>>63)
	for j := 1; j < len(r); j++ {
		x := r[wrappedAxis[len(r)][axis+j]]
		cell = cell*t.Side + min(t.Side-1, int(x*half+half))
	}
	return t.Hints[cell]
}

// Find3 is ToCube and Find in three dimensions, with no loop.
func (t *Table) Find3(x, y, z float64) Hint {
	// The coordinates come again, so that those after any axis follow it. The array's length lets the
	// compiler drop the bounds checks.
	r := [8]float64{x, y, z, x, y}
	longest := max(simd.Tagged(x, 0), simd.Tagged(y, 1), simd.Tagged(z, 2))
	if !canDivideBy(longest) {
		return Hint{}
	}
	axis := longest & 3
	half := float64(t.Side) / 2
	last := t.Side - 1
	scale := half / math.Float64frombits(longest)

	cell := int(2*axis + math.Float64bits(r[axis])>>63)
	cell = cell*t.Side + min(last, int(r[axis+1]*scale+half))
	cell = cell*t.Side + min(last, int(r[axis+2]*scale+half))
	return t.Hints[cell]
}

// Find4 is Find3 in four dimensions.
func (t *Table) Find4(x, y, z, w float64) Hint {
	r := [8]float64{x, y, z, w, x, y, z}
	longest := max(simd.Tagged(x, 0), simd.Tagged(y, 1), simd.Tagged(z, 2), simd.Tagged(w, 3))
	if !canDivideBy(longest) {
		return Hint{}
	}
	axis := longest & 3
	half := float64(t.Side) / 2
	last := t.Side - 1
	scale := half / math.Float64frombits(longest)

	cell := int(2*axis + math.Float64bits(r[axis])>>63)
	cell = cell*t.Side + min(last, int(r[axis+1]*scale+half))
	cell = cell*t.Side + min(last, int(r[axis+2]*scale+half))
	cell = cell*t.Side + min(last, int(r[axis+3]*scale+half))
	return t.Hints[cell]
}
