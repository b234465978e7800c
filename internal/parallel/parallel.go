// Package parallel runs numbered jobs on a bounded number of goroutines.
package parallel

import (
	"context"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/geodb-go/geodb/internal/progress"
)

// Workers returns how many goroutines a setting of threads stands for: all
// cores when it is zero.
func Workers(threads int) int {
	if threads > 0 {
		return threads
	}
	return runtime.GOMAXPROCS(0)
}

// For runs job(worker, i) for each i below n, with worker below
// Workers(threads). It stops at the first error or when ctx ends, and waits for
// the jobs under way. A job's panic comes back as an error, since no caller
// could recover it on another goroutine. The jobs are all that is left of the progress of ctx.
func For(ctx context.Context, threads, n int, job func(worker, i int) error) error {
	var (
		next    atomic.Int64
		failure atomic.Pointer[error]
		group   sync.WaitGroup
	)
	jobs := progress.Count(ctx, n)
	work := func(worker int) {
		defer func() {
			if cause := recover(); cause != nil {
				err := fmt.Errorf("internal error: %v", cause)
				failure.CompareAndSwap(nil, &err)
			}
		}()
		for i := int(next.Add(1) - 1); i < n && failure.Load() == nil; i = int(next.Add(1) - 1) {
			err := ctx.Err()
			if err == nil {
				err = job(worker, i)
				jobs.Add(1)
			}
			if err != nil {
				first := err
				failure.CompareAndSwap(nil, &first)
			}
		}
	}
	for worker := 1; worker < min(Workers(threads), n); worker++ {
		group.Go(func() { work(worker) })
	}
	work(0)
	group.Wait()
	if err := failure.Load(); err != nil {
		return *err
	}
	return nil
}
