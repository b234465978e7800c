package ann

import (
	"context"
	"math/rand/v2"
	"os"

	"github.com/geodb-go/geodb/internal/block"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/progress"
)

// Source is rows with distinct ids that can be read again and again.
type Source struct {
	Width, Len int
	// Read calls use with all the rows, some at a time. They are valid only during the call.
	Read func(use func(*geom.Rows) error) error
}

// errMiscounted says that a Source gave more or fewer rows than its Len.
var errMiscounted = block.Corruptf("the rows do not match their count")

// withProgress returns the same rows, such that so many passes over them complete the progress of ctx.
func (s Source) withProgress(ctx context.Context, passes int64) Source {
	rowsRead := progress.Count(ctx, passes*int64(s.Len))
	read := func(use func(*geom.Rows) error) error {
		return s.Read(func(rows *geom.Rows) error {
			rowsRead.Add(rows.Len())
			return use(rows)
		})
	}
	return Source{Width: s.Width, Len: s.Len, Read: read}
}

// Budget bounds the memory of a build.
type Budget struct {
	// Rows is the most that are held at once. Each takes RowBytes.
	Rows int
	// Scratch returns a temporary file that vanishes when it is closed.
	Scratch func() (*os.File, error)
}

// minBudgetRows is the least budget. It holds any rows that are to be one leaf.
const minBudgetRows = 2 * leafRows

// RowBytes returns the memory that a build needs for a row: its coordinates, its id and a word of scratch.
func (t *Tree) RowBytes() int64 { return int64(wordBytes * (t.width + 2)) }

// BuildWithin is Build for any number of rows. It cuts them into temporary files, by planes chosen
// from a sample, until the rows of each file fit the budget. It builds subtrees from each such file in
// memory, and then the pages above them. A poor sample only makes the files uneven.
func BuildWithin(ctx context.Context, w *block.Writer, source Source, budget Budget, threads int) (*Tree, error) {
	empty, err := Open(w.Reader, source.Width, Header{})
	if err != nil {
		return nil, err
	}
	if source.Len == 0 {
		return empty, nil
	}

	budget.Rows = max(budget.Rows, minBudgetRows)
	if source.Len > budget.Rows {
		// So many pages would only push each other out of the cache.
		uncached := &block.Reader{Source: w.Source, Cache: block.NewCache(0)}
		w = &block.Writer{Reader: uncached, Sink: w.Sink}
	}

	// Each file reports its own progress, so the builder's context reports none.
	b := externalBuilder{
		builder: newBuilder(progress.Step(ctx, 0), w, empty, threads, 0),
		budget:  budget,
		rng:     rand.New(rand.NewPCG(1, 1)),
	}
	height := heightFor(source.Len)
	roots, err := b.buildFrom(ctx, source, height)
	if err != nil {
		return nil, err
	}
	return b.treeOver(roots, height)
}

// externalBuilder is one call of BuildWithin.
type externalBuilder struct {
	*builder
	budget Budget
	// rng has a fixed seed, so that the same rows give the same tree.
	rng *rand.Rand
	// loaded holds the rows that are in memory. It is used again for each file.
	loaded cutter
}

// buildFrom stores the rows of a source as subtrees of a height.
func (b *externalBuilder) buildFrom(ctx context.Context, source Source, height int) ([]branch, error) {
	// A file that is a little over its share takes the lanes that a build leaves free, and is not split.
	subtrees := 1
	if int64(source.Len) > overfullRows(height) {
		subtrees = subtreesFor(source.Len, height)
	}

	if source.Len <= b.budget.Rows {
		return b.buildInMemory(ctx, source, height, subtrees)
	}
	if subtrees > 1 {
		return b.buildThroughFiles(ctx, source, height, subtrees)
	}
	children, err := b.buildFrom(ctx, source, height-1)
	if err != nil {
		return nil, err
	}
	return b.storeParents(children, height)
}

func (b *externalBuilder) buildInMemory(
	ctx context.Context, source Source, height, subtrees int,
) ([]branch, error) {
	const loadShare = 0.15 // of the progress

	loadCtx := progress.Step(ctx, loadShare)
	if err := b.load(source.withProgress(loadCtx, 1)); err != nil {
		return nil, err
	}

	b.rowsStored = progress.Count(ctx, source.Len)
	built := make([]branch, subtrees)
	if err := b.buildSubtrees(&b.loaded, 0, source.Len, height, built); err != nil {
		return nil, err
	}
	return built, nil
}

func (b *externalBuilder) buildThroughFiles(
	ctx context.Context, source Source, height, subtrees int,
) ([]branch, error) {
	const distributeShare = 0.3 // of the progress

	distributeCtx := progress.Step(ctx, distributeShare)
	files, err := b.distribute(source.withProgress(distributeCtx, distributePasses), subtrees)
	if err != nil {
		return nil, err
	}
	defer closeAll(files)

	var built []branch
	rowsDone := progress.Count(ctx, source.Len)
	for _, file := range files {
		part := file.source()
		more, err := b.buildFrom(rowsDone.Step(ctx, part.Len), part, height)
		if err != nil {
			return nil, err
		}
		built = append(built, more...)
		file.close() // frees its disk space before the next file is built
	}
	return built, nil
}

// load reads all the rows of a source into b.loaded.
func (b *externalBuilder) load(source Source) error {
	n := source.Len
	c := &b.loaded
	if cap(c.scratch) < n {
		// Files are about equally large, so a sixteenth more spares most of the others an allocation.
		capacity := min(n+n/16, b.budget.Rows)
		*c = cutter{table: newTable(source.Width, capacity), scratch: make([]float64, capacity)}
	}
	c.scratch = c.scratch[:n]
	c.setLen(n)

	filled := 0
	err := source.Read(func(rows *geom.Rows) error {
		if filled+rows.Len() > n {
			return errMiscounted
		}
		c.copyRows(filled, rows, 0, rows.Len())
		filled += rows.Len()
		return b.ctx.Err()
	})
	if err != nil {
		return err
	}
	if filled != n {
		return errMiscounted
	}
	return nil
}
