package table

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/text"
	"github.com/geodb-go/geodb/internal/attr"
	"github.com/geodb-go/geodb/internal/geom"
	"github.com/geodb-go/geodb/internal/records"
)

var errEncoding = errors.New("is not UTF-8: name the file's code page with --encoding, such as windows-1251 or shift_jis")

// converter makes records of rows. It does not change, so workers share it.
type converter struct {
	Layout
	names             []string
	columnOf          map[string]int
	attrNames         []string
	isAttr            []bool
	keepsAttrs        bool
	lastNeeded        int // the last column that is no attribute
	hasAttrs          bool
	exported, skipBad bool
	// inBulk says that attributes go into a batch's bulk, and not into its attrs.
	inBulk bool
	curved bool
	// assumedDegrees says that only the format's default makes the coordinates degrees.
	assumedDegrees bool
	// scale has a factor for each of Coords, or is nil.
	scale    []float64
	notation text.Numbers
	note     func(format string, args ...any)
	// With comparesMarks set, each batch says whether these two read any of its attributes differently.
	comparesMarks       bool
	ownMark, storedMark attr.Mark
}

// batch holds the records of one chunk, a field to a slice.
type batch struct {
	count    int
	coords   []float64
	bodies   []*engine.Body
	ids      []uint64
	keys     []string
	attrs    []engine.Attr
	attrEnds []int

	bulk      *records.Bulk
	bulkAttrs []bulkAttr
	// bulkBytes bounds the names and the binary numbers of a record, as text.
	bulkBytes int

	skipped  int
	firstBad *badRow // the first row skipped
	stop     *badRow // the row that ends the reading
	err      error   // a failure that is not one row's
	guessed  string  // the first text read as Windows-1252
	// skippedKeys has the keys of the skipped rows that were parts of bodies.
	skippedKeys []string
	marksDiffer bool

	arranged []Cell
}

type badRow struct {
	line  int
	index int // among the rows of its chunk
	cause error
}

func (c *converter) nameAttrs(t *Table) {
	c.attrNames, c.isAttr = uniqueNames(c.names), make([]bool, len(c.names))
	for column, name := range c.attrNames {
		c.attrNames[column] = c.attrName(name)
		c.isAttr[column] = c.keepsAttrs && column != c.ID && column != c.Key && !slices.Contains(c.Coords, column) && !slices.Contains(t.Copies, column)
	}
	c.hasAttrs = slices.Contains(c.isAttr, true)
	if p := t.Position; p != nil {
		for short, column := range map[string]int{"z": p.Z, "m": p.M} {
			if column >= 0 && !slices.Contains(c.attrNames, short) {
				c.attrNames[column] = short
			}
		}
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
	withBulkAttrs := c.inBulk && c.keepsAttrs
	if err == nil {
		if withBulkAttrs {
			b.endBulkRecord()
		}
		if c.comparesMarks && !b.marksDiffer {
			b.marksDiffer = c.marksDifferOn(row)
		}
		b.count++
		return
	}

	if withBulkAttrs {
		b.bulk.Discard()
	}
	b.coords, b.attrs = b.coords[:coords], b.attrs[:attrs]
	bad := &badRow{row.Line, b.count + b.skipped, err}
	if !c.skipBad || needsFlag(err) {
		b.stop = bad
		return
	}
	b.skipped++
	if b.firstBad == nil {
		b.firstBad = bad
	}
	if c.Role == PartOfBody && c.Key >= 0 {
		b.arranged = arrange(b.arranged, row, c.names, c.columnOf)
		key, _ := b.legible(b.arranged[c.Key].String()) // One that cannot be read is empty.
		b.skippedKeys = append(b.skippedKeys, key)
	}
}

// needsFlag reports whether err is about the whole file, though one row shows
// it. Skipping such rows would lose good data.
func needsFlag(err error) bool {
	return errors.Is(err, errEncoding) || errors.Is(err, text.ErrAmbiguous)
}

func (c *converter) convert(b *batch, row *Row) error {
	if row.Lines != nil && c.Role != shapeRow {
		return NotPoints("LineString")
	}
	if row.Polygons != nil && c.Role != shapeRow {
		return NotPoints("Polygon")
	}
	if row.Names != nil && slices.Equal(row.Names, c.names) {
		row = &Row{Cells: row.Cells, Lines: row.Lines, Polygons: row.Polygons, EvenOdd: row.EvenOdd}
	}
	cells := row.Cells
	if row.Names != nil || len(cells) <= c.lastNeeded {
		b.arranged = arrange(b.arranged, row, c.names, c.columnOf)
		cells = b.arranged
	}
	if c.Schema.Kind.HoldsBodies() {
		return c.convertBody(b, row, cells)
	}
	for axis, column := range c.Coords {
		x, err := cells[column].Number(c.notation)
		if err != nil && c.Schema.Kind == engine.Geo && errors.Is(err, text.ErrNotNumber) {
			x, err = degrees(cells[column].text, axis)
		}
		if c.scale != nil {
			x *= c.scale[axis]
		}
		if err != nil || !(math.Abs(x) <= geom.MaxMagnitude) {
			return c.badNumber(column, cells[column], x, err)
		}
		if c.Schema.Kind == engine.Geo {
			x = ontoMap(x, axis)
		}
		b.coords = append(b.coords, x)
	}
	return c.addRest(b, row, cells)
}

// width is the count of a record's coordinates.
func (l *Layout) width() int {
	if l.Schema.Kind.HoldsBodies() {
		return 2 * l.Schema.Dim
	}
	return len(l.Coords)
}

// degrees reads a latitude, which is axis 0, or a longitude as navigators write it.
func degrees(s string, axis int) (float64, error) {
	x, hemisphere, err := text.ParseDegrees(s)
	if err == nil && hemisphere != 0 && (hemisphere == 'N' || hemisphere == 'S') != (axis == 0) {
		err = fmt.Errorf("is no %s: give the columns in another order with --columns", []string{"latitude", "longitude"}[axis])
	}
	return x, err
}

// addRest appends what a record has beside its coordinates, once the database
// is known to accept it all.
func (c *converter) addRest(b *batch, row *Row, cells []Cell) (err error) {
	withAttrs := c.hasAttrs || c.keepsAttrs && row.Names != nil
	if withAttrs && c.inBulk && c.addCells(b, row) {
		withAttrs = false
	}
	if !withAttrs && c.ID < 0 && c.Key < 0 && c.Schema.Kind == engine.Points {
		return nil
	}
	record := engine.Record{Coords: b.coords[len(b.coords)-c.width():]}
	if b.bodies != nil {
		record.Body = b.bodies[b.count]
	}
	if start := len(b.attrs); withAttrs {
		err = c.addAttrs(b, row)
		record.Attrs = b.attrs[start:]
	}
	if err == nil {
		record.ID, record.Key, err = c.identity(b, cells)
	}
	if err == nil && c.Schema.Dim > engine.MaxDim {
		err = geom.CheckRows(c.Schema.Dim, record.Coords)
	} else if err == nil {
		err = c.explainOffMap(c.Schema.ValidateRecord(record))
	}
	if err != nil {
		return err
	}
	if c.ID >= 0 {
		b.ids = append(b.ids, record.ID)
	}
	if c.Key >= 0 {
		b.keys = append(b.keys, record.Key)
	}
	if withAttrs && !c.inBulk {
		// Earlier records may have had none, and no entry.
		for len(b.attrEnds) < b.count {
			b.attrEnds = append(b.attrEnds, len(b.attrs)-len(record.Attrs))
		}
		b.attrEnds = append(b.attrEnds, len(b.attrs))
	}
	return nil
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
	case math.IsNaN(x):
		shown, err = cmp.Or(shown, "NaN"), Failure(engine.ErrNaN, "is not a finite number")
	case math.IsInf(x, 0):
		err = Failure(engine.ErrInfinite, "is not a finite number")
	default:
		err = Failure(engine.ErrMagnitude, "is beyond the limit of ±%g", geom.MaxMagnitude)
	}
	return c.badCell(column, shown, err)
}

func (c *converter) badCell(column int, shown string, cause error) error {
	return fmt.Errorf("column %s: %s %w", columnLabel(c.names, column), text.Quote(shown), cause)
}

// addAttrs keeps the cells that are not empty, in the row's own order.
func (c *converter) addAttrs(b *batch, row *Row) (err error) {
	for i := range row.Cells {
		column, known, name := i, true, ""
		if row.Names != nil {
			column, known = columnAt(i, row.Names[i], c.names, c.columnOf)
		}
		if known && !c.isAttr[column] {
			continue
		}
		if known {
			name = c.attrNames[column]
		} else if name, err = b.legible(c.attrName(row.Names[i])); err != nil {
			return fmt.Errorf("the name %s %w", text.Quote(row.Names[i]), err)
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

func (c *converter) identity(b *batch, cells []Cell) (id uint64, key string, err error) {
	if c.Key >= 0 {
		if key, err = b.legible(cells[c.Key].String()); err != nil {
			return 0, "", c.badCell(c.Key, cells[c.Key].text, err)
		}
		if key == "" && c.names[c.Key] != KeyName {
			return 0, "", fmt.Errorf("the key column %s has no value", columnLabel(c.names, c.Key))
		}
	}
	if c.ID >= 0 {
		shown := cells[c.ID].String()
		if id, err = parseID(shown); err != nil {
			return 0, "", c.badCell(c.ID, shown, errors.New("is not a whole number from 0 to 2^64-1: for text, use --key"))
		}
	}
	return id, key, nil
}

// parseID also reads 12.0, which is how a column of floats is saved.
func parseID(s string) (uint64, error) {
	return strconv.ParseUint(strings.TrimSuffix(strings.TrimSpace(s), ".0"), 10, 64)
}
