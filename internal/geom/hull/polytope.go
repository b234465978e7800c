package hull

import (
	"context"
	"math/rand/v2"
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

func (b Budget) limits(rows, dim int) Limits {
	return Limits{Simplices: b.Simplices, Work: int64(rows)*2000 + int64(b.Simplices)*(16<<dim+400)}
}

// Describe returns the hull of at least one point, or the intersection of halfspaces.
// If that is empty it gives polytope.ErrEmpty, and past the budget ErrTooLarge.
func Describe(ctx context.Context, source geom.Searcher, kind Kind, budget Budget) (*Polytope, error) {
	if kind == Halfspaces {
		return intersect(ctx, source, budget)
	}
	h, err := inParts(ctx, source, budget)
	if err != nil {
		return nil, err
	}
	forms, corners, err := h.faces(ctx, budget.Faces)
	if err != nil {
		return nil, err
	}
	p, in := &Polytope{Dim: source.Width()}, transposed(corners, h.rows.Len())
	vertices := essential(corners, in)
	if h.order == 0 {
		vertices = h.Vertices()
	}
	slices.SortFunc(vertices, func(i, j int) int { return slices.Compare(h.rows.Row(i), h.rows.Row(j)) })
	var facetsOf [][]int32
	for _, i := range vertices {
		p.Vertices, facetsOf = append(p.Vertices, exact.Homogeneous(h.rows.Row(i))), append(facetsOf, in[i])
	}
	for _, form := range forms {
		p.Facets = append(p.Facets, form.Flipped())
	}
	p.Corners = transposed(facetsOf, len(forms))
	if h.order < p.Dim {
		p.findEquations()
	}
	return p, nil
}

// inParts returns the hull of any number of points, of which it holds a million at a time.
func inParts(ctx context.Context, points geom.Searcher, budget Budget) (h *Hull, err error) {
	const part = 1 << 20
	rows, full := &geom.Rows{Stride: points.Width()}, part
	build := func() { h, err = New(ctx, rows, Points, budget.limits(rows.Len(), rows.Stride)) }
	failure := points.Scan(nil, func(id uint64, row []float64) bool {
		if rows.Append(id, row); rows.Len() == full {
			if build(); err == nil {
				rows = rows.Pick(h.Vertices())
				full = rows.Len() + part
			}
		}
		return err == nil
	})
	if failure != nil {
		return nil, failure
	}
	if err == nil {
		build()
	}
	return h, err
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
	pinned := pinning(rows)
	if pinned != nil {
		return cutOut(ctx, rows, pinned, budget)
	}
	h, err := New(ctx, rows, Halfspaces, budget.limits(rows.Len(), dim))
	if err != nil {
		return nil, err
	}
	if h.order < dim {
		return cutOut(ctx, rows, nil, budget)
	}
	forms, on, err := h.faces(ctx, budget.Faces)
	if err != nil {
		return nil, err
	}
	for i, form := range forms {
		forms[i] = form.Flipped()
	}
	return assemble(dim, forms, on, rows.Len(), func(i int) exact.Vector { return exact.Integers(rows.Row(i)...) }), nil
}

// pinning returns rows that leave no room between them, or nil if the set is not flat.
func pinning(rows *geom.Rows) (pinned []exact.Vector) {
	search := exact.NewSearch(rows)
	// Rows in memory give no error.
	balance, _ := exact.Shortest(rows.Stride, func(points ...exact.Vector) (exact.Vector, error) {
		row, err := search.Positive(exact.NewForm(points[0]))
		if row == nil {
			return nil, err
		}
		return exact.Homogeneous(row).Flipped(), nil
	})
	for i := 0; balance.Point == nil && i < len(balance.Constraints); i++ {
		pinned = append(pinned, balance.Constraints[i][:rows.Stride])
	}
	return pinned
}

// cutOut is intersect for a set that is flat or holds a line, which quickhull cannot take.
func cutOut(ctx context.Context, rows *geom.Rows, first []exact.Vector, budget Budget) (*Polytope, error) {
	cone, limit := exact.NewCone(rows.Stride), 1000*int64(budget.Simplices)
	cone.Cut(exact.Integers(rows.Row(0)...).Flipped(), limit)
	for _, row := range first {
		cone.Cut(row.Flipped(), limit)
	}
	for _, i := range rand.New(rand.NewPCG(1, 1)).Perm(rows.Len()) {
		if !cone.Cut(exact.Integers(rows.Row(i)...).Flipped(), limit) || len(cone.Rays) > budget.Faces {
			return nil, ErrTooLarge
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	var edges []exact.Vector
	var on [][]int32
	for _, ray := range cone.Rays {
		edges, on = append(edges, ray.Vector), append(on, ray.On)
	}
	p := assemble(rows.Stride-1, edges, on, len(cone.Forms), func(i int) exact.Vector { return cone.Forms[i].Flipped() })
	for _, line := range cone.Lines {
		p.Rays = append(p.Rays, line, line.Negated())
	}
	p.findEquations()
	return p, nil
}

// assemble makes a polytope from the edges of its cone, each with the rows that it is on.
func assemble(dim int, edges []exact.Vector, on [][]int32, rows int, row func(int) exact.Vector) *Polytope {
	p := &Polytope{Dim: dim}
	vertexOf := make([]int32, len(edges))
	for i, edge := range edges {
		if vertexOf[i] = int32(len(p.Vertices)); edge.Last().Sign() == 0 {
			p.Rays, vertexOf[i] = append(p.Rays, edge), none
		} else {
			p.Vertices = append(p.Vertices, edge)
		}
	}
	in := transposed(on, rows)
	for _, i := range essential(on, in) {
		var corners []int32
		for _, edge := range in[i] {
			if vertexOf[edge] != none {
				corners = append(corners, vertexOf[edge])
			}
		}
		// The facet with no vertex is the one at infinity.
		if corners != nil {
			p.Facets, p.Corners = append(p.Facets, row(i)), append(p.Corners, corners)
		}
	}
	return p
}
