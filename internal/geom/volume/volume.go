// Package volume finds the volume, area, centroid and largest inner ball of a polytope, and proves
// how closely the polytope of a kernel stands for a whole body.
//
// The polytope is cut into simplices. Their determinants are integers, and every term of a sum of
// volumes is positive, so a thin or distant shape loses no digits to cancellation.
package volume

import (
	"context"
	"math"
	"math/big"
	"slices"

	"github.com/geodb-go/geodb/internal/geom/exact"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/geom/polytope"
)

// Size measures a polytope, to rounding. A flat one has no volume, the area of its two
// sides, and the centroid of the space that it fills.
type Size struct {
	// The true volume lies from Lower to Upper.
	Volume, Lower, Upper float64
	Area                 float64
	Centroid             []float64
}

const (
	// sumPrecision is the number of bits in a sum.
	sumPrecision = 192
	// trustedBits is how many bits of a sum are surely right. The roundings of a few million positive
	// terms cost about 23 bits, so this leaves a wide margin.
	trustedBits = 150
	// simplicesPerCheck is how many simplices are measured between two looks at the context.
	simplicesPerCheck = 256
)

func newSum() *big.Float { return new(big.Float).SetPrec(sumPrecision) }

// Of measures a polytope, whose boundary may take limit simplices. It gives
// polytope.ErrUnbounded or hull.ErrTooLarge.
func Of(ctx context.Context, p *hull.Polytope, limit int) (Size, error) {
	if p.Rays != nil {
		return Size{}, polytope.ErrUnbounded
	}
	rank := p.Rank()
	if rank == 0 {
		size := Size{Centroid: p.Vertices[0].Floats()}
		if p.Dim == 1 {
			size.Area = 2 // on a line, each side of a point counts as one
		}
		return size, nil
	}

	boundary, err := p.Boundary(ctx, limit)
	if err != nil {
		return Size{}, err
	}
	sums, err := sumSimplices(ctx, p, boundary)
	if err != nil {
		return Size{}, err
	}

	size := Size{Centroid: weightedMean(p.Vertices, sums.weights)}
	volume := newSum().Quo(sums.volume, factorial(rank))
	switch rank {
	case p.Dim:
		rounded := sums.rounded || volume.Acc() != big.Exact
		size.Volume, size.Lower, size.Upper = floatBounds(volume, rounded)
		size.Area, _ = newSum().Quo(sums.area, factorial(rank-1)).Float64()
	case p.Dim - 1:
		size.Area, _ = newSum().Add(volume, volume).Float64()
	}
	return size, nil
}

// simplexSums adds up the contents of simplices. The content of a simplex of n dimensions is its
// measure times n!.
type simplexSums struct {
	// volume is over the simplices that fill the polytope, in its own dimension.
	volume *big.Float
	// area is over the simplices of the boundary. It is zero for a flat polytope.
	area *big.Float
	// weights holds, for each vertex, the content of the simplices that have it for a corner. The centroid
	// of a simplex is the mean of its corners, so that of the polytope is the mean under these weights.
	weights []big.Float
	// rounded says that the volume is not exact. It means nothing for a flat polytope.
	rounded bool
}

// sumSimplices measures the pulling triangulation of a polytope: the pyramids from its first vertex
// to the simplices of the facets that lack that vertex.
func sumSimplices(ctx context.Context, p *hull.Polytope, boundary []hull.Simplex) (simplexSums, error) {
	const apex = 0
	sums := simplexSums{volume: newSum(), area: newSum(), weights: make([]big.Float, len(p.Vertices))}
	table := newMinorTable(p.Vertices)
	for i, simplex := range boundary {
		if i%simplicesPerCheck == 0 && ctx.Err() != nil {
			return simplexSums{}, ctx.Err()
		}
		if p.Rank() == p.Dim {
			sums.area.Add(sums.area, table.content(simplex.Corners))
		}
		// A facet's corners ascend, so the apex is the first if it is there at all.
		if p.Corners[simplex.Facet][0] == apex {
			continue
		}

		pyramid := append(slices.Clip(simplex.Corners), apex)
		content := table.content(pyramid)
		sums.volume.Add(sums.volume, content)
		if content.Acc() != big.Exact || sums.volume.Acc() != big.Exact {
			sums.rounded = true
		}
		for _, corner := range pyramid {
			sums.weights[corner].Add(&sums.weights[corner], content)
		}
	}
	return sums, nil
}

func factorial(n int) *big.Float {
	product := new(big.Int).MulRange(1, int64(n))
	return newSum().SetInt(product)
}

// floatBounds returns the float64 nearest to a sum, and those on either side of its true value.
func floatBounds(sum *big.Float, rounded bool) (nearest, lower, upper float64) {
	errorBound := newSum()
	if rounded {
		errorBound.SetMantExp(sum, -trustedBits)
	}
	least := newSum().Sub(sum, errorBound)
	most := newSum().Add(sum, errorBound)

	nearest, _ = sum.Float64()
	lower, upper = nearest, nearest
	if least.Cmp(big.NewFloat(nearest)) < 0 {
		lower = math.Nextafter(nearest, 0)
	}
	if most.Cmp(big.NewFloat(nearest)) > 0 {
		upper = math.Nextafter(nearest, math.Inf(1))
	}
	return nearest, lower, upper
}

// weightedMean returns the weighted mean of homogeneous points.
func weightedMean(points []exact.Vector, weights []big.Float) []float64 {
	dim := len(points[0]) - 1
	total := newSum()
	share, term := newSum(), newSum() // scratch
	sums := make([]big.Float, dim)
	magnitudes := make([]big.Float, dim)
	for i, point := range points {
		total.Add(total, &weights[i])
		term.SetInt(point.Last())
		share.Quo(&weights[i], term)
		for j := range sums {
			term.SetInt(&point[j])
			term.Mul(share, term)
			sums[j].Add(&sums[j], term)
			term.Abs(term)
			magnitudes[j].Add(&magnitudes[j], term)
		}
	}

	mean := make([]float64, dim)
	for j := range mean {
		// Where terms cancel, as in a symmetric body, what is left below the trusted bits is only rounding.
		if sums[j].Sign() != 0 && sums[j].MantExp(nil) > magnitudes[j].MantExp(nil)-trustedBits {
			mean[j], _ = term.Quo(&sums[j], total).Float64()
		}
	}
	return mean
}
