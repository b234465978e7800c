package engine

import (
	"fmt"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/query"
)

// TopOptions adjust [Collection.Top]. The zero value finds the one farthest record.
type TopOptions struct {
	// K is the most records to find. Zero means one.
	K int
	// NoAttrs leaves out the records' keys and attributes, which saves reading them.
	NoAttrs bool
}

// TopHit is a record and how far it lies along a direction.
type TopHit struct {
	Record
	// Value is the dot product of the record's coordinates with the direction scaled to length 1.
	Value float64
}

// Top is the answer of [Collection.Top].
type Top struct {
	// Hits has the farthest record first. Exact ties come in the order of ids.
	Hits []TopHit
	// FromDAG is set if any part of the convex index gave the answer with no further search.
	// Route tells more.
	FromDAG bool
	// Route names the structure that settled the query.
	Route Route
}

// Top finds the K records that lie farthest along a direction, exactly. The direction may have any length.
// If its numbers are weights, the hits are the records that have the greatest weighted sums. The
// collection must hold points. If it has none, the error is [ErrEmpty].
func (c *Collection) Top(along []float64, options TopOptions) (Top, error) {
	return ask(c, forShape, func(in scope) (Top, error) {
		if err := options.check(&in.Settings, along); err != nil {
			return Top{}, err
		}
		found, err := query.TopAlong(in.Version, along, max(1, options.K))
		if err != nil {
			return Top{}, err
		}

		top := Top{FromDAG: found.Route.Direct(), Route: Route(found.Route.Structure())}
		top.Hits, err = in.loadTopHits(found, options.NoAttrs)
		c.db.routes.noteIfAnswered(top.Route, err)
		return top, err
	})
}

func (o TopOptions) check(s *builder.Settings, along []float64) error {
	if o.K < 0 {
		return fmt.Errorf("%w: K is %d", ErrInvalid, o.K)
	}
	if err := checkVectorQuery(s, along, asDirection, 0); err != nil {
		return err
	}
	if s.Kind == builder.Halfspaces {
		return fmt.Errorf("%w: only points can be ranked along a direction, and these are halfspaces", ErrKind)
	}
	return nil
}

// loadTopHits returns the records of some ranked points.
func (in *scope) loadTopHits(found query.Top, noAttrs bool) ([]TopHit, error) {
	records := make([]Hit, found.Points.Len())
	for i, id := range found.Points.IDs {
		records[i].Record = Record{ID: id, Coords: found.Points.Row(i)}
	}
	if needsEntry(in.Version, noAttrs) {
		if err := loadRecordsByID(in.Version, [][]Hit{records}, noAttrs, !in.recordsFitInCache(), nil); err != nil {
			return nil, err
		}
	}

	hits := make([]TopHit, len(records))
	for i := range hits {
		hits[i] = TopHit{Record: records[i].Record, Value: found.Values[i]}
	}
	return hits, nil
}
