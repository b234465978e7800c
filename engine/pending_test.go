package engine

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/geodb-go/geodb/internal/testkit"
)

func pendingIn(c *Collection) int {
	changes, _ := got(c.db.versionIn(c.db.store.Current(), c.name)).Pending()
	return changes
}

// crashed opens a copy of a file that is open, as a process would find it after a crash.
func crashed(t *testing.T, path string) *DB {
	copied := tempPath(t)
	ok(t, os.WriteFile(copied, got(os.ReadFile(path)), 0o600))
	db := got(Open(copied, nil))
	t.Cleanup(func() { db.Close() })
	return db
}

func TestSmallWritesArePendingUntilTheyAreMany(t *testing.T) {
	ctx := t.Context()
	m := &model{T: t, rng: testkit.Rand(1), path: tempPath(t), records: map[uint64]Record{}, schema: Schema{Kind: Geo, Dim: 2, Eps: 0.01}}
	m.db = got(Open(m.path, nil))
	c := got(m.db.Create(ctx, "c", m.schema))
	for len(m.records) < 100 {
		m.change(c)
	}
	ok(t, c.Build(ctx, BuildOptions{}))
	folds, before := 0, m.db.Stats().BytesWritten
	for step := 0; folds < 2 || pendingIn(c) <= restingChanges; step++ {
		r, was := m.draw(), pendingIn(c)
		ok(t, c.Put(ctx, r))
		if m.put(r); pendingIn(c) < was {
			folds++
		}
		if written := m.db.Stats().BytesWritten - before; step == 0 && written > 100 {
			t.Errorf("one put wrote %d bytes of blocks", written)
		}
		if step%97 == 0 {
			db := crashed(t, m.path)
			m.compare(got(db.Collection("c")))
			ok(t, db.Check(ctx))
		}
	}
	ok(t, m.db.Close())
	m.db = got(Open(m.path, nil))
	defer m.db.Close()
	if c = got(m.db.Collection("c")); pendingIn(c) > 0 {
		t.Errorf("Close left %d changes pending", pendingIn(c))
	}
	m.compare(c)
}

func TestAnIDThatWasPutAndDeletedAtOnceStaysUsed(t *testing.T) {
	ctx, path := t.Context(), tempPath(t)
	db := got(Open(path, nil))
	defer db.Close()
	got(got(db.Create(ctx, "c", Schema{Dim: 1})).Add(ctx, bare(vec{0})...))
	ok(t, db.Update(ctx, func(tx *Tx) error {
		c := got(tx.Collection("c"))
		return errors.Join(c.Put(ctx, Record{ID: 9, Coords: vec{1}}), errOf(c.Delete(ctx, 9)))
	}))
	wantIDs(t, got(got(crashed(t, path).Collection("c")).Add(ctx, bare(vec{2})...)), 10)
}

func TestALoopInATransactionSeesNoneOfItsOwnWrites(t *testing.T) {
	t.Parallel()
	ctx, c := t.Context(), filled(t, Points, vecsOf(testkit.Cube.Points(testkit.Rand(1), 2000, 2))...)
	ok(t, c.db.Update(ctx, func(tx *Tx) error {
		in := got(tx.Collection("c"))
		ok(t, in.Move(ctx, 0, vec{0, 0}))
		want, i := got(in.Nearest(nil, vec{0, 0}, NearestOptions{K: 2000})), 0
		for hit, err := range in.Neighbors(vec{0, 0}, nil) {
			if !reflect.DeepEqual(got(hit, err), want[i]) {
				t.Fatalf("neighbour %d is %v, want %v", i, hit, want[i])
			}
			far := vec{5, float64(i)}
			ok(t, in.Move(ctx, want[len(want)-1-i].ID, far))
			wantHits(t, got(in.Nearest(nil, far, NearestOptions{})), 0, []uint64{want[len(want)-1-i].ID}, 0)
			i++
		}
		return nil
	}))
}

func TestQueryingBetweenWritesLeavesASmallFile(t *testing.T) {
	ctx, db, rng := t.Context(), tempDB(t, nil), testkit.Rand(1)
	const n = 5000
	ok(t, db.Update(ctx, func(tx *Tx) error {
		c := got(tx.Create("c", Schema{Kind: Geo, Dim: 2}))
		for range n {
			at := vec{rng.Float64(), rng.Float64()}
			got(c.Nearest(nil, at, NearestOptions{}))
			got(c.Add(ctx, Record{Coords: at}))
		}
		return nil
	}))
	if info := got(db.Info(ctx)); info.Bytes > 150*n {
		t.Errorf("%d places take %+v", n, info)
	}
}

func TestConcurrentWritersEachGetTheirOwnOutcome(t *testing.T) {
	ctx, c := t.Context(), filled(t, Points, vec{0})
	const writers, writes = 8, 30
	var group sync.WaitGroup
	for w := range writers {
		group.Go(func() {
			for i := range writes {
				key := fmt.Sprint(w, " ", i)
				wantErr(t, "a move of nothing", c.MoveByKey(ctx, key, vec{1}), ErrNoRecord)
				id := got(c.Add(ctx, Record{Key: key, Coords: vec{1}}))[0]
				if found := got(c.GetByKey(key)).ID; found != id {
					t.Errorf("key %q was given id %d, and has %d", key, id, found)
				}
			}
		})
	}
	if group.Wait(); got(c.Len()) != 1+writers*writes {
		t.Errorf("%d records", got(c.Len()))
	}
}

func TestKeyedRecordsWithoutIDsAreRefused(t *testing.T) {
	c := filled(t, Points, vec{0})
	wantErr(t, "Put", c.Put(t.Context(), Record{Key: "a", Coords: vec{1}}, Record{Key: "b", Coords: vec{2}}), ErrInvalid)
	ok(t, c.Put(t.Context(), Record{Key: "a", Coords: vec{1}}))
	ok(t, c.Put(t.Context(), Record{Key: "a", Coords: vec{2}}))
	wantErr(t, "a second Put", c.Put(t.Context(), Record{Key: "b", Coords: vec{2}}), ErrInvalid)
	ok(t, c.Put(t.Context(), Record{ID: 1, Key: "b", Coords: vec{2}}))
	wantErr(t, "a Put among other records", c.Put(t.Context(), Record{Key: "c", Coords: vec{2}}), ErrInvalid)
	ok(t, c.Put(t.Context(), Record{Key: "c", Coords: vec{2}}, Record{ID: 1, Coords: vec{2}}))
	wantErr(t, "a move to nowhere", c.Move(t.Context(), 0, vec{1, 2}), ErrDimension)
	_, err := c.GetByKey(strings.Repeat("k", 1<<20))
	if wantErr(t, "a long key", err, ErrNoRecord); len(err.Error()) > 200 {
		t.Errorf("the error has %d bytes", len(err.Error()))
	}
	long := strings.Repeat("n", 1<<20)
	for _, err := range []error{errOf(c.db.Collection(long)), c.db.Drop(t.Context(), long)} {
		if wantErr(t, "a long name", err, ErrNoCollection); len(err.Error()) > 2000 {
			t.Errorf("the error has %d bytes", len(err.Error()))
		}
	}
}

func TestWorkWithinASmallBudget(t *testing.T) {
	t.Parallel()
	ctx, path, rng := t.Context(), tempPath(t), testkit.Rand(1)
	db := got(Open(path, &Options{MemoryBytes: 256 << 10}))
	defer db.Close()
	batch := bare(vecsOf(testkit.Ball.Points(rng, 9000, 3))...)
	for i, id := range rng.Perm(len(batch)) {
		if batch[i].ID = uint64(id); id%5 == 1 {
			batch[i].Key = fmt.Sprint(rng.Uint64())
		}
	}
	c := got(db.Create(ctx, "c", Schema{Dim: 3}))
	refusal := errors.New("no")
	wantErr(t, "a load that fails late", db.Update(ctx, func(tx *Tx) error {
		in := got(tx.Collection("c"))
		return errors.Join(in.Put(ctx, batch...), errOf(in.Len()), refusal)
	}), refusal)
	wantIDs(t, idsIn(c))
	ok(t, c.Put(ctx, batch[:6000]...))
	ok(t, c.Put(ctx, batch[5000:]...))
	ok(t, db.Check(ctx))
	slices.SortFunc(batch, func(a, b Record) int { return int(a.ID) - int(b.ID) })
	want := slices.DeleteFunc(batch, func(r Record) bool { return r.Coords[0] > 0.5 })
	var found []Record
	for r, err := range got(c.Select(Selection{Regions: []Region{InBox(vec{-1, -1, -1}, vec{0.5, 1, 1})}})).Records() {
		found = append(found, got(r, err))
	}
	if !reflect.DeepEqual(found, want) {
		t.Errorf("the box has %d records, want %d", len(found), len(want))
	}
	wantErr(t, "a spanning tree", errOf(c.SpanningTree(ctx, 0)), ErrMemory)
	if files := got(os.ReadDir(filepath.Dir(path))); len(files) != 1 {
		t.Errorf("the folder holds %v", files)
	}
}

// A few keys pass from id to id, and are given up and taken again, across many parts.
func TestKeysOfALoadInParts(t *testing.T) {
	ctx := t.Context()
	m := &model{T: t, rng: testkit.Rand(2), records: map[uint64]Record{}, schema: Schema{Dim: 16, Eps: 0.01}}
	m.db = tempDB(t, nil)
	m.db.memory = 64 << 10
	got(m.db.Create(ctx, "c", m.schema))
	for round := range 3 {
		ok(t, m.db.Update(ctx, func(tx *Tx) error {
			c := got(tx.Collection("c"))
			for range 600 {
				r := m.draw()
				r.Key = fmt.Sprint("key", m.rng.IntN(200))
				if found, _ := c.GetByKey(r.Key); found.Key != m.records[m.idFor(r.Key)].Key {
					t.Fatalf("the key %q gives %+v", r.Key, found)
				}
				ok(t, c.Put(ctx, r))
				m.put(r)
			}
			if round == 1 {
				return c.Build(ctx, BuildOptions{})
			}
			return nil
		}))
		m.compare(got(m.db.Collection("c")))
		ok(t, m.db.Check(ctx))
	}
}
