package engine

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/trials"
)

func scanned(t *testing.T, c *Collection, options ScanOptions) (hits []Hit) {
	t.Helper()
	for hit, err := range c.Scan(t.Context(), options) {
		ok(t, err)
		hits = append(hits, hit.Clone())
	}
	return hits
}

func sameHitList(a, b []Hit) bool {
	return slices.EqualFunc(a, b, func(a, b Hit) bool {
		return a.ID == b.ID && a.Distance == b.Distance && slices.Equal(a.Coords, b.Coords) && slices.Equal(a.Attrs, b.Attrs)
	})
}

func inIDOrder(hits []Hit) []Hit {
	slices.SortFunc(hits, func(a, b Hit) int { return slices.Compare([]uint64{a.ID}, []uint64{b.ID}) })
	return hits
}

// trySelections holds some random selections of c to a scan of the records that it should have.
func (w *world) trySelections(t *testing.T, c *Collection, truth map[uint64]Record, count int) {
	t.Helper()
	at := w.point()
	everyone := got(c.Nearest(nil, at, NearestOptions{K: math.MaxInt, NoAttrs: true}))
	if len(everyone) != len(truth) {
		t.Fatalf("%d records, want %d", len(everyone), len(truth))
	}
	for range count {
		choice := w.choose()
		var near, byID []Hit
		for _, hit := range everyone {
			if r := truth[hit.ID]; choice.passes(r) {
				near, byID = append(near, Hit{Record: r, Distance: hit.Distance}), append(byID, Hit{Record: r})
			}
		}
		view := got(c.Select(choice.Selection))
		expect := func(what string, found, want []Hit) {
			t.Helper()
			if !sameHitList(found, want) {
				t.Fatalf("%s of %s: %d hits, want %d; the first are %v and %v", what, choice.words, len(found), len(want), found[:min(2, len(found))], want[:min(2, len(want))])
			}
		}
		inIDOrder(byID)
		k, from := 1+w.IntN(12), w.IntN(len(near)+1)
		checks := []func(){
			func() { expect("Nearest", got(view.Nearest(nil, at, NearestOptions{K: k})), near[:min(k, len(near))]) },
			func() {
				if count := got(view.Len()); count != len(near) {
					t.Fatalf("%s counts %d, want %d", choice.words, count, len(near))
				}
			},
			func() {
				expect("a batch", got(view.NearestBatch(t.Context(), []vec{at, at}, NearestOptions{K: k}))[1], near[:min(k, len(near))])
			},
			func() { expect("any order", inIDOrder(scanned(t, view, ScanOptions{})), byID) },
			func() { expect("by id", scanned(t, view, ScanOptions{ByID: true}), byID) },
			func() { expect("by distance", scanned(t, view, ScanOptions{From: at}), near) },
			func() {
				if from > 0 {
					end := min(from+k, len(near))
					expect("a page by id", scanned(t, view, ScanOptions{ByID: true, After: &byID[from-1], Limit: k}), byID[from:end])
					expect("a page by distance", scanned(t, view, ScanOptions{From: at, After: &near[from-1], Limit: k}), near[from:end])
				}
			},
			func() {
				stripped := slices.Clone(byID)
				for i := range stripped {
					stripped[i].Attrs = nil
				}
				expect("rows", inIDOrder(scanned(t, view, ScanOptions{NoAttrs: true})), stripped)
				expect("the first rows", scanned(t, view, ScanOptions{ByID: true, NoAttrs: true, Limit: k}), stripped[:min(k, len(near))])
			},
			func() { w.tryShape(t, view, choice.words, byID) },
			func() {
				r := truth[everyone[w.IntN(len(everyone))].ID]
				if err := errOf(view.Get(r.ID)); err != nil && !errors.Is(err, ErrNoRecord) || (err == nil) != choice.passes(r) {
					t.Fatalf("%s: Get of %v: %v", choice.words, r, err)
				}
			},
		}
		// Which query comes first decides which of them finds the columns missing.
		for _, i := range w.Perm(len(checks))[:5] {
			checks[i]()
		}
	}
}

func (w *world) tryShape(t *testing.T, view *Collection, words string, want []Hit) {
	t.Helper()
	info := got(view.Info(t.Context()))
	var lo, hi vec
	groups := map[string]int{}
	for _, hit := range want {
		if lo == nil {
			lo, hi = slices.Clone(hit.Coords), slices.Clone(hit.Coords)
		}
		for j, x := range hit.Coords {
			lo[j], hi[j] = min(lo[j], x), max(hi[j], x)
		}
		if tag, has := firstValue(hit.Attrs, "tag"); has {
			groups[tag]++
		}
	}
	if info.Count != len(want) || !slices.Equal(info.Min, lo) || !slices.Equal(info.Max, hi) {
		t.Fatalf("%s: %+v, want %d from %v to %v", words, info, len(want), lo, hi)
	}
	if w.Kind == Points && len(want) > 0 {
		along := make(vec, w.Dim)
		along[0] = 1
		wantNear(t, words, got(view.Width(along, 0)).Width, hi[0]-lo[0], 0)
	}
	values := slices.Sorted(maps.Keys(groups))
	values = slices.DeleteFunc(values, func(value string) bool { return groups[value] == 0 })
	for group, err := range view.Groups(t.Context(), "tag") {
		if ok(t, err); len(values) == 0 || group.Value != values[0] || got(group.View.Len()) != groups[group.Value] {
			t.Fatalf("%s: the group %q has %d, want those of %v", words, group.Value, got(group.View.Len()), groups)
		}
		values = values[1:]
	}
	if len(values) > 0 {
		t.Fatalf("%s lacks the groups %v", words, values)
	}
}

// change makes a few changes of every sort to both c and the truth.
func (w *world) change(t *testing.T, c *Collection, truth map[uint64]Record, ids, count int) {
	for range count {
		id := uint64(w.IntN(ids+20)) * w.spacing
		r, old := w.record(id), truth[id]
		switch sort := w.IntN(4); {
		case sort == 0:
			delete(truth, id)
			got(c.Delete(t.Context(), id))
			continue
		case sort == 1 && old.Coords != nil:
			r.Coords = old.Coords
		case sort == 2 && old.Coords != nil:
			r.Attrs = old.Attrs
		}
		truth[id] = r
		ok(t, c.Put(t.Context(), r))
	}
}

func (w *world) fill(t *testing.T, db *DB, n int) (*Collection, map[uint64]Record) {
	truth := map[uint64]Record{}
	var batch []Record
	for i := range n {
		r := w.record(uint64(i) * w.spacing)
		truth[r.ID], batch = r, append(batch, r)
	}
	c := got(db.Create(t.Context(), "c", w.Schema))
	ok(t, c.Put(t.Context(), batch...))
	return c, truth
}

func TestSelectionsMatchAScan(t *testing.T) {
	t.Parallel()
	rounds := 3
	if *trials.Thorough {
		rounds = 60
	}
	for i, setting := range []struct {
		Schema
		Options
		n       int
		spacing uint64
	}{
		{Schema{Dim: 2}, Options{}, 2500, 1},
		{Schema{Dim: 3}, Options{}, 1500, 0x0004_3210_fedc_ba99},
		{Schema{Kind: Geo, Dim: 2}, Options{}, 2000, 3},
		// Neither the records nor a dictionary fit this cache, and long results go through files.
		{Schema{Dim: 2}, Options{MemoryBytes: 256 << 10, CacheBytes: 48 << 10}, 3000, 1},
	} {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			w := &world{Rand: testkit.Rand(uint64(i)), Schema: setting.Schema, spacing: setting.spacing}
			setting.Relaxed = 1e9
			db := tempDB(t, &setting.Options)
			w.addShapes(t, db)
			c, truth := w.fill(t, db, setting.n)
			for round := range rounds {
				w.trySelections(t, c, truth, 6)
				snapshot, before := got(db.Snapshot()), maps.Clone(truth)
				w.change(t, c, truth, setting.n, 15)
				w.trySelections(t, c, truth, 6)
				draft, undo := maps.Clone(truth), errors.New("roll back")
				err := db.Update(t.Context(), func(tx *Tx) error {
					own := got(tx.Collection("c"))
					w.change(t, own, draft, setting.n, 15)
					w.trySelections(t, own, draft, 4)
					if round%2 == 0 {
						return undo
					}
					truth = draft
					return nil
				})
				if !errors.Is(err, undo) {
					ok(t, err)
				}
				w.trySelections(t, got(snapshot.Collection("c")), before, 3)
				snapshot.Close()
			}
			choice, count := w.choose(), len(truth)
			maps.DeleteFunc(truth, func(_ uint64, r Record) bool { return choice.passes(r) })
			if deleted := got(c.DeleteSelected(t.Context(), choice.Selection)); deleted != count-len(truth) {
				t.Fatalf("%s deleted %d, want %d", choice.words, deleted, count-len(truth))
			}
			if len(truth) > 0 {
				w.trySelections(t, c, truth, 2)
			}
		})
	}
}
