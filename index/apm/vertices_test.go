package apm

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/hull"
	"github.com/geodb-go/geodb/internal/testkit"
)

func TestSiftingBesideOutliersFindsJustTheVertices(t *testing.T) {
	t.Parallel()
	shapes := []testkit.Shape{testkit.Ball, testkit.Grid, testkit.Sphere}
	for trial := range 60 {
		rng, dim := testkit.Rand(uint64(trial)), 2+trial%4
		place := testkit.Placement{Squeeze: []float64{1, 1e-4}[rng.IntN(2)], Size: 1, Offset: 1e5 * float64(rng.IntN(2)), Turn: rng.IntN(2) == 0}
		rows := place.Draw(rng, dim).Points(shapes[trial%3].Points(rng, 40, dim))
		for i := range 1 + rng.IntN(4) {
			outlier := testkit.Direction(rng, dim)
			switch geom.Scale(outlier, []float64{1e9, 1e20, 1e75}[rng.IntN(3)]); rng.IntN(4) {
			case 0:
				copy(outlier, rows.Row(i)[1:]) // a no-data value in the last column
			case 1:
				copy(outlier, rows.Row(rows.Len()-1))
				geom.Scale(outlier, -1)
			}
			rows.Append(uint64(100+i), outlier)
		}
		rows = distinctRows(rows)
		checkSiftWithOutliers(t, trial, rows)
	}
}

func TestSiftingBetweenOppositeOutliersFindsJustTheVertices(t *testing.T) {
	t.Parallel()
	shapes := []testkit.Shape{testkit.Ball, testkit.Grid, testkit.Sphere}
	for trial := range 36 {
		rng, dim := testkit.Rand(uint64(trial)), 2+trial%4
		place := testkit.Placement{Squeeze: []float64{1, 1e-4, 1e-8}[rng.IntN(3)], Size: 1, Offset: 1e5 * float64(rng.IntN(2)), Turn: rng.IntN(2) == 0}
		rows := place.Draw(rng, dim).Points(shapes[trial%3].Points(rng, 40, dim))
		axes := 1 + rng.IntN(dim)
		for i, value := range []float64{-3.4028235e38, 1e20} {
			outlier := slices.Clone(rows.Row(i))
			copy(outlier, slices.Repeat([]float64{value}, axes))
			rows.Append(uint64(100+i), outlier)
		}
		checkSiftWithOutliers(t, trial, distinctRows(rows))
	}
}

// One no-data value is ordinary input, so float64 must settle nearly every point beside it.
func TestAPerspectiveSettlesThePointsBesideOneOutlier(t *testing.T) {
	for dim := 2; dim <= 5; dim++ {
		others := testkit.Ball.Points(testkit.Rand(uint64(dim)), 80, dim)
		outlier := &geom.Rows{Stride: dim}
		outlier.Append(100, others.Row(0))
		outlier.Row(0)[dim-1] = -3.4028235e38
		points := geom.Join(others, outlier)

		found := sifted{undecided: geom.Positions[int](points.Len())}
		image := spaceOf(t, others).inPerspective(points, outlier.Row(0))
		if err := found.settleByImage(t.Context(), image); err != nil {
			t.Fatal(err)
		}
		exact, err := hull.New(t.Context(), points, geom.Points, hull.Limits{})
		if err != nil {
			t.Fatal(err)
		}
		vertices := exact.Vertices()
		if len(found.undecided) > 2 || len(found.sure)+len(found.undecided) < len(vertices) {
			t.Errorf("%d-D: %+v, of %d vertices", dim, found, len(vertices))
		}
		for _, i := range found.sure {
			if !slices.Contains(vertices, i) {
				t.Errorf("%d-D: point %d is no vertex", dim, i)
			}
		}
	}
}

// checkSiftWithOutliers sifts in the frame of all the points, or in every fifth trial as if none fitted.
func checkSiftWithOutliers(t *testing.T, trial int, rows *geom.Rows) {
	t.Helper()
	s, err := fitSpace(geom.Points, rows)
	if err != nil || trial%5 == 0 {
		s = &space{embedding: embedding{Kind: geom.Points}}
	}
	checkSift(t, trial, s, rows)
}

func checkSift(t *testing.T, trial int, in *space, rows *geom.Rows) {
	t.Helper()
	kept, err := in.sift(t.Context(), rows)
	if err != nil {
		t.Fatal(err)
	}
	exact, err := hull.New(t.Context(), rows, geom.Points, hull.Limits{})
	if err != nil {
		t.Fatal(err)
	}
	if got, want := kept.ByID().IDs, rows.Pick(exact.Vertices()).ByID().IDs; !slices.Equal(got, want) {
		t.Errorf("trial %d: kept %v, want %v", trial, got, want)
	}
}

func spaceOf(t *testing.T, rows *geom.Rows) *space {
	t.Helper()
	s, err := fitSpace(geom.Points, rows)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// slantedFaces returns points of a turned cube: each on some face, or all with flat coordinates of zero.
func slantedFaces(rng *rand.Rand, n, dim, flat int, placement testkit.Placement) *geom.Rows {
	return distinctRows(placement.Draw(rng, dim).Points(testkit.Shape{Draw: func(rng *rand.Rand, p []float64) {
		testkit.Cube.Draw(rng, p)
		if clear(p[:flat]); flat == 0 {
			p[rng.IntN(dim)] = float64(2*rng.IntN(2) - 1)
		}
	}}.Points(rng, n, dim)))
}

func withConstant(rows *geom.Rows) *geom.Rows {
	wider := &geom.Rows{Stride: rows.Stride + 1}
	for i, id := range rows.IDs {
		wider.Append(id, slices.Insert(rows.Row(i), 1, 7))
	}
	return wider
}

func TestSiftingSlantedFacesFindsJustTheVertices(t *testing.T) {
	t.Parallel()
	for trial := range 45 {
		rng, dim := testkit.Rand(uint64(trial)), 2+trial%4
		placement := testkit.Placement{
			Squeeze: []float64{1, 1e-4}[rng.IntN(2)], Size: []float64{1, 1e-60, 1e60}[rng.IntN(3)], Turn: true,
		}
		placement.Offset = placement.Size * 1e5 * float64(rng.IntN(2))
		rows := slantedFaces(rng, 150, dim, min(trial%3, dim-1), placement)
		if trial%5 == 0 {
			rows = withConstant(rows)
		}
		checkSift(t, trial, spaceOf(t, rows), rows)
	}
}

func TestSiftingSlantedFacesBesideAnOutlierFindsJustTheVertices(t *testing.T) {
	t.Parallel()
	for trial := range 12 {
		rng, dim := testkit.Rand(uint64(trial)), 2+trial%4
		rows := slantedFaces(rng, 60, dim, rng.IntN(2), testkit.Placement{Squeeze: 1, Size: 1, Turn: true})
		rows.Row(0)[dim-1] = []float64{-9999, 1e12, -3.4028235e38}[trial%3]
		checkSiftWithOutliers(t, trial, rows)
	}
}

func TestAMagnifiedFaceLeavesFewUndecided(t *testing.T) {
	t.Parallel()
	for trial := range 6 {
		rows := slantedFaces(testkit.Rand(1), 1000, 5, trial%3, testkit.Placement{Squeeze: 1, Size: 1, Turn: true})
		if trial >= 3 {
			rows = withConstant(rows)
		}
		in := spaceOf(t, rows)
		found, err := in.siftFaces(t.Context(), rows, in.roundSet(rows), sifted{undecided: geom.Positions[int](rows.Len())})
		if err != nil || len(found.undecided) > rows.Len()/20 {
			t.Errorf("trial %d: %d of %d are undecided, error %v", trial, len(found.undecided), rows.Len(), err)
		}
	}
}
