package engine

import (
	"math"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

func owes(c *Collection) bool {
	return got(c.db.versionIn(c.db.store.Current(), c.name)).HasDeferredBuild()
}

// holdBuilds keeps background builds from starting until release is called.
func holdBuilds(t *testing.T, db *DB) (release func()) {
	db.builds.turn <- struct{}{}
	release = sync.OnceFunc(func() { <-db.builds.turn })
	t.Cleanup(release)
	return release
}

// outgrown returns a large ball, to which small writes have added points along the x axis
// until its index needed a new frame. The last is at reach.
func outgrown(t *testing.T, space float64) (c *Collection, reach float64, release func()) {
	c = filled(t, Points, vecsOf(testkit.Ball.Points(testkit.Rand(1), 20_000, 2))...)
	ok(t, c.Build(t.Context(), BuildOptions{Space: space}))
	release = holdBuilds(t, c.db)
	built := c.db.Stats().NodesRebuilt
	for reach = 100; got(c.db.versionIn(c.db.store.Current(), "c")).Convex != nil; {
		if reach++; reach > 200 {
			t.Fatal("the index was never dropped")
		}
		got(c.Add(t.Context(), Record{Coords: vec{reach, 0}}))
	}
	if nodes := c.db.Stats().NodesRebuilt - built; nodes != 0 {
		t.Fatalf("the writes made %d nodes", nodes)
	}
	return c, reach, release
}

func wantReach(t *testing.T, c *Collection, reach float64, fromDAG bool) {
	t.Helper()
	if far := got(c.Extreme(nil, vec{1, 0}, 0)); far.Point[0] != reach || far.FromDAG != fromDAG {
		t.Errorf("the extreme is %+v, want x = %v and FromDAG %v", far, reach, fromDAG)
	}
}

func TestASmallWriteLeavesAFullBuildToTheBackground(t *testing.T) {
	c, reach, release := outgrown(t, 1)
	wantReach(t, c, reach, false)
	ok(t, c.db.Check(t.Context()))
	release()
	if got(c.Info(t.Context())).Kernel == 0 || owes(c) {
		t.Error("the index did not come back")
	}
	wantReach(t, c, reach, true)
	if got(c.db.versionIn(c.db.store.Current(), "c")).Far.IndexCount() == 0 {
		t.Error("the far-field indexes did not come back")
	}
}

func TestABackgroundBuildTakesInWhatItMissed(t *testing.T) {
	t.Parallel()
	c, reach, _ := outgrown(t, 1)
	ctx, db, rng := t.Context(), c.db, testkit.Rand(2)
	refit := &builder.BackgroundBuild{Threads: 1}
	follow := func() {
		ok(t, db.ifDeferred("c", func(v *builder.Version, space uint64) error {
			return refit.CatchUp(ctx, db.store.Reader(space), v)
		}))
	}
	// A few ids come, go and move many times, on the hull and within it.
	change := func() {
		for range 60 {
			id, at := 30_000+rng.Uint64N(8), testkit.Direction(rng, 2)
			if geom.Scale(at, 0.9+0.3*rng.Float64()); rng.IntN(3) == 0 {
				got(c.Delete(ctx, id, rng.Uint64N(20_000)))
			} else {
				ok(t, c.Put(ctx, Record{ID: id, Coords: at}))
			}
		}
	}
	follow()
	change()
	follow()
	change()
	install(t, c, refit)
	wantReach(t, c, reach, true)
}

func TestAnIndexOwedAtACrashComesWithTheNextWrite(t *testing.T) {
	for _, write := range []func(*Collection) error{
		func(c *Collection) error { return c.Move(t.Context(), 0, vec{0, 0}) },
		func(c *Collection) error { return c.SetCRS(t.Context(), "local") },
	} {
		before, reach, _ := outgrown(t, 0)
		path := tempPath(t)
		ok(t, before.db.store.Backup(t.Context(), path))
		for _, written := range []bool{false, true} {
			db := got(Open(path, nil))
			c := got(db.Collection("c"))
			wantReach(t, c, reach, written)
			ok(t, db.Check(t.Context()))
			ok(t, write(c))
			ok(t, db.Close())
		}
	}
}

func TestNothingInsideATransactionWaitsForABackgroundBuild(t *testing.T) {
	c, _, release := outgrown(t, 0)
	c.db.builds.patience = 50 * time.Millisecond
	err := c.db.Update(t.Context(), func(*Tx) error {
		release()
		if got(c.Info(t.Context())).Kernel != 0 {
			t.Error("an index was stored during a transaction")
		}
		ok(t, c.db.Backup(t.Context(), tempPath(t)))
		return nil
	})
	if ok(t, err); got(c.Info(t.Context())).Kernel == 0 {
		t.Error("the index did not come back")
	}
}

func TestAfterAFailedBackgroundBuildTheNextWriteBuilds(t *testing.T) {
	c, reach, _ := outgrown(t, 0)
	c.db.builds.mu.Lock()
	c.db.builds.failed["c"] = true
	c.db.builds.mu.Unlock()
	ok(t, c.Move(t.Context(), 0, vec{0, 0}))
	wantReach(t, c, reach, true)
}

func TestABackgroundBuildRacingWritersAndADrop(t *testing.T) {
	ctx, db, rng := t.Context(), tempDB(t, &Options{Relaxed: 1e6}), testkit.Rand(3)
	db.hooks.AlwaysDefer = true
	for round := range 4 {
		c := got(db.Create(ctx, "c", Schema{Dim: 2}))
		got(c.Add(ctx, bare(vecsOf(testkit.Ball.Points(rng, 2000, 2))...)...))
		reach := 1.0
		for i := range 400 {
			reach *= 1.1
			got(c.Add(ctx, Record{Coords: vec{reach, math.Sin(float64(i)) * reach}}))
			if far := got(c.Extreme(nil, vec{1, 0}, 0)); far.Point[0] != reach {
				t.Fatalf("the extreme is %+v, want x = %v", far, reach)
			}
		}
		if round < 3 {
			ok(t, db.Drop(ctx, "c"))
		} else if got(c.Info(ctx)).Kernel == 0 {
			t.Error("the index did not come back")
		}
	}
}

func TestADeletionThatExposesMuchIsLeftToTheBackground(t *testing.T) {
	for _, foreground := range []bool{false, true} {
		ctx, db := t.Context(), tempDB(t, &Options{ForegroundBuilds: foreground})
		c := got(db.Create(ctx, "c", Schema{Dim: 3}))
		points := append(vecsOf(testkit.Ball.Points(testkit.Rand(4), 60_000, 3)), vec{2.5, 0, 0})
		ids := got(c.Add(ctx, bare(points...)...))
		release := holdBuilds(t, db)
		if got(c.Delete(ctx, ids[len(ids)-1])); owes(c) == foreground {
			t.Errorf("with ForegroundBuilds %v, the deletion left a build owed: %v", foreground, owes(c))
		}
		ok(t, db.Check(ctx))
		if release(); got(c.Info(ctx)).Kernel == 0 {
			t.Error("the index did not come back")
		}
	}
}

func TestADropOrABuildEndsABackgroundBuild(t *testing.T) {
	for _, end := range []func(*Collection) error{
		func(c *Collection) error { return c.db.Drop(t.Context(), "c") },
		func(c *Collection) error { return c.Build(t.Context(), BuildOptions{}) },
	} {
		c, _, _ := outgrown(t, 0)
		ok(t, end(c))
		// The build never gets its turn, so this returns only if it was cancelled.
		if c.db.builds.awaitAll(t.Context()); c.db.builds.hasFailed("c") {
			t.Error("a cancelled build counts as a failed one")
		}
	}
}

func TestTheIndexComesBackUnderRacingWriters(t *testing.T) {
	const n = 20_000
	// So little memory keeps few changes for the build, which an unpaced writer always overtakes.
	ctx, db, rng := t.Context(), tempDB(t, &Options{Relaxed: time.Second, MemoryBytes: 16 << 20}), testkit.Rand(5)
	db.hooks.AlwaysDefer = true
	c := got(db.Create(ctx, "c", Schema{Dim: 3, Eps: 0.001}))
	ids := got(c.Add(ctx, bare(vecsOf(testkit.Sphere.Points(rng, n, 3))...)...))
	release := holdBuilds(t, db)
	for !owes(c) {
		got(c.Add(ctx, Record{Coords: vec{100 + rng.Float64(), 0, 0}}))
	}
	release()
	for moves := 0; owes(c); moves++ {
		if moves == 100*n {
			t.Fatal("the index did not come back")
		}
		ok(t, c.Move(ctx, ids[rng.IntN(n)], testkit.Direction(rng, 3)))
	}
}

func TestPointsThatExtendASmallHullOweNothing(t *testing.T) {
	t.Parallel()
	rows := append(vecsOf(testkit.Ball.Points(testkit.Rand(6), 20_000, 2)), vec{2, 2}, vec{2, -2}, vec{-2, 2}, vec{-2, -2})
	c := filled(t, Points, rows...)
	holdBuilds(t, c.db)
	for i := range 200 {
		if got(c.Add(t.Context(), Record{Coords: vec{2 + float64(1+i)/1000, 0}})); owes(c) {
			t.Fatalf("point %d dropped the index", i)
		}
	}
}

func TestAWriteThatMovesNothingIsNotMissed(t *testing.T) {
	c, _, _ := outgrown(t, 0)
	refit, record := &builder.BackgroundBuild{Threads: 1}, got(c.Get(0))
	ok(t, c.db.ifDeferred("c", func(v *builder.Version, space uint64) error {
		return refit.CatchUp(t.Context(), c.db.store.Reader(space), v)
	}))
	c.db.memory = 1 << 16 // room for a few missed changes
	for i := range 40 {
		record.Attrs = Attrs{{Name: "n", Value: strconv.Itoa(i)}}
		ok(t, c.Put(t.Context(), record))
	}
	if install(t, c, refit); owes(c) {
		t.Error("the build was thrown away")
	}
}

func install(t *testing.T, c *Collection, refit *builder.BackgroundBuild) {
	ok(t, c.db.Update(t.Context(), func(tx *Tx) error {
		d := got(tx.draft("c"))
		return d.advance(func() (*builder.Version, error) { return d.job.Install(t.Context(), d.version, refit) })
	}))
}
