package spill

import (
	"context"
	"errors"
	"sync/atomic"
)

// ErrOversized says that a batch was given up, as its results took more memory than its Limit.
var ErrOversized = errors.New("the results of a batch take too much memory")

// oversizeFactor is how far a batch may exceed the bytes that it was planned for. It is a tuning choice: a
// batch that is given up is wasted work, so the usual error of the prediction must fit.
const oversizeFactor = 2

// Limit counts the memory that the results of one batch really take, which BatchSize only predicts. It is
// safe from any goroutine.
type Limit struct {
	maxBytes int64
	taken    atomic.Int64
}

// NewLimit returns the limit for one batch.
func (b *BatchSize) NewLimit() *Limit { return &Limit{maxBytes: oversizeFactor * b.Bytes} }

// Take counts further bytes, and returns ErrOversized if the limit is now exceeded.
func (l *Limit) Take(bytes int64) error {
	if l.taken.Add(bytes) > l.maxBytes {
		return ErrOversized
	}
	return nil
}

// IsExceeded reports whether the results so far take too much.
func (l *Limit) IsExceeded() bool { return l.taken.Load() > l.maxBytes }

type limitKey struct{}

// WithLimit returns a context that takes a limit through a public call, which has no argument for one.
func WithLimit(ctx context.Context, limit *Limit) context.Context {
	return context.WithValue(ctx, limitKey{}, limit)
}

// LimitOf returns the limit of a context, or nil if it has none.
func LimitOf(ctx context.Context) *Limit {
	limit, _ := ctx.Value(limitKey{}).(*Limit)
	return limit
}
