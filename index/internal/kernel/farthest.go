package kernel

import (
	"context"
	"math"

	"github.com/geodb-go/geodb/index/internal/vecset"
)

const (
	// Farthest makes at most maxRuns runs, which together look at about runsBudget candidates. More
	// runs give a slightly better choice.
	maxRuns, runsBudget = 32, 1 << 15
	// coveredGauge is that of a candidate on the members' hull, with a margin for the rounding of its
	// certificate. A run ends early once no candidate has more.
	coveredGauge = 1 + 1e-12
)

// Farthest returns at most size candidates that leave the greatest gauge small. It makes several
// farthest-first runs from different starts, and keeps the best.
func Farthest(ctx context.Context, candidates *vecset.Set, size int) ([]int, error) {
	var best []int
	bestGauge := math.Inf(1)
	n := candidates.Len()
	runs := min(maxRuns, n, 1+runsBudget/n)
	for run := range runs {
		taken, gauge, err := farthestFirst(ctx, candidates, run*n/runs, size)
		if err != nil {
			return nil, err
		}
		if best == nil || gauge < bestGauge {
			best, bestGauge = taken, gauge
		}
	}
	return best, nil
}

// farthestFirst takes the extreme candidate in the direction of start, and then again and again the one
// with the greatest gauge. It returns those that it took, and the greatest gauge that is left.
//
// The gauges are kept in a heap. They only fall as members join, so a stale one is still an upper
// bound, and is brought up to date only when it comes first.
func farthestFirst(ctx context.Context, candidates *vecset.Set, start, size int) ([]int, float64, error) {
	r := newRefiner(vecset.New(candidates.Dim(), nil), candidates, Options{})
	first, _ := candidates.ArgMax(candidates.At(start), 0)
	if first < 0 {
		first = start
	}
	if err := r.take(ctx, first); err != nil {
		return nil, 0, err
	}

	heap := make([]queued, candidates.Len())
	for position := range heap {
		heap[position] = queued{candidate: candidates.IndexAt(position), gauge: math.Inf(1)}
	}
	for {
		top := &heap[0]
		if top.members != len(r.taken) {
			top.members = len(r.taken)
			top.gauge = 0
			if !r.isTaken(top.candidate) {
				top.gauge = r.cover.Gauge(candidates.At(top.candidate), 1)
			}
			sinkFirst(heap)
			continue
		}

		if len(r.taken) == size || top.gauge <= coveredGauge {
			return r.taken, top.gauge, nil
		}
		if err := r.take(ctx, top.candidate); err != nil {
			return nil, 0, err
		}
	}
}

// queued is a candidate's gauge against the first so many members.
type queued struct {
	candidate, members int
	gauge              float64
}

// sinkFirst restores a heap that has the greatest gauge first, after its first gauge has fallen.
func sinkFirst(heap []queued) {
	parent := 0
	for {
		child := 2*parent + 1
		if child >= len(heap) {
			return
		}
		if child+1 < len(heap) && heap[child+1].gauge > heap[child].gauge {
			child++
		}
		if heap[parent].gauge >= heap[child].gauge {
			return
		}
		heap[parent], heap[child] = heap[child], heap[parent]
		parent = child
	}
}
