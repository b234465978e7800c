package shape

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/testkit"
)

// The octahedron is the points with |x| + |y| + |z| ≤ 3.

func octahedronHull() *Shape {
	return NewHull(3, []float64{3, 0, 0, -3, 0, 0, 0, 3, 0, 0, -3, 0, 0, 0, 3, 0, 0, -3, 1, 1, 0})
}

// octahedronHalfspaces multiplies every other halfspace by a scale, which does not move it.
func octahedronHalfspaces(t *testing.T, scale float64) *Shape {
	t.Helper()
	var rows []float64
	for _, x := range []float64{-1, 1} {
		for _, y := range []float64{-1, 1} {
			rows = append(rows, x, y, 1, 3)
			rows = append(rows, scale*x, scale*y, -scale, 3*scale)
		}
	}
	s, err := NewHalfspaces(3, rows)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func squareWithHoleAndIsland() *Shape {
	return NewPolygon(polygon.New([][][]polygon.Point{
		{{{0, 0}, {4, 0}, {4, 4}, {0, 4}}, {{1, 1}, {2, 1}, {2, 2}}},
		{{{6, -1}, {7, -1}, {7, 0}}},
	}))
}

// checkContains compares a shape in three dimensions with brute force, on a grid of whole points.
func checkContains(t *testing.T, s *Shape, want func(point []float64) bool) {
	t.Helper()
	for i := range 9 * 9 * 9 {
		point := []float64{float64(i%9 - 4), float64(i/9%9 - 4), float64(i/81 - 4)}
		got, err := s.Holds(point, false)
		if err != nil || got != want(point) {
			t.Fatalf("Contains(%v) = %v, %v", point, got, err)
		}
	}
}

func TestEveryFormOfAnOctahedronAgrees(t *testing.T) {
	for name, s := range map[string]*Shape{
		"hull":          octahedronHull(),
		"halfspaces":    octahedronHalfspaces(t, 1),
		"short normals": octahedronHalfspaces(t, 0x1p-1060),
		"long normals":  octahedronHalfspaces(t, 0x1p200),
	} {
		t.Run(name, func(t *testing.T) {
			if !slices.Equal(s.Box(), []float64{-3, -3, -3, 3, 3, 3}) {
				t.Errorf("the box is %v", s.Box())
			}
			checkContains(t, s, func(p []float64) bool { return math.Abs(p[0])+math.Abs(p[1])+math.Abs(p[2]) <= 3 })
		})
	}
}

func TestScaledHalfspacesComeBackAsGiven(t *testing.T) {
	given := []float64{1, 2, 0x1p-100, 0x1p-99}
	s, err := NewHalfspaces(1, slices.Clone(given))
	if err != nil || !slices.Equal(s.Given().Values, given) {
		t.Errorf("%v came back as %v, %v", given, s.Given().Values, err)
	}
}

func TestEmptyHalfspacesAreRefused(t *testing.T) {
	if _, err := NewHalfspaces(1, []float64{1, 0, -1, -1}); !errors.Is(err, polytope.ErrEmpty) {
		t.Errorf("got %v", err)
	}
}

func TestOfBoxHoldsWhatTheBoxDoes(t *testing.T) {
	rng := testkit.Rand(1)
	for endless := range 1 << 6 {
		sides := make([]float64, 6)
		for axis := range 3 {
			sides[axis] = float64(rng.IntN(4) - 3)
			sides[3+axis] = sides[axis] + float64(rng.IntN(5))
			if endless>>axis&1 == 1 {
				sides[axis] = math.Inf(-1)
			}
			if endless>>(3+axis)&1 == 1 {
				sides[3+axis] = math.Inf(1)
			}
		}

		stored := make([]float64, 6)
		Clamp(stored, sides)
		restored := make([]float64, 6)
		Unclamp(restored, stored)
		if geom.CheckRows(6, stored) != nil || !slices.Equal(restored, sides) {
			t.Fatalf("%v was stored as %v, and came back as %v", sides, stored, restored)
		}

		s := OfBox(stored)
		if isHull := s.Form() == Hull; isHull != (endless == 0) {
			t.Errorf("%v has the form %v", sides, s.Form())
		}
		checkContains(t, s, func(point []float64) bool {
			for axis, x := range point {
				if x < sides[axis] || x > sides[3+axis] {
					return false
				}
			}
			return true
		})
	}
}

func TestAShapeSurvivesStorageButNoCut(t *testing.T) {
	for _, s := range []*Shape{octahedronHull(), octahedronHalfspaces(t, 0x1p-100), squareWithHoleAndIsland()} {
		var stored block.Encoder
		s.Encode(&stored)

		in := block.NewDecoder(stored)
		decoded := Decode(in, s.Box())
		if err := in.Finish(); err != nil {
			t.Fatal(err)
		}
		var again block.Encoder
		decoded.Encode(&again)
		measured, err := decoded.recomputeBox()
		if err != nil || !slices.Equal(again, stored) || !slices.Equal(measured, s.Box()) {
			t.Errorf("form %v came back changed, with the box %v; %v", s.Form(), measured, err)
		}

		for length := range stored {
			in := block.NewDecoder(stored[:length])
			if Decode(in, s.Box()) != nil || !errors.Is(in.Finish(), block.ErrCorrupt) {
				t.Fatalf("the first %d bytes of form %v were accepted", length, s.Form())
			}
		}
	}
}

func TestDecodeRefusesWhatEncodeNeverWrites(t *testing.T) {
	encoded := func(head []byte, numbers ...float64) []byte {
		out := block.Encoder(head)
		out.Floats(numbers)
		return out
	}
	for name, c := range map[string]struct {
		data       []byte
		boxNumbers int
	}{
		"no box":           {encoded([]byte{byte(Hull), 1}, 0), 0},
		"half a box":       {encoded([]byte{byte(Hull), 1}, 0), 3},
		"the form Box":     {encoded([]byte{byte(Box), 1}, 0), 2},
		"no points":        {encoded([]byte{byte(Hull), 0}), 2},
		"a huge number":    {encoded([]byte{byte(Hull), 1}, 1e76), 2},
		"a polygon in 3-D": {encoded([]byte{byte(Polygon), 1, 1, 1}, 0, 0), 6},
		"an empty ring":    {encoded([]byte{byte(Polygon), 1, 1, 0}, 0, 0), 4},
	} {
		in := block.NewDecoder(c.data)
		if s := Decode(in, make([]float64, c.boxNumbers)); s != nil || !in.Failed() {
			t.Errorf("%s was accepted", name)
		}
	}
}

func TestEqualComparesTheGivenNumbers(t *testing.T) {
	area := squareWithHoleAndIsland()
	for name, c := range map[string]struct {
		a, b *Shape
		want bool
	}{
		"equal hulls":      {octahedronHull(), octahedronHull(), true},
		"two forms":        {octahedronHull(), octahedronHalfspaces(t, 1), false},
		"two scales":       {octahedronHalfspaces(t, 1), octahedronHalfspaces(t, 2), false},
		"a hull and a box": {octahedronHull(), nil, false},
		"two boxes":        {nil, nil, true},
		"one polygon":      {area, squareWithHoleAndIsland(), true},
		"two radii":        {area, area.WithRadius(1), false},
		"two poses":        {area, area.WithPose([]float64{1, 0, 0, 0, 1, 1}), false},
	} {
		if got := Equal(c.a, c.b); got != c.want {
			t.Errorf("%s: Equal = %v", name, got)
		}
	}
}
