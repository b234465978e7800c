package sorted

import (
	"math"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/simd"
)

// Level is some cones that between them hold nearly all the rays of their parent.
type Level struct {
	Cones []Cone
	axes  List
	// leastScores has for each cone the score with its axis from which a ray surely lies in it.
	leastScores []float32
}

// NewLevel returns the level of at least one cone.
func NewLevel(cones []Cone) *Level {
	l := &Level{Cones: cones}
	axes := Vectors{Dim: len(cones[0].Axis)}
	for _, cone := range cones {
		axes.Values = append(axes.Values, cone.Axis...)
		// An axis is a quarter as long as ScoreError allows for, which leaves enough for this rounding.
		l.leastScores = append(l.leastScores, float32(cone.Cosine+ScoreError))
	}
	l.axes = NewList(axes, Cone{}, geom.Positions[int32](len(cones)))
	return l
}

// Find returns the cone whose axis is nearest to a ray if that cone holds the ray, and otherwise −1.
func (l *Level) Find(ray *simd.Ray) int {
	nearest, score := l.axes.Best(ray)
	if nearest < 0 || score < l.leastScores[nearest] {
		return -1
	}
	return int(nearest)
}

// Bytes returns about how much memory the level takes.
func (l *Level) Bytes() int {
	// The cones have each axis again in float64, and their own fields take about as much as the list.
	const shareOfList = 4
	return shareOfList * l.axes.Bytes()
}

// These are tuning choices.
const (
	// The axes are moved to the middle of their rays in clusterRounds rounds. More give slightly
	// narrower cones.
	clusterRounds = 6
	// A cone is wider than its sample rays need by the factor widening. That trades the length of its
	// list against the rays that fall in no cone.
	widening = 1.02
)

// cluster is a cone with the sample rays that it was drawn around.
type cluster struct {
	cone Cone
	rays []simd.Ray
}

// clusterRays draws at most count cones around some rays, which are in random order and no fewer. The
// method is Lloyd's, for k means on a sphere. Each cone may leave out a share of its rays.
func clusterRays(rays []simd.Ray, dim, count int, gapShare float64) []cluster {
	clusters := make([]cluster, count)
	for i := range clusters {
		clusters[i].rays = []simd.Ray{rays[i]}
	}
	for range clusterRounds {
		clusters = regroup(clusters, rays, dim)
	}

	for i := range clusters {
		clusters[i].fitCone(gapShare)
	}
	return clusters
}

// fitCone makes the cone just wide enough for all but a share of the rays, and drops those that it misses.
func (c *cluster) fitCone(gapShare float64) {
	cosineOf := func(ray simd.Ray) float64 {
		product := 0.0
		for j, x := range c.cone.Axis {
			product += x * float64(ray[j])
		}
		return min(1, product)
	}
	cosines := make([]float64, len(c.rays))
	for i, ray := range c.rays {
		cosines[i] = cosineOf(ray)
	}
	slices.Sort(cosines)

	least := cosines[int(gapShare*float64(len(cosines)))]
	c.cone.Cosine = max(0, math.Cos(widening*math.Acos(least))-2*ScoreError)
	c.rays = slices.DeleteFunc(c.rays, func(ray simd.Ray) bool { return cosineOf(ray) < least })
}

// regroup puts an axis in the middle of each cluster, and gives each ray to the nearest axis. It drops
// the clusters that get none.
func regroup(clusters []cluster, rays []simd.Ray, dim int) []cluster {
	cones := make([]Cone, len(clusters))
	for i, c := range clusters {
		sum := make([]float64, dim)
		for _, ray := range c.rays {
			for j := range sum {
				sum[j] += float64(ray[j])
			}
		}
		// The rays all have a positive product with the last axis, so their sum is not zero.
		cones[i].Axis = geom.Unit(sum, sum)
		clusters[i] = cluster{cone: cones[i], rays: c.rays[:0]}
	}

	level := NewLevel(cones)
	for i := range rays {
		if nearest, _ := level.axes.Best(&rays[i]); nearest >= 0 {
			clusters[nearest].rays = append(clusters[nearest].rays, rays[i])
		}
	}

	kept := clusters[:0]
	for _, c := range clusters {
		if len(c.rays) > 0 {
			kept = append(kept, c)
		}
	}
	return kept
}
