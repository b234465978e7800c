package engine

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/query"
)

// Hit is a record and its distance from the query, in metres on the globe.
type Hit struct {
	Record
	Distance float64
	// FromDAG is set if the stored indexes gave the answer with no further
	// search. See [BuildOptions].
	FromDAG bool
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
	if err := checkPlaced(s); err != nil {
		return err
	}
	if err := checkEps(o.Eps); err != nil {
		return err
	}
	return checkRadius(o.Within)
}

// Nearest appends to dst the records nearest to a point, nearest first and with
// exact ties in the order of ids. After an error it returns dst as it was.
func (c *Collection) Nearest(dst []Hit, at []float64, options NearestOptions) ([]Hit, error) {
	// at may be a hit in dst, which a failed attempt would leave overwritten.
	var own [MaxDim]float64
	at = append(own[:0], at...)
	hits, err := askScope(c, func(v scope) ([]Hit, error) {
		if err := options.check(&v.Settings); err != nil {
			return nil, err
		}
		if err := checkPoint(&v.Settings, at); err != nil {
			return nil, err
		}
		return nearest(v, dst, at, &options)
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

func nearest(in scope, dst []Hit, at []float64, o *NearestOptions) (hits []Hit, err error) {
	s := searches.Get().(*search)
	if err = s.aim(context.Background(), in, o); err == nil {
		hits, err = s.appendNearest(in.Version, dst, at, o.NoAttrs)
	}
	s.release()
	return hits, err
}

func (s *search) aim(ctx context.Context, in scope, o *NearestOptions) error {
	s.Options.K, s.Options.Eps, s.Options.Within = max(o.K, 1), o.Eps, o.Within
	if o.Filter == nil && in.c.selection == nil {
		return nil
	}
	if err := s.bind(ctx, in, o.Filter); err != nil {
		return err
	}
	return s.selector.Confine(&s.Options)
}

func (s *search) appendNearest(v *builder.Version, dst []Hit, at []float64, noAttrs bool) ([]Hit, error) {
	found, err := s.Nearest(v, at)
	if err != nil {
		return dst, err
	}
	hits := slices.Grow(dst, len(found))[:len(dst)+len(found)]
	return hits, loadHits(v, hits[len(dst):], found, s.FromDAG, noAttrs)
}

// manyHits is the number from which records are read in the order of ids, in which they are stored.
const manyHits = 1024

func loadHits(v *builder.Version, hits []Hit, found []query.Hit, fromDAG, noAttrs bool) error {
	later := len(found) >= manyHits && needsEntry(v, noAttrs)
	if err := startHits(v, hits, found, fromDAG, noAttrs, later); err != nil || !later {
		return err
	}
	unread := make([]unreadHit, len(found))
	for i := range found {
		unread[i] = unreadHit{found[i].ID, &hits[i]}
	}
	return loadByID(v, unread, noAttrs)
}

// startHits loads hits, or if that is left for later gives them only their ids and distances.
func startHits(v *builder.Version, hits []Hit, found []query.Hit, fromDAG, noAttrs, later bool) error {
	for i := range found {
		hit := &hits[i]
		if hit.ID, hit.Distance, hit.FromDAG = found[i].ID, found[i].Distance, fromDAG; later {
			continue
		}
		if err := hit.load(v, found[i].ID, found[i].Row, noAttrs); err != nil {
			return err
		}
	}
	return nil
}

type unreadHit struct {
	id  uint64
	hit *Hit
}

// loadByID is for hits that need their entries.
func loadByID(v *builder.Version, unread []unreadHit, noAttrs bool) error {
	slices.SortFunc(unread, func(a, b unreadHit) int { return cmp.Compare(a.id, b.id) })
	for _, u := range unread {
		if err := u.hit.load(v, u.id, nil, noAttrs); err != nil {
			return err
		}
	}
	return nil
}

// load makes r the record of a row of the tree. It reads the records only for
// what the row lacks.
func (r *Record) load(v *builder.Version, id uint64, row []float64, noAttrs bool) error {
	bare := noAttrs || v.Records.Bare()
	var body *Body
	if needsEntry(v, noAttrs) {
		entry, err := v.Records.Indexed(id)
		if err != nil {
			return err
		}
		if !bare {
			r.set(entry)
			return nil
		}
		row, body = entry.Coords(), (*Body)(entry.Shape())
	}
	r.ID, r.Key, r.Attrs, r.Body = id, "", r.Attrs[:0], body
	r.Coords = append(r.Coords[:0], row...)
	return nil
}
