package lists

import (
	"math"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

func (f *fixture) find(dir ...float64) List {
	var found [1]List
	f.lists.Find(found[:], dir)
	return found[0]
}

func (f *fixture) length(list List) int { return len(slices.Collect(f.lists.Rows(list))) }

func TestAGroupGetsTheAnswersOfItsQueries(t *testing.T) {
	eachFixture(t, func(f *fixture) {
		dim := dimOf(&f.space)
		// The first group finds no leaf subdivided, and the last finds nearly all.
		for range 3 {
			var queries []float64
			if f.space.Kind == geom.Halfspaces {
				for range geom.GroupSize {
					queries = append(queries, f.pointNearBoundary()...)
				}
				var sides [geom.GroupSize]Side
				f.lists.Sides(sides[:], queries)
				for i, side := range sides {
					f.verifySide(queries[i*dim:][:dim], side)
				}
				continue
			}

			for range geom.GroupSize {
				queries = append(queries, f.direction()...)
			}
			var found [geom.GroupSize]List
			f.lists.Find(found[:], queries)
			f.lists.Prefetch(found[:])
			for i, list := range found {
				f.verifyList(list, queries[i*dim:][:dim])
			}
		}
	})
}

func TestASubdividedLeafHasShortLists(t *testing.T) {
	const queries = 500
	f := newFixture(t, geom.Points, testkit.Sphere.Points(testkit.Rand(1), 1500, 3))
	long := 0
	for range queries {
		if f.length(f.find(f.direction()...)) > slotRows {
			long++
		}
	}
	if long > queries/20 {
		t.Errorf("%d of %d lists overflow their slot", long, queries)
	}
}

func TestALongLeafIsSubdividedOnlyAfterManyLookups(t *testing.T) {
	f := newFixture(t, geom.Points, testkit.Sphere.Points(testkit.Rand(1), 3300, 3))
	dir := []float64{1, 0.2, 0.3}
	for lookup := 1; lookup <= lookupsToSubdivide; lookup++ {
		isWhole := f.length(f.find(dir...)) >= longLeaf
		if isWhole != (lookup < lookupsToSubdivide) {
			t.Fatalf("lookup %d scans the leaf whole: %v", lookup, isWhole)
		}
	}
	f.verifyList(f.find(dir...), dir)
}

func TestListsForAChangeSubdivideNoLeaf(t *testing.T) {
	f := newFixture(t, geom.Points, testkit.Sphere.Points(testkit.Rand(1), 400, 3))
	f.lists = f.lists.WithoutSubdividing()
	f.verifyQueries(50)
	leaves, err := f.lists.allLeaves()
	must(t, err)
	for index, leaf := range leaves {
		if leaf.Side.Load() != 0 {
			t.Errorf("leaf %d is subdivided", index)
		}
	}
}

// All the points of a rim tie along the axis, so no grid makes that list fit a slot.
func TestATieOfManyRowsOverflowsItsSlot(t *testing.T) {
	f := newFixture(t, geom.Points, testkit.Cylinder.Points(testkit.Rand(1), 300, 3))
	axis := []float64{1, 0, 0}
	list := f.find(axis...)
	f.verifyList(list, axis)

	rim, _ := f.rows.Split(func(_ uint64, row []float64) bool { return row[0] == 1 })
	if length := f.length(list); length < rim.Len() {
		t.Errorf("the list has %d rows, and the rim %d", length, rim.Len())
	}
	if best := f.lists.Best(list, axis); best.ID() != rim.IDs[0] {
		t.Errorf("the tie goes to record %d, and not to the first, %d", best.ID(), rim.IDs[0])
	}
}

func TestTheNormalOfAFlatSetGoesToTheCatchAll(t *testing.T) {
	f := newFixture(t, geom.Points, slantedDisc(testkit.Rand(1), 300))
	if f.lists.side == 0 || !f.lists.hasCatchAll() {
		t.Fatalf("the lists are %+v", f.lists.Header())
	}
	normal := []float64{7, 3, -21}
	for _, tilt := range []float64{0, 1e-14, 1e-9, 1e-4} {
		dir := slices.Clone(normal)
		geom.AddScaled(dir, tilt, f.direction())
		f.verifyList(f.find(dir...), dir)
	}
}

func TestADirectionThatNoConeTakesHasNoList(t *testing.T) {
	f := newFixture(t, geom.Points, testkit.Sphere.Points(testkit.Rand(1), 100, 3))
	for _, size := range []float64{0, 1e-300, 1e300, math.Inf(1), math.NaN()} {
		if f.find(size, 0, 0).Table != nil {
			t.Errorf("a direction of size %v has a list", size)
		}
	}
}

func TestAPointOnAHalfspaceIsNotSure(t *testing.T) {
	square := &geom.Rows{Stride: 3, IDs: []uint64{0, 1, 2, 3}}
	square.Values = []float64{1, 0, 1, -1, 0, 1, 0, 1, 1, 0, -1, 1}
	f := newFixture(t, geom.Halfspaces, square)
	// The first query makes the halfspaces in float32, and the second starts from those.
	for range 2 {
		if side := f.lists.Side([]float64{1, 0.5}); side.Sure {
			t.Errorf("got %+v", side)
		}
	}
}

func TestAWarmLookupAllocatesNothing(t *testing.T) {
	for dim := 2; dim <= MaxRank; dim++ {
		f := newFixture(t, geom.Halfspaces, testkit.Tangents(testkit.Rand(1), 300, dim))
		q := f.pointNearBoundary()
		if allocations := testing.AllocsPerRun(10, func() { f.lists.Side(q) }); allocations != 0 {
			t.Errorf("%v allocations in %d dimensions", allocations, dim)
		}
	}
}
