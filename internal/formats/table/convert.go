package table

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/internal/formats/text"
	"github.com/geodb-go/geodb/internal/geom"
)

var errEncoding = errors.New("is not UTF-8: name the file's code page with --encoding, such as windows-1251 or shift_jis")

// converter makes records of rows. It does not change, so workers share it.
type converter struct {
	Layout
	names    []string
	columnOf map[string]int
	// attrNames is empty for the columns that are no attributes.
	attrNames         []string
	keepsAttrs        bool
	hasAttrs          bool
	exported, skipBad bool
	notation          text.Numbers
}

// batch holds the records of one chunk, a field to a slice.
type batch struct {
	count    int
	coords   []float64
	ids      []uint64
	keys     []string
	attrs    []engine.Attr
	attrEnds []int

	skipped  int
	firstBad *badRow // the first row skipped
	stop     *badRow // the row that ends the reading
	err      error   // a failure that is not one row's
	guessed  string  // the first text read as Windows-1252

	arranged []Cell
}

type badRow struct {
	line  int
	index int // among the rows of its chunk
	cause error
}

func (c *converter) nameAttrs() {
	c.attrNames = uniqueNames(c.names)
	for column, name := range c.attrNames {
		if column == c.ID || column == c.Key || slices.Contains(c.Coords, column) || !c.keepsAttrs {
			c.attrNames[column] = ""
			continue
		}
		c.attrNames[column], c.hasAttrs = c.attrName(name), true
	}
}

func (c *converter) attrName(name string) string {
	if c.exported {
		return strings.TrimPrefix(name, attrPrefix)
	}
	return name
}

// add converts row, or notes why it cannot.
func (c *converter) add(b *batch, row *Row) {
	if b.stop != nil {
		return
	}
	coords, attrs := len(b.coords), len(b.attrs)
	err := row.Err
	if err == nil {
		err = c.convert(b, row)
	}
	if err == nil {
		b.count++
		return
	}
	b.coords, b.attrs = b.coords[:coords], b.attrs[:attrs]
	bad := &badRow{row.Line, b.count + b.skipped, err}
	if !c.skipBad || needsFlag(err) {
		b.stop = bad
		return
	}
	if b.skipped++; b.firstBad == nil {
		b.firstBad = bad
	}
}

// needsFlag reports whether err is about the whole file, though one row shows
// it. Skipping such rows would lose good data.
func needsFlag(err error) bool {
	return errors.Is(err, errEncoding) || errors.Is(err, text.ErrAmbiguous)
}

func (c *converter) convert(b *batch, row *Row) error {
	cells := row.Cells
	if row.Names != nil || len(cells) < len(c.names) {
		b.arranged = arrange(b.arranged, row, c.names, c.columnOf)
		cells = b.arranged
	}
	for _, column := range c.Coords {
		x, err := cells[column].Number(c.notation)
		if err != nil || !(math.Abs(x) <= geom.MaxMagnitude) {
			return c.badNumber(column, cells[column], x, err)
		}
		b.coords = append(b.coords, x)
	}
	if c.Schema.Kind == engine.Geo {
		if err := checkPlace(b.coords[len(b.coords)-2], b.coords[len(b.coords)-1]); err != nil {
			return err
		}
	}
	if c.hasAttrs || c.keepsAttrs && row.Names != nil {
		if err := c.addAttrs(b, row); err != nil {
			return err
		}
		if err := c.addIdentity(b, cells); err != nil {
			return err
		}
		b.attrEnds = append(b.attrEnds, len(b.attrs))
		return nil
	}
	return c.addIdentity(b, cells)
}

// arrange returns the cells of row in the order of names, reusing dst.
func arrange(dst []Cell, row *Row, names []string, columnOf map[string]int) []Cell {
	dst = slices.Grow(dst[:0], len(names))[:len(names)]
	clear(dst)
	if row.Names == nil {
		copy(dst, row.Cells)
	}
	for i, name := range row.Names {
		if column, ok := columnAt(i, name, names, columnOf); ok {
			dst[column] = row.Cells[i]
		}
	}
	return dst
}

// columnAt finds the column of a row's i-th cell, which is usually the i-th.
func columnAt(i int, name string, names []string, columnOf map[string]int) (int, bool) {
	if i < len(names) && names[i] == name {
		return i, true
	}
	column, ok := columnOf[name]
	return column, ok
}

func (c *converter) badNumber(column int, cell Cell, x float64, err error) error {
	shown := cell.String()
	switch {
	case cell == Cell{}:
		return fmt.Errorf("column %s has no value", columnLabel(c.names, column))
	case err != nil:
	case math.IsNaN(x) || math.IsInf(x, 0):
		err = errors.New("is not a finite number")
		if shown == "" {
			shown = "NaN"
		}
	default:
		err = fmt.Errorf("is beyond the limit of ±%g", geom.MaxMagnitude)
	}
	return c.badCell(column, shown, err)
}

func (c *converter) badCell(column int, shown string, cause error) error {
	return fmt.Errorf("column %s: %s %w", columnLabel(c.names, column), text.Quote(shown), cause)
}

func checkPlace(lat, lon float64) error {
	if math.Abs(lat) > 90 {
		return fmt.Errorf("latitude %v is not from -90 to 90: check the column order, which for --columns is latitude, longitude", lat)
	}
	if math.Abs(lon) > 360 {
		return fmt.Errorf("longitude %v is not from -360 to 360", lon)
	}
	return nil
}

// addAttrs keeps the cells that are not empty, in the row's own order.
func (c *converter) addAttrs(b *batch, row *Row) (err error) {
	for i := range row.Cells {
		column, known, name := i, true, ""
		if row.Names != nil {
			column, known = columnAt(i, row.Names[i], c.names, c.columnOf)
		}
		if known {
			name = c.attrNames[column]
		} else if name, err = b.legible(c.attrName(row.Names[i])); err != nil {
			return fmt.Errorf("the name %s %w", text.Quote(row.Names[i]), err)
		}
		if name == "" {
			continue
		}
		value, err := b.legible(row.Cells[i].String())
		if err != nil {
			return fmt.Errorf("column %s: %s %w", text.Quote(name), text.Quote(row.Cells[i].text), err)
		}
		if value != "" {
			b.attrs = append(b.attrs, engine.Attr{Name: name, Value: value})
		}
	}
	return nil
}

// legible returns s in UTF-8.
func (b *batch) legible(s string) (string, error) {
	if len(s) > MaxText {
		return "", fmt.Errorf("is longer than the limit of %d bytes", MaxText)
	}
	if utf8.ValidString(s) {
		return s, nil
	}
	decoded, ok := text.Western(s)
	if !ok {
		return "", errEncoding
	}
	if b.guessed == "" {
		b.guessed = decoded
	}
	return decoded, nil
}

// addIdentity appends the id and the key: both, or on failure neither.
func (c *converter) addIdentity(b *batch, cells []Cell) (err error) {
	var key string
	if c.Key >= 0 {
		if key, err = b.legible(cells[c.Key].String()); err != nil {
			return c.badCell(c.Key, cells[c.Key].text, err)
		}
		if key == "" && c.names[c.Key] != KeyName {
			return fmt.Errorf("the key column %s has no value", columnLabel(c.names, c.Key))
		}
	}
	if c.ID >= 0 {
		id, ok := parseID(cells[c.ID].String())
		if !ok {
			return c.badCell(c.ID, cells[c.ID].String(), errors.New("is not a whole number from 0 to 2^64-1: for text, use --key"))
		}
		b.ids = append(b.ids, id)
	}
	if c.Key >= 0 {
		b.keys = append(b.keys, key)
	}
	return nil
}

// parseID also accepts 12.0, as a column of floats is saved.
func parseID(s string) (uint64, bool) {
	id, err := strconv.ParseUint(strings.TrimSuffix(strings.TrimSpace(s), ".0"), 10, 64)
	return id, err == nil
}
