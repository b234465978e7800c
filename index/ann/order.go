package ann

import (
	"context"
	"math/bits"
	"sync"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/parallel"
	"github.com/geodb-go/geodb/internal/simd"
)

const (
	// A worker takes minRunLength to maxRunLength queries at a time. Long runs share more pages,
	// and short ones keep the workers evenly busy, so each gets about runsPerWorker.
	minRunLength  = 64
	maxRunLength  = 1024
	runsPerWorker = 4
	// minSortedPoints is the least number of points that are worth sorting.
	minSortedPoints = 64
	// maxHalvings keeps the number of a grid's cell within a uint16.
	maxHalvings = 16
)

// ForEachRun calls work, on up to threads goroutines, with runs of the positions of n
// queries. Neighbours come together, so that their searches can share pages. query
// returns the query at a position, which need only last until its next call.
func (t *Tree) ForEachRun(
	ctx context.Context, threads, n int, query func(i int) []float64, work func(worker int, run []int) error,
) error {
	sorter := zSorterPool.Get().(*zSorter)
	defer zSorterPool.Put(sorter)
	order := sorter.sort(t, n, query)

	length := runLength(n, parallel.Workers(threads))
	return parallel.For(ctx, threads, ceilDiv(n, length), func(worker, job int) error {
		start, end := chunkRange(job, length, n)
		return work(worker, order[start:end])
	})
}

func runLength(queries, workers int) int {
	if workers <= 1 {
		return maxRunLength
	}
	length := queries / workers / runsPerWorker
	length -= length % simd.PacketLanes
	return min(max(length, minRunLength), maxRunLength)
}

// zSorter is the reusable memory of a sort of points along a Z-order curve.
type zSorter struct {
	order, starts []int
	cells         []uint16
}

var zSorterPool = sync.Pool{New: func() any { return new(zSorter) }}

// sort returns the positions of n points, ordered by their cells in a grid over the tree's box.
func (s *zSorter) sort(t *Tree, n int, point func(i int) []float64) []int {
	s.order = resize(s.order, n)
	order := s.order
	if n < minSortedPoints || t.height == 0 {
		for i := range order {
			order[i] = i
		}
		return order
	}

	// The grid has a cell for every two to four points.
	halvings := min(bits.Len(uint(n))-2, maxHalvings)
	grid := newGrid(t, halvings)

	// The rest is a counting sort.
	s.cells = resize(s.cells, n)
	s.starts = resize(s.starts, grid.cells+1)
	cells, starts := s.cells, s.starts
	clear(starts)
	for i := range cells {
		cells[i] = grid.cellOf(point(i))
		starts[int(cells[i])+1]++
	}
	for cell := range grid.cells {
		starts[cell+1] += starts[cell]
	}
	for i, cell := range cells {
		order[starts[cell]] = i
		starts[cell]++
	}
	return order
}

// grid numbers the cells that come of halving a tree's box again and again, each time across
// the cells' longest side. Each halving gives one bit of a cell's number, the highest first.
type grid struct {
	cells int
	lo    []float64
	// density has, for each axis, the number of slices in a unit of length.
	density [geom.MaxDim]float64
	// codes has, for each axis and each slice along it, the bits that the slice sets in a cell's number.
	codes [geom.MaxDim][]uint16
}

func newGrid(t *Tree, halvings int) *grid {
	lo, hi := t.Bounds()
	g := &grid{cells: 1 << halvings, lo: lo}
	sides := make([]float64, t.width)
	geom.Sub(sides, hi, lo)
	for j := range sides {
		g.codes[j] = []uint16{0}
	}

	for bit := halvings - 1; bit >= 0; bit-- {
		axis := 0
		for j, side := range sides {
			if side > sides[axis] {
				axis = j
			}
		}
		finer := make([]uint16, 0, 2*len(g.codes[axis]))
		for _, code := range g.codes[axis] {
			finer = append(finer, code, code|1<<bit)
		}
		g.codes[axis] = finer
		sides[axis] /= 2
		g.density[axis] = 1 / sides[axis]
	}
	return g
}

// cellOf returns the number of the cell that is nearest to a point.
func (g *grid) cellOf(point []float64) (cell uint16) {
	for j, lo := range g.lo {
		codes := g.codes[j]
		slice := (point[j] - lo) * g.density[j]
		// The first slice sets no bit. It also takes the NaN that a flat box gives.
		switch {
		case slice >= float64(len(codes)):
			cell |= codes[len(codes)-1]
		case slice > 0:
			cell |= codes[int(slice)]
		}
	}
	return cell
}
