package geom

import "math"

// Limits on dimensions and magnitudes.
const (
	// MaxDim is the most coordinates that a point may have.
	MaxDim = 16
	// MaxConvexDim is the most dimensions in which hulls and polytopes are queried.
	MaxConvexDim = 8
	// MaxMagnitude keeps every squared distance, and the product of any two, finite.
	MaxMagnitude = 1e75
)

// The tolerances that a convex index can keep.
const (
	MinEps     = 1e-6
	DefaultEps = 0.01
	MaxEps     = 0.5
)

// GroupSize is the most queries that a batch answers in one call, so that their
// waits for memory overlap.
const GroupSize = 32

// MaxHits is the most hits for which a batch allocates memory before it has found anything.
const MaxHits = min(math.MaxInt/32, math.MaxInt32)
