// Package mesh reads the vertices of OBJ, OFF and STL files. Faces, normals and
// colours are passed over.
package mesh

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/formats/internal/text"
)

// OpenOBJ reads the v lines of a Wavefront file. For bodies by object, each vertex also has its object's name.
func OpenOBJ(in table.Input) (*table.Table, error) {
	lines := text.NewScanner(in, 0)
	settings := &in.Settings
	if strings.EqualFold(settings.By, objectColumn) {
		objects := &objectReader{nextBlock: func() (text.Block, error) { return nextWholeLines(lines) }}
		t := vertexTable(objects.next)
		t.Names = append(t.Names, objectColumn)
		return t, nil
	}

	makesOneHull := settings.WantsBodies() && !settings.HasRadius()
	var objects objectCounter
	t := vertexTable(nil)
	t.Next = func() (table.Chunk, error) {
		block, err := nextWholeLines(lines)
		if makesOneHull {
			objects.read(block)
		}
		if objects.several {
			t.Note("it has several objects or groups, which were made one hull, with the gaps between them: " +
				"for a body each, give --by object")
		}
		return table.LineChunk(block, keywordLine("v")), err
	}
	return t, nil
}

// nextWholeLines returns the next block of lines, none of which is continued on another.
func nextWholeLines(lines *text.Scanner) (text.Block, error) {
	block, err := lines.NextBlock()
	for err == nil && endsContinued(block.Text) && len(block.Text) <= text.MaxLine {
		more, failure := lines.NextBlock()
		if errors.Is(failure, io.EOF) {
			break
		}
		block = text.NewBlock(block.Text+more.Text, block.Line)
		err = failure
	}
	if err == nil && len(block.Text) > text.MaxLine && endsContinued(block.Text) {
		err = fmt.Errorf("line %d is continued beyond the limit of %d MiB", block.Line+1, text.MaxLine>>20)
	}
	return joinContinued(block), err
}

func endsContinued(s string) bool { return strings.HasSuffix(strings.TrimRight(s, " \t\r\n"), `\`) }

// joinContinued puts the lines of a vertex or a face that end in a backslash together.
// Blank lines keep the count. Other lines may end in the backslash of a path.
func joinContinued(block text.Block) text.Block {
	if !strings.Contains(block.Text, `\`) {
		return block
	}
	var joined strings.Builder
	rest, held := block, 0
	for line, ok := rest.Next(); ok; line, ok = rest.Next() {
		if word, _ := text.Word(line); endsContinued(line) && (held > 0 || strings.EqualFold(word, "v") || word == "f") {
			joined.WriteString(line[:strings.LastIndexByte(line, '\\')] + " ")
			held++
		} else {
			joined.WriteString(line + strings.Repeat("\n", held+1))
			held = 0
		}
	}
	return text.NewBlock(joined.String(), block.Line)
}

func vertexTable(next func() (table.Chunk, error)) *table.Table {
	return &table.Table{Next: next, Names: []string{"x", "y", "z"}, Coords: []int{0, 1, 2}, Unit: "vertex"}
}

// keywordLine reads three numbers from each line that starts with keyword.
func keywordLine(keyword string) table.LineParser {
	return func(line string, row *table.Row) bool {
		word, rest := text.Word(line)
		if word != keyword && (len(word) != len(keyword) || !strings.EqualFold(word, keyword)) {
			return false
		}
		row.AppendWords(rest, 3)
		return true
	}
}
