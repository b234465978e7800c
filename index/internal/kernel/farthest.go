package kernel

import (
	"context"
	"math"

	"github.com/geodb-go/geodb/index/internal/vecset"
)

// Farthest returns at most size candidates that leave the greatest gauge small.
// It makes several farthest-first runs from different starts, and keeps the best.
func Farthest(ctx context.Context, candidates *vecset.Set, size int) (best []int, err error) {
	const work = 1 << 15
	least := math.Inf(1)
	runs := min(32, candidates.Len(), 1+work/candidates.Len())
	for run := range runs {
		taken, worst, err := farthestFrom(ctx, candidates, run*candidates.Len()/runs, size)
		if err != nil {
			return nil, err
		}
		if best == nil || worst < least {
			best, least = taken, worst
		}
	}
	return best, nil
}

// farthestFrom also returns the gauge of the farthest candidate left. Gauges only
// fall as members join, so a stale one is brought up to date only when it leads.
func farthestFrom(ctx context.Context, candidates *vecset.Set, start, size int) ([]int, float64, error) {
	r := newRefiner(vecset.New(candidates.Dim(), nil), candidates, Options{})
	if first, _ := candidates.ArgMax(candidates.At(start), 0); first >= 0 {
		start = first
	}
	err := r.take(ctx, start)
	queue := make([]queued, candidates.Len())
	for at := range queue {
		queue[at] = queued{candidate: candidates.InOrder(at), gauge: math.Inf(1)}
	}
	for err == nil {
		top := &queue[0]
		switch {
		case top.members != len(r.added):
			top.members, top.gauge = len(r.added), 0
			if !r.isMember(top.candidate) {
				top.gauge = r.cover.Gauge(candidates.At(top.candidate), 1)
			}
			sinkFirst(queue)
		case len(r.added) == size || top.gauge <= 1+1e-12:
			return r.added, top.gauge, nil
		default:
			err = r.take(ctx, top.candidate)
		}
	}
	return nil, 0, err
}

// queued is a candidate's gauge against the first so many members.
type queued struct {
	candidate, members int
	gauge              float64
}

// sinkFirst restores a heap, greatest gauge first, after its first has fallen.
func sinkFirst(queue []queued) {
	for at, next := 0, 1; next < len(queue); at, next = next, 2*next+1 {
		if next+1 < len(queue) && queue[next+1].gauge > queue[next].gauge {
			next++
		}
		if queue[at].gauge >= queue[next].gauge {
			return
		}
		queue[at], queue[next] = queue[next], queue[at]
	}
}
