package apm

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/index/internal/kernel"
	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/geom/polytope"
)

// Corner is the optimum of a linear program: Point + Rest, to CornerDoubt times its length.
type Corner struct {
	Point, Rest vecset.Vec
	// Exact is set if Point is proved to be the corner itself.
	Exact bool
}

// CornerDoubt exceeds what refinement leaves of the error of a corner.
const CornerDoubt = 0x1p-68

// Corner finds the point of a polytope that is farthest along dir, by the simplex
// method in float64 with the exact lists for its columns. It reports false unless it
// can prove the result, which takes a corner of just d halfspaces and no tie.
func (s *Index) Corner(c *Corner, dir []float64) bool {
	p := program{Index: s}
	if !s.Closed() || s.Lists() == nil || !p.solve(c, dir) {
		return false
	}
	var x, zero [vecset.MaxDim + 1]float64
	x[copy(x[:], c.Point[:len(dir)])] = -1
	c.Exact = !slices.ContainsFunc(c.Point[:len(dir)], func(x float64) bool { return !geom.HasFewDigits(x) }) &&
		!slices.ContainsFunc(p.basis[:len(dir)], func(row lists.Row) bool { return geom.CompareAlong(row.Numbers(), x[:], zero[:]) != 0 })
	return true
}

// Exit is Corner for the distance at which a ray from inside a hull leaves it. The
// facet there is the n with (p − from)·n ≤ 1 for every p that has the greatest n·dir.
// The columns come from the exact lists or, if they are given, from the points. Then facet
// gains the corners.
func (s *Index) Exit(points geom.Searcher, facet *geom.Rows, from, dir []float64) (distance float64, ok bool) {
	var c Corner
	var unit vecset.Vec
	p := program{Index: s, points: points}
	if copy(p.from[:], from); !s.Ready() || points == nil && s.Listed() == 0 || s.frame.Rank < len(dir) || !p.solve(&c, dir) {
		return 0, false
	}
	for i := 0; points != nil && i < len(dir); i++ {
		facet.Append(uint64(i), p.basis[i].Numbers())
	}
	dir = exact.ModerateInto(unit[:len(dir)], dir)
	return geom.Norm(dir) / exact.Residual(dir, c.Point[:], -geom.Dot(dir, c.Rest[:])), true
}

// program maximises over halfspaces: those listed, or those that listed points make
// about from.
type program struct {
	*Index
	// points, if set, are searched in place of the lists.
	points geom.Searcher
	from   vecset.Vec
	basis  [vecset.MaxDim]lists.Row
}

// halfspace sets dst to the one that a listed row stands for.
func (p *program) halfspace(dst *vecset.Vec, row lists.Row) []float64 {
	if p.embedding.Kind == geom.Halfspaces {
		return row.Numbers()
	}
	dim := p.frame.Dim
	geom.Sub(dst[:dim], row, p.from[:])
	dst[dim] = 1
	return dst[:dim+1]
}

// near returns a list with a halfspace that x violates, if there is one.
func (p *program) near(x []float64) lists.List {
	var list [1]lists.List
	p.exact.Find(list[:], x)
	return list[0]
}

// leader returns a row that x violates if there is one, strays apart, or nil if it cannot tell.
func (p *program) leader(x, form []float64) lists.Row {
	if !(geom.Norm(x) < 1e150) {
		return nil
	}
	if p.points != nil {
		row := make(lists.Row, len(x)+1)
		// A member that will do spares a search of the tree.
		var member Best
		if p.Max(&member, x) == nil && geom.DotFrom(x, member.Row(), p.from[:]) > 1+1e-6 && p.holds(member.Row()) {
			copy(row, member.Row())
			return row
		}
		if best, err := p.points.Extreme(row[:len(x)], slices.Clone(x), p.Origin(), 0); err != nil || !best.Found || !p.holds(row[:len(x)]) {
			return nil
		}
		return row
	}
	list := p.near(x)
	if list.Table == nil {
		return nil
	}
	row := p.exact.Leader(list, form)
	if l, at, _ := p.overtake(x, row); at >= 0 && !l.isStray(at) {
		return l.row(at)
	}
	return row
}

func (p *program) solve(c *Corner, dir []float64) bool {
	var target, normal, world, room, column vecset.Vec
	var simplex kernel.Simplex
	dim, halfspaces := len(dir), p.embedding.Kind == geom.Halfspaces
	y := p.frame.Vector(&target, geom.Unit(room[:], dir))
	geom.Scale(y, 1/geom.Norm(y))
	simplex.Reset(dim)
	simplex.Aim(y)
	for range 50 * dim {
		direction := simplex.Normal(&normal)
		x, form := p.frame.WorldDirection(&world, direction), world[:dim]
		if halfspaces {
			geom.AddScaled(x, 1, p.Origin())
			form = append(form, -1)
		}
		row := p.leader(x, form)
		if row == nil {
			return false
		}
		vector := p.halfspace(&room, row)[:dim]
		if halfspaces {
			vector = p.embedding.vector(&room, row)
		}
		entering := p.frame.Vector(&column, vector)
		if !(geom.Dot(direction, entering) > kernel.Floor(direction)) {
			return simplex.Least() > 1e-6+p.Blur() && p.meet(c, dim) && p.feasible(c.Point[:dim])
		}
		if !simplex.Enter(0, entering) {
			return false
		}
		p.basis[simplex.Entered()] = row
	}
	return false
}

// meet sets c to where the planes of the basis meet, by iterative refinement.
func (p *program) meet(c *Corner, dim int) bool {
	var rows, inverse vecset.Matrix
	for i := range dim {
		copy(rows[i][:], p.halfspace(&rows[i], p.basis[i]))
		copy(inverse[i][:dim], rows[i][:])
	}
	size := inverse.Norm(dim)
	if *c = (Corner{}); !inverse.Invert(dim) || !(size*inverse.Norm(dim) < 1e8) {
		return false
	}
	x := c.Point[:dim]
	for range 3 {
		var missed vecset.Vec
		geom.AddScaled(x, 1, c.Rest[:])
		for i := range dim {
			missed[i] = -exact.Residual(rows[i][:dim], x, rows[i][dim])
		}
		inverse.Apply(c.Rest[:], missed[:dim])
	}
	length := geom.Norm(x)
	for j := range x {
		// What is left of a zero is the error of the last step.
		if rounded := x[j] + c.Rest[j]; math.Abs(rounded) < 0x1p-75*length {
			x[j], c.Rest[j] = 0, 0
		} else {
			x[j], c.Rest[j] = rounded, c.Rest[j]-(rounded-x[j])
		}
	}
	// Beside a far coordinate, a true one may have been taken for such an error.
	for i := range dim {
		if !(math.Abs(exact.Residual(rows[i][:dim], x, rows[i][dim])) <= polytope.Slack(rows[i][:], x)/4) {
			return false
		}
	}
	return length < 1e150
}

// feasible reports whether the halfspaces that are not in the basis hold x: clearly
// for a polytope, and to rounding for a facet of a hull, which may have many corners.
func (p *program) feasible(x []float64) bool {
	var room vecset.Vec
	if p.points != nil {
		row := p.leader(x, x)
		return row != nil && !polytope.Violates(p.halfspace(&room, row), x)
	}
	list := p.near(x)
	if list.Table == nil {
		return false
	}
	if p.aside != nil {
		l, at, err := p.overtake(x, p.exact.Leader(list, x))
		if err != nil || at >= 0 && (l.isStray(at) || polytope.Violates(p.halfspace(&room, l.row(at)), x)) {
			return false
		}
	}
	for row := range p.exact.Rows(list) {
		h, inBasis := p.halfspace(&room, row), false
		for _, member := range p.basis[:len(x)] {
			inBasis = inBasis || member.ID() == row.ID()
		}
		slack := polytope.Slack(h, x)
		if p.embedding.Kind == geom.Halfspaces && !inBasis {
			slack = -slack
		}
		if !(geom.Dot(x, h)-h[len(x)] <= slack) {
			return false
		}
	}
	return true
}
