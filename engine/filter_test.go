package engine

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"sync"
	"testing"

	"github.com/geodb-go/geodb/internal/hooks"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/faults"
	"github.com/geodb-go/geodb/internal/testkit/trials"
)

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
