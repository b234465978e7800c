package sorted

import (
	"context"
	"math/rand/v2"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/parallel"
	"github.com/geodb-go/geodb/internal/progress"
	"github.com/geodb-go/geodb/internal/simd"
)

// These are all tuning choices. They trade the time and the size of a build for the speed of queries.
const (
	// Up to shortRoot vectors are scanned as quickly as a cone is found.
	shortRoot = 256
	// The first level has a cone for every vectorsPerCone vectors, within these limits. Two short scans of
	// axes, one on each level, are quicker than a long one.
	vectorsPerCone     = 96
	minCones, maxCones = 16, 256
	// Each cone is drawn around raysPerCone rays on average, so about one ray in so many falls in none.
	raysPerCone = 1024
	// A leaf whose scans read over longScan vectors gets a nested level of up to nestedCones cones, each
	// drawn around minRaysPerPart rays or more. The level stays if it saves one part in minSavingDivisor.
	longScan         = 256
	nestedCones      = 16
	minRaysPerPart   = 48
	minSavingDivisor = 4
	// A nested cone leaves out the nestedGapShare of its rays that lie farthest out. A ray in such a gap
	// only scans the leaf's own list, while a few far rays would widen the cone for all.
	nestedGapShare = 0.04
	// The nested lists are about nestedCopies times as long as their leaves, and all of them together
	// have about maxNestedListed entries at most.
	nestedCopies    = 5
	maxNestedListed = 1 << 22
)

// Options shape the leaves.
type Options struct {
	// Likely, if set, turns a random unit vector into a ray that a query is likely to have. Half of the
	// sample rays are such rays, and the others are spread evenly.
	Likely  func(ray []float64)
	Threads int
}

// SampleRays returns unit rays in random order. They are the same at every call.
func SampleRays(dim, count int, likely func(ray []float64)) []simd.Ray {
	rng := rand.New(rand.NewPCG(4, 4))
	rays := make([]simd.Ray, 0, count)
	ray := make([]float64, dim)
	for len(rays) < count {
		for j := range ray {
			ray[j] = rng.NormFloat64()
		}
		if likely != nil && len(rays)%2 == 0 {
			likely(ray)
		}
		if geom.Norm(ray) > 0 {
			rays = append(rays, NewRay(geom.Unit(ray, ray)))
		}
	}
	return rays
}

// Build returns a level with a leaf for each cone, or nil if the vectors are too few to need one. The
// result does not depend on the threads.
func Build(ctx context.Context, vectors Vectors, options Options) (*Level, []Leaf, error) {
	if vectors.Len() <= shortRoot {
		return nil, nil, nil
	}
	count := min(maxCones, max(minCones, vectors.Len()/vectorsPerCone))
	clusters := clusterRays(SampleRays(vectors.Dim, count*raysPerCone, options.Likely), vectors.Dim, count, 0)

	all := geom.Positions[int32](vectors.Len())
	leaves := make([]Leaf, len(clusters))
	scans := make([]int, len(clusters))
	err := parallel.For(progress.Step(ctx, 0.6), options.Threads, len(clusters), func(_, i int) error {
		leaves[i], scans[i] = newLeaf(vectors, clusters[i], all)
		return nil
	})
	if err != nil {
		return nil, nil, err
	}

	long := longLeaves(leaves, scans)
	err = parallel.For(ctx, options.Threads, len(long), func(_, i int) error {
		leaves[long[i]].nest(vectors, clusters[long[i]], scans[long[i]])
		return nil
	})
	return levelOf(clusters), leaves, err
}

func levelOf(clusters []cluster) *Level {
	cones := make([]Cone, len(clusters))
	for i, c := range clusters {
		cones[i] = c.cone
	}
	return NewLevel(cones)
}

// longLeaves returns the leaves that get a nested level, as far as the budget goes.
func longLeaves(leaves []Leaf, scans []int) []int {
	var long []int
	budget := maxNestedListed
	for i := range leaves {
		cost := nestedCopies * len(leaves[i].Indexes)
		if scans[i] > longScan && cost <= budget {
			long = append(long, i)
			budget -= cost
		}
	}
	return long
}

// nest gives the leaf of a cluster a nested level, if that shortens its scans enough.
func (l *Leaf) nest(vectors Vectors, c cluster, meanScan int) {
	count := min(nestedCones, len(c.rays)/minRaysPerPart)
	if count < 2 {
		return
	}
	clusters := clusterRays(c.rays, vectors.Dim, count, nestedGapShare)

	parts := make([]Leaf, len(clusters))
	saved := 0
	for i, part := range clusters {
		var scan int
		parts[i], scan = newLeaf(vectors, part, l.Indexes)
		parts[i].Floor = max(parts[i].Floor, l.Floor) // the part knows nothing of the vectors under that floor
		saved += (meanScan - scan) * len(part.rays)
	}
	if saved/len(c.rays) > meanScan/minSavingDivisor {
		l.Nested = levelOf(clusters)
		l.Parts = parts
	}
}
