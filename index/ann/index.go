package ann

import (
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

var searchPool = sync.Pool{New: func() any { return new(Search) }}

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
	return &Index{tree: tree}, nil
}

// Len returns the number of points.
func (x *Index) Len() int {
	if x.checkBuilt() != nil {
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
	if radius < 0 || math.IsNaN(radius) {
		return dst, fmt.Errorf("the radius is %g", radius)
	}

	// A tree takes a radius of zero for no limit, so search a little farther and drop the excess.
	options := NearestOptions{K: math.MaxInt, Within: max(radius, math.SmallestNonzeroFloat64)}
	found, err := x.search(dst, at, options)
	for len(found) > len(dst) && found[len(found)-1].Distance > radius {
		found = found[:len(found)-1]
	}
	return found, err
}

// NearestMany appends to dst what Nearest would for each of points in turn, which
// lie one after another. It uses every core, and is faster than a loop even on one.
func (x *Index) NearestMany(
	ctx context.Context, dst []Neighbor, points []float64, k int, eps float64,
) ([]Neighbor, error) {
	if err := x.checkBuilt(); err != nil {
		return dst, err
	}
	if err := checkOptions(k, eps); err != nil {
		return dst, err
	}
	width := x.tree.width
	if err := geom.CheckRows(width, points); err != nil {
		return dst, err
	}
	n := len(points) / width
	hitsEach := min(k, x.tree.Len())
	if hitsEach > 0 && n > (geom.MaxHits-len(dst))/hitsEach {
		return dst, fmt.Errorf("%d hits for each of %d points, but the most in all is %d",
			hitsEach, n, geom.MaxHits)
	}

	// Every point has the same number of hits, so each answer has a fixed place.
	found := slices.Grow(dst, n*hitsEach)[:len(dst)+n*hitsEach]
	answers := found[len(dst):]
	point := func(i int) []float64 { return points[i*width:][:width] }
	answerRun := func(_ int, run []int) error {
		s := searchPool.Get().(*Search)
		defer searchPool.Put(s)
		queries := s.Gather(points, width, width, run)
		return x.tree.NearestEach(s, queries, NearestOptions{K: k, Eps: eps}, func(i int) error {
			start := run[i] * hitsEach
			appendNeighbors(answers[start:start], s.Hits)
			return nil
		})
	}
	if err := x.tree.ForEachRun(ctx, 0, n, point, answerRun); err != nil {
		return dst, err
	}
	return found, nil
}

func (x *Index) search(dst []Neighbor, at []float64, options NearestOptions) ([]Neighbor, error) {
	if err := x.checkBuilt(); err != nil {
		return dst, err
	}
	if len(at) != x.tree.width {
		return dst, fmt.Errorf("%d coordinates where %d are needed", len(at), x.tree.width)
	}
	if err := geom.CheckRows(len(at), at); err != nil {
		return dst, err
	}

	s := searchPool.Get().(*Search)
	defer searchPool.Put(s)
	if err := x.tree.Nearest(s, at, options); err != nil {
		return dst, err
	}
	return appendNeighbors(dst, s.Hits), nil
}

func appendNeighbors(dst []Neighbor, hits []Hit) []Neighbor {
	for i := range hits {
		dst = append(dst, Neighbor{Position: int(hits[i].ID), Distance: hits[i].Distance})
	}
	return dst
}

func (x *Index) checkBuilt() error {
	if x == nil || x.tree == nil {
		return errors.New("the index was not made by New")
	}
	return nil
}

func checkOptions(k int, eps float64) error {
	if k < 1 {
		return fmt.Errorf("k is %d, but the least is 1", k)
	}
	if eps < 0 || math.IsNaN(eps) || math.IsInf(eps, 1) {
		return fmt.Errorf("the tolerance is %g", eps)
	}
	return nil
}
