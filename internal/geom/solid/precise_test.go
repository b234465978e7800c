package solid

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/rational"
	"github.com/geodb-go/geodb/internal/testkit/trials"
)

// atDistance moves b along the pair's direction, until the two are about a given signed distance apart.
func atDistance(t *testing.T, a, b sample, distance float64) sample {
	t.Helper()
	var s Separation
	if err := Separate(t.Context(), &s, a.Posed, b.Posed, 0); err != nil {
		t.Fatal(err)
	}
	dim, pose := a.Body.dim, slices.Clone(b.matrix())
	for i := range dim {
		poseRow(pose, dim, i)[dim] += (distance - s.Distance) * s.Direction[i]
	}
	return b.under(pose)
}

// settlesInFloats reports whether Separate needs no integers.
func settlesInFloats(t *testing.T, a, b sample) bool {
	t.Helper()
	p := new(pair)
	if err := p.set(a.Posed, b.Posed); err != nil {
		t.Fatal(err)
	}
	_, settled := p.separate(t.Context(), nil, new(Separation), 0)
	return settled
}

var nearDistances = []float64{1e-5, -1e-5, 1e-9, -1e-9, 1e-13, -1e-13, 0}

func TestNearContactNeedsNoIntegers(t *testing.T) {
	rng, count, settled := testkit.Rand(7), trials.Of(42), 0
	for trial := range count {
		dim := 1 + trial/2%3
		a := hullOf(testkit.Cube.Points(rng, dim+2, dim)).under(randomPose(rng, dim, 0, 0.3))
		b := hullOf(testkit.Cube.Points(rng, dim+2, dim)).under(randomPose(rng, dim, 0, 0.3))
		distance := nearDistances[trial%len(nearDistances)]
		if distance > 0 && trial%2 == 0 {
			b = atDistance(t, a, b, 0.5) // the closest features are then seldom a facet
			b = b.under(slices.Clone(b.Pose))
			b.Pose[dim] += 0.4
		}
		b = atDistance(t, a, b, distance)
		check(t, a, b)
		if settlesInFloats(t, a, b) {
			settled++
		}
	}
	if settled < count*9/10 {
		t.Errorf("only %d of %d pairs were settled in floating point", settled, count)
	}
}

// Between equal cubes, the nearest difference lies where the simplices of a facet meet.
func TestCubesFaceToFace(t *testing.T) {
	rng, count, unsettled := testkit.Rand(8), trials.Of(14), 0
	for trial := range count {
		dim, gap := 2+trial%2, nearDistances[trial%len(nearDistances)]
		cube := boxOf(make([]float64, dim), slices.Repeat([]float64{0.7}, dim))
		pose := randomPose(rng, dim, 0, 1)
		beside := slices.Clone(pose)
		for i := range dim {
			row := poseRow(beside, dim, i)
			row[dim] += (0.7 + gap) * row[0]
		}
		a, b := cube.under(pose), cube.under(beside)
		if s := check(t, a, b); s.Distance != 0 && !settlesInFloats(t, a, b) {
			unsettled++
		}
	}
	if unsettled > count/50 {
		t.Errorf("%d of %d pairs were left to integers", unsettled, count)
	}
}

// netDistance returns the signed distance of two samples with their radii, to over 100 digits.
func netDistance(a, b sample) *big.Float {
	const bits = 400
	square := rational.Separation(a.posed(), b.posed())
	distance := new(big.Float).SetPrec(bits).SetRat(new(big.Rat).Abs(square))
	distance.Sqrt(distance)
	if square.Sign() < 0 {
		distance.Neg(distance)
	}
	distance.Sub(distance, big.NewFloat(a.Radius))
	return distance.Sub(distance, big.NewFloat(b.Radius))
}

func checkWithRadii(t *testing.T, warm *WarmStart, a, b sample) {
	t.Helper()
	truth, dim := netDistance(a, b), a.Body.dim
	var quick, slow Separation
	if err := SeparateFrom(t.Context(), warm, &quick, a.Posed, b.Posed, 0); err != nil {
		t.Fatal(err)
	}
	if err := SeparateExactly(t.Context(), &slow, a.Posed, b.Posed); err != nil {
		t.Fatal(err)
	}
	meets, err := MeetsFrom(t.Context(), warm, a.Posed, b.Posed)
	if err != nil || meets != (truth.Sign() <= 0) {
		t.Fatalf("at a distance of %.5g, Meets gives %v, %v", truth, meets, err)
	}

	for _, s := range []Separation{quick, slow} {
		isBounded := big.NewFloat(s.Lower).Cmp(truth) <= 0 && big.NewFloat(s.Upper).Cmp(truth) >= 0
		if !isBounded || s.Overlap != meets || s.Upper-s.Lower > 1e-9*math.Abs(s.Distance) {
			t.Fatalf("the distance is %.20g, not %+v", truth, s)
		}
		var way vector
		geom.Sub(way[:dim], s.Points[1][:], s.Points[0][:])
		geom.AddScaled(way[:dim], -s.Distance, s.Direction[:])
		if geom.Norm(way[:]) > 1e-7 {
			t.Fatalf("the points of %+v are not its distance apart", s)
		}
		for k, body := range []sample{a, b} {
			point := []rational.Vector{rational.Of(s.Points[k][:dim]...)}
			if reach := rational.Root(rational.Separation(body.posed(), point)); math.Abs(reach-body.Radius) > 1e-12 {
				t.Fatalf("a point of %+v is %v from a body of radius %v", s, reach, body.Radius)
			}
		}
	}
}

func drawRounded(rng *rand.Rand, dim int) sample {
	s := hullOf(testkit.Cube.Points(rng, 1+rng.IntN(4), dim)).under(randomPose(rng, dim, 0, 0.5))
	s.Radius = 0.5 * rng.Float64()
	return s
}

func TestRadii(t *testing.T) {
	rng := testkit.Rand(9)
	for trial := range trials.Of(42) {
		dim := 1 + trial%3
		a, b := drawRounded(rng, dim), drawRounded(rng, dim)
		checkWithRadii(t, nil, a, b)
		checkWithRadii(t, nil, a, atDistance(t, a, b, nearDistances[trial%len(nearDistances)]))
	}

	// These balls touch exactly, and the next pair misses by one rounding of a radius.
	a, b := hullOf(rowsOf(2, 0, 0)), hullOf(rowsOf(2, 3, 4))
	a.Radius, b.Radius = 2, 3
	checkWithRadii(t, nil, a, b)
	b.Radius = math.Nextafter(3, 0)
	checkWithRadii(t, nil, a, b)
}

func TestAWarmStartChangesNoAnswer(t *testing.T) {
	rng := testkit.Rand(10)
	var warm WarmStart // it is carried from one pair of bodies to the next, too
	for trial := range trials.Of(6) {
		dim := 1 + trial%3
		a, b := drawRounded(rng, dim), hullOf(testkit.Cube.Points(rng, 5, dim))
		if trial%2 == 0 {
			a.Radius = 0
		}
		for step := range 12 {
			offset := make([]float64, dim)
			offset[0] = float64(step-6) / 3
			checkWithRadii(t, &warm, a, b.under(moved(offset...)))
		}
	}
}

// The search in integers shares nothing with the one in floating point, and TestEnter holds it to brute force.
func TestRaysNeedNoIntegers(t *testing.T) {
	rng, count := testkit.Rand(11), trials.Of(200)
	hits, unsettled := 0, 0
	for trial := range count {
		dim := 1 + trial%4
		body := Points(testkit.Ball.Points(rng, 30, dim), nil)
		from, dir := testkit.Direction(rng, dim), testkit.Direction(rng, dim)
		geom.Scale(from, 3)
		geom.AddScaled(dir, -0.4, from)
		if trial%5 == 0 {
			// This ray hits the middle of a face.
			body = Box(make([]float64, dim), slices.Repeat([]float64{1}, dim))
			from, dir = slices.Repeat([]float64{0.5}, dim), make([]float64, dim)
			from[0], dir[0] = -0.3, 0.1
		}

		got, want := make([]float64, dim), make([]float64, dim)
		distance, settled, err := enterInFloats(Posed{Body: body}, got, from, dir)
		if !settled {
			unsettled++
			continue
		}
		truth, exactErr := Posed{Body: body}.EnterExactly(want, from, dir)
		// A number that is halfway between two float64 may be rounded either way.
		isNear := func(x, y float64) bool { return x == y || math.Abs(x-y) <= 4*geom.Roundoff*math.Abs(x) }
		if err != nil || exactErr != nil || !isNear(truth, distance) || !slices.EqualFunc(got, want, isNear) {
			t.Fatalf("from %v along %v: %v at %v, not %v at %v: %v, %v", from, dir, distance, got, truth, want, err, exactErr)
		}
		if !math.IsInf(distance, 1) {
			hits++
		}
	}
	if unsettled > count/50 || hits < count/4 || hits > count*9/10 {
		t.Errorf("of %d rays, %d hit and %d were left to integers", count, hits, unsettled)
	}
}

// A hull rests on a floor exactly, or misses it by one rounding, or stands beside it at the same level.
func TestRestingOnAFloor(t *testing.T) {
	rng := testkit.Rand(12)
	for trial := range trials.Of(18) {
		floor := boxOf([]float64{-1, -1, 0}, []float64{1, 1, 0.3})
		part := boxOf([]float64{-0.2, -0.2, 0}, []float64{0.2, 0.2, 0.1})
		if trial%2 == 0 {
			part = hullOf(rowsOf(3, 0, 0, 0, 0.3, 0.1, 0.2, -0.1, 0.3, 0.2, 0.1, -0.2, 0.4))
		}
		sin, cos := math.Sincos(float64(trial/6) * rng.Float64())
		height := []float64{0.3, math.Nextafter(0.3, 1), math.Nextafter(0.3, 0)}[trial%3]
		for _, x := range []float64{0, 1.1, 1.5} {
			posed := part.under([]float64{cos, -sin, 0, x, sin, cos, 0, 0, 0, 0, 1, height})
			s := check(t, floor, posed)
			if x == 0 && (!settlesInFloats(t, floor, posed) || (s.Distance == 0) != (height == 0.3)) {
				t.Errorf("trial %d is %v from the floor, or was left to integers", trial, s.Distance)
			}
		}
	}
}
