package mesh

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/formats/internal/text"
)

// objectColumn is the column that an OBJ file has when its bodies are gathered by object.
const objectColumn = "object"

// defaultObject is the format's name for what comes before any object or group.
const defaultObject = "default"

// objectNames follows the o and g lines of an OBJ file. Groups count only until the file names an object, as
// they then are parts of objects.
type objectNames struct {
	current    string
	hasObjects bool
}

// see takes the first word of a line, and the rest.
func (n *objectNames) see(keyword, rest string) {
	n.hasObjects = n.hasObjects || keyword == "o"
	if keyword == "o" || (keyword == "g" && !n.hasObjects) {
		n.current = strings.TrimSpace(rest)
	}
}

// objectCounter tells whether a file has vertices or faces in more than one object.
type objectCounter struct {
	objectNames
	first   string
	several bool
}

func (c *objectCounter) read(block text.Block) {
	for line, ok := block.Next(); ok && !c.several; line, ok = block.Next() {
		keyword, rest := text.Word(line)
		c.see(keyword, rest)
		isNamed := c.current != "" && c.current != defaultObject
		if !isNamed || (keyword != "v" && keyword != "f") {
			continue
		}
		if c.first == "" {
			c.first = c.current
		}
		c.several = c.current != c.first
	}
}

// objectReader gives a row for each vertex of each object.
//
// An object has the vertices that its faces, lines and points use, wherever those are listed. A vertex that
// nothing uses belongs to the object in which it is listed. So all the vertices are kept until the file ends.
type objectReader struct {
	objectNames
	nextBlock func() (text.Block, error)
	vertices  []objectVertex
	// hasNames says that some vertex is in an object with a name.
	hasNames, ended bool
	// leftOver is how many vertices have been looked at since the file ended.
	leftOver int
}

type objectVertex struct {
	// numbers is the rest of the vertex's line.
	numbers string
	line    int
	// object is the one in which the vertex is listed, or once it is used, the last to use it.
	object string
	used   bool
}

func (r *objectReader) next() (table.Chunk, error) {
	if r.ended {
		return r.nextUnused()
	}
	block, err := r.nextBlock()
	if errors.Is(err, io.EOF) {
		r.ended = true
		return r.nextUnused()
	}

	var rows []table.Row
	for line, ok := block.Next(); ok; line, ok = block.Next() {
		keyword, rest := text.Word(line)
		r.see(keyword, rest)
		switch keyword {
		case "v", "V":
			r.vertices = append(r.vertices, objectVertex{numbers: rest, line: block.Line, object: r.current})
			r.hasNames = r.hasNames || r.current != ""
		case "f", "l", "p":
			rows = r.appendUsed(rows, rest, block.Line)
		}
	}
	return table.RowChunk(rows), err
}

// appendUsed appends the vertices of an element that are new to the current object.
func (r *objectReader) appendUsed(rows []table.Row, references string, line int) []table.Row {
	references, _, _ = strings.Cut(references, "#")
	for reference := range strings.FieldsSeq(strings.TrimRight(references, "\\ \t\r")) {
		// A reference counts from one, or back from the last vertex. A slash is followed by other kinds.
		number, _, _ := strings.Cut(reference, "/")
		position, err := strconv.Atoi(number)
		if position < 0 {
			position += len(r.vertices) + 1
		}
		if err != nil || position < 1 || position > len(r.vertices) {
			failure := fmt.Errorf("uses the vertex %s, and %d come before it", text.Quote(number), len(r.vertices))
			return append(rows, table.Row{Line: line, Err: failure})
		}

		vertex := &r.vertices[position-1]
		if !vertex.used || vertex.object != r.current {
			vertex.used = true
			vertex.object = r.current
			r.hasNames = r.hasNames || r.current != ""
			rows = append(rows, vertex.row())
		}
	}
	return rows
}

// nextUnused returns some of the vertices that nothing uses. Those before the first object belong to none.
func (r *objectReader) nextUnused() (table.Chunk, error) {
	const chunkRows = 4096
	var rows []table.Row
	for ; r.leftOver < len(r.vertices) && len(rows) < chunkRows; r.leftOver++ {
		vertex := &r.vertices[r.leftOver]
		if !vertex.used && (vertex.object != "" || !r.hasNames) {
			rows = append(rows, vertex.row())
		}
	}
	if rows == nil {
		return nil, io.EOF
	}
	return table.RowChunk(rows), nil
}

func (v *objectVertex) row() table.Row {
	row := table.Row{Line: v.line, Cells: make([]table.Cell, 0, 4)}
	row.AppendWords(v.numbers, 3)
	if row.Err == nil {
		row.Cells = append(row.Cells, table.Text(cmp.Or(v.object, defaultObject)))
	}
	return row
}
