package ann

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
)

// Index is a fixed set of points in memory, which any number of goroutines may
// search. Answers name a point by its position among those given to [New].
type Index struct{ tree *Tree }

// Neighbor is a point of an [Index] and its distance from a query.
type Neighbor struct {
	Position int
	Distance float64
}

// New indexes a copy of coords, which holds points of dim coordinates one after
// another. dim is 1 to 16, and no coordinate here or in a query exceeds 1e75 in size.
func New(ctx context.Context, dim int, coords []float64) (*Index, error) {
	if dim < 1 || dim > geom.MaxDim {
		return nil, fmt.Errorf("%d dimensions, but points can have 1 to %d", dim, geom.MaxDim)
	}
	if err := geom.CheckRows(dim, coords); err != nil {
		return nil, err
	}
	rows := &geom.Rows{Stride: dim, IDs: geom.Positions[uint64](len(coords) / dim), Values: coords}
	tree, err := Build(ctx, block.InMemory(), rows, 0)
	if err != nil {
		return nil, err
	}
	return &Index{tree}, nil
}

// Len returns the number of points.
func (x *Index) Len() int {
	if x.made() != nil {
		return 0
	}
	return x.tree.Len()
}

// Nearest appends to dst the k points nearest to at, or all if they are fewer:
// nearest first, and exact ties in order of position. The i-th distance is at most
// 1+eps times the true i-th. After an error it returns dst as it was, as do the
// other searches.
func (x *Index) Nearest(dst []Neighbor, at []float64, k int, eps float64) ([]Neighbor, error) {
	if err := checkOptions(k, eps); err != nil {
		return dst, err
	}
	return x.search(dst, at, NearestOptions{K: k, Eps: eps})
}

// Within appends to dst every point at most radius from at, in the order of Nearest.
func (x *Index) Within(dst []Neighbor, at []float64, radius float64) ([]Neighbor, error) {
	if !(radius >= 0) {
		return dst, fmt.Errorf("the radius is %g", radius)
	}
	// To a tree, zero is no limit.
	found, err := x.search(dst, at, NearestOptions{K: math.MaxInt, Within: max(radius, math.SmallestNonzeroFloat64)})
	for len(found) > len(dst) && found[len(found)-1].Distance > radius {
		found = found[:len(found)-1]
	}
	return found, err
}

// NearestMany appends to dst what Nearest would for each of points in turn, which
// lie one after another. It uses every core, and is faster than a loop even on one.
func (x *Index) NearestMany(ctx context.Context, dst []Neighbor, points []float64, k int, eps float64) ([]Neighbor, error) {
	if err := cmp.Or(x.made(), checkOptions(k, eps)); err != nil {
		return dst, err
	}
	t, width := x.tree, x.tree.width
	if err := geom.CheckRows(width, points); err != nil {
		return dst, err
	}
	n, each := len(points)/width, min(k, t.Len())
	if each > 0 && n > (geom.MaxHits-len(dst))/each {
		return dst, fmt.Errorf("%d hits for each of %d points, but the most in all is %d", each, n, geom.MaxHits)
	}
	found := slices.Grow(dst, n*each)[:len(dst)+n*each]
	err := t.InRuns(ctx, 0, n, func(i int) []float64 { return points[i*width:][:width] }, func(_ int, run []int) error {
		s := searches.Get().(*Search)
		defer searches.Put(s)
		return t.NearestEach(s, s.Gather(points, width, width, run), NearestOptions{K: k, Eps: eps}, func(at int) error {
			appendNeighbors(found[len(dst)+run[at]*each:][:0], s.Hits)
			return nil
		})
	})
	if err != nil {
		return dst, err
	}
	return found, nil
}

var searches = sync.Pool{New: func() any { return new(Search) }}

func (x *Index) search(dst []Neighbor, at []float64, options NearestOptions) ([]Neighbor, error) {
	if err := x.made(); err != nil {
		return dst, err
	}
	if len(at) != x.tree.width {
		return dst, fmt.Errorf("%d coordinates where %d are needed", len(at), x.tree.width)
	}
	if err := geom.CheckRows(len(at), at); err != nil {
		return dst, err
	}
	s := searches.Get().(*Search)
	defer searches.Put(s)
	if err := x.tree.Nearest(s, at, options); err != nil {
		return dst, err
	}
	return appendNeighbors(dst, s.Hits), nil
}

func appendNeighbors(dst []Neighbor, hits []Hit) []Neighbor {
	for i := range hits {
		dst = append(dst, Neighbor{int(hits[i].ID), hits[i].Distance})
	}
	return dst
}

func (x *Index) made() error {
	if x == nil || x.tree == nil {
		return errors.New("the index was not made by New")
	}
	return nil
}

func checkOptions(k int, eps float64) error {
	if k < 1 {
		return fmt.Errorf("k is %d, but the least is 1", k)
	}
	if !(eps >= 0) || math.IsInf(eps, 1) {
		return fmt.Errorf("the tolerance is %g", eps)
	}
	return nil
}
