package jsonrows

import (
	"slices"

	"github.com/geodb-go/geodb/formats/internal/table"
)

// printedGeometry has the members that are not nested, and that the command prints for a record's geometry.
var printedGeometry = []string{"lat", "lon", "form", "radius"}

// addPatch adds the cells of an object that is read as a patch. One that has "attrs" is a record as the
// command prints it. Its geometry is left out, and its attributes come first, under names of their own,
// so that they yield to a member such as "distance", and cannot pass for its "id".
func (p *parser) addPatch() {
	attrs := p.member("attrs")
	isPrinted := attrs.nested == '{'
	if isPrinted {
		c := cursor{rest: attrs.value}
		c.object(func(name string) { p.add(table.ShadowName(name), c.value()) })
	}

	for _, m := range p.members {
		switch {
		case isPrinted && (m.nested != 0 || slices.Contains(printedGeometry, m.name)):
		case m.nested != 0:
			p.add(m.name, compact(m.value))
		default:
			p.add(m.name, m.value)
		}
	}
}

// isListOfHits reports whether an object is the answer of a query that prints its records under "hits".
func (p *parser) isListOfHits() bool {
	namesRecord := p.member("id").value != "" || p.member("key").value != ""
	return p.member("hits").nested == '[' && !namesRecord
}

// emitHits emits a row for each hit of an answer.
func (p *parser) emitHits(line int) {
	c := cursor{rest: p.member("hits").value}
	c.array(func() { p.parseInFull(element{text: c.raw(), line: line}) })
	if c.err != nil {
		p.row.Err = c.err
		p.finish()
	}
}
