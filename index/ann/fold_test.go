package ann

import (
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

// patched returns f with its first rows replaced by new ones, a few at a time and each time by a new writer.
func patched(t *testing.T, f fixture, rng *rand.Rand, draw drawer, patches int) fixture {
	for range patches {
		remove := slice(f.rows, 0, rng.IntN(min(f.Len(), 30)+1))
		add := draw(1 + rng.IntN(30))
		next, err := f.Patch(t.Context(), block.Transient(f.reader), remove, add)
		must(t, err)

		kept := slice(f.rows, remove.Len(), f.Len())
		f.Tree = next
		f.rows = &geom.Rows{
			Stride: kept.Stride,
			IDs:    slices.Concat(kept.IDs, add.IDs),
			Values: slices.Concat(kept.Values, add.Values),
		}
	}
	return f
}

// idsInOrder returns the ids as a walk meets them, which shows the bucket and the place of each.
func idsInOrder(t *testing.T, tree *Tree) []uint64 {
	var ids []uint64
	err := tree.Scan(nil, func(id uint64, _ []float64) bool {
		ids = append(ids, id)
		return true
	})
	if err != nil {
		t.Error(err)
	}
	return ids
}

func TestAPatchedTreeIsStoredAFewLeavesAtATime(t *testing.T) {
	eachKind(t, func(t *testing.T, rng *rand.Rand, draw drawer) {
		f := *plant(t, draw([]int{3, 500, 7000}[rng.IntN(3)]))
		for range 2 {
			stored := f.Tree
			f = patched(t, f, rng, draw, 40)
			must(t, f.FreeReplaced(f.writer, stored))
			for !f.IsStored() {
				var err error
				f.Tree, err = f.StoreLeaves(t.Context(), f.writer, 2)
				must(t, err)
			}
			f.audit(t)
			checkNearest(t, &f, draw(1).Values)
		}
	})
}

func TestAnEditedLeafComesOutTheSameAfterAnEviction(t *testing.T) {
	eachKind(t, func(t *testing.T, rng *rand.Rand, draw drawer) {
		versions := []fixture{*plant(t, draw(1500))}
		walks := [][]uint64{idsInOrder(t, versions[0].Tree)}
		for range 12 {
			// Going on from the version before the last is what a rollback does.
			from := max(len(versions)-1-rng.IntN(3)/2, 0)
			next := patched(t, versions[from], rng, draw, 3)
			versions = append(versions, next)
			walks = append(walks, idsInOrder(t, next.Tree))
		}

		versions[0].reader.Cache.Clear()
		var group sync.WaitGroup
		for i, f := range versions {
			group.Go(func() {
				got := idsInOrder(t, f.Tree)
				if !slices.Equal(got, walks[i]) {
					t.Errorf("version %d has its rows in another order", i)
				}
				if !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(f.rows.IDs))) {
					t.Errorf("version %d has the wrong rows", i)
				}
			})
		}
		group.Wait()
	})
}

// countingSource counts the blocks that are read.
type countingSource struct {
	block.Source
	reads int
}

func (s *countingSource) Read(id block.ID, use func([]byte) error) error {
	s.reads++
	return s.Source.Read(id, use)
}

func TestAPatchReadsFewLeaves(t *testing.T) {
	const rows, moves = 100 * fanout * bucketFill, 100
	rng := testkit.Rand(1)
	f := plant(t, testkit.Cube.Points(rng, rows, 2))
	source := &countingSource{Source: f.reader.Source}
	reader := &block.Reader{Source: source, Cache: block.NewCache(1 << 30)}
	tree, err := Open(reader, 2, f.Header())
	must(t, err)

	add := testkit.Cube.Points(rng, moves, 2)
	add.IDs = f.rows.IDs[:moves]
	tree, err = tree.Patch(t.Context(), block.Transient(reader), slice(f.rows, 0, moves), add)
	must(t, err)

	// The tree has 9 inner pages, and the moves touch most of its 100 leaves.
	if source.reads > 20 {
		t.Errorf("%d moves read %d pages", moves, source.reads)
	}
	if pinned, all := tree.PatchBytes(), int64(rows)*tree.RowBytes(); pinned > all/10 {
		t.Errorf("%d moves pin %d bytes, in a tree of %d", moves, pinned, all)
	}
}
