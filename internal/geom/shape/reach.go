package shape

import (
	"math/bits"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/simd"
)

// Reaches reports whether a point is in f, as Holds sees that, or at most some distance from f.
func (f *Figure) Reaches(q []float64, distance float64) (bool, error) {
	if distance == 0 {
		return f.Holds(q)
	}
	p := newProbe()
	defer p.release()
	p.Set(q[:len(f.around.lo)], f.onMap)
	if p.LowerBound(f.Bounds()) > distance {
		return false, nil
	}
	return p.reachesCore(f.core(), f.Radius()+distance)
}

// ClassifyReach is Classify for the points that f Reaches at some distance.
func (f *Figure) ClassifyReach(lo, hi []float64, distance float64) (polygon.Side, error) {
	if distance == 0 {
		return f.Classify(lo, hi)
	}
	if f.LowerBound(lo, hi) > distance {
		return polygon.Outside, nil
	}
	return f.classifyGrown(lo, hi, f.Radius()+distance)
}

// LowerBound is at most the Distance from f to any figure in a box.
func (f *Figure) LowerBound(lo, hi []float64) float64 {
	search := gapSearch{onMap: f.onMap, limit: geom.MaxMagnitude}
	return search.betweenBoxes(&f.around, lo, hi)
}

// SharpLowerBound is LowerBound for a finite box. It is far sharper for a slanted figure, and takes as long as
// measuring a point.
func (f *Figure) SharpLowerBound(lo, hi []float64) float64 {
	p := newProbe()
	defer p.release()
	halfDiagonal := f.probeCenter(p, lo, hi)
	distance, err := f.core().measure(p)
	if err != nil {
		return 0 // measuring any point of the box reports the error
	}
	errorBound := (distance + f.Radius()) * TieShare
	return max(f.LowerBound(lo, hi), distance-errorBound-halfDiagonal-f.Radius())
}

// Bucket is the points of a simd bucket, with at least the dimensions of any figure that is asked about them.
type Bucket struct {
	// Columns has a column of simd.Column numbers for each axis.
	Columns []float64
	// Each true point is within Margin of the one in Columns on every axis. Only places have a margin, and
	// they are then far from the poles.
	Margin float64
	// Lo and Hi are the corners of a box around the true points.
	Lo, Hi [geom.MaxConvexDim]float64

	// These are scratch memory.
	lo, hi  [geom.MaxConvexDim]float64
	shifted [2 * simd.Column]float64
}

// ReachesEach returns the live points that f Reaches. It also returns those that the bucket's margin
// leaves in doubt, which are not among the first.
func (f *Figure) ReachesEach(b *Bucket, live uint32, distance float64) (reached, unsure uint32, err error) {
	a, isArea := f.core().(*area)
	if isArea && distance == 0 && f.Radius() == 0 {
		if !f.onMap {
			return a.holdsEach(b, live), 0, nil
		}
		if b.Margin > 0 {
			reached, unsure = a.holdsEachPlace(b, live)
			return reached, unsure, nil
		}
	}

	// One test of the box may spare those of the points. It costs about as much as this many of them.
	const minPointsToClassify = 6
	dim := len(f.around.lo)
	if bits.OnesCount32(live) >= minPointsToClassify {
		side, err := f.ClassifyReach(b.Lo[:dim], b.Hi[:dim], distance)
		switch {
		case err != nil || side == polygon.Outside:
			return 0, 0, err
		case side == polygon.Inside:
			return live, 0, nil
		}
	}

	for ; live != 0 && err == nil; live &= live - 1 {
		lane := bits.TrailingZeros32(live)
		var side polygon.Side
		side, err = f.classifyPoint(b, lane, distance)
		switch side {
		case polygon.Inside:
			reached |= 1 << lane
		case polygon.Crossing:
			unsure |= 1 << lane
		}
	}
	return reached, unsure, err
}

// classifyPoint says where one point of a bucket lies, with its margin.
func (f *Figure) classifyPoint(b *Bucket, lane int, distance float64) (polygon.Side, error) {
	dim := len(f.around.lo)
	lo, hi := b.lo[:dim], b.hi[:dim]
	for axis := range lo {
		x := b.Columns[axis*simd.Column+lane]
		lo[axis], hi[axis] = x-b.Margin, x+b.Margin
	}
	if b.Margin > 0 {
		return f.ClassifyReach(lo, hi, distance)
	}

	reached, err := f.Reaches(lo, distance)
	if reached {
		return polygon.Inside, err
	}
	return polygon.Outside, err
}

// holdsEach returns the live points that a holds, in the plane.
func (a *area) holdsEach(b *Bucket, live uint32) uint32 {
	box := footprint(b.Lo[:], b.Hi[:])
	held := a.first.ContainsEach(box, b.Columns, live)
	for _, layer := range a.others {
		held |= layer.ContainsEach(box, b.Columns, live&^held)
	}
	return held
}

// holdsEachPlace is holdsEach on the map, for a bucket with a margin. The places near a border are unsure.
func (a *area) holdsEachPlace(b *Bucket, live uint32) (held, unsure uint32) {
	for _, turn := range polygon.LongitudeShifts {
		box := footprint(b.Lo[:], b.Hi[:])
		box.Lo[1] += turn
		box.Hi[1] += turn
		if !box.Meets(a.around) {
			continue
		}

		columns := b.shiftedEast(turn)
		held |= a.first.ContainsEach(box, columns, live)
		unsure |= a.first.NearBorder(box, columns, live, b.Margin)
		for _, layer := range a.others {
			held |= layer.ContainsEach(box, columns, live)
			unsure |= layer.NearBorder(box, columns, live, b.Margin)
		}
	}
	return held &^ unsure, unsure
}

// shiftedEast returns the columns of some places, with some degrees added to their longitudes.
func (b *Bucket) shiftedEast(degrees float64) []float64 {
	if degrees == 0 {
		return b.Columns
	}
	copy(b.shifted[:], b.Columns)
	for i := simd.Column; i < len(b.shifted); i++ {
		b.shifted[i] += degrees
	}
	return b.shifted[:]
}
