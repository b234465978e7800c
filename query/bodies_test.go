package query

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/geom/shape"
	"github.com/geodb-go/geodb/internal/testkit"
)

// Every body here is a square or a diamond in the plane. A diamond is stored in any of four ways,
// and brute force knows it only by its centre and its radius, which it takes from the record's box.

type testBody struct {
	center    []float64
	radius    float64
	isDiamond bool
}

func bodyOf(r record) testBody {
	box := r.coords
	center := []float64{(box[0] + box[2]) / 2, (box[1] + box[3]) / 2}
	return testBody{center: center, radius: (box[2] - box[0]) / 2, isDiamond: r.shape != nil}
}

func (b testBody) box() (lo, hi []float64) {
	x, y := b.center[0], b.center[1]
	return []float64{x - b.radius, y - b.radius}, []float64{x + b.radius, y + b.radius}
}

// normals are those of the sides of squares and of diamonds.
var normals = [][]float64{{1, 0}, {0, 1}, {1, 1}, {1, -1}}

// reach returns how far b extends from its centre along one of the normals.
func (b testBody) reach(normal []float64) float64 {
	if b.isDiamond {
		return b.radius
	}
	return b.radius * (math.Abs(normal[0]) + math.Abs(normal[1]))
}

// meets looks for a normal that separates two bodies.
func (b testBody) meets(other testBody) bool {
	for _, normal := range normals {
		apart := math.Abs(dot(normal, b.center) - dot(normal, other.center))
		if apart > b.reach(normal)+other.reach(normal) {
			return false
		}
	}
	return true
}

func (b testBody) holds(point []float64) bool { return b.meets(testBody{center: point}) }

func (b testBody) distanceFrom(point []float64) float64 {
	x, y := point[0]-b.center[0], point[1]-b.center[1]
	scale := 1.0
	if b.isDiamond {
		// A diamond is a square in these coordinates, in which lengths are √2 times as long.
		x, y = x+y, x-y
		scale = math.Sqrt2
	}
	return math.Hypot(max(0, math.Abs(x)-b.radius), max(0, math.Abs(y)-b.radius)) / scale
}

// entry returns the distance at which a ray with a whole direction enters b, or +Inf.
func (b testBody) entry(from, dir []float64) float64 {
	enter, leave := 0.0, math.Inf(1)
	for _, normal := range normals {
		offset := dot(normal, b.center) - dot(normal, from)
		near, far := offset-b.reach(normal), offset+b.reach(normal)
		speed := dot(normal, dir)
		if speed != 0 {
			enter = max(enter, min(near/speed, far/speed))
			leave = min(leave, max(near/speed, far/speed))
		} else if near > 0 || far < 0 {
			return math.Inf(1)
		}
	}
	if enter > leave {
		return math.Inf(1)
	}
	return enter * math.Hypot(dir[0], dir[1])
}

// The ways to store a body.
const (
	asBox = iota
	asPolygon
	asHull
	asHalfspaces
	asLargeHull
)

func newBodyRecord(t *testing.T, id int, center []float64, radius float64, way int) record {
	t.Helper()
	lo, hi := testBody{center: center, radius: radius}.box()
	r := record{id: uint64(id), coords: slices.Concat(lo, hi)}
	corners := slices.Concat(diamondCorners(center, radius)...)
	switch way {
	case asPolygon:
		r.shape = shape.NewPolygon(diamondPolygon(center, radius))
	case asHull:
		r.shape = shape.NewHull(2, corners)
	case asLargeHull:
		r.shape = shape.NewHull(2, slices.Concat(corners, slices.Repeat(center, shape.LargeRows)))
	case asHalfspaces:
		var err error
		r.shape, err = shape.NewHalfspaces(2, slices.Concat(diamondHalfspaces(center, radius)...))
		must(t, err)
	}
	return r
}

// newBodies draws bodies, and stores them in each way up to lastWay.
func newBodies(t *testing.T, rng *rand.Rand, count, lastWay int) (*builder.Version, []record) {
	t.Helper()
	all := make([]record, count)
	for i := range all {
		all[i] = newBodyRecord(t, i, testkit.WholeNumbers(rng, 2, 25), float64(1+rng.IntN(4)), i%(lastWay+1))
	}
	return newVersion(t, builder.Settings{Kind: builder.Bodies, Dim: 2}, all), all
}

// eachMix runs a test on bare boxes, whose records are never read, and on bodies of every form.
func eachMix(t *testing.T, test func(*testing.T, *rand.Rand, *builder.Version, []record)) {
	for name, lastWay := range map[string]int{"boxes": asBox, "every form": asLargeHull} {
		t.Run(name, func(t *testing.T) {
			rng := testkit.Rand(1)
			v, all := newBodies(t, rng, 100, lastWay)
			test(t, rng, v, all)
		})
	}
}

func locateIDs(t *testing.T, l *Locator, v *builder.Version, at []float64, s *Selector) []uint64 {
	t.Helper()
	found, err := l.Locate(v, at, s)
	must(t, err)
	var ids []uint64
	for _, body := range found {
		ids = append(ids, body.ID)
	}
	return ids
}

func TestLocateMatchesAScan(t *testing.T) {
	eachMix(t, func(t *testing.T, rng *rand.Rand, v *builder.Version, all []record) {
		window := testBody{center: []float64{0, 0}, radius: 15}
		lo, hi := window.box()
		s := bind(t, v, Criteria{Areas: []Area{{Form: region.InBox, Lo: lo, Hi: hi}}, Exclude: [][]uint64{{1, 2, 3}}})

		var locator Locator
		for range 500 {
			at := testkit.WholeNumbers(rng, 2, 28)
			want := filter(all, func(r record) bool { return bodyOf(r).holds(at) })
			if got := locateIDs(t, &locator, v, at, nil); !slices.Equal(got, idsOf(want)) {
				t.Fatalf("%v is in %v, not %v", at, idsOf(want), got)
			}

			want = filter(want, func(r record) bool { return (r.id == 0 || r.id > 3) && bodyOf(r).meets(window) })
			if got := locateIDs(t, &locator, v, at, s); !slices.Equal(got, idsOf(want)) {
				t.Fatalf("%v is in the selected %v, not %v", at, idsOf(want), got)
			}
		}
	})
}

func TestNearestBodiesMatchAScan(t *testing.T) {
	eachMix(t, func(t *testing.T, rng *rand.Rand, v *builder.Version, all []record) {
		var queries []float64
		for range 50 {
			at := testkit.WholeNumbers(rng, 2, 35)
			queries = append(queries, at...)
			want := ranked(all, func(r record) float64 { return bodyOf(r).distanceFrom(at) })

			// Rounding may order equal distances either way, so each hit is checked by its own body.
			search := Search{Options: ann.NearestOptions{K: 8}}
			got, err := search.Nearest(v, at)
			must(t, err)
			if len(got) != 8 || !slices.IsSortedFunc(got, Hit.Compare) {
				t.Fatalf("the hits are %v", got)
			}
			for i, hit := range got {
				checkNear(t, "a hit's distance", hit.Distance, bodyOf(all[hit.ID]).distanceFrom(at))
				checkNear(t, "the distance of a rank", hit.Distance, want[i].Distance)
			}

			// A page of a listing goes on from any hit.
			page := listIDs(t, bind(t, v, Criteria{}), ListOptions{From: at, After: &got[5], Limit: 2})
			if !slices.Equal(page, []uint64{got[6].ID, got[7].ID}) {
				t.Fatalf("%v follow the sixth of %v", page, got)
			}

			// Every squared distance is a multiple of a half, so none is within rounding of this radius.
			ball := Area{Form: region.InBall, Center: at, Radius: 6.3}
			checkArea(t, v, all, ball, func(r record) bool { return bodyOf(r).distanceFrom(at) <= 6.3 })
		}
		checkBatch(t, v, ann.NearestOptions{K: 3}, queries)
	})
}

func TestCastMatchesAScan(t *testing.T) {
	eachMix(t, func(t *testing.T, rng *rand.Rand, v *builder.Version, all []record) {
		var search Search
		search.Options.Accept = func(id uint64) (bool, error) { return id >= 10, nil }
		for range 300 {
			from, dir := testkit.WholeNumbers(rng, 2, 32), testkit.WholeNumbers(rng, 2, 2)
			if dot(dir, dir) == 0 {
				continue
			}
			want := ranked(all[10:], func(r record) float64 { return bodyOf(r).entry(from, dir) })[0]

			got, point, err := search.Cast(v, from, dir)
			must(t, err)
			if math.IsInf(want.Distance, 1) {
				if point != nil || got.Distance != want.Distance {
					t.Fatalf("a ray from %v along %v hit %v", from, dir, got)
				}
				continue
			}
			checkNear(t, "the distance", got.Distance, want.Distance)
			checkNear(t, "the distance of the body", bodyOf(all[got.ID]).entry(from, dir), want.Distance)
			for axis, x := range point {
				checkNear(t, "the point", x, from[axis]+want.Distance*dir[axis]/math.Hypot(dir[0], dir[1]))
			}
		}
	})
}

func TestAreasSelectTheBodiesThatMeetThem(t *testing.T) {
	eachMix(t, func(t *testing.T, rng *rand.Rand, v *builder.Version, all []record) {
		const radius = 12
		atOrigin := newPoints(t, numbered(diamondCorners([]float64{0, 0}, radius)...))
		for range 8 {
			center := testkit.WholeNumbers(rng, 2, 20)
			square := testBody{center: center, radius: radius}
			lo, hi := square.box()
			checkArea(t, v, all, Area{Form: region.InBox, Lo: lo, Hi: hi}, func(r record) bool {
				return square.meets(bodyOf(r))
			})

			diamond := testBody{center: center, radius: radius, isDiamond: true}
			faces := diamondHalfspaces(center, radius)
			for _, area := range []Area{
				{Form: region.InPolygons, Polygons: []*polygon.Polygon{diamondPolygon(center, radius)}},
				{Form: region.InHalfspaces, Halfspaces: scaledRows(faces)},
				{Form: region.InCollection, Collection: newPolytope(t, faces)},
				{Form: region.InCollection, Collection: atOrigin, Pose: shift(center)},
			} {
				checkArea(t, v, all, area, func(r record) bool { return diamond.meets(bodyOf(r)) })
			}
		}
	})
}

func meetsAny(body testBody, others []record) bool {
	return slices.ContainsFunc(others, func(other record) bool { return body.meets(bodyOf(other)) })
}

func TestACollectionOfBodiesIsAnArea(t *testing.T) {
	eachMix(t, func(t *testing.T, rng *rand.Rand, v *builder.Version, all []record) {
		area := Area{Form: region.InCollection, Collection: v}

		others, otherRecords := newBodies(t, rng, 100, asLargeHull)
		checkArea(t, others, otherRecords, area, func(r record) bool { return meetsAny(bodyOf(r), all) })

		// In three dimensions, a body in the plane stands for the prism over it.
		for dim := 2; dim <= 3; dim++ {
			points := wholePoints(rng, 1000, dim, 35)
			checkArea(t, newPoints(t, points), points, area, func(r record) bool {
				return meetsAny(testBody{center: r.coords}, all)
			})
		}
	})
}

func TestAPrismMeetsSolids(t *testing.T) {
	rng := testkit.Rand(2)
	var all []record
	for i := range 150 {
		corners := diamondCorners(testkit.WholeNumbers(rng, 3, 15), 3)
		s := shape.NewHull(3, slices.Concat(corners...))
		all = append(all, record{id: uint64(i), coords: s.Box(), shape: s})
	}
	v := newVersion(t, builder.Settings{Kind: builder.Bodies, Dim: 3}, all)

	// Seen from above, an octahedron is a diamond.
	center := []float64{1, 2}
	prism := Area{Form: region.InPolygons, Polygons: []*polygon.Polygon{diamondPolygon(center, 10)}}
	checkArea(t, v, all, prism, func(r record) bool {
		middle := []float64{r.coords[0] + 3, r.coords[1] + 3}
		return taxicab(center, middle) <= 10+3
	})
}

// Some bodies have longitudes about 180, and the others about −180.
func TestBodiesOnTheMapWrapAtTheDateLine(t *testing.T) {
	rng := testkit.Rand(3)
	var stored, eastern []record
	for i := range 60 {
		center := testkit.WholeNumbers(rng, 2, 15)
		radius := float64(1 + rng.IntN(4))
		turn := float64(rng.IntN(2)) * 360
		stored = append(stored, newBodyRecord(t, i, []float64{center[0], center[1] + 180 - turn}, radius, i%2))
		eastern = append(eastern, newBodyRecord(t, i, []float64{center[0], center[1] + 180}, radius, i%2))
	}
	v := newVersion(t, builder.Settings{Kind: builder.Bodies, Dim: 2, Geo: true}, stored)

	places := placesAtTheDateLine(rng, 500)
	var locator Locator
	for _, place := range places {
		want := idsOf(filter(eastern, func(r record) bool { return bodyOf(r).holds(eastward(place.coords)) }))
		if got := locateIDs(t, &locator, v, place.coords, nil); !slices.Equal(got, want) {
			t.Fatalf("%v is in %v, not %v", place.coords, want, got)
		}
	}
	checkArea(t, newPlaces(t, places), places, Area{Form: region.InCollection, Collection: v}, func(r record) bool {
		return meetsAny(testBody{center: eastward(r.coords)}, eastern)
	})

	square := testBody{center: []float64{0, 182}, radius: 6}
	box := Area{Form: region.InBox, Lo: []float64{-6, 176}, Hi: []float64{6, -172}}
	checkArea(t, v, eastern, box, func(r record) bool { return square.meets(bodyOf(r)) })

	diamond := testBody{center: []float64{0, 182}, radius: 9, isDiamond: true}
	area := Area{Form: region.InPolygons, Polygons: []*polygon.Polygon{diamondPolygon(diamond.center, 9)}}
	checkArea(t, v, eastern, area, func(r record) bool { return diamond.meets(bodyOf(r)) })
}

func TestBodiesOnTheMapAreMeasuredInMeters(t *testing.T) {
	all := []record{
		newBodyRecord(t, 0, []float64{0, -175}, 2, asPolygon),
		newBodyRecord(t, 1, []float64{0, 160}, 2, asBox),
	}
	v := newVersion(t, builder.Settings{Kind: builder.Bodies, Dim: 2, Geo: true}, all)

	at := []float64{0, 175}
	search := Search{Options: ann.NearestOptions{K: 2}}
	got, err := search.Nearest(v, at)
	must(t, err)
	want := []Hit{{ID: 0, Distance: meters(at, []float64{0, -177})}, {ID: 1, Distance: meters(at, []float64{0, 162})}}
	checkHits(t, got, want, millimeter)
}

func TestAPoleIsOnePlace(t *testing.T) {
	all := numbered([]float64{80, 10, 90, 20}, []float64{80, -100, 90, -90}, []float64{80, 50, 89, 60})
	v := newVersion(t, builder.Settings{Kind: builder.Bodies, Dim: 2, Geo: true}, all)

	if got := locateIDs(t, new(Locator), v, []float64{90, 55}, nil); !slices.Equal(got, []uint64{0, 1}) {
		t.Errorf("the pole is in %v", got)
	}
	box := Area{Form: region.InBox, Lo: []float64{85, 120}, Hi: []float64{90, 130}}
	checkArea(t, v, all, box, func(r record) bool { return r.id < 2 })
}
