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

// Searcher is a fixed set of rows that can be searched exactly, from any
// goroutine. A row is a point, or a1…ad,b for the halfspace a·x ≤ b.
type Searcher interface {
	// RowWidth returns the count of numbers in a row.
	RowWidth() int

	// Len returns the count of rows.
	Len() int

	// Bounds returns the tight box of a non-empty set. Callers must not change it.
	Bounds() (lo, hi []float64)

	// Scan calls visit for each row, until visit returns false. It may skip the rows in a box
	// for which enter returns false; a nil enter skips none. Rows that are near each other tend
	// to come together. The slices are valid only until the callback returns.
	Scan(enter func(lo, hi []float64) bool, visit func(id uint64, row []float64) bool) error

	// Extreme finds the row that maximises dir·(row − origin) and, if that value exceeds floor,
	// copies the row to dst. Rows are compared exactly, with each other and with a floor of
	// zero. With a nil origin, rows are instead compared by Dot(dir, row), as it is rounded.
	Extreme(dst, dir, origin []float64, floor float64) (Extremum, error)
}

// Extremum is the outcome of Searcher.Extreme. If no row was found, Value is the floor.
type Extremum struct {
	ID    uint64
	Value float64
	Found bool
}
