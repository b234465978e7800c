package ann

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom"
)

const (
	// shellSampleRows is the number of rows to which a shell's centre is fitted.
	// More would make shells slower to fit, and only a little thinner.
	shellSampleRows = 96
	// lengthMargin, as a share of the lengths involved, covers the rounding of a distance from the
	// centre and of a foot on the sphere. In 16 dimensions those are off by up to about 10 and 14
	// units of roundoff. This allows 64.
	lengthMargin = 0x1p-47
	// minCenterDistance, as a share of the radius, is how far from the centre a query must be to have a
	// foot. It keeps the ratio of the two from overflowing. A nearer query prunes by boxes alone.
	minCenterDistance = 0x1p-40
	// reachMargin is a generous cover for the ten or so roundings in the formula of reach.
	reachMargin = 1 + 0x1p-40
)

// shell is the space between two concentric spheres, which holds all the rows under a page.
// It follows a curved or slanted surface to second order, where a box does to first.
//
// The paper finds a neighbour as an extreme point among the rows lifted to (p, ‖p‖²), and summarises
// those by a kernel. A shell is a cheaper summary: two parallel planes with the lifted rows between them.
// Shells are made in memory as queries reach them, and are never stored.
type shell struct {
	*page
	center [geom.MaxDim]float64
	// Every row's distance from the centre is within halfThickness of radius.
	radius, halfThickness float64
	childShells           [fanout]*shell
}

// newShell fits a centre to a sample of the rows under a page, and then measures every row from it.
// So a poor sample makes the shell thick, but never wrong.
func newShell(t *Tree, p *page) (*shell, error) {
	sample, err := t.evenSample(p, min(shellSampleRows, p.total))
	if err != nil {
		return nil, err
	}
	s := &shell{page: p}
	center := s.center[:t.width]
	copy(center, fitCenter(sample))

	inner, outer := math.Inf(1), 0.0
	_, err = t.scan(p, new(scanBuf), nil, func(_ uint64, row []float64) bool {
		length := distanceBetween(row, center)
		inner = min(inner, length)
		outer = max(outer, length)
		return true
	})
	if err != nil {
		return nil, err
	}

	s.radius = (inner + outer) / 2
	s.halfThickness = (outer-inner)/2 + lengthMargin*(outer+geom.Norm(center)) + underflowMargin
	return s, nil
}

// childShell returns the shell of the page under a lane, which it makes on first use.
func (s *shell) childShell(t *Tree, lane int) (*shell, error) {
	if s.childShells[lane] != nil {
		return s.childShells[lane], nil
	}
	child, err := t.child(s.page, lane)
	if err != nil {
		return nil, err
	}
	s.childShells[lane], err = newShell(t, child)
	return s.childShells[lane], err
}

// reach sets foot to the point of the middle sphere that is nearest to q, and returns how far from the
// foot a row can be that is within distance of q. It returns −1 if no row is within that distance, and
// +Inf if q has no foot.
//
// Let a row p and q lie at the distances ρ and R from the centre, and let f be the point at ρ on the ray
// from the centre through q. Then
//
//	‖p − q‖² = (R − ρ)² + ‖p − f‖²·R/ρ.
//
// |R − ρ| is at least the gap between q and the shell, so ‖p − f‖² ≤ (distance² − gap²)·ρ/R.
// The foot is within halfThickness of f, and its rounding is within that again.
func (s *shell) reach(foot, q []float64, distance float64) float64 {
	geom.Sub(foot, q, s.center[:])
	length := geom.Norm(foot)
	gap := max(0, math.Abs(length-s.radius)-s.halfThickness-lengthMargin*length)
	if gap > distance {
		return -1
	}
	hasFoot := length > minCenterDistance*s.radius+underflowMargin
	if !hasFoot {
		return math.Inf(1)
	}

	geom.Scale(foot, s.radius/length)
	geom.AddScaled(foot, 1, s.center[:])

	// Taking two roots avoids squaring the distance, which could underflow.
	ratio := (s.radius + s.halfThickness) / length
	sideways := math.Sqrt(distance-gap) * math.Sqrt((distance+gap)*ratio)
	return sideways*reachMargin + 2*s.halfThickness
}

func distanceBetween(p, q []float64) float64 {
	var gap [geom.MaxDim]float64
	geom.Sub(gap[:len(p)], p, q)
	return geom.Norm(gap[:len(p)])
}

// evenSample returns n of the rows under a page, evenly spaced in the order of a walk. Their ids are not set.
func (t *Tree) evenSample(p *page, n int) (*geom.Rows, error) {
	rows := &geom.Rows{Stride: t.width, IDs: make([]uint64, n), Values: make([]float64, n*t.width)}
	for k := range n {
		if err := t.copyRowAt(rows.Row(k), p, proportion(p.total, k, n)); err != nil {
			return nil, err
		}
	}
	return rows, nil
}

// copyRowAt fills dst with the row at position i of a walk of the rows under a page.
func (t *Tree) copyRowAt(dst []float64, p *page, i int) error {
	lane := 0
	for i >= p.counts[lane] {
		i -= p.counts[lane]
		lane++
	}
	if p.height == 0 {
		p.copyRow(dst, lane, i)
		return nil
	}
	child, err := t.child(p, lane)
	if err != nil {
		return err
	}
	return t.copyRowAt(dst, child, i)
}
