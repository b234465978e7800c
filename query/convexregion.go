package query

import (
	"math"
	"math/bits"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/width"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/geom/shape"
	"github.com/geodb-go/geodb/internal/simd"
)

const (
	// fewHalfspaces is the most that are quicker to narrow down along a walk than to ask the convex
	// index about. It is a tuning choice.
	fewHalfspaces = 100
	// maxCornerDim is the highest dimension in which a box has fewer corners than a bucket has rows.
	// Above it, testing the corners could cost more than it saves.
	maxCornerDim = 4

	// Contains accepts a point that misses a hull by under two hundred roundings of the size of
	// the coordinates. A box is called outside only if it misses by hullMargin of that size, which is
	// 8,192 roundings, and by hullUnderflow, a generous bound on what underflow can lose.
	hullMargin    = 0x1p-40
	hullUnderflow = 0x1p-1000
)

// convexRegion returns the points that Contains accepts, at a tolerance of zero, for the hull or
// the polytope of v.
func convexRegion(v *builder.Version) (region.Region, error) {
	if v.Kind == builder.Halfspaces && v.Tree.Len() <= fewHalfspaces {
		rows, err := geom.Collect(v.Tree)
		if err != nil {
			return nil, err
		}
		return region.Halfspaces(rows, polytope.Margin), nil
	}
	convex := &convexShape{v: v}
	return batchedConvexRegion{Region: region.OneByOne(convex), shape: convex}, nil
}

// batchedConvexRegion is the region of a convexShape, but tests the rows of a bucket together, so
// that their waits for memory overlap.
type batchedConvexRegion struct {
	region.Region
	shape *convexShape
}

func (r batchedConvexRegion) Rows(bucket region.Bucket, live uint32) (uint32, error) {
	count := bits.OnesCount32(live)
	rest := live
	for i := range count {
		bucket.Row(r.shape.batchPoint(i), region.First(rest))
		rest &= rest - 1
	}
	answers, err := r.shape.testBatch(count)
	if err != nil {
		return 0, err
	}

	rest = live
	for i := range answers {
		if !answers[i].Inside {
			live &^= 1 << region.First(rest)
		}
		rest &= rest - 1
	}
	return live, nil
}

// convexShape is the region.Shape of a hull or a polytope, which it asks through the convex index.
//
// The body is convex, so a box is inside if all its corners are. A box is outside if it lies beyond
// a plane that has the body on its other side. The plane to try is one that parts the box's centre
// from the body. Any other box is called crossing, and its rows are tested.
type convexShape struct {
	v *builder.Version

	// batch has points to be tested together, end to end, and answers has the results.
	batch   [simd.RowLanes * geom.MaxConvexDim]float64
	answers [simd.RowLanes]Membership

	pointBuf, hullPointBuf [geom.MaxConvexDim]float64
	planeBuf               [geom.MaxConvexDim + 1]float64
}

func (c *convexShape) batchPoint(i int) []float64 { return c.batch[i*c.v.Dim:][:c.v.Dim] }

// testBatch tests the first count points of the batch.
func (c *convexShape) testBatch(count int) ([]Membership, error) {
	dim := c.v.Dim
	for start := 0; start < count; start += geom.GroupSize {
		end := min(count, start+geom.GroupSize)
		if _, err := Memberships(c.v, c.answers[start:end], c.batch[start*dim:end*dim], 0); err != nil {
			return nil, err
		}
	}
	return c.answers[:count], nil
}

func (c *convexShape) Holds(_ uint64, row []float64) (bool, error) {
	membership, err := Contains(c.v, row, 0)
	return membership.Inside, err
}

func (c *convexShape) Classify(lo, hi []float64) (region.Side, error) {
	isHull := c.v.Kind == builder.Points
	if isHull && !c.mayMeetBounds(lo, hi) {
		return region.Outside, nil
	}

	// A polytope answers so quickly that its corners come first, all at once. A hull is asked about
	// them last, and only until one is outside.
	fewCorners := len(lo) <= maxCornerDim
	if !isHull && fewCorners {
		side, settled, err := c.classifyByCorners(lo, hi)
		if settled || err != nil {
			return side, err
		}
	}

	center := c.pointBuf[:len(lo)]
	for axis := range center {
		center[axis] = (lo[axis] + hi[axis]) / 2
	}
	membership, err := Contains(c.v, center, 0)
	if err != nil {
		return region.Crossing, err
	}

	switch {
	case !membership.Inside:
		plane, err := c.partingPlane(center, membership.Violated)
		if err != nil {
			return region.Crossing, err
		}
		if shape.IsBeyond(plane, lo, hi) {
			return region.Outside, nil
		}
	case isHull && fewCorners:
		inside, err := c.holdsCorners(lo, hi)
		if err != nil {
			return region.Crossing, err
		}
		if inside {
			return region.Inside, nil
		}
	}
	return region.Crossing, nil
}

// mayMeetBounds reports whether a box comes within the margin of the box around the hull's points.
func (c *convexShape) mayMeetBounds(lo, hi []float64) bool {
	if c.v.Tree.Len() == 0 {
		return false
	}
	least, greatest := c.v.Tree.Bounds()
	for axis := range least {
		margin := hullMargin*max(-least[axis], greatest[axis]) + hullUnderflow
		if hi[axis] < least[axis]-margin || lo[axis] > greatest[axis]+margin {
			return false
		}
	}
	return true
}

// setCorner sets dst to a corner of a box. Bit j of corner picks the high side of axis j.
func setCorner(dst, lo, hi []float64, corner int) {
	for axis := range dst {
		sides := [2]float64{lo[axis], hi[axis]}
		dst[axis] = sides[corner>>axis&1]
	}
}

// classifyByCorners tests all the corners of a box against a polytope. That settles nothing if they
// are all outside, but not for one and the same halfspace.
func (c *convexShape) classifyByCorners(lo, hi []float64) (side region.Side, settled bool, err error) {
	corners := 1 << len(lo)
	for corner := range corners {
		setCorner(c.batchPoint(corner), lo, hi, corner)
	}
	answers, err := c.testBatch(corners)
	if err != nil {
		return region.Crossing, false, err
	}

	inside := 0
	sameHalfspace := true
	for i := range answers {
		if answers[i].Inside {
			inside++
		}
		if answers[i].Violated != answers[0].Violated {
			sameHalfspace = false
		}
	}
	switch inside {
	case corners:
		return region.Inside, true, nil
	case 0:
		return region.Outside, sameHalfspace, nil
	}
	return region.Crossing, true, nil
}

// holdsCorners reports whether every corner of a box is inside.
func (c *convexShape) holdsCorners(lo, hi []float64) (bool, error) {
	point := c.pointBuf[:len(lo)]
	for corner := range 1 << len(lo) {
		setCorner(point, lo, hi, corner)
		membership, err := Contains(c.v, point, 0)
		if !membership.Inside || err != nil {
			return false, err
		}
	}
	return true, nil
}

// partingPlane returns a halfspace a1…ad,b that surely holds the body, and is likely to leave out
// a point that lies outside. For a polytope, violated is the id of a halfspace that does.
func (c *convexShape) partingPlane(outside []float64, violated uint64) ([]float64, error) {
	plane := c.planeBuf[:len(outside)+1]
	if c.v.Kind == builder.Points {
		return plane, c.supportingPlane(plane, outside)
	}
	entry, err := c.v.Records.Indexed(violated)
	if err != nil {
		return nil, err
	}
	c.v.Row(plane, entry.Coords())
	return plane, nil
}

// supportingPlane is partingPlane for a hull. The normal points from the hull's nearest point, which
// need only be rough, to the point outside. The offset comes from an exact search for the point that
// is extreme along that normal, so the halfspace holds the hull however rough the normal is.
func (c *convexShape) supportingPlane(plane, outside []float64) error {
	v := c.v
	dim := len(outside)
	onHull := c.hullPointBuf[:dim]
	distance, _, err := width.Closest(v.Convex, v.Tree, onHull, outside, v.Eps)
	if err != nil {
		return err
	}
	if distance == 0 {
		clear(plane) // the point is too near to give a normal, and 0 ≤ 0 leaves nothing out
		return nil
	}

	normal := plane[:dim]
	geom.Sub(normal, outside, onHull)
	geom.Unit(normal, normal)
	if _, _, err := width.Extreme(v.Convex, v.Tree, onHull, normal, 0); err != nil {
		return err
	}

	offset := geom.Dot(normal, onHull) + hullUnderflow
	least, greatest := v.Tree.Bounds()
	for axis, a := range normal {
		offset += hullMargin * math.Abs(a) * max(-least[axis], greatest[axis])
	}
	plane[dim] = offset
	return nil
}
