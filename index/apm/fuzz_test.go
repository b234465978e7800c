package apm

import (
	"errors"
	"testing"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

// swapped is a source in which one block has other bytes.
type swapped struct {
	block.Source
	id   block.ID
	data []byte
}

func (s swapped) Read(id block.ID, use func([]byte) error) error {
	if id == s.id {
		return use(s.data)
	}
	return s.Source.Read(id, use)
}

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
		reader := &block.Reader{Source: swapped{memory, ids[int(which)%len(ids)], data}, Cache: block.NewCache(1 << 30)}
		s, rng := must(Open(reader, geom.Points, 2, built.Header())), testkit.Rand(2)
		failures := []error{s.Check(t.Context(), points, func(block.ID) {})}
		for range 40 {
			var gauge Bracket
			failures = append(failures, s.Gauge(&gauge, testkit.Direction(rng, 2), 0, 2))
		}
		for _, err := range failures {
			if err != nil && !errors.Is(err, block.ErrCorrupt) {
				t.Fatal(err)
			}
		}
	})
}
