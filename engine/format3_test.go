package engine

import (
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/hooks"
)

func TestFormat3Answers(t *testing.T) {
	path := fixtureCopy(t, "format3")
	wantKeptAnswers(t, path, format3, len(format3Bodies())+len([]string{"merged", "table"}))

	db := got(Open(path, &Options{ReadOnly: true}))
	defer db.Close()
	if format := got(db.Info(t.Context())).Format; format != 3 {
		t.Errorf("the format is %d", format)
	}
	for _, k := range format3Bodies() {
		k.compare(t, got(db.Collection(k.name)))
	}
	for name, want := range map[string]Route{"cloud": RouteCells, "sensors": RouteKernel, "envelope": RouteNested} {
		c := got(db.Collection(name))
		dir := inCube(5000, c.Schema().Dim)
		if route := got(c.Extreme(nil, dir, 0)).Route; route != want {
			t.Errorf("%s answered exactly by the route %v, want %v", name, route, want)
		}
	}
}

func TestFormat3KeepsSettingsAndColumns(t *testing.T) {
	db := got(Open(fixtureCopy(t, "format3"), &Options{ReadOnly: true}))
	defer db.Close()
	c := got(db.Collection("table"))
	modelOf(t, db, tableSchema, tableRecords()).compare(c)
	wantFormat3System(t, c)
	if c.Expiry() != format3Expiry || c.DecimalMark() != DecimalComma || c.settings().LASOrigin != format3LASOrigin {
		t.Errorf("the settings are %+v", c.settings())
	}

	filters := map[string]func(i int, r Record) bool{
		"price >= 390.5":     func(i int, _ Record) bool { return i > 390 },
		"count < -500":       func(i int, _ Record) bool { return scatter(i) < -100 },
		"depth = 'unknown'":  func(i int, _ Record) bool { return i%50 == 3 },
		"floor > 4000":       func(i int, _ Record) bool { return i%3 == 0 && i*11 > 4000 },
		"day < '2026-01-03'": func(_ int, r Record) bool { return r.Attrs.Get("day") < "2026-01-03" },
	}
	for filter, passes := range filters {
		var want, found []uint64
		for i, r := range tableRecords() {
			if passes(i, r) {
				want = append(want, r.ID)
			}
		}
		view := got(c.Select(Selection{Conditions: []Condition{got(ParseFilter(filter))}}))
		for r, err := range view.Records() {
			found = append(found, got(r, err).ID)
		}
		if len(want) == 0 || !slices.Equal(found, want) {
			t.Errorf("%s selects %v, want %v", filter, found, want)
		}
	}
}

func wantFormat3System(t *testing.T, c *Collection) {
	if c.CRS() != format3CRS || c.CRSDefinition() != format3Definition {
		t.Errorf("the coordinate system is %q, which is %q", c.CRS(), c.CRSDefinition())
	}
}

func TestFormat3Kernel(t *testing.T) {
	var summary Summary
	ok(t, summary.UnmarshalBinary(fixtureFile(t, "format3/cloud.kernel")))
	merged := got(tempDB(t, nil).Merge(t.Context(), "again", summary))
	wantCloudMerged(t, merged)
	wantFormat3System(t, merged)
}

func TestFormat3TakesChanges(t *testing.T) {
	path := fixtureCopy(t, "format3")
	wantChangesTaken(t, path, format3)
	wantBodiesRewritten(t, path, format3Bodies())
}

// The file has a fold that was cut short. Check fails unless the next fold frees what that one wrote.
func TestFormat3FoldsAgain(t *testing.T) {
	db := got(openWithHooks(fixtureCopy(t, "format3"), nil, hooks.Hooks{PendingLimit: format3PendingLimit}))
	defer db.Close()
	k := keptNamed(format3, "folding")
	c := got(db.Collection(k.name))
	firstList := readStored(t, db, k.name).Pending.Start
	for _, r := range k.records()[:format3PendingLimit] {
		ok(t, c.Put(t.Context(), r))
	}
	if readStored(t, db, k.name).Pending.Start == firstList {
		t.Error("no fold has ended")
	}
	k.model(t, db).compare(c)
	ok(t, db.Check(t.Context()))
}

// format3PendingLimit is the length of list at which the collection "folding" started its fold.
const format3PendingLimit = 40

func keptNamed(kept []keptCollection, name string) keptCollection {
	return kept[slices.IndexFunc(kept, func(k keptCollection) bool { return k.name == name })]
}
