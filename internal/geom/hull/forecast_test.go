package hull

import (
	"errors"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

func TestAHugeHullIsRefusedLongBeforeItsLimit(t *testing.T) {
	const limit = 40_000
	rows := testkit.Sphere.Points(testkit.Rand(1), 3000, 8)
	h, err := newOfFirst(t.Context(), rows, 0, geom.Points, Limits{})
	if err != nil {
		t.Fatal(err)
	}
	facets := slices.Collect(h.liveFacets())
	for i := range int32(rows.Len()) {
		h.assign(i, facets)
	}
	err = h.grow(t.Context(), facets, Limits{Faces: limit, Simplices: 3 * limit})
	if !errors.Is(err, ErrTooLarge) || h.simplexCount() > limit/8 {
		t.Errorf("at %d simplices the error is %v", h.simplexCount(), err)
	}
}

func TestAHullThatFitsIsNotRefused(t *testing.T) {
	rng := testkit.Rand(2)
	repeated := testkit.Sphere.Points(rng, 80, 5)
	for i := range 3000 {
		repeated.Append(uint64(80+i), slices.Clone(repeated.Row(i%3)))
	}
	for _, rows := range []*geom.Rows{repeated, testkit.Sphere.Points(rng, 150, 5), testkit.Cube.Points(rng, 600, 5)} {
		whole, err := New(t.Context(), rows, geom.Points, Limits{})
		if err != nil {
			t.Fatal(err)
		}
		limit := whole.simplexCount() * 11 / 10
		if _, err := New(t.Context(), rows, geom.Points, Limits{Faces: limit, Simplices: limit}); err != nil {
			t.Errorf("%d points with %d simplices: %v", rows.Len(), whole.simplexCount(), err)
		}
	}
}
