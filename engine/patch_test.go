package engine

import (
	"reflect"
	"strings"
	"testing"
)

// garage returns a collection with a van, a bike and a record that has no key.
func garage(t *testing.T) *Collection {
	t.Helper()
	c := got(tempDB(t, nil).Create(t.Context(), "garage", Schema{Kind: Geo, Dim: 2}))
	got(c.Add(t.Context(),
		Record{Key: "van", Coords: vec{1, 1}, Attrs: Attrs{{"state", "idle"}, {"load", "3"}}},
		Record{Key: "bike", Coords: vec{2, 2}, Attrs: Attrs{{"state", "idle"}}},
		Record{Coords: vec{3, 3}}))
	return c
}

func wantRecord(t *testing.T, c *Collection, want Record) {
	t.Helper()
	if found := got(c.Get(want.ID)); !reflect.DeepEqual(found, want) {
		t.Errorf("record %+v, want %+v", found, want)
	}
}

func TestPatchChangesOnlyWhatItMentions(t *testing.T) {
	t.Parallel()
	c := garage(t)
	ok(t, c.PatchByKey(t.Context(),
		Patch{Key: "van", Coords: vec{5, 6}, Set: Attrs{{"seen", "noon"}, {"state", "busy"}}},
		Patch{Key: "van", Unset: []string{"load", "never there"}},
		Patch{Key: "bike", Coords: vec{7, 8}}))
	ok(t, c.Patch(t.Context(), Patch{ID: 2, Unset: []string{"a"}, Set: Attrs{{"a", ""}}}))

	wantRecord(t, c, Record{Key: "van", Coords: vec{5, 6}, Attrs: Attrs{{"state", "busy"}, {"seen", "noon"}}})
	wantRecord(t, c, Record{ID: 1, Key: "bike", Coords: vec{7, 8}, Attrs: Attrs{{"state", "idle"}}})
	wantRecord(t, c, Record{ID: 2, Coords: vec{3, 3}, Attrs: Attrs{{"a", ""}}})

	busy := NearestOptions{K: 3, Filter: &Filter{Where: Attrs{{"state", "busy"}}}}
	wantHits(t, got(c.Nearest(nil, vec{5, 6}, busy)), 0, []uint64{0}, 0)
}

func TestARefusedPatchChangesNothingAndLeavesTheTransactionUsable(t *testing.T) {
	t.Parallel()
	c := garage(t)
	van := got(c.Get(0))
	good := Patch{Key: "van", Coords: vec{9, 9}}
	almostTooLong := strings.Repeat("x", MaxAttrBytes-1)
	refused := map[error]Patch{
		ErrNoRecord:  {Key: "tram"},
		ErrLatitude:  {Key: "bike", Coords: vec{91, 0}},
		ErrDimension: {Key: "bike", Coords: vec{}},
		ErrLimit:     {Key: "bike", Set: Attrs{{"n", almostTooLong}}},
	}

	ok(t, c.db.Update(t.Context(), func(tx *Tx) error {
		inTx := got(tx.Collection("garage"))
		for want, bad := range refused {
			wantErr(t, "first", inTx.PatchByKey(t.Context(), bad, good), want)
			wantErr(t, "last", inTx.PatchByKey(t.Context(), good, bad), want)
		}
		return inTx.Patch(t.Context(), Patch{ID: 2, Coords: vec{4, 4}})
	}))
	wantRecord(t, c, van)
	wantRecord(t, c, Record{ID: 2, Coords: vec{4, 4}})

	half := strings.Repeat("x", MaxAttrBytes/2)
	err := c.PatchByKey(t.Context(),
		Patch{Key: "van", Set: Attrs{{"a", half}}}, Patch{Key: "van", Set: Attrs{{"b", half}}})
	wantErr(t, "two patches that are too much together", err, ErrLimit)
	wantRecord(t, c, van)
}

func TestAPatchNamesItsRecordInOneWay(t *testing.T) {
	t.Parallel()
	ctx := t.Context()
	c := garage(t)
	van := got(c.Get(0))
	wantErr(t, "a blank key", c.PatchByKey(ctx, Patch{Coords: vec{9, 9}}), ErrNoRecord)
	wantErr(t, "a key and an id", c.PatchByKey(ctx, Patch{Key: "van", ID: 1, Coords: vec{9, 9}}), ErrInvalid)
	wantErr(t, "a key for Patch", c.Patch(ctx, Patch{Key: "bike", Coords: vec{9, 9}}), ErrInvalid)
	wantErr(t, "a move to nowhere", c.Move(ctx, 0, nil), ErrDimension)
	wantRecord(t, c, van)
}

func TestPatchSelectedGoesByTheRecordsAtItsStart(t *testing.T) {
	t.Parallel()
	c := garage(t)
	idle := Selection{Filter: Filter{Where: Attrs{{"state", "idle"}}}}
	if count := got(c.PatchSelected(t.Context(), idle, Patch{Set: Attrs{{"state", "off"}}})); count != 2 {
		t.Errorf("patched %d, want 2", count)
	}
	wantRecord(t, c, Record{ID: 1, Key: "bike", Coords: vec{2, 2}, Attrs: Attrs{{"state", "off"}}})
	wantRecord(t, c, Record{ID: 2, Coords: vec{3, 3}})
	wantErr(t, "a patch with a key", errOf(c.PatchSelected(t.Context(), idle, Patch{Key: "van"})), ErrInvalid)
}

func TestPatchKeepsTheShapeOfABody(t *testing.T) {
	t.Parallel()
	c := got(tempDB(t, nil).Create(t.Context(), "c", Schema{Kind: Bodies, Dim: 2}))
	triangle := got(HullBody(2, vec{0, 0, 4, 0, 0, 4}))
	got(c.Add(t.Context(), Record{Body: triangle}, Record{Coords: vec{5, 5, 6, 6}}))

	ok(t, c.Patch(t.Context(), Patch{Set: Attrs{{"a", "b"}}}, Patch{ID: 1, Coords: vec{2, 2, 6, 6}}))
	wantErr(t, "a hull moved to a box", c.Patch(t.Context(), Patch{Coords: vec{0, 0, 1, 1}}), ErrKind)
	if found := got(c.Locate(nil, vec{3, 3}, nil)); len(found) != 1 || found[0].ID != 1 {
		t.Errorf("located %v, want only the box", found)
	}
	if found := got(c.Locate(nil, vec{1, 1}, nil)); len(found) != 1 || found[0].Attrs.Get("a") != "b" {
		t.Errorf("located %v, want the patched hull", found)
	}
}

func TestSetLeavesOneValue(t *testing.T) {
	attrs := Attrs{{"a", "1"}, {"b", "2"}, {"a", "3"}, {"c", "4"}}
	attrs.Set("a", "5")
	attrs.Set("d", "6")
	if want := (Attrs{{"a", "5"}, {"b", "2"}, {"c", "4"}, {"d", "6"}}); !reflect.DeepEqual(attrs, want) {
		t.Errorf("got %v, want %v", attrs, want)
	}
}

func TestOpenOrCreate(t *testing.T) {
	t.Parallel()
	db := tempDB(t, nil)
	first := got(db.OpenOrCreate(t.Context(), "c", Schema{Dim: 2, Eps: 0.1}))
	got(first.Add(t.Context(), bare(vec{1, 2})...))

	again := got(db.OpenOrCreate(t.Context(), "c", Schema{Dim: 2}))
	if got(again.Len()) != 1 || again.Schema().Eps != 0.1 {
		t.Errorf("%d records and the schema %+v", got(again.Len()), again.Schema())
	}
	wantErr(t, "another kind", errOf(db.OpenOrCreate(t.Context(), "c", Schema{Kind: Geo, Dim: 2})), ErrKind)
	wantErr(t, "another dimension", errOf(db.OpenOrCreate(t.Context(), "c", Schema{Dim: 3})), ErrDimension)
	wantErr(t, "no dimension", errOf(db.OpenOrCreate(t.Context(), "d", Schema{})), ErrDimension)
}
