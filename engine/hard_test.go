package engine

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/rational"
)

// along returns dir·p in rationals.
func along(dir, p vec) *big.Rat { return rational.Of(dir...).Dot(rational.Of(p...)) }

// reachOf returns the greatest dir·p in rationals. Only the rows that float64 cannot
// rule out, each by its own rounding, are looked at.
func reachOf(rows []vec, dir vec) (best *big.Rat) {
	doubt := func(p vec) (size float64) {
		for j, x := range dir {
			size += 1e-14 * math.Abs(x*p[j])
		}
		return size
	}
	floor := math.Inf(-1)
	for _, p := range rows {
		floor = max(floor, geom.Dot(dir, p)-doubt(p))
	}
	var last vec
	for _, p := range rows {
		if geom.Dot(dir, p)+doubt(p) >= floor && !slices.Equal(p, last) {
			if value := along(dir, p); best == nil || value.Cmp(best) > 0 {
				best, last = value, p
			}
		}
	}
	return best
}

func opposite(dir vec) vec {
	back := slices.Clone(dir)
	geom.Scale(back, -1)
	return back
}

func trueWidth(rows []vec, dir vec) float64 {
	width, _ := new(big.Rat).Add(reachOf(rows, dir), reachOf(rows, opposite(dir))).Float64()
	return width / geom.Norm(dir)
}

// hardDirections has some in which strays cancel or play no part, and some at random.
func hardDirections(rng *rand.Rand, dim int) []vec {
	dirs := []vec{make(vec, dim), make(vec, dim), make(vec, dim)}
	dirs[0][0], dirs[1][dim-1], dirs[2][0], dirs[2][1] = 1, 3, 1, -1
	return append(dirs, testkit.Direction(rng, dim), testkit.Direction(rng, dim))
}

// checkHard holds every convex query of c to its promise, against rationals.
func checkHard(t *testing.T, rng *rand.Rand, c *Collection, rows []vec) {
	t.Helper()
	const digits = 1e-12
	for _, dir := range hardDirections(rng, len(rows[0])) {
		top, width := reachOf(rows, dir), trueWidth(rows, dir)
		square := new(big.Rat).Add(top, reachOf(rows, opposite(dir)))
		square.Quo(square.Mul(square, square), along(dir, dir))
		farthest := got(c.Extreme(nil, dir, 0)).Point
		if along(dir, farthest).Cmp(top) != 0 {
			t.Fatalf("along %v, %v is not the extreme", dir, farthest)
		}
		for _, eps := range []float64{0, c.Schema().Eps} {
			w := got(c.Width(dir, eps))
			if wantBounds(t, "the width", 0, square, w.Upper); w.Width > width*(1+digits) || w.Width < width*(1-eps-digits) {
				t.Fatalf("along %v at %v: %+v, but the width is %v", dir, eps, w, width)
			}
			// Beyond the extreme by a tenth of the width, or by as little as is clear of rounding.
			beyond := slices.Clone(farthest)
			geom.AddScaled(beyond, max(min(eps*10, 1)*width, 1e-9*geom.Norm(farthest), 1e-9)/geom.Norm(dir), dir)
			if got(c.Contains(beyond, eps)).Inside {
				t.Fatalf("%v is beyond the extreme along %v, but inside at %v", beyond, dir, eps)
			}
			from := rows[rng.IntN(len(rows))]
			for what, p := range map[string]vec{
				"record": from, "exit": got(c.Ray(nil, from, dir, eps)).Point, "closest": got(c.Distance(nil, beyond, eps)).Point,
			} {
				if !got(c.Contains(p, eps)).Inside {
					t.Fatalf("along %v at %v, the %s %v is outside", dir, eps, what, p)
				}
			}
		}
	}
}

func checkHardKernels(t *testing.T, rng *rand.Rand, c *Collection, rows []vec) {
	t.Helper()
	for _, options := range []KernelOptions{{}, {Eps: 0.05}, {Size: 30}} {
		kernel := got(c.Kernel(t.Context(), options))
		var kept []vec
		for _, r := range kernel.Records {
			kept = append(kept, r.Coords)
		}
		for _, dir := range hardDirections(rng, len(rows[0])) {
			if width, want := trueWidth(kept, dir), trueWidth(rows, dir); width < (1-kernel.Eps)*want {
				t.Fatalf("%+v keeps %v of %v along %v, and claims %v", options, width, want, dir, kernel.Eps)
			}
		}
	}
	m := got(c.Measure(t.Context(), 0.1))
	if width := trueWidth(rows, m.MinWidth.Direction); math.Abs(m.MinWidth.Width-width) > 1e-12*width {
		t.Errorf("the least width is %+v, but the width there is %v", m.MinWidth, width)
	}
	for _, dir := range hardDirections(rng, len(rows[0])) {
		if width := trueWidth(rows, dir); m.MinWidth.Lower > width*(1+1e-12) {
			t.Errorf("the least width is %+v, but it is %v along %v", m.MinWidth, width, dir)
		}
	}
}

func TestHardShapesAgainstRationals(t *testing.T) {
	t.Parallel()
	for i, cloud := range testkit.Clouds {
		// The small set has no index of its own for strays, and the large one has.
		for _, size := range [][2]int{{40, 2 + i%3}, {1500, 3 - i%2}} {
			t.Run(fmt.Sprintf("%s/%d/%dD", cloud.Name, size[0], size[1]), func(t *testing.T) {
				rng := testkit.Rand(uint64(i))
				rows := vecsOf(cloud.Points(rng, size[0], size[1]))
				c := filled(t, Points, rows...)
				checkHard(t, rng, c, rows)
				checkHardKernels(t, rng, c, rows)
			})
		}
	}
}

func TestSlidingWindowKeepsEveryPromise(t *testing.T) {
	t.Parallel()
	const n, steps, batch = 1200, 600, 10
	for i, cloud := range append(slices.Clone(testkit.Clouds), testkit.Cloud{Name: "sphere", Points: testkit.Sphere.Points}) {
		if !slices.Contains([]string{"strays", "track", "slanted-track", "series", "sphere"}, cloud.Name) {
			continue
		}
		t.Run(cloud.Name, func(t *testing.T) {
			ctx, rng, path := t.Context(), testkit.Rand(uint64(i)), tempPath(t)
			stream := bare(vecsOf(cloud.Points(rng, n+steps, 3))...)
			db := got(Open(path, &Options{Relaxed: time.Hour}))
			defer func() { db.Close() }()
			c := got(db.Create(ctx, "c", Schema{Dim: 3}))
			ok(t, c.Put(ctx, stream[:n]...))
			for at := 0; at < steps; at += batch {
				ok(t, c.Put(ctx, stream[n+at:][:batch]...))
				var ids []uint64
				for _, r := range stream[at:][:batch] {
					ids = append(ids, r.ID)
				}
				if got(c.Delete(ctx, ids...)); at%(13*batch) != 3*batch {
					continue
				}
				// A record that is about to leave moves instead.
				moved := &stream[at+batch+17]
				moved.Coords = stream[at+n/2].Coords
				ok(t, c.Move(ctx, moved.ID, moved.Coords))
				ok(t, db.Close())
				db = got(Open(path, &Options{Relaxed: time.Hour}))
				ok(t, db.Check(ctx))
				var rows []vec
				for _, r := range stream[at+batch:][:n] {
					rows = append(rows, r.Coords)
				}
				c = got(db.Collection("c"))
				checkHard(t, rng, c, rows)
			}
		})
	}
}

func TestOutliersRebuildNothingUntilTheyAreMany(t *testing.T) {
	t.Parallel()
	ctx, rng := t.Context(), testkit.Rand(1)
	rows := vecsOf(testkit.Ball.Points(rng, 5000, 3))
	c := filled(t, Points, rows...)
	before := c.db.Stats().NodesRebuilt
	for i := range 70 {
		far := testkit.Direction(rng, 3)
		geom.Scale(far, 1e5*float64(1+i))
		rows = append(rows, far)
		got(c.Add(ctx, Record{Coords: far}))
		if rebuilt := c.db.Stats().NodesRebuilt - before; i < 64 && rebuilt > 0 || i == 69 && rebuilt == 0 {
			t.Fatalf("%d outliers rebuilt %d nodes", i+1, rebuilt)
		}
		if i%23 == 0 {
			checkHard(t, rng, c, rows)
			ok(t, c.db.Check(ctx))
		}
	}
	if ids := got(c.Strays()); len(ids) != 70 || ids[69] != 5000 {
		t.Errorf("the strays are %v", ids)
	}
}
