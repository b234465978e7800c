package hull

import (
	"cmp"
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
	// denominators are zero. If it holds a line, that is two rays, and the vertices are a
	// point from each of its least faces.
	Vertices, Rays []exact.Vector
	// Facets are a1…ad,b for a·x ≤ b. A flat set has Equations too, a·x = b.
	Facets, Equations []exact.Vector
	// Corners lists in order, for each facet, the vertices on it.
	Corners [][]int32
}

// Budget bounds the making of a Polytope.
type Budget struct {
	// Faces bounds the facets of points, or the vertices of halfspaces.
	Faces int
	// Simplices bounds those into which a boundary is cut.
	Simplices int
}

// FullBudget returns the most that is allowed in some dimension.
func FullBudget(dim int) Budget {
	return Budget{Faces: 1 << min(19, 22-dim), Simplices: 1 << min(19, max(17, 23-dim))}
}

// Within returns as much of the budget as fits some bytes of memory. Zero sets no limit.
func (b Budget) Within(bytes int64, dim int) Budget {
	if bytes <= 0 {
		return b
	}
	face, simplex := int64(300*(dim+2)), int64(100*(dim+1))
	return Budget{Faces: int(min(int64(b.Faces), bytes/face+1)), Simplices: int(min(int64(b.Simplices), bytes/simplex+1))}
}

func (b Budget) limits(rows *geom.Rows) Limits {
	return Limits{Simplices: b.Simplices, Work: int64(rows.Len())*2000 + int64(b.Simplices)*(16<<min(rows.Stride, geom.MaxConvexDim)+400)}
}

// Describe returns the hull of at least one point, or the intersection of halfspaces.
// If that is empty it gives polytope.ErrEmpty, and past the budget ErrTooLarge.
func Describe(ctx context.Context, source geom.Searcher, kind geom.Kind, budget Budget) (*Polytope, error) {
	if kind == geom.Halfspaces {
		return intersect(ctx, source, budget)
	}
	rows, err := inParts(ctx, source, budget)
	if err != nil {
		return nil, err
	}
	f, err := facesOf(ctx, rows, geom.Points, budget)
	if err != nil {
		return nil, err
	}
	p, in := &Polytope{Dim: rows.Stride}, transposed(f.on, rows.Len())
	vertices := essential(f.on, in)
	if vertices == nil {
		vertices, f.forms = []int{0}, nil // all the points are one
	}
	slices.SortFunc(vertices, func(i, j int) int { return slices.Compare(rows.Row(i), rows.Row(j)) })
	var facetsOf [][]int32
	for _, i := range vertices {
		p.Vertices, facetsOf = append(p.Vertices, exact.Homogeneous(rows.Row(i))), append(facetsOf, in[i])
	}
	for _, form := range f.forms {
		p.Facets = append(p.Facets, form.Flipped())
	}
	if p.Facets != nil {
		p.Corners = transposed(facetsOf, len(p.Facets))
	}
	p.findEquations()
	return p, nil
}

// inParts returns points with the hull of any number, of which it holds a million at a time.
func inParts(ctx context.Context, points geom.Searcher, budget Budget) (rows *geom.Rows, err error) {
	const part = 1 << 20
	rows, full := &geom.Rows{Stride: points.Width()}, part
	failure := points.Scan(nil, func(id uint64, row []float64) bool {
		if rows.Append(id, row); rows.Len() == full {
			var h *Hull
			if h, err = New(ctx, rows, geom.Points, budget.limits(rows)); err == nil {
				rows = rows.Pick(h.Vertices())
				full = rows.Len() + part
			}
		}
		return err == nil
	})
	return rows, cmp.Or(failure, err)
}

func (p *Polytope) findEquations() {
	for _, form := range exact.Complement(p.Dim+1, slices.Concat(p.Vertices, p.Rays)) {
		p.Equations = append(p.Equations, form.Flipped())
	}
}

// intersect works on the cone of the (x, t) with a·x ≤ b·t. Its first row says t ≥ 0.
func intersect(ctx context.Context, source geom.Searcher, budget Budget) (*Polytope, error) {
	dim := source.Width() - 1
	rows := &geom.Rows{Stride: dim + 1, IDs: []uint64{0}, Values: append(make([]float64, dim), 1)}
	solver := polytope.NewSolver(source)
	if _, err := solver.Farthest(make(exact.Vector, dim)); err != nil {
		return nil, err
	}
	err := source.Scan(nil, func(id uint64, row []float64) bool {
		if slices.ContainsFunc(row[:dim], func(x float64) bool { return x != 0 }) {
			rows.Append(id, row)
			solver.Mend(rows.Row(rows.Len() - 1))
		}
		return true
	})
	if err != nil {
		return nil, err
	}
	f, err := facesOf(ctx, rows, geom.Halfspaces, budget)
	if err != nil {
		return nil, err
	}
	p := assemble(rows, f)
	p.findEquations()
	return p, nil
}

// assemble makes a polytope from the faces of the cone of its rows.
func assemble(rows *geom.Rows, f faceList) *Polytope {
	p := &Polytope{Dim: rows.Stride - 1}
	vertexOf := make([]int32, len(f.forms))
	for i, form := range f.forms {
		if vertexOf[i] = int32(len(p.Vertices)); form.Last().Sign() == 0 {
			p.Rays, vertexOf[i] = append(p.Rays, form), none
		} else {
			p.Vertices = append(p.Vertices, form.Flipped())
		}
	}
	for _, line := range f.lines {
		p.Rays = append(p.Rays, line, line.Negated())
	}
	in := transposed(f.on, rows.Len())
	for _, i := range essential(f.on, in) {
		var corners []int32
		for _, face := range in[i] {
			if vertexOf[face] != none {
				corners = append(corners, vertexOf[face])
			}
		}
		// The facet with no vertex is the one at infinity.
		if corners != nil {
			p.Facets, p.Corners = append(p.Facets, exact.Integers(rows.Row(i)...)), append(p.Corners, corners)
		}
	}
	return p
}
