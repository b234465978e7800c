package cli

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unsafe"

	"github.com/geodb-go/geodb/engine"
)

// none fills a table's cell where JSON has null.
const none = "-"

// sheet collects lines of named fields, as JSON or as the cells of a table, so
// that a command describes its answer once. Goroutines fill one each.
type sheet struct {
	json bool
	kind engine.Kind
	// complete asks for all the numbers of a body, and not only its box.
	complete bool
	// err is the first failure to find a key. Such a sheet is not printed.
	err error

	encoded []byte
	inLine  bool

	rows   [][]cell
	row    []cell
	prefix string
	// cellBytes is the memory of the cells in rows.
	cellBytes int64
}

// bytes returns about the memory of the lines that wait to be printed.
func (s *sheet) bytes() int64 { return int64(len(s.encoded)) + s.cellBytes }

type cell struct {
	column, text string
	numeric      bool
}

// member starts a JSON member, or an item of a list if name is empty.
func (s *sheet) member(name string) []byte {
	dst := s.encoded
	if !s.inLine {
		dst, s.inLine = append(dst, '{'), true
	} else if last := dst[len(dst)-1]; last != '{' && last != '[' {
		dst = append(dst, ',')
	}
	if name == "" {
		return dst
	}
	return append(append(append(dst, '"'), name...), '"', ':')
}

func (s *sheet) cell(name, text string, numeric bool) {
	if text == "" {
		text = none
	}
	s.row = append(s.row, cell{s.prefix + name, text, numeric})
}

func (s *sheet) endLine() {
	if s.json {
		s.encoded, s.inLine = append(s.encoded, '}', '\n'), false
		return
	}
	for _, c := range s.row {
		s.cellBytes += int64(unsafe.Sizeof(c)) + int64(len(c.text))
	}
	s.rows = append(s.rows, s.row)
	s.row = make([]cell, 0, len(s.row))
}

// object nests the fields that fill adds. A table shows them as name.field.
func (s *sheet) object(name string, fill func()) {
	if s.json {
		s.encoded = append(s.member(name), '{')
		fill()
		s.encoded = append(s.encoded, '}')
		return
	}
	outer := s.prefix
	s.prefix += name + "."
	fill()
	s.prefix = outer
}

// list adds n objects, and must come last in its line. A table gives each a row
// of its own that repeats the fields before.
func (s *sheet) list(name string, n int, fill func(i int)) {
	if s.json {
		s.encoded = append(s.member(name), '[')
		for i := range n {
			s.object("", func() { fill(i) })
		}
		s.encoded = append(s.encoded, ']')
		return
	}
	shared := s.row
	for i := range n {
		if i > 0 {
			s.endLine()
			s.row = append(s.row, shared...)
		}
		fill(i)
	}
}

func (s *sheet) id(name string, id uint64) {
	if s.json {
		s.encoded = strconv.AppendUint(s.member(name), id, 10)
	} else {
		s.cell(name, strconv.FormatUint(id, 10), true)
	}
}

func (s *sheet) null(name string) {
	if s.json {
		s.encoded = append(s.member(name), "null"...)
	} else {
		s.cell(name, none, true)
	}
}

func (s *sheet) integer(name string, n int64) { s.id(name, uint64(n)) }

func (s *sheet) boolean(name string, value bool) {
	if s.json {
		s.encoded = strconv.AppendBool(s.member(name), value)
	} else {
		s.cell(name, strconv.FormatBool(value), false)
	}
}

func (s *sheet) text(name, text string) {
	if s.json {
		s.encoded = appendJSONString(s.member(name), text)
	} else {
		s.cell(name, printable(text), false)
	}
}

func (s *sheet) texts(name string, texts []string) {
	if s.json {
		s.encoded = appendJSONList(s.member(name), texts, appendJSONString)
	} else {
		s.text(name, strings.Join(texts, ", "))
	}
}

func (s *sheet) number(name string, x float64) {
	if s.json {
		s.encoded = appendJSONNumber(s.member(name), x)
	} else {
		s.cell(name, shortNumber(x), true)
	}
}

func (s *sheet) vector(name string, values []float64) {
	if s.json {
		s.encoded = appendJSONNumbers(s.member(name), values)
	} else {
		s.cell(name, shortNumbers(values), false)
	}
}

// tidy returns a vector that was computed from numbers of the given size. For a
// table, it zeroes the parts that are only the rounding of those numbers.
func (s *sheet) tidy(values []float64, size float64) []float64 {
	const noise = 1e-13
	if s.json {
		return values
	}
	values = slices.Clone(values)
	for i, x := range values {
		if math.Abs(x) < noise*size {
			values[i] = 0
		}
	}
	return values
}

func (s *sheet) vectors(name string, rows [][]float64) {
	if s.json {
		s.encoded = appendJSONList(s.member(name), rows, appendJSONNumbers)
		return
	}
	texts := make([]string, len(rows))
	for i, row := range rows {
		texts[i] = "[" + shortNumbers(row) + "]"
	}
	s.cell(name, strings.Join(texts, " "), false)
}

// contents adds all of a record but its id.
func (s *sheet) contents(r *engine.Record) {
	if r.Key != "" {
		s.text("key", r.Key)
	}
	switch s.kind {
	case engine.Geo:
		s.number("lat", r.Coords[0])
		s.number("lon", r.Coords[1])
	case engine.Bodies, engine.GeoBodies:
		s.body(r)
	case engine.Halfspaces:
		s.vector("halfspace", r.Coords)
	default:
		s.vector("point", r.Coords)
	}
	s.attrs(r.Attrs)
}

func (s *sheet) record(r *engine.Record) {
	s.id("id", r.ID)
	s.contents(r)
}

func (s *sheet) hit(h *engine.Hit) {
	s.id("id", h.ID)
	s.number("distance", h.Distance)
	s.closest(h)
	s.contents(&h.Record)
}

func (s *sheet) attrs(attrs engine.Attrs) {
	if s.json {
		s.object("attrs", func() {
			for _, attr := range attrs {
				s.encoded = appendJSONString(append(appendJSONString(s.member(""), attr.Name), ':'), attr.Value)
			}
		})
	} else if len(attrs) > 0 {
		texts := make([]string, len(attrs))
		for i, attr := range attrs {
			texts[i] = quoteIfUnclear(attr.Name) + "=" + quoteIfUnclear(attr.Value)
		}
		s.text("attrs", strings.Join(texts, " "))
	}
}

// quoteIfUnclear keeps one attribute from passing for two.
func quoteIfUnclear(text string) string {
	if strings.ContainsAny(text, ` ="\`) {
		return strconv.Quote(text)
	}
	return text
}
