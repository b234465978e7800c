package hull

import (
	"context"
	"slices"

	"github.com/geodb-go/geodb/internal/geom/exact"
)

// faces joins the simplices that share a plane. It returns each plane's form, which no
// row makes positive, and the positions of the corners on it, in order.
func (h *Hull) faces(ctx context.Context, limit int) (forms []exact.Vector, corners [][]int32, err error) {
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
		if firsts, corners = append(firsts, first), append(corners, slices.Compact(on)); len(firsts) > limit {
			return nil, nil, ErrTooLarge
		}
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
	}
	for _, f := range firsts {
		forms, h.facets[f].plane = append(forms, h.plane(f).Normal), nil
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
	}
	return forms, corners, nil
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
