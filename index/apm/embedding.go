package apm

import (
	"math"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/exact"
)

// embedding turns rows into vectors that surround zero:
//
//   - A point p becomes p − Origin.
//   - A halfspace a·x ≤ b becomes a / (b − a·Origin), for an origin strictly inside. A point q
//     then satisfies the halfspace if its vector's product with q − Origin is at most one.
//   - A lifted point p becomes (p − Pivot, ‖p − Pivot‖²) − Origin.
type embedding struct {
	Kind   geom.Kind `msgpack:"kind"`
	Origin []float64 `msgpack:"origin"`
	Pivot  []float64 `msgpack:"pivot,omitempty"`

	// The other fields are set only for an open polytope, which openpolytope.go explains.

	// Shift is subtracted from every vector.
	Shift []float64 `msgpack:"shift,omitempty"`
	// The halfspaces whose planes pass within TightMargin of the origin have no vectors: they are tight.
	TightMargin float64   `msgpack:"tight,omitempty"`
	TightIDs    []uint64  `msgpack:"pinned_ids,omitempty"`
	TightRows   []float64 `msgpack:"pinned,omitempty"`
}

// rowWidth returns the count of numbers in a row.
func (e *embedding) rowWidth() int {
	switch e.Kind {
	case geom.Halfspaces:
		return len(e.Origin) + 1
	case geom.Lifted:
		return len(e.Pivot)
	}
	return len(e.Origin)
}

// hullKind returns the kind of hull that the rows have.
func (e *embedding) hullKind() geom.Kind {
	if e.Kind == geom.Halfspaces {
		return geom.Halfspaces
	}
	return geom.Points
}

// vector returns the vector of row, or nil for a halfspace that does not have the origin
// strictly inside.
func (e *embedding) vector(dst *vecset.Vec, row []float64) []float64 {
	x := dst[:len(e.Origin)]
	switch e.Kind {
	case geom.Points:
		geom.Sub(x, row, e.Origin)

	case geom.Lifted:
		offset := x[:len(e.Pivot)]
		geom.Sub(offset, row, e.Pivot)
		x[len(offset)] = geom.Dot(offset, offset)
		geom.Sub(x, x, e.Origin)

	case geom.Halfspaces:
		normal := row[:len(x)]
		// Far from zero, a plain sum would cancel to a few digits.
		clearance := -exact.Residual(normal, e.Origin, row[len(x)])
		if clearance <= 0 {
			// The halfspace 0·x ≤ 0 holds everywhere, and its vector is zero.
			holdsEverywhere := clearance == 0 && geom.Norm(normal) == 0
			if !holdsEverywhere {
				return nil
			}
		}
		for i, a := range normal {
			if a != 0 {
				a /= clearance
			}
			x[i] = a
		}
		geom.Sub(x[:len(e.Shift)], x, e.Shift)
	}
	return x
}

// mayReach reports whether a row in the box from lo to hi might have z·vector ≥ level. Where
// rounding leaves that open, it reports true.
//
// For each kind of row the condition says that a sum is not negative, and each term of the sum
// depends on one of the row's numbers. So the terms' maxima add up to the sum's maximum.
func (e *embedding) mayReach(lo, hi, z []float64, level float64) bool {
	var sum boxSum
	switch e.Kind {
	case geom.Points:
		for i, origin := range e.Origin {
			sum.add(z[i], lo[i]-origin, hi[i]-origin)
		}
		sum.add(-level, 1, 1)

	case geom.Halfspaces:
		// Multiplied by b − a·Origin, which is positive: a·(z + level·Origin) − level·b ≥ 0.
		level += geom.Dot(e.Shift, z)
		for i, origin := range e.Origin {
			sum.add(z[i]+level*origin, lo[i], hi[i])
			sum.size += math.Abs(z[i]) * max(-lo[i], hi[i]) // the coefficient may have cancelled
		}
		sum.add(-level, lo[len(z)], hi[len(z)])

	case geom.Lifted:
		// Each offset t from the pivot adds t·(z[i] + curve·t). That parabola is greatest at an
		// end of its range if it opens upward, and otherwise at the point nearest to its apex.
		curve := z[len(e.Pivot)]
		for i, pivot := range e.Pivot {
			from, to := lo[i]-pivot, hi[i]-pivot
			if curve < 0 {
				apex := -z[i] / (2 * curve)
				from = max(from, min(to, apex))
				to = from
			}
			sum.add(1, from*(z[i]+curve*from), to*(z[i]+curve*to))
			sum.size += math.Abs(z[i] * to) // the term may have cancelled
		}
		for i, origin := range e.Origin {
			sum.add(-z[i], origin, origin)
		}
		sum.add(-level, 1, 1)
	}
	return !sum.surelyNegative()
}

// boxSum bounds a sum whose terms each vary in a range.
type boxSum struct {
	// greatest is the sum of the terms' maxima.
	greatest float64
	// size is the sum of the terms' magnitudes, which scales the rounding error.
	size float64
}

// add adds a term that is coefficient times a number between a and b.
func (s *boxSum) add(coefficient, a, b float64) {
	s.greatest += max(coefficient*a, coefficient*b)
	s.size += math.Abs(coefficient) * max(math.Abs(a), math.Abs(b))
}

func (s *boxSum) surelyNegative() bool {
	// A sum has at most 18 terms, and each is rounded a few times before it is added. This is a
	// generous margin over those two dozen roundings.
	const errorBound = 64 * geom.Roundoff
	return s.greatest < -errorBound*s.size
}
