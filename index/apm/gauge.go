package apm

import (
	"math"

	"github.com/geodb-go/geodb/index/internal/kernel"
	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/route"
)

// Bracket bounds the gauge of a vector x: the least t for which t times the hull of all
// the index's vectors holds x.
type Bracket struct {
	Lower, Upper float64
	// No vector passes the plane Normal·x = Level, which proves Lower.
	Normal vecset.Vec
	Level  float64
	Route  route.Route
	// Basis has the points of the last basis that came from the exact leaves, and nil for the other columns.
	Basis [geom.MaxConvexDim][]float64
}

const (
	// pivotsPerDim bounds the steps of a linear program in float64. A program needs a few
	// pivots for each dimension, so one that takes this many is cycling on rounding errors.
	pivotsPerDim = 50
	// maxGaugeError is the relative error at which the round frame proves nothing.
	maxGaugeError = 0.5
	// leastScalable is the shortest length whose reciprocal is safely finite.
	leastScalable = 1e-280
	// leadError covers the relative error of geom.Lead, which is 2⁻⁴⁵, and one more rounding.
	leadError = 0x1p-44
	// boundaryRoundings is how far beyond a plane a point must lie to be proved outside, in
	// roundings of its coordinates. It exceeds the few that the exact test forgives, so
	// that the index never calls a point outside which that test would call inside.
	boundaryRoundings = 32
)

// Gauge brackets the gauge of x. It stops as soon as Upper is at most low, or Lower exceeds
// high. If it runs to the end, the two differ by a factor of at most 1+Eps, rounding allowing.
//
// The gauge is a linear program: the least sum of weights that make x from the vectors. Gauge
// solves it by the simplex method, in the round frame, with column generation. Each basis has
// a normal, and the column that improves the basis most is the vector farthest along that
// normal, which is the question that the index answers.
//
// Both ends of the bracket are certificates, so a pivot that rounding misleads can only leave
// the bracket wide. Weights that make x prove Upper. Each lookup proves a plane that no vector
// passes, and the distance of x beyond that plane proves Lower.
func (ix *Index) Gauge(b *Bracket, x []float64, low, high float64) error {
	*b = Bracket{Upper: math.Inf(1), Route: route.Cells}
	var targetBuf, normalBuf, worldBuf vecset.Vec
	var next column

	if across := ix.frame.Departure(&worldBuf, x); across != nil {
		// x leaves the flat that holds the vectors, so no weights make it.
		return ix.raiseLower(b, &next, x, across)
	}
	target := ix.frame.Vector(&targetBuf, x)
	length := geom.Norm(target)
	if !(ix.GaugeError() < maxGaugeError) {
		return ix.raiseLower(b, &next, x, ix.frame.WorldDirection(&worldBuf, target))
	}
	if length < leastScalable {
		b.Upper = kernel.MaxAxisGauge * vecset.MaxDim * length
		b.Route = route.Kernel
		return nil
	}

	// The program is solved for a unit target. toGauge undoes that, and allows for what the
	// frame's rounding has moved.
	geom.Scale(target, 1/length)
	toGauge := length * (1 + ix.GaugeError())

	// The hull is nearly round, so the plane that faces x settles most points outside.
	if err := ix.raiseLower(b, &next, x, ix.frame.WorldDirection(&worldBuf, target)); err != nil {
		return err
	}
	if b.Lower > high {
		return nil
	}

	var guide vecset.Vec
	copy(guide[:], target)
	var simplex kernel.Simplex
	simplex.Reset(len(target))
	simplex.Aim(target)
	for range pivotsPerDim * len(target) {
		floor, err := ix.findColumn(b, &next, x, simplex.Normal(&normalBuf), &guide, high)
		if err != nil {
			return err
		}
		if b.Lower > high {
			return nil
		}
		if !(next.Value > floor) || !ix.pivot(&simplex, next.vector[:len(x)]) {
			break
		}
		b.Basis[simplex.Entered()] = next.point

		// A certificate costs more than the objective, so it waits until it may succeed.
		if simplex.Value()*toGauge <= low {
			b.Upper = simplex.Certify(target) * toGauge
			if b.Upper <= low {
				return nil
			}
		}
	}
	b.Upper = simplex.Certify(target) * toGauge
	return nil
}

// findColumn sets c to a vector that improves the basis with a given normal, if there is one. Its Value then
// exceeds the returned floor. The search stops early once the bracket's lower end exceeds high.
func (ix *Index) findColumn(b *Bracket, c *column, x, normal []float64, guide *vecset.Vec,
	high float64,
) (floor float64, err error) {
	var worldBuf vecset.Vec
	z := ix.frame.WorldDirection(&worldBuf, normal)
	floor = kernel.EnteringFloor(normal) + ix.frame.ErrorBound(z)
	if c.improveInSameLeaf(z, floor) {
		return floor, nil
	}

	if ix.hull != nil {
		err := ix.lookNearGuide(b, c, x, normal, guide[:len(normal)])
		c.Value = geom.Dot(z, c.vector[:])
		if c.Value > floor || b.Lower > high || err != nil {
			return floor, err
		}
	}
	return floor, ix.raiseLower(b, c, x, z)
}

// guideShare is the share of the guide in the direction of a lookup. It is a tuning choice: more takes fewer
// pivots, and more lookups that find no column.
const guideShare = 0.6

// lookNearGuide is raiseLower for a direction between a basis's normal and the guide. The guide is the
// unit normal, in the round frame, of the best plane so far, and moves if the new plane is better.
//
// In many dimensions the normals swing widely from one basis to the next. A steadier direction finds
// columns nearer to the final facet, and takes about half the pivots. This is Wentges's smoothing.
func (ix *Index) lookNearGuide(b *Bracket, c *column, x, normal, guide []float64) error {
	var blendBuf, worldBuf vecset.Vec
	blend := blendBuf[:len(normal)]
	geom.AddScaled(blend, (1-guideShare)/geom.Norm(normal), normal)
	geom.AddScaled(blend, guideShare, guide)

	before := b.Lower
	err := ix.raiseLower(b, c, x, ix.frame.WorldDirection(&worldBuf, blend))
	if b.Lower > before {
		geom.Scale(blend, 1/geom.Norm(blend))
		copy(guide, blend)
	}
	return err
}

// column is a vector that may enter a basis. Its list is nil unless it came from a leaf
// or the kernel.
type column struct {
	Best
	vector vecset.Vec
	// point is the record behind the vector, if that came from the exact leaves.
	point []float64
}

// improveInSameLeaf looks for a vector whose product with z exceeds floor, in the list that
// gave the last column. Successive normals lie close together, so this spares most lookups.
func (c *column) improveInSameLeaf(z []float64, floor float64) bool {
	if c.list == nil {
		return false
	}
	c.position, c.Value = c.list.vectors.ArgMax(z)
	c.list.vectors.Get(&c.vector, c.position)
	return c.Value > floor
}

// pivot brings the vector x into the basis, or reports that it cannot.
func (ix *Index) pivot(simplex *kernel.Simplex, x []float64) bool {
	var roundBuf, acrossBuf vecset.Vec
	round := ix.frame.Vector(&roundBuf, x)
	mayBeOutlier := ix.aside != nil || ix.hull.hasChanges()
	if !mayBeOutlier || ix.frame.Holds(x) {
		return simplex.Enter(0, round)
	}
	// x is an outlier. The round frame has no coordinates for one that leaves its span.
	if ix.frame.Departure(&acrossBuf, x) != nil {
		return false
	}
	return simplex.EnterFar(round, ix.GaugeError())
}

// raiseLower sets c to a vector that is nearly farthest along z, and raises the bracket's
// lower end by the supporting plane with that normal.
func (ix *Index) raiseLower(b *Bracket, c *column, x, z []float64) error {
	level, err := ix.support(c, z)
	if err != nil {
		return err
	}
	b.Route = route.Slower(b.Route, c.Route)

	// A point on the plane, or within the rounding of its own coordinates, is not outside.
	margin := 0.0
	if ix.embedding.Kind == geom.Points {
		margin = ix.frame.ErrorBound(z) + boundaryRoundings*geom.Roundoff*level
		for i, o := range ix.embedding.Origin {
			margin += boundaryRoundings * geom.Roundoff * math.Abs(z[i]) * (math.Abs(o) + math.Abs(x[i]))
		}
	}
	if lower := geom.Dot(z, x) / (level + margin); lower > b.Lower {
		b.Lower = lower
		b.Level = level
		copy(b.Normal[:], z)
	}
	return nil
}

// support sets c to a vector that is nearly farthest along z, and returns a level that no
// vector's product with z exceeds.
func (ix *Index) support(c *column, z []float64) (float64, error) {
	c.point = nil
	if ix.exact.Ready() && ix.embedding.Kind == geom.Points {
		if list := ix.findList(z); list.Table != nil {
			return ix.supportInList(c, ix.exact.RoundedBest(list, z).Numbers(), z)
		}
	}

	if ix.hull != nil && ix.embedding.Kind == geom.Points {
		row, by, err := ix.FarthestSorted(z)
		if err != nil {
			return 0, err
		}
		if row != nil {
			return ix.supportAt(c, row, by, z), nil
		}
	}
	if !ix.HasKernel() {
		// With no column and no plane, the bracket stays as wide as it is.
		c.Best = Best{Value: math.Inf(-1), Route: route.Tree}
		return math.Inf(1), nil
	}

	if err := ix.Max(&c.Best, z); err != nil {
		return 0, err
	}
	if c.position < c.list.vectors.Len {
		c.list.vectors.Get(&c.vector, c.position)
	} else {
		// An outlier has no stored vector, and no neighbours to try next.
		ix.embedding.vector(&c.vector, c.Row())
		c.list = nil
	}
	return ix.Upper(z, c.Value), nil
}

// supportAt is support, given the point that is exactly farthest along z, which may be an outlier.
func (ix *Index) supportAt(c *column, point lists.Row, by route.Route, z []float64) float64 {
	c.point = point.Numbers()
	vector := ix.embedding.vector(&c.vector, point)
	c.Best = Best{Value: geom.Dot(z, vector), Route: by}
	if ix.hull.hasChanges() {
		c.Value = geom.Lead(z, point, ix.Origin()) * (1 + leadError)
	}
	return c.Value + 3*ix.frame.ErrorBound(z)
}

// supportInList is support, given the point that leads the exact list of z.
func (ix *Index) supportInList(c *column, leader, z []float64) (float64, error) {
	vector := ix.embedding.vector(&c.vector, leader)
	c.Best = Best{Value: geom.Dot(z, vector), Route: route.Cells}

	aside, position, err := ix.farthestAside(z, leader)
	if position >= 0 {
		point := aside.rows.Row(position)
		c.Value = geom.Lead(z, point, ix.Origin()) * (1 + leadError)
		ix.embedding.vector(&c.vector, point)
	}
	// This is upper with no factor, since the exact lists leave out no vertex.
	return c.Value + 3*ix.frame.ErrorBound(z), err
}

// GaugeError bounds the share by which the frame's rounding can move a gauge. A round vector is
// off by at most the frame's MaxErrorBound, and a unit vector's gauge is at most the roundness. The
// factor 6 is a margin for the errors of the target and of the columns together.
func (ix *Index) GaugeError() float64 {
	return 6 * ix.header.Built.Roundness * ix.frame.MaxErrorBound()
}

// Growth is the factor by which the members' hull, scaled about the origin, holds every vector.
func (ix *Index) Growth() float64 {
	return (1 + stageTolerance(ix.header.Eps, kernelShare+driftShare)) * (1 + ix.GaugeError())
}

// IsFlatNear reports whether whatever the frame takes for flat is no thicker than the rounding
// of the point q. That can fail, since a far record makes a whole cloud look flat.
func (ix *Index) IsFlatNear(q []float64) bool {
	return !ix.FlatOnlyToRounding() || ix.frame.FlatBeside(q)
}

// LeavesFlatSteeply reports whether a ray from q leaves the flat that holds all the points so
// steeply that it does so within rounding. ix may be nil.
func (ix *Index) LeavesFlatSteeply(q, dir []float64) bool {
	return ix.HasKernel() && ix.aside == nil && ix.frame.Crosses(dir) && ix.IsFlatNear(q)
}
