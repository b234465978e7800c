package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/geodb-go/geodb/engine"
)

func init() {
	register(
		row{"expiry-idle", "an expiry pass that finds nothing among 1M keyed places with a full list of pending changes, " +
			"after each 100 patches of their times",
			"a scan of the records", 100, idleExpiryAgainstScan},
		row{"watched-patch", "relaxed `Patch` among 100,000 such places, with a loop that takes each change",
			"the same with no watch", 0.5, watchedAgainstUnwatched},
	)
}

// idleExpiryAgainstScan keeps changes pending, and makes each pass read a new version, as in a service.
func idleExpiryAgainstScan(s *session) result {
	const passes, patchesBetween = 20, 100
	v := s.storeVehicles(million)

	// The first vehicle was seen a second after this time, so none is due within the row's run.
	start := v.clock.Add(-time.Duration(len(v.places)) * time.Second)
	rule := engine.Expiry{Attr: "seen", Age: time.Since(start) + 24*time.Hour}
	check(v.stored.SetExpiry(s.ctx, rule))

	// A fold starts at a sixteenth of the records. A list in use has from half to one and a half times that.
	const recordsPerChange = 16
	v.writing(len(v.places)/recordsPerChange, v.patchTime)()
	pendingAtStart := v.db.Stats().PendingChanges

	pass := timed(func() {
		if deleted := must(v.stored.Expire(s.ctx)); deleted != 0 {
			check(fmt.Errorf("%d records expired, and none was due", deleted))
		}
	})
	var slowest time.Duration
	passesAmongPatches := func() (total time.Duration) {
		for range passes {
			repeated(patchesBetween, v.patchTime)()
			took := pass()
			total += took
			slowest = max(slowest, took)
		}
		return total / passes
	}
	outcome := s.race(1, passesAmongPatches, timed(func() { v.countSeenBefore("") }))
	outcome.Slowest = slowest.Seconds()
	outcome.Note = fmt.Sprintf("%d changes were pending at the start, and the slowest pass is the first to see them",
		pendingAtStart)

	// A shorter age must delete just what a scan finds.
	cutoff := start.Add(time.Duration(len(v.places)/100) * time.Second).Format(time.RFC3339)
	want := v.countSeenBefore(cutoff)
	rule.Age = time.Since(must(time.Parse(time.RFC3339, cutoff))) + time.Second/2
	check(v.db.Update(s.ctx, func(tx *engine.Tx) error {
		c := must(tx.Collection(collectionName))
		check(c.SetExpiry(s.ctx, rule))
		agree([]float64{float64(must(c.Expire(s.ctx)))}, []float64{float64(want)}, 0)
		return nil
	}))
	return outcome
}

// countSeenBefore scans the records. Their times are all in UTC, so they compare as texts.
func (v *vehicles) countSeenBefore(cutoff string) (count int) {
	for hit, err := range v.stored.Scan(v.ctx, engine.ScanOptions{ByID: true}) {
		if must(hit, err).Attrs.Get("seen") < cutoff {
			count++
		}
	}
	return count
}

func watchedAgainstUnwatched(s *session) result {
	watched, unwatched := s.storeVehicles(100_000), s.storeVehicles(100_000)
	n := s.size(100_000)
	ctx, cancel := context.WithCancel(s.ctx)
	defer cancel()

	// The loop tells of each n changes, and of its end.
	changes := must(watched.stored.Watch(ctx, engine.WatchOptions{}))
	caughtUp := make(chan error, 1)
	go func() {
		defer close(caughtUp)
		count := 0
		for _, err := range changes {
			count++
			if count%n == 0 || err != nil && !errors.Is(err, context.Canceled) {
				caughtUp <- err
			}
		}
	}()

	outcome := s.race(n, timed(func() {
		watched.writing(n, watched.patchTime)()
		check(<-caughtUp)
	}), unwatched.writing(n, unwatched.patchTime))
	outcome.Slowest = slowestOf(n, watched.patchTime)
	check(<-caughtUp)
	return outcome
}
