package lists

import (
	"math"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/route"
	"github.com/geodb-go/geodb/internal/simd"
)

const (
	// Halfspaces are scanned in float32 if their numbers are at most maxCoarseSize, and a query's
	// squared length is under maxCoarseSquare. A term is then under 2⁹⁰, so no sum overflows.
	maxCoarseSize   = 0x1p40
	maxCoarseSquare = 0x1p100
	// minCoarseSize is the least size that the error bound takes for a number, so that the bound also
	// covers what underflow loses.
	minCoarseSize = 0x1p-40
	// coarseErrorShare is the error of a score as a share of its terms' sizes. It is widened for the
	// tag that the scan puts in the score's last bits.
	coarseErrorShare = simd.CoarseError * (1 + 2*simd.TagError)
)

// coarseHalfspaces is a short list of halfspaces in float32, so a scan has twice the lanes. A
// halfspace a·x ≤ b gives a point q the score a·q − b, so q is inside if the greatest score is negative.
type coarseHalfspaces struct {
	// rows is nil if there are none.
	rows simd.Coarse
	// ids has the id of each row, and of each copy that fills the last pack.
	ids []uint64
	// The error of a score is at most fixedError + errorPerSquare·‖q‖².
	fixedError, errorPerSquare float64
}

// newCoarseHalfspaces rounds the halfspaces of a leaf. It returns none if they are too many, or too
// large for float32.
func newCoarseHalfspaces(leaf *leaf) coarseHalfspaces {
	var sizes vecset.Vec
	for j := range leaf.lo {
		sizes[j] = max(-leaf.lo[j], leaf.hi[j], minCoarseSize)
	}
	dim := leaf.rows.Stride - 1
	maxA, maxB := geom.Norm(sizes[:dim]), sizes[dim]
	if leaf.rows.Len() > simd.MaxCoarse || max(maxA, maxB) > maxCoarseSize {
		return coarseHalfspaces{}
	}

	rows := simd.NewCoarse(leaf.rows.Values, leaf.rows.Stride)
	ids := make([]uint64, len(rows)/leaf.rows.Stride)
	for i := range ids {
		ids[i] = leaf.rows.IDs[min(i, leaf.rows.Len()-1)]
	}

	// The sizes of a score's terms sum to at most maxB + maxA·‖q‖. As x ≤ maxB + x²/(4·maxB) for every x,
	// that is at most 2·maxB + maxA²·‖q‖²/(4·maxB), which spares each query a square root.
	return coarseHalfspaces{
		rows:           rows,
		ids:            ids,
		fixedError:     coarseErrorShare * 2 * maxB,
		errorPerSquare: coarseErrorShare * maxA * maxA / (4 * maxB),
	}
}

// cachedCoarse returns the coarse halfspaces if the lists have one leaf, and a query has made them.
func (l *Lists) cachedCoarse() *coarseHalfspaces {
	if l.side != 0 {
		return nil
	}
	directory := l.directory.Cached()
	if directory == nil {
		return nil
	}
	leaf := directory.leaves[0].Cached()
	if leaf == nil || leaf.Side.Load() == 0 || leaf.coarse.rows == nil {
		return nil
	}
	return &leaf.coarse
}

// sideOf reads the scan for a point of the given squared length. Like the function of the same name,
// it takes no branch on the side, and must stay small enough to be inlined.
func (c *coarseHalfspaces) sideOf(leader *simd.Leader, square float64) Side {
	score := float64(leader.Score)
	errorBound := c.fixedError + c.errorPerSquare*square
	if !(square < maxCoarseSquare && score*score > errorBound*errorBound) {
		return Side{}
	}
	inside := math.Float64bits(score) >> 63
	return Side{Violated: c.ids[leader.At] & (inside - 1), Inside: inside != 0, Sure: true, Route: route.Cells}
}

func squaredLength(q []float64) float64 {
	if len(q) == 3 {
		return q[0]*q[0] + q[1]*q[1] + q[2]*q[2]
	}
	return geom.Dot(q, q)
}
