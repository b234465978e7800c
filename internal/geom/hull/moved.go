package hull

import (
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/geom/ortho"
)

// movedPoints shows each point moved by its Margin, up to marginCap, on every axis. A point may lie
// anywhere in that small box, but only one corner of the box can be the worst for a given plane.
// So the points are moved anew for each plane. Only an exact.Search may use this Searcher.
type movedPoints struct {
	geom.Searcher
	origin    []float64
	marginCap float64
	// signs says which way the points move on each axis: 1, −1 or 0.
	signs ortho.Vector
}

// moveAlong moves the points the way that the first plane faces. On an axis to which that plane
// is parallel, the next plane decides.
func (m *movedPoints) moveAlong(planes []exact.Vector) {
	clear(m.signs[:])
	for _, plane := range slices.Backward(planes) {
		for j := range m.origin {
			if sign := plane[j].Sign(); sign != 0 {
				m.signs[j] = float64(sign)
			}
		}
	}
}

// move sets dst to the moved point, and returns it.
func (m *movedPoints) move(dst, point []float64) []float64 {
	for j, x := range point {
		margin := min(Margin(m.origin[j], x, len(point)), m.marginCap)
		dst[j] = x + float64(m.signs[j]*margin)
	}
	return dst[:len(point)]
}

// Extreme moves the point that was extreme before the move. Another may have passed it, but an
// exact.Search takes this result only as a first guess.
func (m *movedPoints) Extreme(dst, dir, origin []float64, floor float64) (geom.Extremum, error) {
	extreme, err := m.Searcher.Extreme(dst, dir, origin, floor)
	m.move(dst, dst)
	return extreme, err
}

// Scan implements geom.Searcher, but enter must not be nil.
func (m *movedPoints) Scan(enter func(lo, hi []float64) bool, visit func(uint64, []float64) bool) error {
	dim := len(m.origin)
	var loBuf, hiBuf ortho.Vector
	enterMoved := func(lo, hi []float64) bool {
		for j, q := range m.origin {
			margin := min(maxMargin(q, lo[j], hi[j], dim), m.marginCap)
			loBuf[j] = lo[j] + float64(min(m.signs[j], 0)*margin)
			hiBuf[j] = hi[j] + float64(max(m.signs[j], 0)*margin)
		}
		return enter(loBuf[:dim], hiBuf[:dim])
	}
	visitMoved := func(id uint64, point []float64) bool {
		return visit(id, m.move(loBuf[:], point))
	}
	return m.Searcher.Scan(enterMoved, visitMoved)
}
