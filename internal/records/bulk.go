package records

import (
	"encoding/binary"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/vmihailenco/msgpack/v5/msgpcode"

	"github.com/geodb-go/geodb/internal/chunk"
)

// Bulk holds the records that a reader of files has made of one piece of a file. They have no
// shapes. The reader gives the numbers of a binary file as numbers, and they reach their columns
// without ever being text. Each stands for its shortest decimal text, which whoever reads the record gets.
//
// The reader fills IDs, Keys and Coords itself. If any record has attributes, it calls End for every record,
// after adding those.
type Bulk struct {
	// IDs is nil if the records are to get new ids.
	IDs []uint64
	// Keys is nil if the file has none.
	Keys   []string
	Coords []float64

	text  textBuffer
	ends  []int
	names nameTable
	// attrs counts the attributes of the record that is being added.
	attrs int
}

// Grow reserves memory for some records, whose attributes take so many TextBytes.
func (b *Bulk) Grow(records, textBytes int) {
	b.ends = slices.Grow(b.ends, records)
	b.text = slices.Grow(b.text, textBytes)
}

// TextBytes returns the memory that the attributes take.
func (b *Bulk) TextBytes() int { return len(b.text) }

// Name returns the number that stands for the name of an attribute. A Bulk is copied fastest if all
// those of a load number the same names in the same order.
func (b *Bulk) Name(name string) int { return b.names.number(name) }

// bulkHeadBytes is the start of a record's text: an array's head that has two bytes for its length, and an empty key.
const bulkHeadBytes = 4

func (b *Bulk) addName(name int) {
	if b.attrs == 0 {
		b.text = append(b.text, msgpcode.Array16, 0, 0, msgpcode.FixedStrLow)
	}
	b.attrs++
	writeUint(&b.text, name)
}

// AddText gives the current record an attribute.
func (b *Bulk) AddText(name int, text string) {
	b.addName(name)
	writeString(&b.text, text)
}

// AddSmall is AddWhole for the most common field of a scan, and is short enough to be inlined. It reports
// false, and adds nothing, unless both numbers fit a byte each and the attribute follows another.
func (b *Bulk) AddSmall(name int, n uint64) bool {
	if b.attrs == 0 || n|uint64(name) > uint64(msgpcode.PosFixedNumHigh) {
		return false
	}
	b.text = append(b.text, byte(name), byte(n))
	b.attrs++
	return true
}

// AddWhole gives the current record an attribute. It reports false, and adds nothing, if n has too many digits.
func (b *Bulk) AddWhole(name int, n int64) bool {
	if n < -chunk.MaxWhole || n > chunk.MaxWhole {
		return false
	}
	b.addName(name)
	switch {
	case uint64(n) <= uint64(msgpcode.PosFixedNumHigh):
		b.text = append(b.text, byte(n))
	case uint64(n) <= math.MaxUint16:
		b.text = append(b.text, msgpcode.Uint16, byte(n>>8), byte(n))
	case n == int64(int32(n)):
		b.text = binary.BigEndian.AppendUint32(append(b.text, msgpcode.Int32), uint32(n))
	default:
		b.text = binary.BigEndian.AppendUint64(append(b.text, msgpcode.Int64), uint64(n))
	}
	return true
}

// AddFloat gives the current record an attribute. It reports false, and adds nothing, unless x is usually
// written without an exponent.
func (b *Bulk) AddFloat(name int, x float64) bool {
	if !chunk.IsPlainFloat(x) {
		return false
	}
	b.addName(name)
	b.text = binary.BigEndian.AppendUint64(append(b.text, msgpcode.Double), math.Float64bits(x))
	return true
}

func (b *Bulk) recordStart() int {
	if len(b.ends) == 0 {
		return 0
	}
	return b.ends[len(b.ends)-1]
}

// Discard drops the attributes of the current record.
func (b *Bulk) Discard() {
	b.text = b.text[:b.recordStart()]
	b.attrs = 0
}

// End finishes the current record, which must have fewer than 32,768 attributes.
func (b *Bulk) End() {
	if b.attrs > 0 {
		head := b.text[b.recordStart():][:bulkHeadBytes]
		binary.BigEndian.PutUint16(head[1:], uint16(1+2*b.attrs))
	}
	b.ends = append(b.ends, len(b.text))
	b.attrs = 0
}

// PutBulk adds the records of b, which has no keys, under the given ids. Each replaces any record with its id.
func (c *Changes) PutBulk(b *Bulk, ids []uint64) {
	source := &Batch{text: b.text, names: b.names}
	source.Stride = c.log.Stride
	source.IDs = ids
	source.Values = b.Coords
	if len(b.text) > 0 {
		source.ends = b.ends
	}

	if !c.log.names.adopt(b.names.list) {
		for i := range ids {
			c.Copy(source.At(i))
		}
		return
	}
	for i, id := range ids {
		if i == 0 {
			c.noteOrder(id)
		} else if id <= ids[i-1] {
			c.shuffled = true
		}
		c.ids.use(id)
	}
	c.log.appendAll(source)
}

// PutKeyed adds record i of b, with its key, under an id. No record with another id may have that key.
func (c *Changes) PutKeyed(b *Bulk, i int, id uint64) {
	key := b.Keys[i]
	coords := b.Coords[i*c.log.Stride:][:c.log.Stride]
	text := b.textOf(i)
	if text == "" {
		PutShaped(c, id, coords, key, []Attr(nil), nil)
		return
	}

	if key != "" {
		set(&c.keys, strings.Clone(key), c.log.Len())
	}
	c.noteOrder(id)
	c.ids.use(id)
	c.log.appendRow(id, coords)
	_, count := text.start()
	c.log.startText(key, count, nil)
	c.log.text.reserve(len(text))
	for range count {
		writeUint(&c.log.text, c.log.names.number(b.names.list[text.uint()]))
		c.log.text = append(c.log.text, text.encodedValue()...)
	}
	c.log.endText(true)
}

func (b *Bulk) textOf(i int) cursor {
	if len(b.text) == 0 {
		return ""
	}
	start := 0
	if i > 0 {
		start = b.ends[i-1]
	}
	return cursor(b.text.String()[start:b.ends[i]])
}

// TextBytes returns the memory that the keys and attributes of the changes take.
func (c *Changes) TextBytes() int { return c.log.text.Len() }

// Reserve makes empty changes ready for about so many records, with so many TextBytes.
func (c *Changes) Reserve(records, textBytes int) {
	const slackShare = 8
	c.log.reserve(records + records/slackShare)
	c.log.text.reserve(textBytes + textBytes/slackShare)
}

// adopt adds names to t, and reports whether the number of each is its position among them.
func (t *nameTable) adopt(names []string) bool {
	for i, name := range names {
		if t.number(name) != i {
			return false
		}
	}
	return true
}

// appendAll adds the records of a batch that has no shapes, and numbers its names as b does.
func (b *Batch) appendAll(source *Batch) {
	before, after := b.Len(), b.Len()+source.Len()
	if after > cap(b.IDs) {
		b.reserve(max(after, grown(before)))
	}
	b.IDs = append(b.IDs, source.IDs...)
	b.Values = append(b.Values, source.Values...)
	if b.ends == nil && source.ends == nil {
		return
	}

	if b.ends == nil {
		b.ends = make([]int, before)
	}
	b.ends = slices.Grow(b.ends, cap(b.IDs)-before)
	start := b.text.Len()
	for i := range source.IDs {
		end := start
		if source.ends != nil {
			end += source.ends[i]
		}
		b.ends = append(b.ends, end)
	}
	b.text.reserve(source.text.Len())
	b.text.add(source.text...)
}

// bulkNumber reads a value that Bulk wrote as a number, if that is what c starts with. If isFloat
// is set, bits are those of a float64, and otherwise those of an int64.
func (c *cursor) bulkNumber() (bits uint64, isFloat, ok bool) {
	s := *c
	switch head := s[0]; {
	case head <= msgpcode.PosFixedNumHigh:
		*c = s[1:]
		return uint64(head), false, true
	case head == msgpcode.Uint16:
		*c = s[3:]
		return uint64(s[1])<<8 | uint64(s[2]), false, true
	case head == msgpcode.Int32:
		*c = s[5:]
		return uint64(int32(binary.BigEndian.Uint32([]byte(s[1:5])))), false, true
	case head == msgpcode.Int64, head == msgpcode.Double:
		*c = s[9:]
		return binary.BigEndian.Uint64([]byte(s[1:9])), head == msgpcode.Double, true
	}
	return 0, false, false
}

// encodedValue reads a text or a number, and returns its bytes as they are.
func (c *cursor) encodedValue() string {
	start := *c
	if _, _, isNumber := c.bulkNumber(); !isNumber {
		c.string()
	}
	return string(start[:len(start)-len(*c)])
}

// spellNumber reads a value that Bulk wrote as a number, and returns its text.
func (c *cursor) spellNumber() string {
	bits, isFloat, _ := c.bulkNumber()
	if isFloat {
		return strconv.FormatFloat(math.Float64frombits(bits), 'f', -1, 64)
	}
	return strconv.FormatInt(int64(bits), 10)
}
