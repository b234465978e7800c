package frame

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
)

// ErrUnfit says that float64 cannot give the vectors a round frame.
var ErrUnfit = errors.New("no round frame fits")

const (
	// flatShare is the extent that counts as flat, as a share of a coordinate's scale. It is a
	// generous margin over the few roundoffs by which the points of a turned plane miss it. No answer
	// depends on it, as the extent that is measured along a flat axis goes into the error bound.
	flatShare = 64 * geom.Roundoff
	// originDivisor lessens flatShare for the size of the origin, which enters fewer roundings.
	originDivisor = 4
	// The radius of a flat axis is flatGrowth times the extent that was seen, so that later points of
	// the same plane still lie within it, plus flatRadiusMargin for the rounding of the product that
	// tests a point.
	flatGrowth       = 2
	flatRadiusMargin = 8 * geom.Roundoff
	// minScaleShare is the least scale of a coordinate, as a share of its distance from zero. Scaled
	// by its extent alone, a coordinate that varies only in its last bits would magnify their
	// rounding. A flat axis could then lean into other coordinates, and hide real widths there.
	minScaleShare = 1e-6

	// The frame is made round in fattenPasses passes, each of which probes probesPerAxis directions
	// for each axis, and fits an ellipsoid within ellipsoidTolerance of the least. These trade the
	// time of a fit against its roundness.
	fattenPasses       = 2
	probesPerAxis      = 3
	ellipsoidTolerance = 0.02
)

// Oracle sets dst to a vector of the set that is extreme in direction dir.
type Oracle func(dst, dir []float64) error

// Fit returns a frame for a set of vectors. They were measured from origin, and so carry the
// rounding of numbers of its size.
func Fit(oracle Oracle, origin []float64) (*Frame, error) {
	f, err := fit(oracle, origin)
	if err != nil {
		return nil, err
	}
	return New(f.spec), nil
}

// Center returns a point deep inside the hull of a set of points, and the dimension of that hull.
// The oracle gives the points as they are.
func Center(oracle Oracle, dim int) (center []float64, rank int, err error) {
	// Any point of the set will do for a first origin.
	origin := make([]float64, dim)
	firstAxis := vecset.Vec{1}
	if err := oracle(origin, firstAxis[:dim]); err != nil {
		return nil, 0, err
	}
	fromOrigin := func(dst, dir []float64) error {
		err := oracle(dst, dir)
		geom.Sub(dst, dst, origin)
		return err
	}
	f, err := fit(fromOrigin, origin)
	if err != nil {
		return nil, 0, err
	}

	center, err = f.centerOfFound()
	if err != nil {
		return nil, 0, err
	}
	geom.AddScaled(center, 1, origin)
	return center, f.spec.Rank, nil
}

// fitter learns a set's shape from a few of its extreme vectors.
type fitter struct {
	oracle Oracle
	dim    int
	spec   Spec
	// found has every vector that the oracle has given.
	found []vecset.Vec
}

// fit makes a frame in three steps. It scales each coordinate by its extent, so that units do not
// matter. It turns the axes until the first Rank of them span the set. Within that span, it then
// makes an ellipsoid that encloses the set the unit ball.
func fit(oracle Oracle, origin []float64) (*fitter, error) {
	dim := len(origin)
	spec := Spec{Scales: make([]float64, dim), Axes: make([]float64, dim*dim), Radii: make([]float64, dim)}
	f := &fitter{oracle: oracle, dim: dim, spec: spec}
	for i := range dim {
		f.axis(i)[i] = 1
	}

	if err := f.findScales(origin); err != nil {
		return nil, err
	}
	if err := f.findSpan(origin); err != nil {
		return nil, err
	}
	if f.spec.Rank == 0 {
		return f, nil
	}

	rng := rand.New(rand.NewPCG(1, uint64(dim)))
	for range fattenPasses {
		if err := f.probeAround(rng); err != nil {
			return nil, err
		}
		if err := f.fatten(); err != nil {
			return nil, err
		}
	}
	return f, nil
}

func (f *fitter) axis(j int) []float64 { return f.spec.Axes[j*f.dim : (j+1)*f.dim] }

// probe looks both ways along dir. It returns the farther vector, and the size of its product with dir.
func (f *fitter) probe(dir []float64) (farthest vecset.Vec, extent float64, err error) {
	length := geom.Norm(dir)
	if length == 0 {
		return farthest, 0, nil
	}
	unit := slices.Clone(dir)
	geom.Scale(unit, 1/length)

	for range 2 {
		var x vecset.Vec
		if err := f.oracle(x[:f.dim], unit); err != nil {
			return farthest, 0, err
		}
		f.found = append(f.found, x)

		along := math.Abs(geom.Dot(unit, x[:])) * length
		if along >= extent {
			farthest, extent = x, along
		}
		geom.Scale(unit, -1)
	}
	return farthest, extent, nil
}

// findScales measures each coordinate, while the axes are still those of the coordinates.
func (f *fitter) findScales(origin []float64) error {
	for i := range f.dim {
		_, extent, err := f.probe(f.axis(i))
		if err != nil {
			return err
		}
		if extent == 0 {
			continue
		}
		if !(extent >= minScale && extent <= maxScale) {
			return ErrUnfit
		}
		scale := max(extent, minScaleShare*math.Abs(origin[i]))
		f.spec.Scales[i] = min(scale, maxScale)
	}
	return nil
}

// scaled returns v with each coordinate divided by its scale, or zero where that is zero.
func (f *fitter) scaled(v []float64) []float64 {
	out := make([]float64, f.dim)
	for i, scale := range f.spec.Scales {
		if scale != 0 {
			out[i] = v[i] / scale
		}
	}
	return out
}

// findSpan turns one axis after another toward a vector far from the span of those before, until
// the set is flat along all the rest.
func (f *fitter) findSpan(origin []float64) error {
	scaledOrigin := f.scaled(origin)
	for f.spec.Rank < f.dim {
		farthest, extent, err := f.probeRemainingAxes(scaledOrigin)
		if err != nil {
			return err
		}
		if extent == 0 {
			return nil
		}
		f.spec.Radii[f.spec.Rank] = extent
		f.turnNextAxis(f.scaled(farthest[:]))
		f.spec.Rank++
	}
	return nil
}

// probeRemainingAxes returns the vector that is farthest along one of the axes past the rank, and
// its extent there, which is zero if they are all flat. It gives each the radius of a flat axis.
func (f *fitter) probeRemainingAxes(scaledOrigin []float64) (farthest vecset.Vec, widest float64, err error) {
	for j := f.spec.Rank; j < f.dim; j++ {
		x, extent, err := f.probe(f.scaled(f.axis(j)))
		if err != nil {
			return farthest, 0, err
		}
		f.spec.Radii[j] = flatGrowth*extent + flatRadiusMargin

		flatExtent := 0.0
		for i, along := range f.axis(j) {
			flatExtent += flatShare * math.Abs(along) * (1 + math.Abs(scaledOrigin[i])/originDivisor)
		}
		if extent > max(widest, flatExtent) {
			farthest, widest = x, extent
		}
	}
	return farthest, widest, nil
}

// turnNextAxis reflects the axes past the rank among themselves, so that only the first of them has
// a part of v. This is a Householder reflection.
func (f *fitter) turnNextAxis(v []float64) {
	first := f.spec.Rank

	// mirror is the reflection's unit normal in the coordinates of those axes.
	mirror := make([]float64, f.dim-first)
	for j := range mirror {
		mirror[j] = geom.Dot(v, f.axis(first+j))
	}
	mirror[0] += math.Copysign(geom.Norm(mirror), mirror[0])
	geom.Scale(mirror, 1/geom.Norm(mirror))

	normal := make([]float64, f.dim)
	for j, part := range mirror {
		geom.AddScaled(normal, part, f.axis(first+j))
	}
	for j, part := range mirror {
		geom.AddScaled(f.axis(first+j), -2*part, normal)
	}
}

// probeAround probes along each axis of the present frame, and in random directions of its span.
func (f *fitter) probeAround(rng *rand.Rand) error {
	frame := New(f.spec)
	rank := f.spec.Rank
	for n := range probesPerAxis * rank {
		var dir, worldBuf vecset.Vec
		for j := range rank {
			dir[j] = rng.NormFloat64()
		}
		if n < rank {
			dir = vecset.Vec{}
			dir[n] = 1
		}
		world := frame.WorldDirection(&worldBuf, dir[:rank])
		if _, _, err := f.probe(world); err != nil {
			return err
		}
	}
	return nil
}

// foundInFrame returns the vectors found so far in the present frame, and an equal weight for each.
func (f *fitter) foundInFrame() (vectors []vecset.Vec, weights []float64) {
	frame := New(f.spec)
	vectors = make([]vecset.Vec, len(f.found))
	for i := range f.found {
		frame.Vector(&vectors[i], f.found[i][:f.dim])
	}
	weight := 1 / float64(len(vectors))
	return vectors, slices.Repeat([]float64{weight}, len(vectors))
}

// fatten changes the axes and radii within the span, so that the ellipsoid that encloses the vectors
// found becomes the unit ball.
func (f *fitter) fatten() error {
	rank := f.spec.Rank
	shape, err := f.enclosingShape()
	if err != nil {
		return err
	}

	// The left singular vectors are the ellipsoid's own axes, and the singular values its radii.
	var svd mat.SVD
	if !svd.Factorize(shape, mat.SVDThinU) {
		return ErrUnfit
	}
	var turn, newAxes mat.Dense
	svd.UTo(&turn)
	oldAxes := mat.NewDense(rank, f.dim, f.spec.Axes[:rank*f.dim])
	newAxes.Mul(turn.T(), oldAxes)
	copy(f.spec.Axes, newAxes.RawMatrix().Data)
	svd.Values(f.spec.Radii[:rank])

	shortest := f.spec.Radii[rank-1]
	if !(shortest > 0) {
		return ErrUnfit
	}
	return nil
}

// enclosingShape returns the matrix that takes the unit ball to an ellipsoid that encloses the
// vectors found, in the coordinates of the present axes.
func (f *fitter) enclosingShape() (*mat.Dense, error) {
	rank := f.spec.Rank
	vectors, weights := f.foundInFrame()
	ellipsoid, ok := vecset.Enclose(rank, vectors, weights, ellipsoidTolerance)
	if !ok {
		return nil, ErrUnfit
	}

	// With RᵀR = Inverse, the ellipsoid is the image of the unit ball under √Level·R⁻¹.
	factor := &ellipsoid.Inverse
	if !factor.Cholesky(rank) {
		return nil, ErrUnfit
	}
	if !factor.Invert(rank) {
		return nil, ErrUnfit
	}
	shape := mat.NewDense(rank, rank, nil)
	for i := range rank {
		for j := range rank {
			shape.Set(i, j, f.spec.Radii[i]*factor[i][j]*math.Sqrt(ellipsoid.Level))
		}
	}
	return shape, nil
}

// centerOfFound returns the centre of an ellipsoid, about any point, that is near the least one that
// encloses the vectors found.
func (f *fitter) centerOfFound() ([]float64, error) {
	// With a constant coordinate added, the weights of an enclosing ellipsoid about the origin
	// average the vectors to that centre. Where a Vec has no coordinate to spare, the mean serves.
	rank := f.spec.Rank
	vectors, weights := f.foundInFrame()
	if rank < vecset.MaxDim {
		for i := range vectors {
			vectors[i][rank] = 1
		}
		if _, ok := vecset.Enclose(rank+1, vectors, weights, ellipsoidTolerance); !ok {
			return nil, ErrUnfit
		}
	}

	center := make([]float64, f.dim)
	for i := range f.found {
		geom.AddScaled(center, weights[i], f.found[i][:])
	}
	return center, nil
}
