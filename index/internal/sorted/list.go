package sorted

import (
	"math"
	"math/bits"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
)

// List is some vectors, ready for a scan that stops early.
type List struct {
	scores simd.Sorted
	// Indexes has the index of each listed vector among all the Vectors.
	Indexes []int32
}

// NewFullList returns the list of all the vectors, for any ray.
func NewFullList(vectors Vectors) List {
	indexes := geom.Positions[int32](vectors.Len())
	return NewList(vectors, Cone{}, byFallingBound(vectors, Cone{}, indexes, math.Inf(-1)))
}

// NewList returns the list of some vectors for the rays of a cone. It is right in any order of the
// indexes, and stops soonest if their bounds fall.
func NewList(vectors Vectors, cone Cone, indexes []int32) List {
	const lanes = simd.BlockLanes
	dim := vectors.Dim
	blocks := (len(indexes) + lanes - 1) / lanes
	scores := simd.Sorted{Dim: dim, Columns: make([]float32, blocks*lanes*dim), Bounds: make([]float32, blocks)}

	// The bound is never negative, so it also holds for the zero vectors that fill the last block.
	sine := cone.sine()
	bound := 0.0
	for at, i := range slices.Backward(indexes) {
		v := vectors.At(i)
		column := scores.Columns[at/lanes*lanes*dim+at%lanes:]
		for j, x := range v {
			column[j*lanes] = float32(x)
		}
		if own := cone.bound(v, sine); own > bound {
			bound = own
		}
		// One ScoreError is for the score, and another covers boundError and this rounding.
		scores.Bounds[at/lanes] = float32(bound + 2*ScoreError)
	}
	return List{scores: scores, Indexes: indexes}
}

// byFallingBound returns those of the indexes whose vectors have a bound above floor, the greatest first.
// Bounds that share a bin of nearlyFalling may come in either order, which a List allows.
func byFallingBound(vectors Vectors, cone Cone, indexes []int32, floor float64) []int32 {
	sine := cone.sine()
	kept := make([]int32, 0, len(indexes))
	bounds := make([]float64, 0, len(indexes))
	for _, i := range indexes {
		if bound := cone.bound(vectors.At(i), sine); bound > floor {
			kept = append(kept, i)
			bounds = append(bounds, bound)
		}
	}
	return nearlyFalling(kept, bounds)
}

// nearlyFalling orders some indexes by their values, the greatest first. It is a counting sort into
// as many bins as there are values, so it takes linear time and leaves each bin unsorted.
func nearlyFalling(indexes []int32, values []float64) []int32 {
	if len(values) == 0 {
		return nil
	}
	least, greatest := simd.Span(values)
	if least == greatest {
		return indexes
	}
	lastBin := float64(len(values) - 1)
	binOf := func(value float64) int { return int((greatest - value) / (greatest - least) * lastBin) }

	// next[bin+1] first counts the values of a bin. The running sum then makes next[bin] the place of its next index.
	next := make([]int32, len(values)+1)
	for _, value := range values {
		next[binOf(value)+1]++
	}
	for bin := range len(values) {
		next[bin+1] += next[bin]
	}

	ordered := make([]int32, len(indexes))
	for at, value := range values {
		bin := binOf(value)
		ordered[next[bin]] = indexes[at]
		next[bin]++
	}
	return ordered
}

// Bytes returns about how much memory the list takes.
func (l *List) Bytes() int {
	const structBytes = 80
	return structBytes + 4*(len(l.scores.Columns)+len(l.scores.Bounds)+len(l.Indexes))
}

// Lead scans the list for its best score. The threshold of the result is that score less the margin, but
// at least least, which must not be negative.
func (l *List) Lead(lead *simd.Lead, ray *simd.Ray, least, margin float32) {
	if len(l.Indexes) == 0 {
		*lead = simd.Lead{Threshold: least, Elsewhere: -1}
		return
	}
	l.scores.Lead(lead, ray, least, margin)
}

// EachContender visits the index of every vector that reaches the threshold of a Lead of this list.
func (l *List) EachContender(lead *simd.Lead, ray *simd.Ray, visit func(i int32)) {
	if lead.Elsewhere >= lead.Threshold {
		l.Above(ray, lead.Threshold, func(i int32, _ float32) float32 {
			visit(i)
			return lead.Threshold
		})
		return
	}
	for mask := lead.Mask; mask != 0; mask &= mask - 1 {
		at := int(lead.Block)*simd.BlockLanes + bits.TrailingZeros32(mask)
		if at < len(l.Indexes) {
			visit(l.Indexes[at])
		}
	}
}

// Above visits the index and the score of every vector that reaches a threshold. Each visit returns the
// threshold for the rest of the scan, which must not fall. Some vectors below it may still be visited.
func (l *List) Above(ray *simd.Ray, threshold float32, visit func(i int32, score float32) float32) {
	for from := 0; ; {
		block, mask := l.scores.Next(from, ray, threshold)
		if mask == 0 {
			return
		}
		for ; mask != 0; mask &= mask - 1 {
			at := block*simd.BlockLanes + bits.TrailingZeros32(mask)
			if at < len(l.Indexes) {
				threshold = visit(l.Indexes[at], l.scores.Score(at, ray))
			}
		}
		from = block + 1
	}
}

// Best returns the index and the score of a vector with the best score in float32. If no score is
// positive, it returns −1 and zero.
func (l *List) Best(ray *simd.Ray) (int32, float32) {
	var lead simd.Lead
	l.Lead(&lead, ray, 0, 0)
	if lead.Threshold <= 0 {
		return -1, 0
	}
	return l.Indexes[int(lead.Block)*simd.BlockLanes+bits.TrailingZeros32(lead.Mask)], lead.Threshold
}

// reaching returns about how many vectors a scan reads if its best score is the given one.
func (l *List) reaching(score float32) int {
	blocks := 0
	for blocks < len(l.scores.Bounds) && l.scores.Bounds[blocks] >= score {
		blocks++
	}
	return blocks * simd.BlockLanes
}
