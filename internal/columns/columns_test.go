package columns

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/geodb-go/geodb/index/ann"
	"github.com/geodb-go/geodb/internal/attr"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/records"
	"github.com/geodb-go/geodb/internal/testkit"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// texts is a record as the tests keep it, and reads it without any column.
type texts map[string]string

func (r texts) Attr(name string) (string, bool) {
	text, found := r[name]
	return text, found
}

// drawers give the texts of each attribute, in the shapes that chunks store differently.
var drawers = []struct {
	name string
	draw func(rng *rand.Rand) string
}{
	{"whole", func(rng *rand.Rand) string { return strconv.Itoa(5*rng.IntN(400) - 100) }},
	{"price", func(rng *rand.Rand) string { return fmt.Sprintf("%.3f", 20*rng.Float64()) }},
	{"close", func(rng *rand.Rand) string { return strconv.Itoa(1<<30 + rng.IntN(300)) }},
	{"day", func(rng *rand.Rand) string { return fmt.Sprintf("2024-05-%02d", 1+rng.IntN(31)) }},
	{"label", func(rng *rand.Rand) string { return fmt.Sprint("label ", rng.IntN(500)) }},
	{"name", func(rng *rand.Rand) string { return fmt.Sprint("n", rng.IntN(100_000)) }},
	{"mixed", func(rng *rand.Rand) string { return []string{"1", "2", "4", "4.0", "4,5", "n/a"}[rng.IntN(6)] }},
}

// fixture is a stored table of points on a line, with its tree. A record's id is its position in model.
type fixture struct {
	model     []texts
	table     *records.Table
	tree      *ann.Tree
	shortcuts *Shortcuts
}

func newFixture(t *testing.T, rng *rand.Rand, count int) *fixture {
	_, w := block.NewMemory(64 << 20)
	empty, err := records.Open(w.Reader, 1, records.Header{})
	must(t, err)

	f := &fixture{shortcuts: NewShortcuts(w.Cache)}
	changes := empty.Change()
	rows := &geom.Rows{Stride: 1}
	for id := range uint64(count) {
		record := texts{}
		var attrs []records.Attr
		for _, d := range drawers {
			if d.name == "whole" || rng.IntN(10) > 0 {
				record[d.name] = d.draw(rng)
				attrs = append(attrs, records.Attr{Name: d.name, Value: record[d.name]})
			}
		}
		f.model = append(f.model, record)
		rows.Append(id, []float64{rng.Float64()})
		must(t, records.Put(changes, id, rows.Row(int(id)), "", attrs))
	}

	f.table, _, err = changes.Plan().Apply(t.Context(), w)
	must(t, err)
	f.tree, err = ann.Build(t.Context(), w, rows, 1)
	must(t, err)
	return f
}

// The rows of the fixture's tree are its records as they are.
func (*fixture) RecordWidth() int          { return 1 }
func (*fixture) RowWidth() int             { return 1 }
func (*fixture) Row(dst, coords []float64) { copy(dst, coords) }

// drawTest returns a random test whose operands some record has.
func (f *fixture) drawTest(rng *rand.Rand, depth int) attr.Test {
	if depth > 0 && rng.IntN(2) == 0 {
		op := []attr.Op{attr.And, attr.Or, attr.Not}[rng.IntN(3)]
		parts := []attr.Test{f.drawTest(rng, depth-1)}
		if op != attr.Not {
			parts = append(parts, f.drawTest(rng, depth-1))
		}
		return attr.Test{Op: op, Parts: parts}
	}

	operators := []string{"=", "=", "!=", "in", "like", "null", "<", "<=", "==", ">=", ">"}
	for {
		name := drawers[rng.IntN(len(drawers))].name
		operator := operators[rng.IntN(len(operators))]
		operands := make([]string, map[string]int{"in": 20, "null": -1}[operator]+1)
		for i := range operands {
			operands[i] = f.model[rng.IntN(len(f.model))][name]
		}
		if test, err := attr.NewTest(name, operator, operands); err == nil {
			return test
		}
	}
}

func (f *fixture) passing(test attr.Test, mark attr.Mark) (ids []uint64) {
	for id, record := range f.model {
		if test.Of(record, mark) == attr.True {
			ids = append(ids, uint64(id))
		}
	}
	return ids
}

func idsIn(t *testing.T, part ann.Part) (ids []uint64) {
	must(t, part.Tree.Neighbors([]float64{0}, []ann.Part{part}, func(hit ann.Hit) bool {
		ids = append(ids, hit.ID)
		return true
	}))
	slices.Sort(ids)
	return ids
}

func TestChunksAndLeavesAgreeWithTheTexts(t *testing.T) {
	rng := testkit.Rand(1)
	f := newFixture(t, rng, records.MaxGroupLen+500)
	var m Matcher
	for range 150 {
		test := f.drawTest(rng, 2)
		mark := attr.Mark(rng.IntN(int(attr.Unstated) + 1))
		want := f.passing(test, mark)
		m.Bind(t.Context(), f.table, mark, []attr.Test{test})

		var scanned []uint64
		must(t, m.Scan(0, func(match Match) bool {
			scanned = append(scanned, match.ID)
			return true
		}))
		sifted := idsIn(t, ann.Part{Tree: f.tree, Sieve: ann.Sieve{Codes: m.Sieve(f.shortcuts)}})
		if !slices.Equal(scanned, want) || !slices.Equal(sifted, want) {
			t.Fatalf("%+v with mark %d: scanned %d and sifted %d, want %d", test, mark, len(scanned), len(sifted), len(want))
		}
		m.Release()
	}
}

func TestWorkEarnsAShortcutThatServesTighterBounds(t *testing.T) {
	f := newFixture(t, testkit.Rand(2), 3000)
	var m Matcher
	routeOf := func(least string, work int64) (Route, []uint64) {
		test, err := attr.NewTest("whole", ">=", []string{least})
		must(t, err)
		m.Bind(t.Context(), f.table, attr.Plain, []attr.Test{test})
		defer m.Release()
		m.scanned = work
		route, err := m.Shortcut(f.shortcuts, f)
		must(t, err)
		return route, f.passing(test, attr.Plain)
	}

	const muchWork = 1 << 30
	if route, _ := routeOf("1885", 0); route != (Route{Open: true}) {
		t.Errorf("before any work, the route is %+v", route)
	}
	built, want := routeOf("1885", muchWork)
	if !built.Exact || !slices.Equal(idsIn(t, ann.Part{Tree: built.Tree}), want) {
		t.Fatalf("the shortcut %+v does not have just the records %v", built, want)
	}
	if route, _ := routeOf("1890", 0); route != (Route{Tree: built.Tree}) {
		t.Errorf("a tighter bound has the route %+v", route)
	}
	if route, _ := routeOf("0", muchWork); route != (Route{}) {
		t.Errorf("a bound that most records pass has the route %+v", route)
	}
}

func TestCodesKeepTheOrderOfValues(t *testing.T) {
	rng := testkit.Rand(3)
	numbers := []string{"0", "1e-320", "-1e-320", "1e400", "-1e400", "3.5e38", "9007199254740992", "9007199254740993"}
	dates := []string{"0001-01-01", "1901-01-01", "2200-01-01", "9999-12-31"}
	for range 1000 {
		onGrid := float64(float32(math.Ldexp(rng.NormFloat64(), rng.IntN(300)-160) / (1 << 20)))
		for _, x := range []float64{onGrid, math.Nextafter(onGrid, 0), math.Nextafter(onGrid, 2*onGrid)} {
			numbers = append(numbers, fmt.Sprint(x))
		}
		dates = append(dates, fmt.Sprintf("2024-05-31T18:30:%04.1fZ", float64(rng.IntN(600))/10))
	}

	for _, list := range [][]string{numbers, dates} {
		slices.SortFunc(list, attr.Plain.Compare)
		for i := 1; i < len(list); i++ {
			low, high := attr.Parse(list[i-1]), attr.Parse(list[i])
			lowCode, highCode := valueCode(low), valueCode(high)
			order := cmp.Compare(lowCode, highCode)
			if isVague := order == 0 && !isExact(lowCode); order != low.Compare(high) && !isVague {
				t.Errorf("%s and %s have the codes %d and %d", list[i-1], list[i], lowCode, highCode)
			}
		}
	}
}

func TestAFullReviewFindsAMisreadingAmongTheLastRecords(t *testing.T) {
	_, w := block.NewMemory(64 << 20)
	empty, err := records.Open(w.Reader, 1, records.Header{})
	must(t, err)
	changes := empty.Change()
	const labels = quickTexts + 1
	for id := range uint64(labels + 1) {
		price := records.Attr{Name: "price", Value: fmt.Sprint("ask ", id)}
		if id == labels {
			price.Value = "100"
		}
		must(t, records.Put(changes, id, []float64{0}, "", []records.Attr{price}))
	}
	table, _, err := changes.Plan().Apply(t.Context(), w)
	must(t, err)

	test, err := attr.ParseFilter("price < '12,5'")
	must(t, err)
	warnings, err := Review(t.Context(), table, attr.Plain, []attr.Test{test}, false)
	must(t, err)
	if len(warnings) != 1 || !warnings[0].Misreads || warnings[0].Count != 1 {
		t.Errorf("got %+v", warnings)
	}
}
