package engine_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"sort"
	"sync"
	"testing"
	"time"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/hooks"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/faults"
)

// recordedFile returns a closed database with the outcome of a play, and its disk.
func recordedFile(t *testing.T, p play, testHooks hooks.Hooks) (path string, disk *faults.Disk) {
	path = filepath.Join(t.TempDir(), "recorded.geodb")
	db := openHooked(t, path, testHooks)
	for _, act := range p[1:] {
		require(t, act.name, act.run(t.Context(), db))
	}
	require(t, "close", db.Close())
	return path, faults.Record(t, path, testHooks)
}

// cutPower shows verify the files that about the given number of cuts leave, or
// with -thorough cuts at every moment from the first one on.
func cutPower(t *testing.T, disk *faults.Disk, first, cuts int, verify func(moment int, db *engine.DB) error) {
	rng, path, last := testkit.Rand(5), filepath.Join(t.TempDir(), "cut.geodb"), disk.Now()
	for moment := first; moment <= last; moment++ {
		if !*thorough && moment < last && rng.IntN(last-first) >= cuts {
			continue
		}
		what := fmt.Sprintf("a cut at moment %d of %d", moment, last)
		require(t, what, os.WriteFile(path, disk.Cut(moment, rng), 0o600))
		db, err := engine.OpenWithHooks(path, nil, disk.Hooks())
		require(t, what, err)
		require(t, what, errors.Join(verify(moment, db), db.Close()))
	}
}

// history has, for each of a series of writes, the moment when it began and the
// one when it was known to be durable.
type history struct{ began, durable []int }

// bounds returns how many of the writes a cut at a moment must and may leave.
func (h *history) bounds(moment int) (least, most int) {
	return sort.SearchInts(h.durable, moment+1), sort.SearchInts(h.began, moment+1)
}

// perform runs the acts after the first. Each is durable once sync has returned.
func (h *history) perform(t *testing.T, disk *faults.Disk, db *engine.DB, p play, syncEvery int) {
	for i, act := range p[1:] {
		h.began = append(h.began, disk.Now())
		require(t, act.name, act.run(t.Context(), db))
		if syncEvery == 0 || (i+1)%syncEvery == 0 && db.Sync() == nil {
			h.settle(disk)
		}
	}
}

func (h *history) settle(disk *faults.Disk) {
	for len(h.durable) < len(h.began) {
		h.durable = append(h.durable, disk.Now())
	}
}

// outcomeOf requires the outcome of some first acts, and that writing can go on.
func (h *history) outcomeOf(t *testing.T, p play) func(int, *engine.DB) error {
	return func(moment int, db *engine.DB) (err error) {
		least, most := h.bounds(moment)
		for done := least; done <= most; done++ {
			failure := p[done].after.verify(t.Context(), db)
			if err = errors.Join(err, failure); failure == nil {
				next := p[done].then("more", edit{name: "points", from: 3, count: 2})
				return errors.Join(next.run(t.Context(), db), next.after.verify(t.Context(), db))
			}
		}
		return fmt.Errorf("not the outcome of %d to %d acts: %w", least, most, err)
	}
}

// then returns an act that follows a, with points that no play has.
func (a act) then(name string, edits ...edit) act {
	p := append(make(play, 100+len(name)), a).update(name, edits...)
	return p[len(p)-1]
}

// busyPlay has loads that spill, many small writes, a build and a drop.
func busyPlay() play {
	p := wholePlay()
	for i := range uint64(12) {
		p = p.update("move some", edit{"points", 37 * i, 1 + 9*(i%3), []uint64{600 + i}})
	}
	return slices.DeleteFunc(p, func(a act) bool { return a.name == "compact" }) // which writes another file
}

func TestAPowerCutLosesNoAcknowledgedCommit(t *testing.T) {
	t.Parallel()
	for _, relaxed := range []time.Duration{0, 2 * time.Millisecond, time.Hour} {
		p, h := busyPlay(), new(history)
		path, disk := recordedFile(t, p[:1], spillEarly())
		db, err := engine.OpenWithHooks(path, &engine.Options{Relaxed: relaxed, MemoryBytes: ledgerMemory}, disk.Hooks())
		require(t, "open", err)
		h.perform(t, disk, db, p, min(int(relaxed), 5))
		require(t, "close", db.Close())
		h.settle(disk)
		cutPower(t, disk, 0, 12, h.outcomeOf(t, p))
	}
}

func TestAPowerCutWhileIndexesAreOwed(t *testing.T) {
	t.Parallel()
	testHooks := spillEarly()
	testHooks.AlwaysDefer = true
	p, h := opening().update("outgrow the indexes", edit{name: "points", from: 700, count: 900}), new(history)
	path, disk := recordedFile(t, p[:1], testHooks)
	db := openHooked(t, path, disk.Hooks())
	h.perform(t, disk, db, p, 0)
	require(t, "close", db.Close())
	cutPower(t, disk, 0, 15, h.outcomeOf(t, p))
}

func TestAKillAndThenAPowerCut(t *testing.T) {
	t.Parallel()
	p, h := opening()[2:], new(history)
	for _, name := range []string{"before the kill", "after it"} {
		p = append(p, p[len(p)-1].then(name, edit{name: "points", count: 700}))
	}
	path, disk := recordedFile(t, opening(), spillEarly())
	db := openHooked(t, path, disk.Hooks())
	h.perform(t, disk, db, p[:2], 0)
	require(t, "close", db.Close())
	disk.Kill()
	h.durable = nil
	killed := disk.Now()
	h.perform(t, disk, openHooked(t, path, disk.Hooks()), p[1:], 0)
	cutPower(t, disk, killed, 25, h.outcomeOf(t, p))
}

// Each writer moves its own two points, together, to x = the count of its writes.
func TestAPowerCutAmongConcurrentWriters(t *testing.T) {
	const writers, writes = 8, 12
	path, disk := recordedFile(t, opening(), hooks.Hooks{})
	db, histories := openHooked(t, path, disk.Hooks()), make([]history, writers)
	var group sync.WaitGroup
	for w := range uint64(writers) {
		group.Go(func() {
			c, err := db.Collection("points")
			for i, h := 1, &histories[w]; i <= writes && err == nil; i++ {
				h.began = append(h.began, disk.Now())
				at := []float64{float64(i) / 128, 0, 0}
				err = c.Put(t.Context(), engine.Record{ID: 1000 + w, Coords: at}, engine.Record{ID: 2000 + w, Coords: at})
				h.settle(disk)
			}
			if err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
	cutPower(t, disk, 0, 25, func(moment int, db *engine.DB) error {
		c, err := db.Collection("points")
		if err != nil {
			return err
		}
		for w := range uint64(writers) {
			var done [2]int
			for i, id := range []uint64{1000 + w, 2000 + w} {
				if r, err := c.Get(id); err == nil {
					done[i] = int(r.Coords[0] * 128)
				}
			}
			if least, most := histories[w].bounds(moment); done[0] != done[1] || done[0] < least || done[0] > most {
				return fmt.Errorf("writer %d's points are at writes %v, want %d to %d", w, done, least, most)
			}
		}
		return db.Check(t.Context())
	})
}

func TestAPowerCutInTheUpgradeLeavesOneFormatWhole(t *testing.T) {
	packed, err := os.ReadFile(filepath.Join("testdata", "format1", "all.geodb.gz"))
	require(t, "read", err)
	unpacker, err := gzip.NewReader(bytes.NewReader(packed))
	require(t, "unpack", err)
	file, err := io.ReadAll(unpacker)
	path := filepath.Join(t.TempDir(), "old.geodb")
	require(t, "copy", errors.Join(err, os.WriteFile(path, file, 0o600)))
	disk := faults.Record(t, path, hooks.Hooks{})
	c, err := openHooked(t, path, disk.Hooks()).Collection("cloud")
	require(t, "open", err)
	_, err = c.Delete(t.Context(), 0)
	require(t, "delete", err)
	cutPower(t, disk, 0, 6, func(moment int, db *engine.DB) error {
		info, err := db.Info(t.Context())
		cloud, failure := db.Collection("cloud")
		if err = errors.Join(err, failure); err != nil {
			return err
		}
		_, err = cloud.Get(0)
		if deleted := errors.Is(err, engine.ErrNoRecord); deleted != (info.Format == 3) || moment == disk.Now() && !deleted {
			return fmt.Errorf("format %d, and the record gives the error %v", info.Format, err) //nolint:errorlint // it may be nil
		}
		return db.Check(t.Context())
	})
}
