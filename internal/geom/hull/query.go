// Package hull answers questions about the convex hull of points, which it
// searches and never copies, and builds hulls exactly.
// All arguments must be finite.
package hull

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/geom/ortho"
	"github.com/geodb-go/geodb/internal/geom/polytope"
)

// Contains reports whether q is in the hull, or misses it by no more than both Slack and
// leeway allow.
func Contains(points geom.Searcher, q []float64) (bool, error) {
	doubt, err := missWithSlack(points, q)
	if err != nil || math.IsInf(doubt, 1) {
		return false, err
	}
	miss, err := pastLeeway(points, q, doubt, 0)
	return miss == 0 && err == nil, err
}

// missWithSlack bounds the distance from q to the hull, if q is in it once each point may
// move by its Slack on every axis. That is decided exactly. Otherwise it returns +Inf.
func missWithSlack(points geom.Searcher, q []float64) (doubt float64, err error) {
	if points.Len() == 0 {
		return math.Inf(1), nil
	}
	w := walkInBox(points, q)
	if w == nil {
		return math.Inf(1), nil
	}
	defer walks.Put(w)
	if verdict, err := w.run(true); verdict != undecided {
		return w.doubt, err
	}
	s := newSeparator(points, q, math.Inf(1))
	if s.found = w.corners(); s.spansFar() {
		rays := walkByRays(points, q)
		defer walks.Put(rays)
		if verdict, err := rays.run(true); verdict != undecided {
			return rays.doubt, err
		}
	}
	if _, apart, err := s.separate(w.corners(), s.violated); apart || err != nil {
		return math.Inf(1), err
	}
	return mostSlack(points, q), nil
}

// PlainlyContains reports whether float64 alone proves, from a few of the points, that
// Contains accepts q.
func PlainlyContains(points geom.Searcher, few *geom.Rows, q []float64) (bool, error) {
	w := walkInBox(few, q)
	if w == nil {
		return false, nil
	}
	defer walks.Put(w)
	if verdict, err := w.run(true); verdict != inside {
		return false, err
	}
	return Excused(points, q, w.doubt)
}

// walkInBox starts a walk that is scaled to the points' box, unless q is outside that.
func walkInBox(points geom.Searcher, q []float64) *walk {
	lo, hi := points.Bounds()
	var slack, scale ortho.Vector
	for j, x := range q {
		slack[j] = max(Slack(x, lo[j], len(q)), Slack(x, hi[j], len(q)))
		if lo[j]-x > slack[j] || x-hi[j] > slack[j] {
			return nil
		}
		scale[j] = 1 / max(hi[j]-lo[j]+slack[j], leastExtent)
	}
	return newWalk(points, q, scale, slack)
}

// Closest returns the point of the hull nearest to q, and its distance: q and
// zero if Contains accepts it. The answer is exact for points moved by a few
// thousand roundings of their distance from q. With no points it gives polytope.ErrEmpty.
func Closest(points geom.Searcher, q []float64) (point []float64, distance float64, err error) {
	if points.Len() == 0 {
		return nil, 0, polytope.ErrEmpty
	}
	if contained, err := Contains(points, q); contained || err != nil {
		return slices.Clone(q), 0, err
	}
	return project(points, q)
}

// project is Closest with no slack at all.
func project(points geom.Searcher, q []float64) (point []float64, distance float64, err error) {
	d, reach := len(q), leastExtent
	lo, hi := points.Bounds()
	for j, x := range q {
		reach = max(reach, hi[j]-x, x-lo[j])
	}
	var scale ortho.Vector
	for j := range q {
		scale[j] = 1 / reach
	}
	w := newWalk(points, q, scale, ortho.Vector{})
	defer walks.Put(w)
	if _, err := w.run(false); err != nil {
		return nil, 0, err
	}
	s := newSeparator(points, q, 0)
	normal, apart, err := s.separate(w.corners(), s.mostViolated)
	if !apart {
		return slices.Clone(q), 0, err
	}
	// The way from q to the hull is −normal/‖normal‖².
	way := make(exact.Vector, d+1)
	for j := range d {
		way[j].Neg(way[j].Mul(&normal[j], normal.Last()))
	}
	way.Last().Set(normal[:d].Dot(normal))
	return exact.Sum(exact.Homogeneous(q), way).Floats(), geom.Norm(way.Floats()), nil
}

// Ray returns how far a ray runs, from a point that Contains accepts, before it leaves the
// hull. One that grazes the boundary, or runs within a flat hull, goes on for as long as
// Slack allows and its end is within its leeway.
func Ray(points geom.Searcher, from, dir []float64) (distance float64, err error) {
	dir = exact.Moderate(dir)
	start, length, strict := geom.Norm(from), geom.Norm(dir), newSeparator(points, from, 0)
	steps, slope, err := strict.exit(dir, nil)
	if err != nil || steps >= 0 && slope*length < grazing {
		return max(steps, 0) * length, err
	}
	steps = max(steps, 0)
	for most := math.Inf(1); ; {
		loose, _, err := newSeparator(points, from, most).exit(dir, strict.found)
		// A gain may be only the rounding of the ray's own numbers, or that of the bulk of the records.
		gain := (loose - steps) * length / grazing
		if err != nil || !(gain > min(most, Slack(start, start+loose*length, len(dir)))) {
			return steps * length, err
		}
		if slight, err := Excused(points, from, gain*leeway/Slack(0, 1, len(dir))); slight || err != nil {
			return steps * length, err
		}
		end := slices.Clone(from)
		geom.AddScaled(end, loose, dir)
		// The end carries the rounding of the start and of the way.
		miss, err := pastLeeway(points, end, mostSlack(points, from), 4*Slack(start, start+loose*length, len(dir)))
		if miss == 0 || err != nil {
			return loose * length, err
		}
		// The far points that led the ray astray now move too little to count.
		most = min(most, miss, MostLeeway(end)) / (grazing * grazing)
	}
}

// grazing is the number of slacks by which widening the hull must lengthen a
// ray for it to count as running along the boundary.
const grazing = 64

// Holds reports whether q is in the hull, with no slack at all.
func Holds(points geom.Searcher, q []float64) (bool, error) {
	if points.Len() == 0 {
		return false, nil
	}
	lo, hi := points.Bounds()
	var scale ortho.Vector
	for j, x := range q {
		scale[j] = 1 / max(hi[j]-x, x-lo[j], leastExtent)
	}
	w := newWalk(points, q, scale, ortho.Vector{})
	defer walks.Put(w)
	if _, err := w.run(false); err != nil {
		return false, err
	}
	s := newSeparator(points, q, 0)
	_, apart, err := s.separate(w.corners(), s.violated)
	return !apart && err == nil, err
}
