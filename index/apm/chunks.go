package apm

import (
	"context"
	"slices"

	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/progress"
)

// A build or a check reads its source in chunks, which bounds its memory. Smaller chunks repeat
// more work.
const (
	maxChunkRows = 1 << 20
	minChunkRows = 1 << 15
	// budgetPerChunkRow is the bytes of the whole process's budget that allow one row in a chunk.
	budgetPerChunkRow = 1024
)

// Budgeted is a source that a build or a check works through within some memory.
type Budgeted struct {
	geom.Searcher
	// Memory is the budget of the whole process, or zero for none.
	Memory int64

	// chunkRows, unless it is zero, lets a test choose the size of a chunk.
	chunkRows int
}

// chunkRows returns how many rows of source may be held at once.
func chunkRows(source geom.Searcher) int {
	switch source := source.(type) {
	case *remainder:
		return chunkRows(source.Searcher)
	case Budgeted:
		if source.chunkRows > 0 {
			return source.chunkRows
		}
		if source.Memory > 0 {
			rows := max(source.Memory/budgetPerChunkRow, minChunkRows)
			return int(min(rows, maxChunkRows))
		}
	}
	return maxChunkRows
}

// scanWithProgress shows visit the rows of source, reports how far it is, and stops if ctx ends.
// It skips the boxes that enter rejects, unless enter is nil.
func scanWithProgress(ctx context.Context, source geom.Searcher,
	enter func(lo, hi []float64) bool, visit func(id uint64, row []float64),
) error {
	// Progress is reported, and ctx is asked, once for so many rows.
	const batch = 1 << 10
	read := progress.Count(ctx, source.Len())

	seen := 0
	err := source.Scan(enter, func(id uint64, row []float64) bool {
		visit(id, row)
		seen++
		if seen%batch != 0 {
			return true
		}
		read.Add(batch)
		return ctx.Err() == nil
	})
	if err != nil {
		return err
	}
	return ctx.Err()
}

// appendScanned appends a row of source to rows.
func appendScanned(rows *geom.Rows, source geom.Searcher, id uint64, row []float64) {
	if rows.Len() == cap(rows.IDs) {
		growForScan(rows, source)
	}
	rows.Append(id, row)
}

// growForScan makes space for more rows of source. It quadruples the capacity, which leaves less
// garbage than append would, but grows by only half once that would pass a chunk.
func growForScan(rows *geom.Rows, source geom.Searcher) {
	const firstCapacity = 64
	n := rows.Len()
	withinChunk := max(chunkRows(source)-n, n/2)
	more := min(3*n+firstCapacity, source.Len(), withinChunk)
	rows.IDs = slices.Grow(rows.IDs, more)
	rows.Values = slices.Grow(rows.Values, more*source.RowWidth())
}

// useChunk works on a chunk of rows, which lasts only for the call.
type useChunk func(ctx context.Context, chunk *geom.Rows) error

// eachChunk hands use the rows of source, at most size at a time. It skips the boxes that enter
// rejects, unless enter is nil.
func eachChunk(ctx context.Context, source geom.Searcher, size int,
	enter func(lo, hi []float64) bool, use useChunk,
) error {
	used := progress.Count(ctx, source.Len())
	chunk := &geom.Rows{Stride: source.RowWidth()}

	var useErr error
	enterUntilFailed := func(lo, hi []float64) bool {
		return useErr == nil && (enter == nil || enter(lo, hi))
	}
	err := scanWithProgress(ctx, source, enterUntilFailed, func(id uint64, row []float64) {
		if chunk.Len() == size {
			useErr = use(used.Step(ctx, size), chunk)
			truncateRows(chunk, 0)
		}
		if useErr == nil {
			appendScanned(chunk, source, id, row)
		}
	})
	if useErr != nil {
		return useErr
	}
	if err != nil || chunk.Len() == 0 {
		return err
	}
	return use(used.Step(ctx, source.Len()), chunk)
}
