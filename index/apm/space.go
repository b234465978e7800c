package apm

import (
	"slices"

	"github.com/geodb-go/geodb/index/internal/frame"
	"github.com/geodb-go/geodb/index/internal/kernel"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
)

// space is where an index's vectors live. The embedding turns a row into a vector, and the frame
// turns that into a round vector.
type space struct {
	embedding embedding
	frame     *frame.Frame
}

// round returns the round vector of row, or nil if the row has no vector.
func (s *space) round(dst *vecset.Vec, row []float64) []float64 {
	var buf vecset.Vec
	x := s.embedding.vector(&buf, row)
	if x == nil {
		return nil
	}
	return s.frame.Vector(dst, x)
}

// roundAll returns the round vectors of rows, end to end. The frame must hold the rows.
func (s *space) roundAll(rows *geom.Rows) []float64 {
	var buf vecset.Vec
	values := make([]float64, 0, rows.Len()*s.frame.Rank)
	for i := range rows.Len() {
		values = append(values, s.round(&buf, rows.Row(i))...)
	}
	return values
}

// roundSet is roundAll as a set that can be searched.
func (s *space) roundSet(rows *geom.Rows) *vecset.Set {
	return vecset.New(s.frame.Rank, s.roundAll(rows))
}

// scannedSet is roundSet for rows that came from a scan of source. Where the scan has left
// neighbours together, a large set is spared the work of ordering them.
func (s *space) scannedSet(source geom.Searcher, rows *geom.Rows) *vecset.Set {
	const largeSet = 1 << 16
	if rows.Len() > largeSet && (s.hasCompactBoxes(source) || s.embedding.Kind == geom.Lifted) {
		return vecset.NewInOrder(s.frame.Rank, s.roundAll(rows))
	}
	return s.roundSet(rows)
}

// holds reports whether the frame's error bounds extend to row.
func (s *space) holds(row []float64) bool {
	var buf vecset.Vec
	x := s.embedding.vector(&buf, row)
	return x != nil && s.frame.Holds(x) && !s.embedding.isTight(row)
}

func (s *space) holdsAll(rows *geom.Rows) bool {
	for i := range rows.Len() {
		if !s.holds(rows.Row(i)) {
			return false
		}
	}
	return true
}

// splitHeld copies the rows that the frame holds, and the other rows.
func (s *space) splitHeld(rows *geom.Rows) (held, others *geom.Rows) {
	return rows.Split(func(_ uint64, row []float64) bool { return s.holds(row) })
}

// FlatOnlyToRounding reports whether the frame takes for flat a direction in which rows differ. The round
// vectors then do not show which rows are vertices.
func (s *space) FlatOnlyToRounding() bool {
	varying := 0
	for _, scale := range s.frame.Scales {
		if scale != 0 || s.embedding.Kind != geom.Points {
			varying++
		}
	}
	return s.frame.Rank < varying
}

// hasCompactBoxes reports whether source has boxes, which stay compact in the round frame.
func (s *space) hasCompactBoxes(source geom.Searcher) bool {
	// This is a tuning choice. The more a box is stretched, the less often it lies inside the hull.
	const maxDistortion = 16
	_, isList := source.(*geom.Rows)
	return !isList && s.embedding.Kind == geom.Points && s.frame.Distortion() < maxDistortion
}

// maxCornerDim is the last dimension in which testing a box by its corners pays.
const maxCornerDim = 4

// canSkipBoxes reports whether it pays to test the boxes of source against a hull.
func (s *space) canSkipBoxes(source geom.Searcher) bool {
	return s.hasCompactBoxes(source) && s.frame.Dim <= maxCornerDim
}

// insideBoxTest returns a test that passes only boxes that lie wholly within limit times the
// hull of some round vectors. Where testing would not pay, it passes none.
func (s *space) insideBoxTest(source geom.Searcher, hull *vecset.Set, limit float64) func(lo, hi []float64) bool {
	if !s.canSkipBoxes(source) {
		return func(_, _ []float64) bool { return false }
	}
	longest := 0.0
	for i := range hull.Len() {
		longest = max(longest, geom.Norm(hull.At(i)))
	}
	cover := kernel.NewCover(hull)

	var corners [1 << maxCornerDim]vecset.Vec
	return func(lo, hi []float64) bool {
		count := 1 << len(lo)
		// A corner's length rules out most boxes, and costs far less than its gauge.
		for c := range count {
			var row vecset.Vec
			setBoxCorner(&row, lo, hi, c)
			if geom.Norm(s.round(&corners[c], row[:])) > limit*longest {
				return false
			}
		}
		for c := range count {
			if cover.Gauge(corners[c][:s.frame.Rank], limit) > limit {
				return false
			}
		}
		return true
	}
}

// setBoxCorner sets dst to the corner that is high on the axes whose bits are set in corner.
func setBoxCorner(dst *vecset.Vec, lo, hi []float64, corner int) {
	for i := range lo {
		if corner&(1<<i) != 0 {
			dst[i] = hi[i]
		} else {
			dst[i] = lo[i]
		}
	}
}

// shrunk returns the space in which every round vector is so many times shorter.
func (s *space) shrunk(factor float64) *space {
	return s.shrunkByAxis(slices.Repeat([]float64{factor}, s.frame.Rank))
}

// shrunkByAxis is shrunk with a factor for each axis of the round frame.
func (s *space) shrunkByAxis(factors []float64) *space {
	spec := s.frame.Spec
	spec.Radii = slices.Clone(spec.Radii)
	for j, factor := range factors {
		spec.Radii[j] *= factor
	}
	return &space{embedding: s.embedding, frame: frame.New(spec)}
}
