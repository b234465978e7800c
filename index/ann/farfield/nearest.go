package farfield

import (
	"math"

	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/internal/geom"
)

// A sum of eight squared differences is off by at most 10 units of roundoff.
// Both margins are generous covers for that.
const (
	// factorMargin shrinks (1+ε)² by about 90 units, for a candidate's square and for its own rounding.
	factorMargin = 1 - 1e-14
	// boxMargin shrinks the square of the gap to a cell's box, so that it is a lower bound.
	boxMargin = 1 - 64*geom.Roundoff
)

// minUsableSquare is a square that underflow cannot have spoiled. Only terms under about
// 1e-308 lose digits, and those are far below the rounding of a sum that is this large.
const minUsableSquare = 1e-280

// Candidate is the nearest point that the indexes gave.
type Candidate struct {
	apm.Best
	// SquaredDistance is its squared distance, or infinity if there is none.
	SquaredDistance float64
}

// Usable reports whether there is a point, at a square too large to have lost digits.
func (c *Candidate) Usable() bool {
	return c.SquaredDistance > minUsableSquare && c.SquaredDistance < math.Inf(1)
}

// Nearest finds a candidate, and reports whether it is proved to be within 1+eps of the
// least distance from q. A usable candidate that is not settled still bounds a search of the tree.
func (f *Field) Nearest(found *Candidate, q []float64, eps float64) (settled bool, err error) {
	found.SquaredDistance = math.Inf(1)
	factor := (1 + eps) * (1 + eps) * factorMargin
	settled, err = f.search(found, q, factor)
	return settled && found.Usable(), err
}

// search improves found from the cell. It reports whether found's square is then proved to be
// at most factor times that of every point in the cell: by the cell's own index, or
// else for each cell within it, by that cell's box or by a search there.
func (f *Field) search(found *Candidate, q []float64, factor float64) (bool, error) {
	if !f.convex.HasKernel() {
		return f.count == 0, nil
	}
	var best apm.Best
	lowerBound, err := f.convex.Nearest(&best, q)
	if err != nil {
		return false, err
	}
	squared := squaredDistance(best.Row(), q)
	if squared < found.SquaredDistance {
		*found = Candidate{Best: best, SquaredDistance: squared}
	}
	if found.SquaredDistance <= factor*lowerBound {
		return true, nil
	}
	if f.cells == nil {
		return false, nil
	}

	// If even the smallest cells are unlikely to close the gap, the tree should have the query at once.
	gap := squared - lowerBound
	allowedGap := (factor - 1) * found.SquaredDistance
	if gap > allowedGap*f.gapReduction() {
		return false, nil
	}

	for _, cell := range f.cells {
		if found.SquaredDistance <= factor*cell.boxLowerBound(q) {
			continue
		}
		settled, err := cell.search(found, q, factor)
		if !settled {
			return false, err
		}
	}
	return true, nil
}

func squaredDistance(p, q []float64) float64 {
	sum := 0.0
	for j, x := range p {
		gap := x - q[j]
		sum += float64(gap * gap)
	}
	return sum
}

// gapReduction guesses by what factor the smallest cells within f narrow the gap between a candidate's
// square and the lower bound. It takes each level to narrow the gap fourfold. A wrong guess costs only time.
func (f *Field) gapReduction() float64 {
	if f.cells == nil {
		return 1
	}
	return fanout * f.cells[0].gapReduction()
}

// boxLowerBound returns a lower bound on the squared distance from q to the points in the cell's box.
func (f *Field) boxLowerBound(q []float64) float64 {
	if f.count == 0 {
		return math.Inf(1)
	}
	sum := 0.0
	for j, x := range q {
		gap := max(f.lo[j]-x, x-f.hi[j], 0)
		sum += gap * gap
	}
	return sum * boxMargin
}
