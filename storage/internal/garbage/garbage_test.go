package garbage

import (
	"errors"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/storage/internal/segment"
)

// lifetime gives the numbers of the versions that wrote and that freed a block.
type lifetime struct{ writtenBy, freedBy uint64 }

// history is a random run of commits, which knows the lifetime of each block.
type history struct {
	rng    *rand.Rand
	latest Version
	pinned []Version
	live   map[block.ID]uint64 // to the version that wrote it
	freed  map[block.ID]lifetime
}

func newHistory(seed uint64) *history {
	return &history{
		rng:   rand.New(rand.NewPCG(seed, 1)),
		live:  map[block.ID]uint64{},
		freed: map[block.ID]lifetime{},
	}
}

// commit makes a version that frees and writes some blocks, and changes the pins. It returns the freed blocks.
func (h *history) commit() List {
	h.latest.Number++
	var freed []segment.Block
	share := h.rng.Float64()
	for _, id := range slices.Sorted(maps.Keys(h.live)) {
		if h.rng.Float64() < share {
			freed = append(freed, segment.Block{Segment: segment.ID{CollectionID: 1, Kind: id.Kind(), From: 1}, ID: id})
			h.freed[id] = lifetime{writtenBy: h.live[id], freedBy: h.latest.Number}
			delete(h.live, id)
		}
	}
	for range h.rng.IntN(3 * maxBatchBlocks) {
		h.latest.Serial++
		kind := block.Kind(1 + h.rng.IntN(2))
		h.live[block.NewID(kind, h.latest.Serial)] = h.latest.Number
	}

	h.pinned = slices.DeleteFunc(h.pinned, func(Version) bool { return h.rng.IntN(8) == 0 })
	if h.rng.IntN(3) == 0 {
		h.pinned = append(h.pinned, h.latest)
	}
	return NewList(h.latest.Number, freed)
}

func (h *history) needed() []Version { return append(slices.Clone(h.pinned), h.latest) }

// unseen returns the freed blocks whose lifetime holds no needed version.
func (h *history) unseen() map[block.ID]bool {
	needed := h.needed()
	unseen := map[block.ID]bool{}
	for id, life := range h.freed {
		sees := func(v Version) bool { return life.writtenBy <= v.Number && v.Number < life.freedBy }
		if !slices.ContainsFunc(needed, sees) {
			unseen[id] = true
		}
	}
	return unseen
}

func TestSweepsDeleteJustTheBlocksThatNoVersionSees(t *testing.T) {
	h := newHistory(1)
	var collector Collector
	for step := range 300 {
		collector.Add(h.commit())
		needed := h.needed()
		unseen := h.unseen()
		collector.Release(needed)
		if !collector.CanDelete(needed, len(unseen)) || collector.CanDelete(needed, len(unseen)+1) {
			t.Fatalf("step %d: the collector disagrees that %d blocks can be deleted", step, len(unseen))
		}

		count := h.rng.IntN(200)
		sweep := collector.Plan(needed, count)
		if len(sweep.Blocks) < min(count, len(unseen)) {
			t.Fatalf("step %d: asked for %d of %d blocks, and got %d", step, count, len(unseen), len(sweep.Blocks))
		}
		if step%5 == 0 {
			continue // as if the commit had failed
		}
		collector.Finish(sweep)
		for _, b := range sweep.Blocks {
			if !unseen[b.ID] {
				t.Fatalf("step %d: block %d is still seen, or was already deleted", step, b.ID)
			}
			delete(unseen, b.ID)
			delete(h.freed, b.ID)
		}
	}
}

func TestSplitTellsDeadBlocksFromSeenOnes(t *testing.T) {
	h := newHistory(2)
	var list List
	for step := range 40 {
		list = append(list, h.commit()...)
		dead, stillSeen := list.Split(h.needed())
		if want := h.unseen(); !maps.Equal(dead, want) {
			t.Fatalf("step %d: %d blocks are dead, want %d", step, len(dead), len(want))
		}
		rest, _ := stillSeen.Split([]Version{h.latest})
		if len(dead)+len(rest) != len(h.freed) {
			t.Fatalf("step %d: %d dead and %d seen blocks, of %d", step, len(dead), len(rest), len(h.freed))
		}
	}
}

func FuzzBatch(f *testing.F) {
	seed := batch{
		freedBy: 3,
		segment: segment.ID{CollectionID: 1, Kind: block.Kernels, From: 1},
		blocks:  []block.ID{block.NewID(block.Kernels, 4), block.NewID(block.Kernels, 900)},
	}
	f.Add(seed.key(), seed.encode())
	f.Add(seed.key(), []byte{1, 1, 0xff, 0xff, 0xff, 0xff, 0x7f})
	f.Fuzz(func(t *testing.T, key, data []byte) {
		b, err := decodeBatch(key, data)
		if errors.Is(err, block.ErrCorrupt) {
			return
		}
		if err != nil {
			t.Fatal(err)
		}
		again, err := decodeBatch(b.key(), b.encode())
		if err != nil || again.segment != b.segment || !slices.Equal(again.blocks, b.blocks) {
			t.Fatalf("%v came back as %v, %v", b, again, err)
		}
	})
}
