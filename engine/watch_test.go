package engine

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/geodb-go/geodb/internal/hooks"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/faults"
)

// feed steps through a watch, and keeps the records that its changes add up to.
type feed struct {
	t       *testing.T
	next    func() (Change, error, bool)
	records map[uint64]Record
	commit  uint64
}

func watch(t *testing.T, c *Collection, options WatchOptions) *feed {
	t.Helper()
	// A change that never comes ends the test with an error, and not with the timeout of the whole run.
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	t.Cleanup(cancel)
	next, stop := iter.Pull2(got(c.Watch(ctx, options)))
	t.Cleanup(stop)
	return &feed{t: t, next: next, records: map[uint64]Record{}}
}

// nextCommit replays the changes of one commit. Each must start from what the earlier ones left.
func (f *feed) nextCommit() (changes []Change, err error) {
	f.t.Helper()
	for {
		change, err, _ := f.next()
		if err != nil {
			return nil, err
		}
		isFirst := len(changes) == 0
		if isFirst && change.Commit <= f.commit || !isFirst && change.Commit != f.commit {
			f.t.Fatalf("commit %d follows commit %d", change.Commit, f.commit)
		}
		if !isFirst && idOf(change) <= idOf(changes[len(changes)-1]) {
			f.t.Fatalf("record %d is out of order", idOf(change))
		}

		f.replay(change)
		changes = append(changes, change)
		if change.Last {
			return changes, nil
		}
	}
}

func (f *feed) replay(change Change) {
	f.t.Helper()
	f.commit = change.Commit
	known, isKnown := f.records[idOf(change)]
	if isKnown != (change.Before != nil) || isKnown && !reflect.DeepEqual(known, *change.Before) {
		f.t.Fatalf("the record before is %+v, want %+v", change.Before, known)
	}
	if reflect.DeepEqual(change.Before, change.After) {
		f.t.Fatalf("%+v did not change", change.Before)
	}

	delete(f.records, idOf(change))
	if change.After != nil {
		f.records[change.After.ID] = *change.After
	}
}

func idOf(change Change) uint64 {
	if change.After != nil {
		return change.After.ID
	}
	return change.Before.ID
}

// want requires the next commit to be as described: +KEY is new, -KEY is gone and ~KEY has changed.
func (f *feed) want(description string) {
	f.t.Helper()
	var words []string
	for _, change := range got(f.nextCommit()) {
		switch {
		case change.Before == nil:
			words = append(words, "+"+change.After.Key)
		case change.After == nil:
			words = append(words, "-"+change.Before.Key)
		default:
			words = append(words, "~"+change.After.Key)
		}
	}
	if found := strings.Join(words, " "); found != description {
		f.t.Fatalf("the changes are %q, want %q", found, description)
	}
}

func (f *feed) wantRecordsOf(c *Collection) {
	f.t.Helper()
	if stored := recordsByID(c); !reflect.DeepEqual(f.records, stored) {
		f.t.Fatalf("the feed leads to %d records that are not the %d stored", len(f.records), len(stored))
	}
}

func recordsByID(c *Collection) map[uint64]Record {
	all := map[uint64]Record{}
	for r, err := range c.Records() {
		all[r.ID] = got(r, err)
	}
	return all
}

func TestWatchGivesTheNetChangesOfEachCommit(t *testing.T) {
	t.Parallel()
	ctx := t.Context()
	c := garage(t)
	f := watch(t, c, WatchOptions{Initial: true})

	ok(t, c.MoveByKey(ctx, "van", vec{5, 5}))
	ok(t, c.MoveByKey(ctx, "van", vec{5, 5}))
	ok(t, c.Build(ctx, BuildOptions{}))
	_ = c.db.Update(ctx, func(tx *Tx) error {
		got(got(tx.Collection("garage")).DeleteByKey(ctx, "van"))
		return errors.New("roll back")
	})
	ok(t, c.db.Update(ctx, func(tx *Tx) error {
		inTx := got(tx.Collection("garage"))
		got(inTx.Add(ctx, Record{Key: "brief", Coords: vec{0, 0}}))
		got(inTx.Nearest(nil, vec{0, 0}, NearestOptions{}))
		got(inTx.DeleteByKey(ctx, "brief"))
		return inTx.Put(ctx, Record{ID: 9, Key: "bike", Coords: vec{1, 1}})
	}))
	ok(t, c.db.Drop(ctx, "garage"))
	got(got(c.db.Create(ctx, "garage", Schema{Dim: 1})).Add(ctx, Record{Key: "new", Coords: vec{1}}))

	f.want("+van +bike +")
	f.want("~van")
	f.want("-bike +bike")
	f.want("-van - -bike")
	f.want("+new")
	f.wantRecordsOf(c)

	latest := got(c.db.Snapshot())
	latest.Close()
	if f.commit != latest.CommitNumber() {
		t.Errorf("the last change is of commit %d, and the snapshot of %d", f.commit, latest.CommitNumber())
	}
}

func TestWatchFromASnapshotMissesNothing(t *testing.T) {
	t.Parallel()
	c := garage(t)
	snapshot := got(c.db.Snapshot())
	then := got(snapshot.Collection("garage"))
	seen := recordsByID(then)

	ok(t, c.MoveByKey(t.Context(), "van", vec{5, 5}))
	got(c.DeleteByKey(t.Context(), "bike"))
	f := watch(t, then, WatchOptions{})
	f.records = seen
	snapshot.Close()
	wantErr(t, "a closed snapshot", errOf(then.Watch(t.Context(), WatchOptions{})), ErrClosed)
	ok(t, c.MoveByKey(t.Context(), "van", vec{6, 6}))
	ok(t, c.Build(t.Context(), BuildOptions{}))
	ok(t, c.db.Compact(t.Context()))

	f.want("~van -bike")
	f.want("~van")
	f.wantRecordsOf(c)
}

func TestWatchOfAViewFollowsItsRecordsAndItsZones(t *testing.T) {
	t.Parallel()
	ctx := t.Context()
	c := garage(t)
	zones := got(c.db.Create(ctx, "zones", Schema{Kind: GeoBodies, Dim: 2}))
	got(zones.Add(ctx, Record{Key: "depot", Coords: vec{0, 0, 1.5, 1.5}}))
	idle := Filter{Where: Attrs{{"state", "idle"}}}
	view := got(c.Select(Selection{Filter: idle, Regions: []Region{InShapeOf(zones)}}))
	f := watch(t, view, WatchOptions{Initial: true})

	ok(t, c.MoveByKey(ctx, "bike", vec{8, 8}))
	ok(t, c.MoveByKey(ctx, "van", vec{1.25, 1}))
	ok(t, c.MoveByKey(ctx, "bike", vec{1, 1}))
	ok(t, c.MoveByKey(ctx, "van", vec{8, 8}))
	ok(t, zones.MoveByKey(ctx, "depot", vec{7, 7, 9, 9}))
	ok(t, c.PatchByKey(ctx, Patch{Key: "van", Set: Attrs{{"state", "busy"}}}))
	ok(t, c.MoveByKey(ctx, "bike", vec{8, 8}))

	for _, want := range []string{"+van", "~van", "+bike", "-van", "+van -bike", "-van", "+bike"} {
		f.want(want)
	}
	f.wantRecordsOf(view)

	ok(t, c.db.Drop(ctx, "zones"))
	wantErr(t, "with the zones gone", errOf(f.nextCommit()), ErrNoCollection)
}

func TestWatchOfAViewShowsExcludeAndMatchTheRecordsOwnIDs(t *testing.T) {
	t.Parallel()
	c := garage(t)
	isNoBike := func(r Record) bool { return r.Key != "bike" }
	view := got(c.Select(Selection{Filter: Filter{Exclude: []uint64{2}, Match: isNoBike}}))
	f := watch(t, view, WatchOptions{Initial: true})
	for _, id := range []uint64{2, 1, 0} {
		ok(t, c.Move(t.Context(), id, vec{9, 9}))
	}
	f.want("+van")
	f.want("~van")
	f.wantRecordsOf(view)
}

func TestWatchOfAViewFollowsTheDecimalMark(t *testing.T) {
	t.Parallel()
	c := garage(t)
	ok(t, c.PatchByKey(t.Context(), Patch{Key: "bike", Set: Attrs{{"load", "2,5"}}}))
	loaded := got(c.Select(Selection{Conditions: []Condition{{Name: "load", Op: ">", Values: []string{"1"}}}}))
	f := watch(t, loaded, WatchOptions{Initial: true})
	ok(t, c.SetDecimalMark(t.Context(), DecimalComma))
	f.want("+van")
	f.want("+bike")
}

func TestWatchOfBodiesTestsTheirShapes(t *testing.T) {
	t.Parallel()
	c := got(tempDB(t, nil).Create(t.Context(), "c", Schema{Kind: Bodies, Dim: 2}))
	f := watch(t, got(c.Select(Selection{Regions: []Region{InBall(vec{4, 4}, 1)}})), WatchOptions{})

	// The two triangles have the same box.
	far := got(HullBody(2, vec{0, 0, 4, 0, 0, 4}))
	near := got(HullBody(2, vec{4, 4, 4, 0, 0, 4}))
	for _, body := range []*Body{far, near, far} {
		got(c.Add(t.Context(), Record{Key: "part", Body: body}))
	}
	entered := got(f.nextCommit())
	if len(entered) != 1 || !slices.Equal(entered[0].After.Body.Points(), near.Points()) {
		t.Fatalf("the changes are %+v", entered)
	}
	if left, err, _ := f.next(); err != nil || left.After != nil {
		t.Fatalf("the change is %+v, with the error %v", left, err)
	}
}

func TestASlowWatcherGetsAnErrorAndHoldsNothing(t *testing.T) {
	t.Parallel()
	c := got(tempDB(t, &Options{Relaxed: time.Hour}).Create(t.Context(), "c", Schema{Dim: 1}))
	got(c.Add(t.Context(), bare(vec{0})...))
	slow := watch(t, c, WatchOptions{BufferBytes: 4 << 10})
	quick := watch(t, c, WatchOptions{BufferBytes: 1, Initial: true})
	quick.want("+")

	for i := range 100 {
		ok(t, c.Move(t.Context(), 0, vec{float64(i + 1)}))
		quick.want("~")
	}
	if watchers := c.db.watchers.all(); len(watchers) != 1 {
		t.Errorf("%d watchers are left, want 1", len(watchers))
	}
	wantErr(t, "the slow watch", errOf(slow.nextCommit()), ErrBehind)

	manyLarge := watch(t, c, WatchOptions{})
	for range maxQueuedPins/2 + 1 {
		ok(t, c.db.Drop(t.Context(), "c"))
		got(c.db.Create(t.Context(), "c", Schema{Dim: 1}))
	}
	wantErr(t, "behind by many large commits", errOf(manyLarge.nextCommit()), ErrBehind)
}

func TestHowAWatchEnds(t *testing.T) {
	t.Parallel()
	c := garage(t)
	ctx, cancel := context.WithCancel(t.Context())
	changes := got(c.Watch(ctx, WatchOptions{}))
	go cancel()
	for _, want := range []error{context.Canceled, ErrClosed} {
		for _, err := range changes {
			wantErr(t, "a cancelled watch", err, want)
		}
	}

	ok(t, c.db.Update(t.Context(), func(tx *Tx) error {
		wantErr(t, "in a transaction", errOf(got(tx.Collection("garage")).Watch(ctx, WatchOptions{})), ErrInvalid)
		return nil
	}))
	elsewhere := got(tempDB(t, nil).Create(t.Context(), "zones", Schema{Kind: GeoBodies, Dim: 2}))
	view := got(c.Select(Selection{Regions: []Region{InShapeOf(elsewhere)}}))
	wantErr(t, "zones of another database", errOf(view.Watch(t.Context(), WatchOptions{})), ErrInvalid)

	f := watch(t, c, WatchOptions{})
	f.records = recordsByID(c)
	got(c.DeleteByKey(t.Context(), "van"))
	ok(t, c.db.Close())
	f.want("-van")
	wantErr(t, "after Close", errOf(f.nextCommit()), ErrClosed)
}

func TestWatchSkipsACommitThatFailed(t *testing.T) {
	t.Parallel()
	var failing atomic.Bool
	intercept := faults.Writes(func(write faults.Write, data []byte, offset int64) (int, error) {
		if failing.Load() {
			return 0, errors.New("the disk is full")
		}
		return write(data, offset)
	})
	db := got(openWithHooks(tempPath(t), nil, hooks.Hooks{Intercept: intercept}))
	defer db.Close()
	c := got(db.Create(t.Context(), "c", Schema{Dim: 1}))
	f := watch(t, c, WatchOptions{})

	failing.Store(true)
	if errOf(c.Add(t.Context(), Record{Key: "lost", Coords: vec{1}})) == nil || db.Drop(t.Context(), "c") == nil {
		t.Fatal("a write worked on a full disk")
	}
	failing.Store(false)
	got(c.Add(t.Context(), Record{Key: "kept", Coords: vec{1}}))
	f.want("+kept")
}

func TestReplayingTheFeedOfConcurrentWritersGivesTheStoredRecords(t *testing.T) {
	t.Parallel()
	const writers, writes = 4, 40
	for _, relaxed := range []time.Duration{0, time.Millisecond} {
		ctx := t.Context()
		// In this budget a write of 20 records is large, and one of 600 is too large to list.
		db := tempDB(t, &Options{Relaxed: relaxed, MemoryBytes: 256 << 10})
		c := got(db.Create(ctx, "c", Schema{Dim: 2}))
		zones := got(db.Create(ctx, "zones", Schema{Kind: Bodies, Dim: 2}))
		got(zones.Add(ctx, Record{Coords: vec{0, 0, 0.5, 0.5}}))
		red := Filter{Where: Attrs{{"colour", "red"}}}
		view := got(c.Select(Selection{Filter: red, Regions: []Region{InShapeOf(zones)}}))

		var group sync.WaitGroup
		for w := range uint64(writers) {
			group.Go(func() {
				rng := testkit.Rand(w)
				for range writes {
					if err := writeAtRandom(ctx, rng, c, zones); err != nil {
						t.Error(err)
					}
				}
			})
		}
		options := WatchOptions{Initial: true, BufferBytes: 1 << 30}
		feeds := map[*Collection]*feed{c: watch(t, c, options), view: watch(t, view, options)}
		go func() {
			group.Wait()
			got(c.Add(ctx, Record{Key: "end", Coords: vec{0, 0}, Attrs: red.Where}))
		}()

		for _, f := range feeds {
			for ended := false; !ended; {
				ended = slices.ContainsFunc(got(f.nextCommit()), isTheEnd)
			}
		}
		for watched := range maps.Keys(feeds) {
			feeds[watched].wantRecordsOf(watched)
		}
	}
}

func isTheEnd(change Change) bool { return change.After != nil && change.After.Key == "end" }

func writeAtRandom(ctx context.Context, rng *rand.Rand, c, zones *Collection) error {
	const keys = 700
	colour := Attrs{{"colour", []string{"red", "blue"}[rng.IntN(2)]}}
	draw := func() Record {
		return Record{Key: fmt.Sprint(rng.IntN(keys)), Coords: vec{rng.Float64(), rng.Float64()}, Attrs: colour}
	}

	switch r := draw(); rng.IntN(12) {
	case 0:
		return zones.Move(ctx, 0, append(vec{0, 0}, r.Coords...))
	case 1:
		return errOf(c.DeleteSelected(ctx, Selection{Regions: []Region{InBall(r.Coords, 0.2)}}))
	case 2:
		return errOf(c.PatchSelected(ctx, Selection{Regions: []Region{InBall(r.Coords, 0.1)}}, Patch{Set: colour}))
	case 3:
		return c.db.Update(ctx, func(tx *Tx) error {
			return errors.Join(tx.Drop("c"), errOf(tx.Create("c", Schema{Dim: 2})))
		})
	case 4, 5, 6:
		if err := c.PatchByKey(ctx, Patch{Key: r.Key, Coords: r.Coords, Set: colour}); !errors.Is(err, ErrNoRecord) {
			return err
		}
	}

	batch := make([]Record, []int{1, 1, 2, 20, 600}[rng.IntN(5)])
	for i := range batch {
		batch[i] = draw()
	}
	return errOf(c.Add(ctx, batch...))
}

func TestCommitNumbersGoOnRisingInAReopenedFileAndItsBackup(t *testing.T) {
	t.Parallel()
	path := format1Copy(t)
	var last uint64
	for range 2 {
		db := got(Open(path, nil))
		c := got(db.Collection("cloud"))
		f := watch(t, c, WatchOptions{Initial: true})
		got(f.nextCommit())
		if f.commit < last {
			t.Errorf("the file starts at commit %d, after commit %d", f.commit, last)
		}

		ok(t, db.Compact(t.Context()))
		got(c.Delete(t.Context(), slices.Min(slices.Collect(maps.Keys(f.records)))))
		got(f.nextCommit())
		f.wantRecordsOf(c)
		last = f.commit

		path = tempPath(t)
		ok(t, db.Backup(t.Context(), path))
		ok(t, db.Close())
	}
}
