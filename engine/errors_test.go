package engine

import (
	"fmt"
	"io/fs"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"
)

func TestBadRecordsAreRefusedWhole(t *testing.T) {
	points, places, limits := filled(t, Points, vec{0, 0}), filled(t, Geo, vec{0, 0}), filled(t, Halfspaces, vec{1, 1})
	for _, test := range []struct {
		in     *Collection
		record Record
		want   error
		says   string
	}{
		{points, Record{Coords: vec{math.NaN(), 1}}, ErrNaN, "coordinate 1"},
		{points, Record{Coords: vec{1, math.Inf(-1)}}, ErrInfinite, "coordinate 2"},
		{points, Record{Coords: vec{1, 1e76}}, ErrMagnitude, "1e+76"},
		{points, Record{Coords: vec{1, 2, 3}}, ErrDimension, "3 coordinates where 2"},
		{points, Record{}, ErrDimension, "0 coordinates"},
		{points, Record{Coords: vec{1, 2}, Key: strings.Repeat("k", MaxKeyBytes+1)}, ErrLimit, "key"},
		{points, Record{Coords: vec{1, 2}, Attrs: make(Attrs, MaxAttrs+1)}, ErrLimit, "attributes"},
		{points, Record{Coords: vec{1, 2}, Attrs: Attrs{{"a", strings.Repeat("v", MaxAttrBytes)}}}, ErrLimit, "attributes"},
		{places, Record{Coords: vec{151.2, -33.9}}, ErrLatitude, "latitude comes first"},
		{places, Record{Coords: vec{0, 361}}, ErrLongitude, "361"},
		{limits, Record{Coords: vec{1e-70, 1e70}}, ErrMagnitude, "boundary"},
	} {
		err := errOf(test.in.Add(t.Context(), Record{Coords: vec{1, 1}}, test.record))
		wantErr(t, "Add", err, test.want)
		wantErr(t, "Put", test.in.Put(t.Context(), test.record), test.want)
		wantErr(t, "ValidateRecord", test.in.Schema().ValidateRecord(test.record), test.want)
		if text := err.Error(); !strings.Contains(text, `collection "c": record 2`) || !strings.Contains(text, test.says) {
			t.Errorf("%q does not give the place and %q", text, test.says)
		}
		wantNear(t, "Len", float64(got(test.in.Len())), 1, 0)
	}
}

func TestRecordsAtTheLimitsAreKept(t *testing.T) {
	c := filled(t, Points, vec{-MaxMagnitude, 0})
	attrs := make(Attrs, MaxAttrs)
	attrs[0].Value = strings.Repeat("v", MaxAttrBytes)
	want := Record{ID: math.MaxUint64, Key: strings.Repeat("k", MaxKeyBytes), Coords: vec{MaxMagnitude, 5e-324}, Attrs: attrs}
	ok(t, c.Put(t.Context(), want))
	if !reflect.DeepEqual(got(c.GetByKey(want.Key)), want) {
		t.Error("the record changed")
	}
	wantNear(t, "width", got(c.Width(vec{5e-324, 0}, 0.01)).Width, 2*MaxMagnitude, 0)
	wantErr(t, "Add above the last id", errOf(c.Add(t.Context(), Record{Coords: vec{0, 0}})), ErrNoIDs)
}

func TestBadCollections(t *testing.T) {
	ctx, db := t.Context(), filled(t, Points, vec{0}).db
	for schema, want := range map[Schema]error{
		{Dim: 0}: ErrDimension, {Dim: 17}: ErrTooManyDims, {Kind: Halfspaces, Dim: 9}: ErrTooManyDims, {Kind: Geo, Dim: 3}: ErrDimension,
		{Dim: 2, Eps: 1e-7}: ErrTolerance, {Dim: 2, Eps: 0.6}: ErrTolerance, {Dim: 2, Eps: math.NaN()}: ErrTolerance, {Kind: 9, Dim: 2}: ErrInvalid,
	} {
		wantErr(t, "Create", errOf(db.Create(ctx, "new", schema)), want)
	}
	for name, want := range map[string]error{
		"c": ErrExists, "": ErrInvalid, "a\x1b[2J": ErrInvalid, "\xff": ErrInvalid, strings.Repeat("n", MaxNameBytes+1): ErrLimit,
	} {
		wantErr(t, "Create", errOf(db.Create(ctx, name, Schema{Dim: 1})), want)
	}
	wantErr(t, "Collection", errOf(db.Collection("new")), ErrNoCollection)
	wantErr(t, "Drop", db.Drop(ctx, "new"), ErrNoCollection)
}

func TestBadQueries(t *testing.T) {
	ctx, nan := t.Context(), math.NaN()
	points, places, limits := filled(t, Points, vec{0, 0}), filled(t, Geo, vec{0, 0}), filled(t, Halfspaces, vec{1, 0, 1})
	wide, none := filled(t, Points, make(vec, 9)), got(points.db.Create(ctx, "none", Schema{Dim: 2}))
	at := vec{1, 1}
	for want, errs := range map[error][]error{
		ErrNaN: {
			errOf(points.Nearest(nil, vec{nan, 0}, NearestOptions{})), errOf(points.Within(nil, at, nan, nil)),
			errOf(points.InBox(nil, at, vec{1, nan}, nil)), errOf(points.Width(vec{nan, 1}, 0)), errOf(limits.Contains(vec{0, nan}, 0)),
			errOf(points.NearestBatch(ctx, []vec{at, {nan, 0}}, NearestOptions{})),
		},
		ErrInfinite:      {errOf(limits.Distance(nil, vec{math.Inf(1), 0}, 0))},
		ErrMagnitude:     {errOf(points.Nearest(nil, vec{1e300, 0}, NearestOptions{}))},
		ErrZeroDirection: {errOf(points.Width(vec{0, 0}, 0)), errOf(points.Extreme(nil, vec{0, 0}, 0)), errOf(limits.Ray(nil, at, vec{0, 0}, 0))},
		ErrDimension:     {errOf(points.Nearest(nil, vec{1}, NearestOptions{})), errOf(limits.Contains(vec{1, 0, 1}, 0)), errOf(points.Width(nil, 0))},
		ErrTooManyDims:   {errOf(wide.Contains(make(vec, 9), 0))},
		ErrTolerance: {
			errOf(points.Width(at, -1)), errOf(points.Contains(at, nan)), errOf(points.Nearest(nil, at, NearestOptions{Eps: 0.51})),
			points.SetEps(ctx, 0), points.Build(ctx, BuildOptions{Eps: 1}),
		},
		ErrInvalid: {
			errOf(points.Nearest(nil, at, NearestOptions{K: -1})), errOf(points.Within(nil, at, -1, nil)),
			errOf(points.InBox(nil, at, vec{2, 0}, nil)), errOf(places.InBox(nil, at, vec{0, 2}, nil)), points.Build(ctx, BuildOptions{Space: -1}),
		},
		ErrLatitude: {errOf(places.Nearest(nil, vec{91, 0}, NearestOptions{}))},
		ErrKind:     {errOf(places.Width(at, 0)), errOf(places.Contains(at, 0)), errOf(limits.Nearest(nil, at, NearestOptions{})), errOf(limits.InBox(nil, at, at, nil))},
		ErrNoRecord: {errOf(points.Get(1)), errOf(points.GetByKey("k")), errOf(points.GetByKey(""))},
		ErrEmpty:    {errOf(none.Width(at, 0)), errOf(none.Extreme(nil, at, 0)), errOf(none.Distance(nil, at, 0))},
		ErrOutside:  {errOf(limits.Ray(nil, vec{2, 0}, at, 0)), errOf(points.Ray(nil, at, at, 0.01)), errOf(none.Ray(nil, at, at, 0))},
	} {
		for i, err := range errs {
			wantErr(t, fmt.Sprint("query ", i), err, want)
		}
	}
}

func TestBadFiles(t *testing.T) {
	ctx, path := t.Context(), tempPath(t)
	wantErr(t, "a missing file", errOf(Open(path, &Options{ReadOnly: true})), fs.ErrNotExist)
	wantErr(t, "negative threads", errOf(Open(path, &Options{Threads: -1})), ErrInvalid)
	db := got(Open(path, nil))
	c, snapshot := got(db.Create(ctx, "c", Schema{Dim: 1})), got(db.Snapshot())
	fixed := got(snapshot.Collection("c"))
	wantErr(t, "a second Open", errOf(Open(path, nil)), ErrLocked)
	wantErr(t, "a write to a snapshot", fixed.Put(ctx), ErrReadOnly)
	ok(t, db.Close())
	ok(t, db.Close())
	for i, err := range []error{
		errOf(c.Len()), errOf(fixed.Len()), errOf(c.Nearest(nil, vec{0}, NearestOptions{})), c.Put(ctx), errOf(db.Collections()),
		errOf(db.Snapshot()), errOf(db.Collection("c")), db.Check(ctx), db.Compact(ctx), db.Backup(ctx, path+"2"),
	} {
		wantErr(t, fmt.Sprint("call ", i, " after Close"), err, ErrClosed)
	}
	db = got(Open(path, &Options{ReadOnly: true}))
	wantErr(t, "a write when read-only", got(db.Collection("c")).Put(ctx), ErrReadOnly)
	ok(t, db.Close())
	ok(t, os.WriteFile(path, []byte(strings.Repeat("x,y\n", 9999)), 0o600))
	wantErr(t, "a table", errOf(Open(path, nil)), ErrNotDatabase)
}
