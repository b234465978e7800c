package region

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
)

// Halfspaces returns the points x for which a·x − b is at most the margin, for each row a1…ad,b.
// The margin must exceed the rounding of b, and must not shrink as a coordinate grows in size.
// The region keeps rows.
func Halfspaces(rows *geom.Rows, margin func(row, point []float64) float64) Region {
	return &halfspaces{
		rows:     rows,
		margin:   margin,
		narrower: narrower{count: rows.Len()},
		slope:    simd.Slope{Dim: rows.Stride - 1},
	}
}

// halfspaces bounds a·x over a box by the same rounded sum at one of the box's corners. Rounding
// is monotone, so that bounds the rounded sum of every row in the box.
type halfspaces struct {
	rows     *geom.Rows
	margin   func(row, point []float64) float64
	narrower narrower

	// slope measures −Dir·x for many lanes at once, into products.
	slope    simd.Slope
	products simd.Lanes
	pointBuf [geom.MaxDim]float64
}

// cuts reports whether halfspace i may leave out a point of the box.
func (h *halfspaces) cuts(box *bounds, i int32) bool {
	row := h.rows.Row(int(i))
	greatest := 0.0
	for axis, a := range row[:box.width] {
		x := box.hi[axis]
		if a < 0 {
			x = box.lo[axis]
		}
		greatest += float64(a * x)
	}
	return greatest > row[box.width]
}

// aim makes the slope measure a·x for a row. It returns a limit: a point of the box whose product
// is above the limit surely violates the row.
func (h *halfspaces) aim(box *bounds, row []float64) (limit float64) {
	largest := h.pointBuf[:box.width]
	for axis, a := range row[:box.width] {
		h.slope.Dir[axis] = -a
		largest[axis] = max(-box.lo[axis], box.hi[axis])
	}
	// No point of the box has a greater margin. The second margin covers the rounding of this sum.
	return row[box.width] + 2*h.margin(row, largest)
}

func (h *halfspaces) Boxes(boxes Boxes, live uint32) (meet, inside uint32, err error) {
	around, cutting := h.narrower.narrow(boxes, live, h.cuts)
	meet, inside = live, live
	for _, i := range cutting {
		row := h.rows.Row(int(i))
		limit := h.aim(around, row)
		meet, _ = h.slope.Boxes(&h.products, boxes, meet, limit)
		if meet == 0 {
			break
		}
		inside &= meet
		if inside == 0 {
			continue
		}

		// The row cuts the boxes in which the least of −a·x is below −b.
		copy(h.slope.Dir[:around.width], row)
		limit = math.Nextafter(-row[around.width], math.Inf(-1))
		cut, _ := h.slope.Boxes(&h.products, boxes, inside, limit)
		inside &^= cut
	}
	return meet, inside & meet, nil
}

func (h *halfspaces) Rows(bucket Bucket, live uint32) (uint32, error) {
	around, cutting := h.narrower.narrow(bucket.Boxes, 1<<bucket.Lane, h.cuts)
	for _, i := range cutting {
		row := h.rows.Row(int(i))
		limit := h.aim(around, row)
		live, _ = h.slope.Rows(&h.products, bucket.Values, live, limit)
		if live == 0 {
			break
		}

		// Only a point whose product is between b and the limit needs its own margin.
		b := row[around.width]
		surelyInside, _ := h.products.Least(live, b)
		for near := live &^ surelyInside; near != 0; near &= near - 1 {
			lane := First(near)
			point := bucket.Row(h.pointBuf[:around.width], lane)
			if h.products[lane]-b > h.margin(row, point) {
				live &^= 1 << lane
			}
		}
	}
	return live, nil
}
