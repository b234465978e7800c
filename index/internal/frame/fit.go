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

// flatNoise is the extent, in units of the numbers' size, that counts as flat.
const flatNoise = 64 * geom.Roundoff

// leastScale is the least scale of an axis, as a share of its distance from zero.
// Scaled by its extent alone, an axis that varies only in its last bits would
// magnify their noise, and a flat direction could then lean into other axes and
// hide real widths there.
const leastScale = 1e-6

// Oracle sets dst to a vector of the set that is extreme in direction dir.
type Oracle func(dst, dir []float64) error

// fitter learns a set's shape from a few of its extreme vectors.
type fitter struct {
	oracle Oracle
	dim    int
	spec   Spec
	found  []vecset.Vec
}

// Fit returns a frame for a set of vectors. They were measured from origin, and
// so carry the rounding of numbers of its size.
func Fit(oracle Oracle, origin []float64) (*Frame, error) {
	f, err := fit(oracle, origin)
	if err != nil {
		return nil, err
	}
	return New(f.spec), nil
}

// Centre returns a point deep inside the hull of a set of points, whose oracle
// gives them as they are, and the dimension of that hull.
func Centre(oracle Oracle, dim int) (centre []float64, rank int, err error) {
	centre = make([]float64, dim)
	var dir vecset.Vec
	dir[0] = 1
	if err := oracle(centre, dir[:dim]); err != nil {
		return nil, 0, err
	}
	f, err := fit(func(dst, dir []float64) error {
		err := oracle(dst, dir)
		geom.Sub(dst, dst, centre)
		return err
	}, centre)
	if err != nil {
		return nil, 0, err
	}
	rank = f.spec.Rank
	// With a constant coordinate added, the weights of the enclosing ellipsoid
	// average the points to its centre. The mean stands in where that has no room.
	vectors, weights := f.mapped()
	if rank < vecset.MaxDim {
		for i := range vectors {
			vectors[i][rank] = 1
		}
		if _, ok := vecset.Enclose(rank+1, vectors, weights, 0.02); !ok {
			return nil, 0, ErrUnfit
		}
	}
	shift := make([]float64, dim)
	for i := range f.found {
		geom.AddScaled(shift, weights[i], f.found[i][:])
	}
	geom.AddScaled(centre, 1, shift)
	return centre, rank, nil
}

func fit(oracle Oracle, origin []float64) (*fitter, error) {
	dim := len(origin)
	f := &fitter{oracle: oracle, dim: dim, spec: Spec{
		Scales: make([]float64, dim), Axes: make([]float64, dim*dim), Radii: make([]float64, dim),
	}}
	for i := range dim {
		f.axis(i)[i] = 1
		_, extent, err := f.probe(f.axis(i))
		if err != nil {
			return nil, err
		}
		if extent == 0 {
			continue
		}
		if !(extent >= minScale && extent <= maxScale) {
			return nil, ErrUnfit
		}
		f.spec.Scales[i] = min(max(extent, leastScale*math.Abs(origin[i])), maxScale)
	}
	if err := f.findSpan(origin); err != nil {
		return nil, err
	}
	rng := rand.New(rand.NewPCG(1, uint64(dim)))
	for round := 0; round < 2 && f.spec.Rank > 0; round++ {
		if err := f.round(rng); err != nil {
			return nil, err
		}
	}
	return f, nil
}

func (f *fitter) axis(j int) []float64 { return f.spec.Axes[j*f.dim : (j+1)*f.dim] }

// probe looks both ways along dir, and returns the farther vector and its extent.
func (f *fitter) probe(dir []float64) (farthest vecset.Vec, extent float64, err error) {
	dir = slices.Clone(dir)
	length := geom.Norm(dir)
	if length == 0 {
		return farthest, 0, nil
	}
	geom.Scale(dir, 1/length)
	for range 2 {
		x := new(vecset.Vec)
		if err := f.oracle(x[:f.dim], dir); err != nil {
			return farthest, 0, err
		}
		f.found = append(f.found, *x)
		if along := math.Abs(geom.Dot(dir, x[:])) * length; along >= extent {
			farthest, extent = *x, along
		}
		geom.Scale(dir, -1)
	}
	return farthest, extent, nil
}

func (f *fitter) scaled(v []float64) []float64 {
	out := make([]float64, f.dim)
	for i, scale := range f.spec.Scales {
		if scale != 0 {
			out[i] = v[i] / scale
		}
	}
	return out
}

// findSpan turns one axis after another toward the vector farthest from the
// span of those before, until only rounding noise is left.
func (f *fitter) findSpan(origin []float64) error {
	sizes := f.scaled(origin)
	for ; f.spec.Rank < f.dim; f.spec.Rank++ {
		var next vecset.Vec
		widest := 0.0
		for j := f.spec.Rank; j < f.dim; j++ {
			x, extent, err := f.probe(f.scaled(f.axis(j)))
			if err != nil {
				return err
			}
			// Twice the extent seen leaves room for later points of the same plane.
			f.spec.Radii[j] = 2*extent + 8*geom.Roundoff
			noise := 0.0
			for i, along := range f.axis(j) {
				noise += flatNoise * math.Abs(along) * (1 + math.Abs(sizes[i])/4)
			}
			if extent > max(widest, noise) {
				next, widest = x, extent
			}
		}
		if widest == 0 {
			break
		}
		f.spec.Radii[f.spec.Rank] = widest
		f.turnNextAxis(f.scaled(next[:]))
	}
	return nil
}

// turnNextAxis reflects the axes past the rank among themselves, so that only
// the first of them has a part of v.
func (f *fitter) turnNextAxis(v []float64) {
	first := f.spec.Rank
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

// mapped returns the vectors found so far in the present frame, equally weighted.
func (f *fitter) mapped() (vectors []vecset.Vec, weights []float64) {
	frame := New(f.spec)
	vectors = make([]vecset.Vec, len(f.found))
	for i := range f.found {
		frame.Vector(&vectors[i], f.found[i][:f.dim])
	}
	return vectors, slices.Repeat([]float64{1 / float64(len(vectors))}, len(vectors))
}

// round probes in more directions, and makes the ellipsoid that encloses all
// it has found the unit ball.
func (f *fitter) round(rng *rand.Rand) error {
	frame, rank := New(f.spec), f.spec.Rank
	for n := range 3 * rank {
		var r, z vecset.Vec
		for j := range rank {
			r[j] = rng.NormFloat64()
		}
		if n < rank {
			r = vecset.Vec{}
			r[n] = 1
		}
		if _, _, err := f.probe(frame.WorldDirection(&z, r[:rank])); err != nil {
			return err
		}
	}
	vectors, weights := f.mapped()
	ellipsoid, ok := vecset.Enclose(rank, vectors, weights, 0.02)
	root := &ellipsoid.Inverse
	if !ok || !root.Root(rank) || !root.Invert(rank) {
		return ErrUnfit
	}
	// This takes the unit ball to the ellipsoid, in the coordinates of the axes.
	shape := mat.NewDense(rank, rank, nil)
	shape.Apply(func(i, j int, _ float64) float64 {
		return f.spec.Radii[i] * root[i][j] * math.Sqrt(ellipsoid.Level)
	}, shape)
	var svd mat.SVD
	if !svd.Factorize(shape, mat.SVDThinU) {
		return ErrUnfit
	}
	var turn, axes mat.Dense
	svd.UTo(&turn)
	axes.Mul(turn.T(), mat.NewDense(rank, f.dim, f.spec.Axes[:rank*f.dim]))
	copy(f.spec.Axes, axes.RawMatrix().Data)
	svd.Values(f.spec.Radii[:rank])
	if !(f.spec.Radii[rank-1] > 0) {
		return ErrUnfit
	}
	return nil
}
