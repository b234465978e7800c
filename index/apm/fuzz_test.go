package apm

import (
	"errors"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

// FuzzBlocks puts any bytes in place of a kernel, table, page or nested leaf.
func FuzzBlocks(f *testing.F) {
	points := testkit.Sphere.Points(testkit.Rand(1), 1500, 2)
	memory, w := block.NewMemory(1 << 30)
	built := must(Build(f.Context(), w, geom.Points, points, Options{Eps: 1e-6}.WithMaxNodes(12)))
	if NestedLeaves(built) == 0 {
		f.Fatal("the seeds have no nested leaf")
	}
	ids := memory.Live()
	for i, id := range ids {
		_ = memory.Read(id, func(data []byte) error {
			f.Add(uint8(i), data)
			f.Add(uint8(i), data[:len(data)/2])
			f.Add(uint8(i+1), data)
			return nil
		})
	}
	f.Fuzz(func(t *testing.T, which uint8, data []byte) {
		reader := &block.Reader{Source: testkit.Overlay(memory, ids[int(which)%len(ids)], data), Cache: block.NewCache(1 << 30)}
		s, rng := must(Open(reader, geom.Points, 2, built.Header())), testkit.Rand(2)
		failures := []error{s.Check(t.Context(), points, func(block.ID) {})}
		for range 40 {
			var gauge Bracket
			failures = append(failures, s.Gauge(&gauge, testkit.Direction(rng, 2), 0, 2))
		}
		testkit.RequireNilOrCorrupt(t, failures...)
	})
}

func TestDamagedSortedRowsGiveErrorsAndNoPanic(t *testing.T) {
	t.Parallel()
	const dim = 5
	rng := testkit.Rand(1)
	points := testkit.Ball.Points(rng, 1100, dim)
	points.Values[0] = 1e30 // an outlier, so that there are changes
	memory, w := block.NewMemory(1 << 30)
	built := must(Build(t.Context(), w, geom.Points, points, Options{Eps: 0.5}))
	header := built.Header()
	leaf := must(built.hull.level.Load(w.Reader, sortedLevelCodec{built.hull})).leaves[0]

	for _, id := range []block.ID{header.Hull.Rows, header.Hull.Changes, header.Hull.Level, leaf.ID()} {
		var stored []byte
		_ = memory.Read(id, func(data []byte) error {
			stored = slices.Clone(data)
			return nil
		})

		refused := 0
		for try := range 12 {
			data := slices.Clone(stored)
			data[rng.IntN(len(data))] ^= 1 << rng.IntN(8)
			if try%4 == 0 {
				data = data[:rng.IntN(len(data))]
			}
			reader := &block.Reader{Source: testkit.Overlay(memory, id, data), Cache: block.NewCache(1 << 30)}
			ix := must(Open(reader, geom.Points, dim, header))
			for range 60 {
				_, _, err := ix.FarthestSorted(testkit.Direction(rng, dim))
				if errors.Is(err, block.ErrCorrupt) {
					refused++
					break
				}
				if err != nil {
					t.Fatal(err)
				}
			}
		}
		if refused == 0 {
			t.Errorf("no damage to block %d was refused", id)
		}
	}
}
