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

// faceList is the facets of a hull of points, or of the cone that some halfspaces imply.
type faceList struct {
	// No row makes a form positive, and on lists in order those that make it zero and matter.
	// Points have a constant 1.
	forms []exact.Vector
	on    [][]int32
	// Halfspaces that leave whole lines are all zero on these.
	lines []exact.Vector
}

// facesOf uses quickhull where it can, and otherwise the double description.
func facesOf(ctx context.Context, rows *geom.Rows, kind geom.Kind, budget Budget) (faceList, error) {
	// In many dimensions, a facet of many corners takes a great many simplices.
	const manyDims, fewRows = 6, 1024
	if rows.Stride >= manyDims && rows.Len() <= fewRows {
		order := shuffled(rows)
		slices.SortFunc(order, func(i, j int) int { return slices.Compare(rows.Row(i), rows.Row(j)) })
		if f, err := cutFaces(ctx, rows, kind, order, budget.Faces, 100*int64(budget.Simplices)); !errors.Is(err, ErrTooLarge) {
			return f, err
		}
	}
	var pinned []int
	if kind == geom.Halfspaces {
		pinned = pinning(rows)
	}
	if pinned == nil {
		h, err := New(ctx, rows, kind, budget.limits(rows))
		if err != nil {
			return faceList{}, err
		}
		if kind == geom.Points || len(h.simplex) == rows.Stride {
			return h.faces(ctx, budget.Faces)
		}
	}
	return cutFaces(ctx, rows, kind, append(pinned, shuffled(rows)...), budget.Faces, 1000*int64(budget.Simplices))
}

func shuffled(rows *geom.Rows) []int { return rand.New(rand.NewPCG(1, 1)).Perm(rows.Len()) }

// pinning returns halfspaces that leave no room between them, or nil if there is room.
func pinning(rows *geom.Rows) (pinned []int) {
	search, found := exact.NewSearch(rows), map[*big.Int][]float64{}
	// Rows in memory give no error.
	balance, _ := exact.Shortest(rows.Stride, func(points ...exact.Vector) (exact.Vector, error) {
		row, err := search.Positive(exact.NewForm(points[0]))
		if row == nil {
			return nil, err
		}
		constraint := exact.Homogeneous(row).Flipped()
		found[&constraint[0]] = slices.Clone(row)
		return constraint, nil
	})
	for k := 0; balance.Point == nil && k < len(balance.Constraints); k++ {
		at := 0
		for !slices.Equal(rows.Row(at), found[&balance.Constraints[k][0]]) {
			at++
		}
		pinned = append(pinned, at)
	}
	return pinned
}

// cutFaces takes the first row, and then all in some order.
func cutFaces(ctx context.Context, rows *geom.Rows, kind geom.Kind, order []int, limit int, work int64) (f faceList, err error) {
	var taken []int32
	cone := exact.NewCone(len(integersOf(kind, rows.Row(0))))
	for _, i := range append([]int{0}, order...) {
		if !cone.Cut(integersOf(kind, rows.Row(i)), work) || len(cone.Rays) > limit {
			return f, ErrTooLarge
		}
		if len(cone.Forms) > len(taken) {
			taken = append(taken, int32(i))
		}
		if err := ctx.Err(); err != nil {
			return f, err
		}
	}
	for _, ray := range cone.Rays {
		for k, form := range ray.On {
			ray.On[k] = taken[form]
		}
		slices.Sort(ray.On)
		f.forms, f.on = append(f.forms, ray.Vector), append(f.on, ray.On)
	}
	f.lines = cone.Lines
	return f, nil
}

// integersOf returns a row as a face's form takes it.
func integersOf(k geom.Kind, row []float64) exact.Vector {
	if k == geom.Points {
		return exact.Homogeneous(row)
	}
	return exact.Integers(row...)
}

// faces joins the simplices that share a plane.
func (h *Hull) faces(ctx context.Context, limit int) (list faceList, err error) {
	var firsts, queue []int32
	joined := make([]bool, len(h.facets))
	for first := range h.live() {
		if joined[first] || h.order == 0 {
			continue
		}
		on := slices.Clone(h.cornersOf(first))
		joined[first], queue = true, append(queue[:0], first)
		for at := 0; at < len(queue); at++ {
			for _, beyond := range h.neighboursOf(queue[at]) {
				far := h.cornersOf(beyond)[slices.Index(h.neighboursOf(beyond), queue[at])]
				if !joined[beyond] && h.height(first, h.rows.Row(int(far))) == 0 {
					joined[beyond], queue, on = true, append(queue, beyond), append(on, far)
				}
			}
		}
		slices.Sort(on)
		if firsts, list.on = append(firsts, first), append(list.on, slices.Compact(on)); len(firsts) > limit {
			return list, ErrTooLarge
		}
		if err := ctx.Err(); err != nil {
			return list, err
		}
	}
	for _, f := range firsts {
		list.forms, h.facets[f].plane = append(list.forms, h.plane(f).Normal), nil
		if err := ctx.Err(); err != nil {
			return list, err
		}
	}
	return list, nil
}

// transposed returns, for each of n members, the groups that it is in.
func transposed(groups [][]int32, n int) [][]int32 {
	in := make([][]int32, n)
	for g, members := range groups {
		for _, m := range members {
			in[m] = append(in[m], int32(g))
		}
	}
	return in
}

// essential returns the members whose groups do not all have some other member, and the
// first of those with the same groups. With faces for groups, these are the vertices;
// with vertices, the halfspaces that make a facet. A member of every group is neither.
func essential(groups, in [][]int32) (members []int) {
	for m, own := range in {
		if len(own) == 0 || len(own) == len(groups) {
			continue
		}
		smallest := slices.MinFunc(own, func(a, b int32) int { return len(groups[a]) - len(groups[b]) })
		if !slices.ContainsFunc(groups[smallest], func(other int32) bool {
			theirs := in[other]
			return (len(theirs) > len(own) || int(other) < m) && len(theirs) < len(groups) && exact.Includes(theirs, own)
		}) {
			members = append(members, m)
		}
	}
	return members
}
