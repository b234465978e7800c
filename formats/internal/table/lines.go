package table

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"github.com/geodb-go/geodb/formats/internal/text"
)

// LineParser fills row from line, and reports whether the line is a record.
type LineParser func(line string, row *Row) bool

// CountedLines returns a Table.Next for count records, one a line. If they are
// the last thing in the file, a line after them is an error: it would be lost.
func CountedLines(lines *text.Scanner, count int64, last bool, parse LineParser) func() (Chunk, error) {
	var done int64
	return func() (Chunk, error) {
		if done == count && last {
			return nil, expectEnd(lines, count)
		} else if done == count {
			return nil, io.EOF
		}
		block, n, err := lines.NextFilled(count - done)
		if errors.Is(err, io.EOF) {
			return nil, Truncated(done, count)
		}
		done += n
		return LineChunk(block, parse), err
	}
}

func expectEnd(lines *text.Scanner, count int64) error {
	for {
		if _, n, err := lines.NextFilled(1); err != nil {
			return err
		} else if n > 0 {
			return fmt.Errorf("line %d: more than the %d records that the header declares", lines.Line(), count)
		}
	}
}

// LineChunk parses the lines of block that are not blank.
func LineChunk(block text.Block, parse LineParser) Chunk {
	return func(emit func(*Row)) error {
		var row Row
		rest := block
		for line, ok := rest.Next(); ok; line, ok = rest.Next() {
			row.Line, row.Cells, row.Err = rest.Line, row.Cells[:0], nil
			if !text.Blank(line) && parse(line, &row) {
				emit(&row)
			}
		}
		return nil
	}
}

// AppendWords adds the first n words of line as cells and returns the rest. A
// line with fewer makes the row invalid.
func (r *Row) AppendWords(line string, n int) string {
	for range n {
		var word string
		if word, line = text.Word(line); word == "" {
			r.Err = errors.New("has too few values")
			break
		}
		r.Cells = append(r.Cells, Text(word))
	}
	return line
}

// ExpectNoMore makes the row invalid if rest, the end of its line, holds a word.
func (r *Row) ExpectNoMore(rest string) {
	if !text.Blank(rest) {
		r.Err = errors.New("has more values than the header declares")
	}
}

// HeaderLines reads the text header of a file whose body may be binary, and
// not a byte more.
type HeaderLines struct {
	Source *bufio.Reader
	// Line is the number of the last line read.
	Line   int
	size   int
	onlyCR bool
}

// Next returns the next line.
func (h *HeaderLines) Next() (string, error) {
	var line []byte
	for ; h.size < MaxHeader; h.size++ {
		c, err := h.Source.ReadByte()
		switch ended := errors.Is(err, io.EOF); {
		case ended && len(line) == 0:
			return "", errors.New("the file ends inside its header")
		case ended, c == '\n', c == '\r':
			h.endLine(c)
			return string(line), nil
		case err != nil:
			return "", err
		}
		line = append(line, c)
	}
	return "", fmt.Errorf("the header is longer than the limit of %d MiB", MaxHeader>>20)
}

// endLine takes the LF of a CR LF. Where lines end in CR alone, an LF is data.
func (h *HeaderLines) endLine(end byte) {
	h.Line++
	h.size++
	if end != '\r' || h.onlyCR {
		return
	}
	if next, _ := h.Source.Peek(1); string(next) == "\n" {
		_, _ = h.Source.Discard(1)
	} else {
		h.onlyCR = h.Line == 1
	}
}
