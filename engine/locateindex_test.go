package engine

import (
	"context"
	"strconv"
	"sync"
	"testing"
)

// tiles returns a collection of 64 diamonds, of which number i holds the point (i, 0).
func tiles(t *testing.T, db *DB) *Collection {
	c := got(db.Create(t.Context(), "tiles", Schema{Kind: Bodies, Dim: 2}))
	all := make([]Record, 64)
	for i := range all {
		x := float64(i)
		all[i].Body = got(PolygonBody([][][2]float64{{{x - 0.5, 0}, {x, -1}, {x + 0.5, 0}, {x, 1}}}))
		all[i].Attrs = Attrs{{Name: "odd", Value: strconv.Itoa(i % 2)}}
	}
	got(c.Add(t.Context(), all...))
	return c
}

// earnLocateIndex asks from several goroutines, beside the build that their queries start, and then waits for that.
func earnLocateIndex(t *testing.T, c *Collection) {
	var readers sync.WaitGroup
	for range 4 {
		readers.Go(func() {
			for i := range locatesBeforeIndex {
				hits, err := c.Locate(nil, vec{float64(i % 64), 0.25}, nil)
				if err != nil || len(hits) != 1 || hits[0].ID != uint64(i%64) {
					t.Errorf("query %d found %v, %v", i, hits, err)
					return
				}
			}
		})
	}
	readers.Wait()
	c.db.builds.inMemory.Wait()
	if c.locateIndexOf(c.warm()) == nil {
		t.Fatal("there is no index")
	}
}

func TestTheIndexOfLocateFollowsFiltersChangesAndEvictions(t *testing.T) {
	t.Parallel()
	db, z := tempDB(t, nil), zoo{T: t}
	c := tiles(t, db)
	earnLocateIndex(t, c)

	border := vec{2.5, 0}
	odd := &Filter{Where: Attrs{{Name: "odd", Value: "1"}}}
	z.wantIDs("on a border", got(c.Locate(nil, border, nil)), []uint64{2, 3})
	z.wantIDs("odd", got(c.Locate(nil, border, odd)), []uint64{3})
	z.wantIDs("not excluded", got(c.Locate(nil, border, &Filter{Exclude: []uint64{3}})), []uint64{2})
	view := got(c.Select(Selection{Regions: []Region{InBox(vec{0, 0}, vec{2, 1})}}))
	z.wantIDs("in a view", got(view.Locate(nil, border, nil)), []uint64{2})

	db.cache.Clear()
	earnLocateIndex(t, c)

	ok(t, c.Patch(t.Context(), Patch{ID: 2, Set: Attrs{{Name: "odd", Value: "1"}}}))
	z.wantIDs("odd after a change", got(c.Locate(nil, border, odd)), []uint64{2, 3})
	earnLocateIndex(t, c)
	z.wantIDs("odd in the new index", got(c.Locate(nil, border, odd)), []uint64{2, 3})
}

func TestCloseEndsTheBuildsInMemory(t *testing.T) {
	db := tempDB(t, nil)
	hasEnded := false
	db.builds.goInMemory(func(ctx context.Context) {
		<-ctx.Done()
		hasEnded = true
	})
	ok(t, db.Close())
	if !hasEnded {
		t.Error("Close did not wait")
	}
	db.builds.goInMemory(func(context.Context) { t.Error("a build started after Close") })
	db.builds.inMemory.Wait()
}
