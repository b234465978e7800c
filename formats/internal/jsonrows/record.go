package jsonrows

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/formats/internal/text"
)

// member is a member of a record, with its JSON as yet unread if it is nested.
type member struct {
	name, value string
	// nested is '{', '[' or 0.
	nested byte
}

// parser turns records into rows. Each chunk has its own.
type parser struct {
	shape
	emit    func(*table.Row)
	row     table.Row
	members []member
	items   []string
	figure  figure
	// itemNames and protected keep the names that are made of other names.
	itemNames map[string][]string
	protected map[string]string
	// distinct is the last list of names that was found free of repeats.
	distinct []string
	// template, if it has values, is that of row.
	template template
	// checkedSystem is the last crs member of a record that was found to be the file's system.
	checkedSystem string
}

func newParser(s shape, emit func(*table.Row)) *parser {
	return &parser{shape: s, emit: emit, itemNames: map[string][]string{}, protected: map[string]string{}, row: table.Row{Names: []string{}}}
}

func (p *parser) parse(e element) {
	if p.row.Line = e.line; p.template.match(e.text, p.row.Cells) {
		p.emit(&p.row)
		return
	}
	p.template.before = p.template.before[:0]
	p.parseInFull(e)
}

func (p *parser) parseInFull(e element) {
	p.row.Line, p.row.Cells, p.row.Names, p.row.Err = e.line, p.row.Cells[:0], p.row.Names[:0], nil
	c := cursor{rest: e.text}
	isArray, flat := c.peek() == '[', false
	if isArray {
		p.addArray("", &c)
	} else {
		p.readMembers(&c)
	}
	if c.accept(','); c.peek() != 0 {
		c.expected("the end of the record")
	}
	switch {
	case c.err != nil:
		p.row.Err = c.err
	case isArray:
	case p.isGeoJSON():
		p.emitGeoJSON(e.text)
		return
	case p.isEsri():
		attributes := p.member("attributes")
		p.emitFeature(p.member("geometry").value, len(attributes.value), func() { p.addObject("", attributes) })
		return
	case p.patches && p.isListOfHits():
		p.emitHits(e.line)
		return
	case p.patches:
		p.addPatch()
	case p.isExported():
		p.addExported()
	case p.emitNested(len(e.text)):
		return
	default:
		p.addMembers()
		flat = !slices.ContainsFunc(p.members, func(m member) bool { return m.nested != 0 })
	}
	if p.finish(); flat && p.row.Err == nil {
		p.template.learn(e.text)
	}
}

func (p *parser) readMembers(c *cursor) {
	p.members = p.members[:0]
	c.object(func(name string) {
		if len(p.members) == table.MaxColumns {
			c.fail(table.ErrTooManyColumns)
		} else if mark := c.peek(); mark == '{' || mark == '[' {
			p.members = append(p.members, member{name, c.raw(), mark})
		} else {
			p.members = append(p.members, member{name, c.value(), 0})
		}
	})
}

func (p *parser) member(name string) member {
	for i := range p.members {
		if p.members[i].name == name {
			return p.members[i]
		}
	}
	return member{}
}

func (p *parser) add(name, value string) {
	if len(p.row.Names) == table.MaxColumns {
		p.row.Err = table.ErrTooManyColumns
		return
	}
	p.row.Names, p.row.Cells = append(p.row.Names, name), append(p.row.Cells, table.Text(value))
}

// finish emits the row, as invalid if two of its cells have one name.
func (p *parser) finish() {
	if names := p.row.Names; p.row.Err == nil && !slices.Equal(names, p.distinct) {
		sorted := slices.Sorted(slices.Values(names))
		for i := 1; i < len(sorted); i++ {
			if sorted[i] == sorted[i-1] {
				p.row.Err = fmt.Errorf("has two members named %s", text.Quote(sorted[i]))
			}
		}
		if p.row.Err == nil {
			p.distinct = append(p.distinct[:0], names...)
		}
	}
	p.emit(&p.row)
}

// holders are the members whose arrays or objects are taken for coordinates.
var holders = []string{"point", "coordinates", "coords", "position", "pos", "location", "xyz", "halfspace"}

func (p *parser) addMembers() {
	for _, m := range p.members {
		switch {
		case m.nested == 0:
			p.add(m.name, m.value)
		case m.nested == '[' && (slices.Contains(holders, m.name) || p.lists(m.name, "[")):
			p.addArray(m.name, &cursor{rest: m.value})
		case m.nested == '{' && (slices.Contains(holders, m.name) || m.name == "attrs" || p.lists(m.name, ".")):
			p.addObject(strings.TrimPrefix(m.name+".", "attrs."), m)
		default:
			p.add(m.name, compact(m.value))
		}
	}
}

// readItems fills p.items from an array.
func (p *parser) readItems(c *cursor) {
	p.items = p.items[:0]
	c.array(func() {
		if p.items = append(p.items, c.value()); len(p.items) > table.MaxColumns {
			c.fail(table.ErrTooManyColumns)
		}
	})
	if c.err != nil {
		p.row.Err = c.err
	}
}

// addArray makes the cells name[1], name[2] and so on.
func (p *parser) addArray(name string, c *cursor) {
	p.readItems(c)
	names := p.itemNames[name]
	for len(names) < len(p.items) {
		names = append(names, itemName(name, len(names)))
		p.itemNames[name] = names
	}
	if name == p.array {
		p.checkLength()
	}
	for i, item := range p.items {
		p.add(names[i], item)
	}
}

// checkLength keeps a longer point from being cut to size without a word.
func (p *parser) checkLength() {
	if p.length > 0 && len(p.items) != p.length && p.row.Err == nil {
		p.row.Err = fmt.Errorf("has %d coordinates, but the first record has %d", len(p.items), p.length)
	}
}

func itemName(array string, index int) string {
	if array == "" {
		return fmt.Sprint("column", index+1)
	}
	return fmt.Sprintf("%s[%d]", array, index+1)
}

// isExported recognises the lines that export writes.
func (p *parser) isExported() bool {
	n := len(p.members)
	if n < 3 || p.members[0].name != "id" || p.members[n-1].name != "attrs" || p.members[n-1].nested != '{' {
		return false
	}
	between := p.members[1 : n-1]
	if between[0].name == "key" {
		between = between[1:]
	}
	return len(between) == 1 && between[0].nested == '[' && (between[0].name == "point" || between[0].name == "halfspace") ||
		len(between) == 1 && between[0].name == "body" && spellsBody(between[0]) ||
		len(between) == 2 && between[0].name == "lat" && between[1].name == "lon"
}

// spellsBody tells an exported body from another program's member of that name.
func spellsBody(m member) bool {
	firstMembers := []string{"geo", "min", "points", "halfspaces", "polygon", "line"}
	return m.nested == '{' && slices.ContainsFunc(firstMembers, func(first string) bool {
		return strings.HasPrefix(strings.TrimSpace(m.value[1:]), `"`+first+`"`)
	})
}

// addExported names the cells as the columns of an exported table.
func (p *parser) addExported() {
	p.add(table.IDName, p.members[0].value)
	p.add(table.KeyName, p.member("key").value)
	for _, m := range p.members[1:] {
		c := cursor{rest: m.value}
		switch m.name {
		case "lat", "lon":
			p.add(m.name, m.value)
		case "body":
			p.add(table.BodyName, m.value)
		case "attrs":
			c.object(func(name string) { p.add(p.protect(name), c.value()) })
		case "point", "halfspace":
			p.readItems(&c)
			p.addCoordinates(m.name)
		}
	}
}

func (p *parser) addCoordinates(array string) {
	schema := engine.Schema{Dim: len(p.items)}
	if array == "halfspace" {
		schema = engine.Schema{Kind: engine.Halfspaces, Dim: len(p.items) - 1}
	}
	if p.checkLength(); schema.Dim < 1 {
		p.row.Err = errors.New("has too few coordinates")
		return
	}
	slot := "\x00" + array // apart from the names of addArray
	if len(p.itemNames[slot]) != len(p.items) {
		p.itemNames[slot] = table.CoordNames(schema)
	}
	for i, name := range p.itemNames[slot] {
		p.add(name, p.items[i])
	}
}

func (p *parser) protect(name string) string {
	safe, ok := p.protected[name]
	if !ok {
		safe = table.ProtectName(name)
		p.protected[name] = safe
	}
	return safe
}
