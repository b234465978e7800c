package globe

import (
	"math"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

func vector(lat, lon float64) []float64 {
	v := make([]float64, 3)
	Vector(v, lat, lon)
	return v
}

func TestSincosMatchesTheLibrary(t *testing.T) {
	for degrees := -180.0; degrees <= 360; degrees += 0.37 {
		sin, cos := sincos(degrees)
		wantSin, wantCos := math.Sincos(degrees * math.Pi / 180)
		if math.Abs(sin-wantSin) > 2e-15 || math.Abs(cos-wantCos) > 2e-15 {
			t.Fatalf("sincos(%v) = %v, %v", degrees, sin, cos)
		}
	}
}

func TestMetresFromMillimetresToAntipodes(t *testing.T) {
	const half = math.Pi * Radius
	for _, want := range []float64{0, 0.001, 1, 1e3, 1e7, half - 5e3, half - 3e3, half - 1, half - 0.001, half} {
		// Along a meridian and over the pole, the distance is the angle travelled.
		lat, lon := 10+want/half*180, 20.0
		if lat > 90 {
			lat, lon = 180-lat, lon-180
		}
		a, b, gap := vector(10, 20), vector(lat, lon), make([]float64, 3)
		geom.Sub(gap, a, b)
		got := Meters(geom.Norm(gap), a, b)
		if math.Abs(got-want) > 2e-5 || geom.Norm(gap) > Chord(got) {
			t.Errorf("%v m came out as %v", want, got)
		}
	}
}

func TestBoundsHoldTheBox(t *testing.T) {
	rng := testkit.Rand(1)
	place := func() []float64 { return []float64{float64(rng.IntN(19)*10 - 90), float64(rng.IntN(55)*10 - 180)} }
	inside := 0
	for range 500 {
		box, lo, hi := NewBox(place(), place()), make([]float64, 3), make([]float64, 3)
		box.Bounds(lo, hi)
		for range 200 {
			p := place()
			if !box.Contains(p[0], p[1]) {
				continue
			}
			inside++
			for j, x := range vector(p[0], p[1]) {
				if x < lo[j] || x > hi[j] {
					t.Fatalf("%v lies in %+v but outside its bounds", p, box)
				}
			}
		}
	}
	if inside < 1000 {
		t.Errorf("only %d places were tried", inside)
	}
}
