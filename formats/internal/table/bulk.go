package table

import (
	"math"
	"unicode/utf8"

	"github.com/geodb-go/geodb/engine"
	"github.com/geodb-go/geodb/formats/internal/text"
	"github.com/geodb-go/geodb/internal/records"
)

// maxNumberBytes bounds the text of a binary number: a sign, "0.", five zeros and 17 digits.
const maxNumberBytes = 25

// SuitsBulk reports whether the records are points or places, which EachBulk can give.
func (s *Stream) SuitsBulk() bool {
	kind := s.Schema.Kind
	return (kind == engine.Points || kind == engine.Geo) && s.Role != PartOfBody
}

// EachBulk is Each for a load. It hands use all the records of a chunk at once, with the numbers of a
// binary file still as numbers. They have ids and keys if the table has columns for those.
func (s *Stream) EachBulk(use func(*records.Bulk) bool) (finished bool, err error) {
	s.inBulk = true
	return s.eachBatch(func(b *batch) bool {
		s.Count += b.count
		b.bulk.IDs = b.ids
		b.bulk.Keys = b.keys
		b.bulk.Coords = b.coords
		return b.count == 0 || use(b.bulk)
	})
}

// bulkAttr is a column that becomes an attribute.
type bulkAttr struct {
	column int
	// name is the number of the attribute's name in the batch's Bulk.
	name int
}

// startBulk readies a batch that will be about as large as sizes says.
func (c *converter) startBulk(b *batch, sizes batchSizes) {
	b.bulk = new(records.Bulk)
	if !c.keepsAttrs {
		return
	}
	b.bulk.Grow(withSlack(sizes.records), withSlack(sizes.textBytes))
	for column, name := range c.attrNames {
		if c.isAttr[column] {
			b.bulkAttrs = append(b.bulkAttrs, bulkAttr{column: column, name: b.bulk.Name(name)})
			b.bulkBytes += len(name) + maxNumberBytes
		}
	}
}

// addCells gives the current record of the batch's Bulk the attributes of an ordinary row. It reports
// false, and adds none, if the row names its own cells, has text in another code page, or may be over
// a limit. Such a row is left to addAttrs.
func (c *converter) addCells(b *batch, row *Row) bool {
	if row.Names != nil || len(row.Cells) != len(c.names) {
		return false
	}

	size := b.bulkBytes
	for _, attr := range b.bulkAttrs {
		cell := &row.Cells[attr.column]
		isWhole := cell.kind == intCell || cell.kind == uintCell
		switch {
		case isWhole && b.bulk.AddSmall(attr.name, cell.bits):
		case cell.kind != textCell:
			cell.addNumber(b.bulk, attr.name)
		case cell.text == "":
		case utf8.ValidString(cell.text):
			b.bulk.AddText(attr.name, cell.text)
			size += len(cell.text)
		default:
			b.bulk.Discard()
			return false
		}
	}

	if size > engine.MaxAttrBytes {
		b.bulk.Discard()
		return false
	}
	return true
}

// addNumber adds the attribute that String would give for a binary number.
func (c *Cell) addNumber(bulk *records.Bulk, name int) {
	added := false
	x := math.Float64frombits(c.bits)
	switch c.kind {
	case intCell:
		added = bulk.AddWhole(name, int64(c.bits))
	case uintCell:
		added = c.bits <= math.MaxInt64 && bulk.AddWhole(name, int64(c.bits))
	case float64Cell:
		added = bulk.AddFloat(name, x)
	case float32Cell:
		decimal, isShort := text.ShortDecimal(float32(x))
		added = isShort && bulk.AddFloat(name, decimal)
	}
	if added {
		return
	}
	if spelled := c.String(); spelled != "" {
		bulk.AddText(name, spelled)
	}
}

// endBulkRecord moves any attributes that addAttrs made into the batch's Bulk, and ends the record there.
func (b *batch) endBulkRecord() {
	for _, attr := range b.attrs {
		b.bulk.AddText(b.bulk.Name(attr.Name), attr.Value)
	}
	b.attrs = b.attrs[:0]
	b.bulk.End()
}
