package sorted

import (
	"math"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

// rayInCone returns a random unit ray of a cone, which is on its side half the time.
func rayInCone(cone Cone, seed uint64) []float64 {
	rng := testkit.Rand(seed)
	across := testkit.Direction(rng, len(cone.Axis))
	geom.AddScaled(across, -geom.Dot(across, cone.Axis), cone.Axis)
	geom.Unit(across, across)

	angle := math.Acos(cone.Cosine) * min(1, 2*rng.Float64())
	geom.Scale(across, math.Sin(angle))
	geom.AddScaled(across, math.Cos(angle), cone.Axis)
	return across
}

func TestBoundsAndLeadersHoldOnTheWholeCone(t *testing.T) {
	rng := testkit.Rand(1)
	beaten := 0
	for trial := range uint64(4000) {
		dim := 2 + rng.IntN(7)
		cone := Cone{Axis: testkit.Direction(rng, dim), Cosine: rng.Float64()}
		geom.Unit(cone.Axis, cone.Axis)
		pair := testkit.Ball.Points(rng, 2, dim)
		leader, v := pair.Row(0), pair.Row(1)
		ray := rayInCone(cone, trial)

		if bound := cone.bound(v, cone.sine()); geom.Dot(v, ray) > bound+boundError {
			t.Fatalf("%v scores %v in %+v, above its bound %v", v, geom.Dot(v, ray), cone, bound)
		}
		if cone.beats(leader, v, cone.sine(), 0.01) {
			beaten++
			if lead := geom.DotFrom(ray, leader, v); lead < 0.01-boundError {
				t.Fatalf("%v leads %v by only %v in %+v", leader, v, lead, cone)
			}
		}
	}
	if beaten < 200 {
		t.Errorf("only %d vectors were beaten", beaten)
	}
}

func TestLongLeavesAreNestedAndSurviveTheFile(t *testing.T) {
	const dim = 8
	points := testkit.Sphere.Points(testkit.Rand(2), 3000, dim)
	vectors := Vectors{Dim: dim, Values: points.Values}
	rays := SampleRays(dim, 4096, nil)
	c := clusterRays(rays, dim, 8, 0)[0]
	built, scan := newLeaf(vectors, c, geom.Positions[int32](vectors.Len()))
	built.nest(vectors, c, scan)

	var e block.Encoder
	built.Encode(&e)
	d := block.NewDecoder(e)
	leaf := DecodeLeaf(d, vectors, c.cone)
	if err := d.Finish(); err != nil || leaf.Nested == nil || !leaf.Proves(vectors, c.cone) {
		t.Fatalf("the leaf of %d parts is not proved: %v", len(leaf.Parts), err)
	}

	root := NewFullList(vectors)
	inParts := 0
	for i := range c.rays {
		want, _ := root.Best(&c.rays[i])
		searched := leaf
		if part := leaf.Part(&c.rays[i]); part != nil {
			searched = part
			inParts++
		}
		if got, score := searched.Best(&c.rays[i]); score > searched.Floor && got != want {
			t.Fatalf("ray %d finds %d, not %d", i, got, want)
		}
	}
	if inParts < len(c.rays)*3/4 {
		t.Errorf("%d of %d rays found a part", inParts, len(c.rays))
	}

	leaf.Parts[0].Indexes = leaf.Parts[0].Indexes[1:]
	if leaf.Proves(vectors, c.cone) {
		t.Error("a part that has lost its first vector is proved")
	}
}

func TestNearlyFallingErrsByLessThanABin(t *testing.T) {
	rng := testkit.Rand(2)
	for count := range 200 {
		values := make([]float64, count)
		for i := range values {
			values[i] = float64(rng.IntN(count)) / float64(count) // from 0 to 1, with ties
		}
		order := nearlyFalling(geom.Positions[int32](count), values)

		if !slices.Equal(slices.Sorted(slices.Values(order)), geom.Positions[int32](count)) {
			t.Fatalf("%v is not an order of %d indexes", order, count)
		}
		least := math.Inf(1)
		for _, i := range order {
			if values[i] > least+1/float64(count-1) {
				t.Fatalf("%v comes after %v among %d", values[i], least, count)
			}
			least = min(least, values[i])
		}
	}
}
