package volume

import (
	"errors"
	"math"
	"math/big"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/rational"
	"github.com/geodb-go/geodb/internal/testkit/trials"
)

func rowsOf(width int, values ...float64) *geom.Rows {
	return &geom.Rows{Stride: width, IDs: make([]uint64, len(values)/width), Values: values}
}

func describe(t *testing.T, rows *geom.Rows, kind geom.Kind) *hull.Polytope {
	t.Helper()
	p, err := hull.Describe(t.Context(), rows, kind, hull.BudgetFor(1<<30, rows.Stride-int(kind)))
	if err != nil {
		t.Fatal(rows, err)
	}
	return p
}

func measure(t *testing.T, p *hull.Polytope) Size {
	t.Helper()
	size, err := Of(t.Context(), p, hull.BudgetFor(1<<30, p.Dim).Simplices)
	if err != nil {
		t.Fatal(err)
	}
	return size
}

func near(x, want float64) bool { return math.Abs(x-want) <= 1e-14*math.Abs(want) }

// check compares all that is known of a bounded polytope, which is not flat, with brute force.
func check(t *testing.T, p *hull.Polytope, corners []rational.Vector) {
	t.Helper()
	facets := rational.Facets(corners)
	corners = rational.Vertices(facets)
	vertices, _, rows := p.Rounded()
	for _, corner := range corners {
		if !slices.ContainsFunc(vertices, func(v []float64) bool { return slices.Equal(v, corner.Floats()) }) {
			t.Fatalf("%v is not among %v", corner.Floats(), vertices)
		}
		if i := slices.IndexFunc(rows, func(row []float64) bool { return polytope.Violates(row, corner.Floats()) }); i >= 0 {
			t.Fatalf("%v excludes %v", rows[i], corner.Floats())
		}
	}
	if len(p.Vertices) != len(corners) || len(p.Facets) != len(facets) || p.Equations != nil || p.Rays != nil {
		t.Fatalf("%d vertices and %d facets, not %d and %d: %v", len(p.Vertices), len(p.Facets), len(corners), len(facets), vertices)
	}
	size := measure(t, p)
	volume, area := rational.Volume(facets)
	if rounded, _ := volume.Float64(); !near(size.Volume, rounded) || !near(size.Area, area) || !near(size.Lower, size.Upper) ||
		rational.Of(size.Lower)[0].Cmp(volume) > 0 || rational.Of(size.Upper)[0].Cmp(volume) < 0 {
		t.Fatalf("%+v, but the volume is %v and the area %v: %v", size, rounded, area, vertices)
	}
	if len(facets)*p.Dim <= 12 {
		if want := rational.Centroid(facets).Floats(); !slices.EqualFunc(size.Centroid, want, near) {
			t.Fatalf("the centroid of %v is %v, not %v", vertices, want, size.Centroid)
		}
	}
	checkBall(t, p, size.Centroid, facets)
}

func checkBall(t *testing.T, p *hull.Polytope, centroid []float64, facets []rational.Vector) {
	t.Helper()
	ball, err := InnerBall(t.Context(), p.Facets, centroid)
	if err != nil {
		t.Fatal(err)
	}
	var lifted []rational.Vector
	for _, facet := range facets {
		normal := facet[:p.Dim]
		gap := new(big.Rat).Sub(facet[p.Dim], normal.Dot(rational.Of(ball.Center...)))
		if need := rational.SignedSquare(ball.Radius); ball.Radius > 0 && (gap.Sign() < 0 || gap.Mul(gap, gap).Cmp(need.Mul(need, normal.Dot(normal))) < 0) {
			t.Fatalf("%+v crosses %v", ball, facet.Floats())
		}
		lifted = append(lifted, slices.Concat(normal, rational.Of(rational.Root(normal.Dot(normal))), facet[p.Dim:]))
	}
	if len(facets) > 6 {
		return
	}
	for _, corner := range rational.Vertices(lifted) {
		if radius := corner.Floats()[p.Dim]; radius > ball.Radius*(1+1e-14)+1e-15*geom.Norm(ball.Center) {
			t.Fatalf("%+v, but %v fits", ball, corner.Floats())
		}
	}
}

func TestPointsAgainstFractions(t *testing.T) {
	rng := testkit.Rand(1)
	for trial := range trials.Of(30) {
		dim := 1 + trial%3
		points := testkit.Grid.Points(rng, dim+1+rng.IntN(5), dim)
		if trial%2 == 0 {
			points = testkit.Placements[trial%5].Draw(rng, dim).Points(testkit.Cube.Points(rng, dim+1+rng.IntN(2), dim))
		}
		if trial%9 == 4 {
			points.Append(0, []float64{1e75, -3e74, 1e20}[:dim])
		}
		p, corners := describe(t, points, geom.Points), rational.Rows(points.Values, dim)
		if rational.Facets(corners) != nil {
			check(t, p, corners)
		} else if size := measure(t, p); p.Equations == nil || size.Upper != 0 {
			t.Fatalf("%v is flat: %+v", points, size)
		}
	}
}

// Small whole numbers make many polytopes empty, flat, unbounded or degenerate.
func TestHalfspacesAgainstFractions(t *testing.T) {
	rng, kinds := testkit.Rand(2), map[string]int{}
	for trial := range trials.Of(90) {
		dim := 1 + trial%3
		rows := rowsOf(dim + 1)
		for range 2 + rng.IntN(3*dim) {
			row := make([]float64, dim+1)
			for j := range row {
				row[j] = float64(rng.IntN(3) - 1 + j/dim)
			}
			if rows.Append(0, row); rng.IntN(6) == 0 {
				geom.Scale(row, -1)
				rows.Append(0, row)
			}
		}
		p, err := hull.Describe(t.Context(), rows, geom.Halfspaces, hull.BudgetFor(1<<30, dim))
		want := clipped(rows.Values, dim)
		if errors.Is(err, polytope.ErrEmpty) && want == nil {
			continue
		} else if err != nil {
			t.Fatal(rows, err)
		}
		vertices, rays, facets := p.Rounded()
		if !same(want, clipped(slices.Concat(facets...), dim)) {
			t.Fatalf("%v are not %v", facets, rows)
		}
		for i := range facets {
			if len(p.Equations) < 2 && same(want, clipped(slices.Concat(slices.Concat(facets[:i], facets[i+1:])...), dim)) {
				t.Fatalf("facet %d of %v is redundant", i, facets)
			}
		}
		switch {
		case rays != nil:
			kinds["unbounded"]++
			checkRays(t, rows, vertices, rays)
		case p.Equations != nil:
			if kinds["flat"]++; !same(want, vertices) {
				t.Fatalf("%v has the vertices %v, not %v", rows, want, vertices)
			}
		default:
			kinds["solid"]++
			check(t, p, rational.Vertices(rational.Rows(rows.Values, dim+1)))
		}
	}
	if min(kinds["unbounded"], kinds["flat"], kinds["solid"]) < 5 {
		t.Errorf("too few of some kind: %v", kinds)
	}
}

// clipped returns, in order, the corners of halfspaces within a large box.
func clipped(values []float64, dim int) (corners [][]float64) {
	for _, corner := range rational.Vertices(rational.Rows(slices.Concat(values, cubeRows(dim, 1000).Values), dim+1)) {
		corners = append(corners, corner.Floats())
	}
	slices.SortFunc(corners, slices.Compare)
	return corners
}

func same(a, b [][]float64) bool { return slices.EqualFunc(a, b, slices.Equal) }

// checkRays compares how far vertices and rays reach with a linear program.
func checkRays(t *testing.T, rows *geom.Rows, vertices, rays [][]float64) {
	t.Helper()
	directions := slices.Concat(rows.Values, testkit.Sphere.Points(testkit.Rand(3), 4, rows.Stride).Values)
	for row := range slices.Chunk(directions, rows.Stride) {
		dir, reach := row[:len(row)-1], math.Inf(-1)
		for _, vertex := range vertices {
			reach = max(reach, geom.Dot(dir, vertex))
		}
		if slices.ContainsFunc(rays, func(ray []float64) bool { return geom.Dot(dir, ray) > 1e-12 }) {
			reach = math.Inf(1)
		}
		if best, _ := polytope.Maximize(rows, dir); reach != best.Value && !(math.Abs(reach-best.Value) < 1e-12) {
			t.Fatalf("%v reaches %v along %v, but %v and %v reach %v", rows, best.Value, dir, vertices, rays, reach)
		}
	}
}

func cubeRows(dim int, half float64) *geom.Rows {
	rows := rowsOf(dim + 1)
	for i := range 2 * dim {
		row := make([]float64, dim+1)
		row[i/2], row[dim] = float64(i%2*2-1), half
		rows.Append(0, row)
	}
	return rows
}

// A cube and its polar, each in both forms.
func TestRegularPolytopes(t *testing.T) {
	for dim := 1; dim <= 6 || *trials.Thorough && dim <= geom.MaxConvexDim; dim++ {
		corners, tips, slants := rowsOf(dim), rowsOf(dim), rowsOf(dim+1)
		vertices, _, _ := describe(t, cubeRows(dim, 1), geom.Halfspaces).Rounded()
		for _, vertex := range vertices {
			corners.Append(0, vertex)
			slants.Append(0, append(vertex, 1))
		}
		for row := range slices.Chunk(cubeRows(dim, 1).Values, dim+1) {
			tips.Append(0, row[:dim])
		}
		d, cube := float64(dim), math.Ldexp(1, dim)
		for i, p := range []*hull.Polytope{describe(t, corners, geom.Points), describe(t, cubeRows(dim, 1), geom.Halfspaces),
			describe(t, tips, geom.Points), describe(t, slants, geom.Halfspaces)} {
			volume, radius, counts := cube, 1.0, [2]int{1 << dim, 2 * dim}
			if i >= 2 {
				volume, radius, counts = cube/math.Gamma(d+1), 1/math.Sqrt(d), [2]int{2 * dim, 1 << dim}
			}
			size := measure(t, p)
			ball, err := InnerBall(t.Context(), p.Facets, size.Centroid)
			if err != nil || size.Volume != volume || !near(size.Area, d*volume/radius) || !near(ball.Radius, radius) ||
				geom.Norm(size.Centroid) != 0 || counts != [2]int{len(p.Vertices), len(p.Facets)} {
				t.Errorf("%d-D, form %d: %d vertices, %d facets, %+v, %+v, %v", dim, i, len(p.Vertices), len(p.Facets), size, ball, err)
			}
		}
	}
}

func TestFlatBodies(t *testing.T) {
	for _, c := range []struct {
		p        *hull.Polytope
		area     float64
		centroid []float64
		counts   [2]int
	}{
		{describe(t, rowsOf(3, 0, 0, 0, 3, 0, 4, 3, 2, 4, 0, 2, 0, 1.5, 1, 2), geom.Points), 20, []float64{1.5, 1, 2}, [2]int{4, 6}},
		{describe(t, rowsOf(3, 0, 0, 0, 1, 1, 1, 4, 4, 4), geom.Points), 0, []float64{2, 2, 2}, [2]int{2, 6}},
		{describe(t, rowsOf(2, 5, 6, 5, 6), geom.Points), 0, []float64{5, 6}, [2]int{1, 4}},
		{describe(t, rowsOf(4, -1, 0, 0, 0, 0, -1, 0, 0, 0, 0, -1, 0, 1, 1, 1, 3, -1, -1, -1, -3), geom.Halfspaces), 9 * math.Sqrt(3), []float64{1, 1, 1}, [2]int{3, 5}},
		{describe(t, rowsOf(3, 1, 0, 0.1, -1, 0, -0.1, 0, 1, 0.2, 0, -1, -0.2, 1, 1, 0.3, -1, -1, -0.3), geom.Halfspaces), -1, []float64{0.1, 0.2}, [2]int{}},
	} {
		size := measure(t, c.p)
		vertices, _, rows := c.p.Rounded()
		if !slices.EqualFunc(size.Centroid, c.centroid, near) || size.Upper > 1e-30 ||
			c.area >= 0 && (!near(size.Area, c.area) || c.counts != [2]int{len(vertices), len(rows)}) {
			t.Errorf("%v, %v: %+v", vertices, rows, size)
		}
	}
}

// A poor kernel grows until its bounds hold.
func TestLiken(t *testing.T) {
	rng := testkit.Rand(4)
	for kind, rows := range []*geom.Rows{testkit.Ball.Points(rng, 600, 3), testkit.Tangents(rng, 300, 3)} {
		kind := geom.Kind(kind)
		truth := measure(t, describe(t, rows, kind)).Volume
		l, err := Approximate(t.Context(), rows, rowsOf(rows.Stride, rows.Values[:20*rows.Stride]...), kind, 1.1, hull.BudgetFor(1<<30, 3))
		if l == nil {
			t.Fatal(err)
		}
		if lower, upper := l.VolumeBounds(); lower > truth || upper < truth || upper > 1.3311*lower || l.Growth != 1.1 {
			t.Errorf("%v is not from %v to %v", truth, lower, upper)
		}
		if ball, err := InnerBall(t.Context(), l.InnerFacets(), l.Centroid); err != nil || ball.Radius > 1 || ball.Radius < 0.75 {
			t.Errorf("%+v, %v", ball, err)
		}
	}
}

// Quickhull and the double description take turns in many dimensions.
func TestBothMethodsAgree(t *testing.T) {
	rng := testkit.Rand(5)
	for trial := range trials.Of(6) {
		few := testkit.Grid.Points(rng, 1+trial%6*3, 6)
		many := rowsOf(6, slices.Repeat(few.Values, 1024/few.Len()+1)...)
		cut, grown := describe(t, few, geom.Points), describe(t, many, geom.Points)
		a, b := measure(t, cut), measure(t, grown)
		if len(cut.Vertices) != len(grown.Vertices) || len(cut.Facets) != len(grown.Facets) || a.Volume != b.Volume || !slices.Equal(a.Centroid, b.Centroid) {
			t.Fatalf("%v: %+v and %+v", few, a, b)
		}
		if _, _, facets := cut.Rounded(); a.Volume > 0 && len(facets) < 40 {
			if again := measure(t, describe(t, rowsOf(7, slices.Concat(facets...)...), geom.Halfspaces)); !near(again.Volume, a.Volume) {
				t.Fatalf("%v has the volume %v, and its facets %v", few, a.Volume, again.Volume)
			}
		}
	}
}
