package cli

import (
	"cmp"
	"context"
	"iter"
	"time"

	"github.com/geodb-go/geodb/engine"
)

// longestSilence is how long the lines of a slow answer are held back, to be printed with later ones.
const longestSilence = 200 * time.Millisecond

// printStream prints the answer to one query as it comes, a line for each item.
func printStream[T any](ctx context.Context, a *app, kind engine.Kind, items iter.Seq2[T, error], show func(*sheet, *T)) error {
	a.bar.show("searching", 0, 0)
	p := printer{app: a}
	s := a.newSheet(kind)
	// A table repeats its heading when a later page is wider, and a file should not depend on timing.
	mayPrintEarly := a.json || isTerminal(a.stdout)

	lines := 0
	resumed := time.Now()
	printed := resumed
	for item, err := range items {
		arrived := time.Now()
		a.stats.engineTime += arrived.Sub(resumed)
		if err != nil {
			return cmp.Or(p.print(s), err)
		}
		show(s, &item)
		s.endLine()
		lines++
		isOverdue := mayPrintEarly && arrived.Sub(printed) > longestSilence
		if isOverdue || a.endsPage(s, lines) {
			if err := cmp.Or(p.print(s), ctx.Err()); err != nil {
				return err
			}
			printed = arrived
		}
		resumed = time.Now()
	}
	a.stats.engineTime += time.Since(resumed)
	a.stats.count(false)
	return p.print(s)
}

// printGroups prints a line for each value of --by, with what ask finds of its records.
func printGroups[T any](ctx context.Context, a *app, c *engine.Collection, by string, ask func(*engine.Collection) (T, error), show func(*sheet, *T)) error {
	type line struct {
		group  string
		answer T
	}
	lines := func(yield func(line, error) bool) {
		for group, err := range c.Groups(ctx, by) {
			l := line{group: group.Value}
			if err == nil {
				l.answer, err = ask(group.View)
			}
			if !yield(l, err) {
				return
			}
		}
	}
	return printStream(ctx, a, c.Schema().Kind, lines, func(s *sheet, l *line) {
		s.text("group", l.group)
		show(s, &l.answer)
	})
}
