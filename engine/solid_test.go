package engine

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/solid"
	"github.com/geodb-go/geodb/internal/testkit"
)

func shiftedBy(x, y, z float64) vec { return vec{1, 0, 0, x, 0, 1, 0, y, 0, 0, 1, z} }

func cubeOf(lo, hi float64) (corners []vec) {
	for i := range 8 {
		side := [2]float64{lo, hi}
		corners = append(corners, vec{side[i&1], side[i>>1&1], side[i>>2]})
	}
	return corners
}

func wantContained(t *testing.T, c *Collection, what string, points ...vec) {
	t.Helper()
	for _, point := range points {
		if !got(c.Contains(point, 0)).Inside {
			t.Fatalf("%s %v is outside", what, point)
		}
	}
}

// The indexes of stored bodies give what a search of their bare rows does.
func TestSeparationOfStoredBodies(t *testing.T) {
	rng := testkit.Rand(1)
	far := testkit.Placement{Squeeze: 0.5, Size: 1, Offset: 1e6, Turn: true}.Draw(rng, 3)
	stray := testkit.Ball.Points(rng, 300, 3)
	stray.Append(300, vec{0, 0, -1e75})
	for _, rows := range []*geom.Rows{far.Points(testkit.Sphere.Points(rng, 1500, 3)), testkit.Grid.Points(rng, 2000, 3), stray, testkit.Tangents(rng, 300, 3)} {
		kind, plain := Points, solid.Points(rows, nil)
		if rows.Stride == 4 {
			kind, plain = Halfspaces, solid.Halfspaces(rows, nil)
		}
		probe := testkit.Sphere.Points(rng, 20, 3)
		a, b, centre := filled(t, kind, vecsOf(rows)...), filled(t, Points, vecsOf(probe)...), math.Round(rows.Values[0]/1e6)*1e6
		for _, reach := range []float64{1.2, 1.6, 2.5, 4} {
			way := testkit.Direction(rng, 3)
			pose := shiftedBy(centre+reach*way[0], centre+reach*way[1], centre+reach*way[2])
			var want solid.Separation
			ok(t, solid.Separate(t.Context(), &want, solid.Posed{Body: plain}, solid.Posed{Body: solid.Points(probe, nil), Pose: pose}, 0))
			s := got(a.Separation(t.Context(), nil, b, SeparationOptions{PoseB: pose}))
			if s.Overlap != want.Overlap || s.Lower > want.Upper || s.Upper < want.Lower || s.Upper-s.Lower > 1e-11 {
				t.Fatalf("%+v, want %+v", s, want)
			}
			wantContained(t, a, "the witness", s.Points[0])
			inner := got(a.SignedDistance(t.Context(), nil, vec{centre + way[0]/4, centre + way[1]/4, centre + way[2]/4}, 0))
			if wantContained(t, a, "the boundary point", inner.Point); inner.Distance > -0.2 || inner.Distance < -1.1 {
				t.Errorf("signed distance %+v", inner)
			}
		}
	}
}

// A hull with exact lists is led through its copy, and stops just short of it and just inside it. Integers
// on the bare rows give the truth.
func TestWarmStartsAndNearContact(t *testing.T) {
	ctx, rows := t.Context(), testkit.Sphere.Points(testkit.Rand(2), 200, 3)
	c, plain := filled(t, Points, vecsOf(rows)...), solid.Points(rows, nil)
	var warm WarmStart
	for step := range 12 {
		pose := shiftedBy(2.2-0.1*float64(step), 0.3, 0.05*float64(step))
		gap := got(c.Separation(ctx, nil, c, SeparationOptions{PoseB: pose, WarmStart: &warm}))
		distance := []float64{1e-7, -1e-7, 0}[step%3]
		for j, x := range gap.Direction {
			pose[4*j+3] += (distance - gap.Distance) * x
		}

		var want solid.Separation
		ok(t, solid.SeparateExactly(ctx, &want, solid.Posed{Body: plain}, solid.Posed{Body: plain, Pose: pose}))
		options := SeparationOptions{PoseB: pose, WarmStart: &warm}
		s := got(c.Separation(ctx, nil, c, options))
		isTrue := s.Lower <= want.Lower && s.Upper >= want.Upper && s.Overlap == want.Overlap
		if !isTrue || s.Upper-s.Lower > 1e-9*math.Abs(s.Distance) || got(c.Overlaps(ctx, c, options)) != want.Overlap {
			t.Fatalf("step %d: %+v, want %+v", step, s, want)
		}
	}
	wantErr(t, "a short pose", errOf(c.Overlaps(ctx, c, SeparationOptions{PoseA: vec{1}})), ErrDimension)
}

func TestSeparationObeysStoredPosesAndRadii(t *testing.T) {
	ctx := t.Context()
	parts := got(tempDB(t, nil).Create(ctx, "parts", Schema{Kind: Bodies, Dim: 3}))
	cube := got(HullBody(3, slices.Concat(cubeOf(0, 1)...)))
	quarterTurn := vec{0, -1, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0} // takes the cube to x from −1 to 0
	got(parts.Add(ctx,
		Record{Key: "cube", Body: got(cube.WithPose(quarterTurn))},
		Record{Key: "capsule", Body: got(got(LineBody(3, vec{3, -5, 0.5, 3, 5, 0.5})).WithRadius(0.5))},
	))
	a, b := got(parts.Body("cube")), got(parts.Body("capsule"))

	for _, c := range []struct {
		poseA vec
		want  float64
	}{{nil, 2.5}, {shiftedBy(2.5, 0, 0), 0}, {shiftedBy(2.75, 0, 0), -0.25}, {vec{-1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0}, 1.5}} {
		options := SeparationOptions{PoseA: c.poseA}
		s := got(a.Separation(ctx, nil, b, options))
		overlaps := got(a.Overlaps(ctx, b, options))
		if math.Abs(s.Distance-c.want) > 1e-12 || s.Overlap != (c.want <= 0) || overlaps != s.Overlap {
			t.Errorf("under %v, want %v: %+v, %v", c.poseA, c.want, s, overlaps)
		}
		wantNear(t, "the capsule's point", s.Points[1][0], 2.5, 1e-12)
	}

	got(parts.Add(ctx, Record{Key: "cube", Body: got(cube.WithPose(shiftedBy(-4, 0, 0)))}))
	wantNear(t, "after a new pose", got(a.Separation(ctx, nil, b, SeparationOptions{})).Distance, 5.5, 1e-12)
}

// A round hull has no exact lists until they are bought, so the search starts from its DAG.
func TestSeparationThroughTheDAG(t *testing.T) {
	ctx, rng := t.Context(), testkit.Rand(4)
	c := filled(t, Points, vecsOf(testkit.Sphere.Points(rng, 6000, 2))...)
	listed := filled(t, Points, vecsOf(testkit.Sphere.Points(testkit.Rand(4), 6000, 2))...)
	if ok(t, listed.Build(ctx, BuildOptions{Space: 1})); got(c.Info(ctx)).Exact != 0 || got(listed.Info(ctx)).Exact == 0 {
		t.Fatal("only the second should have exact lists")
	}
	for i := range 200 {
		options := SeparationOptions{PoseB: vec{0.6, -0.8, 3 * rng.Float64(), 1.6, 1.2, 3 * rng.Float64()}}
		want := got(listed.Separation(ctx, nil, listed, options))
		options.Eps = []float64{0, 0.01, 0.3}[i%3]
		gap := got(c.Separation(ctx, nil, c, options))
		if gap.Overlap != want.Overlap || gap.Lower > want.Upper || gap.Upper < want.Lower ||
			gap.Upper-gap.Lower > max(options.Eps, 1e-9)*math.Abs(gap.Distance) {
			t.Fatalf("at tolerance %v: %+v, and from the lists %+v", options.Eps, gap, want)
		}
	}
}

func TestASignedDistanceEndsOnTheBoundary(t *testing.T) {
	ctx, rng := t.Context(), testkit.Rand(5)
	c := filled(t, Points, vecsOf(testkit.Sphere.Points(rng, 500, 3))...)
	for i := range 20 {
		at, eps := testkit.Ball.Points(rng, 1, 3).Values, []float64{0.01, 0.1, 0.5}[i%3]
		geom.Scale(at, 0.9)
		want, rough := got(c.SignedDistance(ctx, nil, at, 0)), got(c.SignedDistance(ctx, nil, slices.Clone(at), eps))
		if ratio := rough.Distance / want.Distance; ratio < 1-1e-9 || ratio > 1+eps {
			t.Errorf("at tolerance %v the distance is %v, and exactly %v", eps, rough.Distance, want.Distance)
		}
		wantNear(t, "the depth of its point", got(c.SignedDistance(ctx, nil, rough.Point, 0)).Distance, 0, 1e-14)
		geom.Sub(at, at, rough.Point)
		wantNear(t, "the way to its point", geom.Norm(at), -rough.Distance, 1e-14)
	}
}

func TestSeparationFollowsWrites(t *testing.T) {
	ctx, a := t.Context(), filled(t, Points, cubeOf(0, 4)...)
	b := got(a.db.Create(ctx, "b", Schema{Dim: 3}))
	wantErr(t, "no points", errOf(a.Separation(ctx, nil, b, SeparationOptions{})), ErrEmpty)
	got(b.Add(ctx, bare(cubeOf(1, 2)...)...))
	for _, want := range []float64{-2, -2.5} {
		wantNear(t, "cold", got(a.Separation(ctx, nil, b, SeparationOptions{})).Distance, want, 1e-14)
		if a.warm() == nil || b.warm() == nil {
			t.Error("the handles are not warm")
		}
		wantNear(t, "warm", got(b.Separation(ctx, nil, a, SeparationOptions{})).Distance, want, 1e-14)
		got(b.Add(ctx, Record{Coords: vec{2.5, 2.5, 2.5}}))
	}
}

func TestSolidErrors(t *testing.T) {
	ctx, cube := t.Context(), filled(t, Points, cubeOf(0, 1)...)
	floor, nothing := filled(t, Halfspaces, vec{0, 0, 1, 0}), filled(t, Halfspaces, vec{1, 0, 0, 0}, vec{-1, 0, 0, -1})
	between := func(other *Collection, options SeparationOptions) error {
		return errOf(cube.Separation(ctx, nil, other, options))
	}
	places := filled(t, Geo, vec{0, 0})
	wantErr(t, "nil", between(nil, SeparationOptions{}), ErrInvalid)
	wantErr(t, "places", between(places, SeparationOptions{}), ErrKind)
	wantErr(t, "2-D", between(filled(t, Points, vec{0, 0}), SeparationOptions{}), ErrDimension)
	wantErr(t, "empty", between(nothing, SeparationOptions{}), ErrEmpty)
	wantErr(t, "short pose", between(cube, SeparationOptions{PoseA: vec{1}}), ErrDimension)
	wantErr(t, "NaN", between(cube, SeparationOptions{PoseB: shiftedBy(math.NaN(), 0, 0)}), ErrNaN)
	wantErr(t, "singular", between(cube, SeparationOptions{PoseB: make(vec, 12)}), ErrInvalid)
	wantErr(t, "eps", between(cube, SeparationOptions{Eps: 1}), ErrTolerance)
	wantErr(t, "hull of places", errOf(places.Hull(ctx, 0)), ErrKind)
	for _, eps := range []float64{0, 0.1} {
		wantErr(t, "empty hull", errOf(nothing.Hull(ctx, eps)), ErrEmpty)
		wantErr(t, "endless volume", errOf(floor.Volume(ctx, eps)), ErrUnbounded)
		wantErr(t, "endless measure", errOf(floor.Measure(ctx, eps)), ErrUnbounded)
	}
	ended, cancel := context.WithCancel(ctx)
	cancel()
	wantErr(t, "cancelled", errOf(cube.Volume(ended, 0)), context.Canceled)
	if s := got(floor.Separation(ctx, nil, floor, SeparationOptions{})); !s.Overlap || !math.IsInf(s.Distance, -1) || s.Direction != nil {
		t.Errorf("nothing parts a halfspace from itself: %+v", s)
	}
	if everywhere := got(filled(t, Halfspaces, vec{0, 1}).SignedDistance(ctx, nil, vec{0}, 0)); !math.IsInf(everywhere.Distance, -1) || everywhere.Point != nil {
		t.Errorf("with no boundary: %+v", everywhere)
	}

	round := got(tempDB(t, &Options{MemoryBytes: 4 << 20}).Create(ctx, "round", Schema{Dim: 6}))
	got(round.Add(ctx, bare(vecsOf(testkit.Sphere.Points(testkit.Rand(1), 300, 6))...)...))
	err := errOf(round.Hull(ctx, 0))
	wantErr(t, "a round set", err, ErrTooLarge)
	wantErr(t, "a round set", err, ErrMemory)

	// Only memory limits a hull.
	if budget := tempDB(t, nil).hullEffort(&builder.Version{Settings: builder.Settings{Dim: 6}}).Budget; budget.Faces < 400_000 {
		t.Errorf("by default, a hull in six dimensions may have only %d facets", budget.Faces)
	}
}

func TestVolumeFromAKernel(t *testing.T) {
	t.Parallel()
	ctx, rng := t.Context(), testkit.Rand(2)
	stray := testkit.Sphere.Points(rng, 600, 3)
	stray.Append(600, vec{1e75, 1e75, 1e75})
	for _, rows := range []*geom.Rows{testkit.Placements[1].Draw(rng, 3).Points(testkit.Sphere.Points(rng, 1200, 3)), stray, testkit.Tangents(rng, 1200, 2)} {
		kind := Points
		if rows.Values[2] == 1 {
			kind = Halfspaces
		}
		c := filled(t, kind, vecsOf(rows)...)
		exact, rough := got(c.Volume(ctx, 0)), got(c.Volume(ctx, 0.2))
		if rough.Lower > exact.Lower || rough.Upper < exact.Upper || rough.Upper > 1.2*rough.Lower || exact.Upper > exact.Lower*(1+1e-15) {
			t.Errorf("%+v against %+v", rough, exact)
		}
		wantNear(t, "area", rough.Area, exact.Area, 0.2*exact.Area)
		whole, part := got(c.Hull(ctx, 0)), got(c.Hull(ctx, 0.1))
		if whole.Eps != 0 || part.Eps > 0.1 || rows != stray && (len(part.Vertices) > len(whole.Vertices)/4 || rough.Volume == exact.Volume) {
			t.Errorf("%d vertices at %v, and %d at %v", len(part.Vertices), part.Eps, len(whole.Vertices), whole.Eps)
		}
		wantContained(t, c, "the point", append(whole.Vertices[:20:20], exact.Centroid, rough.Centroid, exact.InnerBall.Center)...)
		if depth := -got(c.SignedDistance(ctx, nil, rough.InnerBall.Center, 0.01)).Distance; depth < 0.99*rough.InnerBall.Radius || depth > 1.011*exact.InnerBall.Radius && rows != stray {
			t.Errorf("%+v is %v deep, and the best is %+v", rough.InnerBall, depth, exact.InnerBall)
		}
	}
}

func TestMeasurePolytope(t *testing.T) {
	block := filled(t, Halfspaces, vec{3, 4, 0, 10}, vec{-3, -4, 0, 0}, vec{-4, 3, 0, 15}, vec{4, -3, 0, 0}, vec{0, 0, 1, 6}, vec{0, 0, -1, 0})
	m := got(block.Measure(t.Context(), 0))
	wantNear(t, "width", m.MinWidth.Width, 2, 1e-13)
	wantNear(t, "lower", m.MinWidth.Lower, 2, 1e-12)
	wantNear(t, "radius", m.Ball.Radius, 3.5, 1e-13)
	wantNear(t, "box", m.Box.Volume, 36, 1e-10)

	round := filled(t, Halfspaces, vecsOf(testkit.Tangents(testkit.Rand(3), 2000, 2))...)
	m = got(round.Measure(t.Context(), 0.1))
	if s, b := m.MinWidth, m.Ball; s.Lower > 2.001 || s.Width < 2 || s.Lower < 0.9*s.Width || b.Lower > 1.001 || b.Radius < 1 || b.Radius > 1.1*b.Lower || m.Box.Volume < 4 {
		t.Errorf("a disc: %+v", m)
	}
}

func TestMergedSolidsAllowForTheOriginals(t *testing.T) {
	ctx, s := t.Context(), newSurvey(testkit.Sphere, testkit.Placements[0], 3, 600, 3)
	merged, all := got(tempDB(t, nil).Merge(ctx, "m", s.summaries(t, 0.05)...)), filled(t, Points, s.points...)
	if v, truth := got(merged.Volume(ctx, 0)), got(all.Volume(ctx, 0)).Volume; v.Lower >= truth || v.Upper < truth {
		t.Errorf("%+v does not hold %v", v, truth)
	}
	for i := range 10 {
		options := SeparationOptions{PoseB: shiftedBy(float64(i)/3+1.5, 0.1*float64(i), 0)}
		if gap, truth := got(merged.Separation(ctx, nil, all, options)), got(all.Separation(ctx, nil, all, options)); gap.Lower > truth.Lower || gap.Upper < truth.Lower {
			t.Errorf("%+v does not hold %v", gap, truth.Distance)
		}
	}
}
