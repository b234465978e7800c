package cli

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/geodb-go/geodb/engine"
)

const (
	// pageLines is the most lines that are aligned and written together.
	pageLines = 4096
	// widestColumn keeps one long cell from padding every other row.
	widestColumn = 120
)

// printer writes sheets to standard output. Its table streams: when a later
// page needs other columns, the heading comes again.
type printer struct {
	*app
	columns []column
}

type column struct {
	name    string
	width   int
	numeric bool
}

func (a *app) newSheet(kind engine.Kind) *sheet { return &sheet{json: a.json, kind: kind} }

// print writes the sheets in order, and empties them.
func (p *printer) print(sheets ...*sheet) error {
	var rows [][]cell
	for _, s := range sheets {
		if s.err != nil {
			return s.err
		} else if err := p.write(s.encoded); err != nil {
			return err
		}
		rows = append(rows, s.rows...)
		s.encoded = s.encoded[:0]
		s.rows = nil
		s.cellBytes = 0
	}
	var text []byte
	if p.fit(rows) {
		heading := make([]cell, len(p.columns))
		for i, c := range p.columns {
			heading[i] = cell{column: c.name, text: strings.ToUpper(c.name)}
		}
		text = p.appendRow(text, heading)
	}
	for _, row := range rows {
		text = p.appendRow(text, row)
	}
	return p.write(text)
}

// fit makes room for rows, and reports whether the columns changed.
func (p *printer) fit(rows [][]cell) (changed bool) {
	for _, row := range rows {
		at := -1
		for _, c := range row {
			if i := slices.IndexFunc(p.columns, func(known column) bool { return known.name == c.column }); i >= 0 {
				at = i
			} else {
				at, changed = at+1, true
				p.columns = slices.Insert(p.columns, at, column{c.column, len(c.column), c.numeric})
			}
			if width := min(displayWidth(c.text), widestColumn); width > p.columns[at].width {
				p.columns[at].width = width
				changed = changed || c.numeric || at < len(p.columns)-1
			}
		}
	}
	return changed
}

func (p *printer) appendRow(dst []byte, row []cell) []byte {
	if len(row) == 0 {
		return dst
	}
	gap := 0
	for _, column := range p.columns {
		text := none
		if i := slices.IndexFunc(row, func(c cell) bool { return c.column == column.name }); i >= 0 {
			text = row[i].text
		}
		padding := max(0, column.width-displayWidth(text))
		if column.numeric {
			gap, padding = gap+padding, 0
		}
		dst = append(append(dst, strings.Repeat(" ", gap)...), text...)
		gap = padding + 2
	}
	return append(dst, '\n')
}

func (a *app) write(text []byte) error {
	if len(text) == 0 {
		return nil
	}
	if a.bar != nil && isTerminal(a.stdout) {
		a.bar.clear()
	}
	_, err := a.stdout.Write(text)
	return err
}

// showWritten reports on results that go where the user does not see them.
func (a *app) showWritten(done, total int) {
	if a.bar != nil && !isTerminal(a.stdout) {
		a.bar.show("writing", int64(done), int64(total))
	}
}

// endsPage reports whether to print s, now that a command has described so many lines.
func (a *app) endsPage(s *sheet, lines int) bool {
	return lines%pageLines == 0 || s.bytes() > a.heldBytes()
}

// printLines prints the n lines that fill describes.
func (a *app) printLines(ctx context.Context, kind engine.Kind, n int, fill func(s *sheet, i int)) error {
	p, s := printer{app: a}, a.newSheet(kind)
	for i := range n {
		fill(s, i)
		s.endLine()
		if a.endsPage(s, i+1) {
			if err := p.print(s); err != nil {
				return err
			}
			if err := ctx.Err(); err != nil {
				return err
			}
			a.showWritten(i, n)
		}
	}
	return p.print(s)
}

func (a *app) printRecords(ctx context.Context, kind engine.Kind, records []engine.Record) error {
	return a.printLines(ctx, kind, len(records), func(s *sheet, i int) { s.record(&records[i]) })
}

// printFields prints one answer, for people with a field to a line.
func (a *app) printFields(fill func(*sheet)) error {
	s := a.newSheet(engine.Points)
	fill(s)
	if s.err != nil {
		return s.err
	}
	s.endLine()
	text, width := s.encoded, 0
	fields := slices.Concat(s.rows...)
	for _, c := range fields {
		width = max(width, len(c.column))
	}
	for _, c := range fields {
		text = fmt.Appendf(text, "%-*s  %s\n", width, c.column, c.text)
	}
	return a.write(text)
}

// report says what a command did: in sentences, or with --json in fields.
func (a *app) report(fill func(*sheet), sentences ...string) error {
	if a.json {
		return a.printFields(fill)
	}
	var text []byte
	for _, sentence := range sentences {
		text = append(append(text, printable(sentence)...), '\n')
	}
	return a.write(text)
}
