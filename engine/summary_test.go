package engine

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

// survey is a placed shape, cut into tiles along its last axis.
type survey struct {
	rng    *rand.Rand
	place  testkit.Map
	points []vec
	tiles  [][]Record
}

func newSurvey(shape testkit.Shape, placement testkit.Placement, dim, n, tiles int) *survey {
	s := &survey{rng: testkit.Rand(uint64(n + dim))}
	s.place = placement.Draw(s.rng, dim)
	s.points = vecsOf(shape.Points(s.rng, n, dim))
	slices.SortFunc(s.points, func(a, b vec) int { return slices.Compare(a[dim-1:], b[dim-1:]) })
	for i, p := range s.points {
		s.points[i] = s.place.Point(p)
	}
	s.tiles = slices.Collect(slices.Chunk(bare(s.points...), n/tiles))
	return s
}

func (s *survey) summaries(t *testing.T, eps float64) (list []Summary) {
	for i, tile := range s.tiles {
		list = append(list, got(Summarize(t.Context(), fmt.Sprint("tile ", i), tile, eps)))
	}
	return list
}

// direction returns a unit vector, as likely to cross a thin shape as to follow it.
func (s *survey) direction() vec {
	u := testkit.Direction(s.rng, len(s.points[0]))
	if normal := s.place.Normal(u); s.rng.IntN(2) == 0 && !isZero(normal) {
		return geom.Unit(u, normal)
	}
	return u
}

// span returns how far points reach along u from the first of the survey.
func (s *survey) span(points []vec, u vec) (lo, hi float64) {
	lo, hi = math.Inf(1), math.Inf(-1)
	for _, p := range points {
		x := geom.DotFrom(u, p, s.points[0])
		lo, hi = min(lo, x), max(hi, x)
	}
	return lo, hi
}

// noise is a few roundings of a coordinate.
func (s *survey) noise() float64 {
	return 64 * geom.Roundoff * (geom.Norm(s.place.Offset) + slices.Max(s.place.Scales))
}

func (s *survey) wantShortfall(t *testing.T, summary Summary) {
	t.Helper()
	var kept []vec
	for _, p := range summary.points {
		if source := fmt.Sprint("tile ", int(p.id)/len(s.tiles[0])); p.source != source || !slices.Equal(p.coords, s.points[p.id]) {
			t.Fatalf("%v is not point %d of %s", p, p.id, source)
		}
		kept = append(kept, p.coords)
	}
	for range 100 {
		u := s.direction()
		lo, hi := s.span(s.points, u)
		if _, reach := s.span(kept, u); hi-reach > summary.Shortfall()*(hi-lo)+s.noise() {
			t.Fatalf("along %v it falls short by %g of the width, and claims %g", u, (hi-reach)/(hi-lo), summary.Shortfall())
		}
	}
}

func eachSurvey(t *testing.T, n, tiles int, test func(*testing.T, *survey)) {
	for i, shape := range testkit.Shapes {
		for j, placement := range testkit.Placements {
			dim := 2 + (i+j)%3
			t.Run(fmt.Sprint(shape.Name, "/", placement.Name, "/", dim), func(t *testing.T) {
				test(t, newSurvey(shape, placement, dim, n, tiles))
			})
		}
	}
}

func TestShortfallHoldsHoweverDeep(t *testing.T) {
	t.Parallel()
	eachSurvey(t, 640, 32, func(t *testing.T, s *survey) {
		const first, step = 0.02, 0.007
		level := s.summaries(t, first)
		var chain Summary
		for _, summary := range level {
			chain = got(got(chain.Union(summary)).Thin(t.Context(), step))
		}
		s.wantShortfall(t, chain)
		for len(level) > 1 {
			level = append(level[2:], got(got(level[0].Union(level[1])).Thin(t.Context(), step)))
		}
		s.wantShortfall(t, level[0])
		if e := level[0].Shortfall(); e < first || e > first+5*step+1e-12 {
			t.Errorf("five levels fall short by %g", e)
		}
	})
}

// Each step drops only what its own tolerance allows, but the losses pile up.
func TestRepeatedThinningAddsUp(t *testing.T) {
	s := newSurvey(testkit.Sphere, testkit.Placements[0], 2, 4000, 1)
	summary, total := s.summaries(t, 1e-5)[0], 1e-5
	for eps := 2e-5; eps < 0.05; eps *= 1.5 {
		fewer := got(summary.Thin(t.Context(), eps))
		if fewer.Len() < summary.Len() {
			total += eps
		}
		summary = fewer
		wantNear(t, "shortfall", summary.Shortfall(), total, 1e-15)
		s.wantShortfall(t, summary)
	}
	if summary.Len() > 32 {
		t.Errorf("%d points are left of a circle", summary.Len())
	}
	wantErr(t, "past the limit", errOf(summary.Thin(t.Context(), 0.2)), ErrTolerance)
}

func TestUnionIgnoresOrderAndRepeats(t *testing.T) {
	s := newSurvey(testkit.Ball, testkit.Placements[0], 3, 300, 3)
	a, b := s.summaries(t, 0.01)[0], s.summaries(t, 0.05)[1]
	union := got(a.Union(b))
	if other := got(Summary{}.Union(b, Summary{}, a, b)); !reflect.DeepEqual(union, other) || union.Len() != a.Len()+b.Len() || union.Shortfall() != 0.05 {
		t.Errorf("unions of %d and %d points, short by %g", union.Len(), other.Len(), union.Shortfall())
	}
	namesake := got(Summarize(t.Context(), a.points[0].source, []Record{{ID: a.points[0].id, Coords: vec{9, 9, 9}}}, 0))
	if got(a.Union(namesake)).Len() != a.Len()+1 {
		t.Error("another point with the same source and id was lost")
	}
}

func TestSummaryRefusals(t *testing.T) {
	ctx := t.Context()
	line, plane := got(Summarize(ctx, "", bare(vec{1}), 0)), got(Summarize(ctx, "", bare(vec{1, 2}), 0))
	wantErr(t, "union", errOf(line.Union(plane)), ErrDimension)
	wantErr(t, "ragged", errOf(Summarize(ctx, "", bare(vec{1}, vec{1, 2}), 0)), ErrDimension)
	wantErr(t, "no coordinates", errOf(Summarize(ctx, "", bare(vec{}), 0)), ErrDimension)
	wantErr(t, "NaN", errOf(Summarize(ctx, "", bare(vec{math.NaN()}), 0)), ErrNaN)
	wantErr(t, "9-D", errOf(Summarize(ctx, "", bare(make(vec, 9)), 0)), ErrTooManyDims)
	wantErr(t, "coarse", errOf(Summarize(ctx, "", bare(vec{1}), 0.3)), ErrTolerance)
	wantErr(t, "long source", errOf(Summarize(ctx, string(make([]byte, 5000)), bare(vec{1}), 0)), ErrLimit)
	wantErr(t, "geo", errOf(filled(t, Geo, vec{1, 2}).Summary(ctx, "", KernelOptions{})), ErrKind)
	wantErr(t, "halfspaces", errOf(filled(t, Halfspaces, vec{1, 2}).Summary(ctx, "", KernelOptions{})), ErrKind)
}

// formatOne is a body written out from the documented layout: points 7 and 300
// of "ab", at (1, 2) and (-2, 0.5), with a shortfall of 0.125.
var formatOne = got(hex.DecodeString("01" + "02" + "000000000000c03f" + "01" + "026162" + "02" +
	"07" + "000000000000f03f" + "0000000000000040" + "ac02" + "00000000000000c0" + "000000000000e03f"))

func sealed(body []byte) []byte {
	data := append([]byte("\x89geodbK\n"), body...)
	return binary.LittleEndian.AppendUint32(data, crc32.Checksum(data, crc32.MakeTable(crc32.Castagnoli)))
}

func TestSummaryFile(t *testing.T) {
	want, data := Summary{shortfall: 0.125, points: []keptPoint{{"ab", 7, vec{1, 2}}, {"ab", 300, vec{-2, 0.5}}}}, sealed(formatOne)
	var s Summary
	ok(t, s.UnmarshalBinary(data))
	for i := range 8 * len(data) {
		flipped := slices.Clone(data)
		flipped[i/8] ^= 1 << (i % 8)
		if s.UnmarshalBinary(flipped) == nil || s.UnmarshalBinary(data[:i/8]) == nil {
			t.Fatalf("damage at bit %d passed", i)
		}
	}
	if !reflect.DeepEqual(s, want) || !bytes.Equal(got(want.MarshalBinary()), data) {
		t.Errorf("read %v, wrote %x", s, got(want.MarshalBinary()))
	}
	wantErr(t, "text", s.UnmarshalBinary([]byte("x,y\n1,2\n")), ErrInvalid)
	wantErr(t, "newer", s.UnmarshalBinary(sealed([]byte{3})), ErrNewerFormat)
	wantErr(t, "short", s.UnmarshalBinary(sealed(formatOne[:20])), ErrCorrupt)
}

// FuzzSummary seals its input, so that the checksum hides nothing from it.
func FuzzSummary(f *testing.F) {
	f.Add(formatOne)
	f.Add(append([]byte{1}, make([]byte, 10)...))
	f.Add(append(slices.Clone(formatOne[:10]), 0xff, 0xff, 0xff, 0xff, 0x0f))
	f.Fuzz(func(t *testing.T, body []byte) {
		var s, again Summary
		if s.UnmarshalBinary(sealed(body)) != nil {
			return
		}
		ok(t, again.UnmarshalBinary(got(s.MarshalBinary())))
		if union := got(s.Union(s)); !reflect.DeepEqual(s, again) || union.Len() != s.Len() {
			t.Errorf("%v came back as %v, and its union with itself is %v", s, again, union)
		}
		if s.Shortfall() < 0.2 && got(s.Thin(t.Context(), 0.01)).Len() > s.Len() {
			t.Error("thinning added points")
		}
	})
}

func TestSummaryOfASizeStatesWhatItReached(t *testing.T) {
	t.Parallel()
	for _, placement := range testkit.Placements {
		s := newSurvey(testkit.Sphere, placement, 3, 500, 1)
		c := filled(t, Points, s.points...)
		summary := got(c.Summary(t.Context(), "tile 0", KernelOptions{Size: 30}))
		if s.wantShortfall(t, summary); summary.Len() > 30 {
			t.Errorf("%s: %d points", placement.Name, summary.Len())
		}
		wantErr(t, "too few to prove anything", errOf(c.Summary(t.Context(), "", KernelOptions{Size: 2})), ErrTolerance)
	}
}
