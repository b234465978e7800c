package apm

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"github.com/geodb-go/geodb/index/internal/frame"
	"github.com/geodb-go/geodb/index/internal/sorted"
	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
)

// fitMoments returns a space in which the vectors of source are as spread in one direction as in any
// other, and an even sample of the rows. The origin of points is their mean.
func fitMoments(ctx context.Context, e embedding, source geom.Searcher) (*space, *geom.Rows, error) {
	if e.Kind == geom.Points {
		lo, hi := source.Bounds()
		e.Origin = make([]float64, len(lo))
		for i := range lo {
			e.Origin[i] = lo[i] + (hi[i]-lo[i])/2
		}
	}

	sums := momentSums{dim: len(e.Origin)}
	sample := &geom.Rows{Stride: source.RowWidth()}
	stride := source.Len()/lengthSamples + 1
	unfit := false
	var buf vecset.Vec
	err := scanWithProgress(ctx, source, nil, func(id uint64, row []float64) {
		x := e.vector(&buf, row)
		if x == nil {
			unfit = true
			return
		}
		if sums.count%stride == 0 {
			sample.Append(id, row)
		}
		sums.add(x)
	})
	if err == nil && unfit {
		err = frame.ErrUnfit
	}
	if err != nil {
		return nil, nil, err
	}

	if e.Kind == geom.Points {
		sums.moveToMean(e.Origin)
	}
	spec, err := sums.fit()
	if err != nil {
		return nil, nil, err
	}
	return &space{embedding: e, frame: frame.New(spec)}, sample, nil
}

// momentSums gathers the sizes and the moments of some vectors.
type momentSums struct {
	dim, count  int
	sizes, sums vecset.Vec
	// products has only its lower triangle.
	products vecset.Matrix
}

func (m *momentSums) add(x []float64) {
	m.count++
	for i, a := range x {
		if size := math.Abs(a); size > m.sizes[i] {
			m.sizes[i] = size
		}
		m.sums[i] += a
		products := m.products[i][:i+1]
		for j := range products {
			products[j] += a * x[j]
		}
	}
}

// moveToMean moves the origin that the vectors are measured from to their mean.
func (m *momentSums) moveToMean(origin []float64) {
	for i := range origin {
		mean := m.sums[i] / float64(m.count)
		for j := range i + 1 {
			m.products[i][j] -= mean * m.sums[j]
		}
		before := origin[i]
		origin[i] += mean
		m.sizes[i] += math.Abs(origin[i] - before)
	}
}

func (m *momentSums) fit() (frame.Spec, error) {
	var scaled vecset.Matrix
	for i := range m.dim {
		for j := range i + 1 {
			if size := m.sizes[i] * m.sizes[j]; size > 0 {
				scaled[i][j] = m.products[i][j] / size / float64(m.count)
			}
		}
	}
	return frame.FitMoments(slices.Clone(m.sizes[:m.dim]), &scaled)
}

// likelyRay takes a direction for one of the records' own space, and replaces it by its ray in the round
// frame. For a thin set such rays crowd into a small part of that frame. Among halfspaces a query is
// a point near the polytope, whose ray is as likely to be any.
func (s *space) likelyRay(ray []float64) {
	if s.embedding.Kind != geom.Points {
		return
	}
	var dir, buf vecset.Vec
	copy(dir[:], ray)
	copy(ray, s.frame.Direction(&buf, dir[:s.frame.Dim]))
}

// These are tuning choices of favoringLikelyRays.
const (
	trialRays = 64
	// One in evenRayShare of the trial rays is spread evenly in the round frame. The others are likely rays.
	evenRayShare = 4
	// A radius changes by the factor radiusStep in each of at most radiusRounds rounds, and only for a
	// saving of one part in minRadiusSaving.
	radiusStep      = 1.5
	radiusRounds    = 4
	minRadiusSaving = 16
)

// favoringLikelyRays returns a space with other radii, in which the root of a sample has shorter scans.
//
// A scan reads the vectors that are longer than its best score. An axis that the likely rays hardly use
// adds to those lengths and little to the scores, so it pays to shrink the vectors along it. The search
// tries one axis at a time.
func (s *space) favoringLikelyRays(sample *geom.Rows) *space {
	if s.embedding.Kind != geom.Points {
		return s
	}
	trial := s.newScanTrial(sample)
	rank := s.frame.Rank
	factors := slices.Repeat([]float64{1}, rank)
	least := trial.cost(factors)

	for range radiusRounds {
		before := least
		for try := range 2 * rank {
			axis, sign := signedAxis(try)
			tried := slices.Clone(factors)
			tried[axis] *= math.Pow(radiusStep, sign)
			if cost := trial.cost(tried); cost < least-least/minRadiusSaving {
				factors, least = tried, cost
			}
		}
		if least == before {
			break
		}
	}
	return s.shrunkByAxis(factors)
}

// scanTrial is some round vectors and some rays, with the best product of each ray.
type scanTrial struct {
	vectors sorted.Vectors
	rays    [][]float64
	bests   []float64
}

func (s *space) newScanTrial(sample *geom.Rows) *scanTrial {
	t := &scanTrial{vectors: s.roundVectors(sample)}
	packed := vecset.NewPacked(t.vectors.Dim, sample.Len())
	for v := range slices.Chunk(t.vectors.Values, t.vectors.Dim) {
		packed.Append(v)
	}

	rng := rand.New(rand.NewPCG(6, 6))
	for i := range trialRays {
		ray := make([]float64, t.vectors.Dim)
		for j := range ray {
			ray[j] = rng.NormFloat64()
		}
		if i%evenRayShare != 0 {
			s.likelyRay(ray)
		}
		_, best := packed.ArgMax(ray)
		t.rays = append(t.rays, ray)
		t.bests = append(t.bests, best)
	}
	return t
}

// cost returns how many vectors the scans of all the rays would read, if each radius grew by its factor.
func (t *scanTrial) cost(factors []float64) int {
	squaredScores := make([]float64, len(t.rays))
	for i, ray := range t.rays {
		square := 0.0
		for j, x := range ray {
			square += x * x * factors[j] * factors[j]
		}
		squaredScores[i] = t.bests[i] * t.bests[i] / square
	}
	slices.Sort(squaredScores)

	var weights vecset.Vec
	for j, factor := range factors {
		weights[j] = 1 / (factor * factor)
	}
	read := 0
	for v := range slices.Chunk(t.vectors.Values, t.vectors.Dim) {
		square := 0.0
		for j, x := range v {
			square += x * x * weights[j]
		}
		read += sort.SearchFloat64s(squaredScores, square)
	}
	return read
}
