package engine

import (
	"context"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"sync"
	"testing"

	"github.com/geodb-go/geodb/internal/testkit"
)

// A writer hands a rare value from record to record, so that at each commit exactly three have it.
func TestRareValuesUnderAWriter(t *testing.T) {
	const n = 2000
	rng, db := testkit.Rand(1), tempDB(t, &Options{Relaxed: 1e9})
	c := got(db.Create(t.Context(), "c", Schema{Dim: 2}))
	record := func(id int, value string) Record {
		return Record{ID: uint64(id % n), Coords: vec{rng.Float64(), rng.Float64()}, Attrs: Attrs{{"a", value}}}
	}
	batch := []Record{record(0, "rare"), record(1, "rare"), record(2, "rare")}
	for id := 3; id < n; id++ {
		batch = append(batch, record(id, fmt.Sprint(id%50)))
	}
	ok(t, c.Put(t.Context(), batch...))
	rare := got(c.Select(Selection{Filter: Filter{Where: Attrs{{"a", "rare"}}}}))
	ctx, stop := context.WithCancel(t.Context())
	var readers sync.WaitGroup
	for range 2 {
		readers.Go(func() {
			for ctx.Err() == nil {
				hits, count := got(rare.Nearest(nil, vec{0.5, 0.5}, NearestOptions{K: 5})), got(rare.Len())
				if len(hits) != 3 || count != 3 || hits[0].Attrs.Get("a") != "rare" || hits[0].ID == hits[1].ID || hits[1].ID == hits[2].ID {
					t.Errorf("a count of %d, and %v", count, hits)
					return
				}
			}
		})
	}
	for step := range 600 {
		ok(t, c.Put(t.Context(), record(step, "7"), record(step+2, "rare"), record(step+3, "rare")))
	}
	stop()
	readers.Wait()
}

// The column is made from a version that no longer has the value, and must still serve the one that has.
func TestAnOldSnapshotFindsARareValue(t *testing.T) {
	w, db := &world{Rand: testkit.Rand(1), Schema: Schema{Dim: 2}, spacing: 1}, tempDB(t, nil)
	c, truth := w.fill(t, db, 1000)
	snapshot := got(db.Snapshot())
	defer snapshot.Close()
	id := uint64(0)
	for len(truth[id].Attrs.Get("word")) < len("w100") {
		id++
	}
	filter := &Filter{Where: Attrs{{"word", truth[id].Attrs.Get("word")}}}
	got(c.Delete(t.Context(), id))
	got(c.Within(nil, vec{0, 0}, 100, filter))
	if hits := got(got(snapshot.Collection("c")).Within(nil, truth[id].Coords, 0, filter)); len(hits) != 1 {
		t.Errorf("%v, want record %d", hits, id)
	}
}

func TestViews(t *testing.T) {
	ctx, db := t.Context(), tempDB(t, nil)
	c, limits := got(db.Create(ctx, "c", Schema{Dim: 2})), got(db.Create(ctx, "limits", Schema{Kind: Halfspaces, Dim: 2}))
	places := filled(t, Geo, vec{-35, 139}, vec{-35, 141}, vec{-35, -221 + 360})
	got(c.Add(ctx, bare(vec{0, 0}, vec{1, 0}, vec{2, 0}, vec{3, 0})...))
	got(limits.Add(ctx, Record{Coords: vec{1, 0, 2}, Attrs: Attrs{{"side", "right"}}}, Record{Coords: vec{-1, 0, 5}, Attrs: Attrs{{"side", "left"}, {"soft", "yes"}}}))
	view := got(c.Select(Selection{Regions: []Region{InShapeOf(limits)}}))
	wantNear(t, "width", got(view.Width(vec{1, 0}, 0)).Width, 2, 0)
	got(limits.Add(ctx, Record{Coords: vec{1, 0, 1}}))
	wantNear(t, "width after the region changed", got(view.Width(vec{1, 0}, 0)).Width, 1, 0)
	got(c.Add(ctx, Record{Coords: vec{-4, 0}}))
	wantNear(t, "width after the records changed", got(view.Width(vec{1, 0}, 0)).Width, 5, 0)
	narrower := got(view.Select(Selection{Filter: Filter{Exclude: []uint64{1}}}))
	wantHits(t, got(narrower.Nearest(nil, vec{9, 0}, NearestOptions{K: 9, Filter: &Filter{Exclude: []uint64{4}}})), 0, []uint64{0}, 9)

	left := got(limits.Select(Selection{Conditions: []Condition{got(ParseCondition("side != right"))}}))
	if !got(left.Contains(vec{9, 0}, 0)).Inside || got(got(c.Select(Selection{Regions: []Region{InShapeOf(left)}})).Len()) != 5 {
		t.Error("a selection of halfspaces keeps the others")
	}
	var names []string
	for name, err := range limits.AttrNames(ctx) {
		ok(t, err)
		names = append(names, name)
	}
	if found := got(places.InBox(nil, vec{-36, -222}, vec{-34, -220}, nil)); len(found) != 2 || !reflect.DeepEqual(names, []string{"side", "soft"}) {
		t.Errorf("a box west of the date line has %v, and the names are %v", found, names)
	}

	in := func(c *Collection, r Region) error { return errOf(c.Select(Selection{Regions: []Region{r}})) }
	scan := func(o ScanOptions) error {
		for _, err := range c.Scan(ctx, o) {
			return err
		}
		return nil
	}
	nothing := got(c.Select(Selection{Regions: []Region{InBall(vec{9, 9}, 1)}}))
	for want, errs := range map[error][]error{
		ErrReadOnly:  {view.Put(ctx), errOf(view.Delete(ctx, 0)), errOf(view.DeleteSelected(ctx, Selection{}))},
		ErrEmpty:     {errOf(nothing.Width(vec{1, 0}, 0)), errOf(nothing.Measure(ctx, 0)), errOf(nothing.Compare(ctx, c, 0)), errOf(c.Compare(ctx, nothing, 0))},
		ErrNoRecord:  {errOf(view.Get(3))},
		ErrNaN:       {in(c, InBox(vec{math.NaN(), 0}, vec{1, 1})), in(c, InBall(vec{0, 0}, math.NaN())), in(c, InPolygon([][2]float64{{math.NaN(), 0}}))},
		ErrDimension: {in(c, InBox(vec{0}, vec{1})), in(c, InHalfspaces(vec{1, 0})), in(c, InHalfspaces()), in(c, InHalfspaces(vec{1, 0, 0}, vec{1})), scan(ScanOptions{From: vec{}})},
		ErrKind:      {in(limits, InBall(vec{0, 0}, 1)), in(places, InShapeOf(c)), in(c, InShapeOf(places)), in(places, InHalfspaces(vec{1, 0, 0})), errOf(c.Compare(ctx, places, 0))},
		ErrLatitude:  {in(places, InPolygon([][2]float64{{139, -35}})), in(places, InBox(vec{0, 0}, vec{91, 1}))},
		ErrInvalid: {
			in(c, Region{}), in(c, InShapeOf(nil)), in(c, InAnyPolygon(nil)), in(c, InBox(vec{1, 1}, vec{0, 0})), errOf(c.Compare(ctx, nil, 0)),
			errOf(c.Select(Selection{Conditions: []Condition{{"a", "~", []string{"b"}}}})), errOf(c.Select(Selection{Conditions: []Condition{{"a", "=", nil}}})),
			scan(ScanOptions{After: &Hit{}}), scan(ScanOptions{Limit: -1}), scan(ScanOptions{ByID: true, From: vec{0, 0}}),
		},
	} {
		for i, err := range errs {
			wantErr(t, fmt.Sprint("call ", i), err, want)
		}
	}
}

func TestParseCondition(t *testing.T) {
	for text, want := range map[string]string{
		"a=b": `{"a" "=" ["b"]}`, "a = b": `{"a " "=" [" b"]}`, "a=": `{"a" "=" [""]}`, "a=b<c=d": `{"a" "=" ["b<c=d"]}`, "a<5=yes": `{"a<5" "=" ["yes"]}`,
		"made in china=yes": `{"made in china" "=" ["yes"]}`, "size in m>=3": `{"size in m" ">=" ["3"]}`, "size in m>3": `{"size in m" ">" ["3"]}`,
		"a!=b": `{"a" "!=" ["b"]}`, "a != b": `{"a" "!=" ["b"]}`, "a >= 1e5": `{"a" ">=" ["1e5"]}`, "a==-.5": `{"a" "==" ["-.5"]}`,
		"a<2024-05-31 18:30": `{"a" "<" ["2024-05-31 18:30"]}`, `a in b, c,"d,=e"`: `{"a" "in" ["b" "c" "d,=e"]}`,
		"a!= b": `{"a" "!=" ["b"]}`, `a in b , "c "`: `{"a" "in" ["b" "c "]}`, "a!==b": "", "a in (b,c)": "",
		"": "", "a": "", ">5": "", "a>": "", "a>=b": "", "a<>5": "", "a==b": "", "a>NaN": "", "a>1,5": "", "a<2024-13-01": "", "a in ": "", `a in "b`: "", "!=b": "",
	} {
		c, err := ParseCondition(text)
		if want == "" {
			wantErr(t, text, err, ErrInvalid)
		} else if spelled := fmt.Sprintf("%q", c); spelled != want {
			t.Errorf("%q is %s, %v", text, spelled, err)
		}
	}
}

func TestNearestOfAndCompare(t *testing.T) {
	w := &world{Rand: testkit.Rand(1), Schema: Schema{Dim: 2}, spacing: 2}
	c, truth := w.fill(t, tempDB(t, &Options{MemoryBytes: 256 << 10}), 700)
	other, others := w.fill(t, tempDB(t, nil), 300)
	for queries, from := range map[*Collection]map[uint64]Record{c: truth, other: others} {
		ids := slices.Sorted(maps.Keys(from))
		for found, err := range c.NearestOf(t.Context(), queries, NearestOptions{K: 2}) {
			ok(t, err)
			options := NearestOptions{K: 2}
			if queries == c {
				options.Filter = &Filter{Exclude: ids[:1]}
			}
			if want := got(c.Nearest(nil, from[ids[0]].Coords, options)); found.Of.ID != ids[0] || !sameHitList(found.Hits, want) {
				t.Fatalf("%v, want %v for %d", found, want, ids[0])
			}
			ids = ids[1:]
		}
		if len(ids) > 0 {
			t.Errorf("%d records were not asked about", len(ids))
		}
	}
	want := Comparison{Count: len(truth)}
	for _, id := range slices.Sorted(maps.Keys(truth)) {
		least, nearest := math.Inf(1), uint64(0)
		for _, r := range others {
			x, y := r.Coords[0]-truth[id].Coords[0], r.Coords[1]-truth[id].Coords[1]
			if d := math.Sqrt(x*x + y*y); d < least || d == least && r.ID < nearest {
				least, nearest = d, r.ID
			}
		}
		if want.Mean, want.RMS = want.Mean+least/700, want.RMS+least*least/700; least > want.Max {
			want.Max, want.IDs = least, [2]uint64{id, nearest}
		}
	}
	found := got(c.Compare(t.Context(), other, 0))
	wantNear(t, "mean", found.Mean, want.Mean, 1e-12)
	wantNear(t, "rms", found.RMS, math.Sqrt(want.RMS), 1e-12)
	if found.Max != want.Max || found.IDs != want.IDs || found.Count != want.Count {
		t.Errorf("%+v, want %+v", found, want)
	}
}
