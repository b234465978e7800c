package columns

import (
	"context"
	"unsafe"

	"github.com/geodb-go/geodb/internal/attr"
	"github.com/geodb-go/geodb/internal/chunk"
	"github.com/geodb-go/geodb/internal/leafcodes"
	"github.com/geodb-go/geodb/internal/records"
)

// Matcher applies tests to the records of one version, on one goroutine. It keeps its memory from one
// Bind to the next. Its zero value has no tests.
type Matcher struct {
	ctx   context.Context
	table *records.Table
	mark  attr.Mark
	tests []attr.Test
	// nodes has the tests as one tree, each node before its parts.
	nodes []node
	// record is the one that is being tested.
	record record

	// sieve applies the tests to the leaves of the tree, and ranges holds the codes that they ask for.
	sieve  leafcodes.Sieve
	ranges []leafcodes.Range
	// lookups counts the rows that searches have looked up by id, and scanned those that scans have
	// compared. If workLimit is positive, a search fails with ErrCostly once its work exceeds that.
	lookups   int
	scanned   int64
	workLimit int64

	// scratch is nil until the first scan.
	scratch *scratch
}

// node is a test of one attribute, or a combination of the nodes that follow it.
//
// Negations are pushed down to the tests of attributes, by De Morgan's laws, which hold for the three
// truth values too. A node then only has to say where it has the truth that is wanted of it, so that
// sets of rows need one bit for each, and Unknown needs no set of its own.
type node struct {
	// test is nil for a combination. That needs any one of its parts if union is set, and otherwise all of them.
	test  *attr.Test
	union bool
	want  attr.Truth
	// end is the index after the node's last descendant.
	end int

	// These are set by Sieve. The ranges hold the codes for which the test may be true. With
	// opposite set, they hold those for which it may be false.
	coded    bool
	key      leafcodes.Key
	ranges   []leafcodes.Range
	opposite bool
}

// Bind makes m select the records of a table that pass all of some tests. It keeps them until Release.
func (m *Matcher) Bind(ctx context.Context, table *records.Table, mark attr.Mark, tests []attr.Test) {
	m.ctx = ctx
	m.table = table
	m.mark = mark
	m.tests = tests
	m.record.table = table

	clear(m.nodes)
	m.nodes = m.nodes[:0]
	m.addCombination(tests, attr.True, false)
}

func (m *Matcher) addCombination(parts []attr.Test, want attr.Truth, union bool) {
	index := len(m.nodes)
	m.nodes = append(m.nodes, node{union: union})
	for i := range parts {
		m.addNode(&parts[i], want)
	}
	m.nodes[index].end = len(m.nodes)
}

func (m *Matcher) addNode(test *attr.Test, want attr.Truth) {
	switch test.Op {
	case attr.Not:
		m.addNode(&test.Parts[0], -want)
	case attr.And:
		m.addCombination(test.Parts, want, want == attr.False)
	case attr.Or:
		m.addCombination(test.Parts, want, want == attr.True)
	default:
		m.nodes = append(m.nodes, node{test: test, want: want, end: len(m.nodes) + 1})
	}
}

// Release ends the use of the tests and the table.
func (m *Matcher) Release() {
	m.ctx = nil
	m.table = nil
	m.tests = nil
	clear(m.nodes)
	m.nodes = m.nodes[:0]
	m.record = record{buf: m.record.buf}

	m.sieve.Reset()
	m.sieve.Cache = nil
	m.sieve.Pages = 0
	m.lookups = 0
	m.scanned = 0
	m.workLimit = 0
}

// Len returns the number of tests.
func (m *Matcher) Len() int { return len(m.tests) }

// Accepts applies the tests to a record that has been read.
func (m *Matcher) Accepts(entry records.Entry) bool {
	m.record.setEntry(entry)
	return m.acceptsRecord()
}

// AcceptsBare applies the tests to a record that has no attributes.
func (m *Matcher) AcceptsBare() bool {
	for i := range m.tests {
		if m.tests[i].Of(noAttrs{}, m.mark) != attr.True {
			return false
		}
	}
	return true
}

type noAttrs struct{}

func (noAttrs) Attr(string) (string, bool) { return "", false }

// Passes applies the tests to a record that an index names.
func (m *Matcher) Passes(id uint64) (bool, error) {
	if len(m.tests) == 0 {
		return true, nil
	}
	m.lookups++
	if err := m.record.find(id); err != nil {
		return false, err
	}
	passed := m.acceptsRecord()
	return passed && m.record.err == nil, m.record.err
}

func (m *Matcher) acceptsRecord() bool {
	for i := range m.tests {
		if m.tests[i].Of(&m.record, m.mark) != attr.True {
			return false
		}
	}
	return true
}

// Attr returns an attribute of a record that an index names. The text lasts until the next call of m.
func (m *Matcher) Attr(id uint64, name string) (text string, found bool, err error) {
	if err := m.record.find(id); err != nil {
		return "", false, err
	}
	text, found = m.record.Attr(name)
	return text, found, m.record.err
}

// record reads single attributes of one record. It is an attr.Source.
type record struct {
	table *records.Table
	// The record is at a position of a stored group or, if group is nil, in entry.
	group    *records.Group
	position int
	entry    records.Entry

	// err is the first failure to read one of the record's chunks.
	err error
	buf []byte
}

func (r *record) setEntry(entry records.Entry) {
	r.group = nil
	r.entry = entry
	r.err = nil
}

// find points r at a record whose absence would be damage.
func (r *record) find(id uint64) error {
	state, entry := r.table.Pending(id)
	if state == records.Replaced {
		r.setEntry(entry)
		return nil
	}

	r.group, r.position, r.err = r.table.GroupOf(id)
	if r.err == nil && (r.group == nil || state == records.Deleted) {
		r.err = records.MissingError(id)
	}
	return r.err
}

// Attr implements attr.Source.
func (r *record) Attr(name string) (text string, found bool) {
	if r.group == nil {
		return r.entry.Attr(name)
	}
	c, code := r.code(name)
	if c == nil {
		return "", false
	}
	return spell(&r.buf, c, code), true
}

// code returns a stored record's value of an attribute. The chunk is nil if there is none.
func (r *record) code(name string) (*chunk.Chunk, uint64) {
	column := columnOf(r.group, name)
	if column == nil || r.err != nil {
		return nil, 0
	}
	c, err := r.group.Chunk(column)
	if err != nil {
		r.err = err
		return nil, 0
	}
	code, ok := c.Code(r.position)
	if !ok {
		return nil, 0
	}
	return c, code
}

// columnOf returns the column with the first value of an attribute in each record, or nil.
func columnOf(group *records.Group, name string) *records.Column {
	if named := group.Named(name); len(named) > 0 {
		return &named[0]
	}
	return nil
}

// spell returns the text of a code. It lies in buf, so it and its attr.Value last only until buf is reused.
func spell(buf *[]byte, c *chunk.Chunk, code uint64) string {
	*buf = c.AppendText((*buf)[:0], code)
	return asString(*buf)
}

func asString(buf []byte) string { return unsafe.String(unsafe.SliceData(buf), len(buf)) }
