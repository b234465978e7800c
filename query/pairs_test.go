package query

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/testkit"
)

// pairCheck compares the queries about pairs with brute force, for records whose ids are their positions.
type pairCheck struct {
	v       *builder.Version
	all     []record
	measure func(a, b []float64) float64
	// margin allows for the rounding of measure.
	margin float64
}

func (c pairCheck) between(a, b uint64) float64 { return c.measure(c.all[a].coords, c.all[b].coords) }

// inOrder fails unless some distances ascend.
func (c pairCheck) inOrder(t *testing.T, what string, distances ...float64) {
	t.Helper()
	for i := 1; i < len(distances); i++ {
		if !(distances[i-1] <= distances[i]+c.margin) {
			t.Fatalf("%s: %v do not ascend", what, distances)
		}
	}
}

func (c pairCheck) run(t *testing.T, eps float64) {
	t.Helper()
	least, greatest := math.Inf(1), 0.0
	for i, a := range c.all {
		for _, b := range c.all[:i] {
			d := c.between(a.id, b.id)
			least, greatest = min(least, d), max(greatest, d)
		}
	}

	far, err := Diameter(t.Context(), c.v, eps, 1)
	must(t, err)
	c.inOrder(t, "the diameter's ends", far.Distance, c.between(far.IDs[0], far.IDs[1]), far.Distance)
	c.inOrder(t, "the diameter", (1-eps)*far.Bound, far.Distance, greatest, far.Bound)

	near, err := ClosestPair(t.Context(), c.v, c.v, eps)
	must(t, err)
	c.inOrder(t, "the closest pair's ends", near.Distance, c.between(near.IDs[0], near.IDs[1]), near.Distance)
	c.inOrder(t, "the closest pair", near.Bound, least, near.Distance, (1+eps)*near.Bound)

	edges, err := SpanningTree(t.Context(), c.v, eps, 1)
	must(t, err)
	best := c.primLengths()
	if len(edges) != len(best) {
		t.Fatalf("%d edges, not %d", len(edges), len(best))
	}
	for i, edge := range edges {
		c.inOrder(t, "an edge's ends", edge.Distance, c.between(edge.A, edge.B), edge.Distance)
		c.inOrder(t, "an edge", best[i], edge.Distance, (1+eps)*best[i])
	}
}

// primLengths returns the lengths of a minimum spanning tree's edges, in order.
func (c pairCheck) primLengths() []float64 {
	var lengths []float64
	outside := ranked(c.all[1:], func(r record) float64 { return c.between(0, r.id) })
	for len(outside) > 0 {
		joined := outside[0]
		outside = outside[1:]
		lengths = append(lengths, joined.Distance)
		for i := range outside {
			outside[i].Distance = min(outside[i].Distance, c.between(joined.ID, outside[i].ID))
		}
		slices.SortFunc(outside, Hit.Compare)
	}
	slices.Sort(lengths)
	return lengths
}

func TestPairsOfPointsMatchAScan(t *testing.T) {
	rng := testkit.Rand(1)
	for _, shape := range []testkit.Shape{testkit.Sphere, testkit.Cube, testkit.Grid} {
		all := recordsOf(shape.Points(rng, 200, 3))
		c := pairCheck{v: newPoints(t, all), all: all, measure: distance, margin: 1e-12}
		for _, eps := range []float64{0, 0.01, 0.3} {
			c.run(t, eps)
		}
	}
}

func TestWholeDistancesAreExact(t *testing.T) {
	a := newPoints(t, numbered([]float64{0, 0}, []float64{3, 4}, []float64{1, 1}))
	b := newPoints(t, numbered([]float64{8, 16}))

	far, err := Diameter(t.Context(), a, 0, 1)
	if err != nil || far.Distance != 5 || far.Bound != 5 {
		t.Errorf("Diameter = %+v, %v", far, err)
	}
	near, err := ClosestPair(t.Context(), a, b, 0)
	if err != nil || near != (Pair{IDs: [2]uint64{1, 0}, Distance: 13, Bound: 13}) {
		t.Errorf("ClosestPair = %+v, %v", near, err)
	}
	if _, err := ClosestPair(t.Context(), b, b, 0); !errors.Is(err, polytope.ErrNoPoints) {
		t.Errorf("one record was paired with itself: %v", err)
	}
}
