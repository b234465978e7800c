package hull

import "github.com/geodb-go/geodb/internal/geom"

// Budget bounds the making of a Polytope.
type Budget struct {
	// Faces bounds the facets of points, or the vertices of halfspaces.
	Faces int
	// Simplices bounds the simplices into which a boundary is cut.
	Simplices int
}

// BudgetFor returns the budget that fits some bytes of memory.
func BudgetFor(bytes int64, dim int) Budget {
	// A facet is numbered in 32 bits, together with each of its corners.
	const most = 1 << 26

	// These are estimates. A face is made of big integers.
	faceBytes := int64(300 * (dim + 2))
	simplexBytes := int64(100 * (dim + 1))
	return Budget{
		Faces:     int(min(most, bytes/faceBytes+1)),
		Simplices: int(min(most, bytes/simplexBytes+1)),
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
		Faces:     b.Faces,
		Work:      int64(rows.Len())*heightsPerRow + int64(b.Simplices)*simplexWork,
	}
}
