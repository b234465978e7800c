package region

import (
	"math"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
)

// Halfspaces returns the points where a·x − b is at most the slack for each row a1…ad,b.
// The slack grows with the size of each coordinate. It keeps rows.
func Halfspaces(rows *geom.Rows, slack func(row, point []float64) float64) Region {
	return &halfspaces{rows: rows, slack: slack, nest: nest{count: rows.Len()}, slope: simd.Slope{Dim: rows.Stride - 1}}
}

// halfspaces bounds a·x over a box by the same rounded sum at a corner, which is safe
// because rounding is monotone.
type halfspaces struct {
	rows  *geom.Rows
	slack func(row, point []float64) float64
	nest
	point  [geom.MaxDim]float64
	slope  simd.Slope
	values simd.Lanes
}

// cuts reports whether a halfspace may leave out a point of the box.
func (h *halfspaces) cuts(c *cell, i int32) bool {
	row, greatest := h.rows.Row(int(i)), 0.0
	for j, a := range row[:c.width] {
		x := c.hi[j]
		if a < 0 {
			x = c.lo[j]
		}
		greatest += float64(a * x)
	}
	return greatest > row[c.width]
}

// aim makes the slope measure a·x, and returns a value above which every point of the box violates the row.
func (h *halfspaces) aim(c *cell, row []float64) float64 {
	far := h.point[:c.width]
	for j, a := range row[:c.width] {
		h.slope.Dir[j], far[j] = -a, max(-c.lo[j], c.hi[j])
	}
	return row[c.width] + 2*h.slack(row, far)
}

func (h *halfspaces) Boxes(boxes Boxes, live uint32) (meet, inside uint32, _ error) {
	c, cutting := h.narrow(boxes, live, h.cuts)
	meet, inside = live, live
	for _, i := range cutting {
		row := h.rows.Row(int(i))
		if meet, _ = h.slope.Boxes(&h.values, boxes, meet, h.aim(c, row)); meet == 0 {
			break
		}
		if inside &= meet; inside != 0 {
			copy(h.slope.Dir[:c.width], row)
			cut, _ := h.slope.Boxes(&h.values, boxes, inside, math.Nextafter(-row[c.width], math.Inf(-1)))
			inside &^= cut
		}
	}
	return meet, inside & meet, nil
}

func (h *halfspaces) Rows(b Bucket, live uint32) (uint32, error) {
	c, cutting := h.narrow(b.Boxes, 1<<b.Lane, h.cuts)
	for _, i := range cutting {
		row := h.rows.Row(int(i))
		if live, _ = h.slope.Rows(&h.values, b.Values, live, h.aim(c, row)); live == 0 {
			break
		}
		sure, _ := h.values.Least(live, row[c.width])
		for near := live &^ sure; near != 0; near &= near - 1 {
			if i := First(near); h.values[i]-row[c.width] > h.slack(row, b.Row(h.point[:c.width], i)) {
				live &^= near & -near
			}
		}
	}
	return live, nil
}
