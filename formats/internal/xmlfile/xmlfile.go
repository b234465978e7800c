// Package xmlfile reads the tokens of an XML file as people save it, within limits, and words
// its faults.
package xmlfile

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/formats/internal/text"
)

// maxDepth bounds elements within elements.
const maxDepth = 64

// Format is a kind of XML file.
type Format struct {
	Name string
	// Roots has the elements that a file may start with, the usual one first.
	Roots []string
	// MaxRecord is about the most bytes that are read between calls of Decoder.Renew.
	MaxRecord int
}

// Decoder gives the tokens of a file. It expands no entities but those of HTML, and opens nothing
// that the file refers to.
type Decoder struct {
	*xml.Decoder
	source budgeted

	format  Format
	depth   int
	started bool
}

// budgeted fails once it has given limit bytes since left was last set.
type budgeted struct {
	source      io.Reader
	record      string
	limit, left int
}

func (b *budgeted) Read(p []byte) (int, error) {
	if b.left <= 0 {
		return 0, fmt.Errorf("a %s, tag or text is longer than the limit of %d MiB", b.record, b.limit>>20)
	}
	n, err := b.source.Read(p)
	b.left -= n
	return n, err
}

// NewDecoder returns a decoder whose notes go to t. Messages call a record by t.Unit.
func NewDecoder(in table.Input, t *table.Table, format Format) *Decoder {
	mended := text.EscapeAmpersands(in.Reader, func() {
		t.Note(`an "&" that XML would have as "&amp;" was read as itself`)
	})
	d := &Decoder{format: format, source: budgeted{source: mended, record: t.Unit, limit: format.MaxRecord}}
	d.Renew()
	d.Decoder = xml.NewDecoder(&d.source)
	d.Entity = xml.HTMLEntity
	d.CharsetReader = text.Declared
	if in.Decoded {
		d.CharsetReader = func(_ string, source io.Reader) (io.Reader, error) { return source, nil }
	}
	return d
}

// Token returns the next token, or io.EOF after the last.
func (d *Decoder) Token() (xml.Token, error) {
	token, err := d.Decoder.Token()
	if errors.Is(err, io.EOF) && !d.started {
		return nil, fmt.Errorf("not a %s file: it has no %s element", d.format.Name, d.format.Roots[0])
	}

	switch token := token.(type) {
	case xml.StartElement:
		if d.depth == 0 && !slices.Contains(d.format.Roots, token.Name.Local) {
			return nil, fmt.Errorf("not a %s file: it holds the element %s", d.format.Name, text.Quote(token.Name.Local))
		}
		if d.depth == maxDepth {
			return nil, fmt.Errorf("the elements are nested deeper than the limit of %d", maxDepth)
		}
		d.started = true
		d.depth++
	case xml.EndElement:
		d.depth--
	}
	return token, err
}

// Renew gives the next record or token the whole limit.
func (d *Decoder) Renew() { d.source.left = d.source.limit }

// Line returns the line on which the last token ends.
func (d *Decoder) Line() int {
	line, _ := d.InputPos()
	return line
}

// Explain rewords a failure, and adds its line. It leaves io.EOF as it is.
func (d *Decoder) Explain(err error) error {
	syntax, ok := errors.AsType[*xml.SyntaxError](err)
	switch {
	case errors.Is(err, io.EOF):
		return err
	case !ok:
	case strings.Contains(syntax.Msg, "EOF"):
		err = errors.New("the file is cut short: an element is never closed")
	case strings.Contains(syntax.Msg, "UTF-8"):
		err = errors.New("the text is not UTF-8: name its code page with --encoding, such as windows-1252")
	default:
		err = fmt.Errorf("invalid XML: %.200s", syntax.Msg)
	}
	return fmt.Errorf("line %d: %w", d.Line(), err)
}

// Attribute returns the value of an element's attribute, or "".
func Attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return strings.TrimSpace(a.Value)
		}
	}
	return ""
}
