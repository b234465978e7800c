package ann

import (
	"math"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/geom/region"
	"github.com/geodb-go/geodb/internal/testkit"
)

// These tests count pages and bytes, which stand for time on any machine.

// meter counts what passes to and from a store, on one goroutine.
type meter struct {
	*block.Memory
	reads, written int
}

func (m *meter) Read(id block.ID, use func([]byte) error) error {
	m.reads++
	return m.Memory.Read(id, use)
}

func (m *meter) Write(kind block.Kind, data []byte) (block.ID, error) {
	m.written += len(data)
	return m.Memory.Write(kind, data)
}

// metered opens the tree with no cache.
func (f *fixture) metered(t *testing.T) (*Tree, *block.Writer, *meter) {
	m := &meter{Memory: f.memory}
	w := &block.Writer{Reader: &block.Reader{Source: m, Cache: block.NewCache(0)}, Sink: m}
	tree, err := Open(w.Reader, f.RowWidth(), f.Header())
	must(t, err)
	return tree, w, m
}

func one(id uint64, row ...float64) *geom.Rows {
	return &geom.Rows{Stride: len(row), IDs: []uint64{id}, Values: row}
}

func TestEqualPointsAreCheap(t *testing.T) {
	rows := &geom.Rows{Stride: 2}
	for i, id := range testkit.Rand(1).Perm(101_000) {
		if i < 1000 {
			rows.Append(uint64(id), []float64{2, float64(i)})
		} else {
			rows.Append(uint64(id), []float64{7, 7})
		}
	}
	tree, w, m := plant(t, rows).metered(t)
	var s Search
	for _, q := range [][]float64{{0, 10.25}, {7, 7}, {8, 8.3}} {
		m.reads = 0
		must(t, tree.Nearest(&s, q, NearestOptions{K: 3}))
		if sameHits(t, s.Hits, byDistance(rows, q)[:3]); m.reads > 12 {
			t.Errorf("a search from %v read %d pages", q, m.reads)
		}
	}
	m.reads = 0
	_, err := tree.Apply(t.Context(), w, one(rows.IDs[5000], 7, 7), nil, 1)
	if must(t, err); m.reads > 12 {
		t.Errorf("a removal read %d pages", m.reads)
	}
}

func TestOnePutWritesOnePath(t *testing.T) {
	tree, w, m := plant(t, testkit.Cube.Points(testkit.Rand(1), 50_000, 3)).metered(t)
	_, err := tree.Apply(t.Context(), w, nil, one(50_000, 0.1, 0.2, 0.3), 1)
	if must(t, err); m.written > 14<<10 {
		t.Errorf("wrote %d bytes", m.written)
	}
}

// searchCost counts the boxes and rows that lie within the tenth neighbour's
// distance, for queries among the rows.
func searchCost(t *testing.T, f *fixture) (cost int) {
	var s Search
	nearest := make([]float64, f.RowWidth())
	for i := 0; i < f.Len(); i += f.Len() / 400 {
		q := f.rows.Row(i)
		must(t, f.Nearest(&s, q, NearestOptions{K: 10}))
		must(t, f.Scan(func(lo, hi []float64) bool {
			for j := range q {
				nearest[j] = min(max(q[j], lo[j]), hi[j])
			}
			cost++
			return apart(q, nearest) <= s.Hits[9].Distance
		}, func(uint64, []float64) bool { cost++; return true }))
	}
	return cost
}

func TestChangesKeepTheTreeQuick(t *testing.T) {
	const n, batch = 20_000, 250
	rng := testkit.Rand(1)
	fresh := func(round int, move func(row []float64)) *geom.Rows {
		rows := testkit.Cube.Points(rng, batch, 3)
		for i := range rows.IDs {
			rows.IDs[i] += uint64(n + round*batch)
			move(rows.Row(i))
		}
		return rows
	}
	oldest := func(i int) bool { return i < batch }
	for name, change := range map[string]func(f *fixture, round int, share float64){
		"replace all": func(f *fixture, round int, _ float64) { f.change(t, oldest, fresh(round, func([]float64) {})) },
		"drift": func(f *fixture, round int, share float64) {
			f.change(t, oldest, fresh(round, func(row []float64) { geom.AddScaled(row, 6*share, []float64{1, 1, 1}) }))
		},
		"sorted": func(f *fixture, round int, share float64) {
			f.change(t, func(int) bool { return false }, fresh(round, func(row []float64) { row[0] = 1 + 2*share }))
		},
		"delete half": func(f *fixture, _ int, _ float64) {
			f.change(t, func(i int) bool { return i < batch/2 }, &geom.Rows{Stride: 3})
		},
	} {
		f := plant(t, testkit.Cube.Points(rng, n, 3))
		for round := range n / batch {
			change(f, round, float64(round*batch)/n)
		}
		f.audit(t)
		ratio := float64(searchCost(t, f)) / float64(searchCost(t, plant(t, f.rows)))
		if t.Logf("%s: %.2f times a fresh build's cost", name, ratio); ratio > 1.3 {
			t.Fail()
		}
	}
}

func TestShapeDoesNotDependOnThreads(t *testing.T) {
	rows := testkit.Grid.Points(testkit.Rand(1), 20_000, 3)
	var walks [2][]uint64
	for i, threads := range []int{1, 5} {
		_, w := block.NewMemory(1 << 30)
		tree, err := Build(t.Context(), w, rows, threads)
		must(t, err)
		must(t, tree.Scan(nil, func(id uint64, _ []float64) bool {
			walks[i] = append(walks[i], id)
			return true
		}))
	}
	if !slices.Equal(walks[0], walks[1]) {
		t.Error("the rows lie in another order")
	}
}

func TestWarmQueriesDoNotAllocate(t *testing.T) {
	f := plant(t, testkit.Ball.Points(testkit.Rand(1), 8000, 3))
	var s Search
	q, far, row := []float64{0.1, 0.2, 0.3}, []float64{0.5, 0.5, 0.5}, make([]float64, 3)
	boxed := sifted(f.Tree, new(region.Box).Set(q, far), odd)
	for name, query := range map[string]func() error{
		"nearest": func() error { return f.Nearest(&s, q, NearestOptions{K: 100, Accept: odd}) },
		"box":     func() error { return countErr(boxed) },
		"extreme": func() error { _, err := f.Extreme(row, q, far, math.Inf(-1)); return err },
	} {
		if n := testing.AllocsPerRun(50, func() { must(t, query()) }); n > 0 {
			t.Errorf("%s allocates %g times", name, n)
		}
	}
}
