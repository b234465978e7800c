package engine

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"reflect"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/hooks"
	"github.com/geodb-go/geodb/internal/records"
	"github.com/geodb-go/geodb/internal/testkit"
)

func versionOfLive(c *Collection) *builder.Version {
	return got(c.db.versionIn(c.db.store.Current(), c.name))
}

// fleetModel returns a relaxed collection of keyed places, whose list is folded at the given length.
func fleetModel(t *testing.T, places, pendingLimit int) (*model, *Collection) {
	m := &model{T: t, rng: testkit.Rand(1), path: tempPath(t), records: map[uint64]Record{}}
	m.hooks = hooks.Hooks{PendingLimit: pendingLimit}
	m.options = Options{Relaxed: time.Hour}
	m.db = got(openWithHooks(m.path, &m.options, m.hooks))
	t.Cleanup(func() { m.db.Close() })

	c := got(m.db.Create(t.Context(), "c", Schema{Kind: Geo, Dim: 2}))
	m.schema = c.Schema()
	batch := make([]Record, places)
	for i := range batch {
		batch[i] = m.newPlace()
		m.records[batch[i].ID] = batch[i]
	}
	ok(t, c.Put(t.Context(), batch...))
	return m, c
}

func (m *model) anyPlace() vec { return vec{40 * m.rng.Float64(), 40 * m.rng.Float64()} }

func (m *model) anyColour() Attrs { return Attrs{{"colour", []string{"red", "blue"}[m.rng.IntN(2)]}} }

func (m *model) newPlace() Record {
	m.nextID++
	return Record{ID: m.nextID - 1, Key: fmt.Sprint("key", m.rng.Uint64()), Coords: m.anyPlace(), Attrs: m.anyColour()}
}

// changeOne moves, patches, deletes or adds one place.
func (m *model) changeOne(c *Collection) {
	ctx := m.Context()
	r, found := m.records[m.rng.Uint64N(m.nextID)]
	choice := m.rng.IntN(6)
	switch {
	case !found || choice == 0:
		r = m.newPlace()
		ok(m, c.Put(ctx, r))
	case choice == 1:
		got(c.DeleteByKey(ctx, r.Key))
		delete(m.records, r.ID)
		return
	case choice == 2:
		r.Attrs = m.anyColour()
		ok(m, c.PatchByKey(ctx, Patch{Key: r.Key, Set: r.Attrs}))
	default:
		r.Coords = m.anyPlace()
		ok(m, c.Move(ctx, r.ID, r.Coords))
	}
	m.records[r.ID] = r
}

// intoFold changes places until a new fold has started, and then so many more.
func (m *model) intoFold(c *Collection, more int) {
	for versionOfLive(c).Folding() {
		m.changeOne(c)
	}
	for !versionOfLive(c).Folding() {
		m.changeOne(c)
	}
	for range more {
		m.changeOne(c)
	}
}

// compareFleet is a quicker compare, which also asks by key and by attribute.
func (m *model) compareFleet(c *Collection) {
	m.Helper()
	stored := map[uint64]Record{}
	for r, err := range c.Records() {
		stored[r.ID] = got(r, err)
	}
	if !reflect.DeepEqual(stored, m.records) {
		m.Fatalf("%d records differ from the %d that were written", len(stored), len(m.records))
	}

	red := map[uint64]vec{}
	for _, r := range got(c.InBox(nil, vec{0, 0}, vec{40, 40}, &Filter{Where: Attrs{{"colour", "red"}}})) {
		red[r.ID] = r.Coords
	}
	for id, r := range m.records {
		if isRed := r.Attrs[0].Value == "red"; isRed != slices.Equal(red[id], r.Coords) {
			m.Fatalf("a search for red places gives %v for %+v", red[id], r)
		}
		delete(red, id)
		if got(c.GetByKey(r.Key)).ID != id {
			m.Fatalf("the key of record %d leads to another", id)
		}
	}
	if len(red) > 0 {
		m.Fatalf("a search gives %d places that are gone", len(red))
	}
}

// afterCrash returns a copy of the model, on the file as a crash would now leave it.
func (m *model) afterCrash() (*model, *Collection) {
	ok(m, m.db.Sync())
	after := *m
	after.path = tempPath(m.T)
	after.records = maps.Clone(m.records)
	ok(m, os.WriteFile(after.path, got(os.ReadFile(m.path)), 0o600))
	after.db = got(openWithHooks(after.path, &m.options, m.hooks))
	m.Cleanup(func() { after.db.Close() })
	return &after, got(after.db.Collection("c"))
}

func TestAFoldSurvivesWhateverComesBetweenItsSteps(t *testing.T) {
	t.Parallel()
	const limit = 40
	events := map[string]func(m *model, c *Collection){
		"a crash": func(m *model, _ *Collection) {
			after, c := m.afterCrash()
			after.compareFleet(c)
			ok(m, after.db.Check(m.Context()))
			after.intoFold(c, limit) // which frees the blocks of the fold that was cut short
			after.compareFleet(c)
			ok(m, after.db.Check(m.Context()))
		},
		"a rollback": func(m *model, _ *Collection) {
			discarded := *m
			discarded.records = maps.Clone(m.records)
			rollBack := errors.New("roll back")
			wantErr(m, "Update", m.db.Update(m.Context(), func(tx *Tx) error {
				c := got(tx.Collection("c"))
				for range 2 * limit {
					discarded.changeOne(c)
					got(c.Nearest(nil, m.anyPlace(), NearestOptions{}))
				}
				discarded.compareFleet(c)
				return rollBack
			}), rollBack)
		},
		"a snapshot": func(m *model, c *Collection) {
			then := *m
			then.records = maps.Clone(m.records)
			snapshot := got(m.db.Snapshot())
			defer snapshot.Close()
			m.intoFold(c, limit)
			ok(m, m.db.Compact(m.Context()))
			m.db.store.Reader(0).Cache.Clear()
			then.compareFleet(got(snapshot.Collection("c")))
		},
		"a large write": func(m *model, _ *Collection) {
			ok(m, m.db.Update(m.Context(), func(tx *Tx) error {
				for range limit {
					m.changeOne(got(tx.Collection("c")))
				}
				return nil
			}))
		},
		"a build":      func(m *model, c *Collection) { ok(m, c.Build(m.Context(), BuildOptions{})) },
		"a compaction": func(m *model, _ *Collection) { ok(m, m.db.Compact(m.Context())) },
		"a recovery": func(m *model, _ *Collection) {
			after, c := m.afterCrash()
			wantFoldsBlocksKnown(m.T, c)
			ok(m, after.db.Close())
			path := tempPath(m.T)
			if report := got(Recover(m.Context(), after.path, path, nil)); !report.Complete() {
				m.Errorf("the recovery reports %+v", report)
			}
			db := got(Open(path, nil))
			defer db.Close()
			m.compareFleet(got(db.Collection("c")))
		},
	}

	for _, name := range slices.Sorted(maps.Keys(events)) {
		t.Run(name, func(t *testing.T) {
			m, c := fleetModel(t, 1200, limit)
			for _, progress := range []int{1, 4, 7} {
				m.intoFold(c, progress)
				if !versionOfLive(c).Folding() {
					t.Fatalf("the fold ended within %d changes", progress)
				}
				events[name](m, c)
				m.compareFleet(c)
				ok(t, m.db.Check(t.Context()))
			}
			m.intoFold(c, 0)
			m.compareFleet(c)
			ok(t, m.db.Check(t.Context()))
		})
	}
}

// wantFoldsBlocksKnown requires the header alone to tell the blocks of an unfinished fold from those of the
// stored records, since a recovery must not take one for the other.
func wantFoldsBlocksKnown(t *testing.T, c *Collection) {
	v := versionOfLive(c)
	stored := map[block.ID]bool{}
	ok(t, v.Records.Stored().Check(t.Context(), func(id block.ID) { stored[id] = true }, func(records.Entry) {}))

	current := c.db.store.Current()
	entry, _ := current.Entry(c.name)
	ofFold := 0
	for _, id := range got(c.db.store.BlockIDs(t.Context(), current, entry.CollectionID)) {
		if id.Kind() == block.Records && stored[id] == v.IsOfUnfinishedFold(id) {
			t.Errorf("block %d is taken for what it is not", id)
		}
		if v.IsOfUnfinishedFold(id) {
			ofFold++
		}
	}
	if ofFold == 0 {
		t.Error("the fold has written no records")
	}
}

func TestReadersGoOnDuringFolds(t *testing.T) {
	t.Parallel()
	m, c := fleetModel(t, 1500, 30)
	var readers sync.WaitGroup
	done := make(chan struct{})
	for range 2 {
		readers.Go(func() {
			for !isDone(done) {
				snapshot := got(m.db.Snapshot())
				then := got(snapshot.Collection("c"))
				all := got(then.InBox(nil, vec{0, 0}, vec{40, 40}, nil))
				for _, r := range all[:100] {
					if stored := got(then.Get(r.ID)); !reflect.DeepEqual(stored, r) {
						t.Errorf("a search gives %+v, and Get %+v", r, stored)
					}
				}
				if len(all) != got(then.Len()) {
					t.Errorf("a search gives %d of %d records", len(all), got(then.Len()))
				}
				snapshot.Close()
			}
		})
	}

	for range 100 {
		// A transaction that searches between its writes edits leaves in place, beside the readers.
		ok(t, m.db.Update(t.Context(), func(tx *Tx) error {
			in := got(tx.Collection("c"))
			for range 3 {
				m.changeOne(in)
				got(in.Nearest(nil, m.anyPlace(), NearestOptions{K: 50}))
			}
			return nil
		}))
	}
	close(done)
	readers.Wait()
	m.compareFleet(c)
}

func isDone(done <-chan struct{}) bool {
	select {
	case <-done:
		return true
	default:
		return false
	}
}

func TestNoWriteDoesMuchOfAFoldOrOverrunsTheMemory(t *testing.T) {
	t.Parallel()
	m, c := fleetModel(t, 40_000, 0)
	loaded := m.db.Stats().BytesWritten
	const share = 2 << 20
	m.db.pending.unused = share

	var most int64
	for folds := 0; folds < 2; {
		before := m.db.Stats()
		m.changeOne(c)
		after := m.db.Stats()
		most = max(most, after.BytesWritten-before.BytesWritten)
		if after.PendingChanges < before.PendingChanges {
			folds++
		}
		if after.PendingBytes > share || after.PendingChanges == 0 {
			t.Fatalf("%d changes pin %d bytes, after %d", after.PendingChanges, after.PendingBytes, before.PendingChanges)
		}
	}
	if most > loaded/8 {
		t.Errorf("one change wrote %d bytes, and the load %d", most, loaded)
	}
	m.compareFleet(c)
}

func TestMovesLeaveAttributesAloneAndAttributesTheConvexIndex(t *testing.T) {
	const count, noteBytes = 300, 4000
	ctx, path, rng := t.Context(), tempPath(t), testkit.Rand(1)
	db := got(Open(path, nil))
	batch := bare(vecsOf(testkit.Sphere.Points(rng, count, 2))...)
	for i := range batch {
		note := fmt.Sprintf("%0*d", noteBytes, rng.Uint64())
		batch[i].Key = fmt.Sprint("key", i)
		batch[i].Attrs = Attrs{{"note", fmt.Sprint(i, note)}}
	}
	got(got(db.Create(ctx, "c", Schema{Dim: 2})).Add(ctx, batch...))
	ok(t, db.Close())

	db = got(openWithHooks(path, &Options{Relaxed: time.Hour}, hooks.Hooks{PendingLimit: 16}))
	defer db.Close()
	c := got(db.Collection("c"))
	for i := range 40 {
		ok(t, c.MoveByKey(ctx, batch[i].Key, vec{0, float64(i) / 100}))
	}
	if stats := db.Stats(); max(stats.BytesWritten, stats.CacheBytes) > count*noteBytes*2/3 || pendingIn(c) >= 40 {
		t.Errorf("moves and their folds led to %+v", stats)
	}

	convex := versionOfLive(c).Convex
	for i := range 40 {
		ok(t, c.PatchByKey(ctx, Patch{Key: batch[count-1-i].Key, Set: Attrs{{"note", "short"}}}))
	}
	if versionOfLive(c).Convex != convex {
		t.Error("changes of attributes made a new convex index")
	}
}

func TestAnOldPendingListTakesAChangeAndSurvivesACrash(t *testing.T) {
	ctx, path := t.Context(), fixtureCopy(t, "format2")
	db := got(Open(path, nil))
	defer db.Close()
	c := got(db.Collection("places"))
	listed := pendingIn(c)
	moved := got(c.Nearest(nil, vec{0, 0}, NearestOptions{}))[0]
	ok(t, c.Move(ctx, moved.ID, vec{12, 34}))
	if listed == 0 || pendingIn(c) != listed+1 {
		t.Fatalf("the list had %d changes, and has %d", listed, pendingIn(c))
	}

	after := crashed(t, path)
	ok(t, after.Check(ctx))
	recovered := got(after.Collection("places"))
	for r, err := range c.Records() {
		if found := got(recovered.Get(r.ID)); !reflect.DeepEqual(found, got(r, err)) {
			t.Fatalf("the record %+v is %+v after a crash", r, found)
		}
	}
}

func TestAVersionFollowsTheOneBeforeByItsNewChangesAlone(t *testing.T) {
	m, c := fleetModel(t, 600, 20)
	var previous *builder.Version
	blocksRead := 0
	const commits = 70
	for range commits {
		m.changeOne(c)
		ok(t, m.db.Sync())
		stored := m.db.store.Current()
		entry, _ := stored.Entry("c")
		reader := m.db.store.Reader(entry.CollectionID)
		next := got(builder.Open(reader, got(entry.Header())))
		ok(t, next.Follow(previous, reader, func(after block.ID) builder.Log {
			return func(use func(block.ID, []byte) error) error {
				return m.db.store.ReadLogAfter(stored, entry.CollectionID, after, func(id block.ID, data []byte) error {
					blocksRead++
					return use(id, data)
				})
			}
		}))
		ok(t, next.Check(t.Context(), m.db.pendingLog(stored, entry), 0, func(block.ID) {}))
		if next.Records.Len() != len(m.records) {
			t.Fatalf("%d records, want %d", next.Records.Len(), len(m.records))
		}
		previous = next
	}
	if blocksRead != commits {
		t.Errorf("%d commits made the follower read %d blocks", commits, blocksRead)
	}
}
