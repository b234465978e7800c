// Package jsonrows reads records from JSON: lines, an array, or a GeoJSON
// FeatureCollection. A record is an object, a feature or an array of numbers.
package jsonrows

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/geodb-go/geodb/formats/internal/crs"
	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/formats/internal/text"
)

// document cuts a JSON file into records.
type document struct {
	stream
	shape
	// inArray says that the records are an array's elements, and inCollection
	// that the array is the features of an object.
	inArray, inCollection bool
	done                  bool
	table                 *table.Table
	whole                 *io.SectionReader // or nil
}

// Open finds the records, and learns the columns from the first of them.
func Open(in table.Input) (*table.Table, error) {
	d := &document{stream: stream{source: in, line: 1}, shape: shape{listed: in.Settings.Columns}, whole: in.Whole}
	t := &table.Table{Unit: "record", Next: d.next}
	d.table = t
	if in.Settings.NoGeo {
		d.setSystem(crs.System{})
	} else {
		d.setSystem(crs.WGS84)
		d.assumed = true
	}
	byLine, err := d.start()
	if err != nil {
		return nil, fmt.Errorf("line %d: %w", d.line, err)
	}
	d.patches = in.Settings.Patches
	d.overridden = in.Settings.CRS.Name != ""
	d.takeSystemOfFirstRecord()
	if byLine {
		t.Next = d.byLine()
	}
	if d.inCollection {
		t.Unit = "feature"
	}
	return t, d.describe(t, d.inCollection)
}

// start moves to the first record, and reports whether each line is one.
func (d *document) start() (byLine bool, err error) {
	first, err := d.peek()
	if err != nil || first == 0 {
		return true, err
	}
	if first == '[' {
		inner := cursor{rest: d.rest[1:]}
		if next := inner.peek(); next == '[' || next == '{' || next == ']' {
			d.inArray = true
			return false, d.expect('[')
		}
	} else if d.inCollection, err = d.findFeatures(); d.inCollection || err != nil {
		d.inArray = true
		return false, err
	}
	return d.hasWholeLine(), nil
}

// hasWholeLine reports whether the first line, or in case that is broken the
// second, holds one whole record.
func (d *document) hasWholeLine() bool {
	head := text.NewBlock(d.rest, 0)
	for range 2 {
		line, _ := head.Next()
		if n, _ := valueLength(line); n > 0 && line[0] == d.rest[0] && trimBlanks(line[n:]) == "" {
			return true
		}
	}
	return false
}

func trimBlanks(s string) string {
	return strings.TrimFunc(s, func(r rune) bool { return r <= ' ' })
}

var featuresStart = regexp.MustCompile(`^\s*\[\s*[{\]]`)

// findFeatures moves into the features of a FeatureCollection. If the first
// object is none, it takes nothing.
func (d *document) findFeatures() (bool, error) {
	for {
		found := -1
		var before []member
		c := cursor{rest: d.rest}
		c.object(func(name string) {
			if name == "features" && featuresStart.MatchString(c.rest) {
				found = len(d.rest) - len(c.rest)
				c.fail(io.EOF)
			} else if value := c.raw(); len(before) < table.MaxColumns {
				before = append(before, member{name: name, value: value})
			}
		})
		if found >= 0 {
			for _, m := range before {
				d.describedBy(m.name, m.value)
			}
			d.take(found)
			d.lookAtEnd()
			return true, d.expect('[')
		}
		if n, err := valueLength(d.rest); n >= 0 || err != nil || d.ended || d.hasWholeLine() {
			return false, err
		}
		if err := d.fill(); err != nil {
			return false, err
		}
	}
}

// describedBy takes in a member that stands beside the features.
func (d *document) describedBy(name, value string) {
	switch name {
	case "crs":
		d.nullSystem = value == "null"
		if system := crs.Parse(value); system != (crs.System{}) {
			d.setSystem(system)
		}
	case "spatialReference":
		d.esri = true
		d.setSystem(crs.Parse(value))
	case "geometryType":
		if !d.esri && strings.HasPrefix(value, `"esri`) {
			d.esri = true
			d.setSystem(crs.System{})
		}
	case "hasZ", "hasM":
		d.dimensions.set(name, value)
	case "exceededTransferLimit":
		if value == "true" {
			d.table.Note("the server that wrote it left features out (exceededTransferLimit)")
		}
	}
}

// lookAtEnd finds the members that come after the features, where the end of the
// document can be seen from its start.
func (d *document) lookAtEnd() {
	const reach = 16 << 10
	tail := d.rest[max(len(d.rest)-reach, 0):]
	if !d.ended {
		if d.whole == nil {
			return
		}
		end := make([]byte, min(reach, d.whole.Size()))
		n, _ := d.whole.ReadAt(end, d.whole.Size()-int64(len(end))) // finishCollection checks again.
		tail = string(end[:n])
	}
	for _, at := range lateMember.FindAllStringIndex(tail, -1) {
		if rest := "{" + trimBlanks(tail[at[0]:]); json.Valid([]byte(rest)) {
			c := cursor{rest: rest}
			c.object(func(name string) { d.describedBy(name, c.raw()) })
			return
		}
	}
}

var lateMember = regexp.MustCompile(`"(?:crs|spatialReference|geometryType|hasZ|hasM)"\s*:`)

// byLine returns a Table.Next under which a broken line spoils only itself.
func (d *document) byLine() func() (table.Chunk, error) {
	lines := text.NewScanner(io.MultiReader(strings.NewReader(d.rest), d.source), d.line-1)
	return func() (table.Chunk, error) {
		block, err := lines.NextBlock()
		return func(emit func(*table.Row)) error {
			p, rest := newParser(d.shape, emit), block
			for line, ok := rest.Next(); ok; line, ok = rest.Next() {
				if line = trimBlanks(line); line != "" && !isRemark(line) {
					p.parse(element{line, rest.Line})
				}
			}
			return nil
		}, err
	}
}

func (d *document) next() (table.Chunk, error) {
	if d.done {
		return nil, io.EOF
	}
	var elements []element
	for size := 0; size < text.BlockSize && !d.done; {
		next, err := d.nextElement()
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", d.line, err)
		}
		if !d.done {
			elements, size = append(elements, next), size+len(next.text)
		}
	}
	return func(emit func(*table.Row)) error {
		p := newParser(d.shape, emit)
		for _, e := range elements {
			p.parse(e)
		}
		return nil
	}, nil
}

// nextElement takes a record, or sets done.
func (d *document) nextElement() (element, error) {
	mark, err := d.peek()
	switch {
	case err != nil:
		return element{}, err
	case d.inArray && mark == ']':
		d.done = true
		return element{}, d.finish()
	case !d.inArray && mark == 0:
		d.done = true
		return element{}, nil
	}
	next, err := d.value()
	if err == nil && d.inArray {
		err = d.afterItem(']')
	} else if err == nil {
		_, err = d.accept(',')
	}
	return next, err
}

// finish checks what follows the records.
func (d *document) finish() error {
	d.take(1)
	if d.inCollection {
		if err := d.finishCollection(); err != nil {
			return err
		}
	}
	if mark, err := d.peek(); err != nil || mark == 0 {
		return err
	}
	return fmt.Errorf("there is more after the end of the JSON document: %s", text.Quote(d.rest))
}

func (d *document) finishCollection() error {
	for {
		if err := d.afterItem('}'); err != nil {
			return err
		}
		if closed, err := d.accept('}'); closed || err != nil {
			return err
		}
		name, err := d.value()
		if err == nil {
			err = d.expect(':')
		}
		var value element
		if err == nil {
			value, err = d.value()
		}
		switch {
		case err != nil:
			return err
		case name.text == `"features"`:
			return errors.New(`the collection has two "features" members`)
		}
		late := document{shape: d.shape, table: d.table}
		late.describedBy(strings.Trim(name.text, `"`), value.text)
		otherSystem := !d.overridden && !crs.Same(late.system.Description(), d.system.Description())
		if otherSystem || late.esri != d.esri {
			return table.Failure(table.ErrFormat, "the coordinate system %s comes after the features, too late for a stream: load it from a plain file in UTF-8", text.Quote(late.system.Name))
		}
	}
}
