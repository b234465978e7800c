package engine

import (
	"strings"
	"testing"

	"github.com/geodb-go/geodb/internal/spill"
)

func TestABatchIsBoundedByTheBytesThatItHasLoaded(t *testing.T) {
	t.Parallel()
	const small, large, largeBytes = 200, 40, 20_000
	ctx := t.Context()

	// With the smaller budget the cache fills up, so the records are loaded after the searches.
	for _, memory := range []int64{1 << 20, 1 << 30} {
		db := got(Open(tempPath(t), &Options{MemoryBytes: memory}))
		defer db.Close()
		c := got(db.Create(ctx, "c", Schema{Dim: 2}))
		var records []Record
		var points [][]float64
		var joined []float64
		for i := range small + large {
			text := "a"
			if i >= small {
				text = strings.Repeat("b", largeBytes)
			}
			at := []float64{float64(i), 0}
			records = append(records, Record{Coords: at, Attrs: Attrs{{Name: "text", Value: text}}})
			points = append(points, at)
			joined = append(joined, at...)
		}
		got(c.Add(ctx, records...))

		size := spill.BatchSize{Bytes: 4 * largeBytes}
		got(c.NearestBatch(spill.WithLimit(ctx, size.NewLimit()), points[:small], NearestOptions{}))
		whole := got(c.NearestBatch(ctx, points, NearestOptions{}))
		_, err := c.NearestBatch(spill.WithLimit(ctx, size.NewLimit()), points, NearestOptions{})
		wantErr(t, "large records after small ones", err, spill.ErrOversized)

		// At the second size, even the hit of one point is over the limit.
		for _, size := range []spill.BatchSize{size, {Bytes: largeBytes / 4}} {
			seen := got(askPinned(c, forSearch, func(in scope) (seen int, err error) {
				b := batch{scope: in, options: &NearestOptions{}, points: joined}
				err = b.hitsInParts(ctx, size, func(i int, hits []Hit) bool {
					want := &whole[seen][0]
					if i != seen || hits[0].ID != want.ID || hits[0].Attrs.Get("text") != want.Attrs.Get("text") {
						t.Errorf("answer %d is for point %d, and has id %d", seen, i, hits[0].ID)
					}
					seen++
					return true
				})
				return seen, err
			}))
			if seen != len(points) {
				t.Errorf("%d of %d points were answered", seen, len(points))
			}
		}
	}
}
