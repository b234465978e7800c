package query

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/geom/solid"
	"github.com/geodb-go/geodb/internal/testkit"
)

// extentOf returns the least and the greatest product of a direction with some points.
func extentOf(all []record, dir []float64) (least, greatest float64) {
	least, greatest = math.Inf(1), math.Inf(-1)
	for _, r := range all {
		product := dot(dir, r.coords)
		least, greatest = min(least, product), max(greatest, product)
	}
	return least, greatest
}

// checkBetween fails unless lo ≤ x ≤ hi, to rounding.
func checkBetween(t *testing.T, what string, lo, x, hi float64) {
	t.Helper()
	if !(lo-1e-9 <= x && x <= hi+1e-9) {
		t.Fatalf("%s is %v, which is not from %v to %v", what, x, lo, hi)
	}
}

func TestWidthsAndExtremesMatchAScan(t *testing.T) {
	rng := testkit.Rand(1)
	for _, shape := range testkit.Shapes {
		all := recordsOf(shape.Points(rng, 400, 3))
		v := newPoints(t, all)
		for _, eps := range []float64{0, 0.1} {
			var dirs []float64
			vertices := make([]Vertex, geom.GroupSize)
			for i := range vertices {
				dirs = append(dirs, testkit.Direction(rng, 3)...)
				vertices[i].Point = make([]float64, 3)
			}
			extents := make([]Extent, len(vertices))
			_, err := Widths(v, extents, dirs, eps)
			must(t, err)
			_, err = Extremes(v, vertices, dirs, eps)
			must(t, err)

			for i, vertex := range vertices {
				dir := dirs[3*i:][:3]
				least, greatest := extentOf(all, dir)
				width := greatest - least
				checkBetween(t, "the width", (1-eps)*width, extents[i].Width, width)
				checkBetween(t, "the true width", extents[i].Width, width, extents[i].Upper)
				checkBetween(t, "the extreme", greatest-eps*width, dot(dir, vertex.Point), greatest)
				if !slices.Equal(vertex.Point, all[vertex.ID].coords) {
					t.Fatalf("record %d is not at %v", vertex.ID, vertex.Point)
				}
			}
		}
	}
}

// The cube from −2 to 2 in three dimensions has a closed form for every query.
const halfSide = 2.0

// eachCube runs a test on the cube as a hull, and as a polytope. Both have many idle rows.
func eachCube(t *testing.T, test func(*testing.T, *builder.Version)) {
	rng := testkit.Rand(2)
	var points, halfspaces [][]float64
	for _, signs := range diamondHalfspaces(make([]float64, 3), 0) {
		points = append(points, []float64{halfSide * signs[0], halfSide * signs[1], halfSide * signs[2]})
	}
	for _, normal := range diamondCorners(make([]float64, 3), 1) {
		halfspaces = append(halfspaces, append(normal, halfSide))
	}
	for range 300 {
		points = append(points, testkit.Direction(rng, 3))
		halfspaces = append(halfspaces, append(testkit.Direction(rng, 3), 2*halfSide))
	}
	t.Run("hull", func(t *testing.T) { test(t, newPoints(t, numbered(points...))) })
	t.Run("polytope", func(t *testing.T) { test(t, newPolytope(t, halfspaces)) })
}

// cubeDistance is the signed distance of a point from a cube about the origin.
func cubeDistance(half float64, point []float64) float64 {
	outside, deepest := 0.0, math.Inf(-1)
	for _, x := range point {
		beyond := math.Abs(x) - half
		outside = math.Hypot(outside, max(0, beyond))
		deepest = max(deepest, beyond)
	}
	if deepest < 0 {
		return deepest
	}
	return outside
}

func TestPointsAgainstACube(t *testing.T) {
	eachCube(t, func(t *testing.T, v *builder.Version) {
		rng := testkit.Rand(3)
		body := Solid(v)
		dst := make([]float64, 3)
		for range 100 {
			at := testkit.WholeNumbers(rng, 3, 6)
			geom.Scale(at, 0.5)
			want := cubeDistance(halfSide, at)

			membership, err := Contains(v, at, 0)
			if err != nil || membership.Inside != (want <= 0) {
				t.Fatalf("Contains(%v) = %+v, %v", at, membership, err)
			}

			reach, err := Distance(v, dst, at, 0)
			must(t, err)
			checkNear(t, "the distance", reach.Distance, max(0, want))

			reach, err = SignedDistance(t.Context(), v, body, dst, at, 0)
			must(t, err)
			checkNear(t, "the signed distance", reach.Distance, want)
			checkNear(t, "the distance of the point", distance(at, reach.Point), math.Abs(want))
			checkNear(t, "the depth of the point", cubeDistance(halfSide, reach.Point), 0)
			if reach.Distance == 0 && math.Signbit(reach.Distance) {
				t.Fatalf("%v is at −0", at)
			}

			if want < 0 {
				reach, err = SignedDistance(t.Context(), v, body, dst, at, 0.1)
				must(t, err)
				checkBetween(t, "the rough signed distance", 1.1*want, reach.Distance, want)
			}
		}
	})
}

func TestDirectionsAgainstACube(t *testing.T) {
	eachCube(t, func(t *testing.T, v *builder.Version) {
		rng := testkit.Rand(4)
		dst := make([]float64, 3)
		for range 100 {
			dir := testkit.Direction(rng, 3)
			reach := halfSide * taxicab(dir, make([]float64, 3))

			var extent Extent
			must(t, Width(&extent, v, dir, 0))
			checkNear(t, "the width", extent.Width, 2*reach)

			vertex, err := Extreme(v, dst, dir, 0)
			must(t, err)
			checkNear(t, "the extreme", dot(dir, vertex.Point), reach)

			from := testkit.Direction(rng, 3)
			want := math.Inf(1)
			for axis, x := range dir {
				want = min(want, (math.Copysign(halfSide, x)-from[axis])/x)
			}
			exit, err := Ray(v, dst, from, dir, 0)
			must(t, err)
			checkNear(t, "the ray's length", exit.Distance, want)
			if membership, err := Contains(v, exit.Point, 0); err != nil || !membership.Inside {
				t.Fatalf("the ray ends outside, at %v; %v", exit.Point, err)
			}
		}
	})
}

var ampleEffort = HullOptions{Budget: hull.Budget{Faces: 1 << 20, Simplices: 1 << 20}, Threads: 1}

func TestMeasuresOfACube(t *testing.T) {
	eachCube(t, func(t *testing.T, v *builder.Version) {
		lo, hi, err := Bounds(t.Context(), v)
		if err != nil || !slices.Equal(slices.Concat(lo, hi), []float64{-2, -2, -2, 2, 2, 2}) {
			t.Errorf("Bounds = %v, %v, %v", lo, hi, err)
		}

		whole, err := Hull(t.Context(), v, 0, ampleEffort)
		must(t, err)
		if len(whole.Vertices) != 8 || whole.Growth != 1 {
			t.Errorf("the hull has %d vertices, and a growth of %v", len(whole.Vertices), whole.Growth)
		}

		for _, eps := range []float64{0, 0.1} {
			size, ball, err := Volume(t.Context(), v, eps, ampleEffort)
			must(t, err)
			checkBetween(t, "the true volume", size.Lower, 64, size.Upper)
			checkBetween(t, "the volume's bound", size.Lower, size.Upper, (1+eps)*size.Lower)
			checkBetween(t, "the inner radius", halfSide/(1+eps), ball.Radius, halfSide)
		}

		if v.Kind == builder.Halfspaces {
			corners, err := CornersOf(t.Context(), v, 0, ampleEffort)
			must(t, err)
			if corners.All.Len() != 8 {
				t.Errorf("the polytope has %d corners", corners.All.Len())
			}
			checkNear(t, "a bound from the corners", corners.LowerBound(4, 2), 4)
		}
	})
}

func TestSeparationOfTwoCubes(t *testing.T) {
	eachCube(t, func(t *testing.T, v *builder.Version) {
		rng := testkit.Rand(5)
		still := solid.Posed{Body: Solid(v)}
		for range 30 {
			offset := testkit.WholeNumbers(rng, 3, 6)
			moved := solid.Posed{Body: still.Body, Pose: shift(offset)}
			var got solid.Separation
			must(t, Separation(t.Context(), nil, &got, [2]*builder.Version{v, v}, still, moved, 0))

			want := cubeDistance(2*halfSide, offset)
			checkNear(t, "the separation", got.Distance, want)
			if got.Overlap != (want <= 0) {
				t.Fatalf("at %v, Overlap is %v", offset, got.Overlap)
			}
		}
	})
}

func TestAKernelKeepsEveryWidth(t *testing.T) {
	rng := testkit.Rand(6)
	all := recordsOf(testkit.Sphere.Points(rng, 1000, 3))
	v := newPoints(t, all)
	for _, size := range []int{0, 40} {
		rows, reached, err := Kernel(t.Context(), v, 0.1, size, 1)
		must(t, err)
		if rows.Len() >= len(all) || (size > 0 && rows.Len() > size) {
			t.Fatalf("a kernel of size %d has %d rows", size, rows.Len())
		}
		for range 100 {
			dir := testkit.Direction(rng, 3)
			least, greatest := extentOf(all, dir)
			keptLeast, keptGreatest := extentOf(recordsOf(rows), dir)
			checkBetween(t, "a kernel's width", (1-reached)*(greatest-least), keptGreatest-keptLeast, greatest-least)
		}
	}
}

func TestARoughVolumeBoundsTheTrueOne(t *testing.T) {
	const corners, eps = 1000, 0.05
	var points [][]float64
	for i := range corners {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / corners)
		points = append(points, []float64{cos, sin})
	}
	size, _, err := Volume(t.Context(), newPoints(t, numbered(points...)), eps, ampleEffort)
	must(t, err)

	area := corners * math.Sin(2*math.Pi/corners) / 2
	checkBetween(t, "the true area", size.Lower, area, size.Upper)
	checkBetween(t, "the area's bound", size.Lower, size.Upper, (1+eps)*size.Lower)
	if size.Lower > area-1e-6 {
		t.Errorf("no kernel was used: %+v", size)
	}
}

func TestANoDataValueIsAnOutlier(t *testing.T) {
	all := recordsOf(testkit.Ball.Points(testkit.Rand(8), 500, 3))
	all[77].coords[2] = -math.MaxFloat32
	ids, err := Outliers(newPoints(t, all))
	if err != nil || !slices.Equal(ids, []uint64{77}) {
		t.Errorf("Outliers = %v, %v", ids, err)
	}
}

// The kept points are the corners of an octahedron, and the originals those of one that is 2% larger.
func TestAMergedCollectionAnswersForItsOriginals(t *testing.T) {
	origin := make([]float64, 3)
	kept := numbered(diamondCorners(origin, 1)...)
	originals := numbered(diamondCorners(origin, 1.02)...)
	v := newVersion(t, builder.Settings{Kind: builder.Points, Dim: 3, Shortfall: 0.01}, kept)

	rng := testkit.Rand(7)
	for range 20 {
		dir := testkit.Direction(rng, 3)
		least, greatest := extentOf(originals, dir)
		var extent Extent
		must(t, Width(&extent, v, dir, storedEps))
		checkBetween(t, "the original width", extent.Width, greatest-least, extent.Upper)
	}
	for _, r := range originals {
		if membership, err := Contains(v, r.coords, storedEps); err != nil || !membership.Inside {
			t.Errorf("the original %v is outside; %v", r.coords, err)
		}
	}

	pair, err := Diameter(t.Context(), v, storedEps, 1)
	must(t, err)
	checkBetween(t, "the original diameter", pair.Distance, 2.04, pair.Bound)

	size, _, err := Volume(t.Context(), v, 0, ampleEffort)
	must(t, err)
	checkBetween(t, "the original volume", size.Lower, 1.02*1.02*1.02*4/3, size.Upper)

	var apart solid.Separation
	a := solid.Posed{Body: Solid(v)}
	b := solid.Posed{Body: a.Body, Pose: shift([]float64{5, 0, 0})}
	must(t, Separation(t.Context(), nil, &apart, [2]*builder.Version{v, v}, a, b, 0))
	checkBetween(t, "the original separation", apart.Lower, 5-2.04, apart.Upper)
}

func TestBoundsOfPlacesAndBodies(t *testing.T) {
	places := newPlaces(t, numbered([]float64{10, -170}, []float64{-20, 160}))
	endless := numbered([]float64{0, -geom.MaxMagnitude, 1, 2}, []float64{-3, 0, geom.MaxMagnitude, 5})
	bodies := newVersion(t, builder.Settings{Kind: builder.Bodies, Dim: 2}, endless)
	for v, want := range map[*builder.Version][]float64{
		places: {-20, -170, 10, 160},
		bodies: {-3, math.Inf(-1), math.Inf(1), 5},
	} {
		lo, hi, err := Bounds(t.Context(), v)
		if err != nil || !slices.Equal(slices.Concat(lo, hi), want) {
			t.Errorf("Bounds = %v, %v, %v, not %v", lo, hi, err, want)
		}
	}
}

func TestNoPointsHaveNoMeasures(t *testing.T) {
	v := newVersion(t, builder.Settings{Kind: builder.Points, Dim: 2}, nil)
	dir, dst := []float64{1, 0}, make([]float64, 2)

	errs := map[string]error{"Width": Width(new(Extent), v, dir, 0)}
	_, errs["Extreme"] = Extreme(v, dst, dir, 0)
	_, errs["Distance"] = Distance(v, dst, dir, 0)
	_, errs["Diameter"] = Diameter(t.Context(), v, 0, 1)
	_, errs["Hull"] = Hull(t.Context(), v, 0, ampleEffort)
	_, errs["PointSet"] = PointSet(v)
	for name, err := range errs {
		if !errors.Is(err, polytope.ErrNoPoints) {
			t.Errorf("%s gave %v", name, err)
		}
	}
	if lo, hi, err := Bounds(t.Context(), v); lo != nil || hi != nil || err != nil {
		t.Errorf("Bounds = %v, %v, %v", lo, hi, err)
	}
}
