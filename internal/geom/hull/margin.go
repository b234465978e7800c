package hull

import (
	"math"
	"sync"

	"github.com/geodb-go/geodb/internal/geom"
)

// A query point q counts as inside a hull if it passes two tests.
//
//  1. q is in the hull once each point may move by its Margin on every axis. That margin depends on
//     the point and on q alone, so an outlier thickens only the faces of which it is a corner.
//  2. AllowsMiss accepts the distance by which q misses the true hull. The first test alone would make an
//     edge between two outliers as thick as their rounding, which may be far more than the size
//     of all the records that the edge passes.

const (
	// queryRounding is the share of its own length by which q may always miss: a margin over the
	// few roundings that a computed point has.
	queryRounding = 8 * geom.Roundoff
	// missShare is the share of its distance from the bulk of the records by which q may miss
	// beyond that. It is the billionth that the promises name.
	missShare = 0x1p-30
	// bulkRecords is how many records make the bulk, unless half of the records are fewer. The
	// nearest record alone would not do, since it may lie within rounding of q. Any large count
	// would; this one bounds the cost of counting.
	bulkRecords = 1024
	// maxBulkDistance limits the distance of the bulk, beyond q's own distance from the origin.
	// Where outliers are the bulk, only size tells a record between two of them from the rounded
	// middle of a centred set. So this one limit has a unit: times missShare, it is 10⁻⁶.
	maxBulkDistance = 1024
)

// Margin returns how far a point may be moved along one axis for a query to count as inside.
// On that axis the point is at x, and the query at q.
//
// The margin has four roundings of q, and 8(d+2) of x − q. The sum by which a walk proves q
// inside has d+2 roundings of the latter, so its error takes only an eighth of the margin.
func Margin(q, x float64, dim int) float64 {
	return geom.Roundoff * (float64(4*math.Abs(q)) + float64(float64(8*dim+16)*math.Abs(x-q)))
}

// maxMargin returns the greatest Margin of any x between lo and hi.
func maxMargin(q, lo, hi float64, dim int) float64 {
	return max(Margin(q, lo, dim), Margin(q, hi, dim))
}

// maxMove returns twice a bound on the distance that any of the points may move.
func maxMove(points geom.Searcher, q []float64) float64 {
	lo, hi := points.Bounds()
	sum := 0.0
	for j, x := range q {
		sum += 2 * maxMargin(x, lo[j], hi[j], len(q))
	}
	return sum
}

// MaxMiss returns the most by which q may miss a hull and count as inside, whatever the points.
func MaxMiss(q []float64) float64 { return missShare * (geom.Norm(q) + maxBulkDistance) }

// derived is a Searcher whose points stand for other records, or are only some of them.
type derived interface{ Records() geom.Searcher }

// AllowsMiss reports whether q may miss the hull by the given distance and count as inside.
func AllowsMiss(points geom.Searcher, q []float64, miss float64) (bool, error) {
	// The miss is allowed if the bulk of the records is at least this far from q.
	radius := (miss - queryRounding*geom.Norm(q)) / missShare
	if radius <= 0 {
		return true, nil
	}
	if miss > MaxMiss(q) {
		return false, nil
	}

	if source, ok := points.(derived); ok {
		points = source.Records()
	}
	c := bulkCounters.Get().(*bulkCounter)
	defer bulkCounters.Put(c)
	c.q = append(c.q[:0], q...)
	c.radius = radius
	c.wanted = min((points.Len()+1)/2, bulkRecords)
	if err := points.Scan(c.enter, c.visit); err != nil {
		return false, err
	}
	return c.wanted > 0, nil
}

// disallowedMiss returns the distance from q to the hull, or zero if q may miss by that much.
// The distance is known to be at most missBound, and extra of it is allowed in any case.
func disallowedMiss(points geom.Searcher, q []float64, missBound, extra float64) (float64, error) {
	if allowed, err := AllowsMiss(points, q, missBound-extra); allowed || err != nil {
		return 0, err
	}
	_, miss, err := project(points, q)
	if err != nil {
		return 0, err
	}
	if allowed, err := AllowsMiss(points, q, miss-extra); allowed || err != nil {
		return 0, err
	}
	return miss, nil
}

// bulkCounter counts down the records that are within radius of q on every axis, until no more
// are wanted.
type bulkCounter struct {
	q      []float64
	radius float64
	wanted int

	// These are isNear and count, bound once so that a search allocates nothing.
	enter func(lo, hi []float64) bool
	visit func(id uint64, row []float64) bool
}

var bulkCounters = sync.Pool{New: func() any {
	c := new(bulkCounter)
	c.enter = c.isNear
	c.visit = c.count
	return c
}}

func (c *bulkCounter) isNear(lo, hi []float64) bool {
	for j, x := range c.q {
		if lo[j]-x >= c.radius || x-hi[j] >= c.radius {
			return false
		}
	}
	return true
}

func (c *bulkCounter) count(_ uint64, row []float64) bool {
	if c.isNear(row, row) {
		c.wanted--
	}
	return c.wanted > 0
}
