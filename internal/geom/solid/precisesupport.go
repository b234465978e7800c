package solid

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/ddouble"
	"github.com/geodb-go/geodb/internal/route"
)

// support sets a corner to the difference that is least along a normal.
func (q *precisePair) support(corner *preciseCorner, normal *ddouble.Vector) {
	dim := q.dim
	for k, sign := range [2]float64{1, -1} {
		o := &q.pair.bodies[k]
		var dir ddouble.Vector
		for j := range dim {
			for i := range dim {
				if entry := o.pose[i*(dim+1)+j]; entry != 0 {
					dir[j] = dir[j].Add(normal[i].Times(sign * entry))
				}
			}
		}
		q.farthest(corner.points[k][:dim], o, dir[:dim])
	}
	q.setDifference(corner)
}

// setDifference poses the two points of a corner, and subtracts them.
func (q *precisePair) setDifference(corner *preciseCorner) {
	for k := range q.pair.bodies {
		for i := range q.dim {
			row := poseRow(q.pair.bodies[k].pose, q.dim, i)
			sum := ddouble.Of(row[q.dim])
			for j, x := range corner.points[k][:q.dim] {
				if row[j] != 0 { // most entries are zero in a pose that does not turn
					sum = sum.Add(ddouble.Of(x).Times(row[j]))
				}
			}
			corner.posed[k][i] = sum
		}
	}
	ddouble.Sub(corner.difference[:q.dim], corner.posed[1][:], corner.posed[0][:])
}

// farthest sets dst to the point of a hull that is farthest along dir. Float64 finds a first point, which is
// then compared with all that may tie with it.
func (q *precisePair) farthest(dst []float64, o *operand, dir []ddouble.Float) {
	p, dim := q.pair, q.dim
	ddouble.Round(o.dir[:dim], dir)
	leader := preciseLeader{dim: dim, rounded: o.dir}
	copy(leader.dir[:], dir)
	copy(leader.point[:], p.farthest(o, 0))

	if o.body != nil {
		shortlist := o.body.shortlist(o.summary, &q.shortlistBuf, o.dir[:dim])
		for at := 0; at < len(shortlist); at += dim {
			leader.challenge(shortlist[at:][:dim])
		}
		if shortlist == nil && p.err == nil {
			o.by = route.Tree
			leader.point, p.err = leader.scan(o.body.rows)
		}
	}
	copy(dst, leader.point[:])
}

// preciseLeader is the point that is farthest along a direction, of those seen so far.
type preciseLeader struct {
	dim     int
	dir     ddouble.Vector
	rounded vector // dir in float64
	point   vector
}

// challenge makes a point the leader if it is ahead.
func (l *preciseLeader) challenge(point []float64) {
	if !l.mayBeBeatenIn(point, point) {
		return
	}
	var lead ddouble.Float
	for j, x := range point {
		lead = lead.Add(l.dir[j].Mul(ddouble.Sum(x, -l.point[j])))
	}
	if lead.Float64() > 0 {
		copy(l.point[:], point)
	}
}

// mayBeBeatenIn reports whether a box may hold a point that is ahead of the leader.
func (l *preciseLeader) mayBeBeatenIn(lo, hi []float64) bool {
	// A term has three roundings, with that of the direction, and the sum has at most seven more.
	const relativeError = 16 * geom.Roundoff

	lead, magnitude := 0.0, 0.0
	for j, x := range l.rounded[:l.dim] {
		side := hi[j]
		if x < 0 {
			side = lo[j]
		}
		term := x * (side - l.point[j])
		lead += term
		magnitude += math.Abs(term)
	}
	return lead > -relativeError*magnitude
}

// scan returns the leader among all the rows. It works on a copy, so that only this slow way allocates.
func (l preciseLeader) scan(rows geom.Searcher) (vector, error) {
	err := rows.Scan(l.mayBeBeatenIn, func(_ uint64, row []float64) bool {
		l.challenge(row)
		return true
	})
	return l.point, err
}
