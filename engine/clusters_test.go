package engine

import (
	"math"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/testkit"
)

// bruteClusters floods each cluster from its lowest id, and measures from each member to every record that is left.
func bruteClusters(c *Collection, cut float64) []ClusterMember {
	kind := c.Schema().Kind
	records := got(drained(c.Records()))
	members := make([]ClusterMember, len(records))
	reached := make([]bool, len(records))
	for first := range records {
		if reached[first] {
			continue
		}
		reached[first] = true
		for queue := []int{first}; len(queue) > 0; queue = queue[1:] {
			from := &records[queue[0]]
			members[queue[0]] = ClusterMember{ID: from.ID, Key: from.Key, Cluster: records[first].ID}
			for i := range records {
				if !reached[i] && distance(kind, from.Coords, records[i].Coords) <= cut {
					reached[i] = true
					queue = append(queue, i)
				}
			}
		}
	}
	return members
}

func checkClusters(t *testing.T, c *Collection, cut float64) {
	t.Helper()
	members := got(drained(c.Clusters(t.Context(), cut)))
	if !slices.Equal(members, bruteClusters(c, cut)) {
		t.Fatalf("%+v, cut %v: the clusters differ from those of nested loops", c.Schema(), cut)
	}
}

func TestClustersMatchNestedLoops(t *testing.T) {
	t.Parallel()
	rng := testkit.Rand(1)
	for _, test := range []struct {
		schema    Schema
		n, tenths int
		cuts      []float64
	}{
		{Schema{Dim: 2}, 1100, 30, []float64{0, 0.15, 0.25, math.Inf(1)}},
		{Schema{Dim: 9}, 600, 3, []float64{0.35}},
		{Schema{Kind: Geo, Dim: 2}, 300, 40, []float64{1e-3, 900, 12_000, 3e7}},
	} {
		records := latticeRecords(rng, test.schema, test.n, test.tenths)
		inEveryState(t, test.schema, records, &Options{Threads: 3}, func(c *Collection) {
			for _, cut := range test.cuts {
				checkClusters(t, c, cut)
			}
		})
	}
}

// A tree of three levels is too large for nested loops, but the spanning tree is tested against them.
func TestClustersAreThePartsOfTheSpanningTree(t *testing.T) {
	t.Parallel()
	const n = 20_000
	c := filled(t, Points, vecsOf(testkit.Cube.Points(testkit.Rand(2), n, 2))...)
	edges := got(c.SpanningTree(t.Context(), 0))
	for _, kept := range []int{n / 10, n * 9 / 10, n - 20, n - 1} {
		// The cut is the very length of an edge, which must be kept.
		members := got(drained(c.Clusters(t.Context(), edges[kept-1].Distance)))
		for i, edge := range edges {
			together := members[edge.IDs[0]].Cluster == members[edge.IDs[1]].Cluster
			if together != (i < kept) {
				t.Fatalf("with %d edges kept, edge %d has its ends together: %v", kept, i, together)
			}
		}
	}
}

func TestAStepAcrossTheDateLineOrTheGlobe(t *testing.T) {
	t.Parallel()
	for _, places := range [][]vec{{{10, 179.9999}, {10, -179.9999}}, {{0, 0}, {0.001, 180}}} {
		c := filled(t, Geo, places...)
		step := got(c.SpanningTree(t.Context(), 0))[0].Distance
		for cut, want := range map[float64]uint64{step: 0, math.Nextafter(step, 0): 1} {
			if members := got(drained(c.Clusters(t.Context(), cut))); members[1].Cluster != want {
				t.Errorf("%v, cut %v: %v", places, cut, members)
			}
		}
	}
}
