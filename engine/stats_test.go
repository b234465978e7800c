package engine

import (
	"bytes"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/geodb-go/geodb/internal/hooks"
	"github.com/geodb-go/geodb/internal/testkit"
)

func roundRecords(count int) []Record {
	rng := testkit.Rand(1)
	batch := make([]Record, count)
	for i := range batch {
		batch[i] = Record{ID: uint64(i), Coords: testkit.Direction(rng, 3)}
	}
	return batch
}

func TestStatsFollowTheWork(t *testing.T) {
	t.Parallel()
	ctx, path := t.Context(), tempPath(t)
	db := got(Open(path, nil))
	ok(t, got(db.Create(ctx, "c", Schema{Dim: 3})).Put(ctx, roundRecords(500)...))
	ok(t, db.Close())
	db = got(Open(path, nil))
	defer db.Close()
	c := got(db.Collection("c"))

	got(c.Get(7))
	cold := db.Stats()
	got(c.Get(7))
	warm := db.Stats()
	if cold.CacheMisses == 0 || cold.CacheBytes == 0 || cold.CacheLimit != defaultCacheBytes {
		t.Errorf("after a cold query: %+v", cold)
	}
	if warm.CacheMisses != cold.CacheMisses || warm.CacheHits <= cold.CacheHits || warm.CacheEvictions != 0 {
		t.Errorf("after a warm query: %+v", warm)
	}

	ok(t, c.Move(ctx, 7, vec{0, 0, 0}))
	got(c.Delete(ctx, 9999))
	snapshot := got(db.Snapshot())
	busy := db.Stats()
	if busy.Commits != 1 || busy.CommitTime <= 0 || busy.PendingChanges != 1 || busy.Snapshots != 1 {
		t.Errorf("after one commit, with a snapshot: %+v", busy)
	}
	snapshot.Close()
	snapshot.Close()
	got(c.Watch(ctx, WatchOptions{}))
	if watched := db.Stats(); watched.Watches != 1 {
		t.Errorf("with a watch: %+v", watched)
	}
}

func TestStatsSampleTheRoutesAfterEachCall(t *testing.T) {
	t.Parallel()
	c := got(tempDB(t, nil).Create(t.Context(), "c", Schema{Dim: 3}))
	ok(t, c.Put(t.Context(), roundRecords(500)...))

	var want [RouteCells + 1]int64
	want[got(c.Extreme(nil, vec{1, 2, 3}, 0)).Route]++
	want[got(c.Contains(vec{0, 0, 0}, 0.01)).Route]++
	want[got(c.Ray(nil, vec{0, 0, 0}, vec{1, 0, 0}, 0)).Route]++
	want[got(c.WidthMany(t.Context(), nil, vec{1, 1, 0}, 0))[0].Route]++
	wantErr(t, "no direction", errOf(c.Width(vec{0, 0, 0}, 0)), ErrZeroDirection)
	for i := range 2 * routeSampleSize {
		route := got(c.Width(vec{1, 0, 0}, 0.01)).Route
		if 4+i < routeSampleSize {
			want[route]++
		}
	}
	c.db.Stats()
	want[got(c.Width(vec{0, 1, 0}, 0)).Route]++

	counted := c.db.Stats().Routes
	if counted != (RouteCounts{want[RouteCells], want[RouteDAG], want[RouteNested], want[RouteKernel], want[RouteTree]}) {
		t.Errorf("counted %+v, want %v from the tree to the cells", counted, want)
	}
}

func TestTheLoggerHearsOfBackgroundBuildsAndSlowWaits(t *testing.T) {
	t.Parallel()
	var text bytes.Buffer
	options := &Options{Logger: slog.New(slog.NewTextHandler(&text, nil))}
	db := got(openWithHooks(tempPath(t), options, hooks.Hooks{AlwaysDefer: true}))
	c := got(db.Create(t.Context(), "hull", Schema{Dim: 3}))
	ok(t, c.Put(t.Context(), roundRecords(500)...))
	ok(t, db.Update(t.Context(), func(tx *Tx) error {
		tx.waitTime = 2 * time.Second
		return nil
	}))
	ok(t, db.Close())

	for _, want := range []string{`build has finished" collection=hull`, `waited long for the ones before it" wait=2s`} {
		if !strings.Contains(text.String(), want) {
			t.Errorf("the log lacks %s:\n%s", want, &text)
		}
	}
}

func TestTheLoggerHearsOfAnUpgradeOnce(t *testing.T) {
	t.Parallel()
	var text bytes.Buffer
	db := got(Open(format1Copy(t), &Options{Logger: slog.New(slog.NewTextHandler(&text, nil))}))
	for range 2 {
		got(got(db.Collection("cloud")).Add(t.Context(), bare(vec{0, 0, 0})...))
	}
	ok(t, db.Close())
	if strings.Count(text.String(), "upgraded") != 1 || !strings.Contains(text.String(), "from=1") {
		t.Errorf("the log is:\n%s", &text)
	}
}
