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
)

// sample is a posed body with its corners in fractions. An unbounded one is cut off far away.
type sample struct {
	Posed
	corners []rational.Vector
}

const faraway = 1 << 30

func rowsOf(width int, values ...float64) *geom.Rows {
	return &geom.Rows{Stride: width, IDs: make([]uint64, len(values)/width), Values: values}
}

func hullOf(rows *geom.Rows) sample {
	return sample{Posed{Body: Points(rows, nil)}, rational.Rows(rows.Values, rows.Stride)}
}

func regionOf(rows *geom.Rows) sample {
	values, dim := slices.Clone(rows.Values), rows.Stride-1
	for i := range 2 * dim {
		side := make([]float64, dim+1)
		side[i/2], side[dim] = float64(i%2*2-1), faraway
		values = append(values, side...)
	}
	return sample{Posed{Body: Halfspaces(rows, nil)}, rational.Vertices(rational.Rows(values, dim+1))}
}

func boxOf(lo, hi []float64) sample {
	corners, _ := geom.Collect(&box{lo, hi})
	return sample{Posed{Body: Box(lo, hi)}, hullOf(corners).corners}
}

func (s sample) under(pose []float64) sample {
	s.Pose = pose
	return s
}

func (s sample) posed() []rational.Vector { return rational.Posed(s.corners, s.Pose) }

func moved(offset ...float64) []float64 {
	pose := slices.Clone(identities[len(offset)])
	for i, x := range offset {
		pose[i*(len(offset)+1)+len(offset)] = x
	}
	return pose
}

// randomPose turns, stretches and moves by about reach from offset.
func randomPose(rng *rand.Rand, dim int, offset, reach float64) (pose []float64) {
	for _, axis := range (testkit.Placement{Turn: true}).Draw(rng, dim).Axes {
		geom.Scale(axis, 0.5+rng.Float64())
		pose = append(append(pose, axis...), offset+reach*rng.NormFloat64())
	}
	return pose
}

func atMost(x float64, square *big.Rat) bool { return rational.SignedSquare(x).Cmp(square) <= 0 }

// check compares Separate, at two tolerances, and Meets with brute force.
func check(t *testing.T, a, b sample) (exact Separation) {
	t.Helper()
	first, second := a.posed(), b.posed()
	truth := rational.Separation(first, second)
	for _, eps := range []float64{0.1, 0} {
		var s Separation
		fail := func(what string) {
			t.Helper()
			t.Fatalf("%s at tolerance %g: the truth is %v, got %+v\nA %v under %v\nB %v under %v",
				what, eps, rational.Root(truth), s, a.Body.rows, a.Pose, b.Body.rows, b.Pose)
		}
		if err := Separate(t.Context(), &s, a.Posed, b.Posed, eps); err != nil {
			fail(err.Error())
		}
		if meets, err := Meets(a.Posed, b.Posed); err != nil || meets != s.Overlap || meets != (truth.Sign() <= 0) {
			fail("overlap")
		}
		if exact = s; math.IsInf(s.Lower, -1) {
			if rational.Root(truth) > -1e-4*faraway || s.Upper != s.Lower {
				fail("an endless depth")
			}
			continue
		}
		if !atMost(s.Lower, truth) || !atMost(-s.Upper, new(big.Rat).Neg(truth)) || s.Distance < s.Lower || s.Distance > s.Upper {
			fail("a false bound")
		}
		if s.Upper-s.Lower > max(eps, 1e-9)*math.Abs(s.Distance) {
			fail("loose bounds")
		}
		if what := checkWitnesses(&s, a, b); what != "" {
			fail(what)
		}
	}
	return exact
}

func checkWitnesses(s *Separation, a, b sample) (fault string) {
	dim, size := a.Body.dim, math.Abs(s.Distance)
	for _, corners := range [][]rational.Vector{a.posed(), b.posed()} {
		for _, corner := range corners {
			var way vector
			geom.Sub(way[:dim], corner.Floats(), corners[0].Floats())
			size = max(size, geom.Norm(way[:]))
		}
	}
	// Bodies that are very large beside their distance are measured in integers.
	slack := 1e-12*min(size, 1e6*math.Abs(s.Distance)) + 1e-14*(geom.Norm(s.Points[0][:dim])+geom.Norm(s.Points[1][:dim]))
	for k, body := range []sample{a, b} {
		point := s.Points[k][:dim]
		if inside, err := body.Body.Contains(point); body.Pose == nil && (!inside || err != nil) {
			return "a witness that its body does not contain"
		}
		if body.Pose != nil && rational.Root(rational.Separation(body.posed(), []rational.Vector{rational.Of(point...)})) > slack {
			return "a witness off its body"
		}
	}
	var way vector
	if geom.Sub(way[:dim], s.Points[1][:], s.Points[0][:]); math.Abs(geom.Norm(way[:])-math.Abs(s.Distance)) > slack {
		return "witnesses at another distance"
	}
	along := s.Direction[:dim]
	if gap := rational.Root(rational.Gap(a.posed(), b.posed(), rational.Of(along...))); math.Abs(geom.Norm(along)-1) > 1e-15 || gap < s.Lower-1e-15*size {
		return "a direction that proves less"
	}
	return ""
}
