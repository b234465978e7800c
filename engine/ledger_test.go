package engine_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/hooks"
	"github.com/geodb-go/geodb/internal/testkit"
	"github.com/geodb-go/geodb/internal/testkit/trials"
)

// thorough kills and reopens at every write, and flips many more bits.
var thorough = trials.Thorough

const (
	ledgerEps = 0.05
	// ledgerMemory makes the loads spill, and the largest go through temporary files.
	ledgerMemory = 240 << 10
)

// ledger is what a database should hold. The collection "limits" has halfspaces
// and the others have points.
type ledger map[string]map[uint64]engine.Record

// act is one call that must happen wholly or not at all.
type act struct {
	name  string
	run   func(ctx context.Context, db *engine.DB) error
	after ledger
}

// edit replaces and deletes records in one collection, which it creates if needed.
type edit struct {
	name        string
	from, count uint64
	deleted     []uint64
}

func (e edit) records(seed uint64) (batch []engine.Record) {
	rng := testkit.Rand(seed)
	for id := e.from; id < e.from+e.count; id++ {
		record := engine.Record{ID: id, Coords: testkit.Direction(rng, 3)}
		if e.name == "limits" {
			record.Coords = append(record.Coords, 1)
		} else if id%8 == 0 {
			// The keys are long, so that their column and their index have pages of the file to themselves.
			record.Key = fmt.Sprint("key ", id, strings.Repeat("k", 150))
			record.Attrs = engine.Attrs{{Name: "seed", Value: fmt.Sprint(seed)}, {Name: "x", Value: fmt.Sprint(record.Coords[0])}}
		}
		batch = append(batch, record)
	}
	return batch
}

func (e edit) apply(ctx context.Context, tx *engine.Tx, seed uint64) error {
	c, err := tx.Collection(e.name)
	if errors.Is(err, engine.ErrNoCollection) {
		schema := engine.Schema{Dim: 3, Eps: ledgerEps}
		if e.name == "limits" {
			schema.Kind = engine.Halfspaces
		}
		c, err = tx.Create(e.name, schema)
	}
	if err == nil {
		_, err = c.Delete(ctx, e.deleted...)
	}
	if err != nil {
		return err
	}
	return c.Put(ctx, e.records(seed)...)
}

// play is a series of acts. Its first act only stands for the empty database.
type play []act

func (p play) last() ledger { return p[len(p)-1].after }

func (p play) update(name string, edits ...edit) play {
	seed, after := uint64(len(p)), maps.Clone(p.last())
	for _, e := range edits {
		records := map[uint64]engine.Record{}
		maps.Copy(records, after[e.name])
		for _, id := range e.deleted {
			delete(records, id)
		}
		for _, record := range e.records(seed) {
			records[record.ID] = record
		}
		after[e.name] = records
	}
	return append(p, act{name, func(ctx context.Context, db *engine.DB) error {
		return db.Update(ctx, func(tx *engine.Tx) error {
			for _, e := range edits {
				if err := e.apply(ctx, tx, seed); err != nil {
					return err
				}
			}
			return nil
		})
	}, after})
}

func rebuild(ctx context.Context, db *engine.DB, name string) error {
	c, err := db.Collection(name)
	if err != nil {
		return err
	}
	return c.Build(ctx, engine.BuildOptions{})
}

// opening loads two collections and changes both at once.
func opening() play {
	return play{{name: "nothing", after: ledger{}}}.
		update("load", edit{name: "points", count: 700}, edit{name: "limits", count: 120}).
		update("change both", edit{"points", 695, 10, []uint64{1, 8}}, edit{"limits", 118, 4, []uint64{5}})
}

// wholePlay has every kind of write.
func wholePlay() play {
	p := opening().update("load more", edit{name: "points", from: 500, count: 600}, edit{name: "other", count: 40})
	p = append(p, act{"build", func(ctx context.Context, db *engine.DB) error { return rebuild(ctx, db, "points") }, p.last()})
	p = append(p, act{"compact", func(ctx context.Context, db *engine.DB) error { return db.Compact(ctx) }, p.last()})
	without := maps.Clone(p.last())
	delete(without, "other")
	p = append(p, act{"drop", func(ctx context.Context, db *engine.DB) error { return db.Drop(ctx, "other") }, without})
	return p.update("move one", edit{name: "points", from: 16, count: 1})
}

// spillEarly returns hooks that make small loads take several bbolt commits, as large ones do.
func spillEarly() hooks.Hooks { return hooks.Hooks{SpillBytes: 20 << 10} }

// errWrong marks an answer that differs from the ledger's.
var errWrong = errors.New("wrong answer")

func expect(right bool, err error, what string, answer any) error {
	if err == nil && !right {
		return fmt.Errorf("%w: %s gave %v", errWrong, what, answer)
	}
	return err
}

// ask puts each kind of query to db, and returns an error for each that failed or was wrong.
func (l ledger) ask(db *engine.DB) (failures []error) {
	names, err := db.Collections()
	if err := expect(slices.Equal(names, slices.Sorted(maps.Keys(l))), err, "Collections", names); err != nil {
		return []error{err}
	}
	for _, name := range names {
		c, err := db.Collection(name)
		if err != nil {
			failures = append(failures, err)
			continue
		}
		failures = append(failures, askRecords(c, l[name])...)
		rng := testkit.Rand(7)
		for range 6 {
			if along := testkit.Direction(rng, 3); name == "limits" {
				failures = append(failures, askPolytope(c, l[name], along)...)
			} else {
				failures = append(failures, askPoints(c, l[name], along)...)
			}
		}
	}
	return slices.DeleteFunc(failures, func(err error) bool { return err == nil })
}

func sameRecord(a, b engine.Record) bool {
	return a.ID == b.ID && a.Key == b.Key && slices.Equal(a.Coords, b.Coords) && slices.Equal(a.Attrs, b.Attrs)
}

func askRecords(c *engine.Collection, want map[uint64]engine.Record) (failures []error) {
	count := 0
	for record, err := range c.Records() {
		if err := expect(sameRecord(record, want[record.ID]), err, "Records", record); err != nil {
			return []error{err}
		}
		if count++; record.Key != "" {
			found, err := c.GetByKey(record.Key)
			failures = append(failures, expect(sameRecord(found, record), err, "GetByKey", found))
		}
	}
	length, err := c.Len()
	return append(failures, expect(count == len(want) && length == count, err, "Records and Len", []int{count, length}))
}

func dot3(a, b []float64) float64 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }

// askPoints relies on the points being on the unit sphere, where the extreme
// one along a direction is also the nearest to it.
func askPoints(c *engine.Collection, want map[uint64]engine.Record, along []float64) []error {
	var best engine.Record
	low, high := math.Inf(1), math.Inf(-1)
	for _, record := range want {
		x := dot3(record.Coords, along)
		if low = min(low, x); x > high {
			high, best = x, record
		}
	}
	hits, err := c.Nearest(nil, along, engine.NearestOptions{})
	nearest := expect(len(hits) == 1 && sameRecord(hits[0].Record, best), err, "Nearest", hits)
	extent, err := c.Width(along, ledgerEps)
	ratio := extent.Width / (high - low)
	width := expect(ratio >= 1-ledgerEps && ratio <= 1+1e-12, err, "Width", extent)
	boxed, err := c.InBox(nil, best.Coords, best.Coords, nil)
	return []error{nearest, width, expect(len(boxed) == 1 && sameRecord(boxed[0], best), err, "InBox", boxed)}
}

func askPolytope(c *engine.Collection, want map[uint64]engine.Record, along []float64) (failures []error) {
	gauge := 0.0
	for _, record := range want {
		gauge = max(gauge, dot3(record.Coords, along))
	}
	for _, probe := range []struct{ scale, eps float64 }{{0.999, ledgerEps}, {1.001, 0}, {1.3, ledgerEps}} {
		s := probe.scale / gauge
		answer, err := c.Contains([]float64{s * along[0], s * along[1], s * along[2]}, probe.eps)
		failures = append(failures, expect(answer.Inside == (probe.scale < 1), err, "Contains", answer))
	}
	return failures
}

// verify requires right answers to everything, and a clean check.
func (l ledger) verify(ctx context.Context, db *engine.DB) error {
	if failures := l.ask(db); len(failures) > 0 {
		return failures[0]
	}
	return db.Check(ctx)
}

func require(t *testing.T, what string, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%s: %v", what, err)
	}
}

func openFile(t *testing.T, path string) *engine.DB {
	t.Helper()
	return openHooked(t, path, hooks.Hooks{})
}

func openHooked(t *testing.T, path string, testHooks hooks.Hooks) *engine.DB {
	t.Helper()
	db, err := engine.OpenWithHooks(path, &engine.Options{MemoryBytes: ledgerMemory}, testHooks)
	require(t, "open", err)
	t.Cleanup(func() { db.Close() })
	return db
}
