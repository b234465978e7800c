package progress

import (
	"context"
	"errors"
	"slices"
	"testing"
)

func TestReportsFollowTheWork(t *testing.T) {
	var got []report
	err := Watch(t.Context(), "a", func(stage string, done int) { got = append(got, report{stage, done}) }, func(ctx context.Context) error {
		first := Step(ctx, 0.5)
		units := Count(first, 5)
		units.Add(1)
		Count(first, 1).Add(1) // the counter has taken it all
		Count(units.Step(first, 2), 4).Add(1)
		Count(Stage(ctx, "unfollowed", 0), 1).Add(1)
		Count(Stage(ctx, "b", 0.5), 2).Add(1)
		Count(ctx, 1).Add(7)
		return nil
	})
	want := []report{{"a", 0}, {"a", 100}, {"a", 150}, {"b", 500}, {"b", 625}, {"a", 999}, {"done", Total}}
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestFailuresReachTheCallerAfterTheWorkHasEnded(t *testing.T) {
	failure := errors.New("mine")
	for _, side := range []string{"teller", "worker", "neither"} {
		var got any
		ended, last := false, 0
		func() {
			defer func() {
				if cause := recover(); cause != nil {
					got = cause
				}
			}()
			got = Watch(t.Context(), "a", func(_ string, done int) {
				if last = done; done > 0 && side == "teller" {
					panic(failure)
				}
			}, func(ctx context.Context) error {
				defer func() { ended = true }()
				for range 3 {
					Step(ctx, 0.5)
				}
				switch side {
				case "worker":
					panic(failure)
				case "teller":
					<-ctx.Done()
				}
				return failure
			})
		}()
		if got != any(failure) || !ended || last == Total {
			t.Errorf("%s: got %v, ended %v at %d", side, got, ended, last)
		}
	}
}

func TestUnwatchedWorkAllocatesNothing(t *testing.T) {
	ctx := t.Context()
	if n := testing.AllocsPerRun(10, func() { Count(Count(Step(ctx, 0.5), 3).Step(ctx, 1), 1).Add(1) }); n > 0 {
		t.Errorf("%v allocations", n)
	}
}
