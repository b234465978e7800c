package engine

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/geodb-go/geodb/internal/testkit"
)

func idsIn(c *Collection) (ids []uint64) {
	for r, err := range c.Records() {
		ids = append(ids, got(r, err).ID)
	}
	return ids
}

func wantIDs(tb testing.TB, ids []uint64, want ...uint64) {
	tb.Helper()
	if !slices.Equal(ids, want) {
		tb.Errorf("ids %v, want %v", ids, want)
	}
}

func panics(f func()) (cause any) {
	defer func() { cause = recover() }()
	f()
	return nil
}

func TestATransactionThatFailsLeavesNothing(t *testing.T) {
	c := filled(t, Points, vec{0}, vec{1})
	refusal := errors.New("no")
	var leaked *Collection
	attempt := func(end func(cancel func()) error) error {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		return c.db.Update(ctx, func(tx *Tx) error {
			leaked = got(tx.Collection("c"))
			got(got(tx.Create("other", Schema{Dim: 1})).Add(ctx, bare(vec{5})...))
			got(leaked.Delete(ctx, 0))
			wantHits(t, got(leaked.Nearest(nil, vec{0}, NearestOptions{})), 0, []uint64{1}, 1)
			wantIDs(t, idsIn(c), 0, 1)
			return end(cancel)
		})
	}
	wantErr(t, "an error", attempt(func(func()) error { return refusal }), refusal)
	wantErr(t, "cancelling", attempt(func(cancel func()) error { cancel(); return nil }), context.Canceled)
	if cause := panics(func() { _ = attempt(func(func()) error { panic("mine") }) }); cause != "mine" {
		t.Errorf("the panic came back as %v", cause)
	}
	wantIDs(t, idsIn(c), 0, 1)
	wantErr(t, "the other collection", errOf(c.db.Collection("other")), ErrNoCollection)
	wantErr(t, "a read after the end", errOf(leaked.Len()), ErrClosed)
	wantErr(t, "a write after the end", leaked.Put(t.Context()), ErrClosed)
	ok(t, attempt(func(func()) error { return nil }))
	wantIDs(t, idsIn(c), 1)
	wantIDs(t, idsIn(got(c.db.Collection("other"))), 0)
}

func TestARefusedWriteLeavesTheTransactionUsable(t *testing.T) {
	ctx, c := t.Context(), filled(t, Points, vec{0})
	ok(t, c.db.Update(ctx, func(tx *Tx) error {
		in := got(tx.Collection("c"))
		wantErr(t, "Add", errOf(in.Add(ctx, bare(vec{1}, vec{math.NaN()})...)), ErrNaN)
		return errOf(in.Add(ctx, bare(vec{2})...))
	}))
	wantIDs(t, idsIn(c), 0, 1)
}

func TestAWriteStoppedPartWayIsNeverCommitted(t *testing.T) {
	var onProgress func()
	db := tempDB(t, &Options{Progress: func(Progress) {
		if onProgress != nil {
			onProgress()
		}
	}})
	c := got(db.Create(t.Context(), "c", Schema{Dim: 1}))
	got(c.Add(t.Context(), bare(vec{0}, vec{1})...))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	for _, onProgress = range []func(){func() { panic("mine") }, cancel} {
		err := db.Update(t.Context(), func(tx *Tx) error {
			in := got(tx.Collection("c"))
			got(in.Delete(ctx, 0))
			panics(func() { _ = in.Build(ctx, BuildOptions{}) })
			return nil
		})
		if err == nil {
			t.Error("the transaction was committed")
		}
	}
	onProgress = nil
	wantIDs(t, idsIn(c), 0, 1)
}

func TestAPanicInAFilterHarmsNothing(t *testing.T) {
	c := filled(t, Points, vec{0}, vec{1})
	options := NearestOptions{Filter: &Filter{Match: func(Record) bool { panic("mine") }}}
	if cause := panics(func() { _, _ = c.Nearest(nil, vec{0}, options) }); cause != "mine" {
		t.Errorf("Nearest gave the panic %v", cause)
	}
	if cause := panics(func() { _, _ = c.NearestBatch(t.Context(), []vec{{0}}, options) }); cause != "mine" {
		t.Errorf("NearestBatch gave the panic %v", cause)
	}
	wantHits(t, got(c.Nearest(nil, vec{1}, NearestOptions{})), 0, []uint64{1}, 0)
}

func TestIDsAndKeys(t *testing.T) {
	ctx, c := t.Context(), filled(t, Points, vec{0})
	keyed := func(id uint64, key string) Record { return Record{ID: id, Key: key, Coords: vec{float64(id)}} }
	ok(t, c.Put(ctx, keyed(40, "")))
	if deleted := got(c.Delete(ctx, 40, 40, 77)); deleted != 1 {
		t.Errorf("deleted %d", deleted)
	}
	wantIDs(t, got(c.Add(ctx, keyed(1, "a"), keyed(2, "b"), keyed(3, "a"), keyed(4, ""))), 41, 42, 41, 43)
	wantNear(t, "the last a", got(c.GetByKey("a")).Coords[0], 3, 0)
	wantIDs(t, got(c.Add(ctx, keyed(5, "b"))), 42)
	ok(t, c.Put(ctx, keyed(7, "a"), keyed(42, "")))
	wantIDs(t, idsIn(c), 0, 7, 42, 43)
	wantErr(t, "a key that was given up", errOf(c.GetByKey("b")), ErrNoRecord)
}

func TestWritesAndReadsShareNoSlices(t *testing.T) {
	ctx, c := t.Context(), filled(t, Points, vec{0})
	ok(t, c.db.Update(ctx, func(tx *Tx) error {
		r := Record{Coords: vec{1}, Attrs: Attrs{{"a", "b"}}}
		err := got(tx.Collection("c")).Put(ctx, r)
		r.Coords[0], r.Attrs[0].Value = 9, "spoilt"
		return err
	}))
	got(c.Get(0)).Coords[0] = 9
	got(c.Nearest(nil, vec{0}, NearestOptions{NoAttrs: true}))[0].Coords[0] = 9
	got(c.Info(ctx)).Min[0] = 9
	if hit := got(c.Nearest(nil, vec{0}, NearestOptions{}))[0]; hit.Distance != 1 || hit.Coords[0] != 1 || hit.Attrs.Get("a") != "b" {
		t.Errorf("hit %+v", hit)
	}
}

func TestALoopMayDeleteWhatItReads(t *testing.T) {
	ctx, c := t.Context(), filled(t, Points, vecsOf(testkit.Cube.Points(testkit.Rand(1), 3000, 2))...)
	ok(t, c.db.Update(ctx, func(tx *Tx) error {
		in, seen := got(tx.Collection("c")), 0
		ok(t, in.Build(ctx, BuildOptions{}))
		for r, err := range in.Records() {
			got(in.Delete(ctx, 2999-got(r, err).ID))
			if seen++; seen%500 == 0 && got(in.Len()) != 3000-seen {
				t.Errorf("%d left after %d deletes", got(in.Len()), seen)
			}
		}
		return nil
	}))
	wantIDs(t, idsIn(c))
}

func TestASnapshotOutlivesChangesDropAndCompaction(t *testing.T) {
	ctx, db := t.Context(), tempDB(t, &Options{CacheBytes: 1})
	c := got(db.Create(ctx, "c", Schema{Dim: 1}))
	got(c.Add(ctx, bare(vec{0}, vec{1})...))
	snapshot := got(db.Snapshot())
	for i := range 40 {
		ok(t, c.Put(ctx, Record{Coords: vec{float64(10 + i)}}))
	}
	ok(t, db.Drop(ctx, "c"))
	wantErr(t, "a dropped collection", errOf(c.Len()), ErrNoCollection)
	got(db.Create(ctx, "c", Schema{Dim: 5}))
	ok(t, db.Compact(ctx))
	fixed := got(snapshot.Collection("c"))
	wantHits(t, got(fixed.Nearest(nil, vec{0}, NearestOptions{K: 9})), 0, []uint64{0, 1}, 0, 1)
	if c.Schema().Dim != 5 || got(fixed.Info(ctx)).Schema.Dim != 1 {
		t.Errorf("schemas %+v and %+v", c.Schema(), fixed.Schema())
	}
	snapshot.Close()
	wantErr(t, "a closed snapshot", errOf(fixed.Len()), ErrClosed)
}

// Each commit moves every point of two collections onto the line x = its number.
func TestReadersSeeWholeCommits(t *testing.T) {
	const n = 300
	ctx, db := t.Context(), tempDB(t, &Options{CacheBytes: 40_000})
	a, _ := got(db.Create(ctx, "a", Schema{Dim: 2})), got(db.Create(ctx, "b", Schema{Dim: 2}))
	var acknowledged atomic.Int64
	move := func(x int64) {
		batch := make([]Record, n)
		for i := range batch {
			batch[i] = Record{ID: uint64(i), Coords: vec{float64(x), float64(i)}, Attrs: Attrs{{"a", "b"}}}
		}
		ok(t, db.Update(ctx, func(tx *Tx) error {
			return errors.Join(got(tx.Collection("a")).Put(ctx, batch...), got(tx.Collection("b")).Put(ctx, batch...))
		}))
		acknowledged.Store(x)
	}
	move(0)
	var readers sync.WaitGroup
	var done atomic.Bool
	for _, read := range []func(){
		func() {
			least := float64(acknowledged.Load())
			hits := got(a.Nearest(nil, vec{0, 0}, NearestOptions{K: n, Filter: &Filter{Where: Attrs{{"a", "b"}}}}))
			if len(hits) != n || hits[0].Coords[0] != hits[n-1].Coords[0] || hits[0].Coords[0] < least {
				t.Errorf("a mixed or old answer: %v to %v", hits[0], hits[len(hits)-1])
			}
			wantNear(t, "width", got(a.Width(vec{1, 0}, 0.01)).Width, 0, 0)
		},
		func() {
			s := got(db.Snapshot())
			defer s.Close()
			wantNear(t, "x", got(got(s.Collection("a")).Get(0)).Coords[0], got(got(s.Collection("b")).Get(n - 1)).Coords[0], 0)
		},
	} {
		readers.Go(func() {
			for !done.Load() {
				read()
				time.Sleep(500 * time.Microsecond)
			}
		})
	}
	for x := range int64(30) {
		move(x + 1)
		if x%16 == 0 {
			ok(t, db.Compact(ctx))
		}
	}
	done.Store(true)
	readers.Wait()
}
