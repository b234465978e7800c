package engine

import (
	"math"
	"slices"
	"testing"
)

// Each test here stands for a kind of fault that other geometry libraries have had.

func TestDistanceIsNotSquared(t *testing.T) {
	c := filled(t, Points, vec{0, 0}, vec{3, 4})
	wantHits(t, got(c.Within(nil, vec{0, 0}, 6, nil)), 0, []uint64{0, 1}, 0, 5)
	wantHits(t, got(c.Within(nil, vec{0, 0}, 5, nil)), 0, []uint64{0, 1}, 0, 5)
	wantHits(t, got(c.Within(nil, vec{0, 0}, 0, nil)), 0, []uint64{0}, 0)
}

func TestManyEqualCoordinates(t *testing.T) {
	var rows []vec
	for i := range 1000 {
		rows = append(rows, vec{2, float64(i)})
	}
	c := filled(t, Points, append(rows, slices.Repeat([]vec{{7, 7}}, 100_000)...)...)
	wantNear(t, "Len", float64(got(c.Len())), 101_000, 0)
	wantHits(t, got(c.Nearest(nil, vec{0, 10.25}, NearestOptions{})), 1e-6, []uint64{10}, 2.015564)
	wantHits(t, got(c.Nearest(nil, vec{7, 7}, NearestOptions{K: 2})), 0, []uint64{1000, 1001}, 0, 0)
}

func TestDeletedPointsStayDeleted(t *testing.T) {
	ctx, c := t.Context(), filled(t, Points, vec{0, 0})
	got(c.Delete(ctx, 0))
	ok(t, c.Put(ctx, Record{ID: 1, Coords: vec{5, 0}}))
	for range 10 {
		ok(t, c.Put(ctx, Record{ID: 0, Coords: vec{0, 0}}))
		got(c.Delete(ctx, 0))
	}
	ok(t, c.Put(ctx, Record{ID: 0, Coords: vec{9, 0}}))
	wantHits(t, got(c.Within(nil, vec{0, 0}, 100, nil)), 0, []uint64{1, 0}, 5, 9)
}

func TestAMoveLeavesTheOldPlace(t *testing.T) {
	c := filled(t, Points, vec{0, 0}, vec{4, 0})
	ok(t, c.Put(t.Context(), Record{ID: 0, Coords: vec{10, 0}}))
	wantHits(t, got(c.Nearest(nil, vec{1, 0}, NearestOptions{})), 0, []uint64{1}, 3)
}

func TestFiltersRunInsideTheSearch(t *testing.T) {
	c := filled(t, Points, vec{0, 0}, vec{0, 0}, vec{1, 0})
	blue := Attrs{{"colour", "blue"}}
	got(c.Add(t.Context(), Record{Coords: vec{5, 0}, Attrs: blue}))
	nearest := func(f Filter) []Hit { return got(c.Nearest(nil, vec{0, 0}, NearestOptions{Filter: &f})) }
	wantHits(t, nearest(Filter{Where: blue}), 0, []uint64{3}, 5)
	wantHits(t, nearest(Filter{Exclude: []uint64{0}}), 0, []uint64{1}, 0)
	wantHits(t, nearest(Filter{Exclude: append(make([]uint64, 99), 2, 1)}), 0, []uint64{3}, 5)
	wantHits(t, nearest(Filter{Match: func(r Record) bool { return r.Coords[0] > 0 }}), 0, []uint64{2}, 1)
	wantHits(t, nearest(Filter{Where: blue, Exclude: []uint64{3}}), 0, nil)
}

func TestKWithARadius(t *testing.T) {
	c := filled(t, Points, vec{3, 0}, vec{1, 0}, vec{9, 0})
	wantHits(t, got(c.Nearest(nil, vec{0, 0}, NearestOptions{K: 5, Within: 4})), 0, []uint64{1, 0}, 1, 3)
	wantHits(t, got(c.Nearest(nil, vec{0, 0}, NearestOptions{K: math.MaxInt})), 0, []uint64{1, 0, 2}, 1, 3, 9)
}

func TestPlacesAreRankedInMetres(t *testing.T) {
	nearest := func(k int, at vec, places ...vec) []Hit {
		return got(filled(t, Geo, places...).Nearest(nil, at, NearestOptions{K: k}))
	}
	wantHits(t, nearest(2, vec{60, 0}, vec{60, 1.5}, vec{61, 0}), 0.05, []uint64{0, 1}, 83_394.5, 111_195.1)
	wantHits(t, nearest(1, vec{0, 179.9}, vec{0, -179.9}, vec{0, 179}), 0.05, []uint64{0}, 22_239.0)
	wantHits(t, nearest(1, vec{89, 0}, vec{89, 180}, vec{86, 0}), 0.05, []uint64{0}, 222_390.2)
}

func wantInside(t *testing.T, c *Collection, want bool, points ...vec) {
	t.Helper()
	for _, p := range points {
		for _, eps := range []float64{0, 0.01} {
			if got(c.Contains(p, eps)).Inside != want {
				t.Errorf("Contains(%v, %v) is not %v", p, eps, want)
			}
		}
	}
}

func TestAHullHoldsItsOwnPoints(t *testing.T) {
	corners := []vec{{0, 0}, {0.3, 0.1}, {0.1, 0.7}}
	c := filled(t, Points, corners...)
	wantInside(t, c, true, append(corners, vec{0.1, 0.2})...)
	wantInside(t, c, false, vec{0.3, 0.7})
}

func TestFlatInput(t *testing.T) {
	c := filled(t, Points, vec{0, 0, 1}, vec{2, 0, 1}, vec{0, 2, 1}, vec{2, 2, 1})
	wantNear(t, "width along z", got(c.Width(vec{0, 0, 1}, 0.01)).Width, 0, 0)
	wantNear(t, "width along x", got(c.Width(vec{3, 0, 0}, 0)).Width, 2, 0)
	wantInside(t, c, true, vec{1, 1, 1})
	wantInside(t, c, false, vec{1, 1, 1.001})
	wantNear(t, "diameter", got(c.Diameter(t.Context(), 0.01)).Distance, 2.828427, 1e-6)
}

func TestDistanceToAHull(t *testing.T) {
	c := filled(t, Points, vec{0, 0}, vec{4, 0}, vec{0, 4})
	reach := got(c.Distance(nil, vec{3, 3}, 0))
	wantNear(t, "distance", reach.Distance, math.Sqrt2, 1e-12)
	wantNear(t, "gap to (2,2)", math.Hypot(reach.Point[0]-2, reach.Point[1]-2), 0, 1e-12)
	exit := got(c.Ray(nil, vec{1, 1}, vec{5, 5}, 0))
	wantNear(t, "ray", exit.Distance, math.Sqrt2, 1e-12)
	wantNear(t, "gap to (2,2)", math.Hypot(exit.Point[0]-2, exit.Point[1]-2), 0, 1e-12)
}

func TestAPolytopeInTheNegativeQuadrant(t *testing.T) {
	c := filled(t, Halfspaces, vec{1, 0, -1}, vec{-1, 0, 3}, vec{0, 1, -1}, vec{0, -1, 3})
	wantInside(t, c, true, vec{-2, -2})
	if info := got(c.Info(t.Context())); !slices.Equal(info.Min, vec{-3, -3}) || !slices.Equal(info.Max, vec{-1, -1}) {
		t.Errorf("bounds %v to %v", info.Min, info.Max)
	}
}

func TestAnUnboundedRegion(t *testing.T) {
	c := filled(t, Halfspaces, vec{-1, 0, 0}, vec{0, -1, 0}, vec{0, 1, 1})
	wantNear(t, "width along x", got(c.Width(vec{1, 0}, 0.01)).Width, math.Inf(1), 0)
	wantNear(t, "width along y", got(c.Width(vec{0, 1}, 0.01)).Width, 1, 0)
	wantInside(t, c, true, vec{1e12, 0.5})
	wantNear(t, "ray", got(c.Ray(nil, vec{1, 0.5}, vec{1, 0}, 0)).Distance, math.Inf(1), 0)
	wantErr(t, "Extreme", errOf(c.Extreme(nil, vec{1, 0}, 0)), ErrUnbounded)
}

func TestANewHalfspaceCutsOffTheCentre(t *testing.T) {
	ctx, c := t.Context(), filled(t, Halfspaces, vec{-1, 0, 0}, vec{1, 0, 4}, vec{0, -1, 0}, vec{0, 1, 4})
	got(c.Add(ctx, Record{Coords: vec{-1, 0, -3}}))
	wantInside(t, c, false, vec{2, 2})
	wantInside(t, c, true, vec{3.5, 2})
	last := got(c.Add(ctx, Record{Coords: vec{1, 0, 2}}))
	wantInside(t, c, false, vec{2, 2}, vec{3.5, 2})
	wantErr(t, "Width", errOf(c.Width(vec{1, 0}, 0.01)), ErrEmpty)
	if info := got(c.Info(ctx)); info.Min != nil {
		t.Errorf("an empty polytope starts at %v", info.Min)
	}
	got(c.Delete(ctx, last...))
	wantInside(t, c, true, vec{3.5, 2})
	if m := got(c.Contains(vec{2, 2}, 0.01)); m.Inside || m.Violated != 4 {
		t.Errorf("Contains = %+v", m)
	}
}

func TestEqualitiesAndRepeatedRows(t *testing.T) {
	c := filled(t, Halfspaces, vec{1, 1, 2}, vec{-1, -1, -2}, vec{2, 2, 4}, vec{-2, -2, -4}, vec{1, -1, 0}, vec{-1, 1, 0}, vec{0, 0, 7})
	wantInside(t, c, true, vec{1, 1})
	wantInside(t, c, false, vec{1, 1.001})
	if p := got(c.Extreme(nil, vec{3, -1}, 0)).Point; !slices.Equal(p, vec{1, 1}) {
		t.Errorf("the one point is %v", p)
	}
	got(c.Add(t.Context(), Record{Coords: vec{0, 0, -1e-300}}))
	wantInside(t, c, false, vec{1, 1})
}
