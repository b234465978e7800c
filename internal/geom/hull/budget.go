package hull

import "github.com/geodb-go/geodb/internal/geom"

// Budget bounds the making of a Polytope.
type Budget struct {
	// Faces bounds the facets of points, or the vertices of halfspaces.
	Faces int
	// Simplices bounds the simplices into which a boundary is cut.
	Simplices int
}

// FullBudget returns the most that is allowed in some dimension. Both limits start at 2¹⁹ and
// halve with each further dimension, as each face gets dearer: the faces after three dimensions,
// and the simplices after four, down to 2¹⁷. They trade the largest hull against the wait for an error.
func FullBudget(dim int) Budget {
	return Budget{
		Faces:     1 << min(19, 22-dim),
		Simplices: 1 << min(19, max(17, 23-dim)),
	}
}

// Within returns as much of the budget as fits some bytes of memory. Zero bytes set no limit.
func (b Budget) Within(bytes int64, dim int) Budget {
	if bytes <= 0 {
		return b
	}
	// These are estimates. A face is made of big integers.
	faceBytes := int64(300 * (dim + 2))
	simplexBytes := int64(100 * (dim + 1))
	return Budget{
		Faces:     int(min(int64(b.Faces), bytes/faceBytes+1)),
		Simplices: int(min(int64(b.Simplices), bytes/simplexBytes+1)),
	}
}

// limits returns the budget as the Limits of a hull of the rows.
func (b Budget) limits(rows *geom.Rows) Limits {
	// The work is a tuning choice. It allows each row a generous count of heights, and each
	// simplex the making of four planes and some heights of its own.
	const heightsPerRow, planesPerSimplex, heightsPerSimplex = 2000, 4, 400
	planeWork := int64(estimatedPlaneWork) << min(rows.Stride, geom.MaxConvexDim)
	simplexWork := planesPerSimplex*planeWork + heightsPerSimplex
	return Limits{
		Simplices: b.Simplices,
		Work:      int64(rows.Len())*heightsPerRow + int64(b.Simplices)*simplexWork,
	}
}
