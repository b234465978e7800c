package engine_test

import (
	"context"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/hooks"
	"github.com/geodb-go/geodb/internal/testkit"
)

const longAgo, farAhead = "2001-01-01", "2999-01-01"

// onPoints adds an act on the collection "points". record tells what the act does to the ledger's records.
func (p play) onPoints(
	name string, run func(context.Context, *engine.Collection) error, record func(map[uint64]engine.Record),
) play {
	after := maps.Clone(p.last())
	after["points"] = maps.Clone(after["points"])
	record(after["points"])
	return append(p, act{name, func(ctx context.Context, db *engine.DB) error {
		c, err := db.Collection("points")
		if err != nil {
			return err
		}
		return run(ctx, c)
	}, after})
}

// patch gives a time to some of the points in a run of ids, and moves every second one.
func (p play) patch(from, count uint64, seen string) play {
	rng := testkit.Rand(1000 + uint64(len(p)))
	var patches []engine.Patch
	for id := from; id < from+count; id++ {
		if _, exists := p.last()["points"][id]; !exists {
			continue
		}
		patch := engine.Patch{ID: id, Unset: []string{"seed", "x"}, Set: engine.Attrs{{Name: "seen", Value: seen}}}
		if id%2 == 0 {
			patch.Coords = testkit.Direction(rng, 3)
		}
		patches = append(patches, patch)
	}

	run := func(ctx context.Context, c *engine.Collection) error { return c.Patch(ctx, patches...) }
	return p.onPoints("patch", run, func(records map[uint64]engine.Record) {
		for _, patch := range patches {
			r := records[patch.ID]
			r.Attrs = patch.Set
			if patch.Coords != nil {
				r.Coords = patch.Coords
			}
			records[r.ID] = r
		}
	})
}

// expire relies on a rule that an earlier act has stored.
func (p play) expire() play {
	run := func(ctx context.Context, c *engine.Collection) error {
		_, err := c.Expire(ctx)
		return err
	}
	return p.onPoints("expire", run, func(records map[uint64]engine.Record) {
		maps.DeleteFunc(records, func(_ uint64, r engine.Record) bool { return r.Attrs.Get("seen") == longAgo })
	})
}

// fleetPlay has small and large patches and passes of expiry.
func fleetPlay() play {
	setRule := func(ctx context.Context, c *engine.Collection) error {
		return c.SetExpiry(ctx, engine.Expiry{Attr: "seen", Age: time.Hour})
	}
	p := play{{name: "nothing", after: ledger{}}}.update("load", edit{name: "points", count: 400})
	p = p.onPoints("set the rule", setRule, func(map[uint64]engine.Record) {})
	for i, count := range slices.Repeat([]uint64{2, 6, 60}, 2) {
		from := 60 * uint64(i)
		p = p.patch(from, count, longAgo).patch(from+1, count/2, farAhead).expire()
	}
	return p
}

// fleetHooks make many folds, and leave the passes of expiry to the play.
func fleetHooks() hooks.Hooks { return hooks.Hooks{PendingLimit: 16, ExpiryPause: time.Hour} }

// This test is not parallel, as it starts child processes.
func TestAProcessKilledDuringPatchesAndExpiry(t *testing.T) {
	killDuring(t, fleetPlay(), fleetHooks(), 17, "patch", "expire")
}

func TestAPowerCutDuringPatchesAndExpiry(t *testing.T) {
	t.Parallel()
	for _, relaxed := range []time.Duration{0, time.Hour} {
		p, h := fleetPlay(), new(history)
		path, disk := recordedFile(t, p[:1], fleetHooks())
		db, err := engine.OpenWithHooks(path, &engine.Options{Relaxed: relaxed}, disk.Hooks())
		require(t, "open", err)
		h.perform(t, disk, db, p, min(int(relaxed), 4))
		require(t, "close", db.Close())
		h.settle(disk)
		cutPower(t, disk, 0, 10, h.outcomeOf(t, p))
	}
}
