package hull

import (
	"context"
	"errors"
	"math/big"
	"math/rand/v2"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
)

// faceList holds the true facets of the cone that some rows span. They are called faces here, to
// tell them from the simplices of a Hull. For points they are the facets of the hull, and for
// halfspaces they are the vertices and rays of the polytope.
type faceList struct {
	// Each face has a form, which is zero on the face and positive on no row. Forms take rows as
	// integersOf gives them.
	forms []exact.Vector
	// rowsOn lists, for each face, the positions of rows on it, in ascending order. It may leave
	// out a row that follows from others.
	rowsOn [][]int32
	// lines are forms that are zero on every row. For halfspaces, they are the directions of the
	// whole lines in the polytope.
	lines []exact.Vector
}

// These are tuning choices.
const (
	// From manyColumns up, a face with many vertices takes a great many simplices. For up to
	// fewRows rows, the double description is then likely to be faster than quickhull.
	manyColumns = 6
	fewRows     = 1024
	// These are the units of exact.Cone.Work allowed for each simplex of a Budget: where quickhull
	// can still be tried afterwards, and where it cannot.
	trialConeWork = 100
	fullConeWork  = 1000
)

// facesOf finds the faces of some rows. It uses quickhull where it can. That needs halfspaces to
// make a polytope that is not flat and holds no line, so others take the double description.
func facesOf(ctx context.Context, rows *geom.Rows, kind geom.Kind, budget Budget) (faceList, error) {
	simplices := int64(budget.Simplices)
	if rows.Stride >= manyColumns && rows.Len() <= fewRows {
		order := shuffledPositions(rows)
		slices.SortFunc(order, func(i, j int) int { return slices.Compare(rows.Row(i), rows.Row(j)) })
		faces, err := facesByCuts(ctx, rows, kind, order, budget.Faces, trialConeWork*simplices)
		if !errors.Is(err, ErrTooLarge) {
			return faces, err
		}
	}

	var tight []int
	if kind == geom.Halfspaces {
		tight = tightRows(rows)
	}
	if tight == nil {
		h, err := New(ctx, rows, kind, budget.limits(rows))
		if err != nil {
			return faceList{}, err
		}
		holdsLine := kind != geom.Points && len(h.simplex) != rows.Stride
		if !holdsLine {
			return h.faces(ctx, budget.Faces)
		}
	}

	// The tight rows come first, so that the cone is flat, and so smaller, from the start.
	order := slices.Concat(tight, shuffledPositions(rows))
	return facesByCuts(ctx, rows, kind, order, budget.Faces, fullConeWork*simplices)
}

// shuffledPositions returns the positions of the rows in an order that looks random, but is fixed.
func shuffledPositions(rows *geom.Rows) []int {
	rng := rand.New(rand.NewPCG(1, 1))
	return rng.Perm(rows.Len())
}

// tightRows returns the positions of some halfspaces that make the polytope flat, or nil if some
// point satisfies all the halfspaces strictly.
//
// There is such a point exactly when some y has row·y ≤ −1 for every row. If no y does, the solver
// names the rows that contradict each other.
func tightRows(rows *geom.Rows) []int {
	search := exact.NewSearch(rows)
	// The solver returns the very vectors that it was given, so their addresses identify them.
	rowOf := map[*big.Int][]float64{}
	oracle := func(points ...exact.Vector) (exact.Vector, error) {
		row, err := search.Positive(exact.NewForm(points[0]))
		if row == nil {
			return nil, err
		}
		constraint := exact.Homogeneous(row).WithLastNegated()
		rowOf[&constraint[0]] = slices.Clone(row)
		return constraint, nil
	}
	proof, _ := exact.Shortest(rows.Stride, oracle) // rows in memory give no error
	if proof.Point != nil {
		return nil
	}

	var tight []int
	for _, constraint := range proof.Constraints {
		row := rowOf[&constraint[0]]
		position := 0
		for !slices.Equal(rows.Row(position), row) {
			position++
		}
		tight = append(tight, position)
	}
	return tight
}

// facesByCuts finds the faces by the double description. The forms that are positive on no row
// make a cone, whose rays are the faces. That cone is cut by row 0, and then by the rows in order.
func facesByCuts(
	ctx context.Context, rows *geom.Rows, kind geom.Kind, order []int, maxFaces int, maxWork int64,
) (faceList, error) {
	cone := exact.NewCone(len(integersOf(kind, rows.Row(0))))
	// rowOfForm holds the position of the row behind each of the cone's forms.
	var rowOfForm []int32
	for _, i := range append([]int{0}, order...) {
		if !cone.Cut(integersOf(kind, rows.Row(i)), maxWork) || len(cone.Rays) > maxFaces {
			return faceList{}, ErrTooLarge
		}
		if len(cone.Forms) > len(rowOfForm) {
			rowOfForm = append(rowOfForm, int32(i))
		}
		if err := ctx.Err(); err != nil {
			return faceList{}, err
		}
	}

	faces := faceList{lines: cone.Lines}
	for _, ray := range cone.Rays {
		rowsOn := ray.On // changed in place, as the cone is finished
		for k, form := range rowsOn {
			rowsOn[k] = rowOfForm[form]
		}
		slices.Sort(rowsOn)
		faces.forms = append(faces.forms, ray.Vector)
		faces.rowsOn = append(faces.rowsOn, rowsOn)
	}
	return faces, nil
}

// faces finds the faces by joining the facets that share a plane.
func (h *Hull) faces(ctx context.Context, maxFaces int) (faceList, error) {
	if h.cornerCount == 0 {
		return faceList{}, nil
	}

	var faces faceList
	var firstFacets []int32
	joined := make([]bool, len(h.facets))
	for f := range h.liveFacets() {
		if joined[f] {
			continue
		}
		firstFacets = append(firstFacets, f)
		faces.rowsOn = append(faces.rowsOn, h.joinCoplanar(f, joined))
		if len(firstFacets) > maxFaces {
			return faceList{}, ErrTooLarge
		}
		if err := ctx.Err(); err != nil {
			return faceList{}, err
		}
	}

	// The costly exact planes are made only once the faces are known to be few enough.
	for _, f := range firstFacets {
		faces.forms = append(faces.forms, h.exactPlane(f).Normal)
		h.facets[f].plane = nil // frees all but the normal
		if err := ctx.Err(); err != nil {
			return faceList{}, err
		}
	}
	return faces, nil
}

// joinCoplanar marks as joined all the facets in the plane of first, and returns their corners in
// ascending order.
func (h *Hull) joinCoplanar(first int32, joined []bool) []int32 {
	corners := slices.Clone(h.cornersOf(first))
	joined[first] = true
	queue := []int32{first}
	for at := 0; at < len(queue); at++ {
		f := queue[at]
		for _, neighbor := range h.neighborsOf(f) {
			if joined[neighbor] {
				continue
			}
			slot := slices.Index(h.neighborsOf(neighbor), f)
			farCorner := h.cornersOf(neighbor)[slot]
			if h.height(first, h.rows.Row(int(farCorner))) == 0 {
				joined[neighbor] = true
				queue = append(queue, neighbor)
				corners = append(corners, farCorner)
			}
		}
	}
	slices.Sort(corners)
	return slices.Compact(corners)
}
