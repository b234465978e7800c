package parallel

import (
	"context"
	"fmt"
	"sync"
)

// These are tuning choices, which trade the memory of waiting results against idle workers.
const (
	// jobsAhead is how many jobs for each worker may start before the earliest has been used.
	jobsAhead = 4
	// resultsAhead is how many results a job may make before they are used.
	resultsAhead = 4
)

// Stream is some numbered jobs, each of which makes any number of results.
type Stream[T any] struct {
	Threads, Jobs int
	// Work does one job, with worker below Workers(Threads). It stops early if emit returns false.
	Work func(worker, job int, emit func(T) bool) error
	// Use takes a result, and reports whether it wants more.
	Use func(T) bool
	// Advance, if set, is told how many of the jobs have had all their results used.
	Advance func(done, jobs int)
}

// Run calls Use and Advance on the caller's goroutine, in the order of the jobs. So what they see does not
// depend on the number of threads. Only a few results wait in memory, as a job that is far ahead waits too.
// Run ends at the first error in that order, or when ctx ends, and waits for the jobs under way.
func (s *Stream[T]) Run(ctx context.Context) error {
	workers := min(Workers(s.Threads), s.Jobs)
	if workers <= 1 {
		return s.runAlone(ctx)
	}

	r := streamRun[T]{Stream: s, started: make(chan *outcome[T], jobsAhead*workers), stop: make(chan struct{})}
	var group sync.WaitGroup
	defer group.Wait()
	defer close(r.stop)
	for worker := range workers {
		group.Go(func() { r.work(worker) })
	}

	for job := range s.Jobs {
		if err := ctx.Err(); err != nil {
			return err
		}
		next := <-r.started
		for result := range next.results {
			if !s.Use(result) {
				return nil
			}
		}
		if next.err != nil {
			return next.err
		}
		s.advance(job + 1)
	}
	return nil
}

func (s *Stream[T]) runAlone(ctx context.Context) error {
	more := true
	emit := func(result T) bool {
		more = more && s.Use(result)
		return more
	}
	for job := range s.Jobs {
		if err := ctx.Err(); err != nil {
			return err
		}
		err := s.Work(0, job, emit)
		if !more {
			return nil
		}
		if err != nil {
			return err
		}
		s.advance(job + 1)
	}
	return nil
}

func (s *Stream[T]) advance(done int) {
	if s.Advance != nil {
		s.Advance(done, s.Jobs)
	}
}

// streamRun is one run of a Stream on several goroutines.
//
// Each job has its own channel of results. A worker that takes a job puts that channel in the queue started, and
// the caller's goroutine drains the channels in the order of the queue. Both kinds of channel have small buffers,
// which is what holds back a worker that is far ahead. No deadlock can follow, because the earliest job that has
// not finished is always the one being drained. Closing stop releases every worker that waits to send.
type streamRun[T any] struct {
	*Stream[T]
	// mu is held from taking a job until its outcome is in started, which keeps that queue in order.
	mu      sync.Mutex
	nextJob int
	started chan *outcome[T]
	stop    chan struct{}
}

// outcome is what one job makes. err may be read once results is closed.
type outcome[T any] struct {
	results chan T
	err     error
}

func (r *streamRun[T]) work(worker int) {
	for {
		job, out := r.takeJob()
		if out == nil {
			return
		}
		r.do(worker, job, out)
	}
}

// takeJob returns a nil outcome if no job is left, or the run has stopped.
func (r *streamRun[T]) takeJob() (job int, out *outcome[T]) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.nextJob == r.Jobs {
		return 0, nil
	}

	out = &outcome[T]{results: make(chan T, resultsAhead)}
	if !send(r.started, out, r.stop) {
		return 0, nil
	}
	r.nextJob++
	return r.nextJob - 1, out
}

func (r *streamRun[T]) do(worker, job int, out *outcome[T]) {
	defer close(out.results)
	defer func() {
		// No caller could recover a panic on this goroutine.
		if cause := recover(); cause != nil {
			out.err = fmt.Errorf("internal error: %v", cause)
		}
	}()
	out.err = r.Work(worker, job, func(result T) bool { return send(out.results, result, r.stop) })
}

// send reports whether it sent a value before stop was closed.
func send[T any](to chan<- T, value T, stop <-chan struct{}) bool {
	select {
	case <-stop:
		return false
	default:
	}
	select {
	case to <- value:
		return true
	case <-stop:
		return false
	}
}
