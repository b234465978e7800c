package query

import (
	"math"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/index/width"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/simd"
)

const (
	// fewHalfspaces is the most that are quicker to narrow down along a walk than to ask the convex index about.
	fewHalfspaces = 100
	// cornerDim is the highest dimension in which a box has fewer corners than a bucket has rows.
	cornerDim = 4
)

// convexRegion returns the points that Contains accepts at a tolerance of zero.
func convexRegion(v *builder.Version) (region.Region, error) {
	if v.Kind == builder.Halfspaces && v.Tree.Len() <= fewHalfspaces {
		rows, err := geom.Collect(v.Tree)
		if err != nil {
			return nil, err
		}
		return region.Halfspaces(rows, polytope.Slack), nil
	}
	shape := &convexShape{v: v}
	return convexBuckets{region.OneByOne(shape), shape}, nil
}

// convexBuckets asks about the rows of a bucket together, so that their waits for memory overlap.
type convexBuckets struct {
	region.Region
	shape *convexShape
}

func (c convexBuckets) Rows(b region.Bucket, live uint32) (held uint32, _ error) {
	dim, n := c.shape.v.Dim, 0
	for rest := live; rest != 0; rest, n = rest&(rest-1), n+1 {
		b.Row(c.shape.points[n*dim:][:dim], region.First(rest))
	}
	answers, err := c.shape.ask(n)
	for _, answer := range answers {
		if answer.Inside {
			held |= live & -live
		}
		live &= live - 1
	}
	return held, err
}

// convexShape asks the convex index. A box is inside if its corners are, and outside if a
// plane that parts its centre from the body parts all of it.
type convexShape struct {
	v             *builder.Version
	point, winner [geom.MaxConvexDim]float64
	plane         [geom.MaxConvexDim + 1]float64
	points        [simd.RowLanes * geom.MaxConvexDim]float64
	answers       [simd.RowLanes]apm.RowMembership
}

// ask tests the first n points.
func (c *convexShape) ask(n int) (_ []apm.RowMembership, err error) {
	for from, dim := 0, c.v.Dim; from < n && err == nil; from += geom.GroupSize {
		to := min(n, from+geom.GroupSize)
		_, err = Memberships(c.v, c.answers[from:to], c.points[from*dim:to*dim], 0)
	}
	return c.answers[:n], err
}

// byCorners says Outside only of a box whose corners all violate one halfspace, and is
// unsure if they are all outside in some other way.
func (c *convexShape) byCorners(lo, hi []float64) (side region.Side, sure bool, err error) {
	for j := range lo {
		sides := [2]float64{lo[j], hi[j]}
		for corner := range 1 << len(lo) {
			c.points[corner*len(lo)+j] = sides[corner>>j&1]
		}
	}
	answers, err := c.ask(1 << len(lo))
	inside, alike := 0, true
	for _, answer := range answers {
		if alike = alike && answer.Violated == answers[0].Violated; answer.Inside {
			inside++
		}
	}
	switch {
	case err == nil && inside == len(answers):
		return region.Inside, true, nil
	case err == nil && inside == 0:
		return region.Outside, alike, nil
	}
	return region.Crossing, true, err
}

func (c *convexShape) Holds(_ uint64, row []float64) (bool, error) {
	found, err := Contains(c.v, row, 0)
	return found.Inside, err
}

func (c *convexShape) Classify(lo, hi []float64) (region.Side, error) {
	point := c.point[:len(lo)]
	if c.v.Kind == builder.Points && !c.nearBounds(lo, hi) {
		return region.Outside, nil
	}
	// A polytope answers so quickly that its corners come first.
	cornersFirst := c.v.Kind == builder.Halfspaces && len(lo) <= cornerDim
	if cornersFirst {
		if side, sure, err := c.byCorners(lo, hi); sure {
			return side, err
		}
	}
	for j := range point {
		point[j] = (lo[j] + hi[j]) / 2
	}
	centre, err := Contains(c.v, point, 0)
	if err != nil {
		return region.Crossing, err
	}
	if !centre.Inside {
		if err := c.part(point, centre.Violated); err != nil || !c.beyondPlane(lo, hi) {
			return region.Crossing, err
		}
		return region.Outside, nil
	}
	if cornersFirst || len(point) > cornerDim {
		return region.Crossing, nil
	}
	for corner := range 1 << len(point) {
		for j := range point {
			point[j] = [2]float64{lo[j], hi[j]}[corner>>j&1]
		}
		if inside, err := c.Holds(0, point); !inside {
			return region.Crossing, err
		}
	}
	return region.Inside, nil
}

// spare is a share of the coordinates' size that is well over the slack of Contains.
const spare = 0x1p-40

func (c *convexShape) nearBounds(lo, hi []float64) bool {
	from, to := c.v.Tree.Bounds()
	for j := range from {
		if margin := spare*max(-from[j], to[j]) + 0x1p-1000; hi[j] < from[j]-margin || lo[j] > to[j]+margin {
			return false
		}
	}
	return c.v.Tree.Len() > 0
}

// part sets the plane to a halfspace that holds the body, and is likely to leave a point outside it out.
func (c *convexShape) part(point []float64, violated uint64) error {
	v, dim := c.v, len(point)
	if v.Kind == builder.Halfspaces {
		entry, err := v.Records.Indexed(violated)
		if err == nil {
			v.Row(c.plane[:dim+1], entry.Coords())
		}
		return err
	}
	normal, winner := c.plane[:dim], c.winner[:dim]
	clear(c.plane[:])
	if distance, _, err := width.Closest(v.Convex, v.Tree, winner, point, v.Eps); distance == 0 || err != nil {
		return err
	}
	geom.Sub(normal, point, winner)
	geom.Unit(normal, normal)
	_, _, err := width.Extreme(v.Convex, v.Tree, winner, normal, 0)
	from, to := v.Tree.Bounds()
	c.plane[dim] = geom.Dot(normal, winner) + 0x1p-1000
	for j, a := range normal {
		c.plane[dim] += spare * math.Abs(a) * max(-from[j], to[j])
	}
	return err
}

func (c *convexShape) beyondPlane(lo, hi []float64) bool {
	var far [geom.MaxConvexDim]float64
	row, least := c.plane[:len(lo)+1], 0.0
	for j, a := range row[:len(lo)] {
		least, far[j] = least+min(float64(a*lo[j]), float64(a*hi[j])), max(-lo[j], hi[j])
	}
	return least > row[len(lo)]+2*polytope.Slack(row, far[:len(lo)])
}
