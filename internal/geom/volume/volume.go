// Package volume finds the volume, area, centroid and largest inner ball of a polytope.
// Determinants are integers and every term is positive, so no shape or place costs digits.
package volume

import (
	"context"
	"math"
	"math/big"
	"math/bits"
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

// precision is that of sums. A few million roundings leave far more than 150 bits.
const precision = 192

func newSum() *big.Float { return new(big.Float).SetPrec(precision) }

// Of measures a polytope, whose boundary may take limit simplices. It gives
// polytope.ErrUnbounded or hull.ErrTooLarge.
func Of(ctx context.Context, p *hull.Polytope, limit int) (Size, error) {
	if p.Rays != nil {
		return Size{}, polytope.ErrUnbounded
	}
	rank := p.Rank()
	if rank == 0 {
		return Size{Centroid: p.Vertices[0].Floats(), Area: float64(2 * bit(p.Dim == 1))}, nil
	}
	boundary, err := p.Boundary(ctx, limit)
	if err != nil {
		return Size{}, err
	}
	// The body is the cones from its first vertex to the facets that lack it.
	w := newWedge(p.Vertices)
	volume, area, weights := newSum(), newSum(), make([]big.Float, len(p.Vertices))
	for i, simplex := range boundary {
		if i%256 == 0 && ctx.Err() != nil {
			return Size{}, ctx.Err()
		}
		if rank == p.Dim {
			area.Add(area, w.content(simplex.Corners))
		}
		if p.Corners[simplex.Facet][0] == 0 {
			continue
		}
		cone := append(slices.Clip(simplex.Corners), 0)
		content := w.content(cone)
		w.inexact = volume.Add(volume, content).Acc() != big.Exact || w.inexact
		for _, corner := range cone {
			weights[corner].Add(&weights[corner], content)
		}
	}
	size := Size{Centroid: mean(p.Vertices, weights)}
	w.inexact = volume.Quo(volume, factorial(rank)).Acc() != big.Exact || w.inexact
	switch rank {
	case p.Dim:
		size.Area, _ = area.Quo(area, factorial(rank-1)).Float64()
		size.Volume, size.Lower, size.Upper = bounds(volume, w.inexact)
	case p.Dim - 1:
		size.Area, _ = volume.Add(volume, volume).Float64()
	}
	return size, nil
}

func bit(b bool) (n int) {
	if b {
		n = 1
	}
	return n
}

func factorial(n int) *big.Float { return newSum().SetInt(new(big.Int).MulRange(1, int64(n))) }

// bounds rounds a sum to the nearest float64, and to either side.
func bounds(sum *big.Float, inexact bool) (nearest, lower, upper float64) {
	nearest, _ = sum.Float64()
	doubt := newSum()
	if inexact {
		doubt.SetMantExp(sum, -150)
	}
	lower, upper = nearest, nearest
	if newSum().Sub(sum, doubt).Cmp(big.NewFloat(nearest)) < 0 {
		lower = math.Nextafter(nearest, 0)
	}
	if newSum().Add(sum, doubt).Cmp(big.NewFloat(nearest)) > 0 {
		upper = math.Nextafter(nearest, math.Inf(1))
	}
	return nearest, lower, upper
}

// mean returns the weighted mean of homogeneous points.
func mean(points []exact.Vector, weights []big.Float) []float64 {
	dim := len(points[0]) - 1
	total, share, term := newSum(), newSum(), newSum()
	sums, sizes := make([]big.Float, dim), make([]big.Float, dim)
	for i, point := range points {
		total.Add(total, &weights[i])
		share.Quo(&weights[i], term.SetInt(point.Last()))
		for j := range sums {
			sums[j].Add(&sums[j], term.Mul(share, term.SetInt(&point[j])))
			sizes[j].Add(&sizes[j], term.Abs(term))
		}
	}
	centre := make([]float64, dim)
	for j := range centre {
		// What is left of a zero is rounding.
		if sums[j].Sign() != 0 && sums[j].MantExp(nil) > sizes[j].MantExp(nil)-150 {
			centre[j], _ = term.Quo(&sums[j], total).Float64()
		}
	}
	return centre
}

// wedge holds the minors of a list of homogeneous points. A list that starts as the last
// did shares that part of the work.
type wedge struct {
	points []exact.Vector
	held   []int32
	// minors[set] is the determinant of the first points on a set of columns, and
	// sets[n] lists those of n columns.
	minors exact.Vector
	sets   [][]uint
	// inexact says that a full simplex was rounded.
	inexact bool

	product, square big.Int
}

func newWedge(points []exact.Vector) *wedge {
	columns := len(points[0])
	w := &wedge{points: points, minors: make(exact.Vector, 1<<columns), sets: make([][]uint, columns+1)}
	w.minors[0].SetInt64(1)
	for set := range uint(len(w.minors)) {
		w.sets[bits.OnesCount(set)] = append(w.sets[bits.OnesCount(set)], set)
	}
	return w
}

func (w *wedge) hold(corners []int32) {
	same := 0
	for same < min(len(corners), len(w.held)) && corners[same] == w.held[same] {
		same++
	}
	for n := same; n < len(corners); n++ {
		point := w.points[corners[n]]
		for _, set := range w.sets[n+1] {
			minor := w.minors[set].SetInt64(0)
			for left := set; left != 0; left &= left - 1 {
				j := bits.TrailingZeros(left)
				minor.Sub(w.product.Mul(&point[j], &w.minors[set^1<<j]), minor)
			}
		}
	}
	w.held = append(w.held[:0], corners...)
}

// content returns the measure of a simplex of n+1 corners, times n!. Unless it fills
// the space that takes a root, and is right only to float64.
func (w *wedge) content(corners []int32) *big.Float {
	w.hold(corners)
	var measure, scale big.Float
	full := len(corners) == len(w.sets)-1
	if full {
		measure.SetInt(w.product.Abs(w.minors.Last()))
	} else {
		w.square.SetInt64(0)
		for _, set := range w.sets[len(corners)] {
			if int(set) >= len(w.minors)/2 { // it has the column of denominators
				w.square.Add(&w.square, w.product.Mul(&w.minors[set], &w.minors[set]))
			}
		}
		measure.Set(root(&w.square))
	}
	w.square.SetInt64(1)
	for _, corner := range corners {
		w.square.Set(w.product.Mul(&w.square, w.points[corner].Last()))
	}
	content := newSum().Quo(&measure, scale.SetInt(&w.square))
	w.inexact = w.inexact || full && content.Acc() != big.Exact
	return content
}

// root returns the square root of x, to the precision of float64.
func root(x *big.Int) *big.Float {
	half := x.BitLen() / 2
	value := new(big.Float).SetInt(x)
	near, _ := value.SetMantExp(value, -2*half).Float64()
	return value.SetMantExp(big.NewFloat(math.Sqrt(near)), half)
}
