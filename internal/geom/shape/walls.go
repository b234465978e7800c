package shape

import (
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polytope"
)

// Walls rules out most of the polytopes whose boxes hold a point, without reading them.
//
// In many dimensions a polytope fills very little of its box, so the boxes of a partition all overlap. Walls keeps
// a copy of the few halfspaces of each polytope that cut most off its box, side by side in memory. Random points
// choose those halfspaces, which decides only how much is ruled out: each is a true bound of its polytope.
type Walls struct {
	dim int
	// rows has wallsEach halfspaces for each figure. Those that a figure lacks are 0 ≤ 0.
	rows []float64
}

const (
	// wallsEach trades memory against the share of polytopes that are ruled out.
	wallsEach = 6
	// wallSamples is the count of random points by which the halfspaces of one polytope are judged.
	wallSamples = 64
	// maxWallChoices is the most halfspaces of one polytope that are judged.
	maxWallChoices = LargeRows
)

// WallBytes returns the memory that Walls take for one figure.
func WallBytes(dim int) int { return wallsEach * (dim + 1) * numberBytes }

// NewWalls returns the walls of some figures, or nil if none is a plain polytope, or once stop returns true.
func NewWalls(figures []Figure, stop func() bool) *Walls {
	if !slices.ContainsFunc(figures, func(f Figure) bool { return isPlainPolytope(f.shape) }) {
		return nil
	}
	dim := len(figures[0].around.lo)
	w := &Walls{dim: dim, rows: make([]float64, len(figures)*wallsEach*(dim+1))}
	finite := finiteBounds(figures)
	rng := rand.New(rand.NewPCG(1, 1))
	for i := range figures {
		if stop() {
			return nil
		}
		if f := &figures[i]; isPlainPolytope(f.shape) {
			chooseWalls(w.of(i), &f.shape.given.(*convex).rows, samplesIn(rng, &f.around, finite))
		}
	}
	return w
}

func isPlainPolytope(s *Shape) bool { return s.Form() == Halfspaces && s.IsPlain() }

func (w *Walls) of(position int) []float64 {
	size := wallsEach * (w.dim + 1)
	return w.rows[position*size:][:size]
}

// Excludes reports whether the figure at a position surely does not hold a point.
func (w *Walls) Excludes(position int, q []float64) bool {
	dim := len(q)
	for rest := w.of(position); len(rest) > dim; rest = rest[dim+1:] {
		if geom.Dot(q, rest) > rest[dim] && polytope.Violates(rest, q) {
			return true
		}
	}
	return false
}

// finiteBounds returns the box around the origin and all the finite sides of some figures.
func finiteBounds(figures []Figure) *box {
	dim := len(figures[0].around.lo)
	bounds := &box{lo: make([]float64, dim), hi: make([]float64, dim)}
	for i := range figures {
		lo, hi := figures[i].Bounds()
		for axis := range dim {
			for _, side := range [...]float64{lo[axis], hi[axis]} {
				if side > -geom.MaxMagnitude && side < geom.MaxMagnitude {
					bounds.lo[axis] = min(bounds.lo[axis], side)
					bounds.hi[axis] = max(bounds.hi[axis], side)
				}
			}
		}
	}
	return bounds
}

// samplesIn returns random points of the part that two boxes have in common.
func samplesIn(rng *rand.Rand, a, b *box) [][]float64 {
	dim := len(a.lo)
	values := make([]float64, wallSamples*dim)
	for i := range values {
		lo, hi := max(a.lo[i%dim], b.lo[i%dim]), min(a.hi[i%dim], b.hi[i%dim])
		values[i] = lo + rng.Float64()*(hi-lo)
	}
	return slices.Collect(slices.Chunk(values, dim))
}

// chooseWalls fills dst with halfspaces. Each is the one that leaves out most of the samples that those before let in.
func chooseWalls(dst []float64, halfspaces *geom.Rows, samples [][]float64) {
	// Bit k of a halfspace's mask says that it leaves out sample k.
	masks := make([]uint64, min(halfspaces.Len(), maxWallChoices))
	for i := range masks {
		for k, sample := range samples {
			masks[i] |= geom.Bit(geom.Dot(sample, halfspaces.Row(i)) > halfspaces.Row(i)[len(sample)]) << k
		}
	}

	var leftOut uint64
	for wall := range slices.Chunk(dst, halfspaces.Stride) {
		best, bestScore := 0, -1
		for i, mask := range masks {
			// Among those that leave out as many new samples, the one that leaves out most in all wins.
			score := (wallSamples+1)*bits.OnesCount64(mask&^leftOut) + bits.OnesCount64(mask)
			if score > bestScore {
				best, bestScore = i, score
			}
		}
		copy(wall, halfspaces.Row(best))
		leftOut |= masks[best]
		masks[best] = 0
	}
}
