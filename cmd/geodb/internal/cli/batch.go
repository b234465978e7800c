package cli

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats"
	"github.com/geodb-go/geodb/internal/parallel"
)

const (
	// pageQueries is how many queries of a file are answered before any is printed.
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
	// askAll, if set, is a faster way to ask many.
	askAll func(ctx context.Context, queries [][]float64) ([]T, error)
	// show adds one line of an answer, which has only one unless lines is set.
	show    func(s *sheet, answer *T, line int)
	lines   func(answer *T) int
	fromDAG func(answer *T) bool
	// route is set for a convex query.
	route func(answer *T) engine.Route
	// page, if set, replaces pageQueries where answers are large.
	page int
	// dim, if set, is the count of numbers in a query.
	dim int
}

// flatBatch returns an askAll from one of the engine's calls that take flat slices.
func flatBatch[T any](many func(context.Context, []T, []float64, float64) ([]T, error), eps float64) func(context.Context, [][]float64) ([]T, error) {
	return func(ctx context.Context, queries [][]float64) ([]T, error) {
		return many(ctx, nil, slices.Concat(queries...), eps)
	}
}

// batch answers queries a page at a time, and prints them in their own order.
type batch[T any] struct {
	question[T]
	printer
	kind engine.Kind
	// file names the source of the queries, if there is one.
	file     string
	answered int
	sheets   []*sheet
}

func (q question[T]) run(ctx context.Context, a *app, c *engine.Collection, o *queryOptions) error {
	b := batch[T]{question: q, printer: printer{app: a}, kind: c.Schema().Kind}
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
		if page = append(page, query); len(page) == cmp.Or(b.page, pageQueries) {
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
	queries := make([][]float64, len(page))
	for i := range page {
		queries[i] = page[i].Coords
	}
	var answers []T
	failure := b.stats.timed(func() (err error) {
		answers, err = b.askPage(ctx, queries)
		return err
	})
	for i := range answers {
		b.stats.count(b.fromDAG != nil && b.fromDAG(&answers[i]))
		if b.route != nil {
			b.stats.countRoute(b.route(&answers[i]))
		}
	}
	if err := b.printPage(ctx, page, answers); err != nil {
		return err
	}
	b.answered += len(answers)
	if failure != nil && b.file != "" {
		query := page[len(answers)]
		return fmt.Errorf("%s: query %d (id %s, %s): %w", b.file, b.answered+1, idAndKey(&query), shortNumbers(query.Coords), failure)
	}
	return failure
}

// askPage returns the answers up to the first query that fails, and its error.
func (b *batch[T]) askPage(ctx context.Context, queries [][]float64) ([]T, error) {
	if len(queries) == 0 {
		return nil, nil
	}
	if b.askAll != nil && len(queries) > 1 {
		// After a failure, asking one by one finds the query at fault.
		if answers, err := b.askAll(ctx, queries); err == nil {
			return answers, nil
		}
	}
	answers, failures := make([]T, len(queries)), make([]error, len(queries))
	err := b.eachRun(ctx, len(queries), func(_, start, end int) {
		for i := start; i < end && ctx.Err() == nil; i++ {
			if answers[i], failures[i] = b.ask(queries[i]); failures[i] != nil {
				return
			}
		}
	})
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return nil, err
	}
	for i, err := range failures {
		if err != nil {
			return answers[:i], err
		}
	}
	return answers, nil
}

func (b *batch[T]) printPage(ctx context.Context, page []engine.Record, answers []T) error {
	for len(b.sheets)*runQueries < len(answers) {
		b.sheets = append(b.sheets, b.newSheet(b.kind))
	}
	err := b.eachRun(ctx, len(answers), func(run, start, end int) {
		for i := start; i < end; i++ {
			b.describe(b.sheets[run], &page[i], &answers[i])
		}
	})
	if err != nil {
		return err
	}
	return b.print(b.sheets...)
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
