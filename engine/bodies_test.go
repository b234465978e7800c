package engine

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

// zoo is a collection of bodies, and what it should hold.
type zoo struct {
	*testing.T
	lattice
	db     *DB
	c      *Collection
	bodies map[uint64]specimen
}

func (z *zoo) put(c *Collection, id uint64) {
	b := z.anyBody()
	if twin, found := z.bodies[id-1]; found && z.rng.IntN(10) == 0 {
		b = twin
	}
	b.ID, b.Key, b.Attrs = id, fmt.Sprint("k", id), Attrs{{"odd", fmt.Sprint(id % 2)}}
	z.bodies[id] = b
	ok(z, c.Put(z.Context(), b.Record))
}

func (z *zoo) idsWhere(test func(b *specimen) bool) (ids []uint64) {
	for _, id := range slices.Sorted(maps.Keys(z.bodies)) {
		if b := z.bodies[id]; test(&b) {
			ids = append(ids, id)
		}
	}
	return ids
}

func (z *zoo) wantIDs(what string, found []Record, want []uint64) {
	z.Helper()
	var ids []uint64
	for _, r := range found {
		ids = append(ids, r.ID)
	}
	if !slices.Equal(ids, want) {
		z.Fatalf("%s: got %v, want %v", what, ids, want)
	}
}

func selected(c *Collection, r Region) (found []Record) {
	view := got(c.Select(Selection{Regions: []Region{r}}))
	for record, err := range view.Records() {
		found = append(found, got(record, err))
	}
	if got(view.Len()) != len(found) {
		panic("a count differs from its list")
	}
	return found
}

func (z *zoo) checkPoint() {
	q, odd := z.draw(-2, 12), &Filter{Where: Attrs{{"odd", "1"}}}
	at, distances := z.at(q), map[uint64]float64{}
	inside := z.idsWhere(func(b *specimen) bool {
		distances[b.ID] = b.least(func(c cell) float64 { return c.distance(q) })
		return slices.ContainsFunc(b.cells, func(c cell) bool { return c.holds(q) })
	})
	z.wantIDs(fmt.Sprint("holding ", q), got(z.c.Locate(nil, at, nil)), inside)
	z.wantIDs(fmt.Sprint("odd and holding ", q), got(z.c.Locate(nil, at, odd)), slices.DeleteFunc(inside, func(id uint64) bool { return id%2 == 0 }))
	sorted, hits := slices.Sorted(maps.Values(distances)), got(z.c.Nearest(nil, at, NearestOptions{K: 8}))
	for i, hit := range hits[:8] {
		wantNear(z, fmt.Sprint("the distance from ", q, " to body ", hit.ID), hit.Distance/z.step, distances[hit.ID], 1e-6)
		wantNear(z, fmt.Sprint("distance ", i, " from ", q), hit.Distance/z.step, sorted[i], 1e-6)
		if i > 0 && hits[i-1].Distance == hit.Distance && hits[i-1].ID > hit.ID {
			z.Errorf("ties from %v are not in the order of ids: %v", q, hits)
		}
	}
	z.wantIDs(fmt.Sprint("near ", q), selected(z.c, InBall(at, 1.777*z.step)), z.idsWhere(func(b *specimen) bool { return distances[b.ID] <= 1.777 }))

	dir, along, first := z.draw(-2, 2), make(vec, z.dim), math.Inf(1)
	dir[z.rng.IntN(z.dim)] |= 1
	for j, x := range dir {
		along[j] = float64(x)
	}
	z.idsWhere(func(b *specimen) bool {
		if distances[b.ID] = geom.Norm(along) * b.least(func(c cell) float64 { return c.entry(q, dir) }); b.ID%2 == 1 {
			first = min(first, distances[b.ID])
		}
		return false
	})
	impact := got(z.c.Cast(at, along, odd))
	wantNear(z, fmt.Sprint("the ray from ", q, " along ", dir), impact.Distance/z.step, first, 1e-6)
	if impact.Point != nil {
		wantNear(z, "the body hit", distances[impact.ID], first, 1e-6)
		geom.AddScaled(at, impact.Distance/geom.Norm(along), along)
		geom.Sub(at, at, impact.Point)
		wantNear(z, "the point hit", geom.Norm(at)/z.step, 0, 1e-5)
	}
}

func (z *zoo) checkRegions() {
	check := func(what string, r Region, cells ...cell) {
		z.wantIDs(fmt.Sprint("meeting the ", what, cells), selected(z.c, r), z.idsWhere(func(b *specimen) bool { return b.meets(cells) }))
	}
	box, polytope := z.body(aBox), z.body(aPolytope)
	check("box", InBox(box.Coords[:z.dim], box.Coords[z.dim:]), box.cells...)
	check("halfspaces", InHalfspaces(slices.Collect(slices.Chunk(z.halfspaces(polytope.cells[0]), z.dim+1))...), polytope.cells...)
	if z.dim > 1 {
		rings, cells := z.frame()
		check("polygon", InPolygon(rings...), cells...)
	}
	ids := z.idsWhere(func(b *specimen) bool { return b.Body.Polygon() == nil })
	one, other := z.bodies[ids[z.rng.IntN(len(ids))]], z.anyBody()
	check("body", InShapeOf(got(z.c.Body(one.Key))), one.cells...)

	others := got(z.db.Create(z.Context(), "others", Schema{Kind: Bodies, Dim: z.dim}))
	got(others.Add(z.Context(), one.Record, other.Record))
	check("bodies", InShapeOf(others), slices.Concat(one.cells, other.cells)...)

	// A box at the origin, posed onto the lattice.
	s, sides, pose := z.slant(3), z.draw(0, 3), vec{}
	unit := make(vec, 2*z.dim)
	for i := range z.dim {
		for _, column := range s.columns {
			pose = append(pose, z.step*float64(column[i]))
		}
		pose, unit[z.dim+i] = append(pose, z.at(s.origin)[i]), float64(sides[i])
	}
	got(others.Add(z.Context(), Record{Key: "unit", Coords: unit}))
	check("posed box", InPosedShapeOf(got(others.Body("unit")), pose), s.box(make([]int64, z.dim), sides))
	ok(z, z.db.Drop(z.Context(), "others"))
}

func (z *zoo) checkPointsInside() {
	points, inside := got(z.db.Create(z.Context(), "points", Schema{Dim: z.dim})), []uint64(nil)
	var batch []Record
	for id := range uint64(200) {
		q := z.draw(-4, 14)
		batch = append(batch, Record{ID: id, Coords: z.at(q)})
		if z.idsWhere(func(b *specimen) bool {
			return b.ID%2 == 1 && slices.ContainsFunc(b.cells, func(c cell) bool { return c.holds(q) })
		}) != nil {
			inside = append(inside, id)
		}
	}
	ok(z, points.Put(z.Context(), batch...))
	odd := got(z.c.Select(Selection{Filter: Filter{Where: Attrs{{"odd", "1"}}}}))
	z.wantIDs("points in the odd bodies", selected(points, InShapeOf(odd)), inside)
}

func TestBodiesAgainstIntegers(t *testing.T) {
	t.Parallel()
	for i, l := range []lattice{
		{dim: 1, step: 1}, {dim: 2, step: 1}, {dim: 2, step: 0x1p-10, offset: 0x1p30}, {dim: 2, step: 0x1p-300},
		{dim: 3, step: 1}, {dim: 3, step: 0x1p100, offset: -0x1p28}, {dim: 4, step: 0.25},
	} {
		t.Run(fmt.Sprint(l.dim, "-D step ", l.step), func(t *testing.T) {
			l.rng = rand.New(rand.NewPCG(17, uint64(i)))
			path := tempPath(t)
			z := &zoo{T: t, lattice: l, db: got(Open(path, nil)), bodies: map[uint64]specimen{}}
			defer func() { ok(t, z.db.Close()) }()
			count := []int{40, 80, 60, 24}[l.dim-1]
			ok(t, z.db.Update(t.Context(), func(tx *Tx) error {
				c := got(tx.Create("c", Schema{Kind: Bodies, Dim: l.dim}))
				for id := range uint64(count) {
					z.put(c, id)
				}
				return nil
			}))
			for round := range 3 {
				z.c = got(z.db.Collection("c"))
				for range 3 {
					z.put(z.c, z.rng.Uint64N(uint64(count)))
					id := z.rng.Uint64N(uint64(count))
					got(z.c.Delete(t.Context(), id))
					delete(z.bodies, id)
				}
				if round == 1 {
					ok(t, z.db.Close())
					z.db = got(Open(path, nil))
					z.c = got(z.db.Collection("c"))
				}
				for range 6 {
					z.checkPoint()
				}
				z.checkRegions()
			}
			z.checkPointsInside()
			ok(t, z.db.Check(t.Context()))
		})
	}
}

func TestManyBoxesAgainstAScan(t *testing.T) {
	t.Parallel()
	rng := testkit.Rand(17)
	for _, dim := range []int{2, 8} {
		c, boxes := got(tempDB(t, nil).Create(t.Context(), "c", Schema{Kind: Bodies, Dim: dim})), make([]vec, 9000)
		for i := range boxes {
			boxes[i] = make(vec, 2*dim)
			for j := range dim {
				boxes[i][j] = float64(rng.IntN(400 / dim / dim))
				boxes[i][dim+j] = boxes[i][j] + float64(rng.IntN(6))
			}
		}
		ok(t, c.Put(t.Context(), bare(boxes...)...))
		z := zoo{T: t}
		var found []Record
		for _, box := range boxes[:40] {
			var holding, meeting []uint64
			var gaps vec
			at, far := box[dim:], slices.Repeat(vec{-3 * box[0]}, dim)
			for id, other := range boxes {
				holds, meets, square := true, true, 0.0
				for j := range dim {
					holds, meets = holds && other[j] <= at[j] && at[j] <= other[dim+j], meets && other[j] <= at[j] && box[j] <= other[dim+j]
					square += (other[j] - far[j]) * (other[j] - far[j])
				}
				if gaps = append(gaps, math.Sqrt(square)); holds {
					holding = append(holding, uint64(id))
				}
				if meets {
					meeting = append(meeting, uint64(id))
				}
			}
			found = got(c.Locate(found[:0], at, nil))
			z.wantIDs("holding", found, holding)
			if !slices.Equal(found[0].Coords, boxes[found[0].ID]) {
				t.Fatalf("box %d came back as %v", found[0].ID, found[0].Coords)
			}
			z.wantIDs("meeting", got(c.InBox(nil, box[:dim], at, nil)), meeting)
			wantHits(t, got(c.Nearest(nil, far, NearestOptions{})), 0, []uint64{uint64(slices.Index(gaps, slices.Min(gaps)))}, slices.Min(gaps))
		}
	}
}

func rectangle(south, west, north, east float64) *Body {
	return got(PolygonBody([][][2]float64{{{south, west}, {south, east}, {north, east}, {north, west}}}))
}

func TestBodiesOnTheMap(t *testing.T) {
	db, z := tempDB(t, nil), zoo{T: t}
	c := got(db.Create(t.Context(), "c", Schema{Kind: GeoBodies, Dim: 2}))
	got(c.Add(t.Context(),
		Record{Coords: vec{-20, 175, -15, -178}}, Record{Body: rectangle(50, -190, 55, -170)},
		Record{Body: rectangle(80, 0, 90, 10)}, Record{Coords: vec{-1, 350, 1, 360}}, Record{Coords: vec{-90, -180, -89, 180}}))
	for place, want := range map[[2]float64][]uint64{
		{-17, 180}: {0}, {-17, -180}: {0}, {-17, 181}: {0}, {-17, 0}: nil, {52, 175}: {1}, {52, -170}: {1}, {52, 169}: nil,
		{90, -77}: {2}, {89, -77}: nil, {0, -5}: {3}, {0, 0}: {3}, {-90, 5}: {4}, {-89, 180}: {4},
	} {
		z.wantIDs(fmt.Sprint("holding ", place), got(c.Locate(nil, place[:], nil)), want)
		z.wantIDs(fmt.Sprint("meeting ", place), got(c.InBox(nil, place[:], place[:], nil)), want)
		z.wantIDs(fmt.Sprint("at ", place), selected(c, InBall(place[:], 0)), want)
		z.wantIDs(fmt.Sprint("meeting a dot at ", place), selected(c, InPolygon([][2]float64{place})), want)
	}
	z.wantIDs("across the date line", got(c.InBox(nil, vec{-30, 179}, vec{60, -179}, nil)), []uint64{0, 1})
	z.wantIDs("a turn further west", got(c.InBox(nil, vec{-30, -366}, vec{60, -364}, nil)), []uint64{3})
	inf := math.Inf(1)
	z.wantIDs("open to the west", selected(c, InBox(vec{-inf, -inf}, vec{89, -175})), []uint64{0, 1, 4})
	z.wantIDs("open to the east", selected(c, InBox(vec{0, 5}, vec{inf, inf})), []uint64{1, 2})
	const degree = 111_195.080233533
	wantHits(t, got(c.Nearest(nil, vec{0, 2}, NearestOptions{})), 1e-3, []uint64{3}, 2*degree)
	wantHits(t, got(c.Nearest(nil, vec{88, -175}, NearestOptions{K: 2})), 1e-3, []uint64{2, 1}, 2*degree, 33*degree)

	places := got(db.Create(t.Context(), "places", Schema{Kind: Geo, Dim: 2}))
	ok(t, places.Put(t.Context(), bare(vec{-17, -179}, vec{-17, 170}, vec{50, 170}, vec{90, 100}, vec{1, 0}, vec{1, 1e-9})...))
	z.wantIDs("places in the bodies", selected(places, InShapeOf(c)), []uint64{0, 2, 3, 4})
}

func ballOfPoints(n int, radius float64) vec {
	points := testkit.Sphere.Points(testkit.Rand(3), n, 3).Values
	geom.Scale(points, radius)
	return points
}

func TestLargeBodiesHaveIndexesOfTheirOwn(t *testing.T) {
	t.Parallel()
	path, ctx := tempPath(t), t.Context()
	db := got(Open(path, nil))
	c := got(db.Create(ctx, "c", Schema{Kind: Bodies, Dim: 3}))
	var walls vec
	for normal := range slices.Chunk(ballOfPoints(600, 1), 3) {
		walls = append(append(walls, normal...), 3)
	}
	round := Record{Key: "hull", Body: got(HullBody(3, ballOfPoints(1500, 1)))}
	got(c.Add(ctx, round, Record{Key: "walls", Body: got(HalfspaceBody(3, walls))}, Record{Key: "box", Coords: vec{0, 0, 0, 1, 2, 3}}))
	wantWidth := func(body *Collection, want float64) {
		t.Helper()
		wantNear(t, "the first width", got(body.Width(vec{1, 2, 3}, 0.05)).Width, want, 0.06*want)
		for range 1024 { // so many queries earn the body its convex index
			got(body.Len())
		}
		extent := got(body.Width(vec{1, 2, 3}, 0.05))
		if wantNear(t, "width", extent.Width, want, 0.06*want); got(body.Info(ctx)).Kernel == 0 {
			t.Error("the body has no kernel")
		}
		ok(t, db.Check(ctx))
	}
	hull := got(c.Body("hull"))
	wantWidth(hull, 2)
	wantWidth(got(c.Body("walls")), 6)
	if info := got(hull.Info(ctx)); info.Count != 1500 || info.DAG.Nodes < 2 || !got(hull.Width(vec{0, 1, 0}, 0.01)).FromDAG {
		t.Errorf("the hull has no DAG: %+v", info)
	}
	if vertex := got(hull.Extreme(nil, vec{1, 0, 0}, 0)); !slices.Equal(got(hull.Get(vertex.ID)).Coords, vertex.Point) {
		t.Error("a point's id is not its position")
	}
	wantErr(t, "a write to a body", errOf(hull.Add(ctx, Record{Coords: vec{0, 0, 0}})), ErrReadOnly)

	built := db.Stats().NodesRebuilt
	round.Attrs = Attrs{{"colour", "red"}}
	if got(c.Add(ctx, round)); db.Stats().NodesRebuilt != built {
		t.Error("a change of attributes rebuilt the DAG")
	}
	snapshot := got(db.Snapshot())
	ok(t, db.Update(ctx, func(tx *Tx) error {
		c := got(tx.Collection("c"))
		body := got(c.Body("hull"))
		got(c.Add(ctx, Record{Key: "hull", Body: got(HullBody(3, ballOfPoints(300, 2)))}))
		if got(body.Len()) != 300 || body.Schema().Kind != Points || len(got(body.Get(7)).Coords) != 3 {
			t.Error("a body does not follow its transaction")
		}
		return nil
	}))
	wantWidth(hull, 4)
	wantWidth(got(got(snapshot.Collection("c")).Body("hull")), 2)
	snapshot.Close()
	ok(t, c.SetEps(ctx, 0.05))
	wantWidth(hull, 4)
	ok(t, c.Build(ctx, BuildOptions{}))
	wantWidth(hull, 4)
	got(c.DeleteByKey(ctx, "hull"))
	wantErr(t, "a deleted body", errOf(hull.Width(vec{1, 0, 0}, 0)), ErrNoRecord)
	ok(t, db.Compact(ctx))
	ok(t, db.Close())

	if report := got(Recover(ctx, path, path+"2", nil)); !report.Complete() || report.Collections[0].Count != 2 {
		t.Errorf("recovered %+v", report)
	}
	db = got(Open(path+"2", nil))
	defer db.Close()
	c = got(db.Collection("c"))
	wantWidth(got(c.Body("walls")), 6)
	if !slices.Equal(got(c.GetByKey("walls")).Body.Halfspaces(), walls) || got(got(c.Body("box")).Width(vec{0, 0, 1}, 0)).Width != 3 {
		t.Error("the recovered bodies differ")
	}
}

func TestDamageToABodyIsFound(t *testing.T) {
	path, ctx := tempPath(t), t.Context()
	db := got(Open(path, nil))
	zones := make([]Record, 400)
	for i := range zones {
		zones[i].Body = got(PolygonBody([][][2]float64{{{0, 0}, {1e3 + float64(i), 0.5}, {2e3, 1}}}))
	}
	got(got(db.Create(ctx, "c", Schema{Kind: Bodies, Dim: 2})).Add(ctx, zones...))
	ok(t, db.Close())
	file, vertex := got(os.ReadFile(path)), got(zones[200].Body.MarshalBinary())[21:37]
	file[bytes.Index(file, vertex)] ^= 1
	ok(t, os.WriteFile(path, file, 0o600))
	db = got(Open(path, nil))
	wantErr(t, "check", db.Check(ctx), ErrCorrupt)
	wantErr(t, "locate", errOf(got(db.Collection("c")).Locate(nil, vec{0, 0}, nil)), ErrCorrupt)
	ok(t, db.Close())
	saved := got(Recover(ctx, path, path+"2", nil)).Collections[0]
	if saved.Count+saved.Lost != 400 || saved.Count < 300 || saved.LostIDs[0][0] > 200 || saved.LostIDs[0][1] < 200 {
		t.Errorf("recovered %+v", saved)
	}
}

func TestBodiesBeyondTheMemoryBudget(t *testing.T) {
	db, ctx := tempDB(t, &Options{MemoryBytes: 16 << 20}), t.Context()
	ok(t, db.Update(ctx, func(tx *Tx) error {
		c := got(tx.Create("c", Schema{Kind: Bodies, Dim: 2}))
		got(c.Add(ctx, Record{Body: got(HullBody(2, slices.Repeat(vec{-9, 0, -8, 0, -9, 1}, 100)))}))
		for i := range 6000 {
			ok(t, c.Put(ctx, Record{ID: 1 + uint64(i*7%6000), Body: rectangle(float64(i), 0, float64(i)+0.5, 1)}))
		}
		return nil
	}))
	z, c := zoo{T: t}, got(db.Collection("c"))
	z.wantIDs("a rectangle", got(c.Locate(nil, vec{1000.5, 1}, nil)), []uint64{1001})
	z.wantIDs("the hull", got(c.Locate(nil, vec{-8.5, 0.5}, nil)), []uint64{0})
}

func TestBodiesComeBackAsGiven(t *testing.T) {
	c, ctx := got(tempDB(t, nil).Create(t.Context(), "c", Schema{Kind: Bodies, Dim: 2})), t.Context()
	got(c.Add(ctx, Record{Coords: vec{math.Inf(-1), 0, 1, 1}}, Record{Body: got(HullBody(2, vec{0, 0, 3, 1}))},
		Record{Body: got(HalfspaceBody(2, vec{1e-200, 0, 2e-200}))}, Record{Body: got(PolygonBody([][][2]float64{{{0, 0}, {1, 2}}, nil}, nil))}))
	ok(t, c.Move(ctx, 0, vec{math.Inf(-1), 0, 2, 1}))
	const far = MaxMagnitude
	for id, want := range []string{
		fmt.Sprint(vec{-far, 0, 2, 1}, " [] [] []"), "[0 0 3 1] [0 0 3 1] [] []",
		fmt.Sprint(vec{-far, -far, 2, far}, " [] [1e-200 0 2e-200] []"), "[0 0 1 2] [] [] [[[[0 0] [1 2] [0 0]]]]",
	} {
		var sent bytes.Buffer
		var r Record
		ok(t, gob.NewEncoder(&sent).Encode(got(c.Get(uint64(id)))))
		ok(t, gob.NewDecoder(&sent).Decode(&r))
		if text := fmt.Sprint(r.Coords, r.Body.Points(), r.Body.Halfspaces(), r.Body.Polygon()); text != want {
			t.Errorf("body %d is %s, want %s", id, text, want)
		}
	}
	if info := got(c.Info(ctx)); !reflect.DeepEqual([]vec{info.Min, info.Max}, []vec{{math.Inf(-1), math.Inf(-1)}, {3, math.Inf(1)}}) {
		t.Errorf("the bounds are %v, %v", info.Min, info.Max)
	}
	hits := got(c.NearestBatch(ctx, []vec{{5, 1}, {4, 9}}, NearestOptions{NoAttrs: true}))
	if hits[0][0].Body.Points() == nil || hits[1][0].Body.Halfspaces() == nil {
		t.Errorf("hits lack their bodies: %v", hits)
	}
}

func TestBadBodiesAreRefused(t *testing.T) {
	db, ctx := tempDB(t, nil), t.Context()
	flat, onMap := got(db.Create(ctx, "flat", Schema{Kind: Bodies, Dim: 2})), got(db.Create(ctx, "map", Schema{Kind: GeoBodies, Dim: 2}))
	points, hull := got(db.Create(ctx, "points", Schema{Dim: 2})), got(HullBody(2, vec{0, 0}))
	got(flat.Add(ctx, Record{Key: "p", Body: rectangle(0, 0, 1, 1)}))
	for want, errs := range map[error][]error{
		ErrEmpty:       {errOf(HalfspaceBody(1, vec{1, 0, -1, -1}))},
		ErrNaN:         {errOf(HullBody(1, vec{math.NaN()})), errOf(PolygonBody([][][2]float64{{{0, math.NaN()}}})), errOf(flat.Locate(nil, vec{0, math.NaN()}, nil))},
		ErrInfinite:    {errOf(flat.Add(ctx, Record{Coords: vec{math.Inf(1), 0, math.Inf(1), 1}}))},
		ErrTooManyDims: {errOf(HullBody(9, make(vec, 9))), Schema{Kind: Bodies, Dim: 9}.Validate()},
		ErrDimension: {errOf(HullBody(0, nil)), errOf(HullBody(2, vec{1})), errOf(flat.Add(ctx, Record{Coords: vec{0, 0}})), errOf(flat.Locate(nil, vec{0}, nil)),
			errOf(flat.Add(ctx, Record{Body: got(HullBody(1, vec{0}))})), Schema{Kind: GeoBodies, Dim: 3}.Validate()},
		ErrInvalid: {errOf(HullBody(2, nil)), errOf(PolygonBody()), errOf(flat.Add(ctx, Record{Body: new(Body)})),
			errOf(flat.Add(ctx, Record{Coords: vec{1, 0, 0, 1}})), new(Body).UnmarshalBinary([]byte{2, 1, 9}),
			errOf(flat.Select(Selection{Regions: []Region{InPosedShapeOf(points, make(vec, 6))}}))},
		ErrLatitude:      {errOf(onMap.Add(ctx, Record{Body: rectangle(0, 0, 91, 1)})), errOf(onMap.Locate(nil, vec{91, 0}, nil))},
		ErrLongitude:     {errOf(onMap.Add(ctx, Record{Coords: vec{0, 0, 1, 361}}))},
		ErrZeroDirection: {errOf(flat.Cast(vec{0, 0}, vec{0, 0}, nil))},
		ErrNoRecord:      {errOf(flat.Body("none"))},
		ErrKind: {errOf(points.Add(ctx, Record{Body: hull})), errOf(onMap.Add(ctx, Record{Body: hull})), errOf(points.Locate(nil, vec{0, 0}, nil)),
			errOf(onMap.Cast(vec{0, 0}, vec{1, 0}, nil)), errOf(flat.Body("p")), errOf(points.Body("p")), flat.Move(ctx, 0, vec{0, 0, 1, 1}),
			errOf(flat.Width(vec{1, 0}, 0)), errOf(flat.Diameter(ctx, 0)), errOf(flat.SpanningTree(ctx, 0)), errOf(flat.ClosestPair(ctx, flat, 0)),
			errOf(flat.Kernel(ctx, KernelOptions{})), errOf(flat.Measure(ctx, 0)), errOf(flat.Compare(ctx, points, 0)),
			errOf(flat.Select(Selection{Regions: []Region{InShapeOf(onMap)}})), errOf(onMap.Select(Selection{Regions: []Region{InShapeOf(points)}}))},
	} {
		for i, err := range errs {
			wantErr(t, fmt.Sprint("case ", i+1), err, want)
		}
	}
}
