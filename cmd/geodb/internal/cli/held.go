package cli

import (
	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/geom/shape"
	"github.com/geodb-go/geodb/internal/records"
)

// The budget divided by heldShare may go to answers that wait to be described, and as much again to
// lines that wait to be printed. It is a tuning choice: growing and printing the lines takes several
// times their size, and the cache has a quarter of the budget.
const heldShare = 32

// leastHeldBytes keeps the pages of a table long, however small the budget.
const leastHeldBytes = 1 << 20

// heldBytes returns the memory for answers or lines that wait.
func (a *app) heldBytes() int64 { return max(int64(a.memory)/heldShare, leastHeldBytes) }

func recordBytes(r *engine.Record) int64 {
	return records.CopyBytes(r.Key, r.Coords, r.Attrs, (*shape.Shape)(r.Body))
}

// hitsBytes returns the memory of one query's hits.
func hitsBytes(hits *[]engine.Hit) int64 {
	var size int64
	for i := range *hits {
		size += recordBytes(&(*hits)[i].Record)
	}
	return size
}

// detach keeps a record that waits from holding the page that it was read from.
func detach(r *engine.Record) { records.Detach(&r.Key, r.Attrs) }

// nearestDetached returns a function that calls Nearest and detaches the hits.
func nearestDetached(c *engine.Collection, options engine.NearestOptions) func([]float64) ([]engine.Hit, error) {
	return func(at []float64) ([]engine.Hit, error) {
		hits, err := c.Nearest(nil, at, options)
		for i := range hits {
			detach(&hits[i].Record)
		}
		return hits, err
	}
}
