package kernel

import (
	"context"
	"slices"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
)

// A Judge knows the candidates exactly. It may turn a normal a little, in place. Given all that are
// within noise of the farthest along that, pick returns one that is a vertex, or −1.
type Judge func(normal []float64) (pick func(rivals []int) int)

// Sift finds, among candidates that surround the origin, those that are vertices of
// their hull by more than noise on each axis, and others that are likely to be. Of the
// rest, all but the doubtful have a gauge of at most inside.
//
// With a judge, far fewer are likely or doubtful. The hull also holds far, which are long
// vectors toward points that only the judge knows.
func Sift(ctx context.Context, candidates, far *vecset.Set, inside, noise float64, judge Judge) (sure, likely, doubtful []int, err error) {
	r := newRefiner(far.Clone(), candidates, Options{})
	var room vecset.Vec
	var form [vecset.MaxDim + 1]float64
	var rivals []int
	for at := range candidates.Len() {
		i := candidates.InOrder(at)
		for !r.isMember(i) && r.cover.Gauge(candidates.At(i), inside) > inside {
			normal := r.cover.Normal(&room)
			turnFrom(far, normal, 4*noise+1e-12)
			var pick func(rivals []int) int
			if judge != nil {
				pick = judge(normal)
			}
			floor, margin := Floor(normal), noise*sumAbs(normal)
			if judge == nil {
				floor += margin
			}
			extreme, value := candidates.ArgMax(normal, floor)
			if rivals = rivals[:0]; extreme >= 0 {
				form[copy(form[:], normal)] = margin - value
				candidates.Beyond(form[:len(normal)+1], func(rival int, _ float64) { rivals = append(rivals, rival) })
			}
			proved := len(rivals) == 1 && far.Len() == 0
			if judge != nil && len(rivals) > 0 && !proved {
				if vertex := pick(rivals); vertex >= 0 {
					extreme, proved = vertex, true
				}
			}
			if extreme < 0 || r.isMember(extreme) {
				doubtful = append(doubtful, i)
				break
			}
			if proved {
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

// turnFrom tries to turn normal until it leans away from each far vector by a small angle.
// A facet through one of them then yields a vertex, however much farther its point lies.
func turnFrom(far *vecset.Set, normal []float64, angle float64) {
	const sweeps = 32
	lean := angle * sumAbs(normal)
	for sweep, turned := 0, true; sweep < sweeps && turned; sweep++ {
		turned = false
		for i := range far.Len() {
			v := far.At(i)
			length := geom.Norm(v)
			if toward := geom.Dot(normal, v) / length; toward > -lean {
				geom.AddScaled(normal, -2*(toward+lean)/length, v)
				turned = true
			}
		}
	}
}
