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
	"github.com/geodb-go/geodb/internal/route"
)

// This file gives exact answers to linear programs without integers, where it can. The programs
// are those of a polytope's farthest corner, and of a ray in a hull (hullexit.go).
//
// The simplex method in float64 proposes d halfspaces as the optimal basis. Three checks then
// prove it. The objective is a combination of their normals with clearly positive weights.
// Their planes meet in a corner that can be refined to twice the precision of float64. And
// that corner satisfies every other halfspace. A tie or an ill-conditioned basis fails one
// of the checks, and the caller falls back on integers.

// optimum is the best corner of a linear program. It is Point + Rest, to within cornerError
// times its length.
type optimum struct {
	Point, Rest vecset.Vec
	// Exact is set if Point is proved to be the corner itself.
	Exact bool
	Route route.Route
}

const (
	// maxCondition bounds the condition number of a basis. A step of refinement then
	// shrinks the error by a factor of about maxCondition·Roundoff, which is 2⁻²⁶.
	maxCondition = 1e8
	// refinements is the count of steps, which leave about 2⁻⁷⁸ of the corner's length.
	refinements = 3
	// residueShare is the share of a corner's length under which a coordinate is taken
	// for what refinement has left of a zero.
	residueShare = 0x1p-75
	// cornerError is a generous margin over both of those shares.
	cornerError = 0x1p-68
	// minWeight is the least share of the objective that each halfspace of a basis must
	// carry. It is a hundred times the error of a weight at maxCondition.
	minWeight = 1e-6
	// maxCornerLength keeps squares, and products with any coordinate, finite.
	maxCornerLength = 1e150
	// A ray's slant is the distance that it runs for each unit that it comes nearer to a facet's plane. The
	// slant magnifies the rounding of the ray's end, so a tie between facets is accepted only under maxTiedSlant.
	maxTiedSlant = 32
	// inwardLean is the share of its start's offset from the origin by which the search bends a ray inward. A
	// ray along a face then finds the facet at the far side of that face, and not the face itself. The share
	// is far more than rounding and far less than minWeight, and it only steers the search.
	inwardLean = 1e-8
	// clearViolation is the share by which a kernel member must violate its constraint to be
	// taken in place of the worst point. The value only steers the search.
	clearViolation = 1e-6
)

// farthestCorner sets c to the point of the polytope that is farthest along dir, with the exact
// lists or the sorted rows for its columns. It reports false unless it can prove the result. ix may be nil.
func (ix *Index) farthestCorner(c *optimum, dir []float64) bool {
	isClosed := ix.HasFrame() && len(ix.embedding.Shift) == 0
	if !isClosed || (ix.Lists() == nil && !ix.hasSortedRows()) {
		return false
	}
	p := program{Index: ix, by: route.Cells}
	if !p.solve(c, dir) {
		return false
	}
	c.Exact = p.meetsExactlyAt(c.Point[:len(dir)])
	c.Route = p.by
	return true
}

// program maximises a linear objective over halfspaces. In an index of halfspaces these are
// the rows themselves. In an index of points, each point p stands for (p − from)·x ≤ 1.
type program struct {
	*Index
	// points, if set, are searched in place of the exact lists.
	points geom.Searcher
	from   vecset.Vec
	basis  [vecset.MaxDim]lists.Row
	// by is the slowest route of the lookups that proved the optimum. A lookup that only leads to a pivot
	// proves nothing, so it counts only if it searched the tree.
	by route.Route
	// isTied says that some halfspace of the last basis carries no clear weight.
	isTied bool
}

// solve sets c to the optimum along dir, and reports whether that is proved. It runs the
// simplex method on the dual program, in which the normal of each basis is a trial corner.
func (p *program) solve(c *optimum, dir []float64) bool {
	var targetBuf, normalBuf, trialBuf, vectorBuf, enteringBuf vecset.Vec
	dim := len(dir)
	target := p.frame.Vector(&targetBuf, geom.Unit(vectorBuf[:], dir))
	geom.Scale(target, 1/geom.Norm(target))

	var simplex kernel.Simplex
	simplex.Reset(dim)
	simplex.Aim(p.leaned(&vectorBuf, target))
	for range pivotsPerDim * dim {
		normal := simplex.Normal(&normalBuf)
		trial := p.frame.WorldDirection(&trialBuf, normal)
		// The product of form with a row grows with the trial's violation of that row.
		form := trial
		if p.embedding.Kind == geom.Halfspaces {
			geom.AddScaled(trial, 1, p.Origin())
			form = append(form, -1)
		}
		row := p.mostViolated(trial, form)
		if row == nil {
			return false
		}

		entering := p.frame.Vector(&enteringBuf, p.dualVector(&vectorBuf, row))
		improves := geom.Dot(normal, entering) > kernel.EnteringFloor(normal)
		if !improves {
			isSteep := geom.Norm(normal) < maxTiedSlant*geom.Dot(normal, target)
			mayTie := p.embedding.Kind == geom.Points && isSteep && !simplex.HasArtificial()
			simplex.Aim(target) // the proof needs the weights of the true target
			p.isTied = !(simplex.LeastWeightShare() > minWeight+p.GaugeError())
			return (!p.isTied || mayTie) && p.intersectBasis(c, dim) && p.feasible(c.Point[:dim])
		}
		if !simplex.Enter(0, entering) {
			return false
		}
		p.basis[simplex.Entered()] = row
	}
	return false
}

// leaned returns the target that steers the search. For a ray in a hull, it leans toward the origin.
func (p *program) leaned(dst *vecset.Vec, target []float64) []float64 {
	if p.embedding.Kind != geom.Points {
		return target
	}
	var inward vecset.Vec
	geom.Sub(inward[:len(target)], p.Origin(), p.from[:])
	leaned := p.frame.Vector(dst, inward[:len(target)])
	geom.Scale(leaned, inwardLean)
	geom.AddScaled(leaned, 1, target)
	return leaned
}

// halfspace returns the halfspace that a row stands for, in dst if it must be computed.
func (p *program) halfspace(dst *vecset.Vec, row lists.Row) []float64 {
	if p.embedding.Kind == geom.Halfspaces {
		return row.Numbers()
	}
	dim := p.frame.Dim
	geom.Sub(dst[:dim], row, p.from[:])
	dst[dim] = 1
	return dst[:dim+1]
}

// dualVector returns the normal of a row's halfspace, scaled so that its bound is 1.
func (p *program) dualVector(dst *vecset.Vec, row lists.Row) []float64 {
	if p.embedding.Kind == geom.Halfspaces {
		return p.embedding.vector(dst, row)
	}
	return p.halfspace(dst, row)[:p.frame.Dim]
}

// mostViolated returns a row that x violates if there is one, and otherwise any row. It
// returns nil if it cannot tell. It never returns an outlier, which feasible checks.
func (p *program) mostViolated(x, form []float64) lists.Row {
	if !(geom.Norm(x) < maxCornerLength) {
		return nil
	}
	if p.points != nil {
		row, by := p.searchViolated(x)
		if by == route.Tree {
			p.by = by
		}
		return row
	}
	if p.hasSortedRows() {
		row, _, _ := p.worstSorted(x) // the fallback meets any error again
		return row
	}

	list := p.findList(x)
	if list.Table == nil {
		return nil
	}
	row := p.exact.RoundedBest(list, form)
	aside, position, _ := p.farthestAside(x, row) // feasible meets any error again
	if position >= 0 && !aside.isOutlier(position) {
		return aside.row(position)
	}
	return row
}

// searchViolated is mostViolated with no exact lists. It gives up at an outlier.
func (p *program) searchViolated(x []float64) (lists.Row, route.Route) {
	if p.hasSortedRows() {
		// The search of the tree meets any error again.
		if row, by, _ := p.FarthestSorted(x); row != nil {
			if !p.holds(row.Numbers()) {
				return nil, by
			}
			return row, by
		}
	}
	return p.searchTree(x), route.Tree
}

// searchTree is searchViolated with no sorted rows either.
func (p *program) searchTree(x []float64) lists.Row {
	row := make(lists.Row, len(x)+1)
	point := row.Numbers()

	// A member of the kernel that will do spares a search of the tree.
	var member Best
	if p.HasKernel() && p.Max(&member, x) == nil {
		violated := geom.DotFrom(x, member.Row(), p.from[:]) > 1+clearViolation
		if violated && p.holds(member.Row()) {
			copy(point, member.Row())
			return row
		}
	}

	farthest, err := p.points.Extreme(point, slices.Clone(x), p.Origin(), 0)
	if err != nil || !farthest.Found || !p.holds(point) {
		return nil
	}
	return row
}

// intersectBasis sets c to the point where the planes of the basis meet, by iterative
// refinement. It reports false if the basis is too ill-conditioned for that.
func (p *program) intersectBasis(c *optimum, dim int) bool {
	var planes, inverse vecset.Matrix
	for i := range dim {
		copy(planes[i][:], p.halfspace(&planes[i], p.basis[i]))
	}
	// The work is done in units that even out the columns. They are powers of two, so nothing is rounded.
	units := columnUnits(&planes, dim)
	for i := range dim {
		for j, unit := range units[:dim] {
			planes[i][j] *= unit
		}
		copy(inverse[i][:dim], planes[i][:])
	}
	size := inverse.Norm(dim)
	if !inverse.Invert(dim) {
		return false
	}
	if condition := size * inverse.Norm(dim); !(condition < maxCondition) {
		return false
	}

	*c = optimum{}
	x := c.Point[:dim]
	for range refinements {
		geom.AddScaled(x, 1, c.Rest[:])
		var residuals vecset.Vec
		for i := range dim {
			residuals[i] = -exact.Residual(planes[i][:dim], x, planes[i][dim])
		}
		inverse.Apply(c.Rest[:], residuals[:dim])
	}
	length := geom.Norm(x)
	c.normalize(dim, residueShare*length)

	// Beside a far coordinate, a true one may have been taken for a residue. A quarter of
	// what a membership test forgives leaves room for that test's own rounding.
	for i := range dim {
		residual := exact.Residual(planes[i][:dim], x, planes[i][dim])
		if !(math.Abs(residual) <= polytope.Margin(planes[i][:], x)/4) {
			return false
		}
	}

	for j, unit := range units[:dim] {
		c.Point[j] *= unit
		c.Rest[j] *= unit
	}
	// A hull's facet is used only through its products with vectors, which have the columns' own units.
	keepsError := p.embedding.Kind == geom.Points || length*slices.Max(units[:dim]) <= maxUnitGrowth*geom.Norm(x)
	return keepsError && geom.Norm(x) < maxCornerLength
}

const (
	// Columns whose sizes are within evenColumns of each other are left as they are.
	evenColumns = 0x1p10
	// maxUnitGrowth is the most by which a return from even columns may magnify the error of a corner.
	// That keeps residueShare within cornerError.
	maxUnitGrowth = 32
)

// columnUnits returns a power of two for each column of some planes, which makes the columns about
// equally large. Coordinates in mixed units would otherwise make every basis look ill-conditioned.
func columnUnits(planes *vecset.Matrix, dim int) (units vecset.Vec) {
	var sizes vecset.Vec
	for i := range dim {
		for j, x := range planes[i][:dim] {
			if size := math.Abs(x); size > sizes[j] {
				sizes[j] = size
			}
		}
	}

	// A column that is nearly zero is left as it is, since its unit could overflow.
	least := slices.Min(sizes[:dim])
	isUneven := least > 1/maxCornerLength && slices.Max(sizes[:dim]) > evenColumns*least
	for j, size := range sizes[:dim] {
		units[j] = 1
		if isUneven {
			_, exponent := math.Frexp(size)
			units[j] = math.Ldexp(1, -exponent)
		}
	}
	return units
}

// normalize moves into Point as much of Rest as float64 can hold, and makes zero of each
// coordinate that is smaller than residue.
func (c *optimum) normalize(dim int, residue float64) {
	for j := range dim {
		sum := c.Point[j] + c.Rest[j]
		if math.Abs(sum) < residue {
			c.Point[j] = 0
			c.Rest[j] = 0
			continue
		}
		c.Rest[j] -= sum - c.Point[j]
		c.Point[j] = sum
	}
}

// meetsExactlyAt reports whether x lies exactly on every plane of the basis. That is
// worth testing only where the coordinates are short, as whole numbers are.
func (p *program) meetsExactlyAt(x []float64) bool {
	for _, coordinate := range x {
		if !geom.HasFewDigits(coordinate) {
			return false
		}
	}
	var homogeneous, zero [vecset.MaxDim + 1]float64
	copy(homogeneous[:], x)
	homogeneous[len(x)] = -1
	for _, row := range p.basis[:len(x)] {
		if geom.CompareAlong(row.Numbers(), homogeneous[:], zero[:]) != 0 {
			return false
		}
	}
	return true
}

// feasible reports whether x satisfies the halfspaces that are not in the basis. For a
// polytope it must do so clearly. For a facet of a hull, which may have more than d corners,
// it need do so only to rounding.
func (p *program) feasible(x []float64) bool {
	var halfspaceBuf vecset.Vec
	if p.points != nil {
		row, by := p.searchViolated(x)
		p.by = route.Slower(p.by, by)
		return row != nil && !polytope.Violates(p.halfspace(&halfspaceBuf, row), x)
	}

	if p.aside != nil && !p.satisfiesAside(x) {
		return false
	}
	satisfied := true
	by, err := p.eachThreat(x, func(row lists.Row) {
		h := p.halfspace(&halfspaceBuf, row)
		margin := polytope.Margin(h, x)
		if p.embedding.Kind == geom.Halfspaces && !p.inBasis(row, len(x)) {
			margin = -margin
		}
		if !(geom.Dot(x, h)-h[len(x)] <= margin) {
			satisfied = false
		}
	})
	p.by = route.Slower(p.by, by)
	return satisfied && by != route.Tree && err == nil
}

// satisfiesAside is feasible for the points that are set aside. An outlier that lies farther along x
// than every listed point fails the check.
func (p *program) satisfiesAside(x []float64) bool {
	list := p.findList(x)
	if list.Table == nil {
		return false
	}
	aside, position, err := p.farthestAside(x, p.exact.RoundedBest(list, x))
	switch {
	case err != nil:
		return false
	case position < 0:
		return true
	case aside.isOutlier(position):
		return false
	}
	var halfspaceBuf vecset.Vec
	return !polytope.Violates(p.halfspace(&halfspaceBuf, aside.row(position)), x)
}

func (p *program) inBasis(row lists.Row, dim int) bool {
	for _, member := range p.basis[:dim] {
		if member.ID() == row.ID() {
			return true
		}
	}
	return false
}
