package lists

import (
	"context"
	"errors"
	"slices"
	"testing"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/testkit"
)

func TestARefIsAHandle(t *testing.T) {
	_, w := block.NewMemory(1 << 20)
	f := &leaf{rows: geom.Rows{Stride: 1, IDs: []uint64{1}, Values: []float64{1}}}
	ref, err := block.Put(w, leafCodec{lists: new(Lists)}, f)
	if err != nil {
		t.Fatal(err)
	}
	handle := (&directory{[]*block.Ref[leaf]{ref}}).handles()[0]
	if handle.Cell.Load() != &f.Cell || handle.Used.Load() || ref.Cached() != f || !handle.Used.Load() {
		t.Error("the fields of a block.Ref have moved")
	}
}

func TestBuiltAndReopenedListsAnswerAsAScanDoes(t *testing.T) {
	eachFixture(t, func(f *fixture) {
		f.verify(50)
		f.reopen()
		f.verifyQueries(150)

		must(f.t, f.lists.Free(f.writer))
		if live := f.store.Live(); len(live) > 0 {
			f.t.Errorf("the blocks %v were not freed", live)
		}
	})
}

func TestScanMeetsEveryVertex(t *testing.T) {
	eachFixture(t, func(f *fixture) {
		met := map[uint64]bool{}
		must(f.t, f.lists.Scan(nil, func(id uint64, _ []float64) bool {
			met[id] = true
			return true
		}))
		vertices, err := f.vertices()
		must(f.t, err)
		for _, id := range f.rows.IDs {
			listed, err := f.lists.HasAny([]uint64{id})
			must(f.t, err)
			if isVertex := slices.Contains(vertices.IDs, id); met[id] != isVertex || listed != isVertex {
				f.t.Fatalf("record %d: a vertex %v, met %v, listed %v", id, isVertex, met[id], listed)
			}
		}
	})
}

func TestWithNoVerticesOnlyAFewRowsAreListed(t *testing.T) {
	const dim = MaxRank + 2
	for _, n := range []int{0, MaxComplete, MaxComplete + 1} {
		f := &fixture{t: t, rng: testkit.Rand(1), space: Space{Kind: geom.Points, RowWidth: dim}}
		f.rows = testkit.Ball.Points(f.rng, n, dim)
		f.store, f.writer = block.NewMemory(1 << 20)
		var err error
		f.lists, err = Build(t.Context(), f.writer, f.space, f.rows, nil)
		must(t, err)

		want := n == MaxComplete
		if f.lists.Ready() != want || f.lists.Complete() != want {
			t.Fatalf("%d rows give %+v", n, f.lists.Header())
		}
		if want {
			f.verify(20)
		}
	}
}

func TestVerticesKeepToTheirLimit(t *testing.T) {
	const n = 2000
	sphere := testkit.Sphere.Points(testkit.Rand(1), n, 3)
	for limit, wantAll := range map[int]bool{0: true, n: true, n - 1: false, 300: false} {
		vertices, err := Vertices(t.Context(), sphere, geom.Points, limit)
		must(t, err)
		if (vertices != nil) != wantAll || (wantAll && vertices.Len() != n) {
			t.Errorf("a limit of %d gives vertices: %v", limit, vertices != nil)
		}
	}
}

func TestBuildStopsWhenCancelled(t *testing.T) {
	f := newFixture(t, geom.Points, testkit.Sphere.Points(testkit.Rand(1), 100, 3))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Build(ctx, f.writer, f.space, f.rows, f.rows); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestOpenRefusesAnImpossibleHeader(t *testing.T) {
	f := newFixture(t, geom.Points, testkit.Sphere.Points(testkit.Rand(1), 100, 3))
	noFrame := Space{Kind: geom.Points, RowWidth: 3}
	for _, c := range []struct {
		space  Space
		header Header
	}{
		{f.space, Header{Side: -1}},
		{f.space, Header{Side: 1000}},
		{f.space, Header{Side: 1 << 30}},
		{f.space, Header{Side: 1, Complete: true}},
		{noFrame, Header{Side: 1}},
		{noFrame, Header{Directory: f.lists.Header().Directory}},
	} {
		if _, err := Open(f.writer.Reader, c.space, c.header); !errors.Is(err, block.ErrCorrupt) {
			t.Errorf("%+v gives %v", c.header, err)
		}
	}
}
