package farfield

import (
	"math"

	"github.com/geodb-go/geodb/index/apm"
)

// Candidate is the nearest point that the indexes gave.
type Candidate struct {
	apm.Best
	// Squared is its squared distance, or infinity if there is none.
	Squared float64
}

// Usable reports whether there is a point, at a square too large to have lost digits.
func (c *Candidate) Usable() bool { return c.Squared > 1e-280 && c.Squared < math.Inf(1) }

// Nearest finds a candidate, and reports whether it is proved to be within
// 1+eps of the least distance from q. If not, it still bounds a tree search.
func (f *Field) Nearest(found *Candidate, q []float64, eps float64) (settled bool, err error) {
	found.Squared = math.Inf(1)
	settled, err = f.search(found, q, (1+eps)*(1+eps)*(1-1e-14))
	return settled && found.Usable(), err
}

// search reports whether no point of the cell is nearer than found by more than
// the factor, which is squared.
func (f *Field) search(found *Candidate, q []float64, factor float64) (bool, error) {
	if !f.convex.Ready() {
		return f.count == 0, nil
	}
	var best apm.Best
	least, err := f.convex.Nearest(&best, q)
	if err != nil {
		return false, err
	}
	squared := 0.0
	for i, x := range best.Row() {
		squared += float64((x - q[i]) * (x - q[i]))
	}
	if squared < found.Squared {
		*found = Candidate{best, squared}
	}
	if found.Squared <= factor*least {
		return true, nil
	}
	// Each level narrows the doubt about fourfold. Where the last could not close
	// it, the tree should have the query now.
	if doubt := squared - least; f.cells == nil || doubt > (factor-1)*found.Squared*f.narrowing() {
		return false, nil
	}
	for _, cell := range f.cells {
		if found.Squared <= factor*cell.gapSquared(q) {
			continue
		}
		if settled, err := cell.search(found, q, factor); !settled {
			return false, err
		}
	}
	return true, nil
}

func (f *Field) narrowing() float64 {
	if f.cells == nil {
		return 1
	}
	return fanout * f.cells[0].narrowing()
}
