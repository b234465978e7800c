package hull

import (
	"context"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/geom/polytope"
)

// Polytope is a convex set in both its forms, exactly and with nothing redundant.
type Polytope struct {
	Dim int
	// Vertices are homogeneous. The set is their hull plus all sums of the Rays, whose
	// denominators are zero. If the set holds a line, that line is two rays, and the vertices are
	// one point from each of the set's least faces.
	Vertices, Rays []exact.Vector
	// Facets are a1…ad,b for a·x ≤ b. A flat set has Equations too, a·x = b.
	Facets, Equations []exact.Vector
	// Corners lists, for each facet, the vertices on it in ascending order.
	Corners [][]int32
}

// Rank returns the dimension of the polytope itself.
func (p *Polytope) Rank() int { return p.Dim - len(p.Equations) }

// Describe returns the hull of at least one point, or the intersection of halfspaces.
// An empty intersection gives polytope.ErrEmpty, and a result past the budget gives ErrTooLarge.
func Describe(ctx context.Context, source geom.Searcher, kind geom.Kind, budget Budget) (*Polytope, error) {
	describe := describePoints
	if kind == geom.Halfspaces {
		describe = describeHalfspaces
	}
	p, err := describe(ctx, source, budget)
	if err != nil {
		return nil, err
	}

	for _, form := range exact.Complement(p.Dim+1, slices.Concat(p.Vertices, p.Rays)) {
		p.Equations = append(p.Equations, form.WithLastNegated())
	}
	return p, nil
}

// describePoints returns the hull of points, without its Equations.
func describePoints(ctx context.Context, source geom.Searcher, budget Budget) (*Polytope, error) {
	rows, err := collectPoints(ctx, source, budget)
	if err != nil {
		return nil, err
	}
	faces, err := facesOf(ctx, rows, geom.Points, budget)
	if err != nil {
		return nil, err
	}

	p := &Polytope{Dim: rows.Stride}
	facesAt := transpose(faces.rowsOn, rows.Len())
	vertices := essentialRows(faces.rowsOn, facesAt)
	if vertices == nil { // all the points are one
		p.Vertices = []exact.Vector{exact.Homogeneous(rows.Row(0))}
		return p, nil
	}

	slices.SortFunc(vertices, func(i, j int) int { return slices.Compare(rows.Row(i), rows.Row(j)) })
	var facetsAtVertex [][]int32
	for _, i := range vertices {
		p.Vertices = append(p.Vertices, exact.Homogeneous(rows.Row(i)))
		facetsAtVertex = append(facetsAtVertex, facesAt[i])
	}
	for _, form := range faces.forms {
		p.Facets = append(p.Facets, form.WithLastNegated())
	}
	p.Corners = transpose(facetsAtVertex, len(p.Facets))
	return p, nil
}

// collectPoints copies enough of the points to have the same hull. To bound its memory, it drops
// all but the vertices after each batch.
func collectPoints(ctx context.Context, points geom.Searcher, budget Budget) (*geom.Rows, error) {
	const batch = 1 << 20
	rows := &geom.Rows{Stride: points.RowWidth()}
	batchEnd := batch
	var hullErr error
	err := points.Scan(nil, func(id uint64, row []float64) bool {
		rows.Append(id, row)
		if rows.Len() < batchEnd {
			return true
		}
		h, err := New(ctx, rows, geom.Points, budget.limits(rows))
		if err != nil {
			hullErr = err
			return false
		}
		rows = rows.Pick(h.Vertices())
		batchEnd = rows.Len() + batch
		return true
	})
	if err != nil {
		return nil, err
	}
	return rows, hullErr
}

// describeHalfspaces returns the intersection of halfspaces, without its Equations.
func describeHalfspaces(ctx context.Context, source geom.Searcher, budget Budget) (*Polytope, error) {
	rows, err := collectHalfspaces(source)
	if err != nil {
		return nil, err
	}
	faces, err := facesOf(ctx, rows, geom.Halfspaces, budget)
	if err != nil {
		return nil, err
	}

	// Each face of the rows' cone is a vertex of the polytope or, with no denominator, a ray.
	p := &Polytope{Dim: rows.Stride - 1}
	vertexOfFace := make([]int32, len(faces.forms))
	for i, form := range faces.forms {
		if form.Last().Sign() == 0 {
			vertexOfFace[i] = none
			p.Rays = append(p.Rays, form)
		} else {
			vertexOfFace[i] = int32(len(p.Vertices))
			p.Vertices = append(p.Vertices, form.WithLastNegated())
		}
	}
	for _, line := range faces.lines {
		p.Rays = append(p.Rays, line, line.Negated())
	}

	facesAt := transpose(faces.rowsOn, rows.Len())
	for _, i := range essentialRows(faces.rowsOn, facesAt) {
		var corners []int32
		for _, face := range facesAt[i] {
			if vertexOfFace[face] != none {
				corners = append(corners, vertexOfFace[face])
			}
		}
		// The facet with no vertex is the one at infinity.
		if corners != nil {
			p.Facets = append(p.Facets, exact.Integers(rows.Row(i)...))
			p.Corners = append(p.Corners, corners)
		}
	}
	return p, nil
}

// collectHalfspaces copies the halfspaces whose normals are not zero, after a first row that says
// 0 ≤ 1. The polytope's homogeneous points (x, t) make the cone with a·x ≤ b·t, and for them that
// first row says t ≥ 0. Rows that contradict each other only by rounding are moved until they do not.
func collectHalfspaces(source geom.Searcher) (*geom.Rows, error) {
	dim := source.RowWidth() - 1
	solver := polytope.NewSolver(source)
	if _, err := solver.Farthest(make(exact.Vector, dim)); err != nil {
		return nil, err
	}

	rows := &geom.Rows{Stride: dim + 1}
	rows.Append(0, append(make([]float64, dim), 1))
	isNonzero := func(x float64) bool { return x != 0 }
	err := source.Scan(nil, func(id uint64, row []float64) bool {
		if slices.ContainsFunc(row[:dim], isNonzero) {
			rows.Append(id, row)
			solver.RelaxRow(rows.Row(rows.Len() - 1))
		}
		return true
	})
	return rows, err
}
