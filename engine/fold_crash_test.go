package engine_test

import (
	"context"
	"maps"
	"testing"
	"time"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/hooks"
	"github.com/geodb-go/geodb/internal/testkit"
)

const shortPendingLimit = 16

// foldOften returns hooks that give a short play several folds, each of several commits.
func foldOften() hooks.Hooks { return hooks.Hooks{PendingLimit: shortPendingLimit} }

// move adds an act that moves one of the points.
func (p play) move(id uint64) play {
	moved := p.last()["points"][id]
	moved.Coords = testkit.Direction(testkit.Rand(uint64(len(p))), 3)
	after := maps.Clone(p.last())
	after["points"] = maps.Clone(after["points"])
	after["points"][id] = moved

	return append(p, act{"move", func(ctx context.Context, db *engine.DB) error {
		c, err := db.Collection("points")
		if err != nil {
			return err
		}
		return c.Move(ctx, id, moved.Coords)
	}, after})
}

// foldingPlay moves, adds and deletes points, some of which have keys.
func foldingPlay() play {
	p := play{{name: "nothing", after: ledger{}}}.update("load", edit{name: "points", count: 600})
	for i := range uint64(14) {
		p = p.move(8 * i).move(300 + i)
		p = p.update("add and delete", edit{name: "points", from: 600 + 4*i, count: 1, deleted: []uint64{400 + 4*i}})
	}
	return p
}

func TestTheFoldingPlayFoldsInSteps(t *testing.T) {
	db := openHooked(t, t.TempDir()+"/folds.geodb", foldOften())
	switches, steps := 0, 0
	for _, act := range foldingPlay()[1:] {
		before := db.Stats().PendingChanges
		require(t, act.name, act.run(t.Context(), db))
		after := db.Stats().PendingChanges
		if before >= shortPendingLimit {
			steps++
		}
		if 0 < after && after < before {
			switches++
		}
	}
	if switches < 2 || steps < 3*switches {
		t.Errorf("%d folds ended, in %d commits", switches, steps)
	}
}

// This test is not parallel: a child briefly shares every open file, and so other tests' locks.
func TestAKilledFoldLosesNoCommit(t *testing.T) {
	killDuring(t, foldingPlay(), foldOften(), 23, "move", "add and delete")
}

func TestAPowerCutDuringFoldsLosesNoCommit(t *testing.T) {
	t.Parallel()
	for _, relaxed := range []time.Duration{0, time.Hour} {
		p, h := foldingPlay(), new(history)
		path, disk := recordedFile(t, p[:1], foldOften())
		db, err := engine.OpenWithHooks(path, &engine.Options{Relaxed: relaxed}, disk.Hooks())
		require(t, "open", err)
		h.perform(t, disk, db, p, min(int(relaxed), 3))
		require(t, "close", db.Close())
		h.settle(disk)
		cutPower(t, disk, 0, 12, h.outcomeOf(t, p))
	}
}
