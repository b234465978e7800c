package engine_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/records"
)

// checkRecovery requires that Recover invents nothing, and owns up to all that it
// loses. before is what the file held ahead of its last commit, which is pending.
func checkRecovery(t *testing.T, path string, before, want ledger) (complete bool, err error) {
	to := filepath.Join(filepath.Dir(path), "recovered.geodb")
	report, err := engine.Recover(t.Context(), path, to, nil)
	if _, missing := os.Stat(to); err != nil && missing != nil && errors.Is(err, engine.ErrCorrupt) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	defer os.Remove(to)
	db, err := engine.Open(to, &engine.Options{ReadOnly: true})
	if err != nil {
		return false, err
	}
	defer db.Close()
	if report.Complete() {
		return true, errors.Join(want.ask(db)...)
	}
	for _, saved := range report.Collections {
		if err := checkSaved(db, saved, before[saved.Name], want[saved.Name], report.Doubts); err != nil {
			return false, fmt.Errorf("%+v: %w", report, err)
		}
	}
	return false, expect(len(report.Collections) == len(want) || len(report.Doubts) > 0, nil, "Recover", report)
}

func checkSaved(db *engine.DB, saved engine.Recovered, before, want map[uint64]engine.Record, doubts []string) error {
	c, err := db.Collection(saved.Name)
	if err != nil {
		return err
	}
	missing, stale := maps.Clone(want), len(doubts) > 0 || saved.LostChanges > 0
	for r, err := range c.Records() {
		isSaved := func(original engine.Record) bool {
			return sameRecord(r, original) || sameRecord(r, withoutLost(original, saved.Name, doubts))
		}
		if err := expect(isSaved(want[r.ID]) || stale && isSaved(before[r.ID]), err, "Records", r); err != nil {
			return err
		}
		delete(missing, r.ID)
	}
	for id := range missing {
		_, existed := before[id]
		if (existed || !stale) && !slices.ContainsFunc(saved.LostIDs, func(r [2]uint64) bool { return r[0] <= id && id <= r[1] }) {
			return fmt.Errorf("record %d is lost without a word", id)
		}
	}
	return expect(len(missing) <= saved.Lost || stale, nil, "the count of lost records", len(missing))
}

// withoutLost returns a record without the key and the attributes that some doubts say it has lost.
func withoutLost(r engine.Record, collection string, doubts []string) engine.Record {
	isLost := func(what string) bool {
		return slices.ContainsFunc(doubts, func(doubt string) bool {
			var count, first, last uint64
			start := fmt.Sprintf("collection %q has lost %s", collection, what)
			_, err := fmt.Sscanf(doubt, start+" of %d of the records with ids from %d to %d", &count, &first, &last)
			return err == nil && first <= r.ID && r.ID <= last
		})
	}
	if isLost("the key") {
		r.Key = ""
	}
	r.Attrs = slices.DeleteFunc(slices.Clone(r.Attrs), func(a engine.Attr) bool {
		return isLost(fmt.Sprintf("the attribute %q", a.Name))
	})
	return r
}

func TestRecoverSavesRecordsWithoutADamagedColumn(t *testing.T) {
	t.Parallel()
	ctx := t.Context()
	path := filepath.Join(t.TempDir(), "damaged.geodb")
	db, err := engine.Open(path, nil)
	require(t, "open", err)
	c, err := db.Create(ctx, "c", engine.Schema{Kind: engine.Points, Dim: 1})
	require(t, "create", err)

	// The attributes are not in order of name, and a third of the records lack the one that is damaged.
	stored := make([]engine.Record, 300)
	for i := range stored {
		r := engine.Record{ID: uint64(i), Key: fmt.Sprint(i, "-key-", i), Coords: []float64{float64(i)}}
		r.Attrs.Set("z", fmt.Sprint(i))
		if i%3 > 0 {
			r.Attrs.Set("note", fmt.Sprint(i, "-note-", i))
		}
		r.Attrs.Set("a", "same")
		stored[i] = r
	}
	require(t, "put", c.Put(ctx, stored...))
	require(t, "close", db.Close())
	file, err := os.ReadFile(path)
	require(t, "read", err)

	for text, lost := range map[string]string{"-note-200": `the attribute "note" of 200`, "-key-200": "the key of 300"} {
		require(t, "write", os.WriteFile(path, bytes.ReplaceAll(file, []byte(text), bytes.ToUpper([]byte(text))), 0o600))
		to := filepath.Join(t.TempDir(), "mended.geodb")
		report, err := engine.Recover(ctx, path, to, nil)
		require(t, "recover", err)
		want := `collection "c" has lost ` + lost + " of the records with ids from 0 to 299"
		if report.Complete() || !slices.Equal(report.Doubts, []string{want}) {
			t.Fatalf("the report is %+v, want the doubt: %s", report, want)
		}

		mended, err := openFile(t, to).Collection("c")
		require(t, "collection", err)
		for _, original := range stored {
			r, err := mended.Get(original.ID)
			if err != nil || !sameRecord(r, withoutLost(original, "c", report.Doubts)) {
				t.Fatalf("%v came back as %v, %v", original, r, err)
			}
		}
	}
}

func TestRecoverOpensAFileWithARuinedHeader(t *testing.T) {
	path, p := filepath.Join(t.TempDir(), "ruined.geodb"), opening()
	db, err := engine.Open(path, nil)
	require(t, "open", err)
	for _, act := range p[1:] {
		require(t, act.name, act.run(t.Context(), db))
	}
	file, err := os.ReadFile(path)
	require(t, "read", errors.Join(err, db.Close()))
	outcomes := map[int]bool{}
	for page := range 2 {
		ruined, to := slices.Clone(file), filepath.Join(t.TempDir(), "mended.geodb")
		clear(ruined[page*4096:][:512])
		require(t, "write", os.WriteFile(path, ruined, 0o600))
		report, err := engine.Recover(t.Context(), path, to, nil)
		if require(t, "recover", err); report.Complete() {
			t.Error("the report has no doubt")
		}
		db := openFile(t, to)
		for i := range p {
			outcomes[i] = outcomes[i] || p[i].after.verify(t.Context(), db) == nil
		}
	}
	if !outcomes[1] || !outcomes[2] {
		t.Errorf("the outcomes were %v, want each of the last two commits", outcomes)
	}
}

// playedFile makes a closed database with the outcome of a play, and returns its bytes.
func playedFile(t *testing.T, path string, options *engine.Options, p play) []byte {
	db, err := engine.Open(path, options)
	require(t, "open", err)
	for _, act := range p[1:] {
		require(t, act.name, act.run(t.Context(), db))
	}
	require(t, "close", db.Close())
	file, err := os.ReadFile(path)
	require(t, "read", err)
	return file
}

func TestRecoverFindsWhatALostLinkLedTo(t *testing.T) {
	t.Parallel()
	const pageSize, branch = 4096, 1
	path := filepath.Join(t.TempDir(), "damaged.geodb")
	p := play{{after: ledger{}}}.update("load", edit{name: "points", count: 3000})
	for i := range 40 { // enough buckets for their list to have a branch
		p = p.update("more", edit{name: fmt.Sprint("c", i), count: 8})
	}
	p = p.update("move", edit{name: "points", from: 5, count: 3})
	file := playedFile(t, path, &engine.Options{Relaxed: time.Hour}, p)
	branches := 0
	for at := 2 * pageSize; at < len(file); at += pageSize {
		if binary.NativeEndian.Uint64(file[at:]) != uint64(at/pageSize) || binary.NativeEndian.Uint16(file[at+8:]) != branch {
			continue
		}
		damaged := slices.Clone(file)
		clear(damaged[at:][:pageSize])
		require(t, "write", os.WriteFile(path, damaged, 0o600))
		complete, err := checkRecovery(t, path, p.last(), p.last())
		if branches++; err != nil || !complete {
			t.Errorf("without page %d: complete %v, %v", at/pageSize, complete, err)
		}
	}
	if branches < 3 {
		t.Errorf("the file has only %d branch pages", branches)
	}
}

func TestRecoverSavesWhatACutLeaves(t *testing.T) {
	t.Parallel()
	path, p := filepath.Join(t.TempDir(), "cut.geodb"), play{{after: ledger{}}}
	// Each load fills a group of records, so the later loads leave the first group where it is.
	for i := range uint64(3) {
		p = p.update("load", edit{name: "points", from: i * records.MaxGroupLen, count: records.MaxGroupLen})
	}
	file := playedFile(t, path, nil, p)
	saved := 0
	for tenths := range 10 {
		to := filepath.Join(t.TempDir(), "mended.geodb")
		require(t, "write", os.WriteFile(path, file[:len(file)*(tenths+1)/11], 0o600))
		report, err := engine.Recover(t.Context(), path, to, nil)
		if errors.Is(err, engine.ErrCorrupt) {
			continue
		}
		require(t, "recover", err)
		require(t, "compare", checkSaved(openFile(t, to), engine.Recovered{Name: "points", LostIDs: [][2]uint64{{0, 3 * records.MaxGroupLen}}}, nil, p.last()["points"], append(report.Doubts, "the file is cut")))
		saved += report.Collections[0].Count
	}
	if saved == 0 {
		t.Error("no cut left anything")
	}
}

func TestRecoverFailsIfItCanSaveNothing(t *testing.T) {
	path, to := filepath.Join(t.TempDir(), "cut.geodb"), filepath.Join(t.TempDir(), "mended.geodb")
	db, err := engine.Open(path, nil)
	require(t, "open", err)
	load := play{{after: ledger{}}}.update("load", edit{name: "points", count: 3000})[1]
	require(t, "load", errors.Join(load.run(t.Context(), db), db.Close(), os.Truncate(path, 8*4096)))
	_, err = engine.Recover(t.Context(), path, to, nil)
	if _, missing := os.Stat(to); !errors.Is(err, engine.ErrCorrupt) || missing == nil {
		t.Errorf("Recover = %v, and the new file gives %v", err, missing)
	}
}
