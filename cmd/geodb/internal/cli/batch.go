package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
	"github.com/geodb-go/geodb/internal/parallel"
	"github.com/geodb-go/geodb/internal/spill"
)

const (
	// pageQueries is the most queries of a file that are answered before any is printed.
	pageQueries = 1 << 15
	// runQueries is how many of them one goroutine takes at a time.
	runQueries = 64
)

// queryOptions say where queries come from: one vector, or a file of them.
type queryOptions struct {
	vector vector
	from   string
	reader formats.Options
	eps    number
}

// addFlags adds them all, with the one vector under the given name.
func (o *queryOptions) addFlags(c *cobra.Command, name, usage string) {
	c.Flags().SortFlags = false
	c.Flags().Var(&o.vector, name, usage)
	o.eps.addQueryEps(c, exactByDefault)
	c.Flags().StringVar(&o.from, "from", "", "take many queries from `FILE`, in any format that load reads; - is standard input")
	addReaderFlags(c, &o.reader)
}

// addSoleFlags is addFlags for a command that needs the vector or the file.
func (o *queryOptions) addSoleFlags(c *cobra.Command, name, usage string) {
	o.addFlags(c, name, usage)
	c.PreRunE = func(*cobra.Command, []string) error {
		if (o.vector == nil) == (o.from == "") {
			return usageError(fmt.Sprintf("give either --%s or --from", name))
		}
		return nil
	}
}

const (
	atUsage    = "the point `P`, such as 1.5,-2,3, or LAT,LON for places"
	alongUsage = "the direction `V`, such as 1,1,0"
)

// question is a kind of query whose answer is a T. Its functions run on many
// goroutines at once.
type question[T any] struct {
	ask func(query []float64) (T, error)
	// askAll, if set, is a faster way to ask many. If bytes is set, it must keep to the spill.Limit of ctx.
	askAll func(ctx context.Context, queries [][]float64) ([]T, error)
	// show adds one line of an answer, which has only one unless lines is set.
	show    func(s *sheet, answer *T, line int)
	lines   func(answer *T) int
	fromDAG func(answer *T) bool
	// route is set for a convex query.
	route func(answer *T) engine.Route
	// bytes returns the memory of an answer. It is set where answers have records, and so may be large.
	bytes func(answer *T) int64
	// dim, if set, is the count of numbers in a query.
	dim int
}

// flatBatch returns an askAll from one of the engine's calls that take flat slices.
func flatBatch[T any](many func(context.Context, []T, []float64, float64) ([]T, error), eps float64) func(context.Context, [][]float64) ([]T, error) {
	return func(ctx context.Context, queries [][]float64) ([]T, error) {
		return many(ctx, nil, slices.Concat(queries...), eps)
	}
}

// batch answers queries a page at a time, and prints them in their own order. Where answers are large,
// it takes a page in steps, and prints before the page ends.
type batch[T any] struct {
	question[T]
	printer
	kind engine.Kind
	// file names the source of the queries, if there is one.
	file     string
	answered int
	step     spill.BatchSize
	// The first filled sheets have lines that wait to be printed.
	sheets []*sheet
	filled int
}

func (q question[T]) run(ctx context.Context, a *app, c *engine.Collection, o *queryOptions) error {
	b := batch[T]{question: q, printer: printer{app: a}, kind: c.Schema().Kind}
	b.step = spill.BatchSize{Bytes: a.heldBytes(), MaxItems: pageQueries}
	a.stats.queried = true
	if o.from == "" {
		return b.answer(ctx, []engine.Record{{Coords: o.vector}})
	}
	options := a.reading(o.reader)
	options.NoAttrs, options.Expect = true, &engine.Schema{Dim: cmp.Or(q.dim, c.Schema().Dim)}
	if b.kind.OnMap() {
		options.Expect.Kind = engine.Geo
	}
	reader, err := formats.Open(o.from, options)
	if err != nil {
		return err
	}
	defer reader.Close()
	b.file = reader.Report().Name
	a.warnIfFileDiffers(c, reader.Report())
	if err := b.answerFile(ctx, reader); err != nil {
		return err
	}
	a.warnOfFile(reader.Report())
	return nil
}

func (b *batch[T]) answerFile(ctx context.Context, reader *formats.Reader) error {
	var page []engine.Record
	for query, err := range reader.Records() {
		if err != nil {
			return cmp.Or(b.answer(ctx, page), err)
		}
		detach(&query)
		page = append(page, query)
		if len(page) == pageQueries {
			if err := b.answer(ctx, page); err != nil {
				return err
			}
			page = page[:0]
		}
	}
	return b.answer(ctx, page)
}

// answer prints the answers that come before the first query to fail.
func (b *batch[T]) answer(ctx context.Context, page []engine.Record) error {
	for len(page) > 0 {
		size := len(page)
		if b.bytes != nil {
			size = min(size, b.step.Next())
		}
		answered, failure := b.answerStep(ctx, page[:size])
		page = page[answered:]

		if failure != nil || len(page) == 0 || b.filledBytes() > b.heldBytes() {
			if err := b.print(b.sheets[:b.filled]...); err != nil {
				return err
			}
			b.filled = 0
		}
		if failure != nil {
			return failure
		}
	}
	return nil
}

func (b *batch[T]) filledBytes() (size int64) {
	for _, s := range b.sheets[:b.filled] {
		size += s.bytes()
	}
	return size
}

// answerStep describes the answers to the first few of some queries, and returns how many. That is at
// least one, unless there is an error.
func (b *batch[T]) answerStep(ctx context.Context, step []engine.Record) (int, error) {
	queries := make([][]float64, len(step))
	for i := range step {
		queries[i] = step[i].Coords
	}
	var answers []T
	failure := b.stats.timed(func() (err error) {
		answers, err = b.askStep(ctx, queries)
		return err
	})

	var size int64
	for i := range answers {
		size += b.bytesOf(&answers[i])
		b.stats.count(b.fromDAG != nil && b.fromDAG(&answers[i]))
		if b.route != nil {
			b.stats.countRoute(b.route(&answers[i]))
		}
	}
	b.step.Took(len(answers), size)
	if err := b.describeAll(ctx, step, answers); err != nil {
		return 0, err
	}

	b.answered += len(answers)
	if failure != nil && b.file != "" {
		query := step[len(answers)]
		failure = fmt.Errorf("%s: query %d (id %s, %s): %w",
			b.file, b.answered+1, idAndKey(&query), shortNumbers(query.Coords), failure)
	}
	return len(answers), failure
}

func (b *batch[T]) bytesOf(answer *T) int64 {
	if b.bytes == nil {
		return 0
	}
	return b.bytes(answer)
}

// errPutOff marks a query that was left for the next step.
var errPutOff = errors.New("put off")

// askStep returns the answers up to the first query that fails, and its error. It also stops early,
// with no error, if the answers turn out to take far more memory than the step was meant to.
func (b *batch[T]) askStep(ctx context.Context, queries [][]float64) ([]T, error) {
	if b.askAll != nil && len(queries) > 1 {
		// After a failure, asking one by one finds the query at fault, or as many answers as fit.
		answers, err := b.askAll(spill.WithLimit(ctx, b.step.NewLimit()), queries)
		if err == nil {
			return answers, nil
		}
	}

	answers := make([]T, len(queries))
	failures := make([]error, len(queries))
	limit := b.step.NewLimit()
	err := b.eachRun(ctx, len(queries), func(_, start, end int) {
		for i := start; i < end && ctx.Err() == nil; i++ {
			if i > 0 && limit.IsExceeded() {
				failures[i] = errPutOff
				return
			}
			answers[i], failures[i] = b.ask(queries[i])
			if failures[i] != nil {
				return
			}
			if b.bytes != nil {
				_ = limit.Take(b.bytes(&answers[i])) // this answer is kept, and the next is put off
			}
		}
	})
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return nil, err
	}

	first := slices.IndexFunc(failures, func(err error) bool { return err != nil })
	switch {
	case first < 0:
		return answers, nil
	case errors.Is(failures[first], errPutOff):
		return answers[:first], nil
	}
	return answers[:first], failures[first]
}

// describeAll fills a further sheet for each run of the answers.
func (b *batch[T]) describeAll(ctx context.Context, queries []engine.Record, answers []T) error {
	runs := (len(answers) + runQueries - 1) / runQueries
	for len(b.sheets) < b.filled+runs {
		b.sheets = append(b.sheets, b.newSheet(b.kind))
	}
	sheets := b.sheets[b.filled:]
	err := b.eachRun(ctx, len(answers), func(run, start, end int) {
		for i := start; i < end; i++ {
			b.describe(sheets[run], &queries[i], &answers[i])
		}
	})
	if err == nil {
		b.filled += runs
	}
	return err
}

func (b *batch[T]) describe(s *sheet, query *engine.Record, answer *T) {
	lines := 1
	if b.lines != nil {
		lines = b.lines(answer)
	}
	for line := range lines {
		if b.file != "" {
			s.id("query", query.ID)
		}
		if query.Key != "" {
			s.text("query_key", query.Key)
		}
		b.show(s, answer, line)
		s.endLine()
	}
}

func (b *batch[T]) eachRun(ctx context.Context, n int, work func(run, start, end int)) error {
	return parallel.For(ctx, b.threads, (n+runQueries-1)/runQueries, func(_, run int) error {
		work(run, run*runQueries, min(n, (run+1)*runQueries))
		return nil
	})
}
