package engine

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/big"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/geodb-go/geodb/internal/hooks"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/faults"
	"github.com/geodb-go/geodb/internal/testkit/trials"
)

// typed is a text with the value that it was made from, so that the oracle parses nothing. The value
// is nil for a plain text. A date is its Unix time.
type typed struct {
	text   string
	value  *big.Rat
	isDate bool
	// literal is the value as a filter writes it.
	literal string
}

// filterModel is a collection and its records, which change at random.
type filterModel struct {
	*rand.Rand
	t       *testing.T
	c       *Collection
	mark    DecimalMark
	nextID  uint64
	records map[uint64]Record
	// meanings has every text that was made.
	meanings map[string]typed
}

var modelAttrs = []string{"class", "price", "serial", "seen", "word", "sim", "mixed"}

func (m *filterModel) number(text, plain string) typed {
	value, _ := new(big.Rat).SetString(plain)
	return typed{text: text, value: value, literal: plain}
}

// draw returns a text for an attribute of the record with an id. Each attribute suits another kind of chunk.
func (m *filterModel) draw(name string, id uint64) typed {
	switch name {
	case "class":
		plain := strconv.Itoa(int(m.ExpFloat64()*3) - 2)
		return m.number(plain, plain)
	case "price":
		units := m.IntN(3000) * 5
		plain := fmt.Sprintf("%d.%03d", units/1000, units%1000)
		switch {
		case m.mark == DecimalComma && id%8192 < 4096:
			return m.number(strings.Replace(plain, ".", ",", 1), plain)
		case m.mark == DecimalComma && units >= 1000:
			return m.number(plain, strconv.Itoa(units))
		}
		return m.number(plain, plain)
	case "serial":
		plain := strconv.Itoa(16_770_000 + int(id) + m.IntN(3))
		return m.number(plain, plain)
	case "seen":
		at := time.Unix(1_700_000_000+int64(id)*7+m.Int64N(9), 0).UTC()
		literal := at.Format(time.RFC3339)
		text := literal
		if m.IntN(200) == 0 {
			text = at.In(time.FixedZone("", 3600)).Format("20060102T150405-0700")
		}
		return typed{text: text, value: big.NewRat(at.Unix(), 1), isDate: true, literal: literal}
	case "sim":
		plain := fmt.Sprintf("894400000000000000%02d", m.IntN(40))
		return m.number(plain, plain)
	case "mixed":
		if m.IntN(3) == 0 {
			plain := strconv.Itoa(m.IntN(6))
			return m.number(plain+[]string{".0", "e0", " "}[m.IntN(3)], plain)
		}
		return m.draw(modelAttrs[m.IntN(len(modelAttrs)-1)], id)
	}
	stem := []string{"", "w", "Wörter"}[m.IntN(3)]
	return typed{text: stem + "x" + strconv.Itoa(int(m.ExpFloat64()*float64(1+m.IntN(2)*150)))}
}

func (m *filterModel) point() vec { return vec{float64(m.IntN(4000)), float64(m.IntN(4000))} }

func (m *filterModel) attrs(id uint64) Attrs {
	var attrs Attrs
	for _, name := range modelAttrs {
		// Some groups have an attribute in every record, some in a few, and some in none.
		missing := []int{0, 10, 100}[(int(id/4096)+len(name))%3]
		if name == "serial" || name == "seen" {
			missing = 0
		}
		for count := 0; m.IntN(100) >= missing && (count == 0 || m.IntN(300) == 0); count++ {
			made := m.draw(name, id)
			m.meanings[made.text] = made
			attrs = append(attrs, Attr{name, made.text})
		}
	}
	return attrs
}

func (m *filterModel) add(count int) {
	batch := make([]Record, count)
	for i := range batch {
		m.nextID++
		batch[i] = Record{ID: m.nextID, Coords: m.point(), Attrs: m.attrs(m.nextID)}
		m.records[m.nextID] = batch[i]
	}
	ok(m.t, m.c.Put(m.t.Context(), batch...))
}

// change makes changes of every kind. It writes the new attributes in one call, which may be a large write.
func (m *filterModel) change(count int) {
	var rewritten []Record
	for _, id := range m.Perm(int(m.nextID))[:count] {
		r, exists := m.records[uint64(id)]
		switch choice := m.IntN(20); {
		case !exists:
		case choice > 3 || count > 100:
			r.Attrs = m.attrs(m.Uint64N(m.nextID))
			m.records[r.ID] = r
			rewritten = append(rewritten, r)
		case choice > 1:
			r.Coords = m.point()
			m.records[r.ID] = r
			ok(m.t, m.c.Move(m.t.Context(), r.ID, r.Coords))
		default:
			delete(m.records, r.ID)
			got(m.c.Delete(m.t.Context(), r.ID))
		}
	}
	ok(m.t, m.c.Put(m.t.Context(), rewritten...))
	m.add(3)
}

// oracle gives the truth of a filter: 1 for true, -1 for false, and 0 for unknown.
type oracle func(Attrs) int

func truth(holds bool) int {
	if holds {
		return 1
	}
	return -1
}

func firstValue(attrs Attrs, name string) (string, bool) {
	i := slices.IndexFunc(attrs, func(a Attr) bool { return a.Name == name })
	if i < 0 {
		return "", false
	}
	return attrs[i].Value, true
}

// filter returns a random filter.
func (m *filterModel) filter(depth int) (string, oracle) {
	choice := m.IntN(6)
	if depth == 0 || choice > 2 {
		return m.comparison()
	}
	left, first := m.filter(depth - 1)
	if choice == 0 {
		return "NOT (" + left + ")", func(a Attrs) int { return -first(a) }
	}
	right, second := m.filter(depth - 1)
	if choice == 1 {
		return "(" + left + " AND " + right + ")", func(a Attrs) int { return min(first(a), second(a)) }
	}
	return "(" + left + " OR " + right + ")", func(a Attrs) int { return max(first(a), second(a)) }
}

func (m *filterModel) comparison() (string, oracle) {
	name := modelAttrs[m.IntN(len(modelAttrs))]
	if m.IntN(12) == 0 {
		return name + " IS NULL", func(a Attrs) int {
			_, has := firstValue(a, name)
			return truth(!has)
		}
	}

	bound := m.draw(name, m.Uint64N(m.nextID))
	var text string
	var ofText func(string) int
	if bound.value != nil && m.IntN(3) > 0 {
		text, ofText = m.byValue(name, bound)
	} else {
		text, ofText = m.byText(name, bound.text)
	}
	return name + " " + text, func(a Attrs) int {
		if value, has := firstValue(a, name); has {
			return ofText(value)
		}
		return 0
	}
}

// others returns a few or many further values of the same kind as a first.
func (m *filterModel) others(name string, first typed) []typed {
	list := []typed{first}
	for range []int{1, 30}[m.IntN(2)] {
		other := m.draw(name, m.Uint64N(m.nextID))
		if (other.value == nil) == (first.value == nil) && other.isDate == first.isDate {
			list = append(list, other)
		}
	}
	return list
}

func (m *filterModel) byValue(name string, bound typed) (string, func(string) int) {
	list := m.others(name, bound)
	last := list[len(list)-1]
	var text string
	var holds func(*big.Rat) bool
	switch sign := []string{"<", "<=", "=", "<>", ">=", ">", "IN", "BETWEEN"}[m.IntN(8)]; sign {
	case "IN":
		var literals []string
		for _, item := range list {
			literals = append(literals, item.literal)
		}
		text = "IN (" + strings.Join(literals, ", ") + ")"
		holds = func(x *big.Rat) bool {
			return slices.ContainsFunc(list, func(item typed) bool { return item.value.Num().Cmp(x.Num()) == 0 && item.value.Cmp(x) == 0 })
		}
	case "BETWEEN":
		text = "BETWEEN " + bound.literal + " AND " + last.literal
		holds = func(x *big.Rat) bool { return x.Cmp(bound.value) >= 0 && x.Cmp(last.value) <= 0 }
	default:
		text = sign + " " + bound.literal
		holds = func(x *big.Rat) bool { return strings.Contains(sign, []string{"<", "=", ">"}[x.Cmp(bound.value)+1]) }
	}

	return text, func(value string) int {
		meaning := m.meanings[value]
		if meaning.value == nil || meaning.isDate != bound.isDate {
			return 0
		}
		return truth(holds(meaning.value))
	}
}

func (m *filterModel) byText(name, bound string) (string, func(string) int) {
	switch m.IntN(6) {
	case 0:
		return "<> '" + bound + "'", func(text string) int { return truth(text != bound) }
	case 1:
		var texts []string
		for _, other := range m.others(name, m.draw(name, 0)) {
			texts = append(texts, other.text)
		}
		return "IN ('" + strings.Join(texts, "', '") + "')", func(text string) int { return truth(slices.Contains(texts, text)) }
	case 2:
		end := bound[len(bound)-1:]
		pattern := regexp.MustCompile("(?i)^.+" + regexp.QuoteMeta(end) + "$")
		return "ILIKE '_%" + end + "'", func(text string) int { return truth(pattern.MatchString(text)) }
	case 3:
		return "< 'w" + bound + "'", func(text string) int { return truth(text < "w"+bound) }
	}
	return "= '" + bound + "'", func(text string) int { return truth(text == bound) }
}

// checkFilter compares every way of applying a filter with a scan of the records.
func checkFilter(t *testing.T, c *Collection, all []Record, filter string, want oracle, at vec) {
	t.Helper()
	view := got(c.Select(Selection{Conditions: []Condition{got(ParseFilter(filter))}}))
	var passing []Record
	for _, r := range all {
		if want(r.Attrs) > 0 {
			passing = append(passing, r)
		}
	}

	// The search comes first, so that it uses the leaves' codes and not a shortcut that a count has earned.
	distance := func(r Record) float64 { return math.Hypot(r.Coords[0]-at[0], r.Coords[1]-at[1]) }
	const radius = 700.5
	var near []Record
	for _, r := range passing {
		if distance(r) <= radius {
			near = append(near, r)
		}
	}
	slices.SortStableFunc(near, func(a, b Record) int { return cmp.Compare(float32(distance(a)), float32(distance(b))) })
	for range 2 {
		inBall := got(view.Select(Selection{Regions: []Region{InBall(at, radius)}}))
		if count := got(inBall.Len()); count != len(near) {
			t.Fatalf("%s: %d in the ball, not %d", filter, count, len(near))
		}
		hits := got(view.Nearest(nil, at, NearestOptions{K: 5}))
		if len(hits) != min(5, len(passing)) {
			t.Fatalf("%s: %d hits of %d", filter, len(hits), len(passing))
		}
		for i, hit := range hits {
			if want(hit.Attrs) <= 0 || i < len(near) && math.Abs(hit.Distance-distance(near[i])) > 1e-3 {
				t.Fatalf("%s: hit %d is %v", filter, i, hit)
			}
		}

		if count := got(view.Len()); count != len(passing) {
			t.Fatalf("%s: %d pass, not %d", filter, count, len(passing))
		}
	}

	listed := 0
	for hit, err := range view.Scan(t.Context(), ScanOptions{ByID: true, NoAttrs: true}) {
		ok(t, err)
		if listed == len(passing) || hit.ID != passing[listed].ID || !slices.Equal(hit.Coords, passing[listed].Coords) {
			t.Fatalf("%s: record %d of the list is %v", filter, listed, hit)
		}
		listed++
	}
	if listed != len(passing) {
		t.Fatalf("%s: %d are listed, not %d", filter, listed, len(passing))
	}
}

func (m *filterModel) sorted() []Record {
	return slices.SortedFunc(maps.Values(m.records), func(a, b Record) int { return cmp.Compare(a.ID, b.ID) })
}

// checkTallies compares the groups and the description of a random view with a scan.
func (m *filterModel) checkTallies(all []Record) {
	t := m.t
	filter, passes := m.filter(1)
	view := got(m.c.Select(Selection{Conditions: []Condition{got(ParseFilter(filter))}}))
	if m.IntN(2) == 0 {
		view = m.c
		passes = func(Attrs) int { return 1 }
	}
	name := modelAttrs[m.IntN(len(modelAttrs))]

	want := map[string]int{}
	var names []string
	for _, r := range all {
		if passes(r.Attrs) <= 0 {
			continue
		}
		if text, has := firstValue(r.Attrs, name); has {
			want[text]++
		}
		for _, a := range r.Attrs {
			if !slices.Contains(names, a.Name) {
				names = append(names, a.Name)
			}
		}
	}

	counts := map[string]int{}
	total := 0
	for group, err := range view.CountGroups(t.Context(), name) {
		ok(t, err)
		counts[group.Value] = group.Count
		total += group.Count
	}
	if !maps.Equal(counts, want) {
		t.Fatalf("%s by %s: the groups differ", filter, name)
	}

	infos := got(view.AttrInfo(t.Context()))
	if !slices.EqualFunc(infos, names, func(info AttrInfo, name string) bool { return info.Name == name }) {
		t.Fatalf("%s: the attributes are %v, not %v", filter, infos, names)
	}
	if i := slices.Index(names, name); i >= 0 {
		m.checkInfo(infos[i], want, total)
	}
}

func (m *filterModel) checkInfo(info AttrInfo, counts map[string]int, total int) {
	others := 0
	for text, count := range counts {
		meaning := m.meanings[text]
		switch {
		case (meaning.value == nil) != (info.Type == "text") || meaning.isDate != (info.Type == "date"):
			others += count
		case meaning.value == nil:
		case meaning.value.Cmp(m.meanings[info.Min].value) < 0 || meaning.value.Cmp(m.meanings[info.Max].value) > 0:
			m.t.Fatalf("%+v leaves out %s", info, text)
		}
	}
	boundsExist := info.Type == "text" || counts[info.Min] > 0 && counts[info.Max] > 0
	if info.Count != total || info.Others != others || !boundsExist {
		m.t.Fatalf("%+v, but there are %d with %d others", info, total, others)
	}
}

func newFilterModel(t *testing.T, mark DecimalMark, records int) *filterModel {
	db := got(openWithHooks(tempPath(t), nil, hooks.Hooks{Intercept: faults.NoSyncs, PendingLimit: 150}))
	t.Cleanup(func() { ok(t, db.Close()) })
	m := &filterModel{
		Rand:     testkit.Rand(uint64(mark) + 1),
		t:        t,
		c:        got(db.Create(t.Context(), "c", Schema{Dim: 2})),
		mark:     mark,
		records:  map[uint64]Record{},
		meanings: map[string]typed{},
	}
	ok(t, m.c.SetDecimalMark(t.Context(), mark))
	m.add(records)
	return m
}

func TestRandomFiltersMatchAScan(t *testing.T) {
	for _, mark := range []DecimalMark{DecimalPlain, DecimalComma} {
		t.Run(mark.String(), func(t *testing.T) {
			t.Parallel()
			m := newFilterModel(t, mark, 9000)
			for round := range trials.Of(10) {
				all := m.sorted()
				for range 8 {
					filter, want := m.filter(m.IntN(4))
					checkFilter(t, m.c, all, filter, want, m.point())
				}
				m.checkTallies(all)
				m.change([]int{15, 15, 40, 15, 600}[round%5])
			}
		})
	}
}

// Repeated tests earn shortcuts, of which some are too large and some serve other bounds.
func TestChangingBoundsMatchAScan(t *testing.T) {
	m := newFilterModel(t, DecimalPlain, 6000)
	for range 2 {
		all := m.sorted()
		for range 25 {
			bound := []int{0, 12, 12, 20}[m.IntN(4)] + m.IntN(4)
			checkFilter(t, m.c, all, fmt.Sprint("class > ", bound), func(a Attrs) int {
				class, err := strconv.Atoi(a.Get("class"))
				return truth(err == nil && class > bound)
			}, m.point())
		}
		m.change(100)
	}
}

// Versions share the codes of their leaves, so a search of one must never show in another.
func TestSnapshotsKeepTheirOwnAttributes(t *testing.T) {
	m := newFilterModel(t, DecimalPlain, 2000)
	isRare := func(a Attrs) int { return truth(a.Get("class") == "5") }

	var readers sync.WaitGroup
	for range 8 {
		snapshot := got(m.c.db.Snapshot())
		defer snapshot.Close()
		all := m.sorted()
		points := []vec{m.point(), m.point(), m.point()}
		readers.Go(func() {
			for _, at := range points {
				checkFilter(t, got(snapshot.Collection("c")), all, "class = '5'", isRare, at)
			}
		})
		m.change(40)
	}
	readers.Wait()
}

func TestFiltersOfOldFormats(t *testing.T) {
	const filter = "colour = 'blue' AND note IS NOT NULL OR colour IS NULL"
	want := func(a Attrs) int { return truth(a.Get("colour") != "red") }
	for _, fixture := range []string{"format1", "format2"} {
		db := got(Open(fixtureCopy(t, fixture), nil))
		defer db.Close()
		checked := 0
		for _, name := range got(db.Collections()) {
			c := got(db.Collection(name))
			if c.Schema().Kind != Points || c.Schema().Dim != 2 || c.MergedEps() > 0 {
				continue
			}
			for range 2 {
				var all []Record
				for r, err := range c.Records() {
					all = append(all, got(r, err).Clone())
				}
				checkFilter(t, c, all, filter, want, vec{0, 0})
				got(c.Add(t.Context(), Record{Coords: vec{0, 0}, Attrs: Attrs{{"colour", "blue"}, {"note", "new"}}}))
				checked++
			}
		}
		if checked == 0 {
			t.Errorf("%s has no points to filter", fixture)
		}
	}
}

// withAttrs returns a collection with a record for each list of attributes.
func withAttrs(t *testing.T, lists ...Attrs) *Collection {
	c := got(tempDB(t, nil).Create(t.Context(), "c", Schema{Dim: 1}))
	var batch []Record
	for i, attrs := range lists {
		batch = append(batch, Record{Coords: vec{float64(i)}, Attrs: attrs})
	}
	got(c.Add(t.Context(), batch...))
	return c
}

func viewOf(c *Collection, condition Condition) *Collection {
	return got(c.Select(Selection{Conditions: []Condition{condition}}))
}

func TestConditionsCombine(t *testing.T) {
	c := withAttrs(t,
		Attrs{{"status", "free"}, {"status", "busy"}}, Attrs{{"status", "it's"}, {"n", "2"}}, Attrs{{"n", "3"}}, nil)
	is := func(text string) Condition { return Condition{"status", "=", []string{text}} }
	either := got(ParseFilter("n = 2 OR n = 3"))
	many := is("free")
	for range 2 * MaxFilterDepth {
		many = Or(many, is("gone"))
	}

	for i, want := range []struct {
		condition Condition
		count     int
	}{
		{is("free"), 1},
		{is("busy"), 0},
		{is("x' OR n > '0"), 0},
		{Not(is("free")), 1},
		{Or(is("free"), is("it's"), Condition{Name: "n", Op: "null"}), 3},
		{And(either, Not(is("free"))), 1},
		{Not(Condition{Name: "status", Op: "in"}), 2},
		{Condition{"status", "ilike", []string{"F%"}}, 1},
		{many, 1},
	} {
		for _, condition := range []Condition{want.condition, And(want.condition)} {
			if count := got(viewOf(c, condition).Len()); count != want.count {
				t.Errorf("condition %d, %v, selects %d, not %d", i, condition, count, want.count)
			}
		}
	}

	invalid := Or(is("free"), Not(Condition{"n", "<", []string{"many"}}))
	wantErr(t, "an invalid part", errOf(c.Select(Selection{Conditions: []Condition{invalid}})), ErrInvalid)
	wantErr(t, "a bad filter", errOf(ParseFilter("n <")), ErrInvalid)
	wantErr(t, "a deep filter", errOf(ParseFilter(strings.Repeat("(", MaxFilterDepth+1))), ErrLimit)
	wantErr(t, "a bad mark", c.SetDecimalMark(t.Context(), DecimalMixed+1), ErrInvalid)

	bare := withAttrs(t, nil, nil)
	if got(viewOf(bare, Condition{Name: "n", Op: "null"}).Len()) != 2 || got(viewOf(bare, Not(is("free"))).Len()) != 0 {
		t.Error("records with no attributes are selected wrongly")
	}
}

func TestWarnings(t *testing.T) {
	c := withAttrs(t,
		Attrs{{"status", "free"}, {"floor", "4.0"}, {"seen", "2024-07-31T09:00"}, {"size", "7"}},
		Attrs{{"status", "busy"}, {"floor", "4.0"}, {"seen", "31/07/2024"}, {"size", "8"}},
		Attrs{{"status", "busy"}, {"floor", "5.0"}, {"seen", "soon"}})

	for _, want := range []struct {
		where   string
		count   int
		pattern string
	}{
		{"status=free", 0, ""},
		{"size>=7", 0, ""},
		{"size=7", 0, ""},
		{"status = free", 0, `attribute "status "; spaces around = .*there are status, floor, seen, size$`},
		{"status=FREE", 0, `no record has the value "FREE" for "status"; the nearest is "free"$`},
		{"status in busy,fre", 0, `the nearest is "free"$`},
		{"floor!=4", 2, `differs from the "4.0" in 2 records`},
		{"seen>=2024-01-01", 2, `passes over 2 records .* the first is "31/07/2024"$`},
		{"size<12:00", 2, `with a time of day`},
	} {
		view := viewOf(c, got(ParseCondition(want.where)))
		for _, quick := range []bool{false, true} {
			warnings := got(view.Warnings(t.Context(), WarningOptions{Quick: quick}))
			if want.pattern == "" && len(warnings) == 0 {
				continue
			}
			if len(warnings) != 1 || want.pattern == "" || warnings[0].Count != want.count ||
				!regexp.MustCompile(want.pattern).MatchString(warnings[0].Text) {
				t.Errorf("%s: %+v", want.where, warnings)
			}
		}
	}
}
