//go:build !race

package engine

import (
	"testing"

	"github.com/geodb-go/geodb/internal/testkit"
)

// The race detector makes sync.Pool drop what it is given, hence the build tag.
func TestWarmQueriesAllocateNothing(t *testing.T) {
	rng := testkit.Rand(1)
	red := Attrs{{"colour", "red"}}
	points, places := filled(t, Points, vecsOf(testkit.Sphere.Points(rng, 2000, 3))...), filled(t, Geo, vec{0, 0}, vec{1, 1})
	limits := filled(t, Halfspaces, vecsOf(testkit.Tangents(rng, 2000, 3))...)
	got(points.Add(t.Context(), Record{Key: "k", Coords: vec{0, 0, 0}, Attrs: red}))
	filter := &Filter{Where: red, Exclude: make([]uint64, 50), Match: func(r Record) bool { return r.Key == "k" }}
	at, lo, point := vec{0.3, 0.4, 0.5}, vec{-1, -1, -1}, make(vec, 3)
	room, apart, sunk := make(vec, 9), vec{0, -1, 0, 2, 1, 0, 0, 1, 0, 0, 1, 1}, vec{0, -1, 0, 1, 1, 0, 0, 1, 0, 0, 1, 1}
	bodies := got(tempDB(t, nil).Create(t.Context(), "c", Schema{Kind: Bodies, Dim: 2}))
	got(bodies.Add(t.Context(), Record{Coords: vec{0, 0, 1, 1}, Attrs: red}, Record{Body: rectangle(0, 0, 1, 1)},
		Record{Body: got(HullBody(2, vec{0, 0, 2, 0, 0, 2}))}, Record{Body: got(HalfspaceBody(2, vec{1, 1, 1}))}))
	var hits []Hit
	var found []Record
	for name, query := range map[string]func(){
		"Nearest":       func() { hits = got(points.Nearest(hits[:0], at, NearestOptions{K: 10})) },
		"filtered":      func() { hits = got(points.Nearest(hits[:0], at, NearestOptions{Filter: filter})) },
		"on the globe":  func() { hits = got(places.Nearest(hits[:0], at[:2], NearestOptions{K: 2, Eps: 0.1})) },
		"Within":        func() { hits = got(points.Within(hits[:0], at, 0.8, nil)) },
		"InBox":         func() { found = got(points.InBox(found[:0], lo, at, nil)) },
		"Locate":        func() { found = got(bodies.Locate(found[:0], at[:2], nil)) },
		"Width":         func() { got(points.Width(at, 0.01)) },
		"exact Width":   func() { got(points.Width(at, 0)) },
		"Extreme":       func() { got(points.Extreme(point, at, 0.01)) },
		"Contains":      func() { got(limits.Contains(at, 0.01)) },
		"exact Ray":     func() { got(limits.Ray(point, at, lo, 0)) },
		"Separation":    func() { got(points.Separation(t.Context(), room, points, SeparationOptions{PoseB: apart})) },
		"Overlaps":      func() { got(points.Overlaps(t.Context(), points, SeparationOptions{PoseB: sunk})) },
		"depth":         func() { got(points.Separation(t.Context(), room, points, SeparationOptions{PoseB: sunk})) },
		"Distance":      func() { got(points.Distance(point, lo, 0)) },
		"exact outside": func() { got(limits.Contains(lo, 0)) },
	} {
		query() // a filter derives its codes at the first call, and may build its shortcut
		if allocations := testing.AllocsPerRun(20, query); allocations != 0 {
			t.Errorf("%s allocates %v times", name, allocations)
		}
	}
}

func TestNearestManyAllocatesNothingForEachPoint(t *testing.T) {
	rows := testkit.Cube.Points(testkit.Rand(1), 20_000, 2)
	c := filled(t, Points, vecsOf(rows)[:2000]...)
	var found []Neighbor
	allocations := testing.AllocsPerRun(2, func() { found = got(c.NearestMany(t.Context(), found[:0], rows.Values, NearestOptions{K: 3})) })
	if allocations > 100 {
		t.Errorf("%v allocations for %d points", allocations, rows.Len())
	}
}

func TestConvexBatchesAllocateNothingForEachQuery(t *testing.T) {
	rng := testkit.Rand(1)
	points, limits := filled(t, Points, vecsOf(testkit.Ball.Points(rng, 2000, 3))...), filled(t, Halfspaces, vecsOf(testkit.Tangents(rng, 500, 3))...)
	queries := testkit.Sphere.Points(rng, 2000, 3).Values
	var extents []Extent
	var vertices []Vertex
	var states []Membership
	if allocations := testing.AllocsPerRun(5, func() {
		extents = got(points.WidthMany(t.Context(), extents[:0], queries, 0))
		vertices = got(points.ExtremeMany(t.Context(), vertices[:0], queries, 0))
		states = got(limits.ContainsMany(t.Context(), states[:0], queries, 0))
	}); allocations > 60 {
		t.Errorf("6,000 queries allocate %v times", allocations)
	}
}

func TestSearchesOfEverySourceAllocateNothing(t *testing.T) {
	db := tempDB(t, nil)
	fillWithLine(t, db)
	snapshot := got(db.Snapshot())
	defer snapshot.Close()

	ok(t, db.Update(t.Context(), func(tx *Tx) error {
		whole := got(tx.Collection("points"))
		cases := []sourceCase{{name: "transaction", c: whole}}
		cases = append(cases, sourceCases(db)...)
		cases = append(cases, sourceCases(snapshot)...)

		var hits []Hit
		for _, s := range cases {
			search := func() { hits = got(s.c.Nearest(hits[:0], vec{9}, NearestOptions{})) }
			if allocations := testing.AllocsPerRun(20, search); allocations != 0 {
				t.Errorf("%s allocates %v times", s.name, allocations)
			}
		}
		return nil
	}))
}
