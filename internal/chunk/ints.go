package chunk

import (
	"encoding/binary"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/geodb-go/geodb/internal/block"
)

// maxShiftedWidth is the most bits that one load of eight bytes yields wherever they start within
// a byte. Wider integers are stored in 64 bits, so that they start on a byte.
const maxShiftedWidth = 57

// unpackStep is how many integers are unpacked at a time, where the buffer is on the stack.
const unpackStep = 32

// Ints is a list of unsigned integers that all take the same number of bits. The list does not know
// its length. The zero Ints is all zeros.
type Ints struct {
	data     []byte
	width    uint64
	mask     uint64
	greatest uint64
}

// widthFor returns the bits that each integer takes in a list with the given greatest one.
func widthFor(greatest uint64) uint64 {
	width := bits.Len64(greatest)
	if width > maxShiftedWidth {
		return 64
	}
	return uint64(width)
}

func packedBytes(count int, width uint64) int { return int((uint64(count)*width + 7) / 8) }

// AppendInts appends the greatest of values and then all of them, without their count.
func AppendInts(out *block.Encoder, values []uint64) {
	var greatest uint64
	for _, value := range values {
		greatest = max(greatest, value)
	}
	out.Uvarint(greatest)

	width := widthFor(greatest)
	if width == 0 {
		return
	}

	// The last word is written whole, and then cut to the bytes that it uses.
	end := len(*out) + packedBytes(len(values), width)
	buf := slices.Grow(*out, end-len(*out)+8)
	var word, filled uint64
	for _, value := range values {
		word |= value << filled
		filled += width
		if filled >= 64 {
			buf = binary.LittleEndian.AppendUint64(buf, word)
			filled -= 64
			word = value >> (width - filled)
		}
	}
	*out = binary.LittleEndian.AppendUint64(buf, word)[:end]
}

// ReadInts reads a list of count integers that AppendInts wrote. The list shares the decoder's bytes.
func ReadInts(in *block.Decoder, count int) Ints {
	greatest := in.Uvarint()
	width := widthFor(greatest)
	data := in.Bytes(packedBytes(count, width))
	if in.Failed() {
		return Ints{}
	}
	return Ints{data: data, width: width, mask: 1<<width - 1, greatest: greatest}
}

// Greatest returns a bound that no integer of the list exceeds, even if its bytes are damaged.
func (l *Ints) Greatest() uint64 { return l.greatest }

// At returns the integer at position i.
func (l *Ints) At(i int) uint64 {
	bit := uint64(i) * l.width
	rest := l.data[bit/8:]

	var word uint64
	if len(rest) >= 8 {
		word = binary.LittleEndian.Uint64(rest)
	} else {
		for j, b := range rest {
			word |= uint64(b) << (8 * j)
		}
	}
	return min(word>>(bit%8)&l.mask, l.greatest)
}

// Unpack fills dst with the integers from position from on.
func (l *Ints) Unpack(dst []uint64, from int) {
	if l.width == 0 {
		clear(dst)
		return
	}

	// A whole word can be loaded for every integer but the last few.
	data, width := l.data, l.width
	bit := uint64(from) * width
	whole := len(dst)
	for whole > 0 && (bit+uint64(whole-1)*width)/8+8 > uint64(len(data)) {
		whole--
		dst[whole] = l.At(from + whole)
	}

	start := unsafe.Pointer(unsafe.SliceData(data))
	mask, greatest := l.mask, l.greatest
	for i := range dst[:whole] {
		word := binary.LittleEndian.Uint64((*[8]byte)(unsafe.Add(start, bit/8))[:])
		dst[i] = min(word>>(bit%8)&mask, greatest)
		bit += width
	}
}

// A scale maps the codes 0, 1, 2, … to the signed integers least, least+step, least+2·step, ….
type scale struct {
	least int64
	step  uint64
}

func (s scale) at(code uint64) int64 { return s.least + int64(code*s.step) }

// scaleFor returns the coarsest scale that has all of some numbers, and the greatest of them.
// The numbers are signed, but held as uint64 so that they can become their codes in place.
func scaleFor(numbers []uint64) (s scale, greatest int64) {
	if len(numbers) == 0 {
		return scale{step: 1}, 0
	}

	s.least = int64(numbers[0])
	greatest = s.least
	for _, number := range numbers {
		s.least = min(s.least, int64(number))
		greatest = max(greatest, int64(number))
	}

	for i := 0; i < len(numbers) && s.step != 1 && s.least < greatest; i++ {
		s.step = gcd(numbers[i]-uint64(s.least), s.step)
	}
	s.step = max(s.step, 1)
	return s, greatest
}

// encode replaces numbers of the scale by their codes.
func (s scale) encode(numbers []uint64) {
	for i := range numbers {
		numbers[i] -= uint64(s.least)
	}
	if s.step == 1 {
		return
	}
	for i := range numbers {
		numbers[i] /= s.step
	}
}

// reaches reports whether the number of a code fits in an int64.
func (s scale) reaches(code uint64) bool {
	overflow, offset := bits.Mul64(code, s.step)
	return overflow == 0 && s.least+int64(offset) >= s.least
}

func gcd(a, b uint64) uint64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// appendSigned appends a number in zigzag form, so that small negative ones are short.
func appendSigned(out *block.Encoder, number int64) { *out = binary.AppendVarint(*out, number) }

func readSigned(in *block.Decoder) int64 {
	zigzag := in.Uvarint()
	return int64(zigzag>>1) ^ -int64(zigzag&1)
}
