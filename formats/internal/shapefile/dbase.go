package shapefile

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"golang.org/x/text/encoding"

	"github.com/geodb-go/geodb/formats/internal/table"
	"github.com/geodb-go/geodb/formats/internal/text"
)

// dbase reads a table of fixed-width text.
type dbase struct {
	source  *bufio.Reader
	count   int64
	size    int
	fields  []field
	letters *textDecoder
}

type field struct {
	kind     byte
	from, to int
}

// openDBase reads the header, and adds the fields to t as columns.
func openDBase(source *bufio.Reader, stated encoding.Encoding, codePage string, t *table.Table) (d *dbase, err error) {
	const entrySize, languageAt = 32, 29
	header := make([]byte, entrySize)
	if _, err := io.ReadFull(source, header); err != nil {
		return nil, cutShort(".dbf", err)
	}
	d = &dbase{source: source, count: int64(order.Uint32(header[4:])), size: int(order.Uint16(header[10:]))}
	d.letters, err = newTextDecoder(stated, codePage, header[languageAt], t)
	if err != nil {
		return nil, err
	}
	entries, err := table.ReadDeclared(source, max(int64(order.Uint16(header[8:]))-entrySize, 0))
	if err != nil {
		return nil, cutShort(".dbf", err)
	}
	at := 1 // after the mark of deletion
	for entry := range slices.Chunk(entries, entrySize) {
		if len(entry) < entrySize || entry[0] == '\r' {
			break
		}
		name, f := d.letters.decode(entry[:11]), field{entry[11], at, at + int(entry[16])}
		if at = f.to; strings.IndexByte("CNFDLI", f.kind) < 0 {
			t.Note("passed over the field %s, of dBase type %q", text.Quote(name), f.kind)
		} else {
			t.Names, d.fields = append(t.Names, name), append(d.fields, f)
		}
	}
	if at > d.size {
		return nil, errors.New("its fields are longer than its records")
	}
	return d, nil
}

// next returns the record that follows done others.
func (d *dbase) next(done int) ([]byte, error) {
	if int64(done) == d.count {
		return nil, fmt.Errorf("the .dbf file has only %d records", d.count)
	}
	record, err := table.ReadDeclared(d.source, int64(d.size))
	return record, cutShort(".dbf", err)
}

// decode fills cells, unless the record is deleted.
func (d *dbase) decode(record []byte, cells []table.Cell) bool {
	for i, f := range d.fields {
		if value := record[f.from:f.to]; f.kind == 'I' && len(value) == 4 {
			cells[i] = table.Int(int64(int32(order.Uint32(value))))
		} else {
			cells[i] = table.Text(plain(f.kind, d.letters.decode(value)))
		}
	}
	return record[0] != '*'
}

// plain writes a value as people would, and a null as nothing.
func plain(kind byte, s string) string {
	switch {
	case kind == 'C':
	case strings.Trim(s, "*?") == "", kind == 'D' && strings.Trim(s, "0") == "":
		return ""
	case kind == 'L':
		return fmt.Sprint(strings.ContainsAny(s, "TtYy"))
	case kind == 'D' && len(s) == 8:
		return s[:4] + "-" + s[4:6] + "-" + s[6:]
	case strings.Contains(s, ".") && !strings.ContainsAny(s, "eE"): // padded to the field's decimals
		return cmp.Or(strings.TrimSuffix(strings.TrimRight(s, "0"), "."), "0")
	}
	return s
}
