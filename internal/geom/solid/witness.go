package solid

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/geom/ortho"
	"github.com/geodb-go/geodb/internal/geom/polytope"
)

// witness sets dst to the posed point of one body that lies behind the simplex's nearest point.
// Each corner of the simplex is a difference of two points, so the same weights make one in each body.
func (p *pair) witness(dst *vector, o *operand) error {
	dim := p.dim
	point := o.dir[:dim] // the search is over, so this memory is free
	p.weightedMean(point, o)

	if o.body != nil && o.body.kind == geom.Halfspaces {
		// A halfspace allows for the rounding of this point, but not for that of corners which are larger.
		_, outside, err := polytope.Violated(o.body.rows, point)
		if outside || err != nil {
			point, _, err = polytope.Closest(o.body.rows, point)
			if err != nil {
				return err
			}
		}
	}

	for i := range dim {
		row := poseRow(o.pose, dim, i)
		dst[i] = geom.Dot(point, row) + row[dim]
	}
	return nil
}

// weightedMean sets dst to the mean of one body's points, under the weights of the simplex.
//
// The mean is taken as base + Σ weight·(point − base), where base is the heaviest point, so the weights
// need not sum to exactly one. The sum is in twice the precision, as the points may be far larger than it.
func (p *pair) weightedMean(dst []float64, o *operand) {
	baseSlot, baseWeight := 0, 0.0
	for i := range p.simplex.Len() {
		if slot, weight := p.simplex.Member(i); weight > baseWeight {
			baseSlot, baseWeight = slot, weight
		}
	}
	base := o.points[baseSlot]

	var weights, coords [2 * ortho.Slots]float64
	for j := range dst {
		n := 0
		for i := range p.simplex.Len() {
			if slot, weight := p.simplex.Member(i); slot != baseSlot {
				weights[n], coords[n] = weight, o.points[slot][j]
				weights[n+1], coords[n+1] = -weight, base[j]
				n += 2
			}
		}
		dst[j] = exact.Residual(weights[:n], coords[:], -base[j])
	}
}

// addRadii moves the points of two bodies without their radii out to the bodies with them.
func (s *Separation) addRadii(dim int, a, b float64) {
	geom.AddScaled(s.Points[0][:dim], a, s.axis[:])
	geom.AddScaled(s.Points[1][:dim], -b, s.axis[:])
}

// reconcileWithPoints makes the Distance that of the Points, if the two differ by more than the
// rounding of the points. A distant corner costs the points fewer digits than it costs the simplex.
// It reports whether the Distance is then within the bounds.
func (s *Separation) reconcileWithPoints(dim int) bool {
	// This share of the points' lengths is a margin over their own rounding and that of their distance.
	const pointError = 16 * geom.Roundoff

	a, b := s.Points[0][:dim], s.Points[1][:dim]
	var gap vector
	geom.Sub(gap[:dim], b, a)
	distance := math.Copysign(geom.Norm(gap[:dim]), s.Distance)
	if math.Abs(distance-s.Distance) > pointError*(geom.Norm(a)+geom.Norm(b)) {
		s.Distance = distance
	}
	return s.Lower <= s.Distance && s.Distance <= s.Upper
}
