package engine

import (
	"maps"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/geodb-go/geodb/internal/hooks"
	"github.com/geodb-go/geodb/internal/testkit"
)

var hourly = Expiry{Attr: "seen", Age: time.Hour}

func seenAgo(key string, age time.Duration) Record {
	return seenAt(key, time.Now().Add(-age).Format(time.RFC3339))
}

func seenAt(key, when string) Record {
	return Record{Key: key, Coords: vec{0}, Attrs: Attrs{{"seen", when}}}
}

// withExpiryPause opens a database that the test closes when it ends.
func withExpiryPause(t *testing.T, path string, options *Options, pause time.Duration) *DB {
	db := got(openWithHooks(path, options, hooks.Hooks{ExpiryPause: pause}))
	t.Cleanup(func() { ok(t, db.Close()) })
	return db
}

func TestExpireDeletesOnlyRecordsWithAnOldTime(t *testing.T) {
	t.Parallel()
	ctx := t.Context()
	c := got(withExpiryPause(t, tempPath(t), nil, time.Hour).Create(ctx, "c", Schema{Dim: 1}))
	east := time.FixedZone("", 12*3600)
	got(c.Add(ctx,
		seenAgo("old", 61*time.Minute), seenAgo("recent", 59*time.Minute), seenAgo("future", -time.Hour),
		seenAt("date", "1999-12-31"), seenAt("zoned", time.Now().Add(-2*time.Hour).In(east).Format(time.RFC3339)),
		seenAt("number", "5"), seenAt("clock", "00:01"), seenAt("empty", ""), Record{Key: "never", Coords: vec{0}}))
	if got(c.Expire(ctx)) != 0 {
		t.Error("records expired with no rule")
	}

	f := watch(t, c, WatchOptions{})
	f.records = recordsByID(c)
	ok(t, c.SetExpiry(ctx, hourly))
	if deleted := got(c.Expire(ctx)); deleted != 3 || c.db.Stats().Expired != 3 {
		t.Errorf("deleted %d, and counted %d, want 3", deleted, c.db.Stats().Expired)
	}
	f.want("-old -date -zoned")

	commits := c.db.Stats().Commits
	if got(c.Expire(ctx)) != 0 || c.db.Stats().Commits != commits {
		t.Error("a pass with nothing due wrote something")
	}
}

// TestExpireFollowsThePendingList changes times among stored and pending records, between passes under
// two rules, and holds each pass to a scan.
func TestExpireFollowsThePendingList(t *testing.T) {
	t.Parallel()
	ctx := t.Context()
	rng := testkit.Rand(1)
	db := got(openWithHooks(tempPath(t), &Options{Relaxed: time.Hour}, hooks.Hooks{ExpiryPause: time.Hour}))
	defer db.Close()
	c := got(db.Create(ctx, "c", Schema{Dim: 1}))
	const count, old = 200, "2001-01-01"
	names := []string{"seen", "built"}
	drawn := func(id uint64) Record {
		times := []string{old, "2999-01-01", "2999-01-02T03:04Z", "17", "soon"}
		r := Record{ID: id, Coords: vec{rng.Float64()}}
		for _, name := range names {
			r.Attrs.Set(name, times[rng.IntN(len(times))])
		}
		return r
	}
	var first []Record
	for id := range uint64(count) {
		first = append(first, drawn(id))
	}
	ok(t, c.Put(ctx, first...))

	for round := range 40 {
		for range 20 {
			id := rng.Uint64N(count)
			ok(t, c.Put(ctx, drawn(id)))
			if rng.IntN(2) == 0 {
				ok(t, c.Move(ctx, id, vec{2}))
			}
			got(c.Delete(ctx, rng.Uint64N(4*count)))
		}
		name := names[round/8%2]
		ok(t, c.SetExpiry(ctx, Expiry{Attr: name, Age: time.Hour}))

		want := recordsByID(c)
		maps.DeleteFunc(want, func(_ uint64, r Record) bool { return r.Attrs.Get(name) == old })
		got(c.Expire(ctx))
		if left := recordsByID(c); !reflect.DeepEqual(left, want) {
			t.Fatalf("round %d left %d records, want %d", round, len(left), len(want))
		}
	}
}

func TestExpireSparesARecordThatIsRenewedAfterTheSearch(t *testing.T) {
	t.Parallel()
	ctx := t.Context()
	c := got(withExpiryPause(t, tempPath(t), nil, time.Hour).Create(ctx, "c", Schema{Dim: 1}))
	ok(t, c.SetExpiry(ctx, hourly))
	found := got(c.Add(ctx, seenAgo("renewed", 2*time.Hour), seenAgo("gone", 2*time.Hour), seenAgo("old", 2*time.Hour)))

	got(c.Add(ctx, seenAgo("renewed", 0)))
	got(c.DeleteByKey(ctx, "gone"))
	ok(t, c.SetExpiry(ctx, Expiry{}))
	if got(c.deleteIfExpired(ctx, found, time.Now())) != 0 {
		t.Error("a rule that was removed deleted a record")
	}
	ok(t, c.SetExpiry(ctx, hourly))
	if got(c.deleteIfExpired(ctx, found, time.Now())) != 1 {
		t.Error("not just the old record was deleted")
	}
	got(c.GetByKey("renewed"))
}

func TestAStoredRuleRunsWhileTheFileIsOpenForWriting(t *testing.T) {
	t.Parallel()
	ctx, path := t.Context(), tempPath(t)
	db := withExpiryPause(t, path, nil, time.Hour)
	c := got(db.Create(ctx, "c", Schema{Dim: 1}))
	many := slices.Repeat([]Record{seenAgo("", 2*time.Hour)}, 2*expiryBatch+1)
	got(c.Add(ctx, append(many, seenAgo("recent", 0))...))
	ok(t, c.SetExpiry(ctx, hourly))
	ok(t, c.Build(ctx, BuildOptions{}))
	ok(t, db.Close())

	db = withExpiryPause(t, path, &Options{ReadOnly: true}, time.Nanosecond)
	c = got(db.Collection("c"))
	if info := got(c.Info(ctx)); info.Expiry != hourly || c.Expiry() != hourly || info.Count != len(many)+1 {
		t.Errorf("the reopened collection is %+v", info)
	}
	wantErr(t, "read-only", errOf(c.Expire(ctx)), ErrReadOnly)
	ok(t, db.Close())

	noProgress := func(p Progress) { t.Errorf("work in the background reported %+v", p) }
	db = withExpiryPause(t, path, &Options{Progress: noProgress}, time.Millisecond)
	f := watch(t, got(db.Collection("c")), WatchOptions{Initial: true})
	for len(f.records) != 1 {
		got(f.nextCommit())
	}
}

func TestANewRuleStartsAtOnceAndEndsWithItsCollection(t *testing.T) {
	t.Parallel()
	ctx := t.Context()
	db := withExpiryPause(t, tempPath(t), nil, time.Millisecond)
	c := got(db.Create(ctx, "c", Schema{Dim: 1}))
	f := watch(t, c, WatchOptions{})
	ok(t, c.SetExpiry(ctx, hourly))
	got(c.Add(ctx, seenAgo("old", 2*time.Hour)))
	f.want("+old")
	f.want("-old")

	ok(t, db.Drop(ctx, "c"))
	db.expiry.running.Wait()
}

func TestSetExpiryRefusesHalfARule(t *testing.T) {
	t.Parallel()
	c := garage(t)
	for _, rule := range []Expiry{{Attr: "seen"}, {Age: time.Hour}, {Attr: "seen", Age: -time.Hour}} {
		wantErr(t, "SetExpiry", c.SetExpiry(t.Context(), rule), ErrInvalid)
	}
}
