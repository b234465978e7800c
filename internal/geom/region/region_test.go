package region

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/globe"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/simd"
	"github.com/geodb-go/geodb/internal/testkit"
)

// Most tests use small whole numbers. So brute force is exact, and many rows lie on borders.

// leaf is rows in the layout of a leaf of the tree. A row's id is its position among all the rows.
type leaf struct {
	rows    [][]float64
	boxes   Boxes
	buckets []Bucket
}

// newLeaf lays out a full leaf of rows, in the order given.
func newLeaf(rows [][]float64) *leaf {
	width := len(rows[0])
	l := &leaf{rows: rows, boxes: make(Boxes, width*simd.Column)}
	for lane := range simd.BoxLanes {
		bucket := Bucket{Boxes: l.boxes, Lane: lane, Values: make([]float64, (width+1)*simd.Column)}
		for axis := range width {
			lo, hi := math.Inf(1), math.Inf(-1)
			for i := range simd.RowLanes {
				id := lane*simd.RowLanes + i
				x := rows[id][axis]
				bucket.Values[axis*simd.Column+i] = x
				bucket.IDs()[i] = uint64(id)
				lo, hi = min(lo, x), max(hi, x)
			}
			l.boxes[axis*simd.Column+lane] = lo
			l.boxes[axis*simd.Column+simd.BoxLanes+lane] = hi
		}
		l.buckets = append(l.buckets, bucket)
	}
	return l
}

// clusters draws a leaf's worth of points, each bucket in a cube of side 2 within ±10.
func clusters(rng *rand.Rand, dim int) [][]float64 {
	var rows [][]float64
	for range simd.BoxLanes {
		center := testkit.WholeNumbers(rng, dim, 9)
		for range simd.RowLanes {
			row := testkit.WholeNumbers(rng, dim, 1)
			for axis := range row {
				row[axis] += center[axis]
			}
			rows = append(rows, row)
		}
	}
	return rows
}

func wholeBox(rng *rand.Rand, dim int) (lo, hi []float64) {
	lo, hi = testkit.WholeNumbers(rng, dim, 12), testkit.WholeNumbers(rng, dim, 12)
	for axis := range lo {
		lo[axis], hi[axis] = min(lo[axis], hi[axis]), max(lo[axis], hi[axis])
		if rng.IntN(4) == 0 {
			lo[axis] = math.Inf(-1)
		}
		if rng.IntN(4) == 0 {
			hi[axis] = math.Inf(1)
		}
	}
	return lo, hi
}

func inBox(lo, hi, point []float64) bool {
	for axis, x := range point {
		if x < lo[axis] || x > hi[axis] {
			return false
		}
	}
	return true
}

// tally counts the answers of the checks, to show that a test met every kind.
type tally struct{ outsideBoxes, insideBoxes, heldRows int }

// check compares a region with brute force, which is given a row's id, on random live lanes.
func (n *tally) check(t *testing.T, rng *rand.Rand, r Region, l *leaf, holds func(id int) bool) {
	t.Helper()
	liveBoxes := 1 + rng.Uint32N(1<<simd.BoxLanes-1)
	meet, inside, err := r.Boxes(l.boxes, liveBoxes)
	if err != nil || meet&^liveBoxes != 0 || inside&^meet != 0 {
		t.Fatalf("of boxes %b, %b meet and %b are inside; %v", liveBoxes, meet, inside, err)
	}

	for lane, bucket := range l.buckets {
		var want uint32
		for i := range simd.RowLanes {
			if holds(lane*simd.RowLanes + i) {
				want |= 1 << i
				n.heldRows++
			}
		}
		if (liveBoxes&^meet)>>lane&1 == 1 {
			n.outsideBoxes++
			if want != 0 {
				t.Fatalf("box %d was called outside, but has rows %b", lane, want)
			}
		}
		if inside>>lane&1 == 1 {
			n.insideBoxes++
			if want != math.MaxUint32 {
				t.Fatalf("box %d was called inside, but has only rows %b", lane, want)
			}
		}

		liveRows := rng.Uint32() | rng.Uint32()
		got, err := r.Rows(bucket, liveRows)
		if err != nil || got != want&liveRows {
			t.Fatalf("bucket %d has rows %b, not %b; %v", lane, want&liveRows, got, err)
		}
	}
}

func (n *tally) requireEveryKind(t *testing.T) {
	t.Helper()
	if n.outsideBoxes == 0 || n.insideBoxes == 0 || n.heldRows == 0 {
		t.Errorf("some kind of answer never came: %+v", *n)
	}
}

func TestBox(t *testing.T) {
	rng := testkit.Rand(1)
	var n tally
	for trial := range 100 {
		dim := 1 + trial%5
		l := newLeaf(clusters(rng, dim))
		lo, hi := wholeBox(rng, dim)
		n.check(t, rng, new(Box).Set(lo, hi), l, func(id int) bool { return inBox(lo, hi, l.rows[id]) })
	}
	n.requireEveryKind(t)
}

func TestOverlap(t *testing.T) {
	rng := testkit.Rand(2)
	var n tally
	for trial := range 100 {
		dim := 1 + trial%4
		rows := clusters(rng, dim)
		for i := range rows {
			for axis := range dim {
				rows[i] = append(rows[i], rows[i][axis]+float64(rng.IntN(3)))
			}
		}
		lo, hi := wholeBox(rng, dim)
		n.check(t, rng, new(Overlap).Set(lo, hi), newLeaf(rows), func(id int) bool {
			for axis := range dim {
				if max(lo[axis], rows[id][axis]) > min(hi[axis], rows[id][dim+axis]) {
					return false
				}
			}
			return true
		})
	}
	if n.outsideBoxes == 0 || n.heldRows == 0 {
		t.Errorf("some kind of answer never came: %+v", n)
	}
}

func wholeHalfspaces(rng *rand.Rand, count, dim int) *geom.Rows {
	rows := &geom.Rows{Stride: dim + 1}
	for i := range count {
		rows.Append(uint64(i), append(testkit.WholeNumbers(rng, dim, 3), float64(rng.IntN(30))))
	}
	return rows
}

func inHalfspaces(rows *geom.Rows, point []float64) bool {
	for i := range rows.Len() {
		product := 0.0
		for axis, x := range point {
			product += rows.Row(i)[axis] * x
		}
		if product > rows.Row(i)[len(point)] {
			return false
		}
	}
	return true
}

// Each region sees several unrelated leaves, as its memory of earlier boxes must not change an answer.
func TestHalfspaces(t *testing.T) {
	rng := testkit.Rand(3)
	var n tally
	for trial := range 40 {
		dim := 1 + trial%4
		rows := wholeHalfspaces(rng, trial%10, dim)
		r := Halfspaces(rows, polytope.Margin)
		for range 4 {
			l := newLeaf(clusters(rng, dim))
			n.check(t, rng, r, l, func(id int) bool { return inHalfspaces(rows, l.rows[id]) })
		}
	}
	n.requireEveryKind(t)
}

func TestHalfspacesAllowTheirMarginAndNoMore(t *testing.T) {
	rng := testkit.Rand(4)
	var rows [][]float64
	for i := range simd.BoxLanes * simd.RowLanes {
		rows = append(rows, []float64{float64(i) / 16})
	}
	upToTen := &geom.Rows{Stride: 2, IDs: []uint64{0}, Values: []float64{1, 10}}
	margin := func(_, point []float64) float64 { return math.Abs(point[0]) / 4 }
	var n tally
	for range 10 {
		n.check(t, rng, Halfspaces(upToTen, margin), newLeaf(rows), func(id int) bool { return 3*rows[id][0] <= 40 })
	}
	n.requireEveryKind(t)
}

// diamond is the points within a distance of a centre, as the sum of the two differences.
type diamond struct{ x, y, radius float64 }

func (d diamond) holds(x, y float64) bool { return math.Abs(x-d.x)+math.Abs(y-d.y) <= d.radius }

func (d diamond) polygon() *polygon.Polygon {
	ring := []polygon.Point{{d.x - d.radius, d.y}, {d.x, d.y - d.radius}, {d.x + d.radius, d.y}, {d.x, d.y + d.radius}}
	return polygon.New([][][]polygon.Point{{ring}})
}

func TestPrisms(t *testing.T) {
	rng := testkit.Rand(5)
	var n tally
	for trial := range 40 {
		var diamonds []diamond
		var polygons []*polygon.Polygon
		for range trial % 5 {
			center := testkit.WholeNumbers(rng, 2, 10)
			d := diamond{x: center[0], y: center[1], radius: float64(1 + rng.IntN(8))}
			diamonds = append(diamonds, d)
			polygons = append(polygons, d.polygon())
		}
		r := Prisms(polygons)
		for range 3 {
			l := newLeaf(clusters(rng, 2+trial%2))
			n.check(t, rng, r, l, func(id int) bool {
				for _, d := range diamonds {
					if d.holds(l.rows[id][0], l.rows[id][1]) {
						return true
					}
				}
				return false
			})
		}
	}
	n.requireEveryKind(t)
}

// The places lie about the date line, and both areas cross it.
func TestOnGlobe(t *testing.T) {
	rng := testkit.Rand(6)
	var n tally
	for range 30 {
		places := clusters(rng, 2)
		var vectors [][]float64
		for _, place := range places {
			place[0] += 40
			place[1] = math.Remainder(place[1]+180, 360)
			vector := make([]float64, 3)
			globe.Vector(vector, place[0], place[1])
			vectors = append(vectors, vector)
		}
		l := newLeaf(vectors)
		placeOf := func(id uint64) ([]float64, error) { return places[id], nil }
		eastward := func(id int) float64 { return math.Mod(places[id][1]+360, 360) }

		box := MapBox(globe.NewBox([]float64{35, 173}, []float64{46, -176}))
		n.check(t, rng, OnGlobe(box, placeOf), l, func(id int) bool {
			return inBox([]float64{35, 173}, []float64{46, 184}, []float64{places[id][0], eastward(id)})
		})

		d := diamond{x: 41, y: 178, radius: 8}
		farAway := diamond{x: -50, y: 178, radius: 8}
		polygons := MapPolygons{farAway.polygon(), d.polygon()}
		n.check(t, rng, OnGlobe(polygons, placeOf), l, func(id int) bool {
			return d.holds(places[id][0], eastward(id))
		})
	}
	n.requireEveryKind(t)
}

func TestAllAndWithin(t *testing.T) {
	rng := testkit.Rand(7)
	var all, within tally
	for range 60 {
		l := newLeaf(clusters(rng, 2))
		lo, hi := wholeBox(rng, 2)
		box := new(Box).Set(lo, hi)
		rows := wholeHalfspaces(rng, 3, 2)
		all.check(t, rng, All{box, Halfspaces(rows, polytope.Margin)}, l, func(id int) bool {
			return inBox(lo, hi, l.rows[id]) && inHalfspaces(rows, l.rows[id])
		})

		d := diamond{radius: 8}
		outer := new(Box).Set([]float64{-8, -8}, []float64{8, 8})
		r := Within{Outer: outer, Inner: Prisms([]*polygon.Polygon{d.polygon()})}
		within.check(t, rng, r, l, func(id int) bool { return d.holds(l.rows[id][0], l.rows[id][1]) })
	}
	all.requireEveryKind(t)
	within.requireEveryKind(t)
}

func TestBeyondSkipsOnlyTheBoxesInside(t *testing.T) {
	rng := testkit.Rand(8)
	for range 50 {
		l := newLeaf(clusters(rng, 2))
		lo, hi := wholeBox(rng, 2)
		var want uint32
		for id, row := range l.rows {
			if !inBox(lo, hi, row) {
				want |= 1 << (id / simd.RowLanes)
			}
		}
		got, _, err := Beyond{Region: new(Box).Set(lo, hi)}.Boxes(l.boxes, 1<<simd.BoxLanes-1)
		if err != nil || got != want {
			t.Fatalf("kept boxes %b, not %b; %v", got, want, err)
		}
	}
}

type failingShape struct{ err error }

func (f failingShape) Classify(_, _ []float64) (Side, error) { return Crossing, f.err }
func (f failingShape) Holds(uint64, []float64) (bool, error) { return false, f.err }

func TestAShapesErrorReachesTheCaller(t *testing.T) {
	l := newLeaf(clusters(testkit.Rand(9), 3))
	failure := errors.New("unreadable")
	failing := OneByOne(failingShape{err: failure})
	everywhere := new(Box).Set([]float64{-99, -99, -99}, []float64{99, 99, 99})

	for name, r := range map[string]Region{
		"OneByOne": failing,
		"All":      All{everywhere, failing},
		"Within":   Within{Outer: everywhere, Inner: failing},
		"OnGlobe":  OnGlobe(failingShape{err: failure}, nil),
	} {
		if _, _, err := r.Boxes(l.boxes, 1); !errors.Is(err, failure) {
			t.Errorf("%s.Boxes gave %v", name, err)
		}
		if _, err := r.Rows(l.buckets[0], 1); !errors.Is(err, failure) {
			t.Errorf("%s.Rows gave %v", name, err)
		}
	}
}
