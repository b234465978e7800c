package parallel

import (
	"errors"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
)

// counting returns a stream in which job i emits i numbers, so that all in order count up from zero.
func counting(threads, jobs int, use func(int) bool) *Stream[int] {
	return &Stream[int]{
		Threads: threads,
		Jobs:    jobs,
		Use:     use,
		Advance: func(int, int) {},
		Work: func(_, job int, emit func(int) bool) error {
			for i := range job {
				if !emit(job*(job-1)/2 + i) {
					break
				}
			}
			return nil
		},
	}
}

func TestStreamKeepsItsOrderOnAnyThreads(t *testing.T) {
	for _, threads := range []int{1, 2, 7} {
		var seen []int
		err := counting(threads, 60, func(n int) bool {
			seen = append(seen, n)
			return true
		}).Run(t.Context())
		if err != nil || len(seen) != 60*59/2 || !slices.IsSorted(seen) {
			t.Errorf("%d threads gave %v, %v", threads, seen, err)
		}
	}
}

func TestStreamOnThreadsRunsOnlyALittleAhead(t *testing.T) {
	const threads = 3
	var started atomic.Int64
	stream := counting(threads, 10_000, func(int) bool { return false })
	work := stream.Work
	stream.Work = func(worker, job int, emit func(int) bool) error {
		started.Add(1)
		return work(worker, job, emit)
	}

	// The first result comes from job 1.
	if err := stream.Run(t.Context()); err != nil || started.Load() > 2+jobsAhead*threads {
		t.Errorf("%d jobs started, and the error is %v", started.Load(), err)
	}
}

func TestStreamOnThreadsEndsAtTheFirstFailureInOrder(t *testing.T) {
	first := errors.New("first")
	stream := counting(4, 100, func(int) bool { return true })
	stream.Work = func(_, job int, _ func(int) bool) error {
		switch {
		case job == 5:
			return first
		case job > 5:
			panic("later")
		}
		return nil
	}
	if err := stream.Run(t.Context()); !errors.Is(err, first) {
		t.Errorf("the error is %v", err)
	}

	stream.Work = func(int, int, func(int) bool) error { panic("at once") }
	if err := stream.Run(t.Context()); err == nil || !strings.Contains(err.Error(), "at once") {
		t.Errorf("a panic gave the error %v", err)
	}
}
