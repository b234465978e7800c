package shape

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polygon"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/rational"
)

// Brute force knows a body as some simplices with whole corners, and a whole radius. So it measures in fractions,
// and the small numbers make ties and touches common.

type specimen struct {
	Figure
	simplices [][]rational.Vector
	radius    float64
}

// drawForm returns a plain body, with the corners of its simplices end to end.
func drawForm(t *testing.T, rng *rand.Rand, dim int) (*Shape, [][]float64) {
	t.Helper()
	corners := testkit.WholeNumbers(rng, 4*dim, 3)
	switch form := rng.IntN(5); {
	case form == 0:
		// This box is a point, or has some length on one axis.
		box := slices.Concat(corners[:dim], corners[:dim])
		box[dim+rng.IntN(dim)] += float64(rng.IntN(3))
		return NewBox(box), [][]float64{box}
	case form == 1:
		return NewHull(dim, corners[:3*dim]), [][]float64{corners[:3*dim]}
	case form == 2 || dim > 2:
		parts := [][]float64{corners[:3*dim], corners[3*dim:]}
		return NewLine(dim, parts), [][]float64{corners[:2*dim], corners[dim : 3*dim], corners[3*dim:]}
	case form == 3:
		s, err := NewHalfspaces(2, []float64{-1, 0, 0, 0, -1, 0, 3, 4, 12})
		if err != nil {
			t.Fatal(err)
		}
		return s, [][]float64{{0, 0, 4, 0, 0, 3}}
	}

	triangles := [][]float64{corners[:6], testkit.WholeNumbers(rng, 6, 3)}
	var parts [][][]polygon.Point
	for _, c := range triangles {
		parts = append(parts, [][]polygon.Point{{{c[0], c[1]}, {c[2], c[3]}, {c[4], c[5]}}})
	}
	return NewPolygon(polygon.Union(parts)...), triangles
}

// drawPose returns a shear, perhaps a mirror, and a shift.
func drawPose(rng *rand.Rand, dim int) []float64 {
	pose := make([]float64, dim*(dim+1))
	for axis := range dim {
		row := poseRow(pose, dim, axis)
		row[axis] = float64(2*rng.IntN(2) - 1)
		row[dim] = float64(rng.IntN(11) - 5)
	}
	poseRow(pose, dim, 0)[1] = float64(rng.IntN(2))
	return pose
}

func drawSpecimen(t *testing.T, rng *rand.Rand, dim int) *specimen {
	t.Helper()
	s, simplices := drawForm(t, rng, dim)
	s = s.WithRadius(float64(rng.IntN(2) * rng.IntN(4)))
	if rng.IntN(3) > 0 {
		s = s.WithPose(drawPose(rng, dim))
	}

	// The body is tested as it comes back from storage.
	var stored block.Encoder
	s.Encode(&stored)
	decoded := Decode(block.NewDecoder(stored), make([]float64, 2*dim))
	if !Equal(decoded, s) || !decoded.Fits(s.Box(), false) {
		t.Fatalf("a %v came back changed", s.Form())
	}

	b := &specimen{Figure: decoded.Figure(false), radius: s.Radius()}
	for _, corners := range simplices {
		b.simplices = append(b.simplices, rational.Posed(rational.Rows(corners, dim), s.Pose()))
	}
	return b
}

// squareTo returns the square of the distance from the core to some simplices.
func (b *specimen) squareTo(others ...[]rational.Vector) *big.Rat {
	var least *big.Rat
	for _, simplex := range b.simplices {
		for _, other := range others {
			square := rational.Separation(simplex, other)
			if square.Sign() <= 0 {
				return new(big.Rat)
			}
			if least == nil || square.Cmp(least) < 0 {
				least = square
			}
		}
	}
	return least
}

func (b *specimen) distanceFrom(q []float64) float64 {
	return max(0, rational.Root(b.squareTo(rational.Rows(q, len(q))))-b.radius)
}

func isAtMost(square *big.Rat, length float64) bool {
	return square.Cmp(rational.SignedSquare(length)) <= 0
}

func TestPointsAgainstFractions(t *testing.T) {
	rng := testkit.Rand(1)
	var probe Probe
	for i := range 600 {
		dim := 2 + i%3/2
		b := drawSpecimen(t, rng, dim)
		q := testkit.WholeNumbers(rng, dim, 5)
		square := b.squareTo(rational.Rows(q, dim))
		want := max(0, rational.Root(square)-b.radius)

		held, err := b.Holds(q)
		if err != nil || held != isAtMost(square, b.radius) {
			t.Fatalf("case %d: Holds is %v, %v, at a distance of %v", i, held, err, want)
		}
		probe.Set(q, false)
		for _, exactly := range []bool{false, true} {
			got, err := probe.Distance(&b.Figure, exactly)
			if err != nil || math.Abs(got-want) > 1e-13 || (got == 0) != held {
				t.Fatalf("case %d: the distance is %v, not %v; %v", i, got, want, err)
			}
		}

		closest := make([]float64, dim)
		_, err = probe.Closest(closest, &b.Figure)
		gap := geom.DistanceToBox(q, closest, closest)
		if err != nil || math.Abs(gap-want) > 1e-12 || b.distanceFrom(closest) > 1e-12 {
			t.Fatalf("case %d: %v is not the closest point to %v; %v", i, closest, q, err)
		}
	}
}

func TestPairsAgainstFractions(t *testing.T) {
	rng := testkit.Rand(2)
	for i := range 400 {
		dim := 2 + i%4/3
		a, b := drawSpecimen(t, rng, dim), drawSpecimen(t, rng, dim)
		square := a.squareTo(b.simplices...)
		radii := a.radius + b.radius

		for _, reach := range []float64{0, 1, 2} {
			got, err := Within(&a.Figure, &b.Figure, reach)
			if err != nil || got != isAtMost(square, radii+reach) {
				t.Fatalf("case %d: within %v is %v, %v; the square is %v and the radii %v", i, reach, got, err, square, radii)
			}
		}
		got, err := Distance(&a.Figure, &b.Figure)
		if want := max(0, rational.Root(square)-radii); err != nil || math.Abs(got-want) > 1e-12 {
			t.Fatalf("case %d: the distance is %v, not %v; %v", i, got, want, err)
		}
	}
}

func TestRaysAgainstFractions(t *testing.T) {
	rng := testkit.Rand(3)
	for i := range 600 {
		dim := 2 + i%4/3
		b := drawSpecimen(t, rng, dim)
		from := testkit.WholeNumbers(rng, dim, 9)
		dir := b.simplices[0][0].Floats()
		geom.AddScaled(dir, 1, testkit.WholeNumbers(rng, dim, 1))
		geom.Sub(dir, dir, from)
		if geom.Norm(dir) == 0 {
			continue
		}

		ray := NewRay(from, dir)
		got, err := ray.Distance(&b.Figure, false)
		if err != nil {
			t.Fatal(err)
		}
		// Just short of the entry, or all along if there is none, the ray must be clear of the body.
		steps := min(got/geom.Norm(dir)-1e-5, 64)
		end := slices.Clone(from)
		geom.AddScaled(end, math.Floor(steps*0x1p20)/0x1p20, dir)
		if steps > 0 && isAtMost(b.squareTo(rational.Rows(slices.Concat(from, end), dim)), b.radius) {
			t.Fatalf("case %d: the ray from %v along %v meets a %v before %v", i, from, dir, b.shape.Form(), got)
		}
		if !math.IsInf(got, 1) && b.distanceFrom(ray.Entry()) > 1e-12 {
			t.Fatalf("case %d: the entry %v is not in the body", i, ray.Entry())
		}
	}
}

func TestRaysThatTouchOrRunAlongside(t *testing.T) {
	wall, err := NewHalfspaces(2, []float64{1, 3, 0})
	if err != nil {
		t.Fatal(err)
	}
	triangle := NewHull(2, []float64{9, 10, 15, 10, 11, 7}).WithPose([]float64{1, -1, -1, 1, -2, -6})
	circle := NewBox(make([]float64, 4)).WithRadius(5)
	unmoved := []float64{1, 0, 0, 0, 1, 0}
	miss := math.Inf(1)

	for i, c := range []struct {
		body      *Shape
		from, dir []float64
		want      float64
	}{
		{wall.WithRadius(1), []float64{0, 5}, []float64{3, -1}, miss},
		{wall.WithPose(unmoved), []float64{0, 5}, []float64{3, -1}, miss},
		{wall.WithPose(unmoved), []float64{0, 5}, []float64{3, -1 - 0x1p-52}, 5 * 0x1p52 * math.Sqrt(10)},
		{wall.WithRadius(math.Sqrt(10)), []float64{0, 5}, []float64{0, -7}, 5 - 10.0/3},
		{triangle, []float64{9, -18}, []float64{-2, 3}, 3 * math.Sqrt(13)},
		{circle, []float64{-5, 10}, []float64{4, -3}, 10},
		{circle, []float64{-5, math.Nextafter(10, 11)}, []float64{4, -3}, miss},
		{circle, []float64{-9, 3}, []float64{1e-30, 0}, 5},
	} {
		figure := c.body.Figure(false)
		for _, exactly := range []bool{false, true} {
			got, err := NewRay(c.from, c.dir).Distance(&figure, exactly)
			if err != nil || got != c.want && !(math.Abs(got/c.want-1) < 1e-14) {
				t.Errorf("case %d: the distance is %v, %v, and not %v", i, got, err, c.want)
			}
		}
	}
}

func TestClassifyIsNeverWrong(t *testing.T) {
	rng := testkit.Rand(4)
	for i := range 1500 {
		dim := 2 + i%2
		b := drawSpecimen(t, rng, dim)
		lo := testkit.WholeNumbers(rng, dim, 4)
		hi := slices.Clone(lo)
		for axis := range hi {
			hi[axis] += float64(rng.IntN(5)) / 4
		}
		side, err := b.Classify(lo, hi)
		if err != nil {
			t.Fatal(err)
		}
		for corner := range slices.Chunk(boxCorners(lo, hi), dim) {
			held, _ := b.Holds(corner)
			if side != polygon.Crossing && held != (side == polygon.Inside) {
				t.Fatalf("case %d: the box from %v to %v is on side %v, but not its corner %v", i, lo, hi, side, corner)
			}
		}
	}
}

func TestAGridListsEveryFigureThatHoldsAPoint(t *testing.T) {
	rng := testkit.Rand(5)
	for _, onMap := range []bool{false, true} {
		figures := make([]Figure, 12)
		for i := range figures {
			if onMap {
				figures[i] = drawOnMap(rng, i).Figure(true)
			} else {
				figures[i] = drawSpecimen(t, rng, 2).Figure
			}
		}
		grid, err := NewGrid(figures, 1<<16, func() bool { return false })
		if err != nil {
			t.Fatal(err)
		}

		sure := 0
		for i := range 4000 {
			q := testkit.WholeNumbers(rng, 2, 24)
			geom.Scale(q, 0.25)
			if onMap {
				q = drawPlace(rng, i)
				q[1] = math.Remainder(q[1], 360)
			}
			candidates, known := grid.AppendCandidates(nil, q)
			for position := range figures {
				held, _ := figures[position].Holds(q)
				isSure := slices.Contains(candidates, Candidate(2*position+1))
				isListed := isSure || slices.Contains(candidates, Candidate(2*position))
				if known && (held && !isListed || isSure && !held) {
					t.Fatalf("%v has the candidates %v, and figure %d says %v", q, candidates, position, held)
				}
				sure += int(geom.Bit(isSure))
			}
		}
		if sure == 0 {
			t.Error("no cell lies inside a figure")
		}
	}
}

// The polytopes are the cells of whole sites, so they share their facets, and many points lie on those.
func TestSlabsListEveryFigureThatHoldsAPoint(t *testing.T) {
	rng := testkit.Rand(6)
	for _, dim := range []int{1, 3, 5} {
		sites := slices.Collect(slices.Chunk(testkit.WholeNumbers(rng, 40*dim, 12), dim))
		var figures []Figure
		for i, site := range sites {
			// Every other cell has no bounds but its neighbours.
			var rows []float64
			if i%2 == 0 {
				rows = boxHalfspaces(slices.Repeat([]float64{-13}, dim), slices.Repeat([]float64{13}, dim))
			}
			for _, other := range sites {
				row := make([]float64, dim+1)
				geom.Sub(row[:dim], other, site)
				row[dim] = (geom.Dot(other, other) - geom.Dot(site, site)) / 2
				rows = append(rows, row...)
			}
			cell, err := NewHalfspaces(dim, rows)
			if err != nil {
				t.Fatal(err)
			}
			figures = append(figures, cell.Figure(false))
		}
		figures = append(figures, NewBox(make([]float64, 2*dim)).WithRadius(4).Figure(false))

		slabs := NewSlabs(figures, 1<<20, func() bool { return false })
		answered, listed := 0, 0
		for i := range 3000 {
			q := testkit.WholeNumbers(rng, dim, 13)
			geom.AddScaled(q, math.Pow(0.1, float64(i%16))*float64(i%3), testkit.Direction(rng, dim))
			candidates, known := slabs.AppendCandidates(nil, q)
			if !known {
				continue
			}
			answered++
			listed += len(candidates)
			for position := range figures {
				held, _ := figures[position].Holds(q)
				if held && !slices.Contains(candidates, Candidate(2*position)) {
					t.Fatalf("figure %d holds %v, and is not listed", position, q)
				}
			}
		}
		if answered < 1000 || listed > answered*len(figures)/5 {
			t.Errorf("in %d dimensions, %d answers list %d figures", dim, answered, listed)
		}
	}
}
