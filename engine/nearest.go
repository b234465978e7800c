package engine

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"slices"
	"sync"

	"github.com/geodb-go/geodb/builder"
	"github.com/geodb-go/geodb/query"
)

// Hit is a record and its distance from the query, in metres on the globe.
type Hit struct {
	Record
	Distance float64
	// FromDAG is set if the stored summaries gave the answer with no further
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
	if err := checkSpatial(s); err != nil {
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
	hits, err := ask(c, func(v *builder.Version) ([]Hit, error) {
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

// Neighbors yields the records in order of distance from a point, exactly, doing
// only the work for those that the loop takes. It sees them as they were when the
// loop began. The filter may be nil. An error is yielded last, with a zero Hit.
// Places that are the same metres away come in no set order.
func (c *Collection) Neighbors(at []float64, filter *Filter) iter.Seq2[Hit, error] {
	at = slices.Clone(at)
	return func(yield func(Hit, error) bool) {
		err := c.read(func(v *builder.Version) (failure error) {
			if err := cmp.Or(checkSpatial(&v.Settings), checkPoint(&v.Settings, at)); err != nil {
				return err
			}
			err := query.Neighbors(v, at, new(matcher).test(v.Records, filter), func(found query.Hit) bool {
				hit := Hit{Distance: found.Distance}
				failure = hit.load(v, found.ID, found.Row, false)
				return failure == nil && yield(hit, nil)
			})
			return cmp.Or(failure, err)
		})
		if err != nil {
			yield(Hit{}, err)
		}
	}
}

// InBox appends to dst the records in a box or on its border, in the order of
// ids. On the globe the corners are south-west and north-east, and the box crosses
// the date line if the first longitude is the greater. The filter may be nil.
// After an error it returns dst as it was.
func (c *Collection) InBox(dst []Record, minCorner, maxCorner []float64, filter *Filter) ([]Record, error) {
	found, err := ask(c, func(v *builder.Version) ([]Record, error) {
		if err := checkBox(&v.Settings, minCorner, maxCorner); err != nil {
			return nil, err
		}
		s := searches.Get().(*search)
		defer s.release()
		hits, err := s.InBox(v, minCorner, maxCorner, s.test(v.Records, filter))
		found := slices.Grow(dst, len(hits))[:len(dst)+len(hits)]
		for i := 0; i < len(hits) && err == nil; i++ {
			err = found[len(dst)+i].load(v, hits[i].ID, hits[i].Row, false)
		}
		return found, err
	})
	if err != nil {
		return dst, err
	}
	return found, nil
}

func checkBox(s *builder.Settings, minCorner, maxCorner []float64) error {
	if err := cmp.Or(checkSpatial(s), checkPoint(s, minCorner), checkPoint(s, maxCorner)); err != nil {
		return err
	}
	for i := range minCorner {
		if minCorner[i] > maxCorner[i] && (s.Kind != builder.Geo || i == 0) {
			return fmt.Errorf("%w: coordinate %d of the box runs from %g down to %g", ErrInvalid, i+1, minCorner[i], maxCorner[i])
		}
	}
	return nil
}

// search is the scratch space of one goroutine.
type search struct {
	query.Search
	matcher
}

var searches = sync.Pool{New: func() any { return new(search) }}

func (s *search) release() {
	if s.filter != nil {
		s.filter, s.table = nil, nil
	}
	searches.Put(s)
}

func nearest(v *builder.Version, dst []Hit, at []float64, o *NearestOptions) ([]Hit, error) {
	s := searches.Get().(*search)
	s.aim(v, o)
	hits, err := s.appendNearest(v, dst, at, o.NoAttrs)
	s.release()
	return hits, err
}

func (s *search) aim(v *builder.Version, o *NearestOptions) {
	s.Options.K, s.Options.Eps, s.Options.Within = max(o.K, 1), o.Eps, o.Within
	s.Options.Accept = s.test(v.Records, o.Filter)
}

func (s *search) appendNearest(v *builder.Version, dst []Hit, at []float64, noAttrs bool) ([]Hit, error) {
	found, err := s.Nearest(v, at)
	if err != nil {
		return dst, err
	}
	hits := slices.Grow(dst, len(found))[:len(dst)+len(found)]
	return hits, loadHits(v, hits[len(dst):], found, s.FromDAG, noAttrs)
}

func loadHits(v *builder.Version, hits []Hit, found []query.Hit, fromDAG, noAttrs bool) error {
	for i := range found {
		hit := &hits[i]
		hit.Distance, hit.FromDAG = found[i].Distance, fromDAG
		if err := hit.load(v, found[i].ID, found[i].Row, noAttrs); err != nil {
			return err
		}
	}
	return nil
}

// load makes r the record of a row of the tree. It reads the records only for
// what the row lacks.
func (r *Record) load(v *builder.Version, id uint64, row []float64, noAttrs bool) error {
	bare := noAttrs || v.Records.Bare()
	if !bare || v.Kind != builder.Points {
		entry, err := v.Records.Indexed(id)
		if err != nil {
			return err
		}
		if !bare {
			r.set(entry)
			return nil
		}
		row = entry.Coords()
	}
	r.ID, r.Key, r.Attrs, r.Body = id, "", r.Attrs[:0], nil
	r.Coords = append(r.Coords[:0], row...)
	return nil
}
