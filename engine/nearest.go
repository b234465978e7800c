package engine

import (
	"context"
	"fmt"
	"math"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/query"
)

// Hit is a record and its distance from the query. On the globe the distance is in metres.
type Hit struct {
	Record
	Distance float64
	// FromDAG is set if the stored indexes gave the answer with no further
	// search. See [BuildOptions].
	FromDAG bool
	// Closest is set only for a body. It is the body's nearest point to the query, or the query itself if
	// that lies in the body.
	Closest []float64 `json:",omitempty"`
	// Along is set only for a line. It is the length of the line from its start to its nearest point. Gaps
	// between the line's parts do not count, and neither does a radius.
	Along float64 `json:",omitempty"`
}

// Clone returns a copy of h that shares no slice with it.
func (h Hit) Clone() Hit {
	h.Record = h.Record.Clone()
	h.Closest = append([]float64(nil), h.Closest...) // unlike slices.Clone, this makes an empty list nil
	return h
}

// NearestOptions adjust [Collection.Nearest]. The zero value finds the one
// nearest record, exactly.
type NearestOptions struct {
	// K is the most hits to find. Zero means one.
	K int
	// Eps lets the i-th distance be up to 1+Eps times the true i-th.
	Eps float64
	// Within is the greatest distance of a hit. Zero means any.
	Within float64
	Filter *Filter
	// NoAttrs leaves out the hits' keys and attributes, which saves reading them.
	NoAttrs bool
}

func (o *NearestOptions) check(s *builder.Settings) error {
	if o.K < 0 {
		return fmt.Errorf("%w: K is %d", ErrInvalid, o.K)
	}
	if err := checkPointsOrBodies(s); err != nil {
		return err
	}
	if err := checkEps(o.Eps); err != nil {
		return err
	}
	return checkRadius(o.Within)
}

// Nearest appends to dst the records nearest to a point, nearest first. Exact ties
// come in the order of ids. After an error it returns dst as it was.
func (c *Collection) Nearest(dst []Hit, at []float64, options NearestOptions) ([]Hit, error) {
	// The point may be the Coords of a hit in dst, which a failed warm attempt would overwrite.
	var atBuf [MaxDim]float64
	at = append(atBuf[:0], at...)

	hits, err := ask(c, forSearch, func(in scope) ([]Hit, error) {
		if err := options.check(&in.Settings); err != nil {
			return nil, err
		}
		if err := checkQueryPoint(&in.Settings, at); err != nil {
			return nil, err
		}
		s := newSearch()
		hits, err := s.appendNearest(dst, &in, at, &options)
		s.release()
		return hits, err
	})
	if err != nil {
		return dst, err
	}
	return hits, nil
}

// Within appends to dst every record at most radius from a point, in the order of
// [Collection.Nearest]. The filter may be nil.
func (c *Collection) Within(dst []Hit, at []float64, radius float64, filter *Filter) ([]Hit, error) {
	if radius == 0 {
		radius = math.SmallestNonzeroFloat64 // to Nearest, zero is no limit
	}
	return c.Nearest(dst, at, NearestOptions{K: math.MaxInt, Within: radius, Filter: filter})
}

// setOptions prepares s to search for the nearest of the records that the scope and the options select.
func (s *search) setOptions(ctx context.Context, in *scope, options *NearestOptions) error {
	s.Options.K = max(options.K, 1)
	s.Options.Eps = options.Eps
	s.Options.Within = options.Within
	if options.Filter == nil && in.selection == nil {
		return nil
	}

	if err := s.bind(ctx, in, options.Filter); err != nil {
		return err
	}
	return s.selector.Restrict(&s.Options)
}

// manyHits is the number of hits from which their records are read in the order of ids.
// It is a tuning choice: sorting allocates, and pays only where hits share pages.
const manyHits = 1024

func (s *search) appendNearest(dst []Hit, in *scope, at []float64, options *NearestOptions) ([]Hit, error) {
	if err := s.setOptions(context.Background(), in, options); err != nil {
		return nil, err
	}
	found, err := s.findNearest(in.Version, at)
	if err != nil {
		return nil, err
	}

	all := extended(dst, len(found))
	hits := all[len(dst):]
	setHits(hits, found, s.FromDAG)
	if len(found) >= manyHits && needsEntry(in.Version, options.NoAttrs) {
		err = loadRecordsByID(in.Version, [][]Hit{hits}, options.NoAttrs, !in.recordsFitInCache(), nil)
	} else {
		err = loadRecords(in.Version, hits, found, options.NoAttrs)
	}
	if err != nil || in.Kind != builder.Bodies {
		return all, err
	}
	return all, s.setClosest(in.Version, hits, at)
}

// setClosest gives hits of bodies, whose records are loaded, their closest points to a query.
func (s *search) setClosest(v *builder.Version, hits []Hit, at []float64) (err error) {
	for i := range hits {
		hit := &hits[i]
		hit.Closest = sized(hit.Closest, v.Dim)
		hit.Along, err = s.ClosestPoint(v, hit.Closest, at, hit.Coords, hit.Body.shape())
		if err != nil {
			return err
		}
	}
	return nil
}

// findNearest searches as setOptions has prepared s to.
func (s *search) findNearest(v *builder.Version, at []float64) ([]query.Hit, error) {
	if s.bound {
		return s.selector.Nearest(&s.Search, at)
	}
	return s.Nearest(v, at)
}

// setHits gives hits all but the contents of their records.
func setHits(hits []Hit, found []query.Hit, fromDAG bool) {
	for i := range found {
		hit := &hits[i]
		hit.ID = found[i].ID
		hit.Distance = found[i].Distance
		hit.FromDAG = fromDAG
		hit.Closest = hit.Closest[:0]
		hit.Along = 0
	}
}
