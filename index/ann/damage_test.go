package ann

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

// FuzzPage puts arbitrary bytes in place of a page. Every method must then end
// with an answer or with ErrCorrupt.
func FuzzPage(f *testing.F) {
	sound := plant(f, testkit.Cube.Points(testkit.Rand(1), 460, 1))
	ids := sound.memory.Live()
	for i, id := range ids {
		must(f, sound.memory.Read(id, func(data []byte) error {
			f.Add(uint8(i), data[:len(data)/2])
			f.Add(uint8(i+1), data)
			for at := range min(len(data), 60) {
				changed := slices.Clone(data)
				changed[at] ^= 1 << (at % 8)
				f.Add(uint8(i), changed)
			}
			return nil
		}))
	}
	f.Fuzz(func(t *testing.T, which uint8, data []byte) {
		_, w := block.NewMemory(1 << 20)
		w.Source = testkit.Overlay(sound.memory, ids[int(which)%len(ids)], data)
		tree, err := Open(w.Reader, 1, sound.Header())
		must(t, err)
		var s Search
		var errs [9]error
		q, ctx := []float64{0.5}, t.Context()
		errs[0] = tree.Check(ctx, func(block.ID) {}, func(uint64, []float64) {})
		errs[1] = tree.Nearest(&s, q, NearestOptions{K: 300})
		errs[2] = tree.Neighbors(q, []Part{{Tree: tree}}, func(Hit) bool { return true })
		errs[3] = countErr(sifted(tree, nil, odd))
		_, errs[4] = tree.Extreme([]float64{0}, q, nil, math.Inf(-1))
		_, errs[5] = ClosestPair(ctx, tree, tree, 0)
		_, _, errs[6] = tree.Diameter(ctx, 0, Pair{})
		_, errs[7] = tree.SpanningTree(ctx, 0, 1)
		_, errs[8] = tree.Apply(ctx, w, sound.rows, nil, 1)
		testkit.RequireNilOrCorrupt(t, errs[:]...)
	})
}

func TestCheckFindsAFalseParent(t *testing.T) {
	f := plant(t, testkit.Cube.Points(testkit.Rand(1), 2000, 2))
	for name, spoil := range map[string]func(root *page){
		"loose box":  func(root *page) { root.boxes[4] -= 1e-9 },
		"id range":   func(root *page) { root.maxID[1]-- },
		"count":      func(root *page) { root.counts[0]++; root.counts[1]-- },
		"shared kid": func(root *page) { root.children[1] = root.children[0] },
		"cycle":      func(root *page) { root.children[1] = f.root.ref },
	} {
		root, err := f.root.ref.ReadStored(f.reader, f.codec)
		must(t, err)
		spoil(root)
		source := testkit.Overlay(f.memory, f.root.ref.ID(), f.codec.Encode(root))
		tree, err := Open(&block.Reader{Source: source, Cache: block.NewCache(0)}, 2, f.Header())
		must(t, err)
		if err := tree.Check(t.Context(), func(block.ID) {}, func(uint64, []float64) {}); !errors.Is(err, block.ErrCorrupt) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestOpenRefusesABadHeader(t *testing.T) {
	side := []float64{0}
	for _, h := range []Header{
		{Len: 1, Lo: side, Hi: side},
		{Root: 10, Lo: side, Hi: side},
		{Root: 10, Len: 1},
		{Root: 10, Len: 1, Height: maxHeight + 1, Lo: side, Hi: side},
		{Root: 10, Len: 1, Lo: []float64{math.NaN()}, Hi: side},
	} {
		if _, err := Open(nil, 1, h); !errors.Is(err, block.ErrCorrupt) {
			t.Errorf("%+v: got %v", h, err)
		}
	}
}

func TestRemovingAnAbsentRowIsDamage(t *testing.T) {
	f := plant(t, testkit.Cube.Points(testkit.Rand(1), 2000, 2))
	absent := &geom.Rows{Stride: 2, IDs: []uint64{5000}, Values: f.rows.Row(0)}
	if _, err := f.Apply(t.Context(), f.writer, absent, nil, 1); !errors.Is(err, block.ErrCorrupt) {
		t.Errorf("got %v", err)
	}
	f.audit(t)
}
