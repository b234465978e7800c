package lists

import (
	"cmp"
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
)

// vector is one of the round frame, filled up with zeros.
type vector = [MaxRank]float64

// cone is the rays through a box on one face of the cube. Faces come in order of
// axis, the positive one first.
type cone struct {
	centre, half vector
	rank, axis   int
}

// overlap widens every cone by more than the error in finding a ray's cell.
const overlap = 1e-9

func faceCone(rank, face int) cone {
	c := cone{rank: rank, axis: face / 2}
	for j := range rank {
		c.half[j] = 1
	}
	c.centre[c.axis], c.half[c.axis] = float64(1-face%2*2), 0
	return c
}

// cells returns the size of a grid on all the faces.
func cells(rank, side int) int { return 2 * rank * parts(rank, side) }

// parts returns the size of a grid on one cone. It stops counting past 2²⁴.
func parts(rank, side int) int {
	n := 1
	for range rank - 1 {
		n = int(min(int64(n)*int64(side), 1<<24))
	}
	return n
}

// span is a range of the parts of a grid, along each axis after the face's own in
// cyclic order.
type span struct{ from, to [MaxRank - 1]int }

// spanOf returns the range of one part. The last axis runs fastest.
func spanOf(rank, side, part int) (s span) {
	for j := rank - 2; j >= 0; j-- {
		s.from[j], s.to[j], part = part%side, part%side+1, part/side
	}
	return s
}

func (c *cone) within(side int, s span) cone {
	part := *c
	for j := range c.rank - 1 {
		axis := (c.axis + 1 + j) % c.rank
		step := c.half[axis] / float64(side)
		part.centre[axis] += float64(step * float64(s.from[j]+s.to[j]-side))
		part.half[axis] = step * float64(s.to[j]-s.from[j])
	}
	return part
}

// coneOf returns the cone of one cell of a grid on all the faces.
func coneOf(rank, side, cell int) cone {
	face := faceCone(rank, cell/parts(rank, side))
	return face.within(side, spanOf(rank, side, cell%parts(rank, side)))
}

// gain returns the least of r·(q − p) over the cone's rays.
func (c *cone) gain(q, p *vector) float64 {
	d0, d1, d2, d3 := q[0]-p[0], q[1]-p[1], q[2]-p[2], q[3]-p[3]
	return c.centre[0]*d0 + c.centre[1]*d1 + (c.centre[2]*d2 + c.centre[3]*d3) -
		((c.half[0]+overlap)*math.Abs(d0) + (c.half[1]+overlap)*math.Abs(d1) +
			((c.half[2]+overlap)*math.Abs(d2) + (c.half[3]+overlap)*math.Abs(d3)))
}

// along returns a vector's product with the cone's central ray.
func (c *cone) along(p *vector) float64 {
	return c.centre[0]*p[0] + c.centre[1]*p[1] + (c.centre[2]*p[2] + c.centre[3]*p[3])
}

// beaten reports whether one of others gains more than margin on p, at every ray.
func (c *cone) beaten(p *vector, others []vector, margin float64) bool {
	for i := range others {
		if c.gain(&others[i], p) > margin {
			return true
		}
	}
	return false
}

// lister works out lists of vectors, which it names by position.
type lister struct {
	vectors []vector
	margin  float64
	// leaders, if set, is fewer than usual to try against each vector, for lists meant to be short.
	leaders int
	// wanted, if set, says whether any part of a range needs its list.
	wanted func(s span) bool
	visit  func(part int, c *cone, list []int32)

	whole  cone
	side   int
	stack  []int32
	ranked []ranked
	kept   []vector
}

type ranked struct {
	along float64
	name  int32
}

// distribute cuts a cone into a grid, and visits each part with its list, which
// lasts for that call.
func (l *lister) distribute(c cone, side int) {
	l.whole, l.side = c, side
	var all span
	for j := range c.rank - 1 {
		all.to[j] = side
	}
	l.descend(all, geom.Positions[int32](len(l.vectors)), 0)
}

func (l *lister) descend(s span, names []int32, depth int) {
	if l.wanted != nil && !l.wanted(s) {
		return
	}
	longest, part := 0, 0
	for j := range l.whole.rank - 1 {
		if part = part*l.side + s.from[j]; s.to[j]-s.from[j] > s.to[longest]-s.from[longest] {
			longest = j
		}
	}
	top, c, last := len(l.stack), l.whole.within(l.side, s), s.to[longest]-s.from[longest] == 1
	if len(names) > 1 && (last || depth%(l.whole.rank-1) == 0) {
		names = l.rivals(&c, names)
	}
	if last {
		l.visit(part, &c, l.thin(&c, names))
	} else {
		first, second := s, s
		first.to[longest] = (s.from[longest] + s.to[longest]) / 2
		second.from[longest] = first.to[longest]
		l.descend(first, names, depth+1)
		l.descend(second, names, depth+1)
	}
	l.stack = l.stack[:top]
}

// rivals pushes the vectors that the winner on the central ray does not beat.
func (l *lister) rivals(c *cone, names []int32) []int32 {
	champion, best := names[0], math.Inf(-1)
	for _, i := range names {
		if along := c.along(&l.vectors[i]); along > best {
			champion, best = i, along
		}
	}
	top := len(l.stack)
	l.stack = slices.Grow(l.stack, len(names))
	kept, n := l.stack[top:top+len(names)], 0
	for _, i := range names {
		if kept[n] = i; c.gain(&l.vectors[champion], &l.vectors[i]) <= l.margin {
			n++
		}
	}
	l.stack = l.stack[:top+n]
	return kept[:n]
}

// maxLeaders bounds the vectors that are tried against each of a list.
const maxLeaders = 512

// thin keeps, in place, the vectors that none of the leading ones beats.
func (l *lister) thin(c *cone, names []int32) []int32 {
	leaders := cmp.Or(l.leaders, maxLeaders)
	if len(names) <= 2 {
		return names
	}
	l.ranked, l.kept = c.byRank(l.ranked[:0], l.vectors, names), l.kept[:0]
	names = names[:0]
	for _, r := range l.ranked {
		if p := &l.vectors[r.name]; !c.beaten(p, l.kept[:min(len(l.kept), leaders)], l.margin) {
			names, l.kept = append(names, r.name), append(l.kept, *p)
		}
	}
	return names
}

// byRank appends some vectors to an empty list, the farthest along the central ray first.
func (c *cone) byRank(list []ranked, vectors []vector, names []int32) []ranked {
	for _, i := range names {
		list = append(list, ranked{c.along(&vectors[i]), i})
	}
	slices.SortFunc(list, func(a, b ranked) int { return cmp.Compare(b.along, a.along) })
	return list
}
