package apm_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/index/apm"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/apmtest"
)

// checkMaxima holds the index of points to a plain scan.
func checkMaxima(t *testing.T, x *apmtest.Indexed, directions int) {
	t.Helper()
	rng := testkit.Rand(uint64(x.Rows.Len()))
	for range directions {
		var best apm.Best
		z := testkit.Direction(rng, x.Rows.Stride)
		apmtest.Must(t, x.Convex.Max(&best, z))
		_, truth := apmtest.Extent(x.Rows, z, x.Convex.Origin())
		if upper := x.Convex.Upper(z, best.Value); truth > upper || truth < best.Value-1e-14*math.Abs(truth) {
			t.Fatalf("along %v: %v is not between %v and %v", z, truth, best.Value, upper)
		}
	}
}

func renumbered(rows *geom.Rows, next *uint64) *geom.Rows {
	for i := range rows.IDs {
		*next++
		rows.IDs[i] = *next
	}
	return rows
}

func someMembers(t *testing.T, x *apmtest.Indexed, from, count int) func(uint64) bool {
	t.Helper()
	members, err := x.Convex.Members()
	apmtest.Must(t, err)
	from %= members.Len()
	chosen := members.IDs[from:min(from+count, members.Len())]
	return func(id uint64) bool { return slices.Contains(chosen, id) }
}

func TestRandomChangesKeepTheCertificates(t *testing.T) {
	t.Parallel()
	for dim, eps := range map[int]float64{1: 0.01, 2: 1e-4, 3: 0.005, 4: 0.05} {
		for i, shape := range testkit.Shapes {
			placement := testkit.Placements[(i+dim)%len(testkit.Placements)]
			t.Run(fmt.Sprintf("%dD/%s/%s", dim, shape.Name, placement.Name), func(t *testing.T) {
				rng, next := testkit.Rand(uint64(10*dim+i)), uint64(0)
				place := placement.Draw(rng, dim)
				draw := func(n int, size float64) *geom.Rows {
					rows := shape.Points(rng, n, dim)
					geom.Scale(rows.Values, size)
					return renumbered(place.Points(rows), &next)
				}
				x := apmtest.Index(t, geom.Points, draw(1500, 1), eps)
				for step := range 14 {
					switch step % 7 {
					case 0, 4:
						x.Change(t, someMembers(t, x, rng.Int(), 1), nil)
					case 1:
						x.Change(t, someMembers(t, x, rng.Int(), 5), draw(20, 1))
					case 2:
						x.Change(t, nil, draw(3, 1+4*eps))
					case 3:
						x.Change(t, func(uint64) bool { return rng.IntN(3) == 0 }, draw(400, 1))
					case 5:
						x.Change(t, nil, draw(1, 1.5))
					case 6:
						x.Reopen(t)
					}
					x.Check(t)
					checkMaxima(t, x, 10)
				}
			})
		}
	}
}

func TestChangesToHalfspacesKeepTheCertificates(t *testing.T) {
	t.Parallel()
	for i, placement := range testkit.Placements[:2] {
		rng, next := testkit.Rand(uint64(i)), uint64(0)
		place := placement.Draw(rng, 3)
		x := apmtest.Index(t, geom.Halfspaces, renumbered(place.Halfspaces(testkit.Tangents(rng, 1500, 3)), &next), 0.005)
		for step := range 20 {
			cut := testkit.Tangents(rng, 1, 3)
			cut.Values[3] = []float64{0.99, 1, 0.9, 2}[step%4] - float64(step/18)
			x.Change(t, someMembers(t, x, rng.Int(), 1+step%3), renumbered(place.Halfspaces(cut), &next))
			x.Check(t)
		}
	}
}

func TestSmallChangesWriteLittle(t *testing.T) {
	t.Parallel()
	rng, next := testkit.Rand(1), uint64(0)
	x := apmtest.Index(t, geom.Points, renumbered(testkit.Sphere.Points(rng, 50000, 3), &next), 0.002)
	before := x.Convex
	if n := x.Change(t, nil, renumbered(&geom.Rows{Stride: 3, IDs: []uint64{0}, Values: []float64{0.1, 0.2, 0.3}}, &next)); n != 0 || x.Convex.Header().Kernel != before.Header().Kernel {
		t.Errorf("an inner point rewrote %d nodes", n)
	}
	for i := range 10 {
		if n := x.Change(t, someMembers(t, x, 200*i, 1), nil); n == 0 || n > x.Convex.Info().Nodes/10 {
			t.Errorf("losing a member rewrote %d of %d nodes", n, x.Convex.Info().Nodes)
		}
	}
	x.Check(t)
}

func TestDataThatGrowsDriftsAndDwindles(t *testing.T) {
	t.Parallel()
	rng, next := testkit.Rand(2), uint64(0)
	x := apmtest.Index(t, geom.Points, &geom.Rows{Stride: 3}, 0.002)
	for step := range 90 {
		// A point, a line, a plane, and then balls that move ever faster.
		rows := testkit.Sphere.Points(rng, 1+3*step, 3)
		for i := range rows.Len() {
			clear(rows.Row(i)[min(3, step/5):])
			rows.Row(i)[0] += math.Pow(1.3, float64(max(0, step-50)))
		}
		oldest := next - min(next, 2000)
		x.Change(t, func(id uint64) bool { return id < oldest }, renumbered(rows, &next))
		x.Check(t)
		checkMaxima(t, x, 5)
	}
	for x.Rows.Len() > 0 {
		x.Change(t, func(uint64) bool { return rng.IntN(2) == 0 }, nil)
		x.Check(t)
	}
	if x.Convex.HasKernel() {
		t.Error("no rows still have a kernel")
	}
}

// New points on one patch of a coarse sphere overfill its leaves.
func TestOverfullLeavesAreSplit(t *testing.T) {
	t.Parallel()
	rng, next := testkit.Rand(3), uint64(0)
	x := apmtest.Index(t, geom.Points, renumbered(testkit.Sphere.Points(rng, 3000, 3), &next), 1e-5)
	before := x.Convex.Info()
	patch := testkit.Sphere.Points(rng, 500, 3)
	for i := range patch.Len() {
		patch.Row(i)[0] += 8
		geom.Unit(patch.Row(i), patch.Row(i))
	}
	written := x.Change(t, nil, renumbered(patch, &next))
	if after := x.Convex.Info(); after.Levels <= before.Levels || written > after.Nodes/2 {
		t.Errorf("writing %d nodes took %+v to %+v", written, before, after)
	}
	x.Check(t)
	checkMaxima(t, x, 3000)
}

// Each window loses a member at every step, and so has to set points aside. The first has
// exact lists, the second a large kernel, and the last lists that are Complete.
func TestWindowsRepairSeldom(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		n, dim int
		eps    float64
	}{{600, 3, 0.01}, {6000, 2, 1e-6}, {5000, 3, 1e-4}, {300, 5, 0.1}} {
		rng, next := testkit.Rand(1), uint64(0)
		x := apmtest.Index(t, geom.Points, renumbered(testkit.Sphere.Points(rng, c.n, c.dim), &next), c.eps)
		const steps, batch = 100, 3
		repairs := 0
		for step := range uint64(steps) {
			before := x.Convex.Header().Kernel
			x.Change(t, func(id uint64) bool { return id < batch*(step+1) }, renumbered(testkit.Sphere.Points(rng, batch, c.dim), &next))
			if x.Convex.Header().Kernel != before {
				repairs++
			}
			if step%33 == 0 {
				x.Reopen(t)
				x.Check(t)
			}
			var best apm.Best
			dir := testkit.Direction(rng, c.dim)
			apmtest.Must(t, x.Convex.Max(&best, dir))
			if _, top := apmtest.Extent(x.Rows, dir, x.Convex.Origin()); top > x.Convex.Upper(dir, best.Value) || best.ID() < batch*(step+1) {
				t.Fatalf("%+v, step %d: record %d at %v, but the best is at %v", c, step, best.ID(), best.Value, top)
			}
		}
		if repairs > steps/6 {
			t.Errorf("%+v: %d steps took %d repairs", c, steps, repairs)
		}
	}
}
