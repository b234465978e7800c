package kernel

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync/atomic"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/parallel"
	"github.com/geodb-go/geodb/internal/progress"
)

// jobSize candidates are tested in turn, each helped by those before it.
const jobSize = 2048

// ErrTooLarge says that a kernel would need more members than allowed.
var ErrTooLarge = errors.New("the kernel exceeds its budget")

// Options say how closely a kernel must fit.
type Options struct {
	// Tolerance: every candidate ends with a gauge of at most 1+Tolerance.
	Tolerance float64
	// MaxMembers is the budget; zero sets none.
	MaxMembers int
	Threads    int
}

// refiner adds candidates to members.
type refiner struct {
	Options
	members, candidates *vecset.Set
	cover               *Cover
	added               []int
	// taken has a bit for each candidate that is among the added.
	taken []uint64
}

func (r *refiner) isMember(i int) bool { return r.taken[i/64]>>(i%64)&1 == 1 }

func newRefiner(members, candidates *vecset.Set, options Options) *refiner {
	return &refiner{
		Options: options, members: members, candidates: candidates,
		cover: NewCover(members), taken: make([]uint64, candidates.Len()/64+1),
	}
}

// Refine appends candidates to members until each candidate has a certificate,
// and returns those it took. The result does not depend on the threads.
func Refine(ctx context.Context, members, candidates *vecset.Set, options Options) ([]int, error) {
	r := newRefiner(members, candidates, options)
	steps := []float64{r.Tolerance}
	for t := r.Tolerance * 1.5; t < 1; t *= 2 {
		steps = slices.Insert(steps, 0, t)
	}
	if err := r.sketch(progress.Step(ctx, 0.5), shadow{candidates: candidates.Order()}, steps); err != nil {
		return nil, err
	}
	err := r.certifyAll(ctx)
	return r.added, err
}

// sketch closes the widest gaps first, as farthest-first selection would, with
// each of the falling tolerances in steps. It looks at a few candidates for each
// member, and so proves nothing.
func (r *refiner) sketch(ctx context.Context, part shadow, steps []float64) error {
	const samplesPerMember = 6
	known, samples := r.members.Len(), 256
	if part.root.Cone != nil || part.whole {
		known, samples = 0, 128
	}
	for pass, tolerance := range steps {
		if !part.whole && len(r.added) >= coarseMembers && len(steps)-pass > 2 && r.members.Dim() <= 4 {
			if done, err := r.sketchByShadows(ctx, part, steps[pass:]); done || err != nil {
				return err
			}
			part.whole = true
		}
		stride := 1 + len(part.candidates)/(samples+samplesPerMember*(known+len(r.added)))
		// Each pass takes about twice as long as the last.
		tried := progress.Count(progress.Step(ctx, 1/(math.Exp2(float64(len(steps)-pass))-1)), len(part.candidates))
		for at := pass % stride; at < len(part.candidates); at += stride {
			if err := r.settle(ctx, int(part.candidates[at]), tolerance); err != nil {
				return err
			}
			tried.Add(stride)
		}
	}
	return nil
}

// certifyAll tests the candidates in waves. Each wave runs on all cores against
// fixed members, and then its failures are settled in turn.
func (r *refiner) certifyAll(ctx context.Context) error {
	const jobsPerWave = 32
	failures := make([][]int, jobsPerWave)
	tested := progress.Count(ctx, r.candidates.Len())
	for start := 0; start < r.candidates.Len(); start += jobSize * jobsPerWave {
		ctx := tested.Step(ctx, jobSize*jobsPerWave)
		err := parallel.For(progress.Step(ctx, 0.5), r.Threads, jobsPerWave, func(_, job int) error {
			first := start + job*jobSize
			failures[job] = r.uncovered(failures[job][:0], first, min(first+jobSize, r.candidates.Len()))
			return nil
		})
		if err != nil {
			return err
		}
		failed := slices.Concat(failures...)
		settled := progress.Count(ctx, len(failed))
		for _, i := range failed {
			if err := r.settle(ctx, i, r.Tolerance); err != nil {
				return err
			}
			settled.Add(1)
		}
	}
	return nil
}

// Uncovered returns the candidates that have no certificate against the members.
func Uncovered(ctx context.Context, members, candidates *vecset.Set, options Options) ([]int, error) {
	r, failures := newRefiner(members, candidates, options), make([][]int, (candidates.Len()+jobSize-1)/jobSize)
	err := parallel.For(ctx, options.Threads, len(failures), func(_, job int) error {
		failures[job] = r.uncovered(nil, job*jobSize, min((job+1)*jobSize, candidates.Len()))
		return nil
	})
	return slices.Concat(failures...), err
}

func (r *refiner) uncovered(dst []int, first, end int) []int {
	if first >= end {
		return dst
	}
	cover, limit := NewCover(r.members), 1+r.Tolerance
	for at := first; at < end; at++ {
		if i := r.candidates.InOrder(at); !r.isMember(i) && cover.Gauge(r.candidates.At(i), limit) > limit {
			dst = append(dst, i)
		}
	}
	return dst
}

// settle adds the candidate that is extreme beyond the facet over candidate i,
// until i is within the tolerance. Taking i itself always ends the search.
func (r *refiner) settle(ctx context.Context, i int, tolerance float64) error {
	var room vecset.Vec
	for !r.isMember(i) && r.cover.Gauge(r.candidates.At(i), 1+tolerance) > 1+tolerance {
		extreme, _ := r.candidates.ArgMax(r.cover.Normal(&room), 1+tolerance)
		if extreme < 0 || r.isMember(extreme) {
			extreme = i
		}
		if err := r.take(ctx, extreme); err != nil {
			return err
		}
	}
	return nil
}

func (r *refiner) take(ctx context.Context, i int) error {
	r.taken[i/64] |= 1 << (i % 64)
	r.added = append(r.added, i)
	if r.members.Append(r.candidates.At(i)); r.MaxMembers > 0 && r.members.Len() > r.MaxMembers {
		return ErrTooLarge
	}
	return ctx.Err()
}

// Excess returns a candidate whose gauge provably exceeds limit, or −1.
func Excess(ctx context.Context, members, candidates *vecset.Set, limit float64, threads int) (int, error) {
	var found atomic.Int64
	err := parallel.For(ctx, threads, (candidates.Len()+jobSize-1)/jobSize, func(_, job int) error {
		var room vecset.Vec
		cover := NewCover(members)
		for at := job * jobSize; at < min((job+1)*jobSize, candidates.Len()); at++ {
			i := candidates.InOrder(at)
			if p := candidates.At(i); cover.Gauge(p, limit) > limit {
				normal := cover.Normal(&room)
				if _, reach := members.ArgMax(normal, 0); geom.Dot(normal, p) > limit*reach {
					found.Store(int64(i) + 1)
				}
			}
		}
		return nil
	})
	return int(found.Load()) - 1, err
}
