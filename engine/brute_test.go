package engine

import (
	"cmp"
	"errors"
	"math"
	"reflect"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/polytope"
	"github.com/geodb-go/geodb/internal/testkit"
)

const earthRadius = 6_371_008.8

// distance uses Vincenty's formula on the globe, which the engine does not.
func distance(kind Kind, a, b vec) float64 {
	if kind == Geo {
		sinA, cosA := math.Sincos(a[0] * math.Pi / 180)
		sinB, cosB := math.Sincos(b[0] * math.Pi / 180)
		sin, cos := math.Sincos((a[1] - b[1]) * math.Pi / 180)
		return earthRadius * math.Atan2(math.Hypot(cosB*sin, cosA*sinB-sinA*cosB*cos), sinA*sinB+cosA*cosB*cos)
	}
	sum := 0.0
	for i := range a {
		sum += (a[i] - b[i]) * (a[i] - b[i])
	}
	return math.Sqrt(sum)
}

func (m *model) rounding() float64 {
	if m.schema.Kind == Geo {
		return 1e-4
	}
	return 1e-9
}

func (m *model) between(what string, value, least, most float64) {
	m.Helper()
	if !(value >= least-m.rounding() && value <= most+m.rounding()) {
		m.Fatalf("%s = %v, want %v to %v", what, value, least, most)
	}
}

func (m *model) compareNeighbors(c *Collection, all []Record, eps float64) {
	at, filter := m.point(), []*Filter{nil, {Where: Attrs{{"colour", "red"}}}}[m.rng.IntN(2)]
	var want []float64
	for _, r := range all {
		if filter == nil || r.Attrs.Get("colour") == "red" {
			want = append(want, distance(m.schema.Kind, at, r.Coords))
		}
	}
	slices.Sort(want)
	check := func(what string, hits []Hit, count int, eps float64) {
		seen := map[uint64]bool{}
		for i, hit := range hits {
			if seen[hit.ID] || !reflect.DeepEqual(hit.Record, m.records[hit.ID]) || filter != nil && hit.Attrs.Get("colour") != "red" {
				m.Fatalf("%s found %+v", what, hit)
			}
			seen[hit.ID] = true
			actual := distance(m.schema.Kind, at, hit.Coords)
			m.between(what, hit.Distance, actual, actual)
			m.between(what, hit.Distance, want[i], (1+eps)*want[i])
		}
		if len(hits) != min(count, len(want)) {
			m.Fatalf("%s found %d records, want %d", what, len(hits), min(count, len(want)))
		}
	}
	options := NearestOptions{K: 1 + m.rng.IntN(20), Eps: eps, Filter: filter}
	hits := got(c.Nearest(nil, at, options))
	check("Nearest", hits, options.K, eps)
	check("NearestBatch", got(c.NearestBatch(m.Context(), []vec{m.point(), at, m.point()}, options))[1], options.K, eps)
	var ordered []Hit
	for hit, err := range c.Neighbors(at, filter) {
		if ordered = append(ordered, got(hit, err)); len(ordered) > options.K && hit.Distance > hits[options.K-1].Distance {
			break
		}
	}
	check("Neighbors", ordered, max(len(ordered), options.K), 0)
	if len(hits) > 0 {
		radius := hits[len(hits)-1].Distance
		inside := slices.DeleteFunc(ordered, func(h Hit) bool { return h.Distance > radius })
		check("Within", got(c.Within(nil, at, radius, filter)), len(inside), 0)
	}
}

func (m *model) compareBox(c *Collection, all []Record) {
	lo, hi := m.point(), m.point()
	for j := range lo {
		if m.schema.Kind != Geo || j == 0 {
			lo[j], hi[j] = min(lo[j], hi[j])-float64(j/2), max(lo[j], hi[j])+float64(j/2)
		}
	}
	inside := func(p vec) bool {
		if m.schema.Kind == Geo {
			spans := func(lon float64) bool {
				return lo[1] <= lon && lon <= hi[1] || lo[1] > hi[1] && (lon >= lo[1] || lon <= hi[1])
			}
			return lo[0] <= p[0] && p[0] <= hi[0] && (spans(p[1]) || math.Abs(p[0]) == 90 || math.Abs(p[1]) == 180 && spans(-p[1]))
		}
		for j, x := range p {
			if x < lo[j] || x > hi[j] {
				return false
			}
		}
		return true
	}
	want := slices.DeleteFunc(slices.Clone(all), func(r Record) bool { return !inside(r.Coords) })
	if found := got(c.InBox(nil, lo, hi, nil)); len(found)+len(want) > 0 && !reflect.DeepEqual(found, want) {
		m.Fatalf("InBox(%v, %v) found %d records, want %d", lo, hi, len(found), len(want))
	}
}

func (m *model) compareHull(c *Collection, all []Record, eps float64) {
	dir := testkit.Direction(m.rng, m.schema.Dim)
	along := func(r Record) float64 { return geom.Dot(dir, r.Coords) }
	byHeight := func(a, b Record) int { return cmp.Compare(along(a), along(b)) }
	top := slices.MaxFunc(all, byHeight)
	width := along(top) - along(slices.MinFunc(all, byHeight))

	extent := got(c.Width(dir, eps))
	m.between("Width", extent.Width, (1-eps)*width, width)
	m.between("Upper", extent.Upper, width, math.Inf(1))
	m.between("the gap of the ends", along(m.records[extent.High])-along(m.records[extent.Low]), extent.Width, extent.Width)
	vertex := got(c.Extreme(nil, dir, eps))
	m.between("Extreme", along(m.records[vertex.ID]), along(top)-eps*width, along(top))
	m.between("the extreme's point", distance(Points, vertex.Point, m.records[vertex.ID].Coords), 0, 0)

	beyond, gap := slices.Clone(top.Coords), 1.01*eps*width+1e-6
	geom.AddScaled(beyond, gap, dir)
	if !got(c.Contains(top.Coords, eps)).Inside || got(c.Contains(beyond, eps)).Inside {
		m.Fatalf("Contains at %v is wrong about %v or %v", eps, top.Coords, beyond)
	}
	m.between("Distance", got(c.Distance(nil, beyond, eps)).Distance, gap-eps*width, gap)
	m.between("Ray", got(c.Ray(nil, top.Coords, dir, eps)).Distance, 0, eps*width)
}

func (m *model) comparePolytope(c *Collection, all []Record, eps float64) {
	dim := m.schema.Dim
	rows := &geom.Rows{Stride: dim + 1}
	for _, r := range all {
		row := slices.Clone(r.Coords)
		geom.Scale(row, 1/geom.Norm(row[:dim]))
		rows.Append(r.ID, row)
	}
	dir := testkit.Direction(m.rng, dim)
	width, _, err := polytope.Width(rows, dir)
	if extent, failure := c.Width(dir, eps); errors.Is(err, ErrEmpty) {
		wantErr(m, "Width", failure, ErrEmpty)
	} else {
		m.between("Width", got(extent, failure).Width, (1-eps)*width*(1-1e-9), width*(1+1e-9))
		m.between("Upper", extent.Upper, width*(1-1e-9), math.Inf(1))
	}
	for range 5 {
		at := m.point()
		excess, worst, exit := math.Inf(-1), vec(nil), math.Inf(1)
		for _, row := range vecsOf(rows) {
			over := geom.Dot(at, row) - row[dim]
			if over > excess {
				excess, worst = over, row
			}
			if speed := geom.Dot(dir, row); speed > 0 {
				exit = min(exit, -over/speed)
			}
		}
		m.compareMembership(got(c.Contains(at, eps)), rows, at, worst, excess, eps)
		if excess < 0 && eps == 0 {
			m.between("Ray", got(c.Ray(nil, at, dir, eps)).Distance, exit*(1-1e-9), exit*(1+1e-9))
		}
		if err == nil {
			reach := got(c.Distance(nil, at, 0))
			m.between("Distance", reach.Distance, max(0, excess), distance(Points, at, reach.Point))
		}
	}
}

// compareMembership judges an answer for a point that exceeds its worst row by excess.
func (m *model) compareMembership(answer Membership, rows *geom.Rows, at, worst vec, excess, eps float64) {
	switch {
	case !answer.Inside:
		row := m.records[answer.Violated].Coords
		if geom.Dot(at, row) <= row[len(at)] {
			m.Fatalf("%v does not violate %v", at, row)
		}
	case answer.Sure:
		m.between("the excess of a point surely inside", excess, math.Inf(-1), 0)
	case excess > 0:
		width, _, err := polytope.Width(rows, worst[:len(at)])
		m.between("the excess of a point in the band", excess, 0, eps*got(width, err))
	}
}
