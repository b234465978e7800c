package engine

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/hooks"
	"github.com/geodb-go/geodb/internal/testkit"
)

var (
	modelSteps = flag.Int("model.steps", 40, "steps in each run of TestModel")
	modelSeed  = flag.Uint64("model.seed", 1, "seed of TestModel")
)

// model is a collection beside the plain map that it must behave like.
type model struct {
	*testing.T
	hooks   hooks.Hooks
	rng     *rand.Rand
	path    string
	options Options
	schema  Schema
	db      *DB
	records map[uint64]Record
	nextID  uint64
	// drift moves new points away from the old ones.
	drift float64
}

func TestModel(t *testing.T) {
	t.Parallel()
	schemas := []Schema{
		{Dim: 1}, {Dim: 2, Eps: 0.001}, {Dim: 3, Eps: 0.05}, {Dim: 5, Eps: 0.3}, {Dim: 16},
		{Kind: Geo, Dim: 2}, {Kind: Halfspaces, Dim: 2}, {Kind: Halfspaces, Dim: 3, Eps: 0.05},
	}
	for i, schema := range schemas {
		t.Run(fmt.Sprint(schema.Kind, schema.Dim), func(t *testing.T) {
			m := &model{T: t, rng: testkit.Rand(*modelSeed<<8 + uint64(i)), path: tempPath(t), records: map[uint64]Record{}}
			m.hooks.AlwaysDefer = (uint64(i)+*modelSeed)%2 == 1
			m.hooks.PendingLimit = []int{0, 12, 40}[(uint64(i)+*modelSeed)%3]
			m.hooks.ExpiryPause = time.Hour
			m.db = got(openWithHooks(m.path, nil, m.hooks))
			defer func() { m.db.Close() }()
			m.schema = got(m.db.Create(t.Context(), "c", schema)).Schema()
			for step := 0; step < *modelSteps && !t.Failed(); step++ {
				m.step()
				m.compare(got(m.db.Collection("c")))
			}
			ok(t, m.db.Check(t.Context()))
		})
	}
}

func (m *model) step() {
	ctx := m.Context()
	switch m.rng.IntN(12) {
	case 0:
		ok(m, m.db.Check(ctx))
		ok(m, m.db.Close())
		m.options.CacheBytes = []int64{1, 60_000, 200_000, 0}[m.rng.IntN(4)]
		m.options.Relaxed = []time.Duration{0, time.Millisecond, time.Hour}[m.rng.IntN(3)]
		m.db = got(openWithHooks(m.path, &m.options, m.hooks))
		// The option would also refuse a spanning tree.
		m.db.memory = []int64{m.db.memory, 32 << 10}[m.rng.IntN(2)]
	case 1:
		ok(m, m.db.Compact(ctx))
	case 2:
		ok(m, got(m.db.Collection("c")).Build(ctx, BuildOptions{}))
	case 3, 4, 5:
		m.transact(m.rng.IntN(2) == 0)
	default:
		m.change(got(m.db.Collection("c")))
	}
}

func (m *model) transact(commit bool) {
	rollBack := errors.New("roll back")
	before, nextID := maps.Clone(m.records), m.nextID
	err := m.db.Update(m.Context(), func(tx *Tx) error {
		c := got(tx.Collection("c"))
		for range 3 {
			if m.change(c); m.rng.IntN(3) == 0 {
				m.compare(c)
			}
		}
		if commit {
			return nil
		}
		return rollBack
	})
	if commit {
		ok(m, err)
		return
	}
	wantErr(m, "Update", err, rollBack)
	m.records, m.nextID = before, nextID
}

func (m *model) change(c *Collection) {
	batch := make([]Record, 1<<m.rng.IntN(10))
	for i := range batch {
		batch[i] = m.draw()
	}
	switch m.rng.IntN(9) {
	case 8:
		m.expire(c)
	case 6, 7:
		m.patch(c, batch)
	case 5:
		m.moveAndDeleteByKey(c, batch[:min(len(batch), 20)])
	case 0:
		first := batch[0].Key
		batch = slices.DeleteFunc(batch, func(r Record) bool { return r.ID == 0 && r.Key != first })
		ok(m, c.Put(m.Context(), batch...))
		for _, r := range batch {
			m.put(r)
		}
	case 1, 2:
		for i, id := range got(c.Add(m.Context(), batch...)) {
			if batch[i].ID = m.idFor(batch[i].Key); id != batch[i].ID {
				m.Fatalf("Add gave id %d, want %d", id, batch[i].ID)
			}
			m.put(batch[i])
		}
	default:
		m.deleteOutermost(c)
	}
}

func (m *model) moveAndDeleteByKey(c *Collection, targets []Record) {
	ids := slices.Sorted(maps.Keys(m.records))
	for i, at := range m.rng.Perm(len(ids))[:min(len(ids), len(targets))] {
		r := m.records[ids[at]]
		r.Coords = targets[i].Coords
		switch m.records[r.ID] = r; {
		case r.Key == "":
			ok(m, c.Move(m.Context(), r.ID, r.Coords))
		case i%3 > 0:
			ok(m, c.MoveByKey(m.Context(), r.Key, r.Coords))
		default:
			if delete(m.records, r.ID); got(c.DeleteByKey(m.Context(), r.Key, r.Key, "no such key")) != 1 {
				m.Fatalf("the key %q was not deleted once", r.Key)
			}
		}
	}
}

// deleteOutermost deletes from one side, which takes members of the kernel.
func (m *model) deleteOutermost(c *Collection) {
	ids := slices.Sorted(maps.Keys(m.records))
	slices.SortStableFunc(ids, func(a, b uint64) int { return cmp.Compare(m.records[a].Coords[0], m.records[b].Coords[0]) })
	ids = ids[:min(len(ids), []int{1, 1, 5, len(ids) / 2, len(ids) / 2, len(ids)}[m.rng.IntN(6)])]
	if deleted := got(c.Delete(m.Context(), ids...)); deleted != len(ids) {
		m.Fatalf("deleted %d of %d", deleted, len(ids))
	}
	for _, id := range ids {
		delete(m.records, id)
	}
	m.drift += m.rng.Float64()
}

func (m *model) idFor(key string) uint64 {
	if key != "" {
		for id, r := range m.records {
			if r.Key == key {
				return id
			}
		}
	}
	return m.nextID
}

func (m *model) put(r Record) {
	delete(m.records, m.idFor(r.Key))
	m.records[r.ID], m.nextID = r, max(m.nextID, r.ID+1)
}

func (m *model) draw() Record {
	r := Record{ID: m.rng.Uint64N(m.nextID + 10), Coords: m.point()}
	if m.schema.Kind == Halfspaces {
		// A few of these cut off the centre, or leave nothing.
		r.Coords = append(testkit.Direction(m.rng, m.schema.Dim), 1+m.rng.Float64()/10)
		if m.rng.IntN(500) == 0 {
			r.Coords[m.schema.Dim] = -1.5 * m.rng.Float64()
		}
		geom.Scale(r.Coords, math.Exp(8*m.rng.NormFloat64()))
	}
	if m.rng.IntN(10) == 0 {
		r.Key = fmt.Sprint("key", m.rng.IntN(100))
	}
	if m.rng.IntN(2) == 0 {
		r.Attrs = Attrs{{"colour", []string{"red", "blue"}[m.rng.IntN(2)]}}
	}
	return r
}

func (m *model) point() vec {
	p := make(vec, m.schema.Dim)
	testkit.Shapes[m.rng.IntN(len(testkit.Shapes))].Draw(m.rng, p)
	switch m.schema.Kind {
	case Geo:
		p[0], p[1] = 90*p[0], 180*p[1]
	case Points:
		p[0] += m.drift
	}
	return p
}

func (m *model) compare(c *Collection) {
	var all []Record
	for r, err := range c.Records() {
		if !reflect.DeepEqual(got(r, err), m.records[r.ID]) {
			m.Fatalf("record %+v, want %+v", r, m.records[r.ID])
		}
		all = append(all, r)
	}
	if len(all) != len(m.records) || got(c.Len()) != len(all) {
		m.Fatalf("%d records and Len %d, want %d", len(all), got(c.Len()), len(m.records))
	}
	for _, eps := range []float64{0, m.schema.Eps} {
		switch {
		case m.schema.Kind == Halfspaces:
			m.comparePolytope(c, all, eps)
		case m.schema.Kind == Points && m.schema.Dim <= MaxConvexDim && len(all) > 0:
			m.compareHull(c, all, eps)
			fallthrough
		default:
			m.compareNeighbors(c, all, eps)
			m.compareBox(c, all)
			m.comparePairs(c, all, eps)
		}
	}
}
