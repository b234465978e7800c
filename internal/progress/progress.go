// Package progress follows long work through its context. A context stands for a part
// of the whole, which the work hands on in smaller parts or counts off. On a context
// that nobody watches, every call costs one look-up and allocates nothing.
package progress

import (
	"context"
	"sync"
	"sync/atomic"
)

// Total is the number of steps in the whole of any work.
const Total = 1000

type report struct {
	stage string
	done  int
}

// meter passes on the reports that say something new.
type meter struct {
	mu      sync.Mutex
	last    report
	reports chan report
	heard   chan struct{}
}

func (m *meter) reach(stage string, position float64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	// Only the end of the work reaches Total.
	if next := (report{stage, max(m.last.done, min(int(position), Total-1))}); next != m.last {
		m.last = next
		m.reports <- next
		<-m.heard
	}
}

// part is the steps that a context has not yet handed on.
type part struct {
	meter    *meter
	stage    string
	from, to float64
}

type key struct{}

// take removes a share from the start of what ctx has left, which ends all earlier parts.
func take(ctx context.Context, share float64) (taken part, ok bool) {
	p, _ := ctx.Value(key{}).(*part)
	if p == nil {
		return part{}, false
	}
	p.meter.mu.Lock()
	defer p.meter.mu.Unlock()
	if taken = *p; share < 1 {
		taken.to = p.from + share*(p.to-p.from)
	}
	p.from = taken.to
	return taken, true
}

func (p part) begin(ctx context.Context) context.Context {
	if p.from < p.to {
		p.meter.reach(p.stage, p.from)
	}
	return context.WithValue(ctx, key{}, &p)
}

// Watch runs work, and calls tell on the caller's goroutine whenever it advances. The
// last call, if work succeeds, is of the stage "done" with Total. A panic on either
// side reaches the caller once work has ended.
func Watch(ctx context.Context, stage string, tell func(stage string, done int), work func(context.Context) error) (err error) {
	tell(stage, 0)
	m := &meter{last: report{stage, 0}, reports: make(chan report), heard: make(chan struct{})}
	ctx, cancel := context.WithCancel(ctx)
	defer func() {
		cancel()
		close(m.heard)
		for range m.reports { //nolint:revive // It waits for work to end.
		}
	}()
	var cause any
	go func() {
		defer close(m.reports)
		defer func() { cause = recover() }()
		err = work(part{m, stage, 0, Total}.begin(ctx))
	}()
	for r := range m.reports {
		tell(r.stage, r.done)
		m.heard <- struct{}{}
	}
	if cause != nil {
		panic(cause)
	} else if err == nil {
		tell("done", Total)
	}
	return err
}

// Step returns the context for the next piece of work, which is guessed to take a share of
// what is left. So a loop of unknown length can take a step in each round. Work under a
// share of zero is not followed.
func Step(ctx context.Context, share float64) context.Context { return Stage(ctx, "", share) }

// Stage is Step for a piece with a name of its own.
func Stage(ctx context.Context, name string, share float64) context.Context {
	p, ok := take(ctx, share)
	if !ok {
		return ctx
	} else if name != "" {
		p.stage = name
	}
	return p.begin(ctx)
}

// Counter counts off work of a known amount, from any goroutine. A nil one does nothing.
type Counter struct {
	part
	total float64
	done  atomic.Int64
}

// Count gives all that ctx has left to total units of work. What else is done under ctx
// is then not followed.
func Count[N int | int64](ctx context.Context, total N) *Counter {
	p, _ := take(ctx, 1)
	if p.from >= p.to || total <= 0 {
		return nil
	}
	return &Counter{part: p, total: float64(total)}
}

// Add notes that n more units are over.
func (c *Counter) Add(n int) {
	if c != nil {
		c.add(n)
	}
}

func (c *Counter) add(n int) {
	if next := c.next(n); int(next.to) > int(next.from) {
		c.meter.reach(c.stage, next.to)
	}
}

// Step returns the context for the next n units, which are done alone.
func (c *Counter) Step(ctx context.Context, n int) context.Context {
	if c == nil {
		return ctx
	}
	return c.next(n).begin(ctx)
}

func (c *Counter) next(n int) part {
	position := func(done int64) float64 { return c.from + (c.to-c.from)*min(1, float64(done)/c.total) }
	done := c.done.Add(int64(n))
	return part{c.meter, c.stage, position(done - int64(n)), position(done)}
}
