package chunk

import (
	"math"
	"unsafe"

	"github.com/geodb-go/geodb/internal/block"
)

const (
	// MaxLen is the most positions in a chunk.
	MaxLen = 4096
	// Absent is what Codes gives for a position that has no value. It is greater than every code.
	Absent = math.MaxUint64
)

// Summary is what can be known of a chunk without reading it, if its owner keeps a copy.
type Summary struct {
	// Count is the number of positions that have a value, which is never zero. Texts of those values
	// are kept as text, and the others are numbers of the Form.
	Count, Texts int
	// Form is the zero Form if there are no numbers.
	Form Form
	// Least and Greatest are the bounds of the numbers. They say nothing of the texts.
	Least, Greatest int64
}

// Encode appends s, for DecodeSummary.
func (s *Summary) Encode(out *block.Encoder) {
	out.Count(s.Count)
	s.Form.encode(out)
	if s.Form.Type == Text {
		return
	}
	out.Count(s.Texts)
	appendSigned(out, s.Least)
	out.Uvarint(uint64(s.Greatest - s.Least))
}

// DecodeSummary reads the summary of a chunk that has the given length.
func DecodeSummary(in *block.Decoder, length int) Summary {
	var s Summary
	s.Count = in.UpTo(length)
	if s.Count == 0 {
		in.Fail("a chunk has no values")
		return Summary{}
	}

	s.Form = decodeForm(in)
	if s.Form.Type == Text {
		s.Texts = s.Count
		return s
	}
	s.Texts = in.UpTo(s.Count - 1)
	s.Least = readSigned(in)
	s.Greatest = s.Least + int64(in.Uvarint())

	// These limits also leave codes to spare for the texts, and for Absent.
	if s.Greatest < s.Least || !s.Form.spells(s.Least) || !s.Form.spells(s.Greatest) {
		in.Fail("a chunk has impossible bounds")
	}
	return s
}

// Chunk holds the values that one attribute has in a group of records. It never changes.
type Chunk struct {
	Summary
	length   int
	presence presence
	scale    scale
	// numbers and dictionary are the counts of codes that stand for numbers and for texts.
	numbers    uint64
	dictionary int
	texts      Texts
	// codes has a code for each value. It is not used if plain is set, which says that the
	// dictionary has a text for each value, in their order.
	codes Ints
	plain bool

	encoded []byte
}

// Decode returns the chunk that a Builder encoded. It keeps data, and trusts nothing in it.
func Decode(data []byte) (*Chunk, error) {
	in := block.NewDecoder(data)
	c := &Chunk{encoded: data}
	c.length = in.UpTo(MaxLen)
	c.Summary = DecodeSummary(in, c.length)
	if in.Failed() {
		return nil, in.Finish()
	}
	c.presence = readPresence(in, c.Count, c.length)

	if c.Form.Type != Text {
		c.scale = scale{least: c.Least, step: max(in.Uvarint(), 1)}
		c.numbers = uint64(c.Greatest-c.Least)/c.scale.step + 1
	}
	if c.Texts > 0 {
		c.dictionary = in.UpTo(c.Texts-1) + 1
		c.texts = ReadTexts(in, c.dictionary)
	}

	c.plain = c.dictionary == c.Count
	if !c.plain {
		c.codes = ReadInts(in, c.Count)
		if c.codes.greatest >= c.numbers+uint64(c.dictionary) {
			in.Fail("a chunk has a code that stands for nothing")
		}
	}
	if err := in.Finish(); err != nil {
		return nil, err
	}
	return c, nil
}

// Encoded returns the bytes that c was decoded from. Callers must not change them.
func (c *Chunk) Encoded() []byte { return c.encoded }

// Bytes returns about the memory that c takes.
func (c *Chunk) Bytes() int {
	return int(unsafe.Sizeof(*c)) + len(c.encoded) + c.presence.Bytes() + c.texts.Bytes()
}

// Len returns the number of positions, with or without a value.
func (c *Chunk) Len() int { return c.length }

// Numbers returns the count of codes that stand for numbers. They come first, and not all need be in use.
func (c *Chunk) Numbers() uint64 { return c.numbers }

// Dictionary returns the count of codes that stand for texts. They follow the numbers, in no
// particular order, and all are in use. If nearly all values differ, a text may have several codes.
func (c *Chunk) Dictionary() int { return c.dictionary }

// Number returns the number of a code that is less than Numbers.
func (c *Chunk) Number(code uint64) int64 { return c.scale.at(code) }

// codeFrom returns the least code whose number is at least the given one, or Numbers if there is none.
func (c *Chunk) codeFrom(number int64) uint64 {
	switch {
	case c.numbers == 0 || number <= c.Least:
		return 0
	case number > c.Greatest:
		return c.numbers
	}
	return (uint64(number-c.Least)-1)/c.scale.step + 1
}

// AppendCodesOf appends the codes that stand for a text. There is seldom more than one.
func (c *Chunk) AppendCodesOf(dst []uint64, text string) []uint64 {
	if number, spelled := c.Form.Parse(text); spelled {
		code := c.codeFrom(number)
		if code < c.numbers && c.Number(code) == number {
			dst = append(dst, code)
		}
	}
	for i := c.texts.Index(text, 0, c.dictionary); i >= 0; i = c.texts.Index(text, i+1, c.dictionary) {
		dst = append(dst, c.numbers+uint64(i))
	}
	return dst
}

// Code returns the code at a position, if that has a value.
func (c *Chunk) Code(position int) (code uint64, ok bool) {
	index := position
	if c.Count < c.length {
		index, ok = c.presence.Index(position)
		if !ok {
			return Absent, false
		}
	}
	if c.plain {
		return uint64(index), true
	}
	return c.codes.At(index), true
}

// Codes fills dst with the codes from position from on, and with Absent where there is no value.
func (c *Chunk) Codes(dst []uint64, from int) {
	first := c.countBefore(from)
	count := c.countBefore(from+len(dst)) - first
	if c.plain {
		for i := range count {
			dst[i] = uint64(first + i)
		}
	} else {
		c.codes.Unpack(dst[:count], first)
	}
	c.presence.spread(dst, from, first, count)
}

// Any reports whether any of the positions from from up to to has a value.
func (c *Chunk) Any(from, to int) bool { return c.countBefore(from) < c.countBefore(to) }

func (c *Chunk) countBefore(position int) int {
	if position >= c.length {
		return c.Count
	}
	index, _ := c.presence.Index(position)
	return index
}

// AppendText appends the text of a code, as it was given.
func (c *Chunk) AppendText(dst []byte, code uint64) []byte {
	if code < c.numbers {
		return c.Form.Append(dst, c.scale.at(code))
	}
	return c.texts.Append(dst, int(code-c.numbers))
}
