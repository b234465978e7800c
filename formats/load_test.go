package formats_test

import (
	"cmp"
	"context"
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
)

func load(t *testing.T, db *engine.DB, options formats.Options, files ...string) (formats.Report, error) {
	t.Helper()
	var paths []string
	for _, data := range files {
		paths = append(paths, tempFile(t, "in", data))
	}
	return formats.Load(t.Context(), db, "c", options, paths...)
}

func expectStored(t *testing.T, db *engine.DB, want string) {
	t.Helper()
	collection := must(db.Collection("c"))
	got := content{schema: collection.Schema()}
	for record, err := range collection.Records() {
		got.records = append(got.records, must(record, err))
	}
	if got.String() != want {
		t.Errorf("stored %q, want %q", got, want)
	}
}

func TestLoadIsAllOrNothing(t *testing.T) {
	db := tempDB(t)
	if _, err := load(t, db, formats.Options{}, "0,0\n", "0,0\nNaN,1\n1,0\n"); !errors.Is(err, formats.ErrRecord) || len(must(db.Collections())) > 0 {
		t.Fatalf("got %v and the collections %v", err, must(db.Collections()))
	}
	report := must(load(t, db, formats.Options{SkipInvalid: true, Eps: 0.1}, "0,0\nNaN,1\n1,0\n", "[[2,3]]"))
	if !report.Created || report.Records != 3 || report.Skipped != 1 || report.Replaced != 0 || report.Schema.Eps != 0.1 || len(report.Files) != 2 {
		t.Errorf("report %+v", report)
	}
	if _, err := load(t, db, formats.Options{Eps: 0.2}, "5,5\n", "1,2,3\n"); !errors.Is(err, engine.ErrDimension) {
		t.Errorf("a third dimension gave %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancelling := formats.Options{Stdin: strings.NewReader("7,7\n"), Progress: func(string, int64, int64) { cancel() }}
	if _, err := formats.Load(ctx, db, "c", cancelling, "-"); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelling gave %v", err)
	}
	expectStored(t, db, "points; 0 0; 1 0; 2 3")
	if eps := must(load(t, db, formats.Options{}, "")).Schema.Eps; eps != 0.1 {
		t.Errorf("the tolerance became %v unasked", eps)
	}
	if eps := must(load(t, db, formats.Options{Eps: 0.2}, "")).Schema.Eps; eps != 0.2 {
		t.Errorf("the tolerance stayed %v", eps)
	}
}

func TestLoadStopsWaitingWhenCancelled(t *testing.T) {
	silent, writer := io.Pipe()
	defer writer.Close()
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		must(writer.Write([]byte("1,2\n")))
		cancel()
	}()
	if _, err := formats.Load(ctx, tempDB(t), "c", formats.Options{Stdin: silent}, "-"); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestLoadReplacesByIDAndKey(t *testing.T) {
	db := tempDB(t)
	must(load(t, db, formats.Options{Key: "k"}, "k,lat,lon\na,1,1\nb,2,2\n"))
	if report := must(load(t, db, formats.Options{Key: "1"}, "a,3,3\nc,4,4\n")); report.Replaced != 1 || report.Created {
		t.Errorf("report %+v", report)
	}
	must(load(t, db, formats.Options{ID: "1"}, "1,5,5\n9,6,6\n"))
	must(load(t, db, formats.Options{}, "7,7\n"))
	expectStored(t, db, "geo; 'a' 3 3; 5 5; 'c' 4 4; #9 6 6; #10 7 7")
}

func TestExportedIDsReplaceOnlyOnRequest(t *testing.T) {
	db := tempDB(t)
	report := must(load(t, db, formats.Options{}, "geodb_id,x,y\n7,1,1\n", "geodb_id,x,y\n7,2,2\n"))
	expectStored(t, db, "points; #7 1 1; #8 2 2")
	if notes := report.Files[1].Notes; len(notes) != 1 || !strings.Contains(notes[0], "--id") {
		t.Errorf("notes %q", notes)
	}
	must(load(t, db, formats.Options{ID: "geodb_id"}, "geodb_id,x,y\n7,3,3\n"))
	expectStored(t, db, "points; #7 3 3; #8 2 2")
}

func TestDecimalMarkOfAttributes(t *testing.T) {
	const doubt = `nothing in it shows whether "15.000"`
	for _, c := range []struct {
		name, loaded, patches, decimal, note string
		want                                 engine.DecimalMark
	}{
		{name: "well-known text", loaded: "g;n\nPOINT (1.5 2);15.000\nPOINT (3 4);2,75\n", want: engine.DecimalComma},
		{name: "whole coordinates", loaded: "x;y;n\n1;2;1.234,5\n", want: engine.DecimalComma},
		{name: "points in the coordinates", loaded: "x;y;n\n1.5;2;1,2\n"},
		{name: "points in an attribute", loaded: "x;y;n;m\n1;2;1,2;4.5\n"},
		{name: "addresses and names", loaded: "x;y;ip;name\n1;2;192.168.100.200;Baker, Sons\n"},
		{name: "no evidence", loaded: "x;y;n\n1;2;15.000\n", note: doubt},
		{name: "patches with commas", patches: "id;n\n0;2,75\n", want: engine.DecimalMixed, note: "its decimal mark differs"},
		{name: "patches in doubt", patches: "id;n\n0;15.000\n", note: doubt},
		{name: "patches with a stated mark", patches: "id;n\n0;15.000\n", decimal: ",", want: engine.DecimalMixed, note: "its decimal mark differs"},
	} {
		db := tempDB(t)
		file := must(load(t, db, formats.Options{}, cmp.Or(c.loaded, "x,y\n1,2\n"))).Files[0]
		if c.patches != "" {
			file = must(formats.Update(t.Context(), db, "c", formats.Options{Decimal: c.decimal}, tempFile(t, "in", c.patches)))
		}
		mark := must(db.Collection("c")).DecimalMark()
		notes := strings.Join(file.Notes, "\n")
		if mark != c.want || !strings.Contains(notes, c.note) || c.note == "" && strings.Contains(notes, "decimal") {
			t.Errorf("%s: the mark is %v, and the notes are %q", c.name, mark, notes)
		}
	}
}
