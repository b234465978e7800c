package engine

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

func shift2(x, y float64) vec { return vec{1, 0, x, 0, 1, y} }

func TestADistanceThatIsExactlyTheRadiusIsWithin(t *testing.T) {
	corners := vec{0, 0, 40, 0, 0, 30}
	c := got(tempDB(t, nil).Create(t.Context(), "c", Schema{Kind: Bodies, Dim: 2}))
	got(c.Add(t.Context(),
		Record{Body: got(PolygonBody([][][2]float64{{{0, 0}, {40, 0}, {0, 30}}}))},
		Record{Body: got(HullBody(2, corners))},
		Record{Body: got(HalfspaceBody(2, vec{-1, 0, 0, 0, -1, 0, 3, 4, 120}))},
		Record{Body: got(LineBody(2, corners))},
		Record{Body: got(got(HullBody(2, corners)).WithPose(shift2(0, 0)))}))

	z := zoo{T: t}
	all := []uint64{0, 1, 2, 3, 4}
	for step := range 9 {
		at := vec{3 + 4*float64(step), 29 - 3*float64(step)} // among these is 23, 14
		z.wantIDs(fmt.Sprint("within 1 of ", at), selected(c, InBall(at, 1)), all)
		wantHits(t, got(c.Within(nil, at, 1, nil)), 0, all, 1, 1, 1, 1, 1)
	}
}

func TestARayThatHitsTwoBoxesAtOnceTakesTheLowerID(t *testing.T) {
	boxes := []vec{{0, 13, 1, 14}, {0, 12, 1, 13}}
	for range 2 {
		c := got(tempDB(t, nil).Create(t.Context(), "c", Schema{Kind: Bodies, Dim: 2}))
		ok(t, c.Put(t.Context(), bare(boxes...)...))
		for x := 1.0; x < 14; x++ {
			if impact := got(c.Cast(vec{-x, 6}, vec{x, 7}, nil)); impact.ID != 0 {
				t.Errorf("from %v the ray hits %+v", -x, impact)
			}
		}
		slices.Reverse(boxes)
	}
}

// Every body here is a capsule along a level edge, which its pose shifts.
func TestQueriesFollowPoses(t *testing.T) {
	t.Parallel()
	const count, length, radius = 60, 4.0, 1.0
	path, ctx, rng := tempPath(t), t.Context(), testkit.Rand(29)
	db := got(Open(path, nil))
	defer func() { ok(t, db.Close()) }()
	c := got(db.Create(ctx, "c", Schema{Kind: Bodies, Dim: 2}))
	points := got(db.Create(ctx, "points", Schema{Dim: 2}))
	draw := func() vec { return vec{float64(rng.IntN(30)), float64(rng.IntN(30))} }

	edge := vec{0, 0, length, 0}
	forms := []*Body{
		got(LineBody(2, edge)), got(HullBody(2, slices.Repeat(edge, 150))), got(BoxBody(edge[:2], edge[2:])),
		got(PolygonBody([][][2]float64{{{0, 0}, {length, 0}}})),
	}
	starts := make([]vec, count)
	for id := range starts {
		starts[id] = vec{0, 0}
		body := got(forms[id%len(forms)].WithRadius(radius))
		got(c.Add(ctx, Record{Key: fmt.Sprint(id), Body: body, Attrs: Attrs{{"n", "1"}}}))
	}
	spots := make([]vec, 200)
	for i := range spots {
		spots[i] = draw()
	}
	ok(t, points.Put(ctx, bare(spots...)...))
	distance := func(id int, at vec) float64 {
		start := starts[id]
		return max(0, geom.DistanceToBox(at, start, vec{start[0] + length, start[1]})-radius)
	}
	idsWhere := func(count int, test func(i int) bool) (ids []uint64) {
		for i := range count {
			if test(i) {
				ids = append(ids, uint64(i))
			}
		}
		return ids
	}

	z := zoo{T: t}
	for round := range 8 {
		var patches []Patch
		for range []int{count, 1, 3}[round%3] {
			id := rng.IntN(count)
			starts[id] = draw()
			patches = append(patches, Patch{ID: uint64(id), Pose: shift2(starts[id][0], starts[id][1])})
		}
		starts[round] = vec{0, 0}
		ok(t, c.Patch(ctx, append(patches, Patch{ID: uint64(round), Pose: vec{}})...))
		if round%2 == 1 {
			ok(t, db.Close())
			db = got(Open(path, nil))
			c, points = got(db.Collection("c")), got(db.Collection("points"))
		}

		for range 5 {
			at := draw()
			z.wantIDs("holding", got(c.Locate(nil, at, nil)), idsWhere(count, func(id int) bool { return distance(id, at) == 0 }))
			z.wantIDs("near", selected(c, InBall(at, 3)), idsWhere(count, func(id int) bool { return distance(id, at) <= 3 }))
			order := idsWhere(count, func(int) bool { return true })
			slices.SortStableFunc(order, func(a, b uint64) int { return cmp.Compare(distance(int(a), at), distance(int(b), at)) })
			for i, hit := range got(c.Nearest(nil, at, NearestOptions{K: 9})) {
				gap := geom.DistanceToBox(at, hit.Closest, hit.Closest)
				if hit.ID != order[i] || math.Abs(gap-distance(int(hit.ID), at)) > 1e-12 || hit.Attrs.Get("n") != "1" {
					t.Fatalf("round %d: hit %d from %v is %+v, not body %d", round, i, at, hit, order[i])
				}
			}
		}
		id := rng.IntN(count)
		z.wantIDs("in a stored body", selected(points, InBodyOf(c, fmt.Sprint(id))),
			idsWhere(len(spots), func(i int) bool { return distance(id, spots[i]) == 0 }))
		ok(t, db.Check(ctx))
	}
}

func TestABoxTakesAPoseAndLosesIt(t *testing.T) {
	ctx := t.Context()
	c := got(tempDB(t, nil).Create(ctx, "c", Schema{Kind: Bodies, Dim: 2}))
	got(c.Add(ctx, Record{Key: "box", Coords: vec{0, 0, 2, 1}}, Record{Key: "ball", Body: got(BallBody(vec{0, 0}, 1))}))
	body := got(c.Body("box"))

	ok(t, c.PatchByKey(ctx, Patch{Key: "box", Pose: vec{0, -1, 10, 1, 0, 0}}))
	if r := got(c.Get(0)); !slices.Equal(r.Coords, vec{9, 0, 10, 2}) || got(body.Width(vec{0, 1}, 0)).Width != 2 {
		t.Errorf("the turned box is %v", r.Coords)
	}
	ok(t, c.PatchByKey(ctx, Patch{Key: "box", Pose: vec{}}))
	if r := got(c.Get(0)); r.Body != nil || !slices.Equal(r.Coords, vec{0, 0, 2, 1}) {
		t.Errorf("the box came back as %+v", r)
	}

	wantErr(t, "the width of a ball", errOf(got(c.Body("ball")).Width(vec{0, 1}, 0)), ErrKind)
	wantErr(t, "a flat pose", c.PatchByKey(ctx, Patch{Key: "box", Pose: make(vec, 6)}), ErrInvalid)
	wantErr(t, "a short pose", c.PatchByKey(ctx, Patch{Key: "box", Pose: vec{1}}), ErrDimension)
	wantErr(t, "a far pose", c.PatchByKey(ctx, Patch{Key: "box", Pose: shift2(1e75, 0)}), ErrMagnitude)
	wantErr(t, "a negative radius", errOf(BallBody(vec{0}, -1)), ErrInvalid)
	wantErr(t, "an endless radius", errOf(BallBody(vec{0}, math.Inf(1))), ErrMagnitude)
	wantErr(t, "a missing body", errOf(got(c.Select(Selection{Regions: []Region{InBodyOf(c, "none")}})).Len()), ErrNoRecord)
}

func TestCirclesAndCorridorsOnTheMap(t *testing.T) {
	const degree = 111_195.080233533
	db, ctx, z := tempDB(t, nil), t.Context(), zoo{T: t}
	c := got(db.Create(ctx, "c", Schema{Kind: GeoBodies, Dim: 2}))
	corridor := got(got(LineBody(2, vec{0, 170, 0, 190})).WithRadius(degree))
	got(c.Add(ctx, Record{Body: corridor}, Record{Body: got(BallBody(vec{89, 0}, 2*degree))}))
	ok(t, db.Check(ctx))
	wantErr(t, "a pose", c.Patch(ctx, Patch{Pose: shift2(0, 0)}), ErrKind)

	spots := []vec{{0.9, -175}, {1.1, -175}, {0, -169.1}, {89.5, 180}, {88.5, 180}, {90, 7}}
	places := got(db.Create(ctx, "places", Schema{Kind: Geo, Dim: 2}))
	ok(t, places.Put(ctx, bare(spots...)...))
	z.wantIDs("in the bodies", selected(places, InShapeOf(c)), []uint64{0, 2, 3, 5})
	z.wantIDs("in the corridor", selected(places, InBody(corridor)), []uint64{0, 2})
	z.wantIDs("meeting a box", got(c.InBox(nil, vec{0.5, -179}, vec{3, -178}, nil)), []uint64{0})
	z.wantIDs("meeting a ball", selected(c, InBall(vec{3, 180}, 2.01*degree)), []uint64{0})

	// A longitude wraps.
	hit := got(c.Nearest(nil, vec{3, -535}, NearestOptions{}))[0]
	wantNear(t, "the distance", hit.Distance, 2*degree, 1e-3)
	wantNear(t, "along", hit.Along, 15*degree, 0.1)
	wantNear(t, "the closest place", geom.DistanceToBox(hit.Closest, vec{1, -175}, vec{1, -175}), 0, 1e-6)
	wantHits(t, got(places.Nearest(nil, vec{0.9, -535}, NearestOptions{})), 1e-3, []uint64{0}, 0)
}

func TestABodyReadsBackFromJSON(t *testing.T) {
	square := [][][2]float64{{{0, 0}, {2, 0}, {2, 2}, {0, 2}}}
	for _, body := range []*Body{
		got(PolygonBody(square, square)), got(PolygonUnionBody(square, square)), got(BallBody(vec{1, 2, 3}, 4)),
		got(got(HullBody(2, vec{0, 1})).WithPose(shift2(3, 4))), got(HalfspaceBody(1, vec{1, 2})),
		got(LineBody(3, vec{0, 1, 2}, vec{3, 4, 5, 6, 7, 8})), got(BoxBody(vec{math.Inf(-1)}, vec{0})),
	} {
		text := got(json.Marshal(Record{Body: body}))
		var back Record
		ok(t, json.Unmarshal(text, &back))
		if !slices.Equal(got(back.Body.MarshalBinary()), got(body.MarshalBinary())) {
			t.Errorf("%s came back changed", text)
		}
	}
	for _, text := range []string{`{"radius":1}`, `{"line":[[[0,0],[1]]]}`, `{"line":[[]]}`, `{"points":[[]]}`, `[1]`} {
		if json.Unmarshal([]byte(text), new(Body)) == nil {
			t.Errorf("%s was accepted", text)
		}
	}
}

func TestLocateIsTheSameWithItsIndex(t *testing.T) {
	t.Parallel()
	for _, dim := range []int{2, 3} {
		l := lattice{dim: dim, step: 1, rng: testkit.Rand(30)}
		z := &zoo{T: t, lattice: l, bodies: map[uint64]specimen{}}
		c := got(tempDB(t, nil).Create(t.Context(), "c", Schema{Kind: Bodies, Dim: dim}))
		for id := uint64(0); len(z.bodies) < 12; id += 3 {
			if b := z.anyBody(); dim == 3 || b.Body.Polygon() != nil {
				b.ID = id
				z.bodies[id] = b
				ok(t, c.Put(t.Context(), b.Record))
			}
		}

		got(c.Locate(nil, make(vec, dim), nil))
		cache := c.lastLocate.Load()
		c.buildLocateIndex(t.Context(), cache)
		if cache.index.Load() == nil {
			t.Fatalf("there is no index in %d dimensions", dim)
		}
		for round := range 300 {
			if round == 250 {
				z.put(c, 3)
			}
			q := z.draw(-2, 12)
			z.wantIDs(fmt.Sprint("holding ", q), got(c.Locate(nil, z.at(q), nil)), z.idsWhere(func(b *specimen) bool {
				return slices.ContainsFunc(b.cells, func(c cell) bool { return c.holds(q) })
			}))
		}
	}
}

func TestTheLongitudesMinus360And360AreOneMeridian(t *testing.T) {
	db, ctx, z := tempDB(t, nil), t.Context(), zoo{T: t}
	// Each body touches the place at latitude 0 and longitude 0, which it spells as tip.
	bodiesAt := func(tip, far float64) []Record {
		return []Record{
			{Coords: vec{0, tip, 0, tip}},
			{Coords: vec{-1, min(tip, far), 1, max(tip, far)}},
			{Body: got(LineBody(2, vec{5, far, 0, tip}))},
			{Body: got(PolygonBody([][][2]float64{{{5, far}, {0, tip}, {-5, far}}}))},
		}
	}
	west := got(db.Create(ctx, "west", Schema{Kind: GeoBodies, Dim: 2}))
	east := got(db.Create(ctx, "east", Schema{Kind: GeoBodies, Dim: 2}))
	places := got(db.Create(ctx, "places", Schema{Kind: Geo, Dim: 2}))
	got(west.Add(ctx, bodiesAt(-360, -350)...))
	got(east.Add(ctx, bodiesAt(360, 350)...))
	got(places.Add(ctx, Record{Coords: vec{0, 360}}))

	all := []uint64{0, 1, 2, 3}
	for record, err := range west.Records() {
		ok(t, err)
		body := record.Body
		if body == nil {
			body = got(BoxBody(record.Coords[:2], record.Coords[2:]))
		}
		z.wantIDs("bodies that meet it", selected(east, InBody(body)), all)
		z.wantIDs("places in it", selected(places, InBody(body)), all[:1])
		wantHits(t, got(east.NearestTo(nil, body, NearestOptions{K: 4})), 0, all, 0, 0, 0, 0)
	}
	for zone, err := range east.CountPer(ctx, west) {
		if err != nil || zone.Count != len(all) {
			t.Errorf("body %d meets %d of the others; %v", zone.ID, zone.Count, err)
		}
	}
}
