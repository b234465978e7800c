package hull

import (
	"context"
	"iter"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
)

func (h *Hull) live() iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for f := range h.facets {
			if !h.facets[f].gone && !yield(int32(f)) {
				return
			}
		}
	}
}

// Vertices returns, in order, the positions of the rows that do not follow from
// the others, and of one of each set that follow only from each other.
func (h *Hull) Vertices() (positions []int) {
	if h.order == 0 {
		for _, i := range h.simplex {
			positions = append(positions, int(i))
		}
		return positions
	}
	// Only a corner between two facets of one plane can be less than a vertex.
	isCorner, doubtful := make([]bool, h.rows.Len()), map[int32][]exact.Vector{}
	for f := range h.live() {
		for slot, beyond := range h.neighboursOf(f) {
			corner := h.cornersOf(f)[slot]
			if isCorner[corner] = true; beyond < f || h.height(beyond, h.rows.Row(int(corner))) != 0 {
				continue
			}
			for _, other := range h.cornersOf(f) {
				if other != corner {
					doubtful[other] = nil
				}
			}
		}
	}
	for f := range h.live() {
		for _, corner := range h.cornersOf(f) {
			if normals, found := doubtful[corner]; found {
				doubtful[corner] = append(normals, h.plane(f).Normal)
			}
		}
	}
	for i, is := range isCorner {
		if !is {
			continue
		}
		if normals := doubtful[int32(i)]; normals == nil || exact.Rank(normals) == h.order {
			positions = append(positions, i)
		}
	}
	return positions
}

// Exposed says where rows can lie that the first kept rows do not hold, but all the
// rows do. It returns a test that passes such a row, or a corner of a facet that the other
// rows hid, and one that passes every box with either. They are nil if the kept rows span less.
func Exposed(ctx context.Context, rows *geom.Rows, kept int, kind geom.Kind, limits Limits) (
	box func(lo, hi []float64) bool, row func([]float64) bool, err error,
) {
	h, err := newOfFirst(ctx, rows, kept, kind, limits)
	if err != nil || slices.ContainsFunc(h.simplex, func(i int32) bool { return int(i) >= kept }) {
		return nil, nil, err
	}
	var forms []*exact.Form
	var hidden []int32
	for f := range h.live() {
		for i := kept; i < rows.Len(); i++ {
			if h.height(f, rows.Row(i)) > 0 {
				form := make(exact.Vector, rows.Stride+1)
				copy(form, h.plane(f).Normal)
				forms, hidden = append(forms, exact.NewForm(form)), append(hidden, f)
				break
			}
		}
	}
	return func(lo, hi []float64) bool {
			return slices.ContainsFunc(forms, func(f *exact.Form) bool { return f.Upper(lo, hi) >= 0 })
		}, func(row []float64) bool {
			for i, f := range hidden {
				if forms[i].Upper(row, row) >= 0 && h.exactHeight(f, row) >= 0 {
					return true
				}
			}
			return false
		}, nil
}

// Triangles returns the closed surface of the hull of 3-D points, as indexes
// that run anticlockwise seen from outside. A flat hull is covered on both sides;
// a segment or a point has no triangles.
func Triangles(points *geom.Rows) (triangles [][3]int) {
	if points.Len() < 3 {
		return nil
	}
	h, _ := New(context.Background(), points, geom.Points, Limits{}) // nothing can stop it
	if len(h.simplex) == 3 {
		return bothSides(outline(points, h.columns[1], h.columns[2]))
	}
	for f := range h.live() {
		if c := h.cornersOf(f); len(c) == 3 && h.facets[f].sign > 0 {
			triangles = append(triangles, [3]int{int(c[0]), int(c[1]), int(c[2])})
		} else if len(c) == 3 {
			triangles = append(triangles, [3]int{int(c[0]), int(c[2]), int(c[1])})
		}
	}
	return triangles
}

// bothSides covers a polygon twice, by fans from different corners so that
// every edge belongs to two triangles.
func bothSides(corners []int) (triangles [][3]int) {
	for i, n := 2, len(corners); i < n; i++ {
		triangles = append(triangles, [3]int{corners[0], corners[i-1], corners[i]}, [3]int{corners[1], corners[(i+1)%n], corners[i]})
	}
	return triangles
}
