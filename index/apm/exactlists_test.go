package apm_test

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/index/internal/lists"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/apmtest"
)

// product returns dir·row in rational arithmetic.
func product(dir, row []float64) *big.Rat {
	sum := new(big.Rat)
	for j, x := range dir {
		term := new(big.Rat).SetFloat64(x)
		sum.Add(sum, term.Mul(term, new(big.Rat).SetFloat64(row[j])))
	}
	return sum
}

// checkWinner holds the list of a direction to the true best, and returns its id.
func checkWinner(t *testing.T, x *apmtest.Indexed, dir []float64) (id uint64, listed bool) {
	t.Helper()
	var found [1]lists.List
	l := x.Convex.Lists()
	if l.Find(found[:], dir); found[0].Table == nil {
		return 0, false
	}
	winner := l.Best(found[0], dir)
	best := product(dir, winner)
	if at := slices.Index(x.Rows.IDs, winner.ID()); at < 0 || !slices.Equal(x.Rows.Row(at), winner.Numbers()) {
		t.Fatalf("along %v, %v is no record", dir, winner)
	}
	for i := range x.Rows.Len() {
		row, gain, size := x.Rows.Row(i), 0.0, 0.0
		for j := range dir {
			gain, size = gain+dir[j]*(row[j]-winner[j]), size+math.Abs(dir[j]*(row[j]-winner[j]))
		}
		if size > 0 && gain > -1e-14*size && product(dir, row).Cmp(best) > 0 {
			t.Fatalf("along %v, %v beats %v", dir, row, winner)
		}
	}
	return winner.ID(), true
}

// churn deletes winners and others, adds rows, and moves one, checking all as it goes.
func churn(t *testing.T, x *apmtest.Indexed, c apmtest.Case, more func() *geom.Rows, probe func(turn int) (uint64, bool)) {
	t.Helper()
	next := uint64(1 << 20)
	for round := range 6 {
		if x.Check(t); x.Convex.Lists() == nil {
			t.Fatalf("round %d: there are no exact lists", round)
		}
		var winners []uint64
		const turns = 24
		for turn := range turns {
			if id, listed := probe(turn); listed {
				winners = append(winners, id)
			}
		}
		if len(winners) < turns-c.Dim {
			t.Fatalf("round %d: only %d of %d directions had a list", round, len(winners), turns)
		}
		winners = winners[len(winners)-[]int{1, 1, 3, 1, 12, 1}[round]:]
		var added *geom.Rows
		if round >= 2 {
			added = renumbered(more(), &next)
			added.IDs[0] = winners[0]
		}
		x.Change(t, func(id uint64) bool { return slices.Contains(winners, id) || id%97 == uint64(round) }, added)
		if round%2 == 0 {
			x.Reopen(t)
		}
	}
	x.Check(t)
}

func eachListedCase(t *testing.T, test func(t *testing.T, c apmtest.Case)) {
	apmtest.EachCase(t, func(t *testing.T, c apmtest.Case) {
		if c.Size, c.Eps = []int{1: 50, 400, 400, 150, 40, 40}[min(c.Dim, 6)], max(c.Eps, 0.05); c.Dim <= 5 {
			test(t, c)
		}
	})
}

func TestExactListsOfPointsUnderChanges(t *testing.T) {
	t.Parallel()
	eachListedCase(t, func(t *testing.T, c apmtest.Case) {
		points := c.Points()
		if c.Rng.IntN(4) == 0 {
			points.Row(3)[c.Dim-1] = -3.4028235e38
		}
		x := apmtest.Index(t, geom.Points, points, c.Eps)
		c.Size /= 8
		churn(t, x, c, c.Points, func(turn int) (uint64, bool) { return checkWinner(t, x, c.Direction(turn)) })
	})
}

// checkSide probes where a ray from an inner point leaves, and names what it crossed.
func checkSide(t *testing.T, x *apmtest.Indexed, from, dir []float64) (id uint64, listed bool) {
	t.Helper()
	distance, id, err := polytope.Ray(x.Rows, from, dir)
	apmtest.Must(t, err)
	for _, share := range []float64{0.5, 1 - 1e-9, 1, 1 + 1e-9, 1.001} {
		q := slices.Clone(from)
		geom.AddScaled(q, share*min(distance, 1e6), geom.Unit(slices.Clone(dir), dir))
		side, outside := x.Convex.Lists().Side(q), false
		for i, id := range x.Rows.IDs {
			violates := polytope.Violates(x.Rows.Row(i), q)
			if outside = outside || violates; side.Sure && !side.Inside && id == side.Violated && !violates {
				t.Fatalf("at %v, halfspace %d is wrongly blamed", q, id)
			}
		}
		if listed = side.Sure; side.Sure && side.Inside == outside {
			t.Fatalf("at %v: got %+v", q, side)
		}
	}
	return id, listed
}

func TestExactListsOfHalfspacesUnderChanges(t *testing.T) {
	t.Parallel()
	eachListedCase(t, func(t *testing.T, c apmtest.Case) {
		if c.Placement.Squeeze == 0 {
			c.Map = testkit.Placement{Squeeze: 1e-3, Size: 1e9, Turn: true}.Draw(c.Rng, c.Dim)
		}
		// The polar of a simplex is unbounded.
		draw := func() *geom.Rows {
			points, rows := c.Shape.Points(c.Rng, c.Size, c.Dim), &geom.Rows{Stride: c.Dim + 1}
			for i, id := range points.IDs {
				rows.Append(id, append(points.Row(i), 1))
			}
			return c.Map.Halfspaces(rows)
		}
		x := apmtest.Index(t, geom.Halfspaces, draw(), c.Eps)
		c.Size /= 8
		churn(t, x, c, draw, func(int) (uint64, bool) {
			dir := c.Map.Point(testkit.Direction(c.Rng, c.Dim))
			geom.Sub(dir, dir, c.Map.Offset)
			return checkSide(t, x, c.Map.Offset, dir)
		})
	})
}

func TestAChangeRewritesFewExactLists(t *testing.T) {
	t.Parallel()
	rng, next := testkit.Rand(1), uint64(0)
	x := apmtest.IndexWith(t, geom.Points, renumbered(testkit.Sphere.Points(rng, 30_000, 3), &next), apm.Options{Eps: 0.1, Space: 1})
	all := len(x.Blocks.Live())
	for turn := range 10 {
		id, _ := checkWinner(t, x, testkit.Direction(rng, 3))
		before := x.Blocks.Live()
		x.Change(t, func(other uint64) bool { return other == id }, renumbered(testkit.Sphere.Points(rng, 1, 3), &next))
		fresh := slices.DeleteFunc(x.Blocks.Live(), func(id block.ID) bool { return id <= before[len(before)-1] })
		if len(fresh) > all/6 || all < 90 {
			t.Fatalf("turn %d wrote %d of %d blocks", turn, len(fresh), all)
		}
	}
	x.Check(t)
}

func TestExactListsKeepTheirBudget(t *testing.T) {
	t.Parallel()
	rng, next := testkit.Rand(2), uint64(0)
	options := apm.Options{Eps: 0.1}.WithNoMesh()
	x := apmtest.IndexWith(t, geom.Points, renumbered(testkit.Sphere.Points(rng, 100, 3), &next), options)
	for x.Convex.Lists() != nil {
		if x.Change(t, nil, renumbered(testkit.Sphere.Points(rng, x.Rows.Len()/3, 3), &next)); x.Rows.Len() > 20_000 {
			t.Fatal("the lists of a round set grow without bound")
		}
	}
	x.Check(t)
	if x.Change(t, func(id uint64) bool { return id%8 != 0 }, nil); x.Convex.Lists() == nil {
		t.Fatal("the lists did not come back")
	}
	x.Check(t)
}

func TestMeshesGetExactLists(t *testing.T) {
	t.Parallel()
	rng, next := testkit.Rand(2), uint64(0)
	x := apmtest.Index(t, geom.Points, renumbered(testkit.Sphere.Points(rng, 10_000, 3), &next), 0.1)
	if x.Convex.Lists() == nil {
		t.Fatal("a mesh has no lists")
	}
	if x.Change(t, nil, renumbered(testkit.Sphere.Points(rng, 20_000, 3), &next)); x.Convex.Lists() != nil {
		t.Fatal("a larger set keeps them")
	}
}

// The end of a curve has every other point for a neighbour, and a cone's points have many.
func TestDeletingVerticesWithManyNeighbours(t *testing.T) {
	t.Parallel()
	const n = 1600
	for _, cloud := range testkit.Clouds {
		if !slices.Contains([]string{"track", "slanted-track", "cone"}, cloud.Name) {
			continue
		}
		rng := testkit.Rand(1)
		x := apmtest.Index(t, geom.Points, cloud.Points(rng, n, 3), 0.05)
		listed := x.Convex.ListedCount()
		for _, gone := range [][]uint64{{n - 1}, {n / 2}, {0, 1, 700, 702}} {
			x.Change(t, func(id uint64) bool { return slices.Contains(gone, id) }, nil)
			x.Check(t)
			if _, found := checkWinner(t, x, testkit.Direction(rng, 3)); !found || x.Convex.ListedCount() > listed*5/4 {
				t.Fatalf("%s: %d are listed, after %d", cloud.Name, x.Convex.ListedCount(), listed)
			}
		}
	}
}

func TestCheckFindsAMissingVertex(t *testing.T) {
	t.Parallel()
	for _, n := range []int{5, 600} {
		points := testkit.Sphere.Points(testkit.Rand(3), n, 3)
		x := apmtest.Index(t, geom.Points, points, 0.5)
		// A point so near the hull leaves the kernel right, and only the lists wrong.
		extra := slices.Clone(points.Row(2))
		geom.Scale(extra, 1+1e-9)
		points.Append(9999, extra)
		if err := x.Convex.Check(t.Context(), points, func(block.ID) {}); !errors.Is(err, block.ErrCorrupt) {
			t.Errorf("%d points: got %v", n, err)
		}
	}
}

func TestBuildsAndChecksWorkInChunks(t *testing.T) {
	t.Parallel()
	options := apm.Options{Eps: 0.01}.WithNoMesh()
	inChunks := func(tree geom.Searcher) geom.Searcher { return apm.InChunks(tree, 512) }
	for _, shape := range []testkit.Shape{testkit.Sphere, testkit.Ball} {
		t.Run(fmt.Sprint(shape.Name), func(t *testing.T) {
			rng := testkit.Rand(4)
			x := apmtest.IndexThrough(t, geom.Points, shape.Points(rng, 9000, 3), options, inChunks)
			x.Check(t)
			if kernel := x.Convex.Info().Kernel; kernel > 800 || (x.Convex.Lists() != nil) != (shape.Name == "ball") {
				t.Errorf("a kernel of %d, and lists: %v", kernel, x.Convex.Lists() != nil)
			}
		})
	}
	rng, rows := testkit.Rand(4), &geom.Rows{Stride: 4}
	for id := range uint64(5000) {
		normal := testkit.Direction(rng, 3)
		rows.Append(id, []float64{normal[0], 1000 * normal[1], normal[2], 1 + 5*normal[0]})
	}
	x := apmtest.IndexThrough(t, geom.Halfspaces, rows, options, inChunks)
	if x.Check(t); x.Convex.Info().Kernel == 0 || x.Convex.Info().Kernel > 800 {
		t.Errorf("halfspaces have a kernel of %d", x.Convex.Info().Kernel)
	}
}

func TestAMeshedCylinderGetsExactLists(t *testing.T) {
	t.Parallel()
	const around, rings = 720, 41
	points := &geom.Rows{Stride: 3}
	for i := range around * rings {
		y, x := math.Sincos(2 * math.Pi * float64(i%around) / around)
		points.Append(uint64(i), []float64{x, y, float64(i/around) / 20})
	}
	x := apmtest.Index(t, geom.Points, points, 0.01)
	if listed := x.Convex.ListedCount(); listed < 2*around || listed > points.Len()/2 {
		t.Errorf("the lists have %d rows", listed)
	}
}
