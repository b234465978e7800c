package engine

import (
	"cmp"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

func TestTheBestBoxIsNotOnThePrincipalAxes(t *testing.T) {
	rows := []vec{{0, 0}, {8, 6}, {5, 10}, {-3, 4}}
	for i := range 100 {
		rows = append(rows, vec{5 * float64(i) / 99, 10 * float64(i) / 99})
	}
	m := got(filled(t, Points, rows...).Measure(t.Context(), 0))
	wantNear(t, "long side", m.Box.Sides[0], 10, 1e-9)
	wantNear(t, "short side", m.Box.Sides[1], 5, 1e-9)
	wantNear(t, "least width", m.MinWidth.Width, 5, 1e-9)
	wantNear(t, "radius", m.Ball.Radius, math.Sqrt(125)/2, 1e-9)
}

func TestKernelsKeepTheirPromise(t *testing.T) {
	t.Parallel()
	ctx, rng := t.Context(), testkit.Rand(1)
	for _, c := range []*Collection{
		filled(t, Points, vecsOf(testkit.Sphere.Points(rng, 1000, 3))...), filled(t, Halfspaces, vecsOf(testkit.Tangents(rng, 1000, 3))...),
	} {
		for _, options := range []KernelOptions{{Eps: 0.1}, {Size: 40}} {
			kernel := got(c.Kernel(ctx, options))
			if len(kernel.Records) > cmp.Or(options.Size, 100) || kernel.Eps > cmp.Or(options.Eps, 0.3) {
				t.Errorf("%+v gave %d records at %v", options, len(kernel.Records), kernel.Eps)
			}
			var rows []vec
			for _, r := range kernel.Records {
				if rows = append(rows, r.Coords); !reflect.DeepEqual(r, got(c.Get(r.ID))) {
					t.Errorf("%+v is not a record", r)
				}
			}
			small := filled(t, c.Schema().Kind, rows...)
			for range 20 {
				dir := testkit.Direction(rng, 3)
				wantNear(t, "share of the width", got(small.Width(dir, 0)).Width/got(c.Width(dir, 0)).Width, 1, kernel.Eps)
			}
		}
	}
}

func TestOuterHalfspacesHoldEveryPoint(t *testing.T) {
	points := vecsOf(testkit.Ball.Points(testkit.Rand(1), 500, 3))
	c := filled(t, Points, points...)
	outer := got(c.Kernel(t.Context(), KernelOptions{Size: 12, Outer: true})).Records
	if len(outer) < 6 || len(outer) > 12 {
		t.Fatalf("%d halfspaces", len(outer))
	}
	for _, h := range outer {
		if slices.ContainsFunc(points, func(p vec) bool { return geom.Dot(p, h.Coords) > h.Coords[3]+1e-12 }) {
			t.Errorf("%v cuts off a point", h.Coords)
		}
	}
	for _, options := range []KernelOptions{{Size: -1}, {Size: 9, Eps: 0.1}, {Size: 5, Outer: true}} {
		wantErr(t, "Kernel", errOf(c.Kernel(t.Context(), options)), ErrInvalid)
	}
}

func TestSummariesFollowTheSettings(t *testing.T) {
	ctx, rng := t.Context(), testkit.Rand(1)
	c := filled(t, Points, vecsOf(testkit.Sphere.Points(rng, 3000, 3))...)
	fine, before := got(c.Info(ctx)), c.db.Stats()
	if fine.Kernel == 0 || int64(fine.DAG.Nodes) != before.NodesRebuilt || fine.Bytes < before.BytesWritten || !got(c.Width(vec{1, 2, 3}, 0.01)).FromDAG {
		t.Errorf("after a load: %+v, %+v", fine, before)
	}
	got(c.Add(ctx, Record{Coords: vec{0, 0, 0}}))
	if after := c.db.Stats(); after.NodesRebuilt != before.NodesRebuilt || after.BytesWritten-before.BytesWritten > 40_000 {
		t.Errorf("an inner point took the counts from %+v to %+v", before, after)
	}
	ok(t, c.SetEps(ctx, 0.2))
	if coarse := got(c.Info(ctx)); coarse.Schema.Eps != 0.2 || coarse.Kernel > fine.Kernel/4 {
		t.Errorf("after SetEps: %+v", coarse)
	}

	high := filled(t, Points, vecsOf(testkit.Cube.Points(rng, 200, 5))...)
	wantNear(t, "a 5-D kernel before Build", float64(got(high.Info(ctx)).Kernel), 0, 0)
	ok(t, high.Build(ctx, BuildOptions{Eps: 0.4, Space: 1}))
	far := got(high.Add(ctx, Record{Coords: vec{9, 0, 0, 0, 0}}))[0]
	info, extent := got(high.Info(ctx)), got(high.Width(vec{1, 0, 0, 0, 0}, 0.4))
	if info.Kernel == 0 || info.Space != 1 || !extent.FromDAG || extent.High != far {
		t.Errorf("after Build and Add: %+v, %+v", info, extent)
	}
}

func TestAnUnboundedKernelDropsWhatIsImplied(t *testing.T) {
	rows := []vec{{-1, 0, 0}, {0, -1, 0}, {-1, -1, -1}}
	for i := range 2500 {
		rows = append(rows, vec{-1, -float64(1 + i%7), float64(i % 11)})
	}
	kernel := got(filled(t, Halfspaces, rows...).Kernel(t.Context(), KernelOptions{Eps: 0.01}))
	if !reflect.DeepEqual(kernel.Records, bare(rows[:3]...)) {
		t.Errorf("kept %d halfspaces, want the first three", len(kernel.Records))
	}
	empty := filled(t, Halfspaces, append(rows, vec{1, 0, -100})...)
	if kernel = got(empty.Kernel(t.Context(), KernelOptions{})); len(kernel.Records) > 3 {
		t.Errorf("kept %d halfspaces of an empty polygon", len(kernel.Records))
	}
	rows = nil
	for _, r := range kernel.Records {
		rows = append(rows, r.Coords)
	}
	wantErr(t, "its width", errOf(filled(t, Halfspaces, rows...).Width(vec{1, 0}, 0)), ErrEmpty)
}

func TestTheSummaryAnswersDistances(t *testing.T) {
	const eps = 0.01
	rng := testkit.Rand(1)
	for _, c := range []*Collection{
		filled(t, Points, vecsOf(testkit.Sphere.Points(rng, 5000, 2))...), filled(t, Halfspaces, vecsOf(testkit.Tangents(rng, 5000, 2))...),
	} {
		for i := range 60 {
			at := testkit.Direction(rng, 2)
			geom.Scale(at, []float64{0.5, 1.002, 1.01, 3}[i%4])
			exact, reach := got(c.Distance(nil, at, 0)), got(c.Distance(nil, at, eps))
			if !reach.FromDAG || reach.Distance > exact.Distance || reach.Distance < exact.Distance-2*eps {
				t.Errorf("from %v: %+v, but exactly %+v", at, reach, exact)
			}
			wantNear(t, "the way to the point", distance(Points, at, reach.Point), reach.Distance, 1e-12)
			wantNear(t, "the exact distance", exact.Distance, max(0, geom.Norm(at)-1), 1e-4)
		}
	}
}

// An axis that varies only in its last bits must not blur the others.
func TestRoundingOnOneAxisSparesTheOthers(t *testing.T) {
	t.Parallel()
	const eps, lastBit = 0.01, 0x1p-43
	rng := testkit.Rand(1)
	for trial := range 24 {
		steps, slope := []int{2, 3, 8, 30}[trial%4], float64(trial/4%2*200)
		rows := make([]vec, 60)
		for i := range rows {
			x := rng.Float64()
			rows[i] = vec{x, rng.Float64(), 1000 + lastBit*(slope*x+float64(rng.IntN(steps)))}
		}
		c := filled(t, Points, rows...)
		var kept []vec
		for _, r := range got(c.Kernel(t.Context(), KernelOptions{Eps: eps})).Records {
			kept = append(kept, r.Coords)
		}
		for range 20 {
			along := append(testkit.Direction(rng, 2), 0)
			byHeight := func(a, b vec) int { return cmp.Compare(geom.Dot(along, a), geom.Dot(along, b)) }
			width := func(points []vec) float64 {
				return geom.DotFrom(along, slices.MaxFunc(points, byHeight), slices.MinFunc(points, byHeight))
			}
			beyond := slices.Clone(slices.MaxFunc(rows, byHeight))
			geom.AddScaled(beyond, 1.01*eps*width(rows), along)
			if width(kept) < (1-eps)*width(rows) || got(c.Contains(beyond, eps)).Inside || !got(c.Width(along, eps)).FromDAG {
				t.Fatalf("trial %d: the kernel keeps %v of %v; beyond it, %+v", trial, width(kept), width(rows), got(c.Contains(beyond, eps)))
			}
		}
	}
}
