package engine

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

// world draws records and selections. Coordinates lie on a grid of halves, so that many are on a
// border and plain arithmetic decides exactly.
type world struct {
	*rand.Rand
	Schema
	// spacing is that of the ids.
	spacing uint64
	// diamond is the hull of |x|₁ ≤ 12, and facets a polytope of too many rows to be listed.
	diamond, facets *Collection
	facetRows       []vec
}

// choice is a selection, and the same as a test of one record.
type choice struct {
	Selection
	words  string
	passes func(Record) bool
}

func (w *world) half(most int) float64 { return float64(w.IntN(4*most+1)-2*most) / 2 }

func (w *world) point() vec {
	if w.Kind == Geo {
		return vec{max(-90, min(90, w.half(95))), w.half(270) + 90}
	}
	p := make(vec, w.Dim)
	for j := range p {
		p[j] = w.half(16)
	}
	return p
}

func (w *world) number() string {
	return fmt.Sprintf([]string{"%v", "%.2f", "%+g", "%e"}[w.IntN(4)], w.half(100))
}

func (w *world) word() string { return "w" + strconv.Itoa(int(w.ExpFloat64()*float64(1+w.IntN(2)*40))) }

func (w *world) day() string {
	at := time.Date(2024, 2, 1, w.IntN(200)*12, 0, 0, 0, time.UTC)
	if at.Hour() == 0 && w.IntN(2) == 0 {
		return at.Format(time.DateOnly)
	}
	return at.In(time.FixedZone("", w.IntN(3)*3600)).Format(time.RFC3339)
}

func (w *world) record(id uint64) Record {
	r := Record{ID: id, Coords: w.point()}
	for _, attr := range []Attr{{"n", w.number()}, {"word", w.word()}, {"day", w.day()}} {
		if w.IntN(20) == 0 {
			attr.Value = []string{"", "n/a", "7", "2024-03-01"}[w.IntN(4)]
		}
		if w.IntN(10) > 0 {
			r.Attrs = append(r.Attrs, attr)
		}
	}
	if w.IntN(50) == 0 {
		r.Attrs = append(r.Attrs, Attr{"tag", w.word()}, Attr{"tag", w.word()})
	}
	return r
}

// worth is the oracle's reading of a number or of a date.
func worth(text string, date bool) (float64, bool) {
	if !date {
		x, err := strconv.ParseFloat(text, 64)
		return x, err == nil
	}
	if len(text) == len(time.DateOnly) {
		text += "T00:00:00Z"
	}
	at, err := time.Parse(time.RFC3339, text)
	return float64(at.Unix()), err == nil
}

func (w *world) condition() (Condition, func(Record) bool) {
	c := Condition{Name: []string{"word", "word", "tag", "absent"}[w.IntN(4)], Op: []string{"=", "=", "!=", "in"}[w.IntN(4)], Values: []string{w.word()}}
	for c.Op == "in" && w.IntN(4) > 0 {
		c.Values = append(c.Values, w.word())
	}
	test := func(text string) bool { return slices.Contains(c.Values, text) != (c.Op == "!=") }
	if kind := w.IntN(4); kind < 2 {
		c = Condition{[]string{"n", "day"}[kind], []string{"<", "<=", "==", ">=", ">"}[w.IntN(5)], []string{[]string{w.number(), w.day()}[kind]}}
		if kind == 0 && w.IntN(2) == 0 {
			c.Values[0] = fmt.Sprint(math.Copysign(96+w.half(5), float64(c.Op[0])-'='))
		}
		bound, _ := worth(c.Values[0], kind == 1)
		test = func(text string) bool {
			x, ok := worth(text, kind == 1)
			return ok && (x < bound && c.Op[0] == '<' || x > bound && c.Op[0] == '>' || x == bound && len(c.Op) == 2)
		}
	}
	return c, func(r Record) bool {
		text, has := firstValue(r.Attrs, c.Name)
		return has && test(text)
	}
}

func (w *world) box() (Region, func(vec) bool) {
	lo, hi := w.point(), w.point()
	for j := range lo {
		if w.Kind != Geo || j == 0 {
			lo[j], hi[j] = min(lo[j], hi[j]), max(lo[j], hi[j])
			if w.IntN(5) == 0 {
				lo[j] = math.Inf(-1)
			}
			if w.IntN(5) == 0 {
				hi[j] = math.Inf(1)
			}
		}
	}
	if w.Kind == Geo {
		turns := 360 * float64(w.IntN(5)-2)
		eastward := func(lon float64) float64 { return math.Mod(lon-lo[1]+1080, 360) }
		return InBox(vec{lo[0], lo[1] + turns}, vec{hi[0], hi[1] + turns}), func(p vec) bool {
			return lo[0] <= p[0] && p[0] <= hi[0] && (math.Abs(p[0]) == 90 || hi[1]-lo[1] >= 360 || eastward(p[1]) <= eastward(hi[1]))
		}
	}
	return InBox(lo, hi), func(p vec) bool {
		for j, x := range p {
			if x < lo[j] || x > hi[j] {
				return false
			}
		}
		return true
	}
}

func (w *world) ball() (Region, func(vec) bool) {
	at, radius := w.point(), float64(w.IntN(25))
	if w.Kind == Geo {
		radius = w.Float64() * 2.1e7
		return InBall(at, radius), func(p vec) bool {
			const radians = math.Pi / 180
			cos := math.Sin(at[0]*radians)*math.Sin(p[0]*radians) + math.Cos(at[0]*radians)*math.Cos(p[0]*radians)*math.Cos((at[1]-p[1])*radians)
			return 6_371_008.8*math.Acos(max(-1, min(1, cos))) <= radius
		}
	}
	return InBall(at, radius), func(p vec) bool {
		square := 0.0
		for j, x := range p {
			square += (x - at[j]) * (x - at[j])
		}
		return square <= radius*radius
	}
}

func inRings(rings [][][2]float64, x, y float64) (inside bool) {
	for _, ring := range rings {
		for i, a := range ring {
			b := ring[(i+1)%len(ring)]
			turn := (b[0]-a[0])*(y-a[1]) - (b[1]-a[1])*(x-a[0])
			if turn == 0 && (a[0]-x)*(b[0]-x) <= 0 && (a[1]-y)*(b[1]-y) <= 0 {
				return true
			}
			inside = inside != ((a[1] > y) != (b[1] > y) && (turn > 0) == (b[1] > y))
		}
	}
	return inside
}

func (w *world) polygons() (Region, func(vec) bool) {
	var all [][][][2]float64
	var bodies []*Body
	for range 1 + w.IntN(3) {
		rings := make([][][2]float64, 1+w.IntN(2))
		for i := range rings {
			for range 3 + w.IntN(5) {
				p := w.point()
				if w.Kind == Geo {
					p[0] = w.half(89)
				}
				rings[i] = append(rings[i], [2]float64(p))
			}
		}
		all, bodies = append(all, rings), append(bodies, got(PolygonBody(rings)))
	}
	region := InAnyPolygon(bodies...)
	if len(all) == 1 {
		region = InPolygon(all[0]...)
	}
	return region, func(p vec) bool {
		return slices.ContainsFunc(all, func(rings [][][2]float64) bool {
			return inRings(rings, p[0], p[1]) || w.Kind == Geo && (inRings(rings, p[0], p[1]-360) || inRings(rings, p[0], p[1]+360))
		})
	}
}

func (w *world) halfspaces(count, least int) []vec {
	rows := make([]vec, count)
	for i := range rows {
		rows[i] = w.point()
		size := 0.0
		for _, a := range rows[i] {
			size += math.Abs(a)
		}
		rows[i] = append(rows[i], size*float64(least+w.IntN(8)))
	}
	return rows
}

func inAll(rows []vec) func(vec) bool {
	return func(p vec) bool {
		return !slices.ContainsFunc(rows, func(row vec) bool {
			sum := 0.0
			for j, x := range p {
				sum += row[j] * x
			}
			return sum > row[len(p)]
		})
	}
}

// addShapes stores the collections that regions name.
func (w *world) addShapes(t *testing.T, db *DB) {
	if w.Kind == Geo {
		return
	}
	var corners []vec
	for j := range 2 * w.Dim {
		corners = append(corners, make(vec, w.Dim))
		corners[j][j/2] = float64(j%2*24 - 12)
	}
	w.facetRows = w.halfspaces(300, 9)
	w.diamond = got(db.Create(t.Context(), "diamond", w.Schema))
	w.facets = got(db.Create(t.Context(), "facets", Schema{Kind: Halfspaces, Dim: w.Dim}))
	got(w.diamond.Add(t.Context(), bare(corners...)...))
	got(w.facets.Add(t.Context(), bare(w.facetRows...)...))
}

func (w *world) region() (string, Region, func(vec) bool) {
	forms := 14
	if w.Kind == Geo {
		forms = 9
	}
	var region Region
	var holds func(vec) bool
	switch form := w.IntN(forms); {
	case form < 3:
		region, holds = w.box()
	case form < 6:
		region, holds = w.ball()
	case form < 9:
		region, holds = w.polygons()
	case form < 12:
		rows := w.halfspaces(1+w.IntN(8), -1)
		region, holds = InHalfspaces(rows...), inAll(rows)
	case form == 12:
		region, holds = InShapeOf(w.facets), inAll(w.facetRows)
	default:
		region, holds = InShapeOf(w.diamond), func(p vec) bool {
			size := 0.0
			for _, x := range p {
				size += math.Abs(x)
			}
			return size <= 12
		}
	}
	return fmt.Sprint(region.area.Form, region.area.Lo, region.area.Hi, region.area.Center, region.area.Radius), region, holds
}

func (w *world) choose() (c choice) {
	var tests []func(Record) bool
	var words []string
	for len(tests) == 0 || w.IntN(3) == 0 {
		switch kind := w.IntN(12); {
		case kind < 5:
			condition, test := w.condition()
			if condition.Op == "=" && w.IntN(2) == 0 {
				c.Where = append(c.Where, Attr{condition.Name, condition.Values[0]})
			} else {
				c.Conditions = append(c.Conditions, condition)
			}
			tests, words = append(tests, test), append(words, fmt.Sprint(condition))
		case kind < 10:
			text, region, holds := w.region()
			c.Regions, tests, words = append(c.Regions, region), append(tests, func(r Record) bool { return holds(r.Coords) }), append(words, text)
		case kind == 10:
			var ids []uint64
			for range 60 {
				ids = append(ids, uint64(w.IntN(300))*w.spacing)
			}
			c.Exclude, tests, words = append(c.Exclude, ids...), append(tests, func(r Record) bool { return !slices.Contains(ids, r.ID) }), append(words, "exclude")
		default:
			c.Match = func(r Record) bool { return len(r.Attrs.Get("n"))%2 == 0 }
			tests, words = append(tests, c.Match), append(words, "match")
		}
	}
	c.words = strings.Join(words, " and ")
	c.passes = func(r Record) bool {
		return !slices.ContainsFunc(tests, func(test func(Record) bool) bool { return !test(r) })
	}
	return c
}
