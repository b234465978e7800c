package engine

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/rational"
)

// cubeAt returns the corners of a unit cube, and then n points within it.
func cubeAt(low vec, n int) (rows []vec) {
	for i := range 8 {
		rows = append(rows, vec{float64(i & 1), float64(i >> 1 & 1), float64(i >> 2)})
	}
	for rng := testkit.Rand(1); n > 0; n-- {
		rows = append(rows, vec{rng.Float64(), rng.Float64(), rng.Float64()})
	}
	for _, p := range rows {
		geom.AddScaled(p, 1, low)
	}
	return rows
}

func trueDistance(rows []vec, q vec) float64 {
	return max(0, rational.Root(rational.Separation(rational.Rows(slices.Concat(rows...), len(q)), rational.Rows(q, len(q)))))
}

func TestAnEdgeBetweenStraysHasNoThickness(t *testing.T) {
	t.Parallel()
	const noData = -3.4028235e38
	opposite := []vec{{noData, noData, noData}, {1e20, 1e20, 1e20}}
	for _, c := range []struct {
		name   string
		low    vec
		strays []vec
	}{
		{"through the cube", vec{0, 0, 0}, opposite},
		{"at any slant", vec{0, 0, 0}, []vec{{0.3 * 0x1p70, -0.7 * 0x1p70, 0x1p70}, {-0.3 * 0x1p90, 0.7 * 0x1p90, -0x1p90}}},
		{"with no vertex but strays", vec{-10, -20, 0}, append(slices.Clone(opposite), vec{noData, 0, 0}, vec{0, noData, 0})},
	} {
		for _, n := range []int{0, 3000} {
			t.Run(fmt.Sprint(c.name, "/", n), func(t *testing.T) {
				rng, vertices := testkit.Rand(2), slices.Concat(cubeAt(c.low, 0), c.strays)
				set := filled(t, Points, slices.Concat(cubeAt(c.low, n), c.strays)...)
				for i := range 16 {
					q := testkit.Direction(rng, 3)
					geom.Scale(q, math.Pow(10, float64(i%8-2)))
					want, nearest := trueDistance(vertices, q), got(set.Distance(nil, q, 0))
					wantNear(t, fmt.Sprint("the distance of ", q), nearest.Distance, want, 1e-12*want)
					if m := got(set.Contains(q, 0)); m.Inside != (want == 0) || !m.Sure || !got(set.Contains(nearest.Point, 0)).Inside {
						t.Errorf("%v is %v away, and %+v; the nearest point is %v", q, want, m, nearest.Point)
					}
				}
			})
		}
	}

	// The hull narrows too slowly to tell, so this ray leaves where x − y is 1.
	dir := vec{1 + 0x1p-10, 1 - 0x1p-10, 1}
	exit := got(filled(t, Points, slices.Concat(cubeAt(vec{0, 0, 0}, 0), opposite)...).Ray(nil, vec{0.5, 0.5, 0.5}, dir, 0))
	wantNear(t, "a shallow ray", exit.Distance, 512*geom.Norm(dir), 1e-9)
}

func TestARecordAtTheOriginSetsNoScale(t *testing.T) {
	for _, rows := range [][]vec{
		{{-0.10000000000000003, -0.29999999999999993}, {-2.7755575615628914e-17, 5.551115123125783e-17}, {0.09999999999999995, 0.3}},
		{{3, 1}, {-2.1, -0.7}, {5, 5}, {6e-9, 5e-9}},
	} {
		if m := got(filled(t, Points, rows...).Contains(vec{0, 0}, 0)); !m.Inside {
			t.Errorf("in %v, the origin is %+v", rows, m)
		}
	}
}

func TestStraysThatAreMostOfTheRecords(t *testing.T) {
	db := tempDB(t, nil)
	for i, far := range []float64{1e12, 1e20, 3.4e38, 1e75} {
		for j, near := range [][]vec{{{0, 5}}, {{0, 0}}, {{0, 0}, {1, 1}, {2, 2}, {3, 3}, {4, 4}}} {
			rows := append(slices.Clone(near), vec{far, far}, vec{-far, -far})
			tile := got(Summarize(t.Context(), "tile", bare(rows...), 0.002))
			others := got(Summarize(t.Context(), "others", bare(vec{0.8, 0.8}, vec{-0.4, -0.4}), 0.002))
			merged := got(db.Merge(t.Context(), fmt.Sprint("merged", i, j), tile, others))
			for _, c := range []*Collection{filled(t, Points, rows...), merged, got(db.Merge(t.Context(), fmt.Sprint("alone", i, j), tile))} {
				if m := got(c.Contains(near[0], c.MergedEps())); !m.Inside {
					t.Errorf("%v: %v is %+v", rows, near[0], m)
				}
				if m := got(c.Contains(vec{0, 6}, c.MergedEps())); m.Inside {
					t.Errorf("%v: (0, 6) is %+v", rows, m)
				}
				if w := got(c.Width(vec{1, -1}, c.MergedEps())); w.Upper < 0.707*(near[0][1]-near[0][0]) {
					t.Errorf("%v: the width across the strays is %+v", rows, w)
				}
			}
		}
	}
}

func TestTheNearestPointBetweenFarCornersIsInside(t *testing.T) {
	t.Parallel()
	rng := testkit.Rand(3)
	for i := range 80 {
		stray, across := testkit.Direction(rng, 3), testkit.Direction(rng, 3)
		geom.AddScaled(across, -geom.Dot(across, stray), stray)
		geom.Scale(stray, math.Pow(10, float64(10+i/2)))
		geom.Scale(across, math.Pow(10, float64(11+i/2)))
		set := filled(t, Points, append(cubeAt(vec{0, 0, 0}, 0), stray, opposite(stray))...)
		if nearest := got(set.Distance(nil, across, 0)); !got(set.Contains(nearest.Point, 0)).Inside {
			t.Errorf("between %v and its opposite, %+v is outside", stray, nearest)
		}
	}
}

func TestARayBesideAStrayReachesTheNextRecord(t *testing.T) {
	db := tempDB(t, nil)
	for i, c := range []struct {
		rows []vec
		dir  vec
	}{
		{[]vec{{-0.08, 0.21, -0.17}, {-0.15, 0.16, -0.14}, {-0.15, -3.4e38, -0.14}, {-0.08, 3.4e38, -0.17}}, vec{-0.07, -0.05, 0.03}},
		{[]vec{{-0.1, -2, 7.9, -11.3, 10.2}, {-5.5, 8.4, -2.1, 7.3, -3.2}, slices.Repeat(vec{-1e20}, 5)}, vec{-5.4, 10.4, -10, 18.6, -13.4}},
		{[]vec{{3045951.034, 837601.034, 2804.013}, {3045951.035, 837601.052, 2804.01}, {-5e19, 0, 1e20}}, vec{0.001, 0.018, -0.003}},
	} {
		merged := got(db.Merge(t.Context(), fmt.Sprint("merged", i), got(Summarize(t.Context(), "tile", bare(c.rows...), 0.002))))
		for _, set := range []*Collection{filled(t, Points, c.rows...), merged} {
			exit, want := got(set.Ray(nil, c.rows[0], c.dir, set.MergedEps())), geom.Norm(c.dir)
			wantNear(t, fmt.Sprint("the ray in ", c.rows), exit.Distance, want, want/100)
		}
	}
}

func TestInsideIsToldFromOutsideBetweenOppositeOutliers(t *testing.T) {
	rng := testkit.Rand(1)
	set := filled(t, Points, append(cubeAt(vec{0, 0, 0}, 3000), vec{-1e30, -1e30, -1e30}, vec{1e20, 1e20, 1e20})...)
	for range 50 {
		q := vec{rng.Float64(), rng.Float64(), rng.Float64()}
		geom.AddScaled(q, 10*rng.NormFloat64(), vec{1, 1, 1})
		if m := got(set.Contains(q, 0)); !m.Inside || !m.Sure {
			t.Errorf("%v is %+v", q, m)
		}
		q[rng.IntN(3)] += 3 + 10*rng.Float64()
		if m := got(set.Contains(q, 0)); m.Inside || !m.Sure {
			t.Errorf("%v is %+v", q, m)
		}
	}
}

func TestAMergedStrayWidensNothingAcrossIt(t *testing.T) {
	stray := vec{0.3 * 0x1p90, -0.7 * 0x1p90, 0x1p90}
	summary := got(Summarize(t.Context(), "tile", bare(append(cubeAt(vec{0, 0, 0}, 3000), stray)...), 0.01))
	merged := got(tempDB(t, nil).Merge(t.Context(), "merged", summary))
	// Along across, the stray is at 0, and the cube reaches from −0.3 to 1.
	across := vec{1, 0, -0.3}
	limit := (1 + 1.3*merged.MergedEps()) / geom.Norm(across)
	for _, far := range []float64{2, 1000, 1e6} {
		q := geom.Unit(make(vec, 3), across)
		geom.Scale(q, far)
		if m := got(merged.Contains(q, merged.MergedEps())); m.Inside || !m.Sure {
			t.Errorf("%v is %+v", q, m)
		}
		if nearest := got(merged.Distance(nil, q, merged.MergedEps())); nearest.Distance < far-limit || nearest.Distance > far {
			t.Errorf("%v is %v away", q, nearest.Distance)
		}
	}
	if exit := got(merged.Ray(nil, vec{0, 0, 0}, across, merged.MergedEps())); exit.Distance > limit {
		t.Errorf("the ray runs %v, which is beyond %v", exit.Distance, limit)
	}
}
