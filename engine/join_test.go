package engine

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/geodb-go/geodb/internal/geom/shape"
	"github.com/geodb-go/geodb/internal/testkit"
)

// scene makes records on a lattice of quarters, so that many lie on borders or exactly a distance apart.
type scene struct {
	name string
	// corner is the lattice's least point, and unit the length that distances are counted in.
	corner vec
	unit   float64
	onMap  bool
}

var scenes = []scene{
	{name: "plane", corner: vec{-3, 1000}, unit: 1},
	{name: "space", corner: vec{0, 0, -4}, unit: 1},
	{name: "date line", corner: vec{50, 176}, unit: 100_000, onMap: true},
	{name: "pole", corner: vec{82, -184}, unit: 30_000, onMap: true},
}

func (s scene) point(rng *rand.Rand) vec {
	point := slices.Clone(s.corner)
	for axis := range point {
		point[axis] += float64(rng.IntN(33)) / 4
	}
	return point
}

// nearby returns some points of the lattice that lie close together, end to end.
func (s scene) nearby(rng *rand.Rand, count int) (points vec) {
	center := s.point(rng)
	for range count {
		for axis, x := range center {
			x += float64(rng.IntN(7)-3) / 4
			points = append(points, min(max(x, s.corner[axis]), s.corner[axis]+8))
		}
	}
	return points
}

func (s scene) points(rng *rand.Rand, n int) (Schema, []Record) {
	schema := Schema{Dim: len(s.corner)}
	records := make([]Record, n)
	for i := range records {
		records[i].Coords = s.point(rng)
		if s.onMap {
			schema.Kind = Geo
			records[i].Coords[longitude] = math.Remainder(records[i].Coords[longitude], 360)
		}
	}
	return schema, labelled(rng, records)
}

func (s scene) bodies(rng *rand.Rand, n int) (Schema, []Record) {
	schema := Schema{Kind: Bodies, Dim: len(s.corner)}
	if s.onMap {
		schema.Kind = GeoBodies
	}
	records := make([]Record, n)
	for i := range records {
		records[i].Body = s.body(rng)
	}
	return schema, labelled(rng, records)
}

func (s scene) body(rng *rand.Rand) *Body {
	dim := len(s.corner)
	var body *Body
	switch form := rng.IntN(5); {
	case form == 0:
		body = got(BoxBody(boundsOf(s.nearby(rng, 2), dim)))
	case form == 1:
		body = got(LineBody(dim, s.nearby(rng, 3)))
	case dim > 2 || (form == 2 && !s.onMap):
		body = got(HullBody(dim, s.nearby(rng, 5)))
	default:
		var ring [][2]float64
		for vertex := range slices.Chunk(s.nearby(rng, 5), 2) {
			ring = append(ring, [2]float64(vertex))
		}
		body = got(PolygonBody([][][2]float64{ring}))
	}

	if rng.IntN(4) == 0 {
		body = got(body.WithRadius(s.unit / 4))
	}
	if dim == 3 && rng.IntN(3) == 0 {
		body = got(body.WithPose(vec{0, -1, 0, 8, 1, 0, 0, 0, 0, 0, 1, 0.5}))
	}
	return body
}

func boundsOf(corners vec, dim int) (lo, hi vec) {
	for axis := range dim {
		lo = append(lo, min(corners[axis], corners[dim+axis]))
		hi = append(hi, max(corners[axis], corners[dim+axis]))
	}
	return lo, hi
}

// labelled gives records shuffled ids, an attribute, and to some a key.
func labelled(rng *rand.Rand, records []Record) []Record {
	for i, id := range rng.Perm(len(records)) {
		records[i].ID = uint64(id) * 3
		records[i].Attrs = Attrs{{Name: "n", Value: strconv.Itoa(i % 3)}}
		if i%2 == 0 {
			records[i].Key = fmt.Sprint("key", id)
		}
	}
	return records
}

func stored(t *testing.T, db *DB, name string, schema Schema, records []Record) *Collection {
	t.Helper()
	c := got(db.Create(t.Context(), name, schema))
	ok(t, c.Put(t.Context(), records...))
	return c
}

func selecting(c *Collection, filter string) *Collection {
	return got(c.Select(Selection{Conditions: []Condition{got(ParseFilter(filter))}}))
}

// gapBetween measures two records with no index, and reports whether they are within a distance.
func gapBetween(a, b Record, kindA, kindB Kind, within float64) (gap float64, isWithin bool) {
	if !kindA.HoldsBodies() && !kindB.HoldsBodies() {
		gap = distance(kindA, a.Coords, b.Coords)
		if kindA == Geo && gap < 1e-6 {
			gap = 0
		}
		return gap, gap <= within
	}
	if !kindB.HoldsBodies() {
		a, b, kindA = b, a, kindB
	}

	body := b.Body.shape().Figure(kindA.OnMap())
	if kindA.HoldsBodies() {
		other := a.Body.shape().Figure(kindA.OnMap())
		if !got(shape.Within(&other, &body, within)) {
			return math.Inf(1), false
		}
		return got(shape.Distance(&other, &body)), true
	}

	var probe shape.Probe
	probe.Set(a.Coords[:b.Body.shape().Dim()], kindA.OnMap())
	if probe.LowerBound(body.Bounds()) > within {
		return math.Inf(1), false
	}
	gap = got(probe.Distance(&body, true))
	return gap, gap <= within
}

// nestedLoops returns what a join must find, in the order of ids.
func nestedLoops(a, b *Collection, within float64) (pairs []JoinedPair) {
	first, second := recordsWithBodies(a), recordsWithBodies(b)
	kindA, kindB := a.Schema().Kind, b.Schema().Kind
	isSame := a.Name() == b.Name()
	found := map[[2]uint64]bool{}
	for _, x := range first {
		for _, y := range second {
			if isSame && (x.ID == y.ID || found[[2]uint64{y.ID, x.ID}]) {
				continue
			}
			if gap, isWithin := gapBetween(x, y, kindA, kindB, within); isWithin {
				pairs = append(pairs, JoinedPair{IDs: [2]uint64{x.ID, y.ID}, Keys: [2]string{x.Key, y.Key}, Distance: gap})
				found[[2]uint64{x.ID, y.ID}] = true
			}
		}
	}
	return pairs
}

// recordsWithBodies gives each plain box a Body.
func recordsWithBodies(c *Collection) []Record {
	records := got(drained(c.Records()))
	schema := c.Schema()
	for i, r := range records {
		if schema.Kind.HoldsBodies() && r.Body == nil {
			records[i].Body = got(BoxBody(r.Coords[:schema.Dim], r.Coords[schema.Dim:]))
		}
	}
	return records
}

func toleranceOf(c *Collection) float64 {
	if c.Schema().Kind.OnMap() {
		return 1e-3
	}
	return 1e-8
}

// checkJoin holds Join, Near and CountPer to nested loops.
func checkJoin(t *testing.T, a, b *Collection, within float64) {
	t.Helper()
	what := fmt.Sprintf("%s with %s within %g", a.Name(), b.Name(), within)
	want := nestedLoops(a, b, within)
	if len(want) == 0 {
		t.Fatalf("%s: the test has no pairs", what)
	}

	pairs := got(drained(a.Join(t.Context(), b, JoinOptions{Within: within})))
	slices.SortFunc(pairs, func(p, q JoinedPair) int { return slices.Compare(p.IDs[:], q.IDs[:]) })
	for i := range min(len(pairs), len(want)) {
		p, q := pairs[i], want[i]
		if p.IDs != q.IDs || p.Keys != q.Keys || math.Abs(p.Distance-q.Distance) > toleranceOf(a) {
			t.Fatalf("%s: pair %d is %v, want %v", what, i, p, q)
		}
	}
	if len(pairs) != len(want) {
		t.Fatalf("%s: %d pairs, want %d", what, len(pairs), len(want))
	}
	if a.Name() == b.Name() {
		return
	}

	var wantNear []uint64
	counts := map[uint64]int{}
	for _, pair := range want {
		wantNear = append(wantNear, pair.IDs[0])
		counts[pair.IDs[1]]++
	}
	near := got(a.Select(Selection{Regions: []Region{Near(b, within)}}))
	wantNear = slices.Compact(wantNear)
	if ids := scannedIDs(t, near, ScanOptions{ByID: true}); !slices.Equal(ids, wantNear) || got(near.Len()) != len(ids) {
		t.Fatalf("%s: the records that are near are %v, want %v", what, ids, wantNear)
	}

	if within > 0 || !b.Schema().Kind.HoldsBodies() {
		return
	}
	var wantCounts []ZoneCount
	for _, zone := range got(drained(b.Records())) {
		wantCounts = append(wantCounts, ZoneCount{ID: zone.ID, Key: zone.Key, Count: counts[zone.ID]})
	}
	if found := got(drained(a.CountPer(t.Context(), b))); !slices.Equal(found, wantCounts) {
		t.Fatalf("%s: the counts are %v, want %v", what, found, wantCounts)
	}
}

func TestJoinsAgreeWithNestedLoops(t *testing.T) {
	for _, s := range scenes {
		t.Run(s.name, func(t *testing.T) {
			t.Parallel()
			rng := testkit.Rand(1)
			db := tempDB(t, &Options{Threads: 3})
			add := func(name string, draw func(*rand.Rand, int) (Schema, []Record), n int) *Collection {
				schema, records := draw(rng, n)
				return stored(t, db, name, schema, records)
			}
			many, few := add("many", s.points, 600), add("few", s.points, 150)
			zones, parts := add("zones", s.bodies, 45), add("parts", s.bodies, 20)

			// No two places of the lattice are nearly 0.53 units apart, and many points are exactly 0.5.
			reach := 0.5 * s.unit
			if s.onMap {
				reach *= 1.06
			}
			for _, within := range []float64{0, reach} {
				checkJoin(t, few, many, within)
				checkJoin(t, many, many, within)
				checkJoin(t, many, zones, within)
				checkJoin(t, parts, many, within)
				checkJoin(t, parts, zones, within)
				checkJoin(t, zones, zones, within)
			}
			checkJoin(t, selecting(many, "n = 1"), many, reach)
			checkJoin(t, selecting(zones, "n < 2"), selecting(zones, "n > 0"), reach)
			checkJoin(t, selecting(few, "n < 2"), selecting(zones, "n > 0"), 0)
		})
	}
}

func TestPointsInSpaceJoinZonesAsPrisms(t *testing.T) {
	rng := testkit.Rand(2)
	db := tempDB(t, nil)
	schema, records := scene{corner: vec{0, 0, 5, 5}}.points(rng, 300)
	points := stored(t, db, "points", schema, records)
	schema, records = scene{corner: vec{0, 0}, unit: 1}.bodies(rng, 30)
	zones := stored(t, db, "zones", schema, records)

	for _, within := range []float64{0, 0.25} {
		checkJoin(t, points, zones, within)
		checkJoin(t, zones, points, within)
	}
	checkClearances(t, points, zones)

	for _, found := range got(drained(zones.NearestOf(t.Context(), points, NearestOptions{}))) {
		want := got(zones.Nearest(nil, found.Of.Coords[:2], NearestOptions{}))
		wantHits(t, found.Hits, 0, []uint64{want[0].ID}, want[0].Distance)
		if point := got(points.Get(found.Of.ID)); !slices.Equal(found.Of.Coords, point.Coords) {
			t.Fatalf("the query is %v, want %v", found.Of, point)
		}
	}
}

func TestClearanceBetweenOppositePoles(t *testing.T) {
	c := got(tempDB(t, nil).Create(t.Context(), "caps", Schema{Kind: GeoBodies, Dim: 2}))
	got(c.Add(t.Context(), Record{Body: rectangle(88, 0, 90, 2)}))
	hits := got(c.NearestTo(nil, rectangle(-90, 180, -88, 182), NearestOptions{}))
	wantHits(t, hits, 1e-3, []uint64{0}, distance(Geo, vec{88, 0}, vec{-90, 0}))
}

func TestJoinsSeeATransactionAndPendingChanges(t *testing.T) {
	ctx := t.Context()
	rng := testkit.Rand(3)
	s := scenes[2]
	db := tempDB(t, nil)
	schema, places := s.points(rng, 700)
	c := stored(t, db, "places", schema, places)
	schema, bodies := s.bodies(rng, 30)
	zones := stored(t, db, "zones", schema, bodies)

	ok(t, db.Update(ctx, func(tx *Tx) error {
		c, zones := got(tx.Collection("places")), got(tx.Collection("zones"))
		for i := 0; i < 24; i += 3 {
			got(c.Delete(ctx, places[i].ID))
			ok(t, c.Patch(ctx, Patch{ID: places[i+1].ID, Coords: places[i+50].Coords}))
			ok(t, c.Put(ctx, Record{ID: places[i].ID + 1, Key: fmt.Sprint("new", i), Coords: places[i+60].Coords}))
			ok(t, zones.Put(ctx, Record{ID: bodies[i].ID, Body: s.body(rng)}))
		}
		checkJoin(t, c, zones, 0)
		checkJoin(t, c, c, 0)
		return nil
	}))
	checkJoin(t, c, zones, 0)
	checkJoin(t, zones, c, 20_000)
}

// checkClearances holds NearestOf, and so NearestTo, to a scan.
func checkClearances(t *testing.T, c, bodies *Collection) {
	t.Helper()
	const k = 3
	records := recordsWithBodies(c)
	found := got(drained(c.NearestOf(t.Context(), bodies, NearestOptions{K: k})))
	queries := recordsWithBodies(bodies)
	if len(found) != len(queries) {
		t.Fatalf("%d clearances for %d bodies", len(found), len(queries))
	}

	for i, body := range queries {
		gaps := map[uint64]float64{}
		var sorted []float64
		for _, r := range records {
			if c.Name() != bodies.Name() || r.ID != body.ID {
				gaps[r.ID], _ = gapBetween(r, body, c.Schema().Kind, bodies.Schema().Kind, 1e8)
				sorted = append(sorted, gaps[r.ID])
			}
		}
		slices.Sort(sorted)

		hits := found[i].Hits
		byDistance := func(a, b Hit) int { return cmp.Or(cmp.Compare(a.Distance, b.Distance), cmp.Compare(a.ID, b.ID)) }
		if found[i].Of.ID != body.ID || found[i].Of.Key != body.Key || len(hits) != k || !slices.IsSortedFunc(hits, byDistance) {
			t.Fatalf("body %d has the answer %v", body.ID, found[i])
		}
		for rank, hit := range hits {
			wantNear(t, "a hit's distance", hit.Distance, gaps[hit.ID], toleranceOf(c))
			wantNear(t, "the distance at its rank", hit.Distance, sorted[rank], toleranceOf(c))
			if want := got(c.Get(hit.ID)); !slices.Equal(hit.Coords, want.Coords) || hit.Key != want.Key {
				t.Fatalf("a hit is %v, want %v", hit.Record, want)
			}
		}
	}
}

func TestClearancesAgreeWithAScan(t *testing.T) {
	for _, s := range scenes {
		t.Run(s.name, func(t *testing.T) {
			t.Parallel()
			rng := testkit.Rand(4)
			db := tempDB(t, &Options{Threads: 2})
			schema, records := s.points(rng, 200)
			points := stored(t, db, "points", schema, records)
			schema, records = s.bodies(rng, 12)
			bodies := stored(t, db, "bodies", schema, records)

			checkClearances(t, points, bodies)
			checkClearances(t, selecting(points, "n = 0"), selecting(bodies, "n > 0"))
			checkClearances(t, bodies, bodies)
		})
	}
}

func TestClearanceOfAPosedBody(t *testing.T) {
	c := got(tempDB(t, nil).Create(t.Context(), "scene", Schema{Kind: Bodies, Dim: 2}))
	got(c.Add(t.Context(), Record{Coords: vec{10, 0, 11, 5}}, Record{Coords: vec{0, 20, 5, 21}}))
	arm := got(got(LineBody(2, vec{0, 0, 8, 0})).WithRadius(0.5))

	wantHits(t, got(c.NearestTo(nil, arm, NearestOptions{K: 2})), 1e-12, []uint64{0, 1}, 1.5, 19.5)
	raised := got(arm.WithPose(vec{0, -1, 1, 1, 0, 10}))
	wantHits(t, got(c.NearestTo(nil, raised, NearestOptions{K: 2, Within: 5})), 1e-12, []uint64{1}, 1.5)
}

func TestJoinHasOneOrderForAnyThreadsAndAnyBudget(t *testing.T) {
	schema, records := scenes[1].points(testkit.Rand(5), 5000)
	_, boxes := scenes[1].bodies(testkit.Rand(5), 60)
	var firstPairs []JoinedPair
	var firstCounts []ZoneCount
	for _, options := range []Options{{Threads: 1}, {Threads: 4, MemoryBytes: 16 << 20}} {
		var reports []Progress
		options.Progress = func(p Progress) { reports = append(reports, p) }
		db := tempDB(t, &options)
		c := stored(t, db, "points", schema, records)
		zones := stored(t, db, "zones", Schema{Kind: Bodies, Dim: 3}, boxes)

		reports = nil
		pairs := got(drained(c.Join(t.Context(), c, JoinOptions{Within: 0.6})))
		if last := reports[len(reports)-1]; len(reports) < 5 || last.Done != last.Total {
			t.Errorf("the reports of progress are %v", reports)
		}
		pairs = append(pairs, got(drained(zones.Join(t.Context(), zones, JoinOptions{})))...)
		counts := got(drained(c.CountPer(t.Context(), zones)))
		if firstPairs == nil {
			firstPairs, firstCounts = pairs, counts
		}
		if !slices.Equal(pairs, firstPairs) || !slices.Equal(counts, firstCounts) {
			t.Errorf("%d threads give other answers than one", options.Threads)
		}
	}
}

func TestJoinCanBeLeftOrCancelled(t *testing.T) {
	for _, threads := range []int{1, 3} {
		schema, records := scenes[0].points(testkit.Rand(6), 3000)
		c := stored(t, tempDB(t, &Options{Threads: threads}), "points", schema, records)
		everyPair := JoinOptions{Within: math.Inf(1)}
		for _, err := range c.Join(t.Context(), c, everyPair) {
			ok(t, err)
			break
		}

		ctx, cancel := context.WithCancel(t.Context())
		seen := 0
		var last error
		for _, last = range c.Join(ctx, c, everyPair) {
			seen++
			cancel()
		}
		cancel()
		wantErr(t, "a cancelled join", last, context.Canceled)
		if all := len(records) * len(records) / 2; seen > all/10 {
			t.Errorf("%d of %d pairs came after the join was cancelled", seen, all)
		}
	}
}

func TestJoinsRefuseWhatDoesNotFit(t *testing.T) {
	ctx := t.Context()
	db := tempDB(t, nil)
	create := func(kind Kind, dim int) *Collection {
		return got(db.Create(ctx, fmt.Sprint(kind, dim), Schema{Kind: kind, Dim: dim}))
	}
	flat, solid, places := create(Points, 2), create(Points, 3), create(Geo, 2)
	zones, parts, walls := create(Bodies, 2), create(Bodies, 3), create(Halfspaces, 2)

	for _, c := range []struct {
		a, b *Collection
		want error
	}{
		{flat, solid, ErrDimension}, {flat, parts, ErrDimension}, {zones, parts, ErrDimension},
		{flat, places, ErrKind}, {places, zones, ErrKind}, {flat, walls, ErrKind}, {walls, zones, ErrKind},
		{flat, nil, ErrInvalid},
	} {
		wantErr(t, "Join", errOf(drained(c.a.Join(ctx, c.b, JoinOptions{}))), c.want)
		wantErr(t, "CountPer", errOf(drained(c.a.CountPer(ctx, c.b))), c.want)
		wantErr(t, "Near", errOf(c.a.Select(Selection{Regions: []Region{Near(c.b, 1)}})), c.want)
	}
	wantErr(t, "points as zones", errOf(drained(flat.CountPer(ctx, flat))), ErrKind)
	wantErr(t, "a negative distance", errOf(drained(flat.Join(ctx, flat, JoinOptions{Within: -1}))), ErrInvalid)
	wantErr(t, "no distance", errOf(flat.Select(Selection{Regions: []Region{Near(flat, math.NaN())}})), ErrNaN)
	wantErr(t, "no body", errOf(flat.NearestTo(nil, nil, NearestOptions{})), ErrInvalid)
	wantErr(t, "a solid in the plane", errOf(flat.NearestTo(nil, got(BallBody(vec{0, 0, 0}, 1)), NearestOptions{})), ErrDimension)

	got(zones.Add(ctx, Record{Key: "lone", Coords: vec{0, 0, 1, 1}}))
	if counts := got(drained(flat.CountPer(ctx, zones))); !slices.Equal(counts, []ZoneCount{{Key: "lone"}}) {
		t.Errorf("the counts of no records are %v", counts)
	}
	if pairs := got(drained(zones.Join(ctx, flat, JoinOptions{Within: 1}))); len(pairs) > 0 {
		t.Errorf("a join with no records gives %v", pairs)
	}
}
