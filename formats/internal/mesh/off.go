package mesh

import (
	"errors"
	"fmt"
	"io"
	"regexp"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/formats/internal/text"
)

// offKeyword also matches a count that is glued to the keyword.
var offKeyword = regexp.MustCompile(`^(?:ST)?C?N?(4?)(n?)OFF(.*)$`)

// offHeader reads words, which may be spread over lines in any way.
type offHeader struct {
	lines *text.Scanner
	rest  string
}

// OpenOFF reads the vertices of an Object File Format file, in any dimension.
func OpenOFF(in table.Input) (*table.Table, error) {
	h := offHeader{lines: text.NewScanner(in, 0)}
	dim, vertices, faces, err := h.read()
	if errors.Is(err, io.EOF) {
		return nil, errors.New("the file ends inside its header")
	} else if err != nil {
		return nil, fmt.Errorf("line %d: %w", h.lines.Line(), err)
	}
	t := &table.Table{Names: table.CoordNames(engine.Schema{Dim: dim}), Unit: "vertex"}
	for column := range dim {
		t.Coords = append(t.Coords, column)
	}
	t.Next = table.CountedLines(h.lines, vertices, faces == 0, func(line string, row *table.Row) bool {
		row.AppendWords(line, dim)
		return true
	})
	return t, nil
}

func (h *offHeader) read() (dim int, vertices, faces int64, err error) {
	word, err := h.word()
	if err != nil {
		return 0, 0, 0, err
	}
	dimension := int64(3)
	keyword := offKeyword.FindStringSubmatch(word)
	switch {
	case keyword == nil: // It is optional.
		h.rest = word + h.rest
	case keyword[1] != "":
		return 0, 0, 0, table.Failure(table.ErrFormat, "OFF with homogeneous coordinates is not read: divide them out")
	default:
		if h.rest = keyword[3] + h.rest; keyword[2] != "" {
			dimension, err = h.count()
		}
	}
	if err == nil && (dimension < 1 || dimension > table.MaxColumns) {
		err = fmt.Errorf("the dimension %d is impossible", dimension)
	}
	if err == nil {
		vertices, err = h.count()
	}
	if err == nil {
		faces, err = h.count()
	}
	// A lone number on the next line is the count of edges, unless a vertex has only one.
	if err == nil && text.Blank(h.rest) && dimension > 1 {
		err = h.skipLoneCount()
	}
	return int(dimension), vertices, faces, err
}

// skipLoneCount takes the next line that is not blank, if that is a count and nothing else.
func (h *offHeader) skipLoneCount() error {
	for {
		ahead, err := h.lines.Peek()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		line, _ := ahead.Next()
		blank := text.Blank(line)
		if !blank && !isLoneCount(line) {
			return nil
		}
		if _, err := h.lines.NextLine(); err != nil || !blank {
			return err
		}
	}
}

func isLoneCount(line string) bool {
	word, rest := text.Word(line)
	_, err := text.Count(word)
	return err == nil && text.Blank(rest)
}

func (h *offHeader) word() (word string, err error) {
	for {
		if word, h.rest = text.Word(h.rest); word != "" {
			return word, nil
		}
		if h.rest, err = h.lines.NextLine(); err != nil {
			return "", err
		}
	}
}

func (h *offHeader) count() (int64, error) {
	word, err := h.word()
	if err != nil {
		return 0, err
	}
	if word == "BINARY" {
		return 0, table.Failure(table.ErrFormat, "binary OFF is not read: save the mesh as PLY")
	}
	return text.Count(word)
}
