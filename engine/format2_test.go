package engine

import (
	"fmt"
	"reflect"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/block"
)

func TestFormat2Answers(t *testing.T) {
	path := fixtureCopy(t, "format2")
	wantKeptAnswers(t, path, format2, 1+len(format2Bodies()))
	db := got(Open(path, &Options{ReadOnly: true}))
	defer db.Close()
	if format, crs := got(db.Info(t.Context())).Format, got(db.Collection("field")).CRS(); format != 2 || crs != format2CRS {
		t.Errorf("format %d, in %q", format, crs)
	}
	if !got(got(db.Collection("cloud")).Width(vec{1, 2, 3}, 0)).FromDAG {
		t.Error("the exact lists were not used")
	}
	for _, k := range format2Bodies() {
		k.compare(t, got(db.Collection(k.name)))
	}
	for key, width := range map[string]float64{"body 3": 2, "body 4": 4} {
		wantNear(t, "the width of "+key, got(got(got(db.Collection("parts")).Body(key)).Width(vec{1, 0}, 0)).Width, width, 1e-6)
	}
}

func (k keptBodies) compare(t *testing.T, c *Collection) {
	contents := func(r Record) []any {
		if r.Body == nil {
			return []any{r}
		}
		return []any{r.ID, r.Attrs, r.Body.Points(), r.Body.Halfspaces(), r.Body.Polygon()}
	}
	if c.Schema() != k.schema || got(c.Len()) != len(k.records) {
		t.Errorf("%s has %d records of %+v", k.name, got(c.Len()), c.Schema())
	}
	for _, want := range k.records {
		if r := got(c.GetByKey(want.Key)); !reflect.DeepEqual(contents(r), contents(want)) {
			t.Errorf("%s has %+v, want %+v", k.name, r, want)
		}
	}
	for at, want := range k.holders {
		if found := got(c.Locate(nil, at[:], nil)); !slices.EqualFunc(found, want, func(r Record, id uint64) bool { return r.ID == id }) {
			t.Errorf("%v is in %v of %s, want %v", at, found, k.name, want)
		}
	}
}

func TestFormat2TakesChanges(t *testing.T) {
	path := fixtureCopy(t, "format2")
	wantChangesTaken(t, path, format2)
	db := got(Open(path, nil))
	defer db.Close()
	for _, k := range format2Bodies() {
		c := got(db.Collection(k.name))
		for _, r := range k.records {
			got(c.Delete(t.Context(), r.ID))
			ok(t, c.Put(t.Context(), r))
		}
		k.compare(t, c)
	}
	ok(t, db.Check(t.Context()))
}

func TestFormat2HasEveryKindOfBlock(t *testing.T) {
	wantEveryFeature(t, fixtureCopy(t, "format2"), func(h *storedHeader, id block.ID) map[string]bool {
		exact, aside := h.Summary.Exact, h.Summary.Aside
		has := map[string]bool{
			"exact lists by cones":  exact != nil && exact.Side > 0,
			"one list of every row": exact != nil && exact.Complete,
			"a flat polytope":       len(h.Summary.Embedding.TightIDs) > 0,
			"points that wait":      aside != nil && len(aside.WaitingIDs) > 0,
			"parked points":         aside != nil && aside.Parked == id,
			"an index that is owed": h.Owed["convex"],
			"large bodies":          h.Large == id,
			"bodies on the map":     h.Settings.Geo,
		}
		// No block is yet of the kind Attributes.
		for kind := block.Records; kind < block.Attributes; kind++ {
			has[fmt.Sprint("a block of kind ", kind)] = id.Kind() == kind
		}
		for kind := builder.Points; kind <= builder.Bodies; kind++ {
			has[fmt.Sprint("pending changes to ", Kind(kind))] = h.Settings.Kind == kind && id.Kind() == block.Pending
		}
		return has
	})
}
