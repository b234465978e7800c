package kernel

import (
	"context"
	"slices"

	"github.com/geodb-go/geodb/internal/maxdot/vecset"
)

// Sift finds, among candidates that surround the origin, those that are vertices of
// their hull by more than noise on each axis, and others that are likely to be. Of the
// rest, all but the doubtful have a gauge of at most inside.
func Sift(ctx context.Context, candidates *vecset.Set, inside, noise float64) (sure, likely, doubtful []int, err error) {
	r := newRefiner(vecset.New(candidates.Dim(), nil), candidates, Options{})
	var room vecset.Vec
	var form [vecset.MaxDim + 1]float64
	for at := range candidates.Len() {
		i := candidates.InOrder(at)
		for !r.isMember(i) && r.cover.Gauge(candidates.At(i), inside) > inside {
			normal := r.cover.Normal(&room)
			margin := noise * sumAbs(normal)
			extreme, value := candidates.ArgMax(normal, Floor(normal)+margin)
			if extreme < 0 || r.isMember(extreme) {
				doubtful = append(doubtful, i)
				break
			}
			rivals := 0
			form[copy(form[:], normal)] = margin - value
			if candidates.Beyond(form[:len(normal)+1], func(int, float64) { rivals++ }); rivals == 1 {
				sure = append(sure, extreme)
			} else {
				likely = append(likely, extreme)
			}
			if err := r.take(ctx, extreme); err != nil {
				return nil, nil, nil, err
			}
		}
	}
	return sure, likely, slices.DeleteFunc(doubtful, r.isMember), ctx.Err()
}
