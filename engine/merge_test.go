package engine

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/testkit"
)

func (s *survey) wantOrder(t *testing.T, what string, values ...float64) {
	t.Helper()
	for i := range values[1:] {
		if !(values[i] <= values[i+1]+s.noise()) {
			t.Fatalf("%s: %v are not in order", what, values)
		}
	}
}

func TestMergedAnswersHoldForTheOriginals(t *testing.T) {
	t.Parallel()
	db := tempDB(t, nil)
	eachSurvey(t, 400, 4, func(t *testing.T, s *survey) {
		c := got(db.Merge(t.Context(), t.Name(), s.summaries(t, 0.05)...))
		if c.Schema().Eps != 0.1 || c.MergedEps() != 0.1 {
			t.Fatalf("eps %g, merged %g", c.Schema().Eps, c.MergedEps())
		}
		for _, eps := range []float64{0.1, 0.3} {
			s.checkWidths(t, c, eps)
			s.checkMeasures(t, c, eps)
		}
		s.checkHull(t, c, 0.1)
		s.checkKernels(t, c, 0.2)
		s.wantShortfall(t, got(c.Summary(t.Context(), "unused", KernelOptions{Eps: 0.2})))
	})
}

func (s *survey) checkWidths(t *testing.T, c *Collection, eps float64) {
	for range 30 {
		u := s.direction()
		lo, hi := s.span(s.points, u)
		extent := got(c.Width(u, eps))
		s.wantOrder(t, "width", (1-eps)*(hi-lo), extent.Width, hi-lo, extent.Upper, extent.Width/(1-eps-1e-13))
		s.wantOrder(t, "upper at 0", hi-lo, got(c.Width(u, 0)).Upper)
		_, reach := s.span([]vec{got(c.Extreme(nil, u, eps)).Point}, u)
		s.wantOrder(t, "extreme", hi-eps*(hi-lo), reach, hi)
	}
}

func apart(a, b vec) float64 {
	offset := make(vec, len(a))
	geom.Sub(offset, a, b)
	return geom.Norm(offset)
}

func (s *survey) checkMeasures(t *testing.T, c *Collection, eps float64) {
	m, diameter := got(c.Measure(t.Context(), eps)), 0.0
	for i, p := range s.points {
		for _, q := range s.points[:i] {
			diameter = max(diameter, apart(p, q))
		}
		s.wantOrder(t, "ball", apart(p, m.Ball.Center), m.Ball.Radius, m.Ball.Lower/(1-eps-1e-12))
		for k, axis := range m.Box.Axes {
			s.wantOrder(t, "box", math.Abs(geom.DotFrom(axis, p, m.Box.Center)), m.Box.Sides[k]/2)
		}
	}
	lo, hi := s.span(s.points, m.MinWidth.Direction)
	s.wantOrder(t, "slab", (1-eps-1e-13)*m.MinWidth.Width, m.MinWidth.Lower, hi-lo, m.MinWidth.Width)
	pair := got(c.Diameter(t.Context(), eps))
	s.wantOrder(t, "diameter", (1-eps)*diameter, pair.Distance, diameter, pair.Upper)
}

func (s *survey) checkHull(t *testing.T, c *Collection, eps float64) {
	all := &geom.Rows{Stride: len(s.points[0])}
	for i, p := range s.points {
		all.Append(uint64(i), p)
		if rough, fine := got(c.Contains(p, eps)), got(c.Contains(p, 0)); !rough.Inside || !fine.Inside && fine.Sure || fine.Inside != rough.Sure {
			t.Fatalf("original %d is %+v, and at 0 %+v", i, rough, fine)
		}
	}
	from := got(c.Get(0)).Coords
	for range 4 {
		u := s.direction()
		lo, hi := s.span(s.points, u)
		limit := hi + eps*(hi-lo)
		beyond := got(c.Extreme(nil, u, 0)).Point
		geom.AddScaled(beyond, limit+2*s.noise()-geom.DotFrom(u, beyond, s.points[0]), u)
		if m := got(c.Contains(beyond, eps)); m.Inside || !m.Sure {
			t.Fatalf("beyond the band is %+v", m)
		}
		_, truth, err := hull.Closest(all, beyond)
		ok(t, err)
		nearest, exit := got(c.Distance(nil, beyond, eps)), got(c.Ray(nil, from, u, eps))
		s.wantOrder(t, "distance", nearest.Distance, truth, got(c.Distance(nil, beyond, 0)).Distance)
		s.wantOrder(t, "ray", got(hull.Ray(all, from, u)), exit.Distance+64*s.noise())
		_, reach := s.span([]vec{nearest.Point, exit.Point}, u)
		s.wantOrder(t, "band", reach, limit)
	}
}

func (s *survey) checkKernels(t *testing.T, c *Collection, eps float64) {
	kernel, outer := got(c.Kernel(t.Context(), KernelOptions{Eps: eps})), got(c.Kernel(t.Context(), KernelOptions{Size: 12, Outer: true}))
	wantNear(t, "the kernel's eps", kernel.Eps, eps, 1e-15)
	var kept []vec
	for _, r := range kernel.Records {
		kept = append(kept, r.Coords)
	}
	for _, r := range outer.Records {
		normal, bound := r.Coords[:len(r.Coords)-1], r.Coords[len(r.Coords)-1]
		lo, hi := s.span(s.points, normal)
		s.wantOrder(t, "outer", hi, bound-geom.Dot(normal, s.points[0]), hi+outer.Eps*(hi-lo))
		keptLo, keptHi := s.span(kept, normal)
		s.wantOrder(t, "kernel", (1-eps)*(hi-lo), keptHi-keptLo)
	}
}

func TestMergedCollectionKeepsItsPromise(t *testing.T) {
	ctx, path := t.Context(), tempPath(t)
	s := newSurvey(testkit.Sphere, testkit.Placements[0], 3, 600, 3)
	summaries := s.summaries(t, 0.02)
	db := got(Open(path, nil))
	c := got(db.Merge(ctx, "all", summaries...))
	wantErr(t, "put", c.Put(ctx, Record{Coords: vec{0, 0, 0}}), ErrReadOnly)
	wantErr(t, "add", errOf(c.Add(ctx, Record{Coords: vec{0, 0, 0}})), ErrReadOnly)
	wantErr(t, "delete", errOf(c.Delete(ctx, 0)), ErrReadOnly)
	wantErr(t, "finer", c.SetEps(ctx, 0.03), ErrTolerance)
	wantErr(t, "finer build", c.Build(ctx, BuildOptions{Eps: 0.03}), ErrTolerance)
	wantErr(t, "same name", errOf(db.Merge(ctx, "all", summaries...)), ErrExists)
	wantErr(t, "nothing", errOf(db.Merge(ctx, "none", Summary{})), ErrEmpty)
	ok(t, c.Build(ctx, BuildOptions{Eps: 0.2}))
	ok(t, db.Close())

	db = got(Open(path, &Options{ReadOnly: true}))
	defer db.Close()
	ok(t, db.Check(ctx))
	if c = got(db.Collection("all")); c.MergedEps() != 0.04 || c.Schema().Eps != 0.2 {
		t.Errorf("reopened with eps %g, merged %g", c.Schema().Eps, c.MergedEps())
	}
	var kept []vec
	for r, err := range c.Records() {
		ok(t, err)
		id := got(strconv.Atoi(r.Attrs.Get("source_id")))
		if r.Attrs.Get("source") != fmt.Sprint("tile ", id/200) || !slices.Equal(r.Coords, s.points[id]) {
			t.Fatalf("%v does not lead to its original", r)
		}
		kept = append(kept, r.Coords)
	}
	for range 50 {
		u := s.direction()
		lo, hi := s.span(kept, u)
		wantNear(t, "width at a finer tolerance", got(c.Width(u, 0.039)).Width, hi-lo, 1e-14)
	}
	if again := got(c.Summary(ctx, "unused", KernelOptions{Eps: 0.04})); !reflect.DeepEqual(again, got(Summary{}.Union(summaries...))) {
		t.Errorf("the collection's summary has %d points, short by %g", again.Len(), again.Shortfall())
	}
}
