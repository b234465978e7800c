package kernel

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/geodb-go/geodb/index/internal/vecset"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/parallel"
	"github.com/geodb-go/geodb/internal/progress"
)

const (
	// A job tests jobSize neighbouring candidates with one Cover, so each is helped by those before it.
	jobSize = 2048
	// A wave has jobsPerWave jobs whatever the threads, so that the kernel does not depend on them.
	jobsPerWave = 32
)

func jobCount(candidates *vecset.Set) int { return (candidates.Len() + jobSize - 1) / jobSize }

// jobOf returns the indexes of the candidates of a job. A job past the last has none.
func jobOf(candidates *vecset.Set, job int) []int32 {
	n := candidates.Len()
	return candidates.Order()[min(job*jobSize, n):min((job+1)*jobSize, n)]
}

// certifyAll gives every candidate a certificate. It tests them in waves, on all cores against members
// that do not change. After each wave, it covers in turn those that failed.
func (r *refiner) certifyAll(ctx context.Context) error {
	tested := progress.Count(ctx, r.candidates.Len())
	for firstJob := 0; firstJob < jobCount(r.candidates); firstJob += jobsPerWave {
		waveCtx := tested.Step(ctx, jobSize*jobsPerWave)
		failed, err := r.uncoveredOfJobs(progress.Step(waveCtx, 0.5), firstJob, jobsPerWave)
		if err != nil {
			return err
		}

		covered := progress.Count(waveCtx, len(failed))
		for _, i := range failed {
			if err := r.coverCandidate(waveCtx, i, r.Tolerance); err != nil {
				return err
			}
			covered.Add(1)
		}
	}
	return nil
}

// Uncovered returns the candidates that have no certificate against the members.
func Uncovered(ctx context.Context, members, candidates *vecset.Set, options Options) ([]int, error) {
	return newRefiner(members, candidates, options).uncoveredOfJobs(ctx, 0, jobCount(candidates))
}

// uncoveredOfJobs runs some jobs at once, and returns their candidates that have no certificate.
func (r *refiner) uncoveredOfJobs(ctx context.Context, firstJob, jobs int) ([]int, error) {
	uncovered := make([][]int, jobs)
	err := parallel.For(ctx, r.Threads, jobs, func(_, i int) error {
		uncovered[i] = r.uncoveredOf(jobOf(r.candidates, firstJob+i))
		return nil
	})
	return slices.Concat(uncovered...), err
}

func (r *refiner) uncoveredOf(job []int32) []int {
	if len(job) == 0 {
		return nil
	}
	var uncovered []int
	cover := NewCover(r.members)
	limit := 1 + r.Tolerance
	for _, index := range job {
		i := int(index)
		if !r.isTaken(i) && cover.Gauge(r.candidates.At(i), limit) > limit {
			uncovered = append(uncovered, i)
		}
	}
	return uncovered
}

// FindBeyondLimit returns a candidate whose gauge provably exceeds limit, or −1. The lack of a certificate
// proves nothing, so it also takes a direction in which the candidate is that far beyond all members.
func FindBeyondLimit(ctx context.Context, members, candidates *vecset.Set, limit float64, threads int) (int, error) {
	var found atomic.Int64
	found.Store(-1)
	err := parallel.For(ctx, threads, jobCount(candidates), func(_, job int) error {
		var buf vecset.Vec
		cover := NewCover(members)
		for _, i := range jobOf(candidates, job) {
			p := candidates.At(int(i))
			if cover.Gauge(p, limit) <= limit {
				continue
			}
			normal := cover.Normal(&buf)
			_, membersTop := members.ArgMax(normal, 0)
			if geom.Dot(normal, p) > limit*membersTop {
				found.Store(int64(i))
			}
		}
		return nil
	})
	return int(found.Load()), err
}
