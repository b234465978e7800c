package records

import (
	"math"
	"unsafe"

	"github.com/vmihailenco/msgpack/v5/msgpcode"
)

// A record's text is the msgpack array [key, name, value, name, value, …], in
// which a name is a position in the page's table of names. It is read in place,
// because a filter looks at one for each candidate and must not allocate, and
// because the library's decoder trusts declared lengths. In the changes of a load,
// and nowhere else, a value may also be a number: see Bulk.

// shapeMark comes before the key of a record that has a shape, and makes the array's length even.
const shapeMark = 0xc3 // true

// textBuffer is a strings.Builder that may be copied. Its bytes never change once added.
type textBuffer []byte

func (t *textBuffer) add(bytes ...byte) { *t = append(*t, bytes...) }
func (t *textBuffer) Len() int          { return len(*t) }
func (t *textBuffer) String() string    { return unsafe.String(unsafe.SliceData(*t), len(*t)) }

// reserve at least doubles a buffer that cannot take more bytes. Append would copy a load many times over.
func (t *textBuffer) reserve(more int) {
	if cap(*t)-len(*t) < more {
		// Unlike append, make leaves fresh pages of memory untouched until they are used.
		*t = append(make(textBuffer, 0, 2*len(*t)+more), *t...)
	}
}

func writeArrayLen(out *textBuffer, n int) {
	if n <= int(msgpcode.FixedArrayMask) {
		out.add(msgpcode.FixedArrayLow | byte(n))
		return
	}
	writeWide(out, msgpcode.Array16, msgpcode.Array32, n)
}

func writeUint(out *textBuffer, n int) {
	if n <= int(msgpcode.PosFixedNumHigh) {
		out.add(byte(n))
		return
	}
	writeWide(out, msgpcode.Uint16, msgpcode.Uint32, n)
}

func writeString(out *textBuffer, s string) {
	const maxHeadBytes = 5
	out.reserve(len(s) + maxHeadBytes)
	if len(s) <= int(msgpcode.FixedStrMask) {
		out.add(msgpcode.FixedStrLow | byte(len(s)))
	} else {
		writeWide(out, msgpcode.Str16, msgpcode.Str32, len(s))
	}
	*out = append(*out, s...)
}

func writeWide(out *textBuffer, code16, code32 byte, n int) {
	if n <= math.MaxUint16 {
		out.add(code16, byte(n>>8), byte(n))
	} else {
		out.add(code32, byte(n>>24), byte(n>>16), byte(n>>8), byte(n))
	}
}

// cursor is the unread rest of a record's text.
type cursor string

// number reads a msgpack head of one family, or returns -1.
func (c *cursor) number(fixed, mask, code16, code32 byte) int {
	s := *c
	switch {
	case len(s) >= 1 && s[0]&^mask == fixed:
		*c = s[1:]
		return int(s[0] & mask)
	case len(s) >= 3 && s[0] == code16:
		*c = s[3:]
		return int(s[1])<<8 | int(s[2])
	case len(s) >= 5 && s[0] == code32 && s[1] < 0x80:
		*c = s[5:]
		return int(s[1])<<24 | int(s[2])<<16 | int(s[3])<<8 | int(s[4])
	}
	return -1
}

func (c *cursor) arrayLen() int {
	return c.number(msgpcode.FixedArrayLow, msgpcode.FixedArrayMask, msgpcode.Array16, msgpcode.Array32)
}

func (c *cursor) uint() int {
	return c.number(0, msgpcode.PosFixedNumHigh, msgpcode.Uint16, msgpcode.Uint32)
}

func (c *cursor) string() (s string, ok bool) {
	n := c.number(msgpcode.FixedStrLow, msgpcode.FixedStrMask, msgpcode.Str16, msgpcode.Str32)
	if n < 0 || n > len(*c) {
		return "", false
	}
	s = string((*c)[:n])
	*c = (*c)[n:]
	return s, true
}

// start reads the key and the number of attributes from a valid text.
func (c *cursor) start() (key string, attrs int) {
	n := c.arrayLen()
	*c = (*c)[1-n&1:] // an even length means that shapeMark comes next
	key, _ = c.string()
	return key, (n - 1) / 2
}

// shaped reports whether a text, which is valid or empty, is that of a record with a shape.
func (c cursor) shaped() bool { return c != "" && c.arrayLen()%2 == 0 }

// attr reads the next attribute from a valid text. It allocates only for a number of a Bulk.
func (c *cursor) attr() (name int, value string) {
	name = c.uint()
	value, isText := c.string()
	if !isText {
		value = c.spellNumber()
	}
	return name, value
}

// valid reports whether c is one whole text, with names below the given count.
func (c *cursor) valid(names int) bool {
	n := c.arrayLen()
	if n%2 == 0 && *c != "" && (*c)[0] == shapeMark {
		n--
		*c = (*c)[1:]
	}
	if key, ok := c.string(); !ok || n%2 != 1 || len(key) > MaxKeyBytes {
		return false
	}
	for range n / 2 {
		name := c.uint()
		if _, ok := c.string(); !ok || name < 0 || name >= names {
			return false
		}
	}
	return *c == ""
}
