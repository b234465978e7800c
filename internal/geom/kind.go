package geom

// Kind says what a row stands for. Its values are stored.
type Kind uint8

const (
	// Points are rows of coordinates. Together they stand for their convex hull.
	Points Kind = iota
	// Halfspaces are rows a1…ad,b, each meaning a·x ≤ b. Together they stand for
	// their intersection.
	Halfspaces
	// Lifted rows are points p that a convex index holds as (p, ‖p‖²), which turns
	// a nearest neighbour into an extreme point.
	Lifted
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
