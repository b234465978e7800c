// Package spill holds what may outgrow memory in temporary files.
//
// A [Sorter] sorts any number of items, a [RowFile] keeps rows in the order in which they came,
// and [Blocks] stores the blocks of a temporary index. A [Budget] says how much memory each may
// take, and where its files go. Where work can be done in batches instead, [BatchSize] and [Limit] keep the
// results of each batch within some memory.
package spill

import "os"

// Budget is the memory that some work may take, and where the rest goes.
type Budget struct {
	Bytes int64
	// Scratch returns a temporary file that vanishes when it is closed.
	Scratch func() (*os.File, error)
}

// Share returns one of some equal parts of b.
func (b Budget) Share(parts int64) Budget {
	return Budget{Bytes: b.Bytes / parts, Scratch: b.Scratch}
}
